"""Retaining walls, and where one is built."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.sections.shape import halves_of


@dataclass(frozen=True, eq=False)
class WallRule:
    """A slope that reaches its limit ends there at a wall. A wall at the road's edge may take the place of both.

    For one profile, the allocation chooses those walls, and they are `built`. Until then, as in a table for many
    profiles, one stands wherever it is cheaper at given prices of earth.
    """

    price: float
    """For a unit of face area."""
    max_height: float
    clearing_price: float
    earth_price: Floats
    """(station, cut of each material then fill), for a cubed length. One row may stand for all stations."""
    built: Floats | None = None
    """By half: the share of its length that has the wall at the edge."""
    held: Bools | None = None
    """By half: whether its wall is no free choice, because it shares ground or follows its neighbours."""
    least_gain: Floats | None = None
    """By half: what a wall that is not `built` must save, at those prices. By default, anything."""

    def at(self, station: Ints) -> "WallRule":
        prices = self.earth_price[np.minimum(station, len(self.earth_price) - 1)]
        built, least = (
            None if by_half is None else by_half[halves_of(station)] for by_half in (self.built, self.least_gain)
        )
        return replace(self, earth_price=prices, built=built, least_gain=least)

    def at_edge(self, half: Ints, gain: Floats, inner: Floats, outer: Floats, catches: Bools) -> Bools:
        """Whether a wall of the height `inner` stands at the edge, in place of a slope and its `outer` wall.

        `gain` is what that saves. Where either wall is too high, the lower is taken.
        """
        if self.built is not None:
            wanted = self.built[half] > 0.5
        else:
            wanted = gain > (0 if self.least_gain is None else self.least_gain[half])
        allowed = np.maximum(inner, outer) <= self.max_height
        return (inner > 0) & np.where(allowed, wanted | ~catches, inner < outer)
