"""Signs with which the design rules can hold, whatever the earth costs."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints, nearby_max
from gradeline.core.base.tolerances import FINE_ACCURACY, USUAL_ACCURACY
from gradeline.core.modelling.backend import Options, Solution
from gradeline.core.modelling.choice import BINARIES, Choice
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.beam.guide import Guide
from gradeline.formulations.vertical.beam.search import best_layout
from gradeline.formulations.vertical.beam.segments import segments_of
from gradeline.formulations.vertical.layout import Layout

FIRST_REACH = 2
"""In points, to each side of one whose sign cannot hold."""
LOOSE_GAP = 0.3
"""Few changes of sign are better than many, but the fewest are not worth a proof."""
SHARE_TO_COME_CLOSE, TIE_BREAK = 0.05, 1e-4
"""Where no signs hold: the part of the time for those that fail by least, and the price of a change of sign then."""


@dataclass(frozen=True, eq=False)
class Found:
    signs: Ints
    """Where none hold, those that come close."""
    hold: bool | None
    """False if no signs can, and None if the time ran out."""


def on_closest_signs(builder: Builder, solver: Solver, clock: Clock) -> Builder:
    """The builder with signs that hold or nearly do, so that linear programmes can say how far its rules must give."""
    choice = Choice.open_in(model := builder.bounded_geometry)
    found = choice and signs_that_hold(model, solver, clock)
    return replace(builder, sets=(*builder.sets, choice.settled(found.signs))) if choice and found else builder


def signs_that_hold(model: Model, solver: Solver, clock: Clock, wanted: Ints | None = None) -> Found | None:
    """Signs near the `wanted` ones, for a model of the rules alone. None if the other rules clash by themselves.

    Only the points near one that fails get binaries. That part grows until it mends the rest, or fails by itself.
    """
    choice, solver = Choice.of(model), solver.automatic()
    assert choice is not None
    problem = model.freeze()
    problem = replace(problem, cost=0 * problem.cost, constant=0.0)
    if wanted is None:
        if (x := _solved(problem, solver, clock).x) is None:
            return None
        wanted = _near(model, problem, x, clock)
    if (failing := _failing(choice, problem, wanted, solver, clock)) is None:
        return Found(wanted, None) if clock.left <= 0 else None
    if not failing.any():
        return Found(wanted, True)

    exact = model.copy()
    BINARIES.build(exact)
    problem, binary = exact.freeze(), np.array([exact.columns("up"), exact.columns("down")])
    was = np.array([wanted > 0, wanted < 0])
    changes = np.zeros(len(problem.cost))
    changes[binary] = 1 - 2 * was
    reach = FIRST_REACH
    while clock.left > 0:
        near = nearby_max(failing.astype(float), reach) > 0
        lower, upper, integer = problem.lower.copy(), problem.upper.copy(), problem.integer.copy()
        lower[binary[:, ~near]] = upper[binary[:, ~near]] = was[:, ~near]
        part = replace(problem, cost=changes, constant=float(was.sum()), lower=lower, upper=upper)
        if (x := _solved(part, solver, clock.share(0.5)).x) is not None:
            return Found(Choice.chosen_at(exact, x), True)
        integer[binary[:, ~near]] = False
        alone = replace(problem, cost=0 * changes, constant=0.0, integer=integer)
        if _solved(alone, solver, clock.share(0.5)).status == "infeasible":
            x = _solved(_giving(exact, part), solver, clock.share(SHARE_TO_COME_CLOSE)).x
            return Found(wanted if x is None else Choice.chosen_at(exact, x), False)
        reach = min(3 * reach, len(wanted))
    return Found(wanted, None)


def _near(model: Model, problem: Problem, x: Floats, clock: Clock) -> Ints:
    """The signs of a profile near this one, which keeps the other rules."""
    choice = Choice.of(model)
    assert choice is not None
    if not choice.broken(x).any():
        return choice.senses(x)
    guide = Guide.of_rules(model, problem, x)
    proposal = best_layout(guide, partial(segments_of, Layout.of(model.project, model.knots)), clock)
    return proposal.signs(choice) if proposal else choice.senses(x)


def _failing(choice: Choice, problem: Problem, signs: Ints, solver: Solver, clock: Clock) -> Bools | None:
    """The points that give way, when they give as little as they can."""
    rows = np.arange(choice.rows.start, choice.rows.stop)
    give = sp.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)) // 2)), (len(problem.row_lower), len(signs)))
    x = _solved(choice.held(problem, signs).with_columns(give, 1.0, np.inf), solver, clock).x
    return None if x is None else x[len(problem.cost) :] > USUAL_ACCURACY


def _giving(model: Model, problem: Problem) -> Problem:
    """The problem with binaries, in which the rule may give way. Changes of sign now only break ties."""
    every = sp.eye_array(len(problem.row_lower), format="csc")
    give = sp.hstack([every[:, model.blocks["up enough"].rows], -every[:, model.blocks["down enough"].rows]])
    problem = replace(problem, cost=problem.cost * TIE_BREAK, constant=problem.constant * TIE_BREAK)
    return problem.with_columns(give, 1.0, np.inf)


def _solved(problem: Problem, solver: Solver, clock: Clock) -> Solution:
    options = Options(time_limit=clock.left, gap=LOOSE_GAP, tolerance=FINE_ACCURACY, cancel=clock.cancel)
    if (solution := solver.solve(problem, options)).status == "interrupted":
        raise KeyboardInterrupt
    return solution
