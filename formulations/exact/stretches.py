"""Integers, stretch by stretch: better profiles with the rest held still, and better bounds with the rest priced."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from time import monotonic

import numpy as np
import scipy.sparse as sp

from gradeline.formulations.exact.branching import Branched, branch
from gradeline.formulations.exact.hull import Hull
from gradeline.plugin import Floats, Ints, Problem, Solution

WORKERS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)


def divide(hull: Hull, size: float, shifted: bool = False) -> Ints:
    """Each section's stretch, where each road is cut into equal stretches of at most `size` stations."""
    sections = hull.project.sections
    first, last = sections.span(sections.road)
    count = last - first + 1
    part = np.floor((np.arange(len(first)) - first) * np.ceil(count / size) / count + shifted / 2)
    return np.cumsum(np.r_[False, (np.diff(part) != 0) | (np.diff(first) != 0)])


def joined(hull: Hull, stretch: Ints, size: float, doubt: Floats) -> Ints:
    """Join stretches that touch, up to `size` stations, first where there is most `doubt` round the joint."""
    from scipy.cluster.hierarchy import DisjointSet

    owner, road = hull.project.data["owner"].values, hull.project.sections.road
    along = np.flatnonzero(np.diff(road) == 0)
    one, other = np.r_[along, np.arange(len(owner))], np.r_[along + 1, owner]
    one, other = (own[stretch[one] != stretch[other]] for own in (one, other))
    nearby = np.convolve(doubt, np.ones(7))[3:-3]
    groups, stations = DisjointSet(range(stretch.max() + 1)), np.bincount(stretch)
    for joint in np.argsort(-nearby[one] - nearby[other]):
        left, right = groups[stretch[one[joint]]], groups[stretch[other[joint]]]
        if (total := stations[left] + stations[right]) <= size and groups.merge(left, right):
            stations[groups[left]] = total
    return np.unique([groups[own] for own in range(len(stations))], return_inverse=True)[1][stretch]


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
        return work(stretches[rank], min(left, max(3 * left * WORKERS / (len(stretches) - rank), 0.3)))

    pool = ThreadPoolExecutor(WORKERS if hull.search.solver.thread_safe else 1)
    try:
        for own, branched in zip(stretches, pool.map(timed, range(len(stretches))), strict=True):
            if branched:
                yield own, branched
    finally:
        deadline = 0
        pool.shutdown(wait=False, cancel_futures=True)


class Excess:
    """How far a solution's cost lies above the hull's bound, split into a sum of terms that are each at least 0.

    There is one for each column, its reduced cost times its distance from its bound, and one for each row with slack.
    So the least excess that a stretch can have by itself, with true volumes, can be added to the bound.
    """

    def __init__(self, hull: Hull, root: Solution) -> None:
        assert root.x is not None and root.duals is not None
        self.hull, problem = hull, hull.strict
        self.base = problem.dual_bound(root.duals, root.x)
        side = np.where(root.duals > 0, problem.row_lower, problem.row_upper)
        duals = np.where(np.isfinite(side), root.duals, 0)
        self.slack_price = duals * (problem.row_lower < problem.row_upper)
        self.side = np.where(duals != 0, side, 0)
        reduced = problem.reduced_costs(duals)
        end = np.where(reduced > 0, problem.lower, problem.upper)
        self.reduced, self.end = np.where(np.isfinite(end), reduced, 0), np.where(np.isfinite(end), end, 0)
        self.kinks, self.row_costs = hull.kinks(duals), hull.row_costs(duals)
        self.proven = np.zeros(len(hull.weight))
        """By section: what has been proven for its stretch, shared evenly."""
        self._tried_in = np.zeros(len(hull.weight), int)

    def by_section(self, x: Floats) -> Floats:
        slack = self.hull.strict.matrix @ x - self.side
        return self.hull.by_section(self.reduced * (x - self.end), self.slack_price * slack)

    def without_dear_slabs(self, problem: Problem, weight: Ints, sections: Ints, most: float) -> Problem:
        """No solution with an excess under `most` can use a slab whose two rows both cost more."""
        cheap = np.pad(self.row_costs[sections] <= most * 1.001 + 1e-6, ((0, 0), (1, 1)))
        return problem.without(weight[(weight >= 0) & ~(cheap[:, :-2] | cheap[:, 1:-1] | cheap[:, 2:])])

    def prove(self, stretch: Ints, best: Floats | None, seconds: float) -> None:
        """Raise the search's bound by the least excess of each stretch. `best` is a solution with true volumes."""
        hull, search, count = self.hull, self.hull.search, int(stretch.max()) + 1
        rows_in = _Groups(np.append(stretch, -1)[hull.section_of_row], count)
        sections_in = _Groups(stretch, count)
        known = np.bincount(stretch, self.proven)
        most = np.full(count, np.inf) if best is None else np.bincount(stretch, self.by_section(best))
        slack = search.gap * abs(self.base) / (4 * count)

        def work(own: int, limit: float) -> Branched:
            rows, sections = rows_in[own], sections_in[own]
            problem, columns = _local(hull.strict, rows)
            share = self.reduced[columns] * np.bincount(problem.matrix.indices) / hull.terms[columns]
            constant = -share @ self.end[columns] - self.slack_price[rows] @ self.side[rows]
            problem = replace(problem, cost=share + problem.matrix.T @ self.slack_price[rows], constant=float(constant))
            weight = _positions(columns, hull.weight[sections])
            problem = self.without_dear_slabs(problem, weight, sections, most[own])
            return branch(
                hull, problem, weight, self.kinks[sections], None if best is None else best[columns], limit, slack
            )

        # A stretch that is the same as in the last round has nothing more to give.
        sizes = np.bincount(stretch)
        open_ = np.flatnonzero((most - known > slack) & (np.bincount(stretch, self._tried_in) < sizes**2))
        self._tried_in = sizes[stretch]
        for own, branched in _each(hull, open_[np.argsort((known - most)[open_])], seconds, work):
            if (least := min(branched.bound, most[own])) > known[own]:
                self.proven[sections_in[own]] = least / len(sections_in[own])
                search.raise_bound(self.base + float(self.proven.sum()))
                search.report("Proving the bound stretch by stretch")
                if search.proven:
                    return


def improve(hull: Hull, stretch: Ints, best: Solution, seconds: float) -> Solution:
    """Solve each stretch with integers, holding every unknown that another stretch shares."""
    assert best.x is not None
    search, problem, count = hull.search, hull.elastic, int(stretch.max()) + 1
    x, of_row = best.x.copy(), np.append(stretch, -1)[hull.section_of_row]
    rows_in, sections_in = _Groups(of_row, count), _Groups(stretch, count)
    kinks = hull.exists if best.duals is None else hull.kinks(best.duals)
    nearby = hull.within(problem, hull.slab(hull.offset(x), 5))
    slack = search.gap * abs(problem.objective(x)) / (4 * count)

    def work(own: int, limit: float) -> Branched:
        local, columns = _local(nearby, rows_in[own])
        start = x[columns]
        shared = np.bincount(local.matrix.indices) < hull.terms[columns]
        # Each row keeps the start's rounding, or holding its shared unknowns could leave it no solution.
        activity = local.matrix @ start
        equal = local.row_lower == local.row_upper
        local = replace(
            local,
            lower=np.where(shared, start, local.lower),
            upper=np.where(shared, start, local.upper),
            row_lower=np.where(equal, activity, np.minimum(local.row_lower, activity)),
            row_upper=np.where(equal, activity, np.maximum(local.row_upper, activity)),
        )
        weight = _positions(columns, hull.weight[sections_in[own]])
        branched = branch(hull, local, weight, kinks[sections_in[own]], start, limit, slack)
        if branched.x is not None and local.objective(branched.x) < local.objective(start):
            x[columns] = branched.x
        return branched

    busy = np.flatnonzero(np.bincount(stretch, kinks.any(axis=1)))
    for _ in _each(hull, busy, seconds, work):
        search.report("Improving the profile stretch by stretch")
    return replace(best, x=x)
