"""The finished ground, read back from its files and measured against ground that a formula gives."""

import made
import numpy as np
import pytest
import rasterio
import shapely
from lxml import etree
from made_terrain import arcs, on_terrain, reported, straight_profile

import gradeline
from gradeline.plugins.exporters import surface

DITCHED = {"width": 5, "crossfall": 3, "ditch_depth": 0.4, "depth": 0.3}


def hillside(x, y):
    return 100 + 0.25 * y + 0.4 * np.sin(x / 7) * np.cos(y / 5)


def level(x, y):
    return 100 + 0 * x


def line(*points):
    return shapely.LineString(points)


def exported(folder, ground, roads, heights, **tables):
    project = on_terrain(ground, roads, **tables)
    result = gradeline.price(project, {road: straight_profile(project, road, *ends) for road, ends in heights.items()})
    result.write(folder, export=["surface"], report=False)
    return result


def cells(folder):
    """Easting, northing, height and area of the cells that have a height."""
    with rasterio.open(folder / "design.tif") as raster:
        heights = raster.read(1, masked=True)
        row, column = np.nonzero(~heights.mask)
        return *map(np.array, raster.xy(row, column)), heights.compressed().astype(float), raster.res[0] ** 2


def triangles(folder):
    """(face, corner, easting northing height)"""
    root = etree.parse(folder / "design-surface.xml")
    points = {point.get("id"): point.text.split() for point in root.iter("{*}P")}
    return np.array([[points[at] for at in face.text.split()] for face in root.iter("{*}F")], float)[..., [1, 0, 2]]


def specks(folder, parts=6):
    """As `cells`, for the TIN's faces cut into small equal triangles."""
    faces = triangles(folder)
    shares = [(a + at, b + at) for at in (1 / 3, 2 / 3) for a in range(parts) for b in range(parts)]
    weights = np.array([(a, b, parts - a - b) for a, b in shares if a + b < parts]) / parts
    area = shapely.area(shapely.polygons(faces[..., :2]))
    return *(weights @ faces).reshape(-1, 3).T, np.repeat(area / parts**2, len(weights))


def cut_and_fill(ground, x, y, height, area):
    above = (height - ground(x, y)) * area
    return [-above[above < 0].sum(), above[above > 0].sum()]


CASES = {
    "curves": ({"A": arcs((20, 0), (30, 1 / 40), (30, -1 / 25))}, {"A": (100, 106)}, DITCHED),
    "hairpin": ({"A": arcs((25, 0), (7 * np.pi, 1 / 7), (25, 0))}, {"A": (99.5, 104)}, {}),
    "corner": ({"A": line((0, 0), (30, 0), (40, 25))}, {"A": (101, 104)}, DITCHED),
    "junction": (
        {"A": line((0, 0), (60, 0)), "B": line((30, 0), (55, 20))},
        {"A": (101, 101), "B": (101, 103)},
        DITCHED,
    ),
    "upright sides": ({"A": line((0, 0), (50, 13))}, {"A": (102, 105)}, {"fill_slope": 0}),
}


@pytest.mark.parametrize("case", CASES)
def test_both_files_give_the_reported_volumes(case, tmp_path):
    roads, heights, template = CASES[case]
    expected = reported(exported(tmp_path, hillside, roads, heights, template=template))
    for samples in (cells, specks):
        assert cut_and_fill(hillside, *samples(tmp_path)) == pytest.approx(expected, abs=0.01 * expected.sum())
    faces = shapely.polygons(triangles(tmp_path)[..., :2])
    assert shapely.area(faces).sum() == pytest.approx(shapely.union_all(faces).area), "faces overlap"
    assert shapely.area(faces).sum() == pytest.approx(len(cells(tmp_path)[0]) / 16, rel=0.01)


def test_a_prismoid_by_hand(tmp_path):
    """150 m long, 11 m wide, with slopes of 2, from 0.5 to 2.5 m high under 0.4 m of surfacing."""
    template = {"width": 11, "fill_slope": 2, "depth": 0.4}
    exported(tmp_path, level, {"A": line((0, 0), (90, 120))}, {"A": (100.9, 102.9)}, template=template)
    for samples in (cells, specks):
        assert cut_and_fill(level, *samples(tmp_path)) == pytest.approx([0, 3250], rel=1e-3, abs=0.01)


def test_stripping_is_dug_and_filled_back_so_it_does_not_show(tmp_path):
    result = exported(tmp_path, level, {"A": line((0, 0), (40, 0))}, {"A": (101,)}, template={"stripping": 0.2})
    stripped = 0.2 * 9 * 40
    assert cut_and_fill(level, *cells(tmp_path)) == pytest.approx(reported(result) - stripped, abs=0.1)


def test_a_bridge_leaves_the_ground_alone(tmp_path):
    road = (line((0, 0), (60, 0)), {"ranges": [{"from": 20, "to": 30, "structure": "bridge", "price": 9}]})
    exported(tmp_path, level, {"A": road}, {"A": (101,)})
    for samples in (cells, specks):
        x, *_ = found = samples(tmp_path)
        assert not ((x > 20) & (x < 30)).any()
        assert cut_and_fill(level, *found)[1] == pytest.approx(7.5 * 50, rel=1e-3)


def test_a_long_diagonal_road_stores_only_its_own_tiles(tmp_path, monkeypatch):
    monkeypatch.setattr(surface, "TILE", 32)
    monkeypatch.setattr(surface, "MOST_CELLS", 1_000_000)
    exported(tmp_path, level, {"A": line((0, 0), (300, 300))}, {"A": (101,)})
    with rasterio.open(tmp_path / "design.tif") as raster:
        tiles = [tile for tile, _ in raster.block_windows(1)]
        stored = [raster.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", 1) for row, column in tiles]
        assert raster.res == (0.5, 0.5)
        assert next(raster.sample([(100, 100)])) == pytest.approx(101)
    assert sum(map(bool, stored)) < len(tiles) / 5


def test_coordinates_and_heights_are_the_maps(job):
    """The map is in metres, also for the US project. The drawn road lies level at 102 m."""
    middle = made.CORNERS[:2].mean()
    with rasterio.open(job.folder / "design.tif") as raster:
        assert (raster.crs.to_epsg(), raster.units) == (25832, ("m",))
        assert next(raster.sample([(middle.real, middle.imag)])) == pytest.approx(102)
        assert "no coordinates" in raster.tags()["TIFFTAG_IMAGEDESCRIPTION"]
    points = triangles(job.folder).reshape(-1, 3)
    start = np.abs(points[:, 0] + 1j * points[:, 1] - made.CORNERS[0]).argmin()
    assert points[start] == pytest.approx([made.CORNERS[0].real, made.CORNERS[0].imag, 102], rel=0, abs=1e-3)


def test_the_tin_is_valid(shared, job):
    schema = etree.XMLSchema(etree.parse(shared / "data/schema/LandXML-1.2.xsd"))
    schema.assertValid(etree.parse(job.folder / "design-surface.xml"))


def test_the_tin_reads_back_as_a_terrain(tmp_path):
    exported(tmp_path, hillside, {"A": arcs((40, 1 / 30))}, {"A": (101, 104)})
    project = on_terrain(str(tmp_path / "design-surface.xml"), {"A": arcs((40, 1 / 30))})
    assert project.data["ground"].values == pytest.approx(np.linspace(101, 104, 5), abs=0.01)


def test_area_tables_are_refused(tabled, tmp_path):
    with pytest.raises(gradeline.UnsupportedError, match="needs a road with coordinates"):
        tabled.result.write(tmp_path / "out", export=["surface"])
    assert not (tmp_path / "out").exists()
