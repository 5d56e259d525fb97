import os
import shutil
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import gradeline
from gradeline.backends import piqp, worker
from gradeline.builtin import registry
from gradeline.plugin import Options, Problem, Solution
from gradeline.testing import ConformanceError, check_backend, side_hill_network, write_project

BACKENDS = registry().all("backends")
HIGHS, CLARABEL = BACKENDS["highs"], BACKENDS["clarabel"]
ONE_COLUMN = Problem(np.ones(1), np.ones(1), np.full(1, 2.0), np.zeros(1, bool), sp.csr_array((0, 1)), *np.ones((2, 0)))


@pytest.mark.parametrize("name", ["piqp", "qdldl", "clarabel", "highs", "cvxpy", "pyomo"])
def test_our_backends_conform(name):
    passed = check_backend(BACKENDS[name])
    assert ("knapsack" in passed) == (name in ("highs", "cvxpy", "pyomo"))
    assert ("parabolas" in passed) == (name in ("clarabel", "cvxpy", "pyomo"))


@pytest.mark.parametrize(
    ("name", "solver", "takes"),
    [
        ("cvxpy", "SCS", {"cones"}),
        ("cvxpy", "osqp", set()),
        ("cvxpy", "SCIPY", {"integers"}),
        ("cvxpy", "SCIP", {"integers", "cones"}),
        ("pyomo", "scip", {"integers", "cones"}),
        ("pyomo", "highs", {"integers", "cones"}),
    ],
)
def test_the_solvers_behind_the_layers_conform(name, solver, takes):
    check_backend(replace(BACKENDS[name], takes=frozenset(takes)), solver)


@pytest.mark.parametrize("name", ["cvxpy", "pyomo"])
def test_the_layers_give_duals_and_bounds(name):
    problem = replace(ONE_COLUMN, constant=10.0).with_rows(sp.csr_array([[2.0]]), 3, np.inf)
    assert BACKENDS[name].solve(problem, Options()).duals == pytest.approx([0.5], abs=1e-5)
    assert BACKENDS[name].solve(replace(problem, integer=np.ones(1, bool)), Options()).bound == pytest.approx(12)


def answers(change):
    def solve(problem, options):
        return change(problem, HIGHS.solve(problem, options))

    return solve


def asks(change, backend=HIGHS):
    return lambda problem, options: backend.solve(change(problem), options)


def transposed(problem):
    square = problem.matrix.shape[0] == problem.matrix.shape[1]
    return replace(problem, matrix=sp.csr_array(problem.matrix.T)) if square else problem


def scribbled(problem):
    problem.cost[:] *= 2
    return problem


def noisy(problem):
    os.write(1, b"Welcome to the solver\n")
    return problem


def halved_cones(problem):
    return replace(problem, cones=problem.cones and replace(problem.cones, root=problem.cones.root / 2))


@pytest.mark.parametrize(
    ("solve", "caught_by"),
    [
        (answers(lambda _, got: replace(got, duals=None if got.duals is None else -got.duals)), "every_kind_of_row"),
        (answers(lambda _, got: replace(got, status="optimal")), "time_out_while_branching"),
        (answers(lambda p, got: Solution("limit", 0 * p.cost) if got.status == "limit" else got), "time_out"),
        (answers(lambda _, got: Solution("limit") if got.status == "infeasible" else got), "infeasible_rows"),
        (asks(lambda p: replace(p, constant=0.0)), "knapsack"),
        (asks(lambda p: replace(p, integer=p.integer & False)), "infeasible_integers"),
        (asks(lambda p: replace(p, lower=np.maximum(p.lower, 0))), "no_rows"),
        (asks(transposed), "square_matrix"),
        (asks(scribbled), "cheapest_pits"),
        (asks(noisy), "silence"),
    ],
)
def test_a_wrong_backend_fails_the_suite(solve, caught_by):
    with pytest.raises(ConformanceError, match=caught_by) as caught:
        check_backend(replace(HIGHS, solve=solve))
    assert caught_by in caught.value.failed


def test_wrong_cones_fail_the_suite():
    with pytest.raises(ConformanceError, match="parabolas"):
        check_backend(replace(CLARABEL, solve=asks(halved_cones, CLARABEL)))


@pytest.mark.parametrize(
    ("formulation", "backend", "words"),
    [
        ("uva", "piqp", ["takes no integers", "highs, cvxpy, pyomo"]),
        ("uva", "cvxpy:SCS", ["takes no integers", "cvxpy:HIGHS"]),
        ("cuva-quadratic", "cvxpy:HIGHS", ["takes no cones", "cvxpy:CLARABEL"]),
        ("exact", "cvxpy:nonesuch", ["no solver 'nonesuch'", "cvxpy:SCS"]),
        ("exact", "pyomo:nonesuch", ["no solver 'nonesuch'", "pyomo:highs"]),
        ("exact", "highs:ipx", ["no solvers to choose from"]),
        ("qnf", "auto", ["one road and one haul", "uva"]),
        ("mh-qnf", "auto", ["one road", "2 roads", "uva"]),
        ("mr-qnf", "auto", ["one material and one haul", "cuva-linear"]),
        ("qcqp-qnf", "auto", ["one road and one material and one haul", "exact"]),
    ],
)
def test_a_pair_that_cannot_work_exits_2_and_names_what_would(command, tmp_path, formulation, backend, words):
    project = write_project(side_hill_network(0, 10, 2, slabs=8), tmp_path)
    status, out, errors = command(
        "solve", project, "--out", tmp_path / "out", "--formulation", formulation, "--backend", backend
    )
    assert (status, out) == (2, "")
    assert all(word in errors for word in words), errors


def test_piqp_says_infeasible_where_it_runs_out_of_iterations(monkeypatch):
    solve = piqp._solve

    def stall_on_the_problem_itself(problem, options):
        if len(problem.cost) == 1:
            raise gradeline.SolverError("PIQP stopped with the status PIQP_MAX_ITER_REACHED.")
        return solve(problem, options)

    monkeypatch.setattr(piqp, "_solve", stall_on_the_problem_itself)
    # The column runs from 1 to 2.
    assert piqp.solve(ONE_COLUMN.with_rows(sp.csr_array([[1.0]]), 2.001, np.inf), Options()).status == "infeasible"
    with pytest.raises(gradeline.SolverError, match="MAX_ITER"):
        piqp.solve(ONE_COLUMN.with_rows(sp.csr_array([[1.0]]), 2, np.inf), Options())


@pytest.mark.parametrize("backend", ["piqp", "clarabel", "highs"])
def test_a_project_that_is_barely_infeasible_exits_3(command, cases, tmp_path, backend):
    """The table reaches up to 101 at the last station. PIQP runs out of iterations on this one."""
    path = shutil.copytree(cases / "by-hand", tmp_path / "project") / "project.toml"
    path.write_text(path.read_text().replace("300, elevation = 100 ", "300, elevation = 101.0001 "))
    assert command("solve", path, "--out", tmp_path / "out", "--backend", backend, "--no-report")[0] == 3


def test_a_solver_that_is_not_installed_gets_its_install_line():
    if subprocess.run([sys.executable, "-c", "import gurobipy"], capture_output=True).returncode == 0:
        pytest.skip("Gurobi is installed")
    with pytest.raises(gradeline.UnsupportedError, match=r"pip install gurobipy.*pyomo:highs"):
        BACKENDS["pyomo"].solve(ONE_COLUMN, Options(solver="gurobi"))


@pytest.mark.parametrize("name", ["cvxpy", "pyomo"])
def test_a_missing_package_gets_its_install_line(command, cases, tmp_path, monkeypatch, name):
    monkeypatch.setitem(sys.modules, name, None)
    status, _, errors = command("solve", cases / "by-hand/project.toml", "--out", tmp_path, "--backend", name)
    assert status == 2
    assert f'pip install ".[{name}]"' in errors


def test_exact_branches_elsewhere_if_the_named_solver_cannot():
    project = side_hill_network(1, 10, kind="caprock", slabs=8)
    result = gradeline.solve(project, backend="cvxpy:CLARABEL", time_limit=30)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(gradeline.solve(project, formulation="uva").cost, rel=1e-3)


@pytest.fixture
def stubborn(tmp_path, monkeypatch):
    """Solvers that misbehave, in a module that a worker can import."""
    (tmp_path / "stubborn.py").write_text(
        "import os, time\n"
        "def hang(*_): time.sleep(600)\n"
        "def crash(*_): os._exit(7)\n"
        "def chatter(*_): print('noise', flush=True); return 'done'\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "stubborn", raising=False)
    return lambda name, **options: worker.solve(
        str(tmp_path), getattr(__import__("stubborn"), name), ONE_COLUMN, Options(**options), grace=0.1
    )


def test_a_worker_outlasts_a_solver_that_hangs_crashes_or_prints(stubborn, capfd):
    assert stubborn("chatter") == "done"
    assert stubborn("hang", time_limit=0.1).status == "limit"
    with pytest.raises(gradeline.SolverError, match="status 7"):
        stubborn("crash")
    assert stubborn("chatter") == "done"
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_stops_a_worker(stubborn):
    stubborn("chatter")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        assert stubborn("hang").status == "interrupted"
    finally:
        signal.signal(signal.SIGINT, previous)
