from itertools import combinations
from threading import Event

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from small_projects import CASES, edited, on_ground

import gradeline
from gradeline.testing import side_hill_network

FREE = {"design.knots": "free"}


def rolling(length, seed):
    station, random = np.arange(0, length + 1, 10), np.random.default_rng(seed)
    waves = [size * np.sin(station / run + random.uniform(0, 6)) for size, run in ((1.5, 45), (0.6, 17), (0.1, 7))]
    return station, (100 + sum(waves)).round(2)


def segments(result):
    return np.concatenate([profile.curve_length[1:-1] for profile in result.profiles.values()])


@pytest.fixture(scope="module")
def one_road():
    project = edited(gradeline.load(CASES / "one-road"), FREE)
    return project, gradeline.solve(project)


def plain_table(folder, station, ground):
    """A road whose cost is 6 for each unit of volume, cut or filled, with 5 m2 for each metre of offset."""
    rows = [
        f"{s},{z},{o},{max(-5 * o, 0)},{max(5 * o, 0)}"
        for s, z in zip(station, ground, strict=True)
        for o in (-9, 0, 9)
    ]
    (folder / "A.csv").write_text("\n".join(["station,ground,offset,cut_soil,fill", *rows]))
    return gradeline.Project.from_dict(
        {
            "format": 1,
            "units": "metric",
            "design": {"max_grade": 60, "segment_length": 30, "ends": "free", "knots": "free"},
            "materials": [{"name": "soil", "excavation": 4, "embankment": 2}],
            "hauls": [{"name": "dear", "loading": 0, "rate": 100}],
            "roads": [{"name": "A", "sections": str(folder / "A.csv")}],
        }
    )


def least_cost(station, ground, inner_knots):
    """The same road as a fit of truncated powers, by least absolute deviations."""
    run, count = station / 100, len(station)
    basis = np.column_stack([run**0, run, run**2, *(np.maximum(run - knot / 100, 0) ** 2 for knot in inner_knots)])
    price = 30 * np.r_[5, np.full(count - 2, 10), 5]
    rows, free = np.hstack([basis, -np.eye(count), np.eye(count)]), basis.shape[1]
    bounds = [(None, None)] * free + [(0, None)] * 2 * count
    return linprog(np.r_[np.zeros(free), price, price], A_eq=rows, b_eq=ground, bounds=bounds).fun


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_search_comes_close_to_the_best_of_all_layouts(tmp_path, seed):
    station, ground = rolling(160, seed)
    inner = (knots for count in range(5) for knots in combinations(station[1:-1], count))
    best = min(least_cost(station, ground, knots) for knots in inner if np.diff([0, *knots, 160]).min() >= 30)
    result = gradeline.solve(plain_table(tmp_path, station, ground))
    assert best * (1 - 1e-4) <= result.cost <= 1.03 * best
    assert result.any_knots_bound == pytest.approx(least_cost(station, ground, station[1:-1]), abs=0.05)


@pytest.mark.slow
def test_both_directions_of_a_sampled_road_agree_and_beat_fixed_knots(tmp_path):
    station, ground = rolling(430, 5)
    fixed, free = [], []
    for heights in (ground, ground[::-1]):
        project = on_ground(tmp_path, {"A": dict(zip(station, heights, strict=True))})
        fixed.append(gradeline.solve(project))
        free.append(gradeline.solve(edited(project, FREE)))
    assert free[0].cost == pytest.approx(free[1].cost, rel=0.02)
    for result in free:
        assert result.any_knots_bound <= result.lower_bound <= result.cost <= min(other.cost for other in fixed)
        assert result.status == "optimal" and segments(result).min() >= 40 - 1e-6
    assert fixed[0].any_knots_bound is None


@pytest.mark.slow
@settings(max_examples=2, phases=[Phase.generate])
@given(st.integers(0, 999), st.sampled_from(["ordinary", "caprock", "surplus"]))
def test_a_network_keeps_its_rules_and_costs_no_more_than_on_fixed_knots(seed, kind):
    project = side_hill_network(seed, 45, 2, kind=kind, slabs=12)
    fixed, free = (
        gradeline.solve(each, gap=0.01, time_limit=5) for each in (project, edited(project, FREE, project.survey))
    )
    again = gradeline.price(project, free.profiles)
    assert free.any_knots_bound <= free.cost <= fixed.cost / 0.99
    assert again.cost == pytest.approx(free.cost, rel=1e-5) and not again.violations
    assert segments(free).min() >= project.settings.design.segment_length - 1e-6


def test_only_the_road_that_asks_gets_free_knots(tmp_path):
    ground = dict(zip(*rolling(250, 1), strict=True))
    result = gradeline.solve(on_ground(tmp_path, {"A": ground, "B": (ground, {"design": {"knots": "free"}})}))
    fixed = [0, 40, 40, 40, 40, 40, 50, 0]
    assert result.profiles["A"].curve_length == pytest.approx(fixed)
    assert list(result.profiles["B"].curve_length.round()) != fixed


@pytest.mark.slow
def test_rules_that_need_a_knot_near_the_end_get_a_tangent_there(tmp_path):
    road = ({0: 100, 20: 100.6, 110: 109}, {"ranges": [{"from": 0, "to": 20, "max_grade": 3}]})
    design = {"max_grade": 12, "segment_length": 60, "ends": "ground"}
    project = on_ground(tmp_path, {"A": road}, design=design)
    assert gradeline.solve(project).status == "infeasible"
    result = gradeline.solve(edited(project, FREE))
    assert result.status == "optimal" and not gradeline.price(project, result.profiles).violations


@pytest.mark.parametrize("formulation", ["qnf", "cuva-quadratic"])
def test_other_formulations_run_on_the_chosen_knots(one_road, formulation):
    project, exact = one_road
    result = gradeline.solve(project, formulation=formulation, gap=0.01)
    fixed = gradeline.solve(gradeline.load(CASES / "one-road"), formulation=formulation, gap=0.01)
    assert exact.any_knots_bound <= result.cost <= fixed.cost
    assert result.any_knots_bound == pytest.approx(exact.any_knots_bound, rel=1e-3)


def test_a_stored_result_reopens_with_its_knots(one_road, tmp_path):
    _, result = one_road
    result.write(tmp_path / "out", export=["netcdf"])
    again = gradeline.open_result(tmp_path / "out")
    assert again.profiles["R1"].knots == pytest.approx(result.profiles["R1"].knots)
    assert again.any_knots_bound == result.any_knots_bound


def test_a_cancelled_search_gives_back_its_start(one_road):
    project, start = one_road
    cancel = Event()
    result = gradeline.solve(project, start=start, cancel=cancel, progress=lambda step: step.cost and cancel.set())
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.cost == pytest.approx(start.cost, rel=1e-6)


def test_a_search_cancelled_after_choosing_gives_the_profile_that_it_chose_by(one_road):
    project, best = one_road
    cancel = Event()
    result = gradeline.solve(project, cancel=cancel, progress=lambda step: "hull" in step.stage and cancel.set())
    assert result.status == "feasible" and result.cost == pytest.approx(best.cost, rel=0.01)


@pytest.mark.slow
def test_earth_that_no_layout_can_place_makes_the_project_infeasible(tmp_path):
    road = ({0: 100, 90: 102}, {"ranges": [{"from": 0, "to": 90, "min_cut": 2}]})
    project = on_ground(tmp_path, {"A": road}, design={"knots": "free"}, roadside={"borrow": False, "waste": False})
    result = gradeline.solve(project)
    assert (result.status, result.any_knots_bound) == ("infeasible", None)
    assert "nowhere to go" in result.conflicts[0]
