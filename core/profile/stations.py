"""Stations on many roads at once."""

from typing import Any, Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints


class Stations:
    """Stations on many roads, in order of road and then of station, that can be searched all at once."""

    def __init__(self, road: Ints, station: Floats) -> None:
        self.road, self.station = road, station
        # Complex numbers sort by real part and then by imaginary part, with no loss of precision.
        self._key = road + 1j * station

    @classmethod
    def sorting(cls, road: Ints, station: Floats) -> Self:
        key = np.unique(road + 1j * station)
        return cls(key.real.astype(int), key.imag)

    def __len__(self) -> int:
        return len(self.road)

    def search(self, road: Ints, station: Floats, side: Any = "left") -> Ints:
        return self._key.searchsorted(road + 1j * station, side)

    def span(self, road: Ints) -> tuple[Ints, Ints]:
        """The positions of the first and the last station on each of these roads."""
        return self.road.searchsorted(road, "left"), self.road.searchsorted(road, "right") - 1

    def nearest(self, road: Ints, station: Floats) -> Ints:
        first, last = self.span(road)
        after = np.minimum(np.maximum(self.search(road, station), first), last)
        before = np.maximum(after - 1, first)
        return np.where(station - self.station[before] <= self.station[after] - station, before, after)
