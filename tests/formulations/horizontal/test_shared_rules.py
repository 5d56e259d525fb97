"""A step sees the constraint sets that a solve does: the built-in ones, and a plugin's rules, costs and quantities."""

import numpy as np
import pandas as pd
import pytest
from aligned import first_round_only, line_of, project_on  # noqa: F401

import gradeline
from gradeline.builtin import registry
from gradeline.core.modelling.solving import Solver
from gradeline.formulations.horizontal.layout import Layout
from gradeline.formulations.horizontal.site import Site
from gradeline.formulations.horizontal.slp import assess
from gradeline.formulations.horizontal.step import Level
from gradeline.plugin import Rule, constraint_set, hookimpl
from gradeline.solving.wiring import shared_sets


def plugin_of(*builds):
    class Plugin:
        @hookimpl
        def gradeline_constraint_sets(self):
            return [constraint_set("design")(build) for build in builds]

    return Plugin()


def stations(m, value=0.0):
    return m.project.at_sections(np.arange(len(m.project.sections)), value, "snow_line")


def rise_and_fall(m):
    points = stations(m)
    change = m.profile.elevation(points[1:]) - m.profile.elevation(points[:-1])
    size = m.variable("rise", pd.RangeIndex(len(points) - 1, name="stretch"))
    m.require("rise", size >= change)
    m.require("fall", size >= -change)
    m.add_cost("rise and fall", size * 2000)


def snow_line(m):
    points = stations(m, 101.5)
    m.limit(Rule("the elevation", "height"), m.profile.elevation(points) <= points.limit, points)


def high_land(m):
    m.add_quantity("high land", lambda works: works.footprint * (works.ground - 100), 10)


def needs_the_solid(m):
    assert m.project.survey.roads[0].solid.slices is not None


def trial_of(project, *builds):
    known = registry([plugin_of(*builds)])
    site = Site.of(project, Solver(known.all("backends")), shared_sets(known, "design"))
    return assess(Layout.as_given(site), Level(fineness=2))


def ramp(x, y):
    return 100 + x / 100 + 0 * y


def test_a_plugins_cost_is_in_the_step():
    # The ends are on the ground, 3 m apart in height, and the road climbs all the way.
    assert trial_of(project_on(ramp), rise_and_fall).cost - trial_of(project_on(ramp)).cost == pytest.approx(6000, 0.01)


def test_a_plugins_quantity_is_in_the_step():
    # 300 m by 6 m, on average 1.5 m above 100.
    extra = trial_of(project_on(ramp), high_land).cost - trial_of(project_on(ramp)).cost
    assert extra == pytest.approx(10 * 300 * 6 * 1.5, 0.02)


def test_a_plugins_rule_that_cannot_hold_is_a_breach():
    assert trial_of(project_on(ramp), snow_line).breach > 0
    assert trial_of(project_on(ramp), needs_the_solid).breach == 0


def test_the_least_grade_costs_earth_on_level_ground():
    def level(x, y):
        return 100 + 0.02 * np.sin(x / 20) + 0 * y

    drained = project_on(level, design={"min_grade": 2})
    paving = 300 * 6 * 0.25 * 12
    assert trial_of(project_on(level)).cost == pytest.approx(paving, 0.02)
    assert trial_of(drained).cost - paving > 0.7 * (gradeline.solve(drained).cost - paving) > 300


def hill(x, y):
    return 100 + 4 * np.exp(-((x - 150) ** 2 + (y - 2) ** 2) / 45**2)


@pytest.mark.slow
@pytest.mark.usefixtures("first_round_only")
@pytest.mark.parametrize("build", [rise_and_fall, snow_line, high_land])
def test_a_plugin_steers_the_plan_round_a_hill(build):
    # Paving is so dear that without the plugin the road goes over the top.
    paved = {"surfacing": [{"name": "concrete", "thickness": 0.25, "price": 100}]}
    project = project_on(hill, design={"max_cut": 1, "corridor": 80}, **paved)
    line = line_of(gradeline.align(project, jobs=1, plugins=[plugin_of(build)]))
    assert hill(*np.transpose(line.coords)).max() < 102.5
