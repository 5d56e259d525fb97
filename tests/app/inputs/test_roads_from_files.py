"""From a file's lines to a project's roads: which are kept, how much of each, and what is said of them."""

import re

import ezdxf
import numpy as np
import pytest
import shapely
from gis_files import EAST, NORTH, REGISTRY, grid, write_lines, write_raster
from landxml_files import alignment, document, line, surface
from small_projects import BASE

from gradeline.core.base.errors import InputError
from gradeline.inputs.project_file import parse_settings
from gradeline.inputs.surveying import reader_for, survey
from gradeline.inputs.surveying.files import CONVERSIONS
from gradeline.inputs.surveying.grouping import grouped

START, END = (EAST + 20, NORTH + 60), (EAST + 220, NORTH + 60)


@pytest.fixture
def surveyed(tmp_path):
    """Surveys a file of lines, on a plane unless the folder has other ground."""
    write_raster(tmp_path / "dem.tif", *grid(columns=120, rows=60))

    def run(centreline, road=None, **tables):
        keys = BASE | {"terrain": "dem.tif", "roads": [{"centreline": centreline, **(road or {})}]} | tables
        return survey(parse_settings(keys, "project.toml", REGISTRY), tmp_path / "project.toml", REGISTRY)

    return run


def extents(found):
    return {road.name: tuple(road.table.station[[0, -1]].round(2)) for road in found.roads}


def said(found, words):
    return [warning for warning in found.warnings if words in warning]


def test_a_road_that_carries_on_inside_a_block_is_one_road(tmp_path, surveyed):
    drawing = ezdxf.new(units=6)
    drawing.blocks.new("rest").add_line((0, 0), (140, 0))
    drawing.modelspace().add_line(START, (EAST + 80, NORTH + 60), {"layer": "CL"})
    drawing.modelspace().add_blockref("rest", (EAST + 80, NORTH + 60), {"layer": "CL"})
    drawing.saveas(tmp_path / "road.dxf")
    assert extents(surveyed("road.dxf")) == {"CL-1": (0, 200)}


def test_a_drawing_in_its_templates_inches_is_told_the_unit_that_fits(tmp_path, surveyed):
    drawing = ezdxf.new(units=1)
    drawing.modelspace().add_line(START, END, {"layer": "CL"})
    drawing.saveas(tmp_path / "road.dxf")
    with pytest.raises(InputError, match='give unit = "m"'):
        surveyed("road.dxf")
    assert extents(surveyed({"file": "road.dxf", "unit": "m"})) == {"CL-1": (0, 200)}


def test_a_noisy_track_is_named_and_the_advised_key_smooths_it(tmp_path, surveyed):
    points = np.linspace(START, END, 101)
    points[1:-1] += np.random.default_rng(1).normal(0, 1.5, (99, 2))
    write_lines(tmp_path / "track.gpkg", [shapely.LineString(points)], ["R"])
    [warning] = said(surveyed("track.gpkg"), "zigzags")
    smooth = surveyed({"file": "track.gpkg", "smooth": int(re.search(r"smooth = (\d+)", warning)[1])})
    assert extents(smooth)["R"][1] == pytest.approx(200, rel=0.02)
    kept = surveyed({"file": "track.gpkg", "smooth": 0})
    assert extents(kept)["R"][1] == pytest.approx(shapely.LineString(points).length, abs=0.01)
    assert not said(smooth, "zigzags") + said(kept, "zigzags")


def test_a_hairpin_is_no_zigzag_and_survives_smoothing(tmp_path, surveyed):
    bend = 100 + 60j + 15 * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 13))
    places = np.r_[20 + 45j, bend, 20 + 75j] + EAST + 1j * NORTH
    write_lines(tmp_path / "road.gpkg", [shapely.LineString(zip(places.real, places.imag, strict=True))], ["R"])
    assert not said(surveyed("road.gpkg"), "zigzags")
    assert extents(surveyed({"file": "road.gpkg", "smooth": 30}))["R"][1] == pytest.approx(160 + 15 * np.pi, rel=0.01)


def parallel(folder, offsets):
    lines = [alignment(line((0, north), (100, north)), name=name) for name, north in offsets.items()]
    (folder / "job.xml").write_text(document(surface(lambda x, y: 50), *lines))


def test_edges_of_pavement_are_left_out_unless_the_project_chooses(tmp_path, surveyed):
    parallel(tmp_path, {"Main": 0, "Main-Left-3.500": 3.5, "Main EOP": -3.5, "Left Fork": 60})
    found = surveyed("job.xml", terrain="job.xml")
    assert list(extents(found)) == ["Main", "Left Fork"]
    assert len(said(found, "3.50 m beside 'Main', so it was taken for an offset line")) == 2
    chosen = surveyed({"file": "job.xml", "leave_out": ["main?*"]}, terrain="job.xml")
    assert list(extents(chosen)) == ["Main", "Left Fork"]
    assert not said(chosen, "offset line")
    with pytest.raises(InputError, match="'leave_out' has 'Mian', but no line"):
        surveyed({"file": "job.xml", "leave_out": ["Mian"]}, terrain="job.xml")


def test_twins_with_plain_names_are_kept_with_a_warning(tmp_path, surveyed):
    parallel(tmp_path, {"A": 0, "B": 12, "C": -12})
    found = surveyed("job.xml", terrain="job.xml")
    assert list(extents(found)) == ["A", "B", "C"]
    assert len(said(found, "with a twin on the other side")) == 2


def test_both_banks_of_a_river_are_kept_with_a_hint_of_a_bridge(tmp_path, surveyed):
    heights, transform = grid(columns=120, rows=60)
    heights[:, 55:75] = np.nan
    write_raster(tmp_path / "dem.tif", heights, transform)
    write_lines(tmp_path / "road.gpkg", [shapely.LineString([START, END])], ["R"])
    found = surveyed("road.gpkg", network={"clip": True})
    assert extents(found) == {"R": (0, 200)}
    [hint] = said(found, "declare a bridge")
    start, end = map(float, re.search(r"from = (\d+), to = (\d+)", hint).groups())
    bridge = {"ranges": [{"from": start, "to": end, "structure": "bridge", "price": 1}]}
    assert not said(surveyed("road.gpkg", bridge), "gap")


def test_from_and_to_keep_the_stationing(tmp_path, surveyed):
    write_lines(tmp_path / "road.gpkg", [shapely.LineString([START, END])], ["R"])
    found = surveyed("road.gpkg", {"from": 45, "to": 160})
    assert extents(found) == {"R": (45, 160)}
    assert found.roads[0].table.ground[0] == pytest.approx(100 + 0.04 * 65 + 0.1 * 60)
    past = surveyed("road.gpkg", {"to": 900})
    assert extents(past) == {"R": (0, 200)}
    assert said(past, "'to' is 900")
    with pytest.raises(InputError, match="leave nothing of it"):
        surveyed("road.gpkg", {"from": 300})


@pytest.mark.parametrize(
    "text",
    ["station,ground\n0,100\n100,110\n", "station,offset,elevation\n0,-30,100\n0,30,100\n100,-30,110\n100,30,110\n"],
)
def test_from_and_to_on_tables_of_ground(tmp_path, surveyed, text):
    (tmp_path / "ground.csv").write_text(text)
    [road] = surveyed(None, roads=[{"name": "R", "ground": "ground.csv", "from": 25, "to": 70}]).roads
    assert road.table.station[[0, -1]] == pytest.approx([25, 70])
    assert road.table.ground[[0, -1]] == pytest.approx([102.5, 107])


def test_like_warnings_are_said_once(tmp_path, surveyed):
    slivers = [shapely.LineString([(EAST + 9 * at, NORTH + 9), (EAST + 9 * at + 0.2, NORTH + 9)]) for at in range(20)]
    write_lines(tmp_path / "road.gpkg", [shapely.LineString([START, END]), *slivers], [f"R{at}" for at in range(21)])
    [warning] = said(surveyed("road.gpkg"), "sliver")
    assert warning.startswith("The line 'R1' is only 0.20 m long")
    assert "There are 19 more like this: 'R2'; 'R3';" in warning


def test_grouping_keeps_unlike_warnings_and_their_order():
    ends = [f"Road '{name}' ends {gap} m short." for name, gap in (("A", 1.5), ("B", 2), ("C", 3))]
    assert grouped(["First.", *ends[:2], "First."]) == ["First.", *ends[:2]]
    assert grouped([ends[0], "Other.", *ends[1:]]) == [
        "Road 'A' ends 1.5 m short. There are 2 more like this: 'B' (2 m); 'C' (3 m).",
        "Other.",
    ]


@pytest.mark.parametrize("kind", ["terrain", "centrelines", "sections", "ground", "profiles", "shapes"])
def test_no_suffix_is_offered_that_must_be_converted(tmp_path, kind):
    with pytest.raises(InputError, match="Save it as one of") as refusal:
        reader_for(kind, tmp_path / "a.pdf", REGISTRY)
    offered = str(refusal.value).partition("one of: ")[2].rstrip(".").split(", ")
    assert not {suffix for suffixes in CONVERSIONS for suffix in suffixes} & set(offered)
    with pytest.raises(InputError, match="Export the drawing as DXF"):
        reader_for(kind, tmp_path / "a.dwg", REGISTRY)


@pytest.mark.slow
def test_check_gives_the_terrains_extent_in_the_maps_own_feet(tmp_path, command):
    write_raster(
        tmp_path / "dem.tif", *grid(6_500_000, 1_800_000, 120, 60, surface=lambda x, y: 400 + 0 * x), "EPSG:2229"
    )
    (tmp_path / "road.csv").write_text("x,y\n6500020,1800060\n6500220,1800060\n")
    command("init", "--terrain", tmp_path / "dem.tif", "--roads", tmp_path / "road.csv", "--out", tmp_path / "a.toml")
    assert "x 6,500,000 to 6,500,240 and y 1,800,000 to 1,800,120 ft" in command("check", tmp_path / "a.toml")[1]
