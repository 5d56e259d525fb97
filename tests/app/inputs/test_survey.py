import pickle
import tomllib

import numpy as np
import pytest
from landxml_files import FEET, REGISTRY, alignment, design, document, ground, line, surface

from gradeline.core.base.errors import InputError
from gradeline.inputs.project_file import parse_settings
from gradeline.inputs.surveying import survey, survey_key

BASE = """
format = 1
units = "metric"
design = { station_spacing = 20, max_cut = 4, max_fill = 3 }
template = { width = 6, fill_slope = 2 }
terrain = { file = "job.xml" }
materials = [{ name = "soil", cut_slope = 1, excavation = 4, embankment = 2 }]
hauls = [{ name = "truck", loading = 1, rate = 0.002 }]
roads = [{ centreline = { file = "job.xml" } }]
"""
LAYERS = """materials = [
  { name = "soil", cut_slope = 1, excavation = 4, embankment = 2, %s },
  { name = "rock", cut_slope = 0, excavation = 9, embankment = 2, %s },
]"""


def settings_with(changes=""):
    keys = tomllib.loads(BASE) | tomllib.loads(changes.replace(",  }", " }"))
    return parse_settings({key: value for key, value in keys.items() if value != ""}, "project.toml", REGISTRY)


def slope(x, y):
    return 50 + 0.05 * x + 0.2 * y


@pytest.fixture
def run(tmp_path):
    def surveyed(changes="", *parts, **keys):
        (tmp_path / "job.xml").write_text(document(*(parts or (surface(slope), alignment())), **keys))
        return survey(settings_with(changes), tmp_path / "project.toml", REGISTRY)

    return surveyed


def road(keys):
    return f'roads = [{{ centreline = {{ file = "job.xml" }} }}, {{ name = "A", {keys} }}]\n'


def area(found, station, offset):
    table, at = found.table, np.abs(found.table.station - station).argmin()
    return [np.interp(offset, table.offset[at], each) for each in (*table.cut[at].T, table.fill[at])]


def test_a_plane_gives_closed_form_areas(run):
    [found] = run().roads
    np.testing.assert_allclose(found.table.ground, 50 + np.arange(6))
    assert area(found, 40, -4) == pytest.approx([24 + 4.6**2 / 2 / 0.8 + 3.4**2 / 2 / 1.2, 0])
    assert area(found, 40, 3) == pytest.approx([0, 18 + 3.6**2 / 0.6 + 2.4**2 / 1.4])
    # The road runs east, so the ground falls to its right.
    drawing = found.cross_sections.drawing(np.array([0]), np.zeros(1))
    np.testing.assert_allclose(drawing.tops[0, :, 0], 50 - 0.2 * drawing.across[0])


def test_stations(run):
    rules = (
        "controls = [{ station = 33, grade = 0 }, { station = 33.005, grade = 0 }, { station = 40.01, grade = 0 }, "
        "{ station = 900, grade = 0 }], clearances = [{ station = 45, clearance = 1 }], "
        'quantities = [{ station = 47, fill = 5 }], ranges = [{ from = 61, to = 66, structure = "bridge", price = 1 }]'
    )
    pit = 'pits = [{ name = "P", kind = "waste", road = "A", station = 85 }]'
    roads = alignment(line((0, 0), (100, 0)), start=-7), alignment(line((78, 0), (78, 30)), name="B")
    found = run(road(rules) + pit, surface(slope), *roads)
    assert found.roads[0].table.station == pytest.approx([-7, 0, 20, 33, 40, 45, 47, 60, 61, 66, 71, 80, 85, 93])
    assert [(each.name, each.entries) for each in found.roads] == [("A", (0, 1)), ("B", (0,))]
    assert len(found.found_junctions) == 1


def test_ranges_shape_their_own_stations(run):
    ranges = (
        "ranges = [{ from = 20, to = 40, template = { width = 10 }, max_cut = 7 }, "
        "{ from = 60, to = 60.5, full_bench = true, right_of_way = 16 }, { from = 81, to = 82, full_bench = true }]"
    )
    found = run(road(ranges))
    [only] = found.roads
    assert area(only, 0, -7)[0] == pytest.approx(42 + 7.6**2 / 1.6 + 6.4**2 / 2.4)
    assert area(only, 40, -7)[0] == pytest.approx(70 + 8**2 / 1.6 + 6**2 / 2.4)
    assert only.table.offset[3][only.table.fill[3] == 0].max() == pytest.approx(-0.6)
    narrow = only.solid.limits["right_of_way"]
    assert narrow.station.tolist() == [60, 60.5]
    assert np.r_[narrow.lowest, narrow.highest] == pytest.approx([-3.4, -3.4, 0.9, 0.9], abs=2e-4)
    between_stations = only.solid.limits["full_bench"]
    assert between_stations.highest[(between_stations.station >= 81)] == pytest.approx([-0.6, -0.6])


def test_a_layer_by_surface(run):
    changes = 'terrain = { file = "job.xml", surface = "EG" }\n' + LAYERS % (
        "",
        'top = { file = "job.xml", surface = "R" }',
    )
    [found] = run(changes, surface(lambda x, y: 50), surface(lambda x, y: 49, (-50, 50), name="R"), alignment()).roads
    assert area(found, 20, -4) == pytest.approx([7, 18, 0])
    assert area(found, 80, -4) == pytest.approx([40, 0, 0])
    np.testing.assert_array_equal(found.layer_top[[1, 4]], [[50, 49], [50, np.nan]])


def test_feet_and_metres_give_the_same_tables(run):
    def job(unit):
        def rough(x, y):
            return (50 + 3 * np.sin(x * unit / 17) + 2 * np.cos(y * unit / 7 + x * unit / 30)) / unit

        return surface(rough, np.arange(-20, 130, 10) / unit, np.arange(-60, 61, 5) / unit), alignment(
            line((0, 0), (100 / unit, 10 / unit))
        )

    def keys(unit):
        return (
            f"design = {{ station_spacing = {10 / unit}, max_cut = {4 / unit}, max_fill = {3 / unit} }}\n"
            f"template = {{ width = {6 / unit}, fill_slope = 2, "
            f"ditch_depth = {0.5 / unit}, stripping = {0.2 / unit} }}\n"
        ) + LAYERS % (f"thickness = {1 / unit}", "")

    metric = run(keys(1), *job(1)).roads[0].table
    us = run('units = "us"\n' + keys(0.3048), *job(0.3048), units=FEET).roads[0].table
    for name, power in (("station", 1), ("ground", 1), ("offset", 1), ("cut", 2), ("fill", 2)):
        np.testing.assert_allclose(getattr(us, name) * 0.3048**power, getattr(metric, name), atol=1e-6)


def test_an_end_just_off_the_terrain_takes_the_last_section(run):
    found = run("", surface(slope, (-100, 85)), alignment())
    assert found.roads[0].table.ground[-2:] == pytest.approx([54, 54])
    assert "end (station 100) is 15.00 m off the terrain" in found.warnings[0]


GAP = surface(slope, (-100, 30, 65, 200), hidden=lambda x, y: 30 < x < 65)


def test_roads_off_the_terrain_are_all_reported(run):
    with pytest.raises(InputError) as caught:
        run(
            "",
            GAP,
            alignment(),
            alignment(line((100, 50), (250, 50)), name="B"),
            alignment(line((0, 900), (50, 900)), name="C"),
        )
    first, second, third = caught.value.problems
    assert "road 'A'" in first and "stations 40 to 60" in first
    assert "road 'B'" in second and "stations 120 to 150" in second
    assert "road 'C'" in third and "coordinate system" in third


def test_a_bridge_may_span_a_hole(run):
    found = run(road('ranges = [{ from = 25, to = 70, structure = "bridge", price = 1 }]'), GAP, alignment())
    table = found.roads[0].table
    np.testing.assert_allclose(table.ground, 50 + 0.05 * table.station)
    assert np.isfinite(table.cut).all() and not found.warnings


@pytest.mark.parametrize("changes", ["", "network = { clip = true }"])
def test_swapped_axes_are_named(run, changes):
    with pytest.raises(InputError, match="swapped"):
        run(changes, surface(slope, (0, 200), (5000, 5200)), alignment(line((5050, 50), (5150, 50))))


def test_clipping_keeps_the_stationing(run):
    roads = alignment(line((-150, 0), (150, 0))), alignment(line((0, 900), (50, 900)), name="C")
    found = run("network = { clip = true }", GAP, *roads)
    [kept] = found.roads
    assert kept.table.station[[0, 1, -1]] == pytest.approx([50, 60, 300], abs=0.02)
    np.testing.assert_allclose(kept.x, kept.table.station - 150)
    assert any("'C'" in each and "left out" in each for each in found.warnings)
    assert any('from = 180, to = 220, structure = "bridge"' in each for each in found.warnings)


def test_offsets_that_no_profile_uses_get_no_warning(run):
    assert run("", surface(slope, ys=(-5, 100)), alignment()).warnings == ()


@pytest.mark.parametrize(
    ("spacing", "expected"), [("", [5, 17, 20, 30, 40, 50]), ("station_spacing = 20", [5, 20, 40, 50])]
)
def test_a_ground_table_is_level_across(run, tmp_path, spacing, expected):
    (tmp_path / "G.CSV").write_text("station,ground\n5,10\n17,12\n50,12\n")
    [found] = run(f'roads = [{{ name = "G", ground = "G.CSV" }}]\ndesign = {{ {spacing} }}').roads
    assert found.table.station.tolist() == expected
    assert area(found, 50, 10) == pytest.approx([0, 260])
    assert found.x is None


def cross_sections(*stations):
    return "<CrossSects>{}</CrossSects>".format(
        "".join(
            f'<CrossSect sta="{at}"><CrossSectSurf name="EG"><PntList2D>-40 {slope(at, 40)} 40 {slope(at, -40)}'
            "</PntList2D></CrossSectSurf></CrossSect>"
            for at in stations
        )
    )


def test_without_a_terrain_the_files_own_ground_is_used(run):
    on_terrain = run().roads[0].table
    on_sections = run('terrain = ""', alignment(more=cross_sections(0, 33, 100))).roads[0].table
    np.testing.assert_allclose(on_sections.ground, on_terrain.ground)
    np.testing.assert_allclose(on_sections.cut, on_terrain.cut, atol=1e-8)
    found = run('terrain = ""', alignment(more=ground("0 50 100 55") + cross_sections(0, 33)))
    assert area(found.roads[0], 80, -4) == pytest.approx([40, 0])
    assert "covers stations 0 to 33" in found.warnings[0]


def test_labels_and_the_existing_profile(run):
    more = '<StaEquation staInternal="50" staAhead="500"/>' + design("<PVI>0 50</PVI><PVI>100 52</PVI>")
    existing = road('existing = { file = "job.xml", max_raise = 1, max_lower = 1 }')
    [found] = run(existing, surface(slope), alignment(more=more)).roads
    assert found.label.tolist() == [0, 20, 40, 510, 530, 550]
    assert found.staked.station.tolist() == [0, 20, 40, 50, 70, 90, 100]
    assert found.existing.elevation_at(50) == 51
    with pytest.raises(InputError, match="covers stations 0 to 70, but the road runs from 0 to 100"):
        run(existing, surface(slope), alignment(more=design("<PVI>0 50</PVI><PVI>70 52</PVI>")))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ("template = { width = 6 }", "'fill_slope'"),
        ("template = { width = 6, fill_slope = 1, ditch_width = 1 }", "'ditch_depth'"),
        ('materials = [{ name = "soil", excavation = 4, embankment = 2 }]', "'cut_slope'"),
        (LAYERS % ("", ""), "where this layer starts"),
        ("design = { station_spacing = 0.001 }", "station_spacing"),
        ("design = { max_cut = 1e9 }", "limit"),
        ('terrain = ""', r"no \[terrain\]"),
        ('terrain = "jobs.xml"', "no such file. Did you mean 'job.xml'"),
        ('terrain = "."', "a folder"),
        ('terrain = "https://example.invalid/dem.xml"', "only local files"),
        ('roads = [{ name = "T", sections = "job.xml" }]', "cannot be read from a '.xml' file"),
        ('roads = [{ centreline = "job.xml" }, { centreline = "job.xml" }]', "2 roads are named 'A'"),
        ('roads = [{ centreline = "job.xml" }, { name = "a" }]', "Did you mean 'A'"),
    ],
)
def test_bad_input_names_its_cause(run, changes, cause):
    with pytest.raises(InputError, match=cause):
        run(changes)


def test_too_many_stations_are_refused(run):
    with pytest.raises(InputError, match="1,000,000 stations"):
        run("design = { station_spacing = 0.05 }", surface(slope), alignment(line((0, 0), (90_000, 0))))


def test_a_road_pickles_without_its_terrain(run):
    [found] = run().roads
    packed = pickle.dumps(found)
    assert b"Tin" not in packed
    assert pickle.loads(packed).cross_sections.areas(np.array([2]), np.array([-4.0]))[0][0, 0] == area(found, 40, -4)[0]


TABLE = 'roads = [{ name = "A", sections = "A.csv" %s }]\n'
PIT = 'pits = [{ name = "P", kind = "waste", road = "A", station = %s }]'


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("", 'hauls = [{ name = "cart", loading = 9, rate = 1 }]', True),
        ("", "design = { station_spacing = 20, max_cut = 4, max_fill = 3, max_grade = 5, min_k_sag = 9 }", True),
        (road("ranges = []"), road("ranges = [{ from = 1, to = 9, max_grade = 3, max_cut = 1 }]"), True),
        (road("controls = [{ station = 5, elevation = 1 }]"), road("controls = [{ station = 5, grade = 2 }]"), True),
        (PIT % 5, PIT % "5, price = 3", True),
        (TABLE % "", TABLE % ", controls = [{ station = 5, grade = 2 }]" + PIT % 5 + "\ndesign = {}", True),
        (PIT % 5, PIT % 6, False),
        ("", "design = { station_spacing = 20, max_cut = 5, max_fill = 3 }", False),
        ("", "template = { width = 7, fill_slope = 2 }", False),
        (LAYERS % ("thickness = 1", ""), LAYERS % ("thickness = 2", ""), False),
        (road("ranges = []"), road("ranges = [{ from = 1, to = 9, max_cut = 9 }]"), False),
        (road("ranges = []"), road("ranges = [{ from = 1, to = 9, full_bench = true }]"), False),
    ],
)
def test_the_key_changes_only_with_the_survey(one, other, same):
    assert (survey_key(settings_with(one)) == survey_key(settings_with(other))) == same
