"""The cheapest choice of one level for each PVI of a road, by a pass forward and a pass back."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from threading import local

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.formulations.vertical.exact.lagrangian.tabulating import add_costs, add_limits, step_back, step_forward
from gradeline.formulations.vertical.exact.lagrangian.terms import Terms

MOST_LEVELS = 100
KEPT_ENTRIES = 10_000_000
"""Each thread keeps this many entries of its tables for the pass back, and works out the rest again."""


class Store(local):
    """Room for one thread's tables. Fresh memory for each would take a fifth of the time."""

    def __init__(self) -> None:
        self.entries = np.empty(KEPT_ENTRIES + MOST_LEVELS**3)
        self.spare = np.empty((6, MOST_LEVELS))


@dataclass(frozen=True, eq=False)
class Cheapest:
    """A level's regret is how much dearer the cheapest profile through it is than the cheapest of all."""

    cost: float
    chosen: Floats
    """For each PVI, in three rows: its level, the next below, and the next above."""
    regrets: list[Floats]
    """By PVI and level."""
    joint_regrets: dict[int, Floats]
    """For the segments that were asked for, by the levels of their three PVIs."""


@dataclass(frozen=True, eq=False)
class Chain:
    """One road, whose PVIs are numbered from `first`."""

    first: int
    levels: Sequence[Floats]
    level_costs: Sequence[Floats]
    """By PVI and level: what depends on that PVI alone."""
    costs: Sequence[Terms]
    limits: Sequence[Terms]

    def cheapest(self, asked: Collection[int], store: Store, check_time: Callable[[], None]) -> Cheapest:
        levels = [_with_neighbours(of_pvi) for of_pvi in self.levels]
        counts = np.array([len(of_pvi) for of_pvi in self.levels])
        sizes = counts[:-2] * counts[1:-1] * counts[2:]
        starts = np.minimum(sizes.cumsum() - sizes, KEPT_ENTRIES)
        is_kept = starts + sizes <= KEPT_ENTRIES
        tables = [
            store.entries[start : start + size].reshape(counts[at : at + 3])
            for at, (start, size) in enumerate(zip(np.where(is_kept, starts, KEPT_ENTRIES), sizes, strict=True))
        ]

        # By the levels of two PVIs in a row: the least cost of all that lies behind them.
        behind = [self.level_costs[0][:, None] + self.level_costs[1]]
        for at, table in enumerate(tables):
            check_time()
            self._tabulate(table, at, levels, store.spare)
            behind.append(np.full(table.shape[1:], np.inf))
            step_forward(behind[-2], table, behind[-1])
        cost = float(behind[-1].min())
        if not np.isfinite(cost):
            raise NoLevels

        ahead = np.zeros_like(behind[-1])
        regrets, joint_regrets = [behind[-1].min(axis=0) - cost, behind[-1].min(axis=1) - cost], {}
        choice = np.zeros(len(levels), int)
        choice[-2:] = np.unravel_index(behind[-1].argmin(), ahead.shape)
        for at, table in reversed(list(enumerate(tables))):
            if not is_kept[at]:
                check_time()
                self._tabulate(table, at, levels, store.spare)
            if self.first + at in asked:
                joint_regrets[self.first + at] = behind[at][:, :, None] + table + ahead - cost
            further, ahead = ahead, np.empty_like(behind[at])
            step_back(ahead, table, further)
            regrets.append((behind[at] + ahead).min(axis=1) - cost)
            second, third = choice[at + 1 : at + 3]
            choice[at] = (behind[at][:, second] + table[:, second, third]).argmin()
        chosen = np.array([of_pvi[:, level] for of_pvi, level in zip(levels, choice, strict=True)]).T
        return Cheapest(cost, chosen, regrets[::-1], joint_regrets)

    def _tabulate(self, table: Floats, at: int, levels: list[Floats], spare: Floats) -> None:
        table[:] = self.level_costs[at + 2]
        for add, groups in ((add_limits, self.limits), (add_costs, self.costs)):
            for terms in groups:
                if on_segment := terms.by_segment.get(self.first + at):
                    add(table, *levels[at : at + 3], *on_segment, spare)


class NoLevels(Exception):
    """No choice of levels keeps the limits, as when the given profile keeps them only to a solver's tolerance."""


def _with_neighbours(levels: Floats) -> Floats:
    return levels.take(np.arange(len(levels)) + np.array([[0], [-1], [1]]), mode="clip")
