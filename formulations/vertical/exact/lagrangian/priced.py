"""The hull's problem with its earth at fixed prices, which leaves a problem in the PVIs alone.

Every row that is not kept is priced instead, so the least cost that remains is a lower bound, whatever the prices.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.cluster.hierarchy import DisjointSet

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING, SAME_COST
from gradeline.core.earthwork.quantities import at_offsets
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.problem import Problem
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.exact.lagrangian.terms import Forms, Terms

PENALTY = 1.5
"""A limit that binds also gets a price for each unit of breach, which is this many times its dual."""
FARTHEST = 1e4
"""Where the rules would let a PVI go farther than this, there are no levels that span its range."""


@dataclass(frozen=True, eq=False)
class Tie:
    """A junction, as the height that one road gives to a PVI of another."""

    pvi: int
    height: Forms


@dataclass(frozen=True, eq=False)
class PricedProfile:
    """A cost in the PVIs' rise above a given profile. At that profile it is `base`, and every other part is 0."""

    base: float
    road: Ints
    """By PVI, as are the next three."""
    reach: Floats
    """No profile that keeps the rules rises or falls farther."""
    price: Floats
    """Of each unit of rise."""
    allowance: Floats
    """What is taken off for each unit of rise or fall, for the small weights that spill over from other segments."""
    costs: tuple[Terms, ...]
    limits: Terms
    ties: dict[int, Tie]
    """By the road that is tied. They form no loop."""


def priced_profile(hull: Hull, root: Solution, best: Solution) -> PricedProfile | None:
    """With the prices of `best`, which is the given profile. None if the rules leave a PVI free."""
    assert best.x is not None and best.duals is not None and root.duals is not None
    assert isinstance(hull.model.profile, FreeLine)
    problem, x, pvi = hull.strict, best.x, hull.model.columns("pvi")
    road, on_pvis = hull.model.profile.spline.pvis.road, problem.matrix[:, pvi]
    activity = on_pvis @ x[pvi]
    least, most = problem.row_lower - activity, problem.row_upper - activity

    is_rule = np.diff(on_pvis.indptr) == np.diff(problem.matrix.indptr)
    rules = np.flatnonzero(is_rule)
    forms, spill = Forms.nearest(on_pvis[rules], road)
    fits = np.diff(spill.indptr) == 0
    kept, forms, between_roads = rules[fits], forms[fits], rules[~fits]

    # The hull's duals suit the rules that are not kept, since they hold for profiles far from the best too.
    duals = np.where(is_rule, root.duals, best.duals)
    duals[kept] = duals[hull.model.blocks["offset"].rows] = duals[hull.model.blocks["weights"].rows] = 0
    duals[~np.isfinite(np.where(duals > 0, least, most))] = 0
    reduced = problem.reduced_costs(duals)

    # Each station's cost, by its change of offset.
    station = np.flatnonzero(hull.exists[:, 0])
    offset, by_row = hull.offset(x), hull.by_row(reduced, 0)
    by_row = np.take_along_axis(by_row, np.maximum.accumulate(hull.exists * hull.row, axis=1), axis=1)
    at_best = at_offsets(hull.project, by_row, offset)
    heights, spill = Forms.nearest(hull.model["offset"].matrix[:, pvi][station], road)
    change = (hull.row_offset - offset[:, None])[station]
    stations = Terms.costs(heights, change, (by_row - at_best[:, None])[station])

    free = problem.lower[pvi] < problem.upper[pvi]
    reach = _reach(Terms.limits(forms, least[kept], most[kept]), heights, np.abs(change).max(axis=1), spill, free)
    if not (reach < FARTHEST).all():
        return None
    spilt = spill @ reach
    limits = Terms.limits(
        Forms(np.r_[forms.segment, heights.segment], np.r_[forms.weights, heights.weights]),
        np.r_[least[kept], change[:, 0] - spilt],
        np.r_[most[kept], change[:, -1] + spilt],
    )
    held = np.r_[pvi, hull.weight[hull.exists]], np.r_[x[pvi], np.zeros(hull.exists.sum())]
    binding = _penalties(forms, least[kept], most[kept], best.duals[kept], SAME_COST * abs(problem.objective(x)))
    joints = between_roads[problem.row_lower[between_roads] == problem.row_upper[between_roads]]
    return PricedProfile(
        base=_least_of_the_rest(problem, duals, x, *held) + at_best[station].sum(),
        road=road,
        reach=reach,
        price=reduced[pvi],
        allowance=spill.T @ np.abs(stations.numbers[:, :, 2]).max(axis=1),
        costs=(stations, binding),
        limits=limits,
        ties=_ties(on_pvis[joints], road),
    )


def _least_of_the_rest(problem: Problem, duals: Floats, x: Floats, held: Ints, values: Floats) -> float:
    """The Lagrangian with these columns held, and every other at its cheaper end."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[held] = upper[held] = values
    return replace(problem, lower=lower, upper=upper).dual_bound(duals, x)


def _penalties(forms: Forms, least: Floats, most: Floats, duals: Floats, slight: float) -> Terms:
    """A cost for passing each limit that binds. Levels just past a limit are allowed, and must not gain by it."""
    side = np.where(duals > 0, least, most)
    binds = np.isfinite(side) & (np.abs(duals) > slight)
    at = side[binds, None] + np.arange(-1, 2)
    cost = PENALTY * np.maximum(duals[binds, None] * (side[binds, None] - at), 0)
    return Terms.costs(forms[binds], at, cost)


def _reach(rules: Terms, heights: Forms, room: Floats, spill: sp.csr_array, free: Bools) -> Floats:
    """How far each PVI can move: as far as a station's table goes, and from there as far as the grades allow."""
    weights, most = rules.forms.weights, rules.numbers
    steps = np.full((2, len(free) - 1), FARTHEST)
    for place in (0, 1):
        one, next_, other = weights[:, place], weights[:, place + 1], weights[:, 2 - 2 * place]
        grade = (one != 0) & (np.abs(one + next_) <= ROUNDING * np.abs(one)) & (other == 0)
        way = (one[grade] > 0).astype(int)
        np.minimum.at(steps, (way, rules.forms.segment[grade] + place), most[grade] / np.abs(one[grade]))
    step = np.abs(steps).max(axis=0)

    # A station's height is that of its middle PVI, but for the steps to the others that it depends on.
    middle, along = heights.segment + 1, np.r_[0, np.cumsum(step)]
    spilt = spill.tocoo()
    room = room + (np.abs(heights.weights) * np.abs(along[heights.pvis] - along[middle, None])).sum(axis=1)
    room += np.bincount(spilt.row, spilt.data * np.abs(along[spilt.col] - along[middle[spilt.row]]), len(room))
    share = np.abs(heights.weights.sum(axis=1)) - spill.sum(axis=1)
    reach = np.full(len(free), np.inf)
    np.minimum.at(reach, middle[share > 0], room[share > 0] / share[share > 0])
    from_behind = np.minimum.accumulate(reach - along) + along
    from_ahead = np.minimum.accumulate((reach + along)[::-1])[::-1] - along
    return np.where(free, np.minimum(from_behind, from_ahead), 0)


def _ties(equations: sp.csr_array, road: Ints) -> dict[int, Tie]:
    """The equations that give one PVI by a segment of another road, as many as form no loop."""
    ties: dict[int, Tie] = {}
    joined = DisjointSet(np.unique(road).tolist())
    for number in range(equations.shape[0]):
        row = equations[[number]]
        for entry, pvi in enumerate(row.indices):
            tied = road[row.indices] == road[pvi]
            if tied.sum() > 1 or tied.all() or road[pvi] in ties:
                continue
            rest = sp.csr_array((np.where(tied, 0, -row.data / row.data[entry]), row.indices, row.indptr), row.shape)
            height, spill = Forms.nearest(rest, road)
            if not spill.nnz and joined.merge(road[pvi], road[height.segment[0]]):
                ties[int(road[pvi])] = Tie(int(pvi), height)
                break
    return ties
