"""Improving a profile by linear programmes in narrowing windows round it."""

from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import FINE_ACCURACY, ROUNDING, SAME_COST
from gradeline.core.earthwork.volumes import slab_of
from gradeline.core.modelling.backend import Solution
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.hull import Hull

PENALTY_RISES = 2
REACH = 2
NARROWINGS = 4
ON_ROW = 1e-5
"""An offset within this share of its slab from a row is on that row."""


def in_windows(
    hull: Hull, root: Solution, start: Floats | None = None, from_root: bool = True, rounds: int = 8
) -> Solution | None:
    """A solution with true volumes, found from the unknowns of a `start` profile, from the hull's, or from both."""
    assert root.x is not None
    origins = [] if start is None else [replace(root, x=np.r_[start, root.x[len(start) :]])]
    origins += [root] * from_root
    best = None
    for origin in origins:
        if best and hull.search.proven:
            break
        # A second origin is followed far only if its first steps beat the other.
        found = descend(hull, origin, min(rounds, 2) if best else rounds)
        if best and found and rounds > 2 and hull.objective(found) < hull.objective(best):
            found = descend(hull, found, rounds - 2) or found
        best = found if hull.objective(found) < hull.objective(best) else best
    for _ in range(PENALTY_RISES):
        # The last cubic metre of room in a pit can be worth more than the first penalty.
        if best is not None and hull.strands(best.x):
            hull.raise_penalty(20)
            best = descend(hull, best, rounds) or best
    return best


def descend(hull: Hull, start: Solution, rounds: int) -> Solution | None:
    """Settle again and again, for as long as that pays. Returns the cheapest solution whose volumes are true."""
    search, best, cost, unpriced = hull.search, None, np.inf, None
    for _ in range(rounds):
        search.report("Narrowing the windows")
        settled = _settle(hull, best or start)
        if best and settled and settled.x is not None and hull.strands(settled.x) and not hull.strands(best.x):
            settled = _step(hull, best)
        if settled is None or settled.x is None:
            break
        gain = cost - hull.elastic.objective(settled.x)
        if gain > 0:
            best, cost = settled, hull.elastic.objective(settled.x)
            unpriced = best if search.cost is None or cost < search.cost * (1 + SAME_COST) else None
        if unpriced and (unpriced.status == "interrupted" or not _can_wait(search, cost)):
            search.offer(hull.model, hull.elastic, unpriced)
            unpriced = None
        if search.proven or gain <= max(search.gap / 10, SAME_COST) * cost:
            break
    if unpriced:
        search.offer(hull.model, hull.elastic, unpriced)
    return best


def _can_wait(search: Search, cost: float) -> bool:
    """Pricing can take as long as a round. A profile that saves little and ends no search is priced only if last."""
    if search.cost is None or search.lower_bound is None:
        return False
    return search.cost - cost < search.gap * cost < cost - search.lower_bound


def _settle(hull: Hull, solution: Solution) -> Solution | None:
    """Give each station the part of its table that is convex at the last prices, and narrow it where weights spread."""
    assert solution.x is not None
    window = _convex_part(hull, hull.offset(solution.x), solution.duals, leaning=True)
    for attempt in range(NARROWINGS + 1):
        solution = hull.solve(hull.within(hull.elastic, window), tolerance=FINE_ACCURACY)
        if solution.x is None:
            return None
        spread = hull.spread(solution.x)
        if not spread.any():
            break
        # Just inside the window, so that an offset on its edge picks a slab within it.
        rows = np.where(window, hull.row_offset, np.nan)
        low, high = np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)
        offset = np.clip(hull.offset(solution.x), low + ROUNDING, high - ROUNDING)
        if attempt < NARROWINGS - 1:
            narrower = _convex_part(hull, offset, solution.duals, leaning=False)
            unchanged = ~(window & ~narrower).any(axis=1)
            window &= np.where((spread & unchanged)[:, None], hull.slab(offset), narrower)
        else:
            window &= hull.slab(offset)
    return solution


def _step(hull: Hull, solution: Solution) -> Solution:
    """One slab for each station, which holds its present offset. That is slow, but cannot lose the balance."""
    assert solution.x is not None
    below, above = _leaning_slab(hull, hull.offset(solution.x), solution.duals)
    window = (hull.row >= below[:, None]) & (hull.row <= above[:, None])
    return hull.solve(hull.within(hull.elastic, window), tolerance=FINE_ACCURACY)


def _leaning_slab(hull: Hull, offset: Floats, duals: Floats | None) -> tuple[Ints, Ints]:
    """The rows round each offset. One that is on a row takes the slab on its cheaper side."""
    below, above, share = slab_of(hull.project, offset)
    if duals is None:
        return below, above
    section, costs = np.arange(len(offset)), np.pad(hull.row_costs(duals), ((0, 0), (1, 1)), constant_values=np.inf)
    down = (share < ON_ROW) & (costs[section, below] < costs[section, below + 1])
    up = (share > 1 - ON_ROW) & (costs[section, above + 2] < costs[section, above + 1])
    return below + up - down, above + up - down


def _convex_part(hull: Hull, offset: Floats, duals: Floats | None, leaning: bool) -> Bools:
    """The rows round each offset with no concave kink between them. `leaning` steps off a row to its cheaper side."""
    if duals is None:
        return hull.slab(offset, 1 if leaning else 0)
    below, above = _leaning_slab(hull, offset, duals if leaning else None)
    row = hull.row
    kinks, below, above = hull.kinks(duals), below[:, None], above[:, None]
    first = np.where(kinks & (row <= below), row, below - REACH).max(axis=1, keepdims=True)
    last = np.where(kinks & (row >= above), row, above + REACH).min(axis=1, keepdims=True)
    return (row >= np.maximum(first, below - REACH)) & (row <= np.minimum(last, above + REACH))
