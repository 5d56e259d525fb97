"""Small GIS files, written for the tests."""

import json
import warnings

import numpy as np
import pyogrio.raw
import rasterio
import shapely

from gradeline.builtin import registry
from gradeline.core.base.units import UNITS
from gradeline.core.files.context import ReadContext
from gradeline.core.settings.centrelines import CentrelineSource
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.inputs.surveying import read

EAST, NORTH = 500_000, 5_300_000
UTM = "EPSG:32632"
REGISTRY = registry()


def plane(x, y):
    return 100 + 0.04 * (x - EAST) + 0.1 * (y - NORTH)


def grid(west=EAST, south=NORTH, columns=40, rows=30, cell=2.0, surface=plane):
    """Heights at the cells' centres, and the grid's transform."""
    x, y = np.meshgrid(west + cell * (np.arange(columns) + 0.5), south + cell * (np.arange(rows)[::-1] + 0.5))
    return surface(x, y), rasterio.Affine(cell, 0, west, 0, -cell, south + rows * cell)


def write_raster(path, heights, transform, crs=UTM, driver="GTiff", **profile):
    shape = {"height": heights.shape[0], "width": heights.shape[1], "count": 1, "dtype": heights.dtype}
    with rasterio.open(path, "w", driver=driver, crs=crs, transform=transform, **shape, **profile) as file:
        file.write(heights, 1)
    return path


def write_lines(path, shapes, names=None, crs=UTM, field="name", **options):
    fields = ([np.array(names, object)], [field]) if names else ([], [])
    options |= {"driver": "KML"} if path.suffix == ".kml" else {}
    with warnings.catch_warnings(action="ignore"):
        geometry = shapely.to_wkb(shapes)
        kind = shapes[0].geom_type + " Z" * shapes[0].has_z
        pyogrio.raw.write(path, geometry, *fields, crs=crs, geometry_type=kind, **options)
    return path


def geojson(*lines):
    features = [{"type": "Feature", "geometry": {"type": "LineString", "coordinates": line}} for line in lines]
    return json.dumps({"type": "FeatureCollection", "features": features})


def context_in(folder, units="metric", crs=None):
    return ReadContext(folder, UNITS[units], crs=crs)


def terrain(path, context=None, **keys):
    return read("terrain", SurfaceSource(file=path.name, **keys), context or context_in(path.parent), REGISTRY)


def centrelines(path, context=None, **keys):
    return read("centrelines", CentrelineSource(file=path.name, **keys), context or context_in(path.parent), REGISTRY)


def height(surface, x, y):
    return float(surface.heights(np.array([x], float), np.array([y], float))[0])
