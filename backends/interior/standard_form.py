"""A linear programme with equations only, and no bound on a column other than 0 from below."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from gradeline.backends.arrays import Floats, Ints
from gradeline.plugin import Problem, Solution


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise `cost @ x + constant`, with `matrix @ x == side`. The first `bounded` columns are at least 0."""

    cost: Floats
    constant: float
    matrix: sp.csc_array
    side: Floats
    bounded: int
    original: Problem
    place: Ints
    """Where each original column stands. Its value is `origin + sign * x[place]`."""
    origin: Floats
    sign: Floats

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """An inequality gets a column for its value, and a column with two bounds gets a row for the second."""
        rows, columns = problem.matrix.shape
        ranged = np.flatnonzero(problem.row_lower < problem.row_upper)
        matrix = sp.hstack([problem.matrix.tocsc(), -_unit_columns(ranged, rows)], format="csc")
        lower = np.concatenate([problem.lower, problem.row_lower[ranged]])
        upper = np.concatenate([problem.upper, problem.row_upper[ranged]])
        side = np.where(problem.row_lower < problem.row_upper, 0, problem.row_lower)

        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        origin = np.where(has_lower, lower, np.where(has_upper, upper, 0))
        sign = np.where(has_upper & ~has_lower, -1.0, 1.0)
        side -= matrix @ origin
        matrix.data *= sign.repeat(np.diff(matrix.indptr))

        free = ~(has_lower | has_upper)
        if len(boxed := np.flatnonzero(has_lower & has_upper)):
            room = sp.eye_array(len(boxed))
            matrix = sp.block_array([[matrix, None], [_unit_columns(boxed, len(lower)).T, room]], format="csc")
            side, free = np.r_[side, (upper - lower)[boxed]], np.r_[free, np.zeros(len(boxed), bool)]
        cost = np.zeros(len(free))
        cost[:columns] = problem.cost * sign[:columns]

        order = np.argsort(free, kind="stable")
        place = np.empty(len(order), int)
        place[order] = np.arange(len(order))
        origin, sign, bounded = origin[:columns], sign[:columns], len(free) - np.count_nonzero(free)
        constant = problem.objective(origin)
        return cls(cost[order], constant, matrix[:, order], side, int(bounded), problem, place[:columns], origin, sign)

    def solution(self, x: Floats, duals: Floats) -> Solution:
        return Solution("optimal", self.origin + self.sign * x[self.place], duals[: len(self.original.row_lower)])


def _unit_columns(rows: Ints, height: int) -> sp.csc_array:
    """A column for each of these rows, with a 1 in it."""
    starts = np.arange(len(rows) + 1, dtype=np.int32)
    return sp.csc_array((np.ones(len(rows)), rows.astype(np.int32), starts), shape=(height, len(rows)))
