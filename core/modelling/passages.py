"""Where a quantity that must keep away from 0 may pass through it, from one sense to the other."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches

UP, PASSING, DOWN = 1, 0, -1
"""The senses that a point can have."""


@dataclass(frozen=True, eq=False)
class Passages:
    """Points in order along the roads, each with the least size that the quantity has there, unless it is passing.

    A passage is a row of passing points between two points of opposite sense. It is one point, or shorter than `reach`.
    """

    points: Stretches
    chain: Ints
    """Numbers the unbroken stretches of the rule. The two ends of each are never passing."""
    reach: Floats

    @classmethod
    def at_ends_of(cls, pieces: Stretches, reach: Floats) -> Self:
        """`reach` is by road."""
        ends = Stations.sorting(np.tile(pieces.road, 2), np.r_[pieces.start, pieces.end])
        # Where ranges meet or overlap, the strictest holds.
        every, at = pieces.covered(ends)
        order = np.lexsort((-every.value, at))
        points = every[order[np.unique(at[order], return_index=True)[1]]]
        joined = np.zeros(len(ends), bool)
        joined[pieces.between(np.nextafter(pieces.start, np.inf), pieces.end).covered(ends)[1]] = True
        return cls(points, np.cumsum(~joined), reach[points.road])

    def __len__(self) -> int:
        return len(self.points)

    def runs(self, marked: Bools) -> tuple[Ints, Ints]:
        """The first and the last point of each row of marked points."""
        linked = marked[:-1] & marked[1:] & (np.diff(self.chain) == 0)
        return np.flatnonzero(marked & ~np.r_[False, linked]), np.flatnonzero(marked & ~np.r_[linked, False])

    def is_inner(self, first: Ints, last: Ints) -> Bools:
        chain = np.r_[-1, self.chain, -1]
        return (chain[first] == chain[first + 1]) & (chain[last + 2] == chain[first + 1])

    def may_pass(self, first: Ints, last: Ints) -> Bools:
        length = self.points.start[last] - self.points.start[first]
        return self.is_inner(first, last) & ((first == last) | (length < self.reach[first] - SAME_STATION))

    def possible(self) -> tuple[Ints, Ints]:
        """The first and the last point of every passage that is allowed."""
        road, station = self.points.road, self.points.start
        beyond = Stations(road, station).search(road, station + self.reach)
        first, rank = expand(np.maximum(beyond - np.arange(len(self)), 1))
        allowed = self.may_pass(first, first + rank)
        return first[allowed], (first + rank)[allowed]

    def lingering(self, value: Floats, tolerance: float) -> Bools:
        """The points at which the quantity is too small, and not in a passage."""
        small = np.abs(value) < self.points.value - tolerance
        first, last = self.runs(small)
        around = np.r_[0, value, 0]
        passes = self.may_pass(first, last) & (around[first] * around[last + 2] < 0)
        small[small] = np.repeat(~passes, last - first + 1)
        return small

    def senses(self, value: Floats, tolerance: float) -> Ints:
        """The allowed senses that are nearest to these values."""
        passing = (np.abs(value) < self.points.value - tolerance) & ~self.lingering(value, tolerance)
        return np.where(passing, PASSING, np.where(value < 0, DOWN, UP))
