import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gradeline import Plan
from gradeline.core.plan.curvature import Curvature


@given(radius=st.floats(15, 400), chord=st.floats(0.5, 8), sense=st.sampled_from([1, -1]))
def test_points_on_a_circle_give_its_radius(radius, chord, sense):
    angle = np.arange(0, 80, chord) / radius
    plan = Plan.through(radius * np.column_stack([np.sin(angle), sense * (1 - np.cos(angle))]))
    assert Curvature.of(plan).at(np.linspace(20, 50, 31)) == pytest.approx(sense / radius, rel=0.02)


def test_a_lone_corner_is_spread_over_forty_metres():
    curvature = Curvature.of(Plan.through(np.array([[0, 0], [100, 0], [100, -100.0]])))
    assert np.ravel(curvature.within(30)) == pytest.approx([80, 120, 40 / (np.pi / 2)])
    assert curvature.at(np.array([79, 81])) == pytest.approx([0, -np.pi / 80])
    assert not len(curvature.within(25)[0])


def test_a_curve_starts_where_its_clothoid_reaches_the_radius():
    length, first, last = np.array([[50, 40, 30, 40], [0, 0, 0.01, 0.01], [0, 0.01, 0.01, 0.0]])
    heading = np.r_[0, np.cumsum(length * (first + last) / 2)[:-1]]
    curvature = Curvature.of(Plan(np.zeros(4), np.zeros(4), heading, length, first, last, start_station=1000))
    assert np.ravel(curvature.within(200)) == pytest.approx([1070, 1140, 100], abs=1e-3)
    assert np.ravel(curvature.within(100)) == pytest.approx([1090, 1120, 100], abs=1e-3)
