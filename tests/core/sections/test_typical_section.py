"""Parts, courses, benches, slopes by height, topsoil and guardrail, against hand calculations on a road of 100 m."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from made_terrain import arcs, on_terrain, straight_profile

import gradeline
from gradeline.core.sections import cross_sections
from gradeline.plugin import as_built

LANE = {"name": "lane", "width": 3.5, "crossfall": 2}
SHOULDER = {"name": "shoulder", "width": 1.5, "crossfall": 4}
WALK = {"name": "walk", "width": 2, "crossfall": -1, "step": 0.15}
SOIL = {"name": "soil", "excavation": 4, "embankment": 2, "cut_slope": 1}
ROCK = {"name": "rock", "excavation": 9, "embankment": 2, "cut_slope": 0.25}


def road(template, ground=lambda x, y: 100.0, plan=None, keys=None, **tables):
    """By default 6 wide, with fills at 2:1 and cuts at 1:1."""
    template = {"fill_slope": 2} | ({"width": None} if "parts" in template else {}) | template
    tables = {"materials": [SOIL], "design": {"max_cut": 20}} | tables
    return on_terrain(ground, {"A": (plan or arcs((100, 0)), keys or {})}, template=template, **tables)


def priced(template, height, last=None, **more):
    project = road(template, **more)
    return gradeline.price(project, {"A": straight_profile(project, "A", 100 + height, last and 100 + last)})


def amounts(result):
    return {line.name: line.amount for line in result.bill}


def test_the_formation_follows_the_parts_of_each_side():
    result = priced({"parts": [LANE, SHOULDER], "right_parts": [LANE, WALK], "depth": 0.5}, 2.5)
    lane = 3.5 * (2 + 1.93) / 2
    left, right = 1.5 * (1.93 + 1.87) / 2 + 1.87**2, 2 * (2.08 + 2.1) / 2 + 2.1**2
    assert result.volumes["fill"] == pytest.approx(100 * (2 * lane + left + right))
    built = as_built(result).roads[0]
    assert built.at_stations.distance[0, :, 1] == pytest.approx([5, 5.5])
    x, y = np.full(4, 50.0), np.array([4.25, 0, -3.4, -4.5])
    assert as_built(result).finished_road.heights(x, y) == pytest.approx([102.4, 102.5, 102.432, 102.59], abs=2e-3)
    assert as_built(result).finished_ground.heights(x, y) == pytest.approx([101.9, 102, 101.932, 102.09], abs=2e-3)


def test_each_course_lies_over_its_own_parts_and_carries_those_above():
    courses = [
        {"name": "asphalt", "thickness": 0.1, "price": 200, "over": ["lane"], "edge_slope": 1},
        {"name": "base", "thickness": 0.2, "price": 40, "edge_slope": 2},
        {"name": "subbase", "thickness": 0.3, "price": 20, "edge_slope": 3},
    ]
    level = [LANE | {"crossfall": 0}, SHOULDER | {"crossfall": 0}]
    result = priced({"parts": level, "depth": 0.6}, 1.6, surfacing=courses)
    assert amounts(result) == pytest.approx({"asphalt": 71, "base": 100 * 10.4 * 0.2, "subbase": 100 * 11.7 * 0.3})
    assert result.volumes["fill"] == pytest.approx(100 * (12.6 + 2))
    slabs = as_built(result).roads[0].surface.slabs
    drawn = [shapely.Polygon(zip(s.distance[0, 0], s.height[0, 0], strict=True)).area for s in slabs if s.course == 2]
    assert 2 * sum(drawn) == pytest.approx(11.7 * 0.3)


def test_a_sloped_edge_widens_a_plain_template():
    result = priced({}, 1, surfacing=[{"name": "gravel", "thickness": 0.3, "price": 1, "edge_slope": 2}])
    assert (amounts(result)["gravel"], result.volumes["fill"]) == pytest.approx((100 * 6.6 * 0.3, 100 * 9.2))


def test_a_part_tapers_in_and_widening_goes_to_the_lane():
    courses = [{"name": name, "thickness": 1, "price": 1, "over": [name]} for name in ("lane", "bay", "shoulder")]
    bay = {"right_parts": [LANE, {"name": "bay", "width": 3}, SHOULDER], "taper": 10}
    template = {"parts": [LANE, SHOULDER], "widening": [{"radius": 200, "width": 0.8}]}
    keys = {"ranges": [{"from": 40, "to": 60, "template": bay}]}
    result = priced(template, 1, plan=arcs((100, 1 / 100)), keys=keys, surfacing=courses)
    assert amounts(result) == pytest.approx({"lane": 780, "bay": 3 * 30, "shoulder": 300})


def test_a_range_with_a_width_gets_the_courses_of_the_lane():
    courses = [{"name": name, "thickness": 1, "price": 1, "over": [name]} for name in ("lane", "shoulder")]
    keys = {"ranges": [{"from": 50, "to": 100, "template": {"width": 4}}]}
    result = priced({"parts": [LANE, SHOULDER]}, 1, keys=keys, surfacing=courses)
    assert amounts(result) == pytest.approx({"lane": 50 * 7 + 50 * 4, "shoulder": 50 * 3})


def test_lanes_and_shoulders_bank_as_one_plane_and_a_walk_does_not():
    template = {"parts": [LANE, SHOULDER, WALK], "superelevation": 6}
    result = priced(template, 1, plan=arcs((100, 1 / 200)), design={"design_speed": 80})
    rise = as_built(result).roads[0].surface_at(np.array([50.0])).part_rise[0]
    assert rise == pytest.approx(np.array([[-0.06, -0.06, 0.01], [0.06, 0.06, 0.01]]))


@pytest.mark.parametrize(("depth", "benches"), [(3.9, 0), (6, 3 * 2), (10, 3 * 6 + 3 * 2)])
def test_a_bench_follows_each_rise(depth, benches):
    result = priced({"bench_height": 4, "bench_width": 3}, -depth)
    assert result.volumes["cut"] == pytest.approx(100 * (6 * depth + depth**2 + 2 * benches))


def test_a_material_has_its_own_benches():
    """8 of rock with a bench of 2 at 5 up, under 2 of soil that has none."""
    materials = [SOIL | {"thickness": 2}, ROCK | {"bench_height": 5, "bench_width": 2}]
    result = priced({}, -10, materials=materials)
    assert result.volumes["cut_rock"] == pytest.approx(100 * (48 + 0.25 * 64 + 2 * 2 * 3))
    assert result.volumes["cut_soil"] == pytest.approx(100 * (14 * 2 + 4))


def test_a_wall_ends_a_benched_slope():
    """The slope rises 4, runs level for 3, and rises 1 more. A dear wall holds the last 3."""
    result = priced({"bench_height": 4, "bench_width": 3, "max_reach": 8}, -8, walls={"price": 1e4})
    assert amounts(result)["walls"] == pytest.approx(2 * 300)
    assert result.volumes["cut"] == pytest.approx(100 * (48 + 2 * (4 * 6 + 3 * 4 + 3.5)))


@pytest.mark.parametrize(("height", "slope"), [(1, 6), (1.5, 6), (2, 4), (4, 2), (-1, 3), (-2.5, 1)])
def test_a_slope_goes_by_its_height(height, slope):
    fills, cuts = [{"height": 3, "slope": 4}, {"height": 1.5, "slope": 6}], [{"height": 2, "slope": 3}]
    volumes = priced({"fill_slopes": fills, "cut_slopes": cuts}, height).volumes
    assert volumes["cut"] + volumes["fill"] == pytest.approx(100 * (6 * abs(height) + slope * height**2))


def test_a_flat_slope_that_would_run_down_the_hill_is_not_taken():
    """On 20%, the edges stand 0.4 and 1.6 high. At 4:1 the lower would be 8 high, so it takes 2:1."""
    result = priced({"fill_slopes": [{"height": 2, "slope": 4}]}, 1, ground=lambda x, y: 100 + 0.2 * y)
    assert result.volumes["fill"] == pytest.approx(100 * (6 + 0.4**2 / 2 / 0.45 + 1.6**2 / 2 / 0.3))


def test_a_low_cut_passes_through_its_layers():
    result = priced({"cut_slopes": [{"height": 3, "slope": 3}]}, -2, materials=[SOIL | {"thickness": 0.5}, ROCK])
    assert [result.volumes["cut_rock"], result.volumes["cut"]] == pytest.approx([100 * (9 + 3 * 1.5**2), 2400])


@pytest.mark.parametrize(
    ("height", "topsoil", "cut", "fill"),
    [(2, 0.3 * 14, 0, 20 + 0.3 * 14), (-2, 0.3 * 10, 6 * 1.7 + 1.7**2, 0), (-0.1, 0.3 * 6.2, 0, 6 * 0.2)],
)
def test_topsoil_is_neither_cut_nor_fill(height, topsoil, cut, fill):
    result = priced({"stripping": 0.3}, height, topsoil={"price": 7})
    found = [result.volumes["topsoil"], result.costs["topsoil"] / 7, result.volumes["cut"], result.volumes["fill"]]
    assert found == pytest.approx(100 * np.array([topsoil, topsoil, cut, fill]), abs=1e-6)


def test_topsoil_comes_off_the_ditches_in_cubic_yards():
    result = priced({"stripping": 0.5, "ditch_depth": 1}, -2, topsoil={"price": 7}, units="us")
    assert result.volumes["topsoil"] == pytest.approx(100 * 0.5 * 16 / 27)
    assert result.volumes["cut"] == pytest.approx(100 * (6 * 1.5 + 2 * (2 * 2 + 2.5**2 / 2)) / 27)


def test_guardrail_stands_where_the_fill_is_high():
    rail = {"price": 80, "above": 3}
    assert priced({}, 1, 5, guardrail=rail).costs["guardrail"] == pytest.approx(80 * 2 * 50)
    # From toe to edge the fill is 2.6 / 0.6 high on the one side, and 1.4 / 1.4 on the other.
    assert priced({}, 2, guardrail=rail, ground=lambda x, y: 100 + 0.2 * y).costs["guardrail"] == pytest.approx(8000)


def test_a_course_lies_only_on_the_steep_part():
    """The grade grows evenly from 0 to 10%, so it passes 7.3% at station 73."""
    project = road({}, surfacing=[{"name": "seal", "thickness": 0.1, "price": 50, "above_grade": 7.3}])
    profile = gradeline.Profile.symmetric([0, 50, 100], [100, 100, 105], [0, 100, 0])
    assert gradeline.price(project, {"A": profile}).costs["surfacing"] == pytest.approx(50 * 0.6 * 27, rel=1e-3)


@pytest.mark.slow
def test_the_search_keeps_under_the_grade_of_a_dear_course():
    seal = [{"name": "seal", "thickness": 0.1, "price": 500, "above_grade": 6}]
    design = {"max_grade": 10, "segment_length": 20, "max_cut": 5, "max_fill": 5}
    project = road({}, lambda x, y: 100 + np.clip(x - 25, 0, 50) * 0.09, design=design, surfacing=seal)
    result, unaware = gradeline.solve(project), gradeline.solve(project.with_changes({"surfacing": []}))
    assert result.costs["surfacing"] == 0
    assert result.lower_bound <= result.cost < gradeline.price(project, unaware.profiles).cost / 2


@pytest.mark.slow
def test_the_search_keeps_under_a_dear_guardrail():
    design = {"max_grade": 12, "segment_length": 20, "max_cut": 5, "max_fill": 5}
    dip = road({}, lambda x, y: 100 - 5 * np.exp(-(((x - 50) / 12) ** 2)), design=design)
    railed = dip.with_changes({"guardrail": {"price": 500, "above": 1}})
    assert gradeline.solve(railed).cost < 0.8 * gradeline.price(railed, gradeline.solve(dip).profiles).cost


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-0.3, 0.3), st.floats(-9, 5), st.floats(0, 0.4), st.floats(1, 5))
def test_the_areas_are_those_of_the_drawn_section(rise, offset, stripping, bench):
    template = {"parts": [LANE, WALK], "ditch_depth": 0.5, "bench_height": bench, "bench_width": 1.5}
    template |= {"stripping": stripping, "cut_slopes": [{"height": 3, "slope": 2}]}
    project = road(template, lambda x, y: 100 + rise * y, arcs((10, 0)), topsoil={"price": 1})
    sections, at = project.survey.roads[0].cross_sections, (np.zeros(1, int), np.array([offset]))
    drawn = sections.drawing(*at)
    across = np.linspace(*drawn.outline_across[0, [0, -1]], 20001)
    gap = 100 - rise * across - stripping - np.interp(across, drawn.outline_across[0], drawn.outline_height[0])
    assert sections.areas(*at)[0].sum() == pytest.approx(np.trapezoid(gap.clip(0), across), abs=2e-3)


@pytest.mark.parametrize(
    ("template", "tables", "words"),
    [
        ({"width": None, "left_parts": [LANE]}, {}, "Add 'right_parts'"),
        ({"bench_height": 5}, {}, "no 'bench_width'"),
        ({"bench_width": 5}, {}, "no 'bench_height'"),
        ({"bench_height": 0.01, "bench_width": 1}, {}, "under the limit"),
        ({"fill_slopes": [{"height": 1, "slope": 2}] * 2}, {}, "a height twice"),
        ({"parts": [LANE]}, {"surfacing": [{"name": "a", "thickness": 1, "price": 1, "over": ["lanes"]}]}, "'lane'"),
        ({}, {"topsoil": {"price": 1, "item": 203.10}}, "in quotes"),
    ],
)
def test_a_section_that_cannot_be_built_is_refused(template, tables, words):
    with pytest.raises(gradeline.InputError, match=words):
        road(template, **tables)


def test_a_stored_result_keeps_its_section(tmp_path):
    courses = [{"name": "base", "thickness": 0.2, "price": 40, "edge_slope": 2}]
    template = {"parts": [LANE, WALK], "bench_height": 2, "bench_width": 1, "stripping": 0.2}
    result = priced(template, -4, 3, surfacing=courses, topsoil={"price": 3})
    result.to_netcdf(tmp_path / "result.nc")
    stored = gradeline.open_result(tmp_path / "result.nc")
    assert gradeline.price(stored.project, stored.profiles).costs == pytest.approx(result.costs)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(-0.9, 0.9), st.floats(0, 2), st.sampled_from([0, 0.25, 1]), st.floats(1, 5), st.booleans())
def test_benches_in_layers_are_those_of_a_climb_step_by_step(rise, ripple, rock_slope, bench, own):
    materials = [SOIL | {"thickness": 3}, ROCK | {"cut_slope": rock_slope} | ({"bench_height": 2.5} if own else {})]
    ground = lambda x, y: 100 + rise * np.clip(y, -20, 20) + ripple * np.sin(y / 3)  # noqa: E731
    project = road({"bench_height": bench, "bench_width": 2}, ground, arcs((10, 0)), materials=materials)
    [(_, halves)] = project.survey.roads[0].cross_sections.batches(np.zeros(1, int))
    half, offset = np.tile([0, 1], 10), np.repeat(np.linspace(-12.3, -0.7, 10), 2)
    found, hinge = halves.slopes.cut(half, offset), halves.slopes.hinge.only(half)
    hinge = hinge._replace(height=hinge.height + offset)
    slopes = np.repeat([[1], [rock_slope]], 20, axis=1)
    area, corners = halves.slopes._climbed(hinge, np.arange(20), slopes, [hinge])
    assert found.area == pytest.approx(area, abs=1e-5)
    assert found.end.distance == pytest.approx(corners[-1].distance, abs=1e-5)


def test_walls_are_found_where_only_some_sections_have_benches(monkeypatch):
    """The road falls from 4 over the ground to 8 under it. Its fill needs a wall until that is 2.5 high."""
    monkeypatch.setattr(cross_sections, "BATCH", 10)
    result = priced(
        {"bench_height": 6, "bench_width": 1},
        4,
        -8,
        keys={"ranges": [{"from": 0, "to": 30, "template": {"max_reach": 5}}]},
        walls={"price": 1e4},
    )
    assert [wall.length for wall in as_built(result).walls] == pytest.approx([12.5, 12.5], abs=1)
