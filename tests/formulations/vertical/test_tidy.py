import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_projects import CASES, Line, edited, on_ground, solved

import gradeline
from gradeline.testing import side_hill_network


def curves(result):
    return int((result.profile.curve_length > 0).sum())


@settings(max_examples=5)
@given(st.integers(0, 999), st.sampled_from(["ordinary", "caprock", "surplus"]))
def test_a_network_gets_fewer_curves_within_the_budget_and_the_rules(seed, kind):
    project = side_hill_network(seed, 45, 2, kind=kind, slabs=12)
    result = gradeline.solve(project, tidy=8, gap=0.02)
    again = gradeline.price(project, result.profiles)
    assert result.cost <= 1.08 * result.untidied_cost * (1 + 1e-5)
    assert curves(result) < len(project.knots) - 2
    assert result.lower_bound == result.any_knots_bound and (result.status == "optimal") == (result.gap <= 0.02)
    assert result.any_knots_bound <= min(result.cost, result.untidied_cost)
    assert again.cost == pytest.approx(result.cost, rel=1e-5) and not again.violations


def test_ground_that_is_one_curve_between_two_tangents_comes_back_as_that(tmp_path):
    station = np.arange(0, 601, 10)
    ground = (
        100 + 0.04 * station - 0.06 / 300 * (np.clip(station - 210, 0, 150) ** 2 + 300 * np.maximum(station - 360, 0))
    )
    rough = ground + 0.1 * (-1) ** np.arange(len(station))
    result = gradeline.solve(on_ground(tmp_path, {"A": dict(zip(station, rough, strict=True))}), tidy=30)
    line = Line(result)
    assert curves(result) == 1
    assert float(result.profile.station[1]) == pytest.approx(285, abs=10)
    assert np.ptp(line.grade[line.over(0, 150)]) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("roadside", [{}, {"borrow": False, "waste": False}])
def test_a_sampled_road_on_free_knots_is_tidied_at_the_price_of_its_solid(tmp_path, roadside):
    station = np.arange(0, 321, 10)
    ground = dict(zip(station, 100 + 2 * np.sin(station / 50) + 0.4 * np.sin(station / 13), strict=True))
    project = on_ground(tmp_path, {"A": ground}, design={"knots": "free"}, roadside=roadside)
    untidied, result = gradeline.solve(project), gradeline.solve(project, tidy=20)
    again = gradeline.price(project, result.profiles)
    assert curves(result) < curves(untidied)
    assert result.any_knots_bound <= result.cost <= 1.2 * untidied.cost
    assert again.cost == pytest.approx(result.cost, rel=1e-5) and not again.violations


def test_least_lengths_of_curves_and_tangents():
    project = edited(gradeline.load(CASES / "one-road"), {"tidy": {"min_curve_length": 80, "min_tangent_length": 50}})
    profile = gradeline.solve(project, tidy=60).profiles["R1"]
    tangents = (np.diff(profile.station) - profile.after[:-1] - profile.before[1:])[1:-1]
    assert profile.curve_length[1:-1].min() >= 80
    assert ((tangents < 1e-6) | (tangents >= 50)).all()


def test_m3_needs_at_most_twelve_curves(shared):
    project = gradeline.load(shared / "cases" / "m3")
    result = gradeline.solve(project, tidy=5)
    assert curves(result) <= 12
    assert result.cost <= 1.05 * solved(project).cost
