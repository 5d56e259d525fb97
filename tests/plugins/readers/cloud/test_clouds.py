import pickle

import laspy
import numpy as np
import pyproj
import pytest
from cloud_files import returns, write_cloud
from gis_files import EAST, NORTH, context_in, height, plane, terrain

from gradeline.core.base.errors import InputError
from gradeline.plugins.readers.cloud import files

X, Y = np.meshgrid(EAST + np.linspace(2, 78, 47), NORTH + np.linspace(2, 58, 31))


@pytest.mark.parametrize(("name", "point_format"), [("a.las", 1), ("a.LAZ", 3), ("a.laz", 6)])
def test_only_ground_returns_make_the_surface(tmp_path, name, point_format):
    points = returns(density=3)
    kind = np.arange(points.shape[1]) % 3
    points[2] += 3 * kind
    path = write_cloud(
        tmp_path / name, points, np.where(kind == 1, 5, 2), point_format=point_format, withheld=kind == 2
    )
    surface = terrain(path, context := context_in(tmp_path))
    assert surface.heights(X, Y) == pytest.approx(plane(X, Y), abs=0.002)
    assert pickle.loads(pickle.dumps(surface)).heights(X, Y) == pytest.approx(surface.heights(X, Y), abs=1e-9)
    assert terrain(path, classes=[5]).heights(X, Y) == pytest.approx(plane(X, Y) + 3, abs=0.002)
    assert np.isnan(height(surface, EAST - 2, NORTH + 5))
    assert (surface.resolution, pyproj.CRS(context.crs).to_epsg()) == (1, 32632)
    assert not context.warnings and not surface.remarks


def hills(x, y):
    return 300 + 6 * np.sin((x - EAST) / 25) * np.cos((y - NORTH) / 30)


def test_tiles_and_chunks_give_the_surface_of_one_file(tmp_path, monkeypatch):
    points = returns(600, 60, ground=hills)
    x, y = np.meshgrid(EAST + np.linspace(2, 598, 400), NORTH + np.linspace(2, 58, 20))
    whole = terrain(write_cloud(tmp_path / "whole.las", points)).heights(x, y)
    assert whole == pytest.approx(hills(x, y), abs=0.04)
    monkeypatch.setattr(files, "CHUNK_BYTES", 100_000)
    write_cloud(tmp_path / "t0.las", points[:, :0])
    for number in (1, 2, 3):
        write_cloud(tmp_path / f"t{number}.laz", points[:, (points[0] - EAST) // 200 == number - 1])
    assert terrain(tmp_path / "t*").heights(x, y) == pytest.approx(whole, abs=1e-3)


def test_a_tile_is_streamed_once_and_only_if_it_is_asked_for(tmp_path):
    near, far = (write_cloud(tmp_path / f"t{west}.las", returns(west=EAST + west)) for west in (0, 2000))
    near_too = write_cloud(tmp_path / "t80.las", returns(800, 20, west=EAST + 80))
    far.write_bytes(far.read_bytes()[:-3000])
    surface = terrain(near, tiles=[near_too.name, far.name])
    assert height(surface, EAST + 90, NORTH + 9) == pytest.approx(104.5, abs=0.002)
    near_too.unlink()
    assert height(surface, EAST + 800, NORTH + 9) == pytest.approx(132.9, abs=0.002)
    with pytest.raises(InputError, match=r"t2000.las.*cut short"):
        height(surface, EAST + 2010, NORTH + 9)


def test_a_building_is_bridged_and_a_lake_is_a_hole(tmp_path):
    x, y, _ = points = returns(300, 120)
    building, lake = (np.hypot(x - EAST - at, y - NORTH - 60) < radius for at, radius in ((40, 15), (200, 45)))
    path = write_cloud(tmp_path / "a.las", points[:, ~building & ~lake])
    centres = EAST + np.array([40, 200]), NORTH + 60
    for max_edge, expected in ((None, [107.6, np.nan]), (10, [np.nan, np.nan]), (100, [107.6, 114])):
        np.testing.assert_allclose(terrain(path, max_edge=max_edge).heights(*centres), expected, atol=0.01)


def test_noise_that_is_classed_as_ground_is_named_and_left_out(tmp_path):
    surface = terrain(write_cloud(tmp_path / "a.las", np.c_[returns(), [EAST + 30, NORTH + 30, 12]]))
    assert surface.heights(X, Y) == pytest.approx(plane(X, Y), abs=0.002)
    assert "height 12, at (500030.0, 5300030.0)" in surface.remarks[0]


def test_a_dense_cloud_is_thinned_and_a_sliver_of_a_tile_does_not_coarsen_it(tmp_path):
    write_cloud(tmp_path / "a.las", returns(density=0.002, west=EAST - 200))
    write_cloud(tmp_path / "b.las", returns(20, 20, density=100))
    surface = terrain(tmp_path / "*.las")
    assert surface.resolution == 0.5
    assert height(surface, EAST + 10, NORTH + 10) == pytest.approx(101.4, abs=0.002)


def test_a_sparse_cloud_in_rows(tmp_path):
    x, y = (axis.ravel() for axis in np.meshgrid(EAST + np.arange(0, 81.0, 10), NORTH + np.arange(0, 61.0, 10)))
    surface = terrain(write_cloud(tmp_path / "a.las", np.array([x, y, plane(x, y)])))
    assert surface.heights(X, Y) == pytest.approx(plane(X, Y), abs=0.002)


@pytest.mark.parametrize(
    ("options", "metres", "warned"),
    [
        ({"crs": "EPSG:2277"}, 1200 / 3937, True),
        ({"crs": "EPSG:2277+5703"}, 1, False),
        ({"crs": "EPSG:2277", "point_format": 1, "keys": [(4099, 9001)]}, 1, False),
        ({"crs": "EPSG:2277", "point_format": 1, "keys": [(4096, 6360)]}, 1200 / 3937, False),
    ],
)
def test_a_cloud_in_feet(tmp_path, options, metres, warned):
    points = returns(west=3e6, south=1e7, ground=lambda x, y: 700 + (x - 3e6) / 10)
    surface = terrain(write_cloud(tmp_path / "a.las", points, **options), context := context_in(tmp_path))
    assert height(surface, 3_000_030 * 1200 / 3937, 10_000_030 * 1200 / 3937) == pytest.approx(703 * metres, abs=0.002)
    assert bool(context.warnings) == warned


def test_an_unclassified_cloud_is_taken_only_on_request(tmp_path):
    path = write_cloud(tmp_path / "a.laz", returns(), classes=0)
    with pytest.raises(InputError, match=r'no ground returns.*surface = "all"'):
        terrain(path)
    assert height(terrain(path, surface="all"), EAST + 10, NORTH + 10) == pytest.approx(101.4, abs=0.002)


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: data[:200], "cut short"),
        (lambda data: b"x y z", "not a LAS"),
        (lambda data: data[:100] + b"\xff" * 4 + data[104:], "promises more"),
        (lambda data: data[:179] + np.float64(EAST + 40).tobytes() + data[187:], "outside the bounds"),
    ],
)
def test_a_damaged_cloud(tmp_path, name, damage, message):
    path = write_cloud(tmp_path / name, returns())
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        terrain(path)


def test_a_real_cloud_agrees_with_its_returns_and_its_raster(shared):
    folder = shared / "data/steep-hillside"
    cloud, context = laspy.read(folder / "exemple_nuage.laz"), context_in(folder)
    x, y, z = cloud.xyz[cloud.classification == 2].T
    found, raster = (terrain(folder / name, context).heights(x, y) for name in ("exemple_nuage.laz", "exemple_mnt.tif"))
    assert np.isfinite(found).all()
    assert np.median(np.abs(found - z)) < 0.03
    assert np.nanmedian(np.abs(found - raster)) < 0.03
