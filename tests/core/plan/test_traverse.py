import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gradeline import InputError, Plan, Traverse
from gradeline.core.plan.curve_rules import CurveRules
from gradeline.core.plan.fitting import traverse_of
from gradeline.core.plan.moves import Moves
from gradeline.core.plan.pis import designed_pis
from gradeline.core.plan.track import Track, meeting, place_on

HOOK = Traverse.through(
    [[0, 0], [200, 0], [330, 200], [250, 230], [60, 150], [-50, 300]], radius=[0, 100, 25, 25, 60, 0]
)


@st.composite
def traverses(draw):
    count = draw(st.integers(1, 5))
    turns = draw(st.lists(st.floats(0.3, 1.2) | st.floats(-1.2, -0.3), min_size=count, max_size=count))
    corners = 5e6 + np.cumsum(np.r_[0, 200 * np.exp(1j * np.cumsum([draw(st.floats(-3, 3)), *turns]))])
    radius, transition = draw(st.floats(70, 110)), draw(st.sampled_from([0, 15]))
    return Traverse.through(np.column_stack([corners.real, corners.imag]), radius, transition, start_station=300)


def test_a_right_angle_takes_a_quarter_circle():
    plan = Traverse.through([[0, 0], [100, 0], [100, 100]], radius=30).plan()
    assert plan.length == pytest.approx([70, 15 * np.pi, 70])
    assert plan.start_curvature == pytest.approx([0, 1 / 30, 0])


def test_clothoids_match_the_tabulated_one():
    """100 from straight to a radius of 300 ends at (99.722579, 5.544542)."""
    traverse = Traverse.through([[0, 0], [1000, 0], [1000, 1000]], radius=300, transition=100)
    shift, lead = 5.544542 - 300 * (1 - np.cos(1 / 6)), 99.722579 - 300 * np.sin(1 / 6)
    assert traverse.tangent[1] == pytest.approx(300 + shift + lead, abs=1e-5)
    assert traverse.plan().length[1:4] == pytest.approx([100, 150 * np.pi - 100, 100])


@given(traverses())
@settings(max_examples=20)
def test_elements_join_and_give_their_pis_back(traverse):
    plan = traverse.plan()
    ends, ahead = place_on(plan, plan.starts + plan.length - 1e-9)
    assert np.abs(ends - np.r_[(plan.x + 1j * plan.y)[1:], traverse.corners[-1]]).max() < 1e-6
    assert np.abs(ahead[:-1] - np.exp(1j * plan.heading[1:])).max() < 1e-8
    found = designed_pis(plan)
    assert np.abs(found.corners - traverse.corners).max() < 1e-5
    assert found.radius == pytest.approx(traverse.radius)
    assert found.transition == pytest.approx(traverse.transition)


@given(traverses(), st.integers(0, 99))
@settings(max_examples=20)
def test_first_order_changes_are_those_of_the_moved_plan(traverse, seed):
    assume(traverse.straights.min() > 1)
    moves, plan = Moves(traverse), traverse.plan()
    step = np.random.default_rng(seed).uniform(-0.01, 0.01, (3, len(traverse)))
    step[2, [0, -1]] = 0
    moved, station = moves.applied(step.ravel()), np.linspace(301, plan.end_station - 1, 60)
    away = Track(moved.plan(), 0.5).nearest(place_on(plan, station)[0])[1]
    assert moves.shifts(station) @ step.ravel() == pytest.approx(-away, abs=5e-5)
    assert moves.straights @ step.ravel() == pytest.approx(moved.straights - traverse.straights, abs=5e-5)
    assert moves.turns @ step.ravel() == pytest.approx(moved.turn - traverse.turn, abs=1e-7)


def test_edits_keep_the_other_radii():
    edited = HOOK.with_point(1, 190, -20).with_radius(4, 45).with_new_point(4, 20, 260, radius=80)
    assert edited.radius[1:-1] == pytest.approx([100, 25, 25, 45, 80])
    assert edited.without_point(5).points[1:] == pytest.approx(np.r_[[[190, -20]], HOOK.points[2:]])


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda: HOOK.with_radius(2, 200).plan(), "from PI 2 to PI 3 is .* too short"),
        (lambda: HOOK.with_point(2, 200, 0).plan(), "PIs 1 and 2 are at the same place"),
        (lambda: HOOK.with_radius(0, 50), "no PI 0"),
        (lambda: HOOK.with_radius(1, -5), "0 or more"),
        (lambda: HOOK.with_point(1, np.nan, 0), "finite"),
        (lambda: Traverse.through([[0, 0], [50, 0], [10, 0]], 0).plan(), "doubles back"),
    ],
)
def test_a_bad_edit_names_its_cause(edit, words):
    with pytest.raises(InputError, match=words):
        edit()


def points_of(traverse, noise=0.0):
    place = Track(traverse.plan(), 5).place
    return np.column_stack([place.real, place.imag]) + np.random.default_rng(0).normal(0, noise, (len(place), 2))


def test_points_on_a_plan_give_its_pis_back():
    found = traverse_of(Plan.through(points_of(HOOK)), CurveRules(20))
    assert np.abs(found.corners - HOOK.corners).max() < 2
    assert found.radius == pytest.approx(HOOK.radius, rel=0.08)


def test_a_gps_track_is_followed_with_few_curves():
    found = traverse_of(Plan.through(points_of(HOOK, noise=2)), CurveRules(20, 10, 10))
    assert len(found) <= 2 * len(HOOK)
    assert np.abs(Track(HOOK.plan(), 1).nearest(Track(found.plan(), 5).place)[1]).mean() < 1


@pytest.mark.parametrize("plan", [HOOK.plan(), Plan.through(points_of(HOOK))])
def test_a_fit_keeps_rules_that_the_line_breaks(plan):
    found = traverse_of(plan, CurveRules(60, min_tangent=20))
    assert found.radius.min() >= 60 - 1e-9
    assert found.straights[1:-1].min() >= 20 - 1e-6
    assert found.corners[[0, -1]] == pytest.approx(HOOK.corners[[0, -1]])


def test_a_full_circle_gets_three_pis():
    circle = Plan(*np.array([[0.0], [0], [0], [100 * np.pi], [0.02], [0.02]]))
    assert designed_pis(circle).radius[1:-1] == pytest.approx([50, 50, 50])


def test_two_tracks_meet_where_they_cross():
    arc, line = Traverse.through([[0, 0], [100, 0], [100, 100]], 100), Traverse.through([[60, -50], [60, 90]], 0)
    assert meeting([Track(arc.plan(), 1), Track(line.plan(), 1)], 50 + 0j) == pytest.approx(60 + 20j)
