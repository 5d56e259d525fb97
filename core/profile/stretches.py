"""Where along the roads a rule applies, with which value, and from which key of the project file."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.profile.stations import Stations


@dataclass(frozen=True, eq=False)
class Stretches:
    """Stretches of road, along the dimension `stretch`. A point is a stretch that ends where it starts."""

    road: Ints
    """Positions in `Project.roads`."""
    start: Floats
    end: Floats
    value: Floats
    setting: NDArray[np.object_]
    """The path of the key that gave the value, such as "roads.0.ranges.1.max_grade"."""

    @classmethod
    def of(cls, rows: Iterable[tuple[int, float, float, float, str]]) -> Self:
        road, start, end, value, setting = list(zip(*rows, strict=True)) or [()] * 5
        numbers = np.array([start, end, value], float)
        return cls(np.array(road, int), numbers[0], numbers[1], numbers[2], np.array(setting, object))

    @classmethod
    def points(cls, rows: Iterable[tuple[int, float, float, str]]) -> Self:
        return cls.of((road, station, station, value, setting) for road, station, value, setting in rows)

    def __len__(self) -> int:
        return len(self.road)

    def __getitem__(self, which: Ints | Bools) -> Self:
        return type(self)(self.road[which], self.start[which], self.end[which], self.value[which], self.setting[which])

    @property
    def limit(self) -> xr.DataArray:
        """The values, ready to stand in a relation."""
        return along(self.value)

    def between(self, start: Floats, end: Floats) -> Self:
        return type(self)(self.road, start, end, self.value, self.setting)

    def at(self, station: Floats) -> Self:
        return self.between(station, station)

    def covered(self, stations: Stations, margin: float = 0) -> tuple[Self, Ints]:
        """A point at each station that lies in a stretch or within `margin` of it, and that station's position."""
        first = stations.search(self.road, self.start - margin, "left")
        stretch, rank = expand(np.maximum(stations.search(self.road, self.end + margin, "right") - first, 0))
        at = first[stretch] + rank
        return self[stretch].at(stations.station[at]), at

    def split(self, stations: Stations) -> Self:
        """The parts into which the stations cut the stretches."""
        inner = stations.search(self.road, self.start + SAME_STATION, "left")
        cuts = np.maximum(stations.search(self.road, self.end - SAME_STATION, "right") - inner, 0)
        stretch, rank = expand(cuts + 1)
        at = inner[stretch] + rank
        padded = np.append(stations.station, 0)
        start = np.where(rank == 0, self.start[stretch], padded[at - 1])
        return self[stretch].between(start, np.where(rank == cuts[stretch], self.end[stretch], padded[at]))

    def divided(self, parts: Ints) -> Self:
        stretch, rank = expand(parts)
        step = ((self.end - self.start) / parts)[stretch]
        return self[stretch].between(self.start[stretch] + rank * step, self.start[stretch] + (rank + 1) * step)

    def ends(self) -> Self:
        """A point at each end of each stretch; once only where one part of a rule continues another."""
        continued = np.zeros(len(self), bool)
        continued[:-1] = (
            (self.end[:-1] == self.start[1:])
            & (self.road[:-1] == self.road[1:])
            & (self.setting[:-1] == self.setting[1:])
        )
        stretch, rank = expand(2 - continued)
        return self[stretch].at(np.where(rank == 0, self.start[stretch], self.end[stretch]))


NOWHERE = Stretches.of([])


def along(values: Any) -> xr.DataArray:
    """One value for each stretch, as a DataArray."""
    if not isinstance(values, np.ndarray):
        return xr.DataArray(values, dims="stretch")
    # An array needs none of the constructor's checks, which take twenty times as long.
    return xr.DataArray(xr.Variable("stretch", values, fastpath=True), coords={}, indexes={}, fastpath=True)
