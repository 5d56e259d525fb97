import json

import ezdxf
import numpy as np
import pyproj
import pytest
import shapely
from gis_files import EAST, NORTH, REGISTRY, UTM, context_in, write_lines

from gradeline.core.base.errors import InputError
from gradeline.core.settings.works import ShapeSource
from gradeline.inputs.surveying import read
from gradeline.plugins.readers.shapes import reading

MARSH = shapely.box(EAST, NORTH, EAST + 100, NORTH + 50) - shapely.box(EAST + 10, NORTH + 10, EAST + 30, NORTH + 20)
TO_DEGREES = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform


def shapes_in(path, units="metric", crs=UTM, **keys):
    return read("shapes", ShapeSource(file=path.name, **keys), context_in(path.parent, units, crs), REGISTRY)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.kml"])
def test_a_polygon_with_a_hole_comes_into_the_frame(tmp_path, name):
    path = write_lines(
        tmp_path / name, [shapely.transform(MARSH, TO_DEGREES, interleaved=False)], ["Marsh"], "EPSG:4326"
    )
    found = shapes_in(path, "us")
    assert found.names == ("Marsh",)
    assert found.geometry[0].area * 0.3048**2 == pytest.approx(4800)
    assert found.geometry[0].bounds[0] * 0.3048 == pytest.approx(EAST, abs=0.001)


def test_shapes_are_single_flat_and_valid(tmp_path):
    bow = {"type": "Polygon", "coordinates": [[[1000, 0, 5], [1010, 10, 5], [1010, 0, 5], [1000, 10, 5], [1000, 0, 5]]]}
    pair = {"type": "MultiPoint", "coordinates": [[1000, 50], [1000, 60]]}
    features = [{"type": "Feature", "geometry": each, "properties": {"Name": "A"}} for each in (bow, None, pair)]
    (tmp_path / "a.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    found = shapes_in(tmp_path / "a.json", crs=None)
    assert list(shapely.area(found.geometry)) == [25, 25, 0, 0]
    assert found.names == ("A",) * 4
    assert not shapely.has_z(found.geometry).any()


def test_layers_are_chosen_as_for_centrelines(tmp_path):
    path = write_lines(tmp_path / "a.gpkg", [MARSH], layer="marsh")
    write_lines(path, [shapely.LineString(MARSH.exterior.coords)], layer="streams")
    with pytest.raises(InputError, match="several layers hold shapes"):
        shapes_in(path)
    assert [each.geom_type for each in shapes_in(path, layer="*").geometry] == ["Polygon", "LineString"]


def test_a_drawing(tmp_path):
    document = ezdxf.new(units=6)
    space = document.modelspace()
    space.add_circle((1000, 0), 20)
    space.add_lwpolyline([(0, 0), (30, 0), (30, 10)], close=True)
    space.add_lwpolyline([(0, 0), (30, 0), (30, 10)])
    space.add_point((7, 8))
    hatch = document.blocks.new("pond").add_hatch()
    for near, far in ((0, 10), (2, 4)):
        hatch.paths.add_polyline_path([(near, near), (far, near), (far, far), (near, far)])
    space.add_blockref("pond", (500, 0), {"xscale": -2})
    document.saveas(tmp_path / "a.dxf")
    circle, triangle, line, point, pond = shapes_in(tmp_path / "a.dxf", crs=None).geometry
    assert (circle.area, triangle.area, line.length) == pytest.approx((400 * np.pi, 150, 40), rel=1e-3)
    assert (point.x, point.y, pond.area, pond.bounds) == (7, 8, 192, (480, 0, 500, 10))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", f"Name;Northing;Easting\nLanding;{NORTH};{EAST}\n"),
        ("a.gpx", '<gpx><wpt lon="{}" lat="{}"><name>Landing</name></wpt></gpx>'.format(*TO_DEGREES(EAST, NORTH))),
    ],
)
def test_named_points(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    found = shapes_in(tmp_path / name)
    assert found.names == ("Landing",)
    assert found.geometry[0].coords[0] == pytest.approx((EAST, NORTH), abs=0.001)


@pytest.mark.parametrize(
    ("name", "text"), [("a.geojson", '{"type": "FeatureCollection", "features": []}'), ("a.kml", "<kml/>")]
)
def test_an_empty_file_is_refused(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="no points, lines or polygons"):
        shapes_in(tmp_path / name)


def test_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_SHAPES", 1)
    with pytest.raises(InputError, match="over 1 shapes"):
        shapes_in(write_lines(tmp_path / "a.gpkg", [MARSH, MARSH]))
