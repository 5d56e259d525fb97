"""Sweeps of the dynamic programme on ever closer levels, for as long as they promise a better bound."""

from math import inf
from time import monotonic

from gradeline.core.base.arrays import Floats
from gradeline.core.base.workers import worker_pool
from gradeline.core.modelling.backend import Solution
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.exact.lagrangian.chain import NoLevels
from gradeline.formulations.vertical.exact.lagrangian.priced import priced_profile
from gradeline.formulations.vertical.exact.lagrangian.programme import Programme

TOLERATED = 0.3
"""The share of the gap that was asked for which the steps between levels may lose."""
WORTHWHILE = 0.05
"""A sweep gains less than the one before. It is made only if as much again would close this share of the gap."""


def prove_by_levels(hull: Hull, root: Solution, best: Solution, seconds: float) -> Floats | None:
    """Raise the search's bound. Gives the rise of each PVI above `best` that is cheapest at that solution's prices."""
    search, deadline = hull.search, monotonic() + seconds
    if search.cost is None or search.lower_bound is None or (priced := priced_profile(hull, root, best)) is None:
        return None

    def check_time() -> None:
        if monotonic() > deadline or search.time_left <= 0:
            raise TimeoutError

    programme, rise, bound = Programme(priced), None, -inf
    try:
        while True:
            search.report("Proving the bound on levels")
            before, bound = bound, programme.sweep(worker_pool(), check_time)
            search.raise_bound(bound)
            rise = programme.chosen[0].copy()
            hoped_for = bound + (bound - before) - search.lower_bound
            if search.proven or hoped_for < WORTHWHILE * (search.cost - search.lower_bound):
                break
            if not programme.refine(TOLERATED * search.gap * search.cost):
                break
    except (TimeoutError, NoLevels):
        pass
    finally:
        # Threads that are still at work stop at their next check of the time.
        deadline = 0
    return rise
