"""A status claims only what was proven, and `changes` mends."""

from pathlib import Path
from time import monotonic

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_projects import FLAT, edited, on_ground

import gradeline
from gradeline.cli import run
from gradeline.core.diagnostics.findings import changes_of
from gradeline.core.search import clock
from gradeline.solving.checking import check_rules

FAULTS = Path(__file__).parents[2] / "faults"


@pytest.fixture
def time_ends_at(monkeypatch):
    """Gives a progress callback that moves the clock on by an hour once a stage begins with these words."""
    jumps = []
    monkeypatch.setattr(clock, "monotonic", lambda: monotonic() + sum(jumps))
    return lambda words: lambda stage: jumps.append(3600) if stage.startswith(words) else None


def after_changes(project, result):
    return project.with_changes({change["setting"]: change["value"] for change in result.summary()["changes"]})


def surveyed_road(folder, count):
    """Controls that scatter by 20 cm, far too close together for the curves to follow."""
    heights = 100 + np.random.default_rng(0).uniform(-0.2, 0.2, count).round(2)
    controls = [
        {"station": station, "elevation": height}
        for station, height in zip(np.linspace(0, 400, count).tolist(), heights.tolist(), strict=True)
    ]
    return on_ground(folder, {"A": (FLAT, {"controls": controls})}, design={"segment_length": 100})


@pytest.mark.slow
def test_a_clash_that_only_the_knots_cause_says_so_and_free_knots_solve_it():
    project = gradeline.load(FAULTS / "false-infeasible")
    assert not gradeline.price(project, FAULTS / "false-infeasible/mine.csv").violations
    result = gradeline.solve(project)
    assert result.status == "infeasible" and "fixed knots" in result.verdict
    assert "Only the fixed knots are in the way" in result.conflicts[0]
    assert changes_of(result.clashes) == {"design.knots": "free"}
    freed = gradeline.solve(after_changes(project, result), gap=0.2)
    assert freed.cost is not None and not gradeline.price(project, freed.profiles).violations


def test_knots_are_not_blamed_for_a_hill_that_is_too_steep(tmp_path):
    for knots in ("fixed", "free"):
        project = on_ground(tmp_path, {"A": {0: 0, 400: 60}}, design={"ends": "ground", "knots": knots})
        (clash,) = check_rules(project).clashes
        assert "knot" not in clash.sentence and (clash.setting, clash.mended) == ("design.max_grade", 15)


def test_curves_that_are_too_long_for_any_knots_advise_a_shorter_segment(tmp_path):
    controls = [{"station": at, "grade": grade} for at, grade in ((100, 1), (120, -1), (140, 1), (160, -1))]
    project = on_ground(tmp_path, {"A": (FLAT, {"controls": controls})}, design={"segment_length": 400})
    assert "shorter segment_length" in check_rules(project).clashes[0].sentence


@pytest.mark.parametrize("fault", ["changes-omit-removal", "clash-loop", "advice-twice"])
def test_each_clash_and_each_advice_comes_once_and_the_changes_mend(fault):
    project = gradeline.load(FAULTS / fault)
    result = gradeline.solve(project)
    assert result.status == "infeasible" and len(set(result.conflicts)) == len(result.conflicts) <= 5
    assert all(sentence.count('design.ends to "free"') <= 1 for sentence in result.conflicts)
    assert check_rules(after_changes(project, result)).hold


RULES = st.sampled_from(
    [
        {"max_grade": 1},
        {"min_upgrade": 2},
        {"min_downgrade": 1},
        {"min_cut": 1.5},
        {"min_fill": 1},
        {"max_cut": 0.2},
        {"max_fill": 0.2},
        {"min_k_crest": 60},
        {"full_bench": True},
        {"right_of_way": 8},
    ]
)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 12), RULES), min_size=2, max_size=5), st.floats(0, 4))
def test_the_changes_mend_any_pile_of_rules(tmp_path, rules, cover):
    keys = {
        "ranges": [{"from": 10 * at, "to": 10 * at + 65, **rule} for at, rule in rules],
        "clearances": [{"station": 90, "clearance": cover}],
        "controls": [{"station": 100, "elevation": 101}],
    }
    project = on_ground(tmp_path, {"A": ({0: 100, 100: 105, 200: 99}, keys)}, design={"max_cut": 3, "ends": "ground"})
    checked = check_rules(project)
    assert checked.hold is False
    assert check_rules(edited(project, changes_of(checked.clashes))).hold


@pytest.mark.slow
def test_scores_of_controls_clash_and_their_changes_mend(tmp_path):
    project = surveyed_road(tmp_path, 61)
    result = gradeline.solve(project)
    assert result.status == "infeasible" and len(result.clashes) <= 31
    assert check_rules(after_changes(project, result)).hold


def test_when_time_ends_among_the_clashes_those_so_far_are_named_and_no_changes_are_promised(tmp_path, time_ends_at):
    result = gradeline.solve(surveyed_road(tmp_path, 41), progress=time_ends_at("Naming the rules"))
    named, note = result.clashes
    assert result.status == "infeasible" and named.rules and "time ran out" in note.sentence
    assert not result.summary()["changes"]


def test_rules_that_were_not_settled_in_time_are_neither_passed_nor_refused(tmp_path, capsys):
    text = (FAULTS / "false-infeasible/project.toml").read_text()
    (tmp_path / "g.csv").write_text((FAULTS / "false-infeasible/g.csv").read_text())
    (tmp_path / "project.toml").write_text(f"{text}solve = {{ time_limit = 1e-9 }}\n")
    assert run(["check", str(tmp_path)]) == 4
    assert "can all hold" not in capsys.readouterr().out
    assert gradeline.solve(tmp_path).status == "no_solution"


def test_time_that_ends_before_the_earth_balances_is_said_to_be_that(time_ends_at):
    project = gradeline.load(FAULTS / "false-unbalanced")
    assert gradeline.price(project, FAULTS / "false-unbalanced/balanced.csv").cost is not None
    result = gradeline.solve(project, progress=time_ends_at("Narrowing the windows"))
    assert (result.status, result.conflicts) == ("no_solution", [])
    assert "The time ran out" in result.warnings[-1]
