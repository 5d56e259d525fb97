"""Integers, stretch by stretch: better profiles with the rest held still, and better bounds with the rest priced.

The first is fix-and-optimise, and the second is Lagrangian decomposition at the hull's duals.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from time import monotonic

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import SAME_COST
from gradeline.core.base.workers import WORKERS, worker_pool
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.problem import Problem
from gradeline.formulations.vertical.exact.branching import Branched, branch
from gradeline.formulations.vertical.exact.hull import Hull

DOUBT_REACH = 3
"""The doubt round a joint is that of this many stations on each side."""
SHORTEST_SECONDS = 0.3
"""A branching with less time than this gets nowhere."""
EXCESS_MARGIN = 1e-3
"""The share by which a slab must be too dear before it is ruled out, since the duals are not exact."""


def divide(hull: Hull, size: float, shifted: bool = False) -> Ints:
    """Each section's stretch, where each road is cut into equal stretches of at most `size` stations.

    `shifted` moves the cuts by half a stretch.
    """
    sections = hull.project.sections
    first, last = sections.span(sections.road)
    stations_on_road = last - first + 1
    stretches_on_road = np.ceil(stations_on_road / size)
    rank_on_road = np.arange(len(sections)) - first
    stretch_on_road = np.floor(rank_on_road * stretches_on_road / stations_on_road + shifted / 2)
    opens = (np.diff(stretch_on_road) != 0) | (np.diff(sections.road) != 0)
    return np.cumsum(np.r_[False, opens])


def joined(hull: Hull, stretch: Ints, size: float, doubt: Floats, spare: float = 0.0) -> Ints:
    """Join stretches that touch, up to `size` stations, first where there is most `doubt` round the joint.

    The joints with the least doubt, as many as hold the share `spare` of it, are left as they are.
    """
    from scipy.cluster.hierarchy import DisjointSet

    one, other = _joints(hull, stretch)
    nearby = np.convolve(doubt, np.ones(2 * DOUBT_REACH + 1))[DOUBT_REACH:-DOUBT_REACH]
    stations = np.bincount(stretch)
    groups = DisjointSet(range(len(stations)))
    at_joint = (nearby[one] + nearby[other]) / 2
    least_first = np.argsort(at_joint)
    spared = np.count_nonzero(at_joint[least_first].cumsum() < spare * at_joint.sum()) if spare else 0
    for joint in least_first[spared:][::-1]:
        left, right = groups[stretch[one[joint]]], groups[stretch[other[joint]]]
        total = stations[left] + stations[right]
        if total <= size and groups.merge(left, right):
            stations[groups[left]] = total
    leaders = [groups[number] for number in range(len(stations))]
    _, renumbered = np.unique(leaders, return_inverse=True)
    return renumbered[stretch]


def _joints(hull: Hull, stretch: Ints) -> tuple[Ints, Ints]:
    """The pairs of sections that touch, along a road or at a junction, and lie in different stretches."""
    owner = hull.project.data["owner"].values
    followed = np.flatnonzero(np.diff(hull.project.sections.road) == 0)
    one, other = np.r_[followed, np.arange(len(owner))], np.r_[followed + 1, owner]
    apart = stretch[one] != stretch[other]
    return one[apart], other[apart]


def _rows_by_stretch(hull: Hull, stretch: Ints) -> "_Groups":
    """A row on the whole project has the section -1, and so belongs to no stretch."""
    return _Groups(np.append(stretch, -1)[hull.section_of_row], int(stretch.max()) + 1)


class _Groups:
    """The members of each group, without a pass over all of them for each."""

    def __init__(self, group: Ints, count: int) -> None:
        self._order = np.argsort(group, kind="stable")
        self._starts = np.searchsorted(group[self._order], np.arange(count + 1))

    def __getitem__(self, group: int) -> Ints:
        return self._order[self._starts[group] : self._starts[group + 1]]


def _local(problem: Problem, rows: Ints) -> tuple[Problem, Ints]:
    """These rows over the columns that they mention."""
    matrix = problem.matrix[rows]
    columns, inverse = np.unique(matrix.indices, return_inverse=True)
    matrix = sp.csr_array((matrix.data, inverse, matrix.indptr), shape=(len(rows), len(columns)))
    return problem.block(rows, columns, matrix), columns


def _positions(columns: Ints, wanted: Ints) -> Ints:
    """Where each wanted column stands among these sorted ones, or -1."""
    position = np.minimum(np.searchsorted(columns, wanted), len(columns) - 1)
    return np.where(columns[position] == wanted, position, -1)


def _each(
    hull: Hull, stretches: Ints, seconds: float, work: Callable[[int, float], Branched]
) -> Iterator[tuple[int, Branched]]:
    """Work through the stretches on all cores. Each may take a few times its even share of the time that is left."""
    deadline = monotonic() + seconds

    def timed(rank: int) -> Branched | None:
        left = deadline - monotonic()
        if left <= 0:
            return None
        even_share = left * WORKERS / (len(stretches) - rank)
        return work(stretches[rank], min(left, max(3 * even_share, SHORTEST_SECONDS)))

    each = worker_pool().map if hull.search.solver.thread_safe else map
    try:
        for number, branched in zip(stretches, each(timed, range(len(stretches))), strict=True):
            if branched:
                yield number, branched
    finally:
        # The stretches that have not begun then end at once.
        deadline = 0


class Excess:
    """How far a solution's cost lies above the hull's bound, split into a sum of terms that are each at least 0.

    There is one for each column, its reduced cost times its distance from its bound, and one for each row with slack.
    So the least excess that a stretch can have by itself, with true volumes, can be added to the bound.
    """

    def __init__(self, hull: Hull, root: Solution) -> None:
        assert root.x is not None and root.duals is not None
        self.hull, problem = hull, hull.strict
        self.base = problem.dual_bound(root.duals, root.x)

        # A positive dual prices a row's distance from its lower side, and a negative one that from its upper side.
        # Where that side is infinite there is no such distance, and the dual is only a solver's rounding.
        pressed_side = np.where(root.duals > 0, problem.row_lower, problem.row_upper)
        duals = np.where(np.isfinite(pressed_side), root.duals, 0)
        self.side = np.where(duals != 0, pressed_side, 0)
        self.slack_price = duals * (problem.row_lower < problem.row_upper)

        # Likewise a reduced cost prices a column's distance from its lower or its upper bound.
        reduced = problem.reduced_costs(duals)
        cheap_end = np.where(reduced > 0, problem.lower, problem.upper)
        self.reduced = np.where(np.isfinite(cheap_end), reduced, 0)
        self.end = np.where(np.isfinite(cheap_end), cheap_end, 0)

        self.kinks, self.row_costs = hull.kinks(duals), hull.row_costs(duals)
        self.proven = np.zeros(len(hull.weight))
        """By section: what has been proven for its stretch, shared evenly."""
        self.saved_alone = np.zeros(len(hull.weight))
        """By section: what its stretch saved on the best solution when it was solved alone. The stretches' solutions
        do not fit together, so the bound loses this much, and the next round joins stretches where it is large."""
        self._tried_in = np.zeros(len(hull.weight), int)

    def by_section(self, x: Floats) -> Floats:
        slack = self.hull.strict.matrix @ x - self.side
        return self.hull.by_section(self.reduced * (x - self.end), self.slack_price * slack)

    def without_dear_slabs(self, problem: Problem, weight: Ints, sections: Ints, most: float) -> Problem:
        """No solution with an excess under `most` can use a slab whose two rows both cost more."""
        cheap = np.pad(self.row_costs[sections] <= most * (1 + EXCESS_MARGIN) + SAME_COST, ((0, 0), (1, 1)))
        on_cheap_slab = cheap[:, :-2] | cheap[:, 1:-1] | cheap[:, 2:]
        return problem.without(weight[(weight >= 0) & ~on_cheap_slab])

    def _of_rows(self, rows: Ints) -> tuple[Problem, Ints]:
        """The problem of the least excess on these rows, and its columns in the whole problem."""
        problem, columns = _local(self.hull.strict, rows)
        # A column that other stretches mention too brings only its share of its reduced cost.
        column_price = self.reduced[columns] * np.bincount(problem.matrix.indices) / self.hull.terms[columns]
        row_price = self.slack_price[rows]
        cost = column_price + problem.matrix.T @ row_price
        constant = -column_price @ self.end[columns] - row_price @ self.side[rows]
        return replace(problem, cost=cost, constant=float(constant)), columns

    def _saving(self, local: Problem, rows: Ints, sections: Ints, change: Floats) -> Floats:
        """By section of a stretch: what this change to its columns costs, shared evenly among each column's rows."""
        by_row = (local.matrix != 0) @ (local.cost * change / np.bincount(local.matrix.indices))
        return np.bincount(np.searchsorted(sections, self.hull.section_of_row[rows]), by_row, len(sections))

    def prove(self, stretch: Ints, best: Floats | None, seconds: float) -> None:
        """Raise the search's bound by the least excess of each stretch. `best` is a solution with true volumes."""
        hull, search, count = self.hull, self.hull.search, int(stretch.max()) + 1
        rows_in, sections_in = _rows_by_stretch(hull, stretch), _Groups(stretch, count)
        known = np.bincount(stretch, self.proven)
        most = np.full(count, np.inf) if best is None else np.bincount(stretch, self.by_section(best))
        slack = search.gap * abs(self.base) / (4 * count)

        def work(number: int, limit: float) -> Branched:
            problem, columns = self._of_rows(rows_in[number])
            sections = sections_in[number]
            weight = _positions(columns, hull.weight[sections])
            problem = self.without_dear_slabs(problem, weight, sections, most[number])
            start = None if best is None else best[columns]
            branched = branch(hull, problem, weight, self.kinks[sections], start, limit, slack)
            if start is not None and branched.x is not None:
                self.saved_alone[sections] = self._saving(problem, rows_in[number], sections, start - branched.x)
            return branched

        # A stretch that is the same as in the last round has nothing more to give.
        sizes = np.bincount(stretch)
        has_grown = np.bincount(stretch, self._tried_in) < sizes**2
        self._tried_in = sizes[stretch]
        unproven = most - known
        worthwhile = np.flatnonzero(has_grown & (unproven > slack))
        most_unproven_first = worthwhile[np.argsort(-unproven[worthwhile])]
        for number, branched in _each(hull, most_unproven_first, seconds, work):
            least = min(branched.bound, most[number])
            if least > known[number]:
                self.proven[sections_in[number]] = least / len(sections_in[number])
                search.raise_bound(self.base + float(self.proven.sum()))
                search.report("Proving the bound stretch by stretch")
                if search.proven:
                    return


def _held(problem: Problem, columns: Bools, x: Floats) -> Problem:
    """The problem with these columns held at their values in `x`."""
    # Each row keeps the rounding that it has in `x`, or holding the columns could leave it no solution.
    activity = problem.matrix @ x
    equal = problem.row_lower == problem.row_upper
    return replace(
        problem,
        lower=np.where(columns, x, problem.lower),
        upper=np.where(columns, x, problem.upper),
        row_lower=np.where(equal, activity, np.minimum(problem.row_lower, activity)),
        row_upper=np.where(equal, activity, np.maximum(problem.row_upper, activity)),
    )


def improve(hull: Hull, stretch: Ints, best: Solution, seconds: float) -> Solution:
    """Solve each stretch with integers, holding every unknown that another stretch shares."""
    assert best.x is not None
    search, problem, count = hull.search, hull.elastic, int(stretch.max()) + 1
    x = best.x.copy()
    rows_in, sections_in = _rows_by_stretch(hull, stretch), _Groups(stretch, count)
    kinks = hull.exists if best.duals is None else hull.kinks(best.duals)
    nearby = hull.within(problem, hull.slab(hull.offset(x), 5))
    slack = search.gap * abs(problem.objective(x)) / (4 * count)

    def work(number: int, limit: float) -> Branched:
        local, columns = _local(nearby, rows_in[number])
        start = x[columns]
        shared = np.bincount(local.matrix.indices) < hull.terms[columns]
        local = _held(local, shared, start)
        weight = _positions(columns, hull.weight[sections_in[number]])
        branched = branch(hull, local, weight, kinks[sections_in[number]], start, limit, slack)
        if branched.x is not None and local.objective(branched.x) < local.objective(start):
            x[columns] = branched.x
        return branched

    busy = np.flatnonzero(np.bincount(stretch, kinks.any(axis=1)))
    for _ in _each(hull, busy, seconds, work):
        search.report("Improving the profile stretch by stretch")
    return replace(best, x=x)
