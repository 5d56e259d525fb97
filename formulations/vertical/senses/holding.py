"""Senses with which the design rules can hold, whatever the earth costs."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Ints, nearby_max
from gradeline.core.base.tolerances import FINE_ACCURACY, USUAL_ACCURACY
from gradeline.core.modelling.backend import Options, Solution
from gradeline.core.modelling.choice import BINARIES, Choice
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.senses.walk import Walk

FIRST_REACH = 2
"""In points, to each side of one whose sense cannot hold."""
LOOSE_GAP = 0.3
"""Few changes of sense are better than many, but the fewest are not worth a proof."""
SHARE_TO_COME_CLOSE, TIE_BREAK = 0.05, 1e-4
"""Where no senses hold: the part of the time for those that fail by least, and the price of a change of sense then."""


@dataclass(frozen=True, eq=False)
class Found:
    senses: Ints
    """Where none hold, those that come close."""
    hold: bool | None
    """False if no senses can, and None if the time ran out."""


def with_senses(builder: Builder, choice: Choice, senses: Ints) -> Builder:
    return replace(builder, sets=(*builder.sets, choice.settled(senses)))


def on_closest_senses(builder: Builder, solver: Solver, clock: Clock) -> Builder:
    """The builder with senses that hold or nearly do, so that linear programmes can say how far its rules must give."""
    choice = Choice.open_in(model := builder.bounded_geometry)
    found = choice and senses_that_hold(model, solver, clock)
    return with_senses(builder, choice, found.senses) if choice and found else builder


def senses_that_hold(model: Model, solver: Solver, clock: Clock, wanted: Ints | None = None) -> Found | None:
    """Senses near the `wanted` ones, for a model of the rules alone. None if the other rules clash by themselves.

    Only the points near one that fails get binaries. That part grows until it mends the rest, or fails by itself.
    """
    choice, solver = Choice.of(model), solver.automatic()
    assert choice is not None
    problem = model.freeze()
    problem = replace(problem, cost=0 * problem.cost, constant=0.0)
    if wanted is None:
        if (x := _solved(problem, solver, clock).x) is None:
            return None
        walk = Walk(model, problem, choice, x)
        wanted = choice.senses(walk.best(np.tile(np.abs(walk.samples), (walk.offsets.shape[0], 1)), choice.broken(x)))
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


def _failing(choice: Choice, problem: Problem, senses: Ints, solver: Solver, clock: Clock) -> Bools | None:
    """The points that give way, when they give as little as they can."""
    rows = np.arange(choice.rows.start, choice.rows.stop)
    give = sp.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)) // 2)), (len(problem.row_lower), len(senses)))
    x = _solved(choice.held(problem, senses).with_columns(give, 1.0, np.inf), solver, clock).x
    return None if x is None else x[len(problem.cost) :] > USUAL_ACCURACY


def _giving(model: Model, problem: Problem) -> Problem:
    """The problem with binaries, in which the rule may give way. Changes of sense now only break ties."""
    every = sp.eye_array(len(problem.row_lower), format="csc")
    give = sp.hstack([every[:, model.blocks["up enough"].rows], -every[:, model.blocks["down enough"].rows]])
    problem = replace(problem, cost=problem.cost * TIE_BREAK, constant=problem.constant * TIE_BREAK)
    return problem.with_columns(give, 1.0, np.inf)


def _solved(problem: Problem, solver: Solver, clock: Clock) -> Solution:
    options = Options(time_limit=clock.left, gap=LOOSE_GAP, tolerance=FINE_ACCURACY, cancel=clock.cancel)
    if (solution := solver.solve(problem, options)).status == "interrupted":
        raise KeyboardInterrupt
    return solution
