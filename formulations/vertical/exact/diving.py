"""Finding a profile that balances, where the earth that is wanted lies too deep for any window to reach.

The hull gets such earth by a little weight on a far row. A dive pulls the profile to that row, and settles from there.
"""

from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.modelling.backend import Solution
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.exact.restricted_lp import descend

MOST_DIVES = 8
FREED_STATIONS = 12
"""This many stations on each side may follow a dive. The others stay near where they are."""
MANY_STATIONS = 200
"""With more than these, a dive takes so long that the first that balances will do."""
APART_STATIONS = 2
"""Dives at stations this close would find the same profile."""


def dive(hull: Hull, root: Solution, best: Solution) -> Solution:
    """The cheapest solution from dives at the stations where the hull reaches farthest."""
    assert root.x is not None and best.x is not None
    x, section = best.x, np.arange(len(hull.weight))
    least = hull.elastic.objective(x)
    reach = hull.by_row(root.x, 0) * (hull.row_offset - hull.offset(root.x)[:, None]) ** 2
    far_row, promise = reach.argmax(axis=1), reach.max(axis=1) * hull.spread(root.x)
    for _ in range(MOST_DIVES):
        station = int(promise.argmax())
        if promise[station] <= 0 or hull.search.time_left <= 0:
            break
        promise[np.abs(section - station) <= APART_STATIONS] = 0
        pulled = _pulled(hull, x, station, hull.row_offset[station, far_row[station]])
        found = None if pulled.x is None else descend(hull, replace(pulled, duals=None), rounds=12)
        if found and found.x is not None and (cost := hull.elastic.objective(found.x)) < least:
            best, least = found, cost
            # Dives add up while earth is stranded. After that each is another way to mend the same shortage.
            if hull.strands(found.x):
                x = found.x
            elif len(section) > MANY_STATIONS:
                break
    return best


def _pulled(hull: Hull, x: Floats, station: int, offset: float) -> Solution:
    """The hull with this station as near the offset as the rules allow. A price does it, so there is a solution."""
    freed = np.abs(np.arange(len(hull.weight)) - station) <= FREED_STATIONS
    problem = hull.within(hull.elastic, hull.slab(hull.offset(x), 1) | freed[:, None])
    rows, cost = hull.exists[station], problem.cost.copy()
    distance = np.abs(hull.row_offset[station, rows] - offset)
    cost[hull.weight[station, rows]] += abs(problem.objective(x)) * distance / distance.max()
    return hull.solve(replace(problem, cost=cost))
