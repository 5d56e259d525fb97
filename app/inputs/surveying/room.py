"""The room that a road's earthwork has on each side, and the offsets that keep it there."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, expand
from gradeline.core.base.tolerances import ROUNDING, SAME_STATION
from gradeline.core.sections.along import Along
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.shape import Shape
from gradeline.core.sections.slices import Slices
from gradeline.inputs.surveying import stations
from gradeline.inputs.surveying.earthwork import band_of

Offsets = tuple[Floats, Floats]
"""The lowest and the highest, infinite where there is no limit."""


@dataclass(frozen=True, eq=False)
class Room:
    along: Along
    slices: Slices
    zones: dict[str, Floats]
    """For each forbidden zone, by its key: its (slice, side) distance from the centreline."""

    def reaches(self, station: Floats, shape: Shape) -> dict[str, Floats]:
        """By key: how far from the centreline the earthwork may reach, as (station, side)."""
        road = self.along.road
        width = np.full(len(station), np.inf)
        for stretch in stations.ranges(road):
            if stretch.right_of_way:
                inside = stations.within(station, stretch, road.project.unit.station_tolerance)
                width[inside] = np.minimum(width[inside], stretch.right_of_way)
        return {
            "right_of_way": np.column_stack([width, width]) / 2,
            "max_reach": shape.edge.reshape(-1, 2) + self.along.value("max_reach", station)[:, None],
        } | {key: self._least_at(station, distance) for key, distance in self.zones.items()}

    def _least_at(self, station: Floats, by_slice: Floats) -> Floats:
        """The least value among the slices that touch each station."""
        first = np.searchsorted(self.slices.station[:, 1], station - SAME_STATION)
        stop = np.searchsorted(self.slices.station[:, 0], station + SAME_STATION)
        at, rank = expand(np.maximum(stop - first, 0))
        least = np.full((len(station), 2), np.inf)
        np.minimum.at(least, at, by_slice[first[at] + rank])
        return least

    def shape(self, station: Floats) -> Shape:
        shape = self.along.shape(station)
        return replace(shape, limit=np.min(list(self.reaches(station, shape).values()), axis=0).ravel())

    def benched(self, station: Floats) -> Bools:
        """Which stations lie in a range with `full_bench`."""
        benched, road = np.zeros(len(station), bool), self.along.road
        for stretch in stations.ranges(road):
            if stretch.full_bench:
                benched |= stations.within(station, stretch, road.project.unit.station_tolerance)
        return benched

    def is_ruled(self, station: Floats) -> Bools:
        """Where any rule on the section applies."""
        limited = np.isfinite(self.shape(station).limit).reshape(-1, 2).any(axis=1)
        return limited | self.benched(station) | np.isfinite(self.along.value("full_bench_above", station))

    def allowed_offsets(self, station: Floats, sections: Sections) -> dict[str, Offsets]:
        """For each rule, the offsets that keep it at these stations."""
        band, limits = band_of(self.along.road), {}
        for key, reach in self.reaches(station, sections.shape).items():
            if sections.walls:
                # Walls keep the slopes in, so only a boundary that cuts into the road or its ditch is left.
                too_near = (reach + ROUNDING < sections.shape.hinge.reshape(-1, 2)) & (key != "max_reach")
                reach = np.where(too_near, reach, np.inf)
            limits[key] = tuple(sections.offsets_within(reach, band).T)
        if sections.walls and np.isfinite(sections.walls.max_height):
            stop = np.maximum(sections.shape.limit, sections.shape.hinge).reshape(-1, 2)
            limits["walls"] = tuple(sections.offsets_within(stop, band).T)
        benched, steepest = self.benched(station), self.along.value("full_bench_above", station)
        if benched.any() or np.isfinite(steepest).any():
            bench, side_slope = sections.bench()
            for key, applies in (("full_bench", benched), ("full_bench_above", 100 * side_slope > steepest)):
                limits[key] = np.full(len(bench), -np.inf), np.where(applies, bench, np.inf)
        return limits
