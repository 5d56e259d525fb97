"""Linear programmes on the design rules alone: whether they can hold, and how far some must give for that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.errors import SolverError
from gradeline.core.base.tolerances import FEASIBLE, FINEST_ACCURACY
from gradeline.core.diagnostics.clauses import Clauses
from gradeline.core.modelling.backend import Options, Solution
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.clock import Clock

FIRM = -1
"""The group of a row that may not give."""

SIMPLEX_ROWS = 3000
"""Up to this many rows simplex is quick enough. Its answers are vertices, which name few rows."""
FEW_SPARE_ROWS = 500
"""Leaving out fewer rows than this does not pay for a second solve."""
STRAINED_SHARE = 1e-7
"""A row whose dual is below this share of the largest takes no part in a clash."""


class OutOfTimeError(Exception):
    """The time limit passed, or the search was cancelled, before a question on the rules was settled."""


@dataclass(frozen=True, eq=False)
class Loosened:
    """A point that keeps the rules once each group's upper bounds have risen and its lower bounds have fallen."""

    x: Floats
    rise: Floats
    fall: Floats


@dataclass(frozen=True, eq=False)
class _Give:
    """The amounts by which rows may give: how each moves the rows, what it costs, and how large it may be."""

    matrix: sp.csr_array
    cost: Floats
    most: Floats


class RuleSystem:
    """A model's rows as inequalities `matrix @ x <= bound`, one for each finite side. Masks are by row of the model.

    Rows between stations seldom bind, so each joins the programmes only once a solution has broken it.
    """

    def __init__(self, model: Model, solver: Solver, clock: Clock) -> None:
        self.model, self.clock = model, clock
        self._fast, self._simplex = solver.automatic(), solver.simplex()
        self.problem = problem = model.freeze()
        self.every = np.ones(len(problem.row_lower), bool)
        self.last_strained = ~self.every
        upper, lower = (np.flatnonzero(np.isfinite(side)) for side in (problem.row_upper, problem.row_lower))
        self._row = np.r_[upper, lower]
        self._sign = np.r_[np.ones(len(upper)), -np.ones(len(lower))]
        self._matrix = sp.csr_array(sp.diags_array(self._sign) @ problem.matrix[self._row])
        self._bound = np.r_[problem.row_upper[upper], -problem.row_lower[lower]]
        self._joined = _first_at_each_station(model, problem)[self._row]

    @cached_property
    def clauses(self) -> Clauses:
        return Clauses(self.model)

    def hold(self, rows: Bools | None = None, shift: Floats | None = None) -> bool:
        """Whether these rows, or all, can hold with their bounds moved by `shift`."""
        return self.strained(self.every if rows is None else rows, shift) is None

    def hold_unrelaxed(self) -> bool:
        """Whether all rows can hold with a plugin's integers and cones too, which the other questions leave out."""
        if not self.problem.needs:
            return True
        return self._solve(replace(self.problem, cost=0 * self.problem.cost), self._fast).x is not None

    def strained(self, rows: Bools, shift: Floats | None = None, vertex: bool = False) -> Bools | None:
        """None if these rows can all hold. Otherwise those that bind when all give way by the same least amount.

        At a `vertex`, none of them can be left out of the clash.
        """
        bound = self._bound if shift is None else self._bound + self._sign * shift[self._row]
        same_amount = _Give(sp.csr_array(np.ones((len(bound), 1))), np.ones(1), np.full(1, np.inf))
        solution = self._least_give(rows[self._row], bound, same_amount, vertex)
        if solution.x is None or solution.duals is None:
            raise SolverError("The design rules could not be checked.")
        if solution.x[-1] <= FEASIBLE:
            return None
        force = np.bincount(self._row, np.abs(solution.duals), len(rows))
        self.last_strained = force > STRAINED_SHARE * force.max()
        return self.last_strained

    def loosen(
        self, rows: Bools, group: Ints, step: Floats, cost: Floats, most_fall: Floats | None = None
    ) -> Loosened | None:
        """The cheapest loosening that lets these rows hold, if there is one.

        The rows of a `group` give together, each by its `step` for a unit of give, which has the group's `cost`.
        """
        sides = np.flatnonzero(group[self._row] != FIRM)
        row = self._row[sides]
        column = group[row] + len(cost) * (self._sign[sides] < 0)
        give = sp.csr_array((step[row], (sides, column)), shape=(len(self._row), 2 * len(cost)))
        most = np.full(2 * len(cost), np.inf)
        if most_fall is not None:
            most[len(cost) :] = most_fall
        x = self._least_give(rows[self._row], self._bound, _Give(give, np.tile(cost, 2), most), vertex=False).x
        if x is None:
            return None
        count = len(self.problem.cost)
        return Loosened(x[:count], *np.split(np.maximum(x[count:], 0), 2))

    def _least_give(self, sides: Bools, bound: Floats, give: _Give, vertex: bool) -> Solution:
        """The cheapest amounts with `matrix @ x - give.matrix @ amounts <= bound`. They follow x in the answer."""
        matrix = sp.hstack([self._matrix, -give.matrix], format="csr")
        cost = np.r_[0 * self.problem.cost, give.cost]
        lower = np.r_[self.problem.lower, 0 * give.cost]
        upper = np.r_[self.problem.upper, give.most]
        all_at_once = (sides & ~self._joined).sum() < FEW_SPARE_ROWS
        while True:
            taken = sides if all_at_once else sides & self._joined
            part = matrix[taken]
            # Holding the unknowns that no row mentions keeps a small part of a network small.
            idle = np.bincount(part.indices, minlength=len(cost)) == 0
            rest = np.clip(0, lower, upper)
            bounds = np.where(idle, rest, lower), np.where(idle, rest, upper)
            problem = Problem(cost, *bounds, np.zeros(len(cost), bool), part, bound[taken] - np.inf, bound[taken])
            solution = self._solve(problem, self._simplex if vertex or taken.sum() <= SIMPLEX_ROWS else self._fast)
            if solution.x is None:
                return solution
            breach = np.where(sides & ~taken, matrix @ solution.x - bound, 0)
            if breach.max(initial=0) <= FEASIBLE:
                break
            self._joined |= breach > FEASIBLE
        if solution.duals is None:
            return solution
        duals = np.zeros(len(sides))
        duals[taken] = solution.duals
        return replace(solution, duals=duals)

    def _solve(self, problem: Problem, solver: Solver) -> Solution:
        options = Options(time_limit=self.clock.left, tolerance=FINEST_ACCURACY, cancel=self.clock.cancel)
        solution = solver.solve(problem, options)
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        if solution.status == "limit":
            raise OutOfTimeError
        return solution


def _first_at_each_station(model: Model, problem: Problem) -> Bools:
    """All rows but a design rule's second and later inequalities near one station."""
    first = np.ones(len(problem.row_lower), bool)
    section = np.concatenate([np.empty(0, int), *(block.section for block in model.blocks.values())])
    for limit in model.limits:
        if limit.relation.sense != "==":
            first[limit.rows] = np.diff(section[limit.rows], prepend=-1) != 0
    return first
