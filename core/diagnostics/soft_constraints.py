"""Rules that give way where they alone leave no solution: how far they must, and the steps that this leaves."""

from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.errors import SolverError
from gradeline.core.base.tolerances import FEASIBLE
from gradeline.core.diagnostics.elastic_lp import FIRM, RuleSystem
from gradeline.core.diagnostics.violations import GRADE_TOLERANCE, HEIGHT_TOLERANCE
from gradeline.core.diagnostics.wording import Run, figure, listed, row_count, runs
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.rule import Reach
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock

KINK_METRES = 0.1
"""A break of grade of one percent counts as a step of this height."""
ROAD_METRES = 300
"""A step is made a centimetre smaller only if that takes no more than this much road a centimetre off the ground."""
SPARE_METRES = 0.002
"""Allowed on top of what is needed, so that a solver has room."""
MOST_WARNINGS = 10
STEP = "The junction of"
"""How the warning of a step begins."""


@dataclass(frozen=True, eq=False)
class _Yielding:
    """The rows that may give way, in groups that give together."""

    reaches: list[Reach]
    group: Ints
    step: Floats
    """By row: how far it moves for a metre of step."""
    per_metre: Floats
    """By group: that metre in the rule's own measure."""


def _yielding(model: Model) -> _Yielding:
    group, step = np.full(row_count(model), FIRM), np.ones(row_count(model))
    per_metre: dict[Reach, float] = {}
    position: dict[Reach, int] = {}
    for limit in model.limits:
        if limit.rule.gives_way:
            metre = 1 / (model.project.units.metres if limit.rule.measure == "height" else KINK_METRES)
            reaches = limit.reaches
            group[limit.rows] = [position.setdefault(reach, len(position)) for reach in reaches]
            step[limit.rows] = metre / limit.scale
            per_metre |= dict.fromkeys(reaches, metre)
    return _Yielding(list(position), group, step, np.array(list(per_metre.values())))


def can_give_way(model: Model) -> bool:
    return any(limit.rule.gives_way for limit in model.limits)


def must_give_way(rules: RuleSystem) -> list[Reach] | None:
    """Where rules give way when they do so as little as they can. None if that would not let the others hold."""
    yielding = _yielding(rules.model)
    least = rules.loosen(rules.every, yielding.group, yielding.step, np.ones(len(yielding.reaches)))
    if least is None:
        return None
    return [yielding.reaches[group] for group in np.flatnonzero(least.rise + least.fall > FEASIBLE)]


def allowances(builder: Builder, solver: Solver, clock: Clock) -> tuple[dict[Reach, float], list[str]]:
    """How far to loosen the rules that must give way, and warnings of the steps. The firm rules must be able to hold.

    The very least step could take any amount of earthwork, so it is weighed against the profile's offsets.
    """
    needed = set(must_give_way(RuleSystem(builder.bounded_geometry, solver, clock)) or ())
    model, metres = builder.bounded_geometry.copy(), builder.project.units.metres
    on_ground = model.require("on the ground", model["offset"] == 0, scale=1 / metres)
    yielding = _yielding(model)
    count = len(yielding.reaches)
    is_needed = np.array([reach in needed for reach in yielding.reaches] + [False])
    group = np.where(is_needed[yielding.group], yielding.group, FIRM)
    group[on_ground.rows] = count + np.arange(len(model.project.sections))
    cost = np.r_[np.full(count, ROAD_METRES), model.data["length"].values * metres]

    rules = RuleSystem(model, solver, clock)
    loosened = rules.loosen(rules.every, group, yielding.step, cost)
    if loosened is None:
        # Some give by no more than a solver's rounding, and were missed.
        group = np.where(yielding.group == FIRM, group, yielding.group)
        loosened = rules.loosen(rules.every, group, yielding.step, cost)
    if loosened is None:
        raise SolverError("The design rules could not be checked.")
    steps = np.maximum(loosened.rise, loosened.fall)[:count]
    allowed = (steps + SPARE_METRES) * yielding.per_metre
    given = np.flatnonzero((steps > FEASIBLE) | is_needed[:-1])
    return {yielding.reaches[at]: float(allowed[at]) for at in given}, step_warnings(model, loosened.x)


def step_warnings(model: Model, x: Floats) -> list[str]:
    """Where the profile at `x` breaks the rules that give way, the worst first."""
    excess = np.zeros(row_count(model))
    broken: Bools = np.zeros(len(excess), bool)
    for limit in model.limits:
        if limit.rule.gives_way:
            above = limit.relation.left.values(x) - limit.relation.right
            excess[limit.rows] = {"<=": above, ">=": -above, "==": np.abs(above)}[limit.relation.sense]
            is_height = limit.rule.measure == "height"
            tolerance = HEIGHT_TOLERANCE / model.project.units.metres if is_height else GRADE_TOLERANCE
            broken[limit.rows] = excess[limit.rows] > tolerance
    found = sorted(runs(model, broken), key=lambda run: (run.rule.measure != "height", -excess[run.rows].max()))
    warnings = [_step(run, excess[run.rows]) for run in found[:MOST_WARNINGS]]
    if more := len(found) - len(warnings):
        warnings.append(f"Junctions have {more:,} more steps or breaks of grade. 'price' lists those of a profile.")
    return warnings


def _step(run: Run, excess: Floats) -> str:
    worst = excess.argmax()
    junction = f"{STEP} {run.road} ({run.stations}) with {listed(run.roads_met)}"
    if run.rule.measure == "height":
        step = f"a step of {figure(excess[worst], 3)} {run.project.units.length} beyond the crossfall"
    else:
        step = f"a break of grade of {figure(excess[worst])}%"
    return f"{junction} has {step}, since the other rules leave no room. Loosen them there, or move the junction."
