import zipfile

import ezdxf
import numpy as np
import pyproj
import pytest
import shapely
from gis_files import EAST, NORTH, UTM, centrelines, context_in, geojson, write_lines

from gradeline.core.base.errors import InputError
from gradeline.core.terrain.crs import to_frame

LINE = shapely.LineString([(EAST, NORTH), (EAST + 30, NORTH + 40), (EAST + 80, NORTH + 40)])


def reprojected(shape, crs):
    return shapely.transform(shape, pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform, interleaved=False)


def point_at(line, station):
    return [float(each[0]) for each in line.plan.locate(np.array([station]))[:2]]


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.gpkg", UTM),
        ("a.gpkg", "EPSG:31467"),  # its axes are northing first
        ("a.gpkg", "EPSG:3857"),
        ("a.shp", "EPSG:4326"),
        ("a.geojson", "EPSG:4326"),
        ("a.geojson", UTM),
        ("a.kml", "EPSG:4326"),
    ],
)
def test_formats_and_systems(tmp_path, name, crs):
    path = write_lines(tmp_path / name, [reprojected(LINE, crs)], ["Côte"], crs)
    # Only the Gauss-Krüger file would make a frame other than the UTM zone.
    [line] = centrelines(path, context_in(tmp_path, crs=UTM if crs == "EPSG:31467" else None))
    assert (line.name, line.drawn) == ("Côte", True)
    assert line.plan.end_station == pytest.approx(100, abs=0.001)
    assert point_at(line, 50) == pytest.approx([EAST + 30, NORTH + 40], abs=0.01)


def test_kmz(tmp_path):
    kml = write_lines(tmp_path / "a.kml", [reprojected(LINE, 4326)], ["A"], "EPSG:4326")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.write(kml, "doc.kml")
    assert centrelines(tmp_path / "a.kmz")[0].plan.end_station == pytest.approx(100, abs=0.001)


def test_a_path_that_looks_like_a_url(tmp_path):
    write_lines(tmp_path / "a.gpkg", [LINE]).rename(tmp_path / "final!;2.gpkg")
    assert centrelines(tmp_path / "final!;2.gpkg")[0].plan.end_station == pytest.approx(100)


def test_layers_names_and_parts(tmp_path):
    apart = shapely.MultiLineString([[(EAST, NORTH + y), (EAST + 10, NORTH + y)] for y in (0, 50)])
    path = write_lines(tmp_path / "a.gpkg", [LINE], layer="streams")
    write_lines(path, [apart, shapely.MultiLineString([LINE])], ["01", None], field="CODE", layer="roads")
    with pytest.raises(InputError, match="Choose from: streams, roads"):
        centrelines(path)
    with pytest.raises(InputError, match="Did you mean 'CODE'"):
        centrelines(path, layer="roads", name_field="cod")
    assert [line.name for line in centrelines(path, layer="Roads", name_field="code")] == ["01", "01", "roads-2"]
    assert len(centrelines(path, layer="*")) == 4
    assert len(centrelines(path, layer="roads", name_field="code", name="01")) == 2
    with pytest.raises(InputError, match="no line named '02'"):
        centrelines(path, layer="roads", name_field="code", name="02")


def test_projected_geojson_without_a_system(tmp_path):
    (tmp_path / "a.json").write_text(geojson(list(LINE.coords)))
    assert point_at(centrelines(tmp_path / "a.json")[0], 0) == [EAST, NORTH]


@pytest.mark.parametrize(
    ("shape", "crs", "message"),
    [
        (LINE.buffer(1), UTM, "no lines were found"),
        (LINE, "EPSG:4326", "not longitudes and latitudes"),
        (reprojected(LINE, 4326), None, "look like degrees"),
    ],
)
def test_refusals(tmp_path, shape, crs, message):
    with pytest.raises(InputError, match=message):
        centrelines(write_lines(tmp_path / "a.shp", [shape], crs=crs))


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.kml", "a.dxf"])
def test_truncated_files(tmp_path, name):
    path = write_lines(tmp_path / name, [LINE, LINE])
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * 0.7)])
    with pytest.raises(InputError, match=r"cut short|damaged"):
        centrelines(path)


def drawing(folder, draw, units=6, version="R2018", **saving):
    document = ezdxf.new(version)
    if version != "R12":
        document.units = units
    draw(document.modelspace())
    document.saveas(folder / "a.dxf", **saving)
    return folder / "a.dxf"


HOOK = [(0, 0, 0), (100, 0, 1), (100, 50, 0)]
MIRRORED = {"extrusion": (0, 0, -1)}


@pytest.mark.parametrize(
    ("draw", "length", "station", "point"),
    [
        (lambda space: space.add_lwpolyline(HOOK, "xyb"), 100 + 25 * np.pi, 100 + 12.5 * np.pi, [125, 25]),
        (lambda space: space.add_polyline2d(HOOK, "xyb"), 100 + 25 * np.pi, 100 + 12.5 * np.pi, [125, 25]),
        (
            lambda space: space.add_lwpolyline(HOOK, "xyb", dxfattribs=MIRRORED),
            100 + 25 * np.pi,
            100 + 12.5 * np.pi,
            [-125, 25],
        ),
        (lambda space: space.add_arc((0, 0), 10, 270, 180), 15 * np.pi, 5 * np.pi, [10, 0]),
        (lambda space: space.add_circle((0, 0), 10), 20 * np.pi, 5 * np.pi, [0, 10]),
        (lambda space: space.add_polyline3d([(0, 0, 0), (30, 40, 99)], close=True), 100, 75, [15, 20]),
        (lambda space: space.add_spline([(0, 0), (30, 40), (60, 80)]), 100, 50, [30, 40]),
    ],
)
def test_dxf_entities(tmp_path, draw, length, station, point):
    [line] = centrelines(drawing(tmp_path, draw))
    assert line.plan.end_station == pytest.approx(length)
    assert point_at(line, station) == pytest.approx(point, abs=1e-6)


@pytest.mark.parametrize(
    ("saved", "keys", "project", "length"),
    [
        ({"units": 2}, {}, "metric", 304.8),
        ({"units": 21}, {}, "metric", 1_200_000 / 3937),
        ({"units": 4}, {}, "metric", 1),
        ({"units": 4}, {"unit": "m"}, "metric", 1000),
        ({"units": 0}, {}, "us", 1000),
        ({"version": "R12"}, {}, "us", 1000),
        ({"units": 6, "fmt": "bin"}, {}, "us", 1000 / 0.3048),
    ],
)
def test_dxf_units(tmp_path, saved, keys, project, length):
    path = drawing(tmp_path, lambda space: space.add_line((0, 0), (1000, 0)), **saved)
    assert centrelines(path, context_in(tmp_path, project), **keys)[0].plan.end_station == pytest.approx(length, 1e-9)


def test_a_drawing_in_feet_takes_the_foot_of_the_state_plane(tmp_path):
    path = drawing(tmp_path, lambda space: space.add_line((3_937_000, 0), (3_937_100, 0)), units=2)
    assert centrelines(path, context_in(tmp_path, crs="EPSG:2277"))[0].plan.x[0] == pytest.approx(1_200_000, abs=1e-3)


def test_dxf_code_page(tmp_path):
    def draw(space):
        space.doc.encoding = "cp1251"
        space.add_line((0, 0), (9, 0), {"layer": "Ось"})

    assert centrelines(drawing(tmp_path, draw, version="R2000"))[0].name == "Ось-1"


def test_a_frame_in_degrees_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a projected system"):
        to_frame(np.array([9.0]), np.array([48.0]), None, "EPSG:4326", context_in(tmp_path, crs="EPSG:4326"), "a")


def test_the_southern_hemisphere_in_feet(tmp_path):
    context = context_in(tmp_path, "us")
    x, _, z = to_frame(np.array([147.0]), np.array([-42.0]), np.array([3.048]), "EPSG:4979", context, "a")
    assert pyproj.CRS(context.crs).to_epsg() == 32755
    assert (x[0], z[0]) == pytest.approx((500_000 / 0.3048, 10))
