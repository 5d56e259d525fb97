"""Where along the roads a rule applies, with which value, and from which key of the project file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from gradeline.core.arrays import Bools, Floats, Ints, expand
from gradeline.core.settings.design import Range
from gradeline.core.settings.project import RoadSettings
from gradeline.core.sight_distance import least_k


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
        return replace(self, start=start, end=end)

    def at(self, station: Floats) -> Self:
        return self.between(station, station)

    def covered(self, marks: "Marks", margin: float = 0) -> tuple[Self, Ints]:
        """A point at each mark that lies in a stretch or within `margin` of it, and that mark's position."""
        first = marks.search(self.road, self.start - margin, "left")
        stretch, rank = expand(np.maximum(marks.search(self.road, self.end + margin, "right") - first, 0))
        mark = first[stretch] + rank
        return self[stretch].at(marks.station[mark]), mark

    def split(self, marks: "Marks") -> Self:
        """The pieces into which the marks cut the stretches."""
        inner = marks.search(self.road, self.start + 1e-6, "left")
        cuts = np.maximum(marks.search(self.road, self.end - 1e-6, "right") - inner, 0)
        stretch, rank = expand(cuts + 1)
        mark = inner[stretch] + rank
        padded = np.r_[marks.station, 0]
        start = np.where(rank == 0, self.start[stretch], padded[mark - 1])
        return self[stretch].between(start, np.where(rank == cuts[stretch], self.end[stretch], padded[mark]))

    def divided(self, parts: Ints) -> Self:
        stretch, rank = expand(parts)
        step = ((self.end - self.start) / parts)[stretch]
        return self[stretch].between(self.start[stretch] + rank * step, self.start[stretch] + (rank + 1) * step)

    def ends(self) -> Self:
        """A point at each end of each stretch; once only where one piece of a rule continues another."""
        continued = np.zeros(len(self), bool)
        continued[:-1] = (
            (self.end[:-1] == self.start[1:])
            & (self.road[:-1] == self.road[1:])
            & (self.setting[:-1] == self.setting[1:])
        )
        stretch, rank = expand(2 - continued)
        return self[stretch].at(np.where(rank == 0, self.start[stretch], self.end[stretch]))


def along(values: Any) -> xr.DataArray:
    """One value for each stretch, as a DataArray."""
    return xr.DataArray(values, dims="stretch")


class Marks:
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
        return np.searchsorted(self._key, road + 1j * station, side)

    def span(self, road: Ints) -> tuple[Ints, Ints]:
        """The positions of the first and the last mark on each of these roads."""
        return np.searchsorted(self.road, road, "left"), np.searchsorted(self.road, road, "right") - 1

    def nearest(self, road: Ints, station: Floats) -> Ints:
        first, last = self.span(road)
        after = np.clip(self.search(road, station), first, last)
        before = np.maximum(after - 1, first)
        return np.where(station - self.station[before] <= self.station[after] - station, before, after)


def _given(tables: list[tuple[str, Any]], key: str, units: str) -> tuple[float, str] | None:
    """The value of `key` in the first table that gives or implies it, and the path at which to change it."""
    for path, table in tables:
        if (value := getattr(table, key, None)) is not None and value is not False:
            return float(value), f"{path}.{key}"
        if key.startswith("min_k_") and table.design_speed is not None:
            return least_k(table.design_speed, units)[key], f"{path}.{key}"
    return _given(tables, "max_grade", units) if key == "max_downgrade" else None


def resolve(
    road: RoadSettings, start: float, end: float, key: str, default: float | None = None
) -> Iterator[tuple[float, float, float, str]]:
    """A rule along one road: each range's value in its stretch, and the road's own value everywhere else."""
    units = road.project.units
    own = _given(road.designs(), key, units) or (None if default is None else (default, f"design.{key}"))
    ranges: list[tuple[str, Range]] = sorted(road.items("ranges"), key=lambda item: item[1].start)
    reached = start
    for path, stretch in ranges:
        first, last = max(stretch.start, start), min(stretch.end, end)
        if not (given := _given([(path, stretch)], key, units)) or first >= last:
            continue
        yield first, last, *given
        # A range's max_grade limits both directions, but lifts no max_downgrade that was set on purpose.
        if own and own[1].endswith("max_downgrade") and given[1].endswith("max_grade"):
            continue
        if own and first > reached:
            yield reached, first, *own
        reached = max(reached, last)
    if own and reached < end:
        yield reached, end, *own
