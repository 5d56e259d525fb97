"""Small point clouds, written for the tests."""

import laspy
import numpy as np
import pyproj
from gis_files import EAST, NORTH, UTM, plane


def returns(width=80, depth=60, density=1.0, west=EAST, south=NORTH, ground=plane):
    """(x, y and z, point), scattered at random."""
    count = int(width * depth * density)
    x, y = np.random.default_rng(0).random((2, count)) * [[width], [depth]] + np.array([[west], [south]])
    return np.array([x, y, ground(x, y)])


def write_cloud(path, points, classes=2, crs=UTM, point_format=6, withheld=False, keys=()):
    header = laspy.LasHeader(point_format=point_format, version="1.4" if point_format > 5 else "1.2")
    header.scales, header.offsets = np.full(3, 0.001), points.min(1).round() if points.size else np.zeros(3)
    if crs:
        header.add_crs(pyproj.CRS(crs))
    for number, value in keys:
        directory = header.vlrs.get("GeoKeyDirectoryVlr")[0]
        directory.geo_keys.append(laspy.vlrs.known.GeoKeyEntryStruct(number, 0, 1, value))
        directory.geo_keys_header.number_of_keys += 1
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = points
    cloud.classification, cloud.withheld = (np.full(points.shape[1], each, "u1") for each in (classes, withheld))
    cloud.write(path)
    return path
