import highspy
import pyscipopt
import pytest

import gradeline
from gradeline.plugin import constraint_set, hookimpl
from gradeline.testing import side_hill_network, write_project


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/gap", 1e-5)
    model.optimize()
    return model.getObjVal()


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(
    ("case", "formulation", "cost"),
    [("by-hand", "uva", 14_620), ("layered-fill", "exact", 7_609.41), ("layered-fill", "uva", 7_889.65)],
)
def test_another_solver_reads_the_reference_optimum(cases, tmp_path, suffix, case, formulation, cost):
    path = gradeline.write_model(cases / case, tmp_path / f"model{suffix}", formulation=formulation)
    assert by_highs(path) == pytest.approx(cost, rel=2e-4)
    assert "flow_balance(0)" in path.read_text() and "pvi(0)" in path.read_text()


@pytest.mark.parametrize("suffix", [".MPS", ".lp"])
@pytest.mark.parametrize("formulation", ["uva", "cuva-quadratic"])
def test_scip_reads_integers_and_cones(tmp_path, suffix, formulation):
    project = side_hill_network(2, 10, 2, slabs=8, kind="caprock")
    path = gradeline.write_model(project, tmp_path / f"model{suffix}", formulation=formulation)
    known = gradeline.solve(project, formulation=formulation, gap=1e-5).model_cost
    assert by_scip(path.rename(path.with_suffix(suffix.lower()))) == pytest.approx(known, rel=2e-4)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_odd_names_stay_apart(tmp_path, suffix):
    names = ["a b", "a-b", "1st", "e1", "infill", "道路", "End"]

    @constraint_set("allocation")
    def odd(m):
        for name in names:
            column = m.variable(name, lower=-5)
            m.require(name, column >= 1)
            m.add_cost(name, column * 1000)

    class Plugin:
        @hookimpl
        def gradeline_constraint_sets(self):
            return [odd]

    project = side_hill_network(0, 6, slabs=4, settings={"name": "Strecke ü \\ End"})
    plain = by_highs(gradeline.write_model(project, tmp_path / f"plain{suffix}"))
    path = gradeline.write_model(project, tmp_path / f"odd{suffix}", plugins=[Plugin()])
    assert [by_highs(path), by_scip(path)] == pytest.approx([plain + 1000 * len(names)] * 2)


def test_the_command_refuses_a_bad_suffix_a_misfit_and_an_input(command, tmp_path):
    project = write_project(side_hill_network(0, 6, slabs=4), tmp_path)
    assert command("model", project, "--out", tmp_path / "new/model.lp")[0] == 0
    assert command("model", project, "--out", tmp_path / "model.txt")[0] == 2
    assert command("model", project, "--out", tmp_path / "model.lp", "--formulation", "qnf")[0] == 2
    disguised = project.rename(tmp_path / "project.lp")
    before = disguised.read_bytes()
    status, _, errors = command("model", disguised, "--out", disguised)
    assert status == 2 and "is an input" in errors
    assert disguised.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["R1.csv", "new", "project.lp"]
