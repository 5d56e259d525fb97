"""The hull LP, true pricing, narrowing windows, and then integers while time is left."""

from dataclasses import replace

import numpy as np

from gradeline.formulations.exact.branching import branch
from gradeline.formulations.exact.hull import Hull
from gradeline.formulations.exact.relaxation import Relaxation
from gradeline.formulations.exact.stretches import Excess, divide, improve, joined
from gradeline.formulations.exact.windows import descend
from gradeline.plugin import SAME_COST, USUAL_ACCURACY, Floats, Ints, Search, Solution

PENALTY_RISES = 2
FIRST_STRETCH = 16
"""Stations in the first stretches that get integers. Each later round doubles them."""


def search_exactly(search: Search) -> None:
    search.report("Solving the hull LP")
    hull = Hull(search)
    relaxation = Relaxation(hull)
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
        if not search.proven:
            root = relaxation.solve(0)
        if not search.proven and search.time_left > 0:
            _with_integers(hull, root, best)
    search.model_solved = search.proven


def in_windows(
    hull: Hull, root: Solution, start: Floats | None = None, from_root: bool = True, rounds: int = 8
) -> Solution | None:
    """A solution with true volumes, found from the unknowns of a `start` profile, from the hull's, or from both."""
    assert root.x is not None
    origins = [] if start is None else [replace(root, x=np.r_[start, root.x[len(start) :]])]
    origins += [root] * from_root
    best = None
    for origin in origins:
        found = None if best and hull.search.proven else descend(hull, origin, rounds)
        best = found if _objective(hull, found) < _objective(hull, best) else best
    for _ in range(PENALTY_RISES):
        # The last cubic metre of room in a pit can be worth more than the first penalty.
        if best is not None and _balanced(hull, best) is None:
            hull.raise_penalty(20)
            best = descend(hull, best, rounds) or best
    return best


def _with_integers(hull: Hull, root: Solution, best: Solution | None) -> None:
    search, size = hull.search, FIRST_STRETCH
    excess = None if root.duals is None else Excess(hull, root)
    stretch, share = divide(hull, size), 0.1
    while len(hull.weight) > 2.5 * size and search.time_left > 0 and not search.proven:
        if best is not None:
            before = _objective(hull, best)
            for shifted in (False, True):
                best = _improved(hull, divide(hull, 1.5 * size, shifted), best, share * search.time_left)
            # Once a round gains little, the time is better spent on the bound.
            share = 0.1 if _objective(hull, best) < before * (1 - search.gap / 20) else 0.02
        start = _balanced(hull, best)
        if excess is not None and not search.proven:
            excess.prove(stretch, start, search.time_left * 0.9)
        size *= 2
        doubt = np.zeros(len(stretch)) if excess is None or start is None else excess.by_section(start)
        stretch = joined(hull, stretch, size, doubt)
    if search.time_left > 0 and not search.proven:
        _all_at_once(hull, excess, best)


def _objective(hull: Hull, solution: Solution | None) -> float:
    return np.inf if solution is None or solution.x is None else hull.elastic.objective(solution.x)


def _improved(hull: Hull, stretch: Ints, best: Solution, seconds: float) -> Solution:
    stitched = improve(hull, stretch, best, seconds)
    if _objective(hull, stitched) >= _objective(hull, best) * (1 - SAME_COST):
        return best
    settled = descend(hull, stitched, rounds=2)
    return settled if settled and _objective(hull, settled) < _objective(hull, best) else best


def _balanced(hull: Hull, best: Solution | None) -> Floats | None:
    return None if best is None or best.x is None or best.x[hull.penalised].sum() > USUAL_ACCURACY else best.x


def _all_at_once(hull: Hull, excess: Excess | None, best: Solution | None) -> None:
    search, problem, start = hull.search, hull.strict, _balanced(hull, best)
    search.report("Branching on the whole network")
    ceiling = np.inf if start is None else problem.objective(start)
    if excess is not None:
        problem = excess.without_dear_slabs(problem, hull.weight, np.arange(len(hull.weight)), ceiling - excess.base)
    kinks = hull.exists if excess is None else excess.kinks
    # A little time is kept back to settle what the branching finds.
    slack = 0.9 * search.gap * (search.lower_bound or 0)
    branched = branch(hull, problem, hull.weight, kinks, start, 0.97 * search.time_left, slack)
    search.infeasible = branched.infeasible and search.cost is None
    if np.isfinite(branched.bound):
        search.raise_bound(min(branched.bound, ceiling))
    if branched.x is not None and problem.objective(branched.x) < ceiling:
        found = Solution("interrupted" if branched.interrupted else "optimal", branched.x)
        search.offer(hull.model, problem, found)
        descend(hull, found, rounds=2)
    if branched.interrupted:
        raise KeyboardInterrupt
