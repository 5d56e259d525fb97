"""Every built-in backend stops when it is told to. No test here is timed: a solve that went on would never end."""

import signal
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import gradeline
from gradeline.backends import piqp
from gradeline.builtin import registry
from gradeline.plugin import Options, Problem, hookimpl
from gradeline.testing import side_hill_network

BACKENDS = registry().all("backends")
IN_A_CHILD = [pytest.param(name, marks=pytest.mark.slow) for name in ("cvxpy", "pyomo")]


def market_split():
    """Sharing 60 weights out to hit seven sums. Points are easy to find, and a proof takes years."""
    weights = np.random.default_rng(0).integers(1, 100, (7, 60))
    sums, binary = (weights.sum(axis=1) // 2).astype(float), np.arange(74) < 60
    matrix = sp.csr_array(np.hstack([weights, np.eye(7), -np.eye(7)]))
    return Problem(1.0 * ~binary, np.zeros(74), np.where(binary, 1, np.inf), binary, matrix, sums, sums)


def covering(size):
    """A linear programme whose factors fill in, so that it takes a second or more."""
    random = np.random.default_rng(0)
    entries = random.random(6 * size), (np.repeat(np.arange(size), 6), random.integers(0, size, 6 * size))
    ones, matrix = np.ones(size), sp.csr_array(entries, (size, size))
    return Problem(1 + random.random(size), 0 * ones, np.inf * ones, ones < 0, matrix, ones, np.inf * ones)


def set_after(seconds):
    threading.Timer(seconds, (event := threading.Event()).set).start()
    return event


def test_highs_keeps_its_best_point():
    problem, start = market_split(), np.zeros(74)
    start[60:67] = problem.row_lower
    solution = BACKENDS["highs"].solve(problem, Options(start=start, cancel=set_after(0.3)))
    assert solution.status == "limit" and problem.violation(solution.x) < 1e-6


@pytest.mark.parametrize("name", IN_A_CHILD)
def test_a_modelling_layer_stops_and_works_again(name):
    backend, problem = BACKENDS[name], market_split()
    backend.load()
    assert backend.solve(problem, Options(cancel=set_after(0.3))).status == "limit"
    relaxed = replace(problem, integer=np.zeros(74, bool))
    assert backend.solve(relaxed, Options(cancel=threading.Event())).status == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["piqp", "clarabel", "highs"])
def test_a_long_linear_programme_stops(name, monkeypatch):
    monkeypatch.setattr(piqp, "NOTICEABLE_SOLVE_NONZEROS", 0)
    monkeypatch.setattr("gradeline.backends.highs.QUICK_SOLVE_NONZEROS", 0)
    assert BACKENDS[name].solve(covering(3000), Options(cancel=set_after(0.01))).status == "limit"


def test_a_solve_is_cancelled_from_another_thread():
    cancel, stuck, results = threading.Event(), threading.Event(), []

    def solve_once_then_stick(problem, options):
        if not results:
            results.append("solved once")
            return BACKENDS["highs"].solve(problem, options)
        stuck.set()
        return replace(BACKENDS["highs"].solve(market_split(), replace(options, start=None)), x=None, bound=None)

    class Plugin:
        @hookimpl
        def gradeline_backends(self):
            return [replace(BACKENDS["highs"], name="sticky", solve=solve_once_then_stick, auto_rank={})]

    project = side_hill_network(1, 10, kind="caprock", slabs=8)
    options = {"backend": "sticky", "gap": 0, "time_limit": np.inf, "cancel": cancel, "plugins": [Plugin()]}
    thread = threading.Thread(target=lambda: results.append(gradeline.solve(project, **options)), daemon=True)
    thread.start()
    assert stuck.wait(120)
    cancel.set()
    thread.join(120)
    result = results[1]
    assert result.status == "feasible" and any("cancelled" in warning for warning in result.warnings)
    assert result.cost == pytest.approx(gradeline.price(project, result.profiles).cost, rel=1e-6)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="only a console can interrupt a child there")
@pytest.mark.parametrize(("name", "solver"), [("cvxpy", "HIGHS"), ("pyomo", "scip")])
def test_a_modelling_layer_keeps_its_best_point_at_ctrl_c(name, solver, monkeypatch):
    monkeypatch.setattr("gradeline.core.base.children.LAST_WORD_SECONDS", 60)
    backend, problem = BACKENDS[name], market_split()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        # A busy machine may need longer to find a first point.
        for seconds in (0.7, 4, 20):
            backend.load()
            threading.Timer(seconds, signal.raise_signal, [signal.SIGINT]).start()
            solution = backend.solve(problem, Options(solver=solver))
            if solution.x is not None:
                break
    finally:
        signal.signal(signal.SIGINT, previous)
    assert solution.status == "interrupted" and problem.violation(solution.x) < 1e-5
