from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gradeline
from gradeline.builtin import registry
from gradeline.plugin import constraint_set, hull_volumes, merged_flows, smooth_spline
from gradeline.testing import ConformanceError, check_formulation, side_hill_network

FORMULATIONS = registry().all("formulations")
NAMES = ["exact", "qnf", "mh-qnf", "mr-qnf", "uva", "qcqp-qnf", "cuva-linear", "cuva-quadratic"]
SLABS = NAMES[1:5]


def shapes(formulation="uva", kinds=("ordinary", "layered-fill", "caprock", "surplus")):
    """Arguments of small generated projects within a formulation's scope."""
    single = FORMULATIONS[formulation].only_one
    counts = {f"{kind}s": st.just(1) if kind in single else st.sampled_from([3, 2, 1]) for kind in ("material", "haul")}
    return st.fixed_dictionaries(
        counts
        | {
            "seed": st.integers(0, 10_000),
            "stations": st.integers(8, 12),
            "roads": st.just(1) if "road" in single else st.sampled_from([2, 1]),
            "slabs": st.sampled_from([6, 8]),
            "kind": st.sampled_from(kinds),
        }
    )


def optimum(project, formulation, backend="auto"):
    """The formulation's objective, or None if it has no solution."""
    result = gradeline.solve(project, formulation=formulation, backend=backend, gap=2e-4, time_limit=30)
    assert result.model_solved or result.status == "infeasible"
    return result.model_cost


@pytest.mark.parametrize("name", NAMES)
def test_our_formulations_conform(name):
    passed = check_formulation(FORMULATIONS[name])
    assert ("through_a_junction" in passed) == (name not in ("qnf", "mh-qnf", "qcqp-qnf"))
    assert "steep_ground" in passed


@constraint_set("volumes")
def a_fee(m):
    m.add_cost("fee", 100_000.0)


@constraint_set("volumes")
def no_cut(m):
    m.require("no cut", m["offset"] >= 0)


@pytest.mark.parametrize(("fault", "caught_by"), [(a_fee, "no_earthwork"), (no_cut, "honest_on_side_hills")])
def test_a_wrong_formulation_fails_the_suite(fault, caught_by):
    wrong = replace(FORMULATIONS["uva"], constraint_sets=(smooth_spline, hull_volumes, fault, merged_flows))
    with pytest.raises(ConformanceError) as caught:
        check_formulation(wrong)
    assert caught_by in caught.value.failed


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=3)
@given(data=st.data())
def test_all_backends_agree(name, data):
    project = side_hill_network(**data.draw(shapes(name)))
    backends = ["highs", "cvxpy", "pyomo"] + ([] if name in SLABS else ["piqp", "clarabel"])
    first, *others = (optimum(project, name, backend) for backend in backends)
    assert others == [pytest.approx(first, rel=1e-3, abs=0.01)] * len(others)


@settings(max_examples=10)
@given(shapes())
def test_uva_equals_exact(shape):
    project = side_hill_network(**shape)
    uva, exact = (gradeline.solve(project, formulation=name, gap=2e-4, time_limit=30) for name in ("uva", "exact"))
    assert uva.status == exact.status
    assert uva.cost == pytest.approx(exact.cost, rel=1e-3, abs=0.01)
    # The slabs are the table, so the model's own objective is the true cost.
    assert uva.model_cost == pytest.approx(uva.cost, rel=1e-3, abs=0.01)


@pytest.mark.parametrize("name", ["qnf", "mh-qnf", "mr-qnf"])
@settings(max_examples=3)
@given(data=st.data())
def test_uva_equals_the_narrower_models_in_their_scopes(name, data):
    project = side_hill_network(**data.draw(shapes(name)))
    assert optimum(project, name) == pytest.approx(optimum(project, "uva"), rel=1e-3, abs=0.01)


@pytest.mark.parametrize(
    ("case", "backend", "cost"),
    [("one-road", "cvxpy:SCIP", 10_167.09), ("caprock", "auto", 14_249.86), ("layered-fill", "auto", 7_889.65)],
)
def test_uva_reaches_the_reference_optima(cases, case, backend, cost):
    result = gradeline.solve(cases / case, formulation="uva", backend=backend)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(cost, rel=1e-3)


@pytest.mark.parametrize("name", ["uva", "cuva-linear"])
@settings(max_examples=5)
@given(shape=shapes(kinds=("surplus", "layered-fill")))
def test_both_flow_networks_have_one_optimum(name, shape):
    merged, two_direction = (
        optimum(side_hill_network(**shape | {"roads": 2}, settings={"solve": {"flows": flows}}), name)
        for flows in ("merged", "two-direction")
    )
    assert two_direction == pytest.approx(merged, rel=5e-4, abs=0.01)


def test_both_flow_networks_agree_on_a_loop_with_pits(cases, tmp_path):
    for file in (cases / "pits").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    with (tmp_path / "project.toml").open("a") as file:
        file.write('\n[solve]\nflows = "two-direction"\n')
    projects = [gradeline.load(folder) for folder in (cases / "pits", tmp_path)]
    merged, two_direction = (optimum(project, "cuva-linear") for project in projects)
    assert two_direction == pytest.approx(merged, rel=1e-5)
    sizes = [gradeline.write_model(project, tmp_path / "model.mps").stat().st_size for project in projects]
    assert sizes[1] > sizes[0]


@pytest.mark.parametrize("backend", ["highs", "cvxpy", "pyomo"])
def test_a_milp_that_runs_out_of_time_says_so(backend):
    project = side_hill_network(0, 120, 3, kind="caprock")
    result = gradeline.solve(project, formulation="uva", backend=backend, time_limit=0.6, gap=0)
    assert result.status in ("feasible", "no_solution")
    assert not result.model_solved
    known = gradeline.solve(project, formulation="cuva-linear").cost
    assert result.lower_bound is None or result.lower_bound <= known


def test_cuva_solves_the_large_network(shared):
    project = gradeline.load(shared / "cases/network-1508")
    assert optimum(project, "cuva-quadratic", "cvxpy") == pytest.approx(
        optimum(project, "cuva-quadratic", "clarabel"), rel=1e-4
    )


@pytest.mark.parametrize("speck", [1e-5, 1e-4])
def test_slabs_do_not_gain_by_stranding_a_speck_of_earth(speck):
    """Peat can go nowhere, and station 20 has some below an offset of 1. The least fill is then 80 m3, at 6 each."""
    areas = [(-4, 60, 0), (0, 0, 1), (1, 0, 2), (4, 0, 60)]
    rows = [(station, 100, *row, 0) for station in (0, 20, 40, 60) for row in areas]
    table = pd.DataFrame(rows, columns=["station", "ground", "offset", "cut_peat", "fill", "cut_soil"], dtype=float)
    table.loc[(table["station"] == 20) & (table["offset"] == 0), "cut_peat"] = speck
    peat = {"name": "peat", "excavation": 3, "embankment": 1, "usable": False}
    project = gradeline.Project.from_dict(
        {
            "units": "metric",
            "design": {"max_grade": 10, "segment_length": 20, "ends": "free"},
            "materials": [peat, {"name": "soil", "excavation": 4, "embankment": 2}],
            "hauls": [{"name": "dozer", "loading": 0, "rate": 0.01}],
            "roadside": {"waste": False},
            "roads": [{"name": "A", "sections": table}],
        }
    )
    assert gradeline.solve(project, formulation="uva").cost == pytest.approx(480, rel=1e-5)
