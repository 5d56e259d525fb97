"""Spikes and collars, in a GeoTIFF and in the same grid as a DataArray."""

import pickle

import numpy as np
import pytest
import xarray as xr
from gis_files import EAST, NORTH, UTM, context_in, grid, height, plane, terrain, write_raster

from gradeline.core.base.errors import InputError
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.plugins.readers.raster.array import read_array


def as_array(heights, transform, **attrs):
    x = transform.c + transform.a * (np.arange(heights.shape[1]) + 0.5)
    y = transform.f + transform.e * (np.arange(heights.shape[0]) + 0.5)
    return xr.DataArray(heights, {"y": y, "x": x}, attrs={"crs": UTM} | attrs)


def from_array(array, folder, **keys):
    return read_array(array, SurfaceSource(file="<terrain>", **keys), context_in(folder))


@pytest.fixture(params=["file", "array"])
def surface_of(request, tmp_path):
    if request.param == "file":
        return lambda heights, transform, **keys: terrain(write_raster(tmp_path / "a.tif", heights, transform), **keys)
    return lambda heights, transform, **keys: from_array(as_array(heights, transform), tmp_path, **keys)


@pytest.mark.parametrize("value", [0, 60, 2500])
@pytest.mark.parametrize("width", [1, 2])
def test_a_spike_is_named_and_not_used(surface_of, value, width):
    heights, transform = grid()
    heights[20, 10 : 10 + width] = value
    surface = surface_of(heights, transform)
    found = height(surface, EAST + 21, NORTH + 19)
    if value == 0 and width == 2:
        assert np.isnan(found) and "nodata = 0" in surface.remarks[0]
    else:
        assert found == pytest.approx(plane(EAST + 21, NORTH + 19), abs=0.1)
        assert f"{value} at (500021, 5300019)" in surface.remarks[0]


def test_a_patch_of_wild_heights_is_named(surface_of):
    heights, transform = grid()
    heights[10:14, 10:14] = 4000
    surface = surface_of(heights, transform)
    height(surface, EAST + 5, NORTH + 5)
    assert "to 4000" in surface.remarks[0]


@pytest.mark.parametrize(("collar", "x", "y"), [(np.s_[:, :400], 20, 300), (np.s_[:400], 300, 590)])
def test_a_collar_of_zeros_is_a_hole_even_far_from_its_edge(surface_of, collar, x, y):
    heights, transform = grid(columns=600, rows=600, cell=1)
    heights[collar] = 0
    surface = surface_of(heights, transform)
    assert np.isnan(height(surface, EAST + x, NORTH + y))
    assert "nodata = 0" in surface.remarks[0]
    assert height(surface, EAST + 401, NORTH + 199) == pytest.approx(plane(EAST + 401, NORTH + 199))


@pytest.mark.parametrize(
    ("ground", "remarks"),
    [
        (lambda x, y: 0 * x, 0),
        (lambda x, y: np.maximum(0.3 * (x - EAST - 30), 0), 0),
        (lambda x, y: 100 + 40 * (x - EAST > y - NORTH + 9), 0),
        (lambda x, y: 8.0 * (x - EAST > 30), 1),
    ],
    ids=["level at 0", "a shore", "a cliff", "a quay"],
)
def test_real_ground_is_left_alone(surface_of, ground, remarks):
    x, y = np.meshgrid(EAST + np.arange(1.0, 80, 2), NORTH + np.arange(1.0, 60, 2))
    surface = surface_of(*grid(surface=ground))
    assert surface.heights(x, y) == pytest.approx(ground(x, y))
    assert len(surface.remarks) == remarks


def test_an_array_in_any_order_has_the_heights_of_its_geotiff(tmp_path):
    random = np.random.default_rng(0)
    heights, transform = grid()
    heights += random.random(heights.shape)
    heights[random.random(heights.shape) < 0.1] = -1
    heights[3, 4], heights[9, 9] = -9999, np.nan
    x, y = random.uniform(-2, 82, (2, 3000)) + np.array([[EAST], [NORTH]])
    file = terrain(write_raster(tmp_path / "a.tif", heights, transform, nodata=-1))
    array = as_array(heights, transform, _FillValue=-1)
    for form in (
        array,
        array.T,
        array[::-1, ::-1],
        array.expand_dims(band=[1]),
        array.rename(x="Easting", y="Northing"),
    ):
        surface = pickle.loads(pickle.dumps(from_array(form, tmp_path)))
        np.testing.assert_allclose(surface.heights(x, y), file.heights(x, y), atol=1e-9)
        assert (surface.bounds, surface.resolution) == (file.bounds, file.resolution)


def test_an_array_states_its_scale_and_unit(tmp_path):
    array = as_array(np.full((30, 40), 1234, "i2"), grid()[1], scale_factor=0.1, add_offset=500, units="ft")
    assert height(from_array(array, tmp_path), EAST + 9, NORTH + 9) == pytest.approx(623.4 * 0.3048)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda array: array.isel(x=[0, 1, 5]), "evenly spaced"),
        (lambda array: array.isel(x=[0, 1, 1]), "repeat"),
        (lambda array: array.rename(x="column"), "two dimensions"),
        (lambda array: array.astype(str), "must be numbers"),
    ],
)
def test_an_array_that_is_no_grid(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        from_array(change(as_array(*grid())), tmp_path)
