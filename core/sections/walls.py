"""Retaining walls, and where one is built."""

from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Bools, Floats


@dataclass(frozen=True)
class WallRule:
    """A slope that reaches its limit ends there at a wall. A wall at the road's edge replaces either if it is cheaper.

    The choice is made at each place from the prices alone, before any earth is allocated, so that a profile has one
    solid.
    """

    price: float
    """For a unit of face area."""
    max_height: float
    cut_price: tuple[float, ...]
    """For a cubed length of each material."""
    fill_price: float
    clearing_price: float

    def at_edge(self, saving: Floats, slope_wall: tuple[Floats, Floats], edge_wall: tuple[Floats, Floats]) -> Bools:
        """Whether to build the wall at the edge. It saves the slope's earth and clearing, and any wall at its end.

        Each wall is a height and a length. Where both are too high, the lower is taken.
        """
        (outer, outer_length), (inner, inner_length) = slope_wall, edge_wall
        cheaper = self.price * (inner * inner_length - outer * outer_length) < saving
        allowed = np.maximum(inner, outer) <= self.max_height
        return (inner > 0) & np.where(allowed, cheaper, inner < outer)
