"""Part of the hull LP as a mixed-integer programme, with integers only where weights spread."""

from dataclasses import dataclass
from time import monotonic

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.modelling.problem import Problem
from gradeline.formulations.vertical.exact.hull import Hull

NO_WEIGHT = 1e-5
"""A weight below this is within the tolerance to which a solver keeps a binary whole."""


@dataclass(frozen=True, eq=False)
class Branched:
    x: Floats | None
    """The best point found whose weights are not spread, other than the start."""
    bound: float
    infeasible: bool = False
    interrupted: bool = False


def branch(
    hull: Hull, problem: Problem, weight: Ints, kinks: Bools, start: Floats | None, seconds: float, slack: float
) -> Branched:
    """Solve `problem` to within `slack`, in money, with each station's weight on two neighbouring rows.

    `weight` holds its weights' columns by (station, row), or -1. Each of the `kinks` gets a binary, which keeps the
    weight to one side of that row. Where the weight still spreads, the rows in between get one too.
    """
    search, deadline, bound = hull.search, monotonic() + seconds, -np.inf
    solver = search.solver.for_integers()
    usable = np.append(problem.upper, 0)[weight] > 0
    while True:
        kinks = kinks & _between(usable)
        split, first = _with_binaries(problem, np.where(usable, weight, -1), kinks, start)
        size = abs(problem.objective(start)) if start is not None else abs(search.lower_bound or 0)
        solution = search.solve(
            split, solver, start=first, time_limit=deadline - monotonic(), gap=min(slack / max(size, ROUNDING), 0.5)
        )
        if solution.status == "infeasible":
            return Branched(None, bound, infeasible=True)
        if solution.bound is not None:
            bound = max(bound, solution.bound)
        if solution.x is None:
            return Branched(None, bound)
        x = solution.x[: len(problem.cost)]
        if solution.status == "optimal" and not split.needs:
            bound = max(bound, problem.objective(x))
        spanned = _between(np.append(x, 0)[weight] > NO_WEIGHT) & ~kinks
        proven = start is not None and problem.objective(start) - bound <= slack
        if not spanned.any() or solution.status != "optimal" or proven:
            return Branched(x, bound, interrupted=solution.status == "interrupted")
        kinks = kinks | spanned


def _between(marked: Bools) -> Bools:
    """The rows with a marked row on each side."""
    before: Ints = np.cumsum(marked, axis=1) - marked
    return (before > 0) & (marked.sum(axis=1, keepdims=True) - before - marked > 0)


def _with_binaries(problem: Problem, weight: Ints, kinks: Bools, start: Floats | None) -> tuple[Problem, Floats | None]:
    """weight below the kink <= 1 - binary, and weight above it <= binary."""
    station, kink = np.nonzero(kinks)
    count, columns, row = len(kink), weight[station], np.arange(weight.shape[1])

    def total(side: Bools) -> sp.csr_array:
        which, at = np.nonzero(side & (columns >= 0))
        return sp.csr_array((np.ones(len(at)), (which, columns[which, at])), shape=(count, len(problem.cost)))

    below, above, binary = total(row < kink[:, None]), total(row > kink[:, None]), sp.eye_array(count, format="csr")
    split = problem.with_columns(sp.csr_array((len(problem.row_lower), count)), 0.0, 1.0, integer=True)
    split = split.with_rows(
        sp.block_array([[below, binary], [above, -binary]], format="csr"), -np.inf, np.repeat([1.0, 0.0], count)
    )
    return split, None if start is None else np.r_[start, above @ start > below @ start]
