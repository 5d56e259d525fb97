"""The interior-point method against simplex."""

import threading

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import gradeline
from gradeline.backends import highs, qdldl
from gradeline.plugin import Options, Problem
from gradeline.testing import side_hill_network


def planted(seed):
    """Every kind of row and bound, and some long columns, round a point and duals that make it feasible and bounded."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, 25, 2)
    matrix = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < random.uniform(0.1, 0.7, columns))
    point = random.normal(size=columns)

    def round_about(values):
        """Lower sides, upper sides, and multipliers that press only on finite ones."""
        below, above = random.choice([0, 1, np.inf], (2, len(values)))
        pressure = random.random(len(values)) * np.isfinite(below) - random.random(len(values)) * np.isfinite(above)
        return values - below, values + above, pressure

    lower, upper, reduced = round_about(point)
    row_lower, row_upper, duals = round_about(matrix @ point)
    upper[lower == upper] += 1
    kept = np.isfinite(row_lower) | np.isfinite(row_upper)
    reduced[(reduced < 0) & np.isinf(upper)] = 0
    sides = sp.csr_array(matrix[kept]), row_lower[kept], row_upper[kept]
    return Problem(matrix.T @ duals + reduced, lower, upper, np.zeros(columns, bool), *sides, constant=3.0)


@given(st.integers(0, 10_000))
def test_it_reaches_the_optimum_of_simplex_and_its_duals_prove_it(seed):
    problem = planted(seed)
    best, found = problem.objective(highs.solve(problem, Options()).x), qdldl.solve(problem, Options())
    assert problem.violation(found.x) < 1e-5
    assert problem.objective(found.x) == pytest.approx(best, rel=1e-5, abs=1e-5)
    assert problem.dual_bound(found.duals, found.x) == pytest.approx(best, rel=1e-4, abs=1e-4)


def test_a_cancel_and_the_time_limit_are_heard_between_steps():
    (cancelled := threading.Event()).set()
    for options in (Options(cancel=cancelled), Options(time_limit=0)):
        assert qdldl.solve(planted(1), options).status == "limit"


def test_auto_gives_it_the_long_programmes_only():
    short, long = side_hill_network(0, 60), side_hill_network(0, 400, 8)
    assert gradeline.solve(short).backend == "piqp"
    result = gradeline.solve(long)
    assert (result.backend, result.status) == ("qdldl", "optimal")
    assert result.cost == pytest.approx(gradeline.solve(long, backend="piqp").cost, rel=1e-5)
