import numpy as np
import pyproj
import pytest
from gis_files import EAST, NORTH, UTM, context_in, height, plane, terrain

from gradeline.core.base.errors import InputError

POINTS = [(EAST + x, NORTH + y, plane(EAST + x, NORTH + y)) for x in (0, 10, 20, 90) for y in (0, 10, 20)]


def save(folder, heading, row, points=POINTS, name="p.csv"):
    (folder / name).write_text(heading + "".join(row.format(x=x, y=y, z=z) + "\n" for x, y, z in points))
    return folder / name


@pytest.mark.parametrize(
    ("heading", "row", "keys"),
    [
        ("", "{x} {y} {z}", {}),
        ("Survey of May\n", "{x},{y},{z}", {}),
        ("Point,Northing,Easting,Elevation,Description\n", "7,{y},{x},{z},top of bank", {}),
        ("", "7,{y},{x},{z},GND", {"columns": {"y": 2, "x": 3, "z": 4}}),
    ],
)
def test_points_on_a_plane(tmp_path, heading, row, keys):
    surface = terrain(save(tmp_path, heading, row), **keys)
    assert height(surface, EAST + 13, NORTH + 4) == pytest.approx(100.92)
    assert np.isnan(height(surface, EAST - 1, NORTH))


def test_latitudes_and_longitudes(tmp_path):
    to_degrees = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform
    path = save(tmp_path, "lat,lon,alt (ft)\n", "{y},{x},{z}", [to_degrees(*point) for point in POINTS])
    assert height(terrain(path), EAST + 13, NORTH + 4) == pytest.approx(100.92 * 0.3048)


def test_holes(tmp_path):
    path = save(tmp_path, "", "{x} {y} {z}", [*POINTS, (EAST + 5, NORTH + 5, -9999), (EAST, NORTH + 20, 7)])
    context = context_in(tmp_path)
    surface = terrain(path, context, max_edge=30)
    heights = surface.heights(EAST + np.array([4, 50, 15, 0]), NORTH + np.array([5, 5, 15, 20]))
    np.testing.assert_allclose(heights, [np.nan, np.nan, 102.1, 102])
    assert len(context.warnings) == 2


@pytest.mark.parametrize(
    ("row", "points", "message"),
    [("7,{y},{x},{z}", POINTS, "its number from 1"), ("{x},{y},{z}", POINTS[:3], "not in one line")],
)
def test_refusals(tmp_path, row, points, message):
    with pytest.raises(InputError, match=message):
        terrain(save(tmp_path, "", row, points))


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("p.csv", "{n},{y},{x},{z},EP 2"),
        ("p.txt", "{n} {y} {x} {z} TOP OF BANK"),
        ("p.txt", "{n}\t{y}\t{x}\t{z}"),
        ("p.csv", "CP{n},{y},{x},{z},"),
        ("penzd.csv", "{n},{x},{y},{z},GND"),
    ],
)
def test_a_surveyors_point_file(tmp_path, name, row):
    (tmp_path / name).write_text("\n".join(row.format(n=n, x=x, y=y, z=z) for n, (x, y, z) in enumerate(POINTS, 101)))
    context = context_in(tmp_path)
    assert height(terrain(tmp_path / name, context), EAST + 13, NORTH + 4) == pytest.approx(100.92)
    assert "columns = { x = 2, y = 3, z = 4 }" in context.warnings[0]


def test_a_grid_with_a_fourth_column_is_not_taken_for_numbered_points(tmp_path):
    with pytest.raises(InputError, match="columns"):
        terrain(save(tmp_path, "", "{x} {y} {z} 17", [(EAST + x, NORTH + x // 300, 100) for x in range(600)]))


def test_tiles_are_triangulated_across_their_seam(tmp_path):
    save(tmp_path, "", "{x} {y} {z}", POINTS[:6], "a.xyz")
    save(tmp_path, "", "{x} {y} {z}", POINTS[6:], "b.xyz")
    context = context_in(tmp_path)
    assert height(terrain(tmp_path / "*.xyz", context), EAST + 15, NORTH + 4) == pytest.approx(101)
    assert [file.name for file in context.files] == ["a.xyz", "b.xyz"]


@pytest.mark.parametrize("wrong", [[(5, 5, 0)], [(5, 5, 1007)], [(50, 5, 0), (52, 6, 0), (55, 15, 0)], [(300, 5, 0)]])
def test_a_height_that_cannot_be_ground_is_named_and_left_out(tmp_path, wrong):
    path = save(tmp_path, "", "{x} {y} {z}", [*POINTS, *((EAST + x, NORTH + y, z) for x, y, z in wrong)])
    context, x = context_in(tmp_path), EAST + np.arange(90.0)
    assert terrain(path, context).heights(x, NORTH + 5) == pytest.approx(plane(x, NORTH + 5))
    assert f"point 13, at ({EAST + wrong[0][0]}, {NORTH + 5}), has the height {wrong[0][2]}" in context.warnings[0]


@pytest.mark.parametrize("ground", [lambda x: x / 2, lambda x: 100 + 40 * (x > 15), lambda x: 0 * x])
def test_a_shore_and_a_cliff_are_ground(tmp_path, ground):
    points = [(EAST + x, NORTH + y, ground(x)) for x in range(0, 50, 10) for y in range(0, 50, 10)]
    context = context_in(tmp_path)
    surface = terrain(save(tmp_path, "", "{x} {y} {z}", points), context)
    assert surface.heights(*np.array(points).T[:2]) == pytest.approx(np.array(points)[:, 2])
    assert not context.warnings
