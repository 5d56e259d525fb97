"""A plugin's own kind of discrete choice: a pipe whose larger size needs less cover."""

import pytest
from small_projects import heights, on_ground

import gradeline
from gradeline.plugin import ConstraintSet, DiscreteChoice, Rule, Stretches, hookimpl

LEVEL = {"A": {0: 100, 200: 100}}


def pipe(name, cover, price):
    def build(m):
        at = Stretches.points([(0, 100.0, 100 + cover, name)])
        m.limit(Rule("the elevation", "height"), m.profile.elevation(at) >= at.limit, at)
        m.add_cost("pipe", price)

    return ConstraintSet(name, "design", build)


def offering(*options):
    class Plugin:
        @hookimpl
        def gradeline_choices(self):
            return [DiscreteChoice("pipe", lambda project, profiles: options)]

    return [Plugin()]


def cost_with_cover(folder, cover):
    """From a control, which owes nothing to the hook."""
    controls = [{"station": 100, "min_elevation": 100 + cover}]
    return gradeline.solve(on_ground(folder, {"A": (LEVEL["A"], {"controls": controls})})).cost


@pytest.mark.parametrize(("extra", "cover"), [(-50, 0.3), (50, 1.5)])
def test_the_option_is_taken_that_is_cheapest_with_its_earthwork(tmp_path, extra, cover):
    low, high = cost_with_cover(tmp_path, 0.3), cost_with_cover(tmp_path, 1.5)
    plugins = offering(pipe("round", 1.5, 100), pipe("arch", 0.3, 100 + high - low + extra))
    project = on_ground(tmp_path, LEVEL)
    result = gradeline.solve(project, plugins=plugins)
    assert result.cost == pytest.approx(high + 100 + min(extra, 0), rel=1e-3)
    assert heights(result.profile, [100.0]) == pytest.approx(100 + cover, abs=0.01)
    assert gradeline.price(project, result.profiles, plugins=plugins).costs["pipe"] <= result.costs["pipe"]
    assert result.lower_bound <= result.cost and result.status == "feasible"


def test_a_choice_that_fails_is_named(tmp_path):
    with pytest.raises(gradeline.UnsupportedError, match="choice 'pipe'"):
        gradeline.solve(on_ground(tmp_path, LEVEL), plugins=offering("not a set"))
