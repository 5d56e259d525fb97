"""Advice is tried before it is given, and a rule that gives way says what keeping it would cost."""

import re

import pytest
from small_projects import on_ground

import gradeline
from gradeline.core.diagnostics.findings import changes_of


@pytest.mark.parametrize("spacing", [10, 50])
def test_the_knots_are_not_blamed_for_a_climb_that_no_knots_can_make(tmp_path, spacing):
    controls = [{"station": 0, "elevation": 100}, {"station": 130, "elevation": 108}]
    road = ({0: 100, 130: 107, 300: 107}, {"controls": controls})
    result = gradeline.solve(on_ground(tmp_path, {"A": road}, design={"max_grade": 3, "station_spacing": spacing}))
    assert result.status == "infeasible" and "6.2%" in result.conflicts[0]
    assert not any("Only the knots" in conflict for conflict in result.conflicts)


def test_the_changes_mend_a_clash_with_a_streams_bed(shared):
    result = gradeline.solve(shared / "faults/engine/changes-do-not-mend")
    assert result.status == "infeasible"
    assert gradeline.solve(result.project.with_changes(changes_of(result.clashes))).cost is not None


def test_a_shortage_names_the_fill_and_its_remedy_gives_a_design(shared):
    result = gradeline.solve(shared / "faults/engine/shortage-names-rock")
    assert "for the fill" in result.conflicts[0] and "rock" not in result.conflicts[0]
    assert gradeline.solve(result.project.with_changes(changes_of(result.clashes))).cost is not None


@pytest.mark.slow
def test_a_junction_that_gives_way_says_what_keeping_it_costs(shared):
    folder = shared / "faults/engine/max-reach-cheaper"
    result = gradeline.solve(folder)
    (advice,) = (warning for warning in result.warnings if warning.startswith("Keeping the rules"))
    assert float(re.search(r"cost about ([\d,]+)", advice)[1].replace(",", "")) > 1.3 * result.cost


def test_tidying_can_be_held_to_a_share_of_the_earthwork(shared):
    project = gradeline.load(shared / "faults/engine/tidy-spends-the-bridge")
    result = gradeline.solve(project.with_changes({"tidy.of": "earthwork"}), tidy=1)
    earthwork = result.untidied_cost - result.fixed_cost
    assert earthwork == pytest.approx(26_232, rel=0.01) and result.cost - result.untidied_cost <= 0.01 * earthwork
    assert "of its earthwork" in result.verdict
