"""Plugins as they were written for the first release. Costs are worked from those in table/project.toml."""

import copy
import pickle
import sys
from importlib import import_module

import numpy as np
import pytest
import xarray as xr

import gradeline
from gradeline.plugin import (
    Formulation,
    Rule,
    Stretches,
    constraint_set,
    hookimpl,
    hull_volumes,
    merged_flows,
    smooth_spline,
)
from gradeline.testing import check_backend, check_formulation


class Plugin:
    def __init__(self, rules=(), formulations=()):
        self.rules, self.formulations = rules, formulations

    @hookimpl
    def gradeline_constraint_sets(self):
        return list(self.rules)

    @hookimpl
    def gradeline_formulations(self):
        return list(self.formulations)


@pytest.fixture
def example(first_release, monkeypatch):
    """The frozen example, in place of today's, which another test may have imported."""

    def forget():
        for name in [name for name in sys.modules if name.startswith("gradeline_example")]:
            del sys.modules[name]

    monkeypatch.syspath_prepend(first_release)
    forget()
    yield import_module("gradeline_example")
    forget()


@pytest.fixture
def budgeted(first_release):
    """75 kg buy 500 m3 from the pit, which save 8.6 each, and 250 m3 of the cut, which save 24.6 each, of 32,000."""
    path = first_release / "table/project.toml"
    path.write_text(path.read_text() + "[carbon_budget]\nlimit = 75\nemissions = { dozer = 0.001, scraper = 0.001 }\n")
    return path


def test_the_example_solves(example, budgeted):
    project = gradeline.load(budgeted, plugins=[example])
    result = gradeline.solve(project, formulation="secants", backend="scipy", plugins=[example])
    assert result.cost == pytest.approx(21_550)


@pytest.mark.slow
def test_the_example_conforms(example):
    assert "knapsack" in check_backend(example.SCIPY)
    assert check_formulation(example.SECANTS)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda project: pickle.loads(pickle.dumps(project))])
def test_a_project_with_a_module_for_a_plugin_can_be_copied(example, budgeted, copied):
    assert gradeline.solve(copied(gradeline.load(budgeted, plugins=[example]))).cost == pytest.approx(21_550)


def test_taking_earth_along_the_dimension_stream(first_release):
    @constraint_set("earth")
    def berm(m):
        volume = m.variable("berm", "stream")
        m.require("berm", volume.dot(m.streams["fill_factor"], "stream") == 100)
        m.take("berm", volume, place=1, surcharge=xr.DataArray([3.0], [m.axis("stream")]))
        assert m.streams["stream_of"].values.tolist() == [0]

    # 100 m3 of the cut stop 100 m short, by dozer at 0.8 for the scraper's 1.4, and the roadside makes that up at 16.
    result = gradeline.solve(first_release / "table", plugins=[Plugin([berm])])
    assert result.cost == pytest.approx(14_620 + 100 * (0.8 - 1.4 + 16 + 3))


def test_a_design_rule_on_pieces(first_release):
    @constraint_set("design")
    def gentle(m):
        pieces = m.profile.pieces(Stretches.of([(0, 0.0, 300.0, 0.25, "gentle")]))
        ends = pieces.ends()
        m.limit(Rule("the grade", "grade"), m.profile.grade(ends) >= -ends.limit, ends)
        m.require("no crest", m.profile.bend(pieces=pieces) >= 0)

    path = first_release / "table/project.toml"
    assert gradeline.solve(path, plugins=[Plugin([gentle])]).cost == pytest.approx(14_620)
    steep = gradeline.Profile.symmetric(np.array([0.0, 300]), np.array([101.0, 99]), np.zeros(2))
    priced = gradeline.price(path, {"A": steep}, plugins=[Plugin([gentle])])
    broken = next(violation for violation in priced.violations if violation.setting == "gentle")
    assert abs(broken.value) == pytest.approx(2 / 3)


def test_a_formulation_with_a_search(first_release):
    def search(job):
        job.report("Searching")
        model = job.build()
        problem = model.freeze()
        solution = job.solve(problem, time_limit=job.time_left / 2)
        job.raise_bound(problem.objective(solution.x) * (1 - job.gap / 100))
        priced = job.offer(model, problem, solution)
        assert job.proven and job.lower_bound <= job.cost == priced.cost and job.project.roads == ("A",)
        job.model_solved = True
        job.warnings.append("Searched.")
        job.report("Done")

    searched = Formulation("searched", (smooth_spline, hull_volumes, merged_flows), "", (), True, search)
    steps = []
    plugins = [Plugin(formulations=[searched])]
    result = gradeline.solve(first_release / "table", formulation="searched", plugins=plugins, progress=steps.append)
    assert (result.status, result.cost) == ("optimal", pytest.approx(14_620))
    assert "Done, best 14,620, bound 14,620" in steps and "Searched." in result.warnings
