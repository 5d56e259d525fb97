"""What every reader owes a file: to count it before parsing it, to let go of it, and to override only what is asked."""

import json
import sys
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest
import shapely
from cloud_files import returns, write_cloud
from gis_files import (
    EAST,
    NORTH,
    REGISTRY,
    centrelines,
    context_in,
    geojson,
    grid,
    height,
    terrain,
    write_lines,
    write_raster,
)

from gradeline import InputError
from gradeline.inputs.surveying import read
from gradeline.plugin import ShapeSource
from gradeline.plugins.readers.vector import dxf, kml, layers, ogr
from gradeline.plugins.readers.vector import geojson as json_reader

MOST = 50
LINE = [(9 + at / 1e4, 47.5) for at in range(2 * MOST)]
TOO_LONG = {
    "r.gpx": "<gpx><trk><trkseg>" + "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in LINE),
    "r.kml": "<kml><Placemark><LineString><coordinates>" + " ".join(f"{x},{y},0" for x, y in LINE),
    "r.geojson": json.dumps(json.loads(geojson(LINE)), indent=1)[:-9],
    "r.dxf": "0\nNONSENSE\n" + "".join(f" 10\n{x}\n 20\n{y}\n" for x, y in LINE) + "0\nEOF\n",
}


@pytest.fixture
def low_limit(monkeypatch):
    for module in (dxf, json_reader, kml, layers, ogr):
        monkeypatch.setattr(module, "MOST_VERTICES", MOST)


@pytest.mark.parametrize("name", TOO_LONG)
def test_too_many_vertices_are_counted_in_a_file_that_could_not_be_parsed(tmp_path, low_limit, name):
    (tmp_path / name).write_text(TOO_LONG[name])
    with pytest.raises(InputError, match="50 vertices"):
        centrelines(tmp_path / name)


@pytest.mark.parametrize("name", ["r.shp", "r.gpkg"])
@pytest.mark.parametrize("heights", [False, True])
def test_a_gis_layer_is_counted_by_its_bytes(tmp_path, low_limit, monkeypatch, name, heights):
    def line(count):
        return [shapely.LineString([(EAST + at, NORTH, 7)[: 2 + heights] for at in range(count)])]

    assert len(centrelines(write_lines(tmp_path / name, line(MOST)))) == 1
    path = write_lines(tmp_path / f"long-{name}", line(2 * MOST))
    monkeypatch.setattr("pyogrio.raw.read", None)
    with pytest.raises(InputError, match="50 vertices"):
        centrelines(path)


def test_one_line_of_kml_may_take_over_10_mb(tmp_path):
    points = f"9,47.5,0{' ' * 11_000_000}9.001,47.5,0"
    (tmp_path / "r.kml").write_text(
        f"<kml><Placemark><LineString><coordinates>{points}</coordinates></LineString></Placemark></kml>"
    )
    assert centrelines(tmp_path / "r.kml")[0].plan.length.sum() == pytest.approx(75.3, abs=0.1)


@pytest.mark.skipif(sys.platform not in ("linux", "win32"), reason="needs Linux or Windows to see open files")
@pytest.mark.parametrize("name", ["t.tif", "t.asc", "t.laz", "t.gpkg"])
def test_no_file_is_held_open(tmp_path, name):
    writers = {
        "t.tif": lambda path: write_raster(path, *grid()),
        "t.asc": lambda path: write_raster(path, *grid(), driver="AAIGrid"),
        "t.laz": lambda path: write_cloud(path, returns()),
        "t.gpkg": lambda path: write_lines(path, shapely.points(returns(density=0.1).T)),
    }
    surface = terrain(writers[name](tmp_path / name))
    assert height(surface, EAST + 30, NORTH + 30) == pytest.approx(104.2, abs=0.01)
    if sys.platform == "linux":
        assert not [link for link in Path("/proc/self/fd").iterdir() if link.resolve().parent == tmp_path.resolve()]
    (tmp_path / name).unlink()  # Windows refuses this while the file is open


def test_a_raster_that_is_replaced_is_not_mixed_with_the_old_one(tmp_path):
    surface = terrain(write_raster(tmp_path / "t.tif", *grid(columns=600)))
    before = height(surface, EAST + 9, NORTH + 9)
    write_raster(tmp_path / "new.tif", *grid(columns=601)).replace(tmp_path / "t.tif")
    assert height(surface, EAST + 9, NORTH + 9) == before
    with pytest.raises(InputError, match="has changed"):
        height(surface, EAST + 1100, NORTH + 9)


@pytest.mark.parametrize("keys", [{}, {"crs": "EPSG:26910"}, {"unit": "m"}])
@pytest.mark.parametrize("name", ["t.tif", "t.gpkg", "t.xyz"])
def test_an_override_leaves_the_unit_of_height(tmp_path, name, keys):
    crs, points = "EPSG:26910+6360", returns(density=0.1).T
    if name == "t.xyz":
        np.savetxt(tmp_path / name, points)
        (tmp_path / "t.prj").write_text(pyproj.CRS(crs).to_wkt())
    elif name == "t.tif":
        write_raster(tmp_path / name, *grid(), crs=crs)
    else:
        write_lines(tmp_path / name, shapely.points(points), crs=crs)
    assert height(terrain(tmp_path / name, **keys), EAST + 30, NORTH + 30) == pytest.approx(104.2 * 1200 / 3937)


def test_a_clouds_projection_that_is_given_by_its_parameters(tmp_path):
    cloud = laspy.read(write_cloud(tmp_path / "t.las", returns(), crs=None, point_format=1))
    keys = [
        (1024, 0, 1, 1),
        (2048, 0, 1, 4326),
        (3072, 0, 1, 32767),
        (3074, 0, 1, 32767),
        (3075, 0, 1, 1),
        (3076, 0, 1, 9001),
    ]
    keys += [(key, 34736, 1, at) for at, key in enumerate((3080, 3081, 3082, 3083, 3092))]
    records = {
        34735: np.array([(1, 1, 0, len(keys)), *keys], "<u2"),
        34736: np.array([10.5, 0, 500_000, 0, 0.9999], "<f8"),
    }
    cloud.vlrs.extend(laspy.VLR("LASF_Projection", number, "", data.tobytes()) for number, data in records.items())
    cloud.write(tmp_path / "t.las")
    context = context_in(tmp_path)
    terrain(tmp_path / "t.las", context)
    assert pyproj.Transformer.from_crs(context.crs, 4326, always_xy=True).transform(EAST, 0) == pytest.approx((10.5, 0))


def test_records_of_zeros_among_the_ground_returns(tmp_path):
    points = np.hstack([returns(west=90_000, south=90_000, ground=lambda x, y: x / 1000), np.zeros((3, 2))])
    surface = terrain(write_cloud(tmp_path / "t.las", points))
    assert height(surface, 90_030, 90_030) == pytest.approx(90.03, abs=0.01) and surface.bounds[0] > 89_990


def test_a_ring_and_a_track_of_kml_are_shapes_too(tmp_path):
    ring = "<LinearRing><coordinates>9,47 9.001,47 9,47.001 9,47</coordinates></LinearRing>"
    track = '<g:Track xmlns:g="g"><g:coord>9 47 0</g:coord><g:coord>9.001 47 0</g:coord></g:Track>'
    shapes = (ring, track, f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>")
    (tmp_path / "z.kml").write_text(f"<kml>{''.join(f'<Placemark>{each}</Placemark>' for each in shapes)}</kml>")
    found = read("shapes", ShapeSource(file="z.kml"), context_in(tmp_path), REGISTRY).geometry
    assert [each.geom_type for each in found] == ["LineString", "LineString", "Polygon"]
