import pickle

import numpy as np
import pyproj
import pytest
import rasterio
from gis_files import EAST, NORTH, UTM, context_in, grid, height, plane, terrain, write_raster

from gradeline.core.base.errors import InputError
from gradeline.plugins.readers.raster import mosaic

X, Y = np.meshgrid(EAST + np.linspace(0, 80, 47), NORTH + np.linspace(0, 60, 31))


@pytest.mark.parametrize(("name", "driver"), [("a.tif", "GTiff"), ("a.asc", "AAIGrid"), ("a.txt", "AAIGrid")])
def test_a_plane_is_exact_out_to_the_edge(tmp_path, name, driver):
    surface = terrain(write_raster(tmp_path / name, *grid(), driver=driver))
    assert surface.heights(X, Y) == pytest.approx(plane(X, Y), abs=1e-9)
    assert np.isnan(surface.heights(np.array([EAST - 0.01, np.nan, np.inf]), np.full(3, NORTH + 5))).all()
    assert (surface.bounds, surface.resolution) == ((EAST, NORTH, EAST + 80, NORTH + 60), 2)
    assert pickle.loads(pickle.dumps(surface)).heights(X, Y) == pytest.approx(plane(X, Y), abs=1e-9)


def saddle(x, y):
    return 100 + (x - EAST) * (y - NORTH) / 1000


def test_bilinear_across_blocks_and_tiles(tmp_path):
    for number, west in enumerate((EAST + 300, EAST)):
        write_raster(tmp_path / f"t{number}.tif", *grid(west, columns=300, rows=300, cell=1, surface=saddle))
    x, y = np.meshgrid(EAST + np.linspace(0.5, 599.5, 1500), NORTH + np.linspace(0.5, 299.5, 700))
    for surface in (terrain(tmp_path / "t*.tif"), terrain(tmp_path / "t0.tif", tiles=["t1.tif"])):
        assert np.abs(surface.heights(x, y) - saddle(x, y)).max() < 1e-8


def test_tiles_on_different_grids(tmp_path):
    write_raster(tmp_path / "b.tif", *grid(EAST + 39.3, cell=3))
    surface = terrain(write_raster(tmp_path / "a.tif", *grid(columns=20)), tiles=["b.*"])
    assert surface.heights(X, Y) == pytest.approx(plane(X, Y))
    with pytest.raises(InputError, match="no such file"):
        terrain(tmp_path / "a.tif", tiles=["c.tif"])


def test_a_rotated_grid(tmp_path):
    transform = rasterio.Affine(0.8, -0.6, EAST, 0.6, 0.8, NORTH - 100)
    column, row = np.meshgrid(np.arange(300) + 0.5, np.arange(300) + 0.5)
    x, y = EAST + 0.8 * column - 0.6 * row, NORTH - 100 + 0.6 * column + 0.8 * row
    assert terrain(write_raster(tmp_path / "a.tif", plane(x, y), transform)).heights(X, Y) == pytest.approx(plane(X, Y))


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("nodata", [-9999, -10000, -3.4e38, np.nan, -32768, 3.4e38])
def test_nodata_is_never_a_height(tmp_path, nodata, declared):
    heights, transform = grid()
    heights[:, 10:12] = nodata
    path = write_raster(tmp_path / "a.tif", heights.astype("f4"), transform, nodata=nodata if declared else None)
    expected = np.where(np.abs(X - EAST - 22) < 2, np.nan, plane(X, Y))
    np.testing.assert_allclose(terrain(path).heights(X, Y), expected, atol=1e-4)


def test_nodata_from_a_mask_or_the_project(tmp_path):
    heights, transform = grid()
    heights[:, 0] = 0
    path = write_raster(tmp_path / "a.tif", heights, transform)
    assert height(terrain(path, nodata=-9999), EAST + 1, NORTH + 9) == 0
    assert np.isnan(height(terrain(path, nodata=0), EAST + 1, NORTH + 9))
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as file:
        file.write_mask(heights > 0)
    assert np.isnan(height(terrain(path, nodata=-9999), EAST + 1, NORTH + 9))


@pytest.mark.parametrize("kind", ["float32", "int16", "uint16"])
@pytest.mark.parametrize("nodata", [None, 999])
def test_an_alpha_band_of_any_type_makes_holes(tmp_path, kind, nodata):
    heights = np.full((30, 40), 2, kind)
    heights[:, 10:12] = 0
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 40, 30, 2, UTM, grid()[1], kind, nodata, alpha="YES") as file:
        file.write(np.array([heights, 255 * (heights > 0)], kind))
    np.testing.assert_allclose(terrain(tmp_path / "a.tif").heights(X, Y), np.where(abs(X - EAST - 22) < 2, np.nan, 2))


def test_more_blocks_than_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(mosaic, "BLOCKS_KEPT", 3)
    surface = terrain(write_raster(tmp_path / "a.tif", *grid(columns=600, rows=600, cell=1, surface=saddle)))
    x, y = np.random.default_rng(0).uniform(1, 599, (2, 3000)) + np.array([[EAST], [NORTH]])
    assert surface.heights(x, y) == pytest.approx(saddle(x, y))


def test_scale_offset_and_band_unit(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.full((30, 40), 1234, "i2"), grid()[1])
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets, file.units = (0.1,), (500,), ("ft",)
    assert height(terrain(path), EAST + 9, NORTH + 9) == pytest.approx(623.4 * 0.3048)


def test_degrees_are_projected(tmp_path):
    to_utm = pyproj.Transformer.from_crs(4326, UTM, always_xy=True).transform
    longitude, latitude = to_utm(EAST - 50, NORTH - 50, direction="INVERSE")
    heights, transform = grid(longitude, latitude, 60, 60, 5e-5, lambda x, y: plane(*to_utm(x, y)))
    context = context_in(tmp_path)
    surface = terrain(write_raster(tmp_path / "a.tif", heights, transform, "EPSG:4326"), context)
    assert pyproj.CRS(context.crs).to_epsg() == 32632
    assert pickle.loads(pickle.dumps(surface)).heights(X, Y) == pytest.approx(plane(X, Y), abs=1e-5)
    assert any("unit of its heights is not stated" in warning for warning in context.warnings)
    with pytest.raises(InputError, match="look like degrees"):
        terrain(write_raster(tmp_path / "b.tif", heights, transform, None))


@pytest.mark.parametrize(
    ("crs", "keys", "metres", "warned"),
    [
        ("EPSG:2277", {}, 1200 / 3937, True),
        ("EPSG:2277", {"height_unit": "m"}, 1, False),
        ("EPSG:2277+5703", {}, 1, False),
    ],
)
def test_a_raster_in_feet(tmp_path, crs, keys, metres, warned):
    heights, transform = grid(3_000_000, 10_000_000, surface=lambda x, y: 0 * x + 700)
    context = context_in(tmp_path)
    surface = terrain(write_raster(tmp_path / "a.tif", heights, transform, crs), context, **keys)
    assert height(surface, 3_000_010 * 1200 / 3937, 10_000_010 * 1200 / 3937) == pytest.approx(700 * metres, rel=1e-9)
    assert bool(context.warnings) == warned


GRID = "ncols 3\nnrows 2\nxllcenter 1005\nyllcenter 2005\ncellsize 10\nNODATA_value -1\n1 2 -1\n4 5.25 6\n"


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_an_ascii_grid_from_an_editor(tmp_path, encoding):
    (tmp_path / "a.asc").write_text(GRID, encoding=encoding, newline="\r\n")
    heights = terrain(tmp_path / "a.asc").heights(np.array([1015, 1025]), np.array([2005, 2015]))
    np.testing.assert_allclose(heights, [5.25, np.nan])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GRID.replace("5.25", "n/a"), "row 2, column 2"),
        (GRID[:-3], "3 x 2 values, but there are 5"),
        ("hello", "neither"),
    ],
)
def test_a_bad_ascii_grid(tmp_path, content, message):
    (tmp_path / "a.asc").write_text(content)
    with pytest.raises(InputError, match=message):
        terrain(tmp_path / "a.asc")


def test_a_truncated_geotiff(tmp_path):
    path = write_raster(tmp_path / "a.tif", *grid())
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="cut short"):
        terrain(path).heights(X, Y)


def test_a_picture_is_not_terrain(tmp_path):
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 4, 4, 3, UTM, grid()[1], "uint8") as file:
        file.write(np.ones((3, 4, 4), "u1"))
    with pytest.raises(InputError, match="a picture"):
        terrain(tmp_path / "a.tif")


@pytest.mark.parametrize(
    "name",
    ["quebec-forest/j5gr_dtm.tif", "steep-hillside/exemple_mnt.tif", "la-rioja/dtm_h242_25830_5_metros_clip.tif"],
)
def test_real_rasters_give_their_cells(shared, name):
    with rasterio.open(shared / "data" / name) as file:
        expected = file.read(1, masked=True).filled(np.nan)[::7, ::7]
        column, row = np.meshgrid(np.arange(0.5, file.width, 7), np.arange(0.5, file.height, 7))
        x, y = file.bounds.left + column * file.res[0], file.bounds.top - row * file.res[1]
    np.testing.assert_allclose(terrain(shared / "data" / name).heights(x, y), expected, atol=1e-6)
