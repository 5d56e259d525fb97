"""No profile that another gap, start or layout finds may cost less than a bound whose scope holds it."""

from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from random_roads import random_road

import gradeline
from gradeline.testing import side_hill_network

SOLVER_TOLERANCE = 1 + 1e-6
solve = partial(gradeline.solve, time_limit=2)
"""Some roads take long to prove, and a bound must hold however early the search ends."""


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(0, 9999))
def test_no_gap_or_start_beats_a_bound_on_a_solid(seed):
    project = random_road(seed, spacings=(40, 50))
    results = [solve(project, gap=gap) for gap in (0.02, 0.001, 0.0001)]
    if results[0].cost is not None:
        results.append(solve(project, gap=0.001, start=results[0]))
    least = min((result.cost for result in results if result.cost is not None), default=np.inf)
    assert all((result.lower_bound or 0) <= least * SOLVER_TOLERANCE for result in results)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(0, 9999))
@example(25)
@example(29)
def test_no_layout_beats_the_bound_for_any_knots(seed):
    free = solve(random_road(seed, knots="free", min_grade=0), gap=0.05)
    finest = solve(random_road(seed, segment_length=1, min_grade=0))
    # Where a junction gives way, the two keep different rules.
    if finest.cost is not None and not any("has a step" in warning for warning in finest.warnings):
        assert (free.any_knots_bound or 0) <= finest.cost * SOLVER_TOLERANCE


@pytest.mark.parametrize(("fault", "found"), [("bound-above-cost", 1124.11), ("bound-above-cost-default-gap", 2142.73)])
def test_a_bound_is_under_a_cost_that_is_known(shared, fault, found):
    for gap in (0.01, 0.001):
        result = gradeline.solve(shared / "faults/engine" / fault, gap=gap)
        assert result.status == "optimal" and found * (1 - gap) <= result.lower_bound <= found


def test_a_solids_bound_is_an_estimate_and_says_so(tmp_path):
    result = gradeline.solve(random_road(1, min_grade=0))
    assert result.bounds and not any(bound.proven for bound in result.bounds)
    assert "estimate" in result.verdict and "proven" not in result.verdict.lower()
    result.write(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Estimated lower bound" in page and "Proven" not in page


def test_an_area_tables_bound_is_proven():
    result = gradeline.solve(side_hill_network(0, 30, 1))
    assert [(bound.scope, bound.proven) for bound in result.bounds] == [("these_knots", True)]


def test_a_tidy_that_fails_keeps_no_looser_gap(monkeypatch):
    monkeypatch.setattr("gradeline.formulations.vertical.tidying.Tidying.run", lambda self: None)
    result = gradeline.solve(random_road(1, min_grade=0), tidy=20, gap=0.001)
    assert result.untidied_cost is None and any("not tidied" in warning for warning in result.warnings)
    assert result.status == "optimal" and result.gap <= 0.001
