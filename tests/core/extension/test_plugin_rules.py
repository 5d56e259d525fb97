"""A plugin's rule is never dropped, mispriced or moved in silence. Costs are worked from those of by-hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gradeline
from gradeline.plugin import NonNegative, Rule, Stretches, Table, constraint_set, hookimpl

BY_HAND = Path(__file__).parents[2] / "cases/by-hand"
HEIGHT = Rule("the elevation", "height")


def offering(rule):
    # Local, so that it is sent to a worker by value: a worker cannot import this file.
    class Plugin:
        @hookimpl
        def gradeline_constraint_sets(self):
            return [rule]

    return Plugin()


def with_rule(build, changes=None):
    return gradeline.load(BY_HAND, plugins=[offering(constraint_set("design")(build))]).with_changes(changes or {})


def level(height):
    return {"A": gradeline.Profile.symmetric(np.array([0.0, 300]), np.full(2, height), np.zeros(2))}


def point(station, value=0.0):
    return Stretches.points([(0, station, value, "flood.station")])


@pytest.fixture
def no_haul():
    """With a carbon budget of 0, all 2,000 m3 cost 16 at the roadside."""

    class Budget(Table):
        limit: NonNegative

    @constraint_set("allocation", settings=Budget)
    def carbon_budget(m, budget):
        m.require("carbon budget", m["haulage"].sum() * 0.001 <= budget.limit)

    return gradeline.load(BY_HAND, plugins=[offering(carbon_budget)]).with_changes({"carbon_budget.limit": 0})


def test_a_project_keeps_its_plugins(no_haul, tmp_path):
    result = gradeline.solve(no_haul)
    assert (result.status, result.cost) == ("optimal", pytest.approx(32_000))
    assert gradeline.price(no_haul, level(100.0)).cost == pytest.approx(32_000)
    compared = gradeline.compare(no_haul, formulations=["exact"], backends=["highs"])
    assert compared.rows[0]["cost"] == pytest.approx(32_000)
    gradeline.write_model(no_haul, tmp_path / "model.lp")
    assert "carbon" in (tmp_path / "model.lp").read_text()


@pytest.mark.slow
def test_each_project_of_a_sweep_keeps_its_own_plugins(no_haul):
    def toll(m):
        m.add_cost("toll", 80.0)

    swept = gradeline.sweep({"budget": no_haul, "toll": with_rule(toll), "plain": BY_HAND}, jobs=1)
    assert swept["cost"].values == pytest.approx([32_000, 14_700, 14_620])


@pytest.mark.parametrize(
    "use", [gradeline.solve, gradeline.sweep, lambda project: gradeline.price(project, level(100))]
)
def test_a_table_that_no_rule_reads_is_an_error(no_haul, use):
    with pytest.raises(gradeline.InputError, match="carbon_budget"):
        use(replace(no_haul, plugins=()))


def rebate(m):
    """50 for each metre that the start lies above 0, less 9,000."""
    m.add_cost("extra", m.profile.elevation(point(0.0)) * 50 - 9000)


def height_charge(m):
    m.add_cost("extra", m.profile.elevation(point(0.0)) * 50)


def wall(m):
    """300 for each metre that the end lies above 99.25."""
    height = m.variable("wall")
    m.require("wall", height >= m.profile.elevation(point(300.0)).sum() - 99.25)
    m.add_cost("extra", height * 300)


@pytest.mark.parametrize(
    ("rule", "at_100", "at_99"), [(height_charge, 5000, 4950), (rebate, -4000, -4050), (wall, 225, 0)]
)
def test_a_cost_of_the_design_stage_is_true_cost(rule, at_100, at_99):
    project = with_rule(rule)
    for formulation in ("exact", "uva"):
        result = gradeline.solve(project, formulation=formulation)
        assert (result.status, result.costs["extra"]) == ("optimal", pytest.approx(at_100, abs=0.01))
        assert result.cost == pytest.approx(14_620 + at_100) and 0 <= result.gap < 1e-3
    plain = gradeline.price(BY_HAND, level(99.0)).cost
    assert gradeline.price(project, level(99.0)).cost == pytest.approx(plain + at_99, abs=0.01)


def test_a_cost_of_the_design_stage_moves_the_profile():
    # Lifting the end by a metre costs under 10,000 in earth, so at 100,000 a metre it rises to the top of its table.
    def lift(m):
        m.add_cost("extra", m.profile.elevation(point(300.0)) * -100_000 + 10_200_000)

    result = gradeline.solve(with_rule(lift, {"roads.A.controls": [{"station": 0, "elevation": 100}]}), gap=1e-5)
    assert result.status == "optimal" and result.stations["elevation"][-1] == pytest.approx(101, abs=1e-3)


@pytest.mark.parametrize("station", [-50.0, 301.0, np.nan])
@pytest.mark.parametrize("by_limit", [True, False])
def test_a_stretch_off_the_road_is_an_input_error(station, by_limit):
    def flood(m):
        if by_limit:
            m.limit(HEIGHT, m.profile.elevation(point(station)) >= 99, point(station, 99))
        else:
            segments = m.profile.split_at_knots(point(station))
            m.require("flood", m.profile.grade(segments) <= 1)

    project = with_rule(flood)
    for use in (lambda: gradeline.solve(project), lambda: gradeline.price(project, level(100.0))):
        with pytest.raises(gradeline.InputError, match=r"flood\.station.*is not on 'A'"):
            use()
