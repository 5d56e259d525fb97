"""The section along the road, read off the drawn cross-sections."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_terrain import arcs, on_terrain, spiralled, straight_profile
from small_projects import BASE

import gradeline
from gradeline.core.results.built_works import banking_of
from gradeline.core.sections.along import Along
from gradeline.core.settings.project import RoadSettings, Settings
from gradeline.plugin import as_built

FOREST = [{"radius": 20, "width": 2.5}, {"radius": 50, "width": 1}]


def edges(plan, design=None, keys=None, **template):
    """By whole metre: the (left, right) formation widths, and how far each edge lies over the centreline."""
    design = {"station_spacing": 1} | (design or {})
    project = on_terrain(lambda x, y: 100.0, {"A": (plan, keys or {})}, design=design, template=template)
    index = np.arange(len(project.sections))
    drawn = project.survey.roads[0].cross_sections.drawing(index, np.ones(len(index)))
    beside = drawn.outline_across.shape[1] // 2 + np.array([-1, 1])
    return np.abs(drawn.outline_across[:, beside]), drawn.outline_height[:, beside] - 101, project


@pytest.mark.parametrize(("radius", "extra"), [(15, 2.5), (20, 2.5), (200 / 7, 1.75), (50, 1), (100, 0.5)])
def test_widening_is_inside_the_curve_and_linear_in_its_curvature(radius, extra):
    width, _, _ = edges(arcs((50, 0), (30, 1 / radius), (50, 0)), widening=FOREST)
    assert width[50:81] == pytest.approx(np.tile([3 + extra, 3], (31, 1)))
    assert width[[0, 24, 47, 83], 0] == pytest.approx([3, 3, 2.7 + extra, 2.7 + extra])


def test_widening_adds_its_fill_and_its_surfacing():
    """A whole arc of 50 m radius in 1 m of fill: 1 m more on the inside, about 46.5 m from the centre."""
    gravel = [{"name": "gravel", "thickness": 1, "price": 1}]
    project = on_terrain(
        lambda x, y: 100.0, {"A": arcs((100, -1 / 50))}, template={"widening": FOREST}, surfacing=gravel
    )
    result = gradeline.price(project, {"A": straight_profile(project, "A", 101)})
    moment = 7 * 49.5 + 0.75 * (50 + 3.5) + 0.75 * (50 - 4.5)
    assert result.volumes["fill"] == pytest.approx(2 * moment, rel=1e-3)
    assert result.costs["surfacing"] == pytest.approx(700)


def test_superelevation_has_its_runoff_two_thirds_before_the_arc():
    """80 km/h on 300 m takes the full 7%. The edge at 3 m rises by 0.5%, so the runoff is 42 m and the runout 12 m."""
    _, rise, _ = edges(arcs((100, 0), (100, 1 / 300), (100, 0)), {"design_speed": 80}, superelevation=7, crossfall=2)
    percent = rise / 3 * 100
    expected = {
        50: (-2, -2),
        60: (-2, -2),
        72: (-2, 0),
        84: (-2, 2),
        100: (-14 / 3, 14 / 3),
        114: (-7, 7),
        150: (-7, 7),
    }
    for station, sides in expected.items():
        assert percent[station] == pytest.approx(sides, abs=0.09)
        assert percent[300 - station] == pytest.approx(sides, abs=0.09)


@pytest.mark.parametrize(("radius", "outer"), [(-500, 6400 / 225 / 500), (-2000, 0.02), (-5000, -0.02)])
def test_a_flatter_curve_is_banked_less(radius, outer):
    _, rise, _ = edges(arcs((200, 1 / radius)), {"design_speed": 80}, superelevation=7, crossfall=2)
    assert rise[100] / 3 == pytest.approx([outer, -abs(outer)])


def test_reverse_curves_turn_the_road_over_without_a_step():
    _, rise, _ = edges(arcs((100, 1 / 60), (100, -1 / 60)), {"design_speed": 50}, superelevation=6, crossfall=3)
    assert rise[[20, 180]] == pytest.approx(np.array([[-0.18, 0.18], [0.18, -0.18]]))
    assert np.abs(np.diff(rise, axis=0)).max() <= 2 * 0.0065 + 1e-6


def test_superelevation_needs_a_speed():
    with pytest.raises(gradeline.InputError, match="design_speed"):
        edges(arcs((50, 0.01)), superelevation=6)


def test_a_range_with_a_taper_makes_a_turnout():
    turnout = {"ranges": [{"from": 40, "to": 60, "template": {"extra_right": 3}}]}
    width, _, project = edges(arcs((100, 0)), keys=turnout, taper=10)
    assert width[:, 1] == pytest.approx(3 + np.interp(np.arange(101), [30, 40, 60, 70], [0, 3, 3, 0]))
    assert width[:, 0] == pytest.approx(3)
    for changes, extra in (({"design.station_spacing": 50}, 3 * 30), ({"template.taper": None}, 3 * 20)):
        result = gradeline.price(project.with_changes(changes), {"A": straight_profile(project, "A", 101)})
        assert result.volumes["fill"] == pytest.approx(100 * 7.5 + extra)


def banking(plan, **template):
    """At 80 km/h on 7.2 m, where 6% takes a runoff of 43.2 m."""
    template = {"width": 7.2, "crossfall": 2, "superelevation": 6} | template
    project = on_terrain(lambda x, y: 100.0, {"A": plan}, design={"design_speed": 80}, template=template)
    result = gradeline.price(project, {"A": straight_profile(project, "A", 101)})
    return as_built(result).roads[0], [words for words in result.warnings if "runoff" in words]


@pytest.mark.parametrize(("spiral", "level", "full"), [(60, 150, 210), (13.2, 130, 173.2)])
def test_the_runoff_lies_over_the_spiral(spiral, level, full):
    bend = 1 / 260
    road, _ = banking(spiralled((150, 0, 0), (spiral, 0, bend), (100, bend, bend), (spiral, bend, 0), (150, 0, 0)))
    [curve], length = road.banking, 400 + 2 * spiral
    assert astuple(curve)[1:5] == pytest.approx([level, full, length - full, length - level])
    rise = road.surface_at(np.array([level, (level + full) / 2, full])).crossfall
    assert rise == pytest.approx(np.array([[-0.02, 0], [-0.03, 0.03], [-0.06, 0.06]]))


def test_two_spirals_with_no_arc_are_banked_at_their_meeting():
    road, warnings = banking(spiralled((50, 0, 0), (60, 0, -1 / 260), (60, -1 / 260, 0), (50, 0, 0)))
    assert [astuple(curve) for curve in road.banking] == [pytest.approx((30, 50, 110, 110, 170, 190, 0.06))]
    assert not warnings


def test_close_reverse_curves_turn_as_one_plane():
    road, warnings = banking(arcs((150, 0), (100, 1 / 260), (60, 0), (100, -1 / 260), (150, 0)))
    station = np.linspace(235.6, 324.4, 50)
    left, right = road.surface_at(station).crossfall.T
    assert right == pytest.approx(np.linspace(0.06, -0.06, 50)) and left == pytest.approx(-right)
    assert road.banking[0].end == road.banking[1].start == pytest.approx(280) and not warnings


def test_a_curve_with_no_room_for_its_runoff_is_named():
    road, [warning] = banking(arcs((150, 0), (100, 1 / 250), (72, -1 / 250), (100, 1 / 250), (150, 0)))
    assert [curve.rate for curve in road.banking] == pytest.approx([-0.06, 0.05, -0.06])
    assert "R 250 m from 250.0 to 322.0 gets 5.0% of 6.0%" in warning


def test_widening_grows_over_the_runoff():
    road, _ = banking(arcs((150, 0), (100, 1 / 260), (150, 0)), widening=[{"radius": 260, "width": 0.7}])
    width = road.surface_at(np.array([121.2, 142.8, 164.4, 200])).part_width[:, 0, 0]
    assert width == pytest.approx([3.6, 3.95, 4.3, 4.3])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(2, 90), st.sampled_from([0, 1, -1, 4, -4, 10, -10])), min_size=1, max_size=7))
def test_no_edge_twists_too_fast_and_no_bankings_overlap(elements):
    template = {"width": 7.2, "fill_slope": 2, "crossfall": 2, "superelevation": 6}
    project = Settings.model_validate(BASE | {"design": {"design_speed": 80}, "template": template})
    plan = arcs(*((length, bend / 2000) for length, bend in elements))
    along, station = Along(RoadSettings(project, ()), plan), np.arange(0, plan.end_station, 0.25)
    rise = 3.6 * along.shape(station).fall.reshape(-1, 2)
    assert np.abs(np.diff(rise, axis=0)).max() <= 0.25 * 0.005 * 1.001
    stations = [at for curve in banking_of(along.banked, 0, plan.end_station) for at in astuple(curve)[:-1]]
    assert stations == sorted(stations)


def test_a_polyline_is_banked_as_the_arc_that_it_follows():
    points = arcs((150, 0), (200, 1 / 400), (150, 0)).locate(np.arange(0, 501, 10.0))[:2]
    [curve] = banking(gradeline.Plan.through(np.column_stack(points)), superelevation=8)[0].banking
    assert curve.rate == pytest.approx(-6400 / 225 / 400, rel=1e-3)
    assert 150 < curve.full_from < 175 and 325 < curve.full_to < 350
