"""The dynamic programme over a network: road by road, from the tips of its trees to their roots."""

from collections.abc import Callable
from concurrent.futures import Executor, Future

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.formulations.vertical.exact.lagrangian.chain import Chain, Store
from gradeline.formulations.vertical.exact.lagrangian.priced import PricedProfile
from gradeline.formulations.vertical.exact.lagrangian.spacing import closer_levels, first_levels
from gradeline.formulations.vertical.exact.lagrangian.terms import Terms

DOUBT_REACH = 2
DOUBTFUL = 0.5
"""A level is in doubt if its regret is under this share of the loss within `DOUBT_REACH` PVIs."""
BREACH_LOSS = 0.3
"""Where the cheapest levels break a limit, this share of what they gain is put down to that."""


class Programme:
    """A tied road hands its parent its least cost at each height of their junction, which is one more cost there."""

    def __init__(self, priced: PricedProfile) -> None:
        self.priced, self._store = priced, Store()
        self.levels = [first_levels(reach) for reach in priced.reach]
        self.regrets = [np.zeros_like(levels) for levels in self.levels]
        self.chosen = np.zeros((3, len(priced.road)))
        self._branches: dict[int, list[int]] = {road: [] for road in np.unique(priced.road).tolist()}
        for road, tie in priced.ties.items():
            self._branches[priced.road[tie.height.segment[0]]].append(road)
        self._due = set(self._branches)
        self._least: dict[int, float] = {}
        """By root."""
        self._handed_up: dict[int, tuple[Floats, Floats]] = {}
        """By tied road: the heights of its junction, and at each the least cost of the road with its branches."""
        self._handed_down: dict[int, tuple[Floats, Floats]] = {}
        """The same for the rest of the tree, from the last sweep. It steers the road's levels, and is in no bound."""
        self._branch_costs: dict[int, Terms] = {}

    def sweep(self, pool: Executor, check_time: Callable[[], None]) -> float:
        """The bound on the present levels."""
        solved: dict[int, Future[bool]] = {}

        def solve_if_changed(road: int) -> bool:
            changed = [solved[branch].result() for branch in self._branches[road]]
            if road not in self._due and not any(changed):
                return False
            self._solve(road, check_time)
            return True

        roots_first = [road for road in self._branches if road not in self.priced.ties]
        for road in roots_first:
            roots_first += self._branches[road]
        for road in reversed(roots_first):
            solved[road] = pool.submit(solve_if_changed, road)
        for future in solved.values():
            future.result()
        self._due.clear()
        return self.priced.base + sum(self._least.values())

    def _solve(self, road: int, check_time: Callable[[], None]) -> None:
        priced, tie, branches = self.priced, self.priced.ties.get(road), self._branches[road]
        first, last = np.searchsorted(priced.road, [road, road + 1]).tolist()
        level_costs = [
            priced.price[pvi] * self.levels[pvi] - priced.allowance[pvi] * np.abs(self.levels[pvi])
            for pvi in range(first, last)
        ]
        steering: Floats | float = 0.0
        if tie and road in self._handed_down:
            steering = np.interp(self.levels[tie.pvi], *self._handed_down[road])
            level_costs[tie.pvi - first] += steering

        costs, limits = list(priced.costs), [priced.limits]
        for branch in branches:
            height, (at, cost) = priced.ties[branch].height, self._handed_up[branch]
            # The last point is doubled, so that a junction with one level still makes a line.
            self._branch_costs[branch] = Terms.costs(height, np.r_[at, at[-1]][None], np.r_[cost, cost[-1]][None])
            costs.append(self._branch_costs[branch])
            limits.append(Terms.limits(height, at[:1], at[-1:]))
        junctions = {branch: int(priced.ties[branch].height.segment[0]) for branch in branches}
        chain = Chain(first, self.levels[first:last], level_costs, costs, limits)
        cheapest = chain.cheapest(set(junctions.values()), self._store, check_time)

        self.chosen[:, first:last], self.regrets[first:last] = cheapest.chosen, cheapest.regrets
        for branch, segment in junctions.items():
            self._hand_down(branch, segment, cheapest.joint_regrets[segment])
        if tie:
            cost = cheapest.cost + self.regrets[tie.pvi] - steering
            self._handed_up[road] = self.levels[tie.pvi][np.isfinite(cost)], cost[np.isfinite(cost)]
        else:
            self._least[road] = cheapest.cost

    def _hand_down(self, branch: int, segment: int, regret: Floats) -> None:
        """The least regret near each height of the junction, without the branch's own part of it."""
        weights, (at, cost) = self.priced.ties[branch].height.weights[0], self._handed_up[branch]
        # The PVI that counts least for the height is left at its best, to save work.
        slightest = int(np.abs(weights).argmin())
        cells = list(np.indices(np.delete(regret.shape, slightest).tolist()))
        cells.insert(slightest, regret.argmin(slightest))
        height = sum(weights[place] * self.levels[segment + place][cells[place]] for place in range(3))
        least = np.full(len(at), np.inf)
        np.minimum.at(least, np.searchsorted((at[1:] + at[:-1]) / 2, height), regret[tuple(cells)])
        reached = np.isfinite(least)
        self._handed_down[branch] = at, np.interp(at, at[reached], least[reached]) - cost

    def _loss(self) -> Floats:
        """By PVI: about how much of the bound is lost to the steps between its levels."""
        count, limits = len(self.levels), self.priced.limits
        loss = np.zeros(count)
        for terms in (*self.priced.costs, *self._branch_costs.values()):
            np.add.at(loss, terms.forms.segment + 1, terms.taken_off(self.chosen))
        for pvi in np.unique(limits.forms.segment[limits.broken(self.chosen[0])] + 1):
            gain = self.regrets[pvi][np.abs(self.levels[pvi]).argmin()]
            loss[pvi] += BREACH_LOSS * gain if np.isfinite(gain) else 0
        return loss

    def refine(self, tolerated: float) -> bool:
        """Add levels round the PVIs that lose more than their share of `tolerated`. False if there are none to add."""
        loss = self._loss()
        doubt = DOUBTFUL * _summed(loss, DOUBT_REACH) * (_summed(loss, 1) / 3 > tolerated / len(loss))
        for pvi, levels in enumerate(self.levels):
            closer = closer_levels(levels, self.regrets[pvi], doubt[pvi])
            if not np.isin(closer, levels).all():
                self._due.add(int(self.priced.road[pvi]))
            self.levels[pvi], self.regrets[pvi] = closer, np.interp(closer, levels, self.regrets[pvi])
        return bool(self._due)


def _summed(values: Floats, reach: int) -> Floats:
    return np.convolve(values, np.ones(2 * reach + 1))[reach:-reach]
