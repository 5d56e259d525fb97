"""What the sketch of a network can see of the constraint sets that plugins add."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gradeline.core.base.errors import InputError
from gradeline.core.earthwork.rough_works import with_quantities
from gradeline.core.extension.registry import Registry
from gradeline.core.modelling.constraint_set import ConstraintSet, applies, is_built_in
from gradeline.core.plan.plan import Plan
from gradeline.formulations.routing.problem import RoutingProblem
from gradeline.inputs.loading import Project
from gradeline.solving.wiring import shared_sets

log = logging.getLogger(__name__)

SAMPLE_ROAD_METRES = 5.0


def plugin_rules(project: Project, known: Registry) -> list[ConstraintSet]:
    """The plugins' sets of the stage "design" that apply to this project."""
    return [rule for rule in shared_sets(known, "design") if not is_built_in(rule) and applies(rule, project)]


def with_plugin_quantities(problem: RoutingProblem, project: Project, rules: Sequence[ConstraintSet]) -> RoutingProblem:
    """A set names its quantities only when it is applied to a road, so it is given a short one at a target."""
    if not rules or not problem.targets:
        return problem
    target, toward = problem.places[0], problem.origins[0] - problem.places[0]
    end = target + toward * min(SAMPLE_ROAD_METRES * problem.metre / abs(toward), 0.5)
    sample = {
        "name": "Sample of a new road",
        "centreline": Plan.through(np.array([end, target]).view(float).reshape(2, 2)),
    }
    try:
        sampled = project.with_changes({"roads": [sample, *project.settings.document().get("roads", [])]})
    except InputError as error:
        # Refining and the final solve still price them.
        log.debug("The sketch goes without the plugins' quantities: %s", error)
        return problem
    if (priced := with_quantities(problem.probe, sampled, rules).quantities) is None:
        return problem
    # A shortest path needs costs that are not negative.
    return replace(problem, probe=replace(problem.probe, quantities=lambda *given: np.maximum(priced(*given), 0)))
