"""The section along the road, read off the drawn cross-sections."""

import numpy as np
import pytest
from made_terrain import arcs, on_terrain, straight_profile

import gradeline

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
