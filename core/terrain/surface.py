"""What a terrain offers, whatever file it came from."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from gradeline.core.base.arrays import Floats


class Surface(Protocol):
    """The ground, or a layer's top, in the project's coordinate system and unit.

    One that reads its file only where it is asked may keep what it finds amiss there in a list, `remarks`.
    """

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        ...

    @property
    def resolution(self) -> float:
        """The typical distance between its points: a cell's side, or a short edge."""
        ...

    def heights(self, x: Floats, y: Floats) -> Floats:
        """Heights in the shape of `x`; NaN off the surface and in its holes."""
        ...


def remarks_of(*surfaces: Surface | None) -> list[str]:
    """What these surfaces have found amiss in the places that they have read so far."""
    return [remark for surface in surfaces for remark in getattr(surface, "remarks", ())]


class Joined:
    """Several surfaces as one. The first that has a height at a place gives it."""

    def __init__(self, parts: Sequence[Surface]) -> None:
        self.parts = tuple(parts)
        corners = np.array([part.bounds for part in parts])
        self.bounds: tuple[float, float, float, float] = (*corners.min(0)[:2].tolist(), *corners.max(0)[2:].tolist())
        self.resolution = min(part.resolution for part in parts)

    @property
    def remarks(self) -> list[str]:
        return remarks_of(*self.parts)

    def heights(self, x: Floats, y: Floats) -> Floats:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        height = np.array(self.parts[0].heights(x, y), float)
        for part in self.parts[1:]:
            if (lacking := np.isnan(height)).any():
                height[lacking] = part.heights(x[lacking], y[lacking])
        return height
