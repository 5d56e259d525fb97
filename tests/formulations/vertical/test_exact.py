from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_projects import CASES, FLAT, edited, on_ground, solved
from transport import true_cost

import gradeline
from gradeline.backends import piqp
from gradeline.builtin import registry
from gradeline.core.base.errors import SolverError
from gradeline.core.modelling.backend import Options, Solution
from gradeline.core.modelling.solving import Solver
from gradeline.core.sections.area_table import AreaTable
from gradeline.formulations.vertical.exact import search
from gradeline.plugin import Search, constraint_set, hookimpl
from gradeline.solving.wiring import new_search
from gradeline.testing import side_hill_network

SEEDS = st.integers(0, 999)


def hull_optimum(project):
    trial = new_search(project, registry(), backend="highs")
    problem = trial.build().freeze()
    x = trial.solve(problem).x
    return np.inf if x is None else problem.objective(x)


@pytest.mark.parametrize(
    ("case", "least", "most"),
    [
        ("one-road", 10167.09, 10167.09),
        ("layered-fill", 7889.65, 7889.65),
        ("caprock", 14249.86, 14249.86),
        ("pits", 220142, 220487),
    ],
)
def test_reference_optima(case, least, most):
    """The optima are those of an independent model: an all-pairs transport problem on a B-spline profile.

    On `pits` that model only brackets its optimum.
    """
    result = solved(CASES / case)
    assert least - 0.01 <= result.cost <= most * 1.001
    assert result.lower_bound <= most + 0.01
    heights = {road: rows.values for road, rows in result.stations.elevation.groupby("road")}
    assert true_cost(result.project, heights) == pytest.approx(result.cost, rel=1e-5)


@pytest.mark.parametrize(("case", "bound"), [("layered-fill", 7609.41), ("caprock", 13335.45)])
def test_reference_hulls(case, bound):
    """The hulls' optima are given with the independent model's answers."""
    assert hull_optimum(gradeline.load(CASES / case)) == pytest.approx(bound, abs=0.01)


def test_the_larger_reference_projects(shared):
    """The figures are the independent model's, from the README of the cases.

    Those of `m3` are end areas at 20 m, and it says that the solid comes out some 4% cheaper.
    """
    cases = shared / "cases"
    assert solved(cases / "network-327").cost == pytest.approx(85879.91, rel=1e-3)
    assert solved(cases / "network-1508").gap < 1e-3
    m3 = gradeline.load(cases / "m3")
    assert solved(m3).cost == pytest.approx(0.96 * 19280, rel=0.03)
    assert gradeline.price(m3, shared / "data/m3-road/M3_RS-CL.tg.xml").cost == pytest.approx(0.96 * 30160, rel=0.02)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        # These need rows far from the first guess, and the class that was left out.
        {
            "roads.0.controls": [{"station": 0, "max_elevation": 494}],
            "materials.2.excavation": 0.1,
            "materials.0.excavation": 30,
        },
        {"roads.0.quantities": [{"station": 0, "cut": 9000, "material": "soil"}, {"station": 1200, "fill": 9000}]},
    ],
)
def test_starting_from_few_rows_and_classes_gives_the_bound_of_the_whole_hull(monkeypatch, changes):
    project = edited(side_hill_network(3, 200, 2), changes)
    monkeypatch.setattr(search, "_with_integers", lambda *_: None)
    assert gradeline.solve(project, gap=0).lower_bound == pytest.approx(hull_optimum(project), rel=2e-5)


@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["layered-fill", "caprock", "surplus"]))
def test_no_bound_from_stretches_exceeds_the_optimum_of_the_slab_model(seed, kind):
    project = side_hill_network(seed, 22, 2, kind=kind, slabs=8)
    optimum = solved(project, formulation="uva", gap=1e-5).cost
    bounds = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "FIRST_STRETCH", 4)
        patch.setattr(search, "_all_at_once", lambda hull, *_: bounds.append(hull.search.lower_bound))
        bounds.append(gradeline.solve(project, gap=1e-5).lower_bound)
    assert hull_optimum(project) * (1 - 1e-5) <= max(bounds) <= optimum * (1 + 1e-5)


def test_stretches_raise_a_loose_bound(monkeypatch):
    project = side_hill_network(0, 90, 2, kind="caprock")
    monkeypatch.setattr(search, "LEVELS_SECONDS", np.inf)
    monkeypatch.setattr(search, "_all_at_once", lambda *_: None)
    assert gradeline.solve(project).lower_bound > 1.01 * hull_optimum(project)


@given(
    SEEDS,
    st.sampled_from(
        [
            ("design.max_grade", 3, 6),
            ("design.min_k_sag", 60, 20),
            ("design.max_cut", 0.4, 2),
            ("design.ends", "ground", "free"),
            ("roadside.waste", False, 1),
        ]
    ),
)
def test_loosening_a_rule_never_raises_the_hull(seed, rule):
    project, (key, tight, loose) = side_hill_network(seed, 24, 2, kind="caprock", slabs=8), rule
    assert hull_optimum(edited(project, {key: loose})) <= hull_optimum(edited(project, {key: tight})) * (1 + 1e-7)


def with_roads(project, roads, changes):
    return edited(project, changes, replace(project.survey, roads=tuple(roads)))


@settings(max_examples=8)
@given(SEEDS)
def test_shifting_reordering_and_reversing_keep_the_cost(seed):
    # 13 stations 20 m apart have knots that mirror onto themselves.
    project = edited(side_hill_network(seed, 39, 3, slabs=10), {"design.max_downgrade": 4})
    roads, document = project.survey.roads, project.settings.document()
    higher = with_roads(
        project, [replace(road, table=replace(road.table, ground=road.table.ground + 3000)) for road in roads], {}
    )
    reordered = with_roads(
        project,
        [replace(road, entries=(at,)) for at, road in enumerate(roads[::-1])],
        {"roads": document["roads"][::-1]},
    )
    table = roads[0].table
    mirrored = AreaTable(table.station, table.ground[::-1], table.offset[::-1], table.cut[::-1], table.fill[::-1])
    for place in (place for junction in document["junctions"] for place in junction["at"] if place["road"] == "R1"):
        place["station"] = 240 - place["station"]
    changes = {"junctions": document["junctions"], "roads.0.design": {"max_grade": 4, "max_downgrade": 10}}
    reversed_ = with_roads(project, [replace(roads[0], table=mirrored), *roads[1:]], changes)
    cost = solved(project).cost
    assert [solved(other).cost for other in (higher, reordered, reversed_)] == pytest.approx([cost] * 3, rel=1e-3)


def test_a_road_that_needs_no_earthwork_is_optimal_at_no_cost(tmp_path):
    result = solved(on_ground(tmp_path, {"A": FLAT}))
    assert result.cost == pytest.approx(0, abs=1e-3)
    assert result.gap <= 0.001
    assert result.write(tmp_path / "results")


def test_auto_falls_back_from_a_wrong_answer_and_a_named_backend_does_not():
    trial = new_search(gradeline.load(CASES / "one-road"), registry())
    problem, backends = trial.build().freeze(), dict(trial.solver.backends)
    backends["piqp"] = replace(backends["piqp"], solve=lambda given, _: Solution("optimal", 0 * given.cost))
    auto = Solver(backends)
    assert problem.objective(auto.solve(problem, Options()).x) == pytest.approx(10167.09, abs=0.01)
    assert auto.used == ["clarabel"] and "breaks the model" in auto.warnings[0]
    with pytest.raises(SolverError, match="breaks the model"):
        Solver(backends, "piqp").solve(problem, Options())


def test_a_long_piqp_solve_runs_in_a_child_that_the_limit_stops(monkeypatch):
    monkeypatch.setattr(piqp, "LONG_SOLVE_NONZEROS", 0)
    assert solved(CASES / "one-road").cost == pytest.approx(10167.09, abs=0.01)
    problem = new_search(gradeline.load(CASES / "one-road"), registry()).build().freeze()
    assert piqp.solve(problem, Options(time_limit=1e-6)).status == "limit"


def plugin_of(sets=(), formulations=()):
    class Plugin:
        @hookimpl
        def gradeline_constraint_sets(self):
            return sets

        @hookimpl
        def gradeline_formulations(self):
            return formulations

    return Plugin()


def test_a_bound_above_the_true_cost_is_never_called_optimal():
    boastful = replace(registry().get("formulations", "cuva-quadratic"), name="boastful", bounds_true_cost=True)
    project = side_hill_network(0, 30, settings={"solve": {"fit": "sides"}})
    result = gradeline.solve(project, formulation="boastful", plugins=[plugin_of(formulations=[boastful])])
    assert result.status == "feasible" and "The bound is false" in result.warnings[-1]


def test_a_rule_that_crashes_is_named_and_not_skipped():
    @constraint_set("design")
    def faulty(m):
        return m["no such thing"]

    with pytest.raises(gradeline.UnsupportedError, match="constraint set 'faulty'"):
        gradeline.solve(CASES / "by-hand", plugins=[plugin_of([faulty])])


@pytest.mark.parametrize(
    ("changes", "suffices"),
    [
        ({}, True),
        # This earth must go far, by the class that was left out.
        (
            {"roads.0.quantities": [{"station": 0, "cut": 9000, "material": "soil"}, {"station": 1200, "fill": 9000}]},
            False,
        ),
    ],
)
def test_a_screened_fitted_model_has_the_optimum_of_the_whole_one(monkeypatch, changes, suffices):
    project = edited(side_hill_network(3, 320, 3), changes)
    solve, open_columns = Search.solve, []

    def counting(search, problem, **options):
        open_columns.append((problem.lower < problem.upper).sum())
        return solve(search, problem, **options)

    monkeypatch.setattr(Search, "solve", counting)
    whole = gradeline.solve(project, formulation="cuva-quadratic", backend="clarabel")
    screened = gradeline.solve(project, formulation="cuva-quadratic")
    all_columns, first_try, *second_try = open_columns
    assert first_try < all_columns
    assert second_try == ([] if suffices else [all_columns])
    assert screened.model_cost == pytest.approx(whole.model_cost, rel=2e-5)


def test_a_table_that_repeats_an_inner_row_is_refused():
    project = side_hill_network(0, 5)
    (road,) = project.survey.roads
    road.table.offset[2, 4] = road.table.offset[2, 3]
    with pytest.raises(gradeline.InputError, match="do not rise at station 40"):
        with_roads(project, [road], {})
