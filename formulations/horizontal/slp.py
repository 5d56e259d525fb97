"""Trust-region sequential linear programming (SLP). Each step moves the PIs, and finds profile and haul anew.

Rules that a step may break carry exact penalties. See Fletcher and Sainz de la Maza, "Nonlinear programming and
nonsmooth optimization by successive linear programming" (1989).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import SolverError
from gradeline.core.base.tolerances import ROUGH_ACCURACY
from gradeline.core.modelling.backend import Options
from gradeline.core.search.clock import Clock
from gradeline.formulations.horizontal.cells import Cells, Freedoms
from gradeline.formulations.horizontal.curves import hold_curves
from gradeline.formulations.horizontal.earthwork import Earthwork
from gradeline.formulations.horizontal.heights import hold_profile
from gradeline.formulations.horizontal.layout import Layout
from gradeline.formulations.horizontal.meetings import hold_meetings
from gradeline.formulations.horizontal.offsets import hold_offsets
from gradeline.formulations.horizontal.rules import Rules
from gradeline.formulations.horizontal.sides import (
    hold_apart,
    hold_corridor,
    hold_off_zones,
    hold_on_terrain,
    zone_room,
)
from gradeline.formulations.horizontal.step import Level, Sketch, Step

# In metres of the road at its mean cost: what a curve must save, and what each radian of turning must.
CURVE_FEE, TURN_FEE = 1.5, 1.0
# In metres.
LAST_MOVE = 0.25
"""A descent narrows to this. What is of second order is then within the rules' margins."""
FULL_SPREAD_MOVE, LEAST_SPREAD = 8.0, 0.15
"""The slabs have their usual thickness at this move, and less for shorter ones."""
MOST_PASSES, SETTLED = 3, 0.2
"""A profile has settled once no offset changes by this much."""

GROWS, SHRINKS = 1.5, 0.5
"""A limit grows while its unknown keeps running into it, and shrinks when that turns back."""
PRESSING = 0.9
PATIENCE, STALLED = 2, 0.001
"""A descent narrows once so many steps have changed its merit by less than this share."""
NARROWS = 3.0
LEG_SHARE = 0.25
"""The longest move of a PI, as a share of its shorter leg."""
MOST_REPAIRS, REPAIR_MOVE = 3, 0.75
"""A descent that ends with a breach narrows again from so many metres, for as long as that halves the breach."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A layout, with its cost on the search's own model."""

    layout: Layout
    sketch: Sketch
    share: Floats
    merits: Floats
    """By cell: the cost, with the fees for curves and the penalties."""
    cost: float
    fees: float
    breach: float
    """The penalties for the rules that it breaks."""

    @property
    def merit(self) -> float:
        return float(self.merits.sum())


class Outcome(NamedTuple):
    trial: Trial
    """In a step that moves, its figures are those that the step predicts."""
    moves: Floats


def solve_step(
    layout: Layout,
    sketch: Sketch | None,
    limits: Floats,
    level: Level,
    spread: float,
    unit_cost: float,
    clock: Clock | None = None,
) -> Outcome | None:
    """`unit_cost` is about what a unit of the road's length costs. None if the solver fails or is cancelled."""
    if clock and clock.cancelled:
        return None
    site = layout.site
    cells = Cells(layout, site.cell_length / level.fineness)
    step = Step(cells, sketch, limits, level)
    room = zone_room(cells, level.caution)
    earthwork = Earthwork(step, room, spread)
    hold_offsets(step, earthwork)
    rules = Rules(step, earthwork.cross_slope)
    culverts = hold_profile(step, earthwork)
    hold_curves(step, TURN_FEE * site.metre * unit_cost)
    hold_meetings(step)
    hold_corridor(step)
    hold_off_zones(step, earthwork, room)
    hold_on_terrain(step, earthwork)
    hold_apart(step, earthwork)
    problem = replace(step.lp.problem(), constant=earthwork.constant + rules.constant)
    try:
        solution = site.solver.automatic().solve(
            problem, Options(tolerance=ROUGH_ACCURACY, cancel=clock.cancel if clock else None)
        )
    except SolverError:
        return None
    if (x := solution.x) is None:
        return None

    slack = np.concatenate([np.zeros(0, int), *(columns for columns, *_ in step.lp.slacks)])
    cost = problem.objective(x) - problem.cost[slack] @ x[slack]
    nudges, breaches = step.lp.penalties(x, len(cells))
    by_rules = rules.costs(x)
    costs = earthwork.costs(x, solution.duals, cost - by_rules.sum()) + by_rules + culverts
    fees = _fees(cells) * max(costs.sum() / cells.length.sum(), _least_cost(layout))
    totals = (float(each.sum()) for each in (costs, fees, breaches))
    found = step.sketch(x, earthwork.offsets(x))
    return Outcome(Trial(layout, found, cells.share, costs + fees + nudges + breaches, *totals), x[step.moves])


def _least_cost(layout: Layout) -> float:
    """For a unit of length. Even where a road costs nothing, a curve is not free."""
    return layout.site.money / layout.site.metre / 100


def _fees(cells: Cells) -> Floats:
    """By cell, as a length."""
    fees = TURN_FEE * np.abs(cells.turn)
    for number, piece in enumerate(cells.site.pieces):
        middle = np.mean(cells.layout.curves(number), axis=0)[1:-1]
        fees += CURVE_FEE * np.bincount(cells.at(np.full(len(middle), piece.road), middle), minlength=len(cells))
    return fees * cells.site.metre


def assess(layout: Layout, level: Level, sketch: Sketch | None = None, clock: Clock | None = None) -> Trial | None:
    """The layout's own cost. It is solved again for as long as its profile comes out far from the sketch."""
    still = np.zeros(len(Freedoms(layout)))
    trial = None
    for _ in range(MOST_PASSES):
        if (outcome := solve_step(layout, sketch, still, level, LEAST_SPREAD, 0.0, clock)) is None:
            break
        trial, sketch = outcome.trial, outcome.trial.sketch
        if sketch.drift.max() < SETTLED * layout.site.metre:
            break
    return trial


def descend(
    layout: Layout, sketch: Sketch | None, level: Level, widest: float, steps: int, clock: Clock
) -> Trial | None:
    """The layout after moves of up to `widest` metres, which narrow once they stop paying or after so many steps.

    Each unknown has its own limit, so no part of a long road waits for another. No step is taken back: one that
    overshoots turns round, and that halves its limit. None if the solver fails or the search is cancelled.
    """
    metre, still = layout.site.metre, np.zeros(len(Freedoms(layout)))
    rough = sketch and replace(sketch, drift=sketch.drift + metre)
    if (start := solve_step(layout, rough, still, level, LEAST_SPREAD, 0.0, clock)) is None:
        return None
    walk, merits = _Walk(start.trial, level, widest * metre), list[float]()
    for _ in range(steps):
        if clock.left <= 0 or (len(merits) > PATIENCE and abs(merits[-1] / merits[-1 - PATIENCE] - 1) < STALLED):
            break
        merits.append(walk.step(widest * metre, clock))
    trial = walk.narrowed(widest, clock)
    for _ in range(MOST_REPAIRS):
        if trial is None or trial.breach == 0:
            break
        before, trial = trial, _Walk(trial, level, 2 * REPAIR_MOVE * metre).narrowed(NARROWS * REPAIR_MOVE, clock)
        if trial is None or trial.breach > before.breach / 2:
            return trial if trial and trial.merit < before.merit else before
    return trial


class _Walk:
    """A layout on its way down, with a limit on each of its unknowns."""

    def __init__(self, start: Trial, level: Level, widest: float) -> None:
        self.layout, self.sketch, self.level, self.cost = start.layout, start.sketch, level, start.cost
        self.last = np.zeros(len(Freedoms(self.layout)))
        self.limits = self.last + widest / 2

    def step(self, ceiling: float, clock: Clock) -> float:
        """Moves, and gives the merit that the step predicts."""
        layout, metre, freedoms = self.layout, self.layout.site.metre, Freedoms(self.layout)
        limits = np.clip(self.limits, min(LAST_MOVE * metre, ceiling), ceiling)
        allowed = np.minimum(limits, LEG_SHARE * freedoms.room())
        spread = float(np.clip(np.median(limits) / (FULL_SPREAD_MOVE * metre), LEAST_SPREAD, 1))
        unit_cost = max(self.cost / sum(float(plan.length.sum()) for plan in layout.plans), _least_cost(layout))
        if (outcome := solve_step(layout, self.sketch, allowed, self.level, spread, unit_cost, clock)) is None:
            self.limits = limits * SHRINKS
            return np.inf
        trial, moves = outcome
        presses = np.abs(moves) > PRESSING * allowed
        self.limits = limits * np.where(moves * self.last < 0, SHRINKS, np.where(presses, GROWS, 1))
        self.layout, self.sketch, self.cost, self.last = freedoms.applied(moves), trial.sketch, trial.cost, moves
        return trial.merit

    def narrowed(self, widest: float, clock: Clock) -> Trial | None:
        """After steps that narrow from below `widest` metres to the shortest."""
        while widest > LAST_MOVE and not clock.cancelled:
            widest = max(widest / NARROWS, LAST_MOVE)
            self.step(widest * self.layout.site.metre, clock)
        return None if clock.cancelled else assess(self.layout.joined(), self.level, self.sketch, clock)
