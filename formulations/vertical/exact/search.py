"""The hull LP, true pricing, narrowing windows, and then levels and integers while time is left."""

from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import ROUNDING, SAME_COST
from gradeline.core.modelling.backend import Solution
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.branching import branch
from gradeline.formulations.vertical.exact.column_generation import ColumnGeneration
from gradeline.formulations.vertical.exact.decomposition import Excess, divide, improve, joined
from gradeline.formulations.vertical.exact.diving import dive
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.exact.restricted_lp import descend, in_windows
from gradeline.formulations.vertical.exact.stall_detection import StallDetector

FIRST_STRETCH = 32
"""Stations in the first stretches that get integers."""
FEW_STATIONS = 70
"""With no more than these, the whole network is branched on at once."""
SEARCHED_STRETCH = 24
"""Stations in the stretches that are searched for a better profile."""
QUICK_ROUND = 0.15
"""If the first round takes less than this share of the time left, its stretches are tripled, and else doubled."""
GROWTH = 1.5
"""After that they grow by this much a round, since the work grows much faster than a stretch."""
SPARED_GAP = 0.5
"""The joints that lose least stay, as many as lose this share of the gap that was asked for."""
DOUBTFUL_GAPS = 10
"""A gap of this many times the one asked for may be the profile's fault, and not the bound's."""
LEVELS_SECONDS = 4.0
"""With less time than this the levels are not tried, since their loops may have to be compiled first."""
LEVELS_SHARE = 0.9
"""They may take this share of the time left. They stop by themselves once a sweep gains little."""


def search_exactly(search: Search) -> None:
    if search.incumbent.found and search.proven:
        search.model_solved = True
        return
    search.report("Solving the hull LP")
    hull = Hull(search)
    relaxation = ColumnGeneration(hull)
    root = relaxation.solve(search.gap / 2)
    search.infeasible = root.status == "infeasible"
    if root.x is None:
        return
    earlier = search.incumbent.found
    search.report("Pricing the profile")
    search.offer(hull.model, hull.strict, root)
    if not search.proven:
        start = earlier or search.incumbent.start
        best = in_windows(hull, root, None if start is None else start.x)
        if best is not None and _balanced(hull, best) is None:
            best = dive(hull, root, best)
        if not search.proven:
            root = relaxation.solve(0)
        if not search.proven and search.time_left > 0:
            _with_integers(hull, root, best)
    search.model_solved = search.proven


def _with_integers(hull: Hull, root: Solution, best: Solution | None) -> None:
    """Rounds of ever longer stretches, which part where the hull is nearest the truth, and then the whole network.

    The levels are tried once on the way.
    """
    assert root.x is not None
    search, size, count = hull.search, FIRST_STRETCH, len(hull.weight)
    excess, stall = None if root.duals is None else Excess(hull, root), StallDetector(search)
    stretch, improving, levels_due = np.arange(count), True, True
    while count > max(1.5 * size, FEW_STATIONS) and stall.goes_on():
        # A small gap is usually closed sooner by one round of stretches.
        if levels_due and best is not None and (size > FIRST_STRETCH or _is_doubtful(hull, best)):
            best, levels_due = _on_levels(hull, root, best), False
            if search.proven:
                return
        if improving and best is not None and (size > FIRST_STRETCH or _balanced(hull, best) is None):
            best, improving = _improved_if_doubtful(hull, best, size, stall.seconds / 5)
        start, left = _balanced(hull, best), search.time_left
        if excess is not None and not search.proven:
            if size == FIRST_STRETCH or not excess.saved_alone.any():
                stretch = joined(hull, stretch, size, excess.by_section(root.x if start is None else start))
            else:
                stretch = joined(hull, stretch, size, np.abs(excess.saved_alone), _spared(search))
            excess.prove(stretch, start, 0.9 * stall.seconds)
        was_quick = left - search.time_left < QUICK_ROUND * search.time_left
        size = round(size * (GROWTH if size > FIRST_STRETCH else 3 if was_quick else 2))
    if not stall.goes_on():
        return
    if count > 2 * SEARCHED_STRETCH and improving and best is not None:
        best, _ = _improved_if_doubtful(hull, best, size, stall.seconds / 5)
    if not search.proven:
        _all_at_once(hull, excess, best, stall.seconds)
        stall.give_up()


def _on_levels(hull: Hull, root: Solution, best: Solution) -> Solution:
    """Raise the bound by dynamic programming. Its cheapest profile may also lead to a better solution."""
    search = hull.search
    # The earth is priced as `best` prices it. With a closed roadside, those prices hold for that profile alone.
    has_prices = root.duals is not None and best.duals is not None and not hull.project.roadside_is_closed
    if not has_prices or hull.strict.needs or search.time_left < LEVELS_SECONDS:
        return best
    from gradeline.formulations.vertical.exact.lagrangian.proof import prove_by_levels  # numba is slow to import

    rise = prove_by_levels(hull, root, best, search.time_left * LEVELS_SHARE)
    if rise is None or search.proven:
        return best
    assert best.x is not None
    x = best.x.copy()
    x[hull.model.columns("pvi")] += rise
    return _settled_if_cheaper(hull, replace(best, x=x), best)


def _spared(search: Search) -> float:
    """The share of the present gap that the next round need not close."""
    cost, bound = search.cost, search.lower_bound
    return 0.0 if cost is None or bound is None else SPARED_GAP * search.gap * cost / max(cost - bound, ROUNDING)


def _improved_if_doubtful(hull: Hull, best: Solution, size: int, seconds: float) -> tuple[Solution, bool]:
    """The best solution, and whether it may pay to try again."""
    search, before = hull.search, hull.objective(best)
    if size <= 3 * FIRST_STRETCH and not _is_doubtful(hull, best):
        return best, True
    for shifted in (False, True):
        best = _improved(hull, divide(hull, SEARCHED_STRETCH, shifted), best, seconds / 2)
    return best, hull.objective(best) < before * (1 - search.gap / 20)


def _is_doubtful(hull: Hull, best: Solution) -> bool:
    gap = 1 - (hull.search.lower_bound or 0) / max(hull.objective(best), ROUNDING)
    return gap >= DOUBTFUL_GAPS * hull.search.gap


def _improved(hull: Hull, stretch: Ints, best: Solution, seconds: float) -> Solution:
    stitched = improve(hull, stretch, best, seconds)
    if hull.objective(stitched) >= hull.objective(best) * (1 - SAME_COST):
        return best
    return _settled_if_cheaper(hull, stitched, best)


def _settled_if_cheaper(hull: Hull, start: Solution, best: Solution) -> Solution:
    settled = descend(hull, start, rounds=2)
    return settled if settled and hull.objective(settled) < hull.objective(best) else best


def _balanced(hull: Hull, best: Solution | None) -> Floats | None:
    return None if best is None or hull.strands(best.x) else best.x


def _all_at_once(hull: Hull, excess: Excess | None, best: Solution | None, seconds: float) -> None:
    search, problem, start = hull.search, hull.strict, _balanced(hull, best)
    search.report("Branching on the whole network")
    ceiling = np.inf if start is None else problem.objective(start)
    if excess is not None:
        problem = excess.without_dear_slabs(problem, hull.weight, np.arange(len(hull.weight)), ceiling - excess.base)
    kinks = hull.exists if excess is None else excess.kinks
    # A little time is kept back to settle what the branching finds.
    slack = 0.9 * search.gap * (search.lower_bound or 0)
    branched = branch(hull, problem, hull.weight, kinks, start, 0.97 * seconds, slack)
    search.infeasible = branched.infeasible and search.cost is None
    if np.isfinite(branched.bound):
        search.raise_bound(min(branched.bound, ceiling))
    if branched.x is not None and problem.objective(branched.x) < ceiling:
        found = Solution("interrupted" if branched.interrupted else "optimal", branched.x)
        search.offer(hull.model, problem, found)
        descend(hull, found, rounds=2)
    if branched.interrupted:
        raise KeyboardInterrupt
