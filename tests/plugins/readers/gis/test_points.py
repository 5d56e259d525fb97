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
