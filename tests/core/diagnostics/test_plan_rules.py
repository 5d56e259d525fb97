import numpy as np
from made_terrain import arcs, on_terrain, straight_profile

import gradeline

WINDING = arcs((50, 0), (20, 1 / 15), (12, 0), (30, -1 / 40), (20, 1 / 25), (50, 0))


def warnings(plan, keys=None, **design):
    project = on_terrain(lambda x, y: 0, {"A": (plan, keys or {})}, design=design)
    return [warning for warning in project.warnings if "is under" in warning]


def test_sharp_curves_are_listed_in_one_sentence():
    assert warnings(WINDING, min_radius=40) == [
        "A: the radius is under 40 m (design.min_radius) in 2 places: 15 m from 50 to 70 and 25 m from 112 to 132."
    ]
    assert not warnings(WINDING, min_radius=15)
    assert "one place" in warnings(WINDING, {"from": 80}, min_radius=40)[0]


def test_reverse_curves_that_touch_have_no_straight():
    assert "12 m from 70 to 82 and 0 m at 112." in warnings(WINDING, min_tangent=20)[0]
    assert not warnings(arcs((50, 0), (20, 1 / 50), (20, 1 / 80), (50, 0)), min_tangent=20)


def test_a_transition_may_be_short_or_missing():
    length, first, last = np.array([[50, 15, 30, 50], [0, 0, 0.01, 0], [0, 0.01, 0.01, 0.0]])
    heading = np.r_[0, np.cumsum(length * (first + last) / 2)[:-1]]
    plan = gradeline.Plan(np.zeros(4), np.zeros(4), heading, length, first, last)
    for element in range(1, 4):
        before = gradeline.Plan(*(part[:element] for part in (plan.x, plan.y, heading, length, first, last)))
        (plan.x[element],), (plan.y[element],), _ = before.locate(np.array([before.end_station]))
    assert "2 places: 15 m from 50 to 65 and 0 m at 95." in warnings(plan, transition_length=20)[0]
    assert "one place: 0 m at 95." in warnings(plan, transition_length=15)[0]


def test_points_on_a_circle_keep_its_radius():
    angle = np.arange(0, 2, 0.1)
    plan = gradeline.Plan.through(30 * np.column_stack([np.sin(angle), 1 - np.cos(angle)]))
    assert not warnings(plan, min_radius=30)
    assert "estimated" in warnings(plan, min_radius=35)[0]


def test_a_breach_stops_neither_solve_nor_price():
    project = on_terrain(lambda x, y: 0, {"A": WINDING}, design={"min_radius": 20})
    for result in gradeline.solve(project), gradeline.price(project, {"A": straight_profile(project, "A", 0)}):
        assert result.cost is not None and any("design.min_radius" in warning for warning in result.warnings)
