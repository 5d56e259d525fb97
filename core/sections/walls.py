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

    def at(self, station: Ints) -> "WallRule":
        prices = self.earth_price[np.minimum(station, len(self.earth_price) - 1)]
        return replace(self, earth_price=prices, built=None if self.built is None else self.built[halves_of(station)])

    def at_edge(self, half: Ints, saving: Floats, outer: tuple[Floats, Floats], inner: tuple[Floats, Floats]) -> Bools:
        """Whether the `inner` wall stands, which saves the slope's earth and clearing, and any `outer` wall at its end.

        Each wall is a height and a length. Where either is too high, the lower is taken.
        """
        if self.built is None:
            wanted = self.price * (inner[0] * inner[1] - outer[0] * outer[1]) < saving
        else:
            wanted = self.built[half] > 0.5
        allowed = np.maximum(inner[0], outer[0]) <= self.max_height
        return (inner[0] > 0) & np.where(allowed, wanted, inner[0] < outer[0])
