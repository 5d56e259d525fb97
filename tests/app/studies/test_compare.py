import csv
import shutil
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import gradeline
from gradeline.builtin import registry
from gradeline.plugin import Solution, SolverError, hookimpl
from gradeline.testing import side_hill_network, write_project

HIGHS = registry().all("backends")["highs"]


def rows_in(folder):
    return list(csv.DictReader((folder / "compare.csv").read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return write_project(side_hill_network(0, 10, 2, slabs=8), tmp_path_factory.mktemp("project"))


@pytest.fixture
def install(monkeypatch):
    """Makes a function the backend `other`, as if a package had brought it."""

    def install(solve):
        class Plugin:
            @hookimpl
            def gradeline_backends(self):
                return [replace(HIGHS, name="other", solve=solve)]

        entry = SimpleNamespace(name="other", load=Plugin)
        monkeypatch.setattr("gradeline.core.extension.registry.installed", lambda: [entry])

    return install


def test_every_pair_has_a_row(command, cases, tmp_path):
    status, out, _ = command("compare", cases / "by-hand/project.toml", "--out", tmp_path)
    assert status == 0 and "agree on exact, mh-qnf, uva, cuva-linear, cuva-quadratic" in out
    rows = rows_in(tmp_path)
    assert list(rows[0])[:7] == ["formulation", "backend", "status", "model_cost", "cost", "seconds", "reason"]
    assert len(rows) == 40
    for row in rows:
        if row["formulation"] in ("qnf", "mr-qnf", "qcqp-qnf"):
            assert row["status"] == "skipped" and "one haul" in row["reason"]
        elif row["formulation"] in ("mh-qnf", "uva") and row["backend"] in ("piqp", "clarabel"):
            assert row["status"] == "skipped" and "no integers" in row["reason"]
        else:
            assert float(row["cost"]) == pytest.approx(14_620, rel=1e-5)
    assert "cuva-quadratic" in (tmp_path / "report.html").read_text(encoding="utf-8")


def dearer(problem, options):
    noise = np.random.default_rng(0).uniform(0, 3, len(problem.cost)) * (problem.lower == 0)
    return Solution("optimal", HIGHS.solve(replace(problem, cost=problem.cost + noise), options).x)


def zeros(problem, options):
    return Solution("optimal", 0 * problem.cost)


def denial(problem, options):
    return Solution("infeasible")


def bound_above_its_answer(problem, options):
    solution = HIGHS.solve(problem, options)
    return replace(solution, bound=1.05 * problem.objective(solution.x))


def bound_without_answer(problem, options):
    return Solution("limit", bound=1.05 * problem.objective(HIGHS.solve(problem, options).x))


@pytest.mark.parametrize(
    ("solve", "formulation", "words"),
    [
        (dearer, "cuva-linear", "The optimum of cuva-linear is"),
        (dearer, "exact", "exact on other claims that nothing costs less"),
        (zeros, "exact", "breaks the model"),
        (denial, "cuva-linear", "on other says that there is no solution"),
        (denial, "uva", "on other says that there is no solution"),
        (bound_above_its_answer, "uva", "bound above the objective"),
        (bound_without_answer, "uva", "uva on other claims that nothing costs less"),
    ],
)
def test_a_wrong_backend_makes_compare_fail(command, install, project, tmp_path, solve, formulation, words):
    install(solve)
    options = ["--formulations", formulation, "--backends", "highs,other", "--no-report"]
    status, out, _ = command("compare", project, "--out", tmp_path, *options)
    assert status == 1 and words in out
    assert len(rows_in(tmp_path)) == 2


def cut_short(problem, options):
    return replace(dearer(problem, options), status="limit")


def gives_up(problem, options):
    raise SolverError("Too many iterations.")


@pytest.mark.parametrize(("solve", "status", "alone"), [(cut_short, "feasible", 0), (gives_up, "failed", 4)])
def test_an_honest_shortfall_is_no_disagreement(command, install, project, tmp_path, solve, status, alone):
    install(solve)
    options = ["compare", project, "--out", tmp_path, "--formulations", "uva", "--no-report", "--backends"]
    code, out, _ = command(*options, "highs,other")
    assert code == 0 and "no objectives were compared" in out
    assert rows_in(tmp_path)[1]["status"] == status and rows_in(tmp_path)[1]["reason"]
    assert command(*options, "other")[0] == alone


def test_ctrl_c_keeps_the_rows_so_far(command, install, project, tmp_path):
    install(lambda *_: Solution("interrupted"))
    assert command("compare", project, "--out", tmp_path, "--backends", "piqp,highs,other,clarabel")[0] == 130
    assert [row["backend"] for row in rows_in(tmp_path)] == ["piqp", "highs"]
    assert command("compare", project, "--out", tmp_path, "--backends", "other")[0] == 130
    assert len(rows_in(tmp_path)) == 2


def test_a_missing_package_is_a_skipped_pair(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyomo", None)
    comparison = gradeline.compare(project, formulations=["exact"], backends=["highs", "pyomo"])
    table = comparison.to_dataframe()
    assert table["status"].tolist() == ["optimal", "skipped"] and not comparison.disagreements
    assert 'pip install ".[pyomo]"' in table["reason"][1]


@pytest.mark.parametrize(
    "options",
    [["--backends", "higs"], ["--formulations", "uvo"], ["--formulations", ","], ["--time-limit", "0"], ["--gap", "5"]],
)
def test_a_bad_option_exits_2_and_writes_nothing(command, project, tmp_path, options):
    status, _, errors = command("compare", project, "--out", tmp_path, *options)
    assert status == 2 and errors.startswith("Error: ")
    assert not list(tmp_path.iterdir())


def test_backends_that_agree_on_no_solution_exit_3(command, cases, tmp_path):
    project = shutil.copytree(cases / "by-hand", tmp_path / "project") / "project.toml"
    project.write_text(project.read_text().replace("borrow = 10", "borrow = false"))
    assert (
        command("compare", project, "--out", tmp_path, "--formulations", "exact,uva", "--backends", "highs,pyomo")[0]
        == 3
    )
    assert {row["status"] for row in rows_in(tmp_path)} == {"infeasible"}
