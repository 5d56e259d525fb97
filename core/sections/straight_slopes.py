"""Straight slopes on half sections: where one meets the top of a layer, and the area between the two."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import NO_COEFFICIENT, NOT_ZERO, ROUNDING
from gradeline.core.sections.shape import Shape, Strata
from gradeline.core.sections.strips import positive_area
from gradeline.core.sections.walls import WallRule

VERTICAL = 1e-9
"""A slope with less run than this for each unit of rise is a wall."""


class Spot(NamedTuple):
    """Points on side slopes. `cell` is the flat number of the sample at or before each."""

    cell: Ints
    distance: Floats
    height: Floats

    def only(self, chosen: Ints) -> "Spot":
        return Spot(self.cell[chosen], self.distance[chosen], self.height[chosen])

    def copy(self) -> "Spot":
        return Spot(self.cell.copy(), self.distance.copy(), self.height.copy())

    def or_else(self, where: Bools, other: "Spot") -> "Spot":
        return Spot(*(np.where(where, theirs, ours) for ours, theirs in zip(self, other, strict=True)))


class StraightSlopes:
    """Takes the arrays of `HalfSections`. A cell runs from one sample to the next, numbered through all halves."""

    def __init__(
        self, distance: Floats, tops: Floats, breadth: Floats, shape: Shape, strata: Strata, walls: WallRule | None
    ) -> None:
        self.distance, self.tops, self.shape, self.strata, self.walls = distance, tops, shape, strata, walls
        self._points = distance.shape[1]
        self._distance, self._tops = distance.ravel(), tops.reshape(len(tops), -1)
        self._steps = np.maximum(np.diff(distance, append=np.inf), NOT_ZERO).ravel()
        self.breadth, self._cell_size = breadth.ravel(), np.diff(distance) * breadth[:, :-1]
        self._under = self.accumulated(tops)
        self._size, self._moment = self.accumulated(np.array([np.ones(distance.shape), distance]))
        self.edge, self.hinge = self._corner(shape.edge), self._corner(shape.hinge)
        self._intercepts: dict[tuple[int, int, int | None], Floats] = {}
        self._benches = strata.benches(shape)

    def accumulated(self, heights: Floats) -> Floats:
        """The integral from the centreline to each point, flat for each layer."""
        total = np.zeros(heights.shape)
        np.cumsum((heights[..., 1:] + heights[..., :-1]) * (self._cell_size / 2), axis=2, out=total[..., 1:])
        return total.reshape(len(heights), -1)

    def cell_at(self, distance: Floats) -> Ints:
        """The cell that holds one distance on each half."""
        return np.arange(len(distance)) * self._points + (self.distance[:, :-1] <= distance[:, None]).sum(1) - 1

    def _corner(self, distance: Floats) -> Spot:
        """A corner of the template on every half, at offset 0."""
        return Spot(self.cell_at(distance), distance, self.shape.bed(distance[:, None])[:, 0])

    @cached_property
    def _stops(self) -> dict[int, tuple[Ints, Floats]]:
        """For a cut (1) and a fill (-1): the cell and the distance at which a wall ends each half's slope."""
        starts = {1: self.shape.hinge, -1: self.shape.edge}
        stops = {sense: np.maximum(self.shape.limit, start) for sense, start in starts.items()}
        return {sense: (self.cell_at(stop), stop) for sense, stop in stops.items()}

    def extent(self, spot: Spot) -> Floats:
        """The ground from the centreline to each spot."""
        return self._size[spot.cell] + (spot.distance - self._distance[spot.cell]) * self.breadth[spot.cell]

    def top(self, layer: int, spot: Spot) -> Floats:
        return self.read(self._tops[layer], spot)

    def read(self, values: Floats, spot: Spot) -> Floats:
        """Values (..., sample), between the samples."""
        near, far = values[..., spot.cell], values[..., spot.cell + 1]
        return near + (far - near) * ((spot.distance - self._distance[spot.cell]) / self._steps[spot.cell])

    def _over_slope(self, layers: int, start: Spot, end: Spot) -> Floats:
        """(layer, slope): the area by which each of the uppermost tops lies over a straight slope."""
        rise = (end.height - start.height) / np.maximum(end.distance - start.distance, VERTICAL)
        at_centreline = start.height - rise * start.distance
        area = np.zeros((layers, len(rise)))
        for spot, sign in ((end, 1), (start, -1)):
            # The integrals up to the sample before the spot, and then the part of its cell up to the spot.
            cell, near = spot.cell, self._distance[spot.cell]
            run = spot.distance - near
            part, middle = run * self.breadth[cell], run / (2 * self._steps[cell])
            slope = at_centreline * (self._size[cell] + part) + rise * (self._moment[cell] + part * (near + run / 2))
            for layer in range(layers):
                top = self._tops[layer][cell]
                top += (self._tops[layer][cell + 1] - top) * middle
                area[layer] += sign * (self._under[layer][cell] + part * top - slope)
        return np.where(end.distance - start.distance > VERTICAL, area, 0)

    def _follow(self, start: Spot, layer: int, slopes: Floats, sense: int, entry: int | None = None) -> Spot:
        """Where slopes that rise (`sense` 1) or fall (-1) from `start` first meet a layer's top, or a wall.

        `slopes` has one for each half. They are the layer's own, or those of this `entry` of the slopes by height.
        """
        half = start.cell // self._points
        vertical, slopes = slopes[half] < VERTICAL, np.where(slopes < VERTICAL, 1, slopes)
        if vertical.all():
            return start.copy()._replace(height=self.top(layer, start))
        # Slid along the slope to the centreline, a sample compares with any start by one number.
        if (key := (layer, sense, entry)) not in self._intercepts:
            self._intercepts[key] = (sense * self.tops[layer] - self.distance / slopes[:, None]).ravel()
        slope = slopes[half]
        intercept, level = self._intercepts[key], sense * start.height - start.distance / slope
        cell, last = start.cell.copy(), (half + 1) * self._points - 1
        pending, stride = np.arange(len(cell)), 8 if len(cell) > 500 else 32
        while pending.size:
            ahead = np.minimum(cell[pending] + np.arange(1, stride + 1)[:, None], last[pending])
            passed = np.logical_and.accumulate(intercept.take(ahead) > level[pending]).sum(0)
            cell[pending] = np.minimum(cell[pending] + passed, last[pending] - 1)
            pending, stride = pending[(passed == stride) & (ahead[-1] < last[pending])], min(2 * stride, 32)
        near, far = intercept[cell] - level, intercept[cell + 1] - level
        share = np.clip(near / np.maximum(near - far, NOT_ZERO), 0, 1)
        distance = np.maximum(self._distance[cell] + share * self._steps[cell], start.distance)
        if self.walls:
            stop_cell, stop = (values[half] for values in self._stops[sense])
            cell, distance = np.where(distance > stop, stop_cell, cell), np.minimum(distance, stop)
        end = Spot(cell, distance, start.height + sense * (distance - start.distance) / slope)
        return end.or_else(vertical, start._replace(height=self.top(layer, start))) if vertical.any() else end

    @cached_property
    def _steepest(self) -> Floats:
        """(layer, half): the steepest outward rise of each top."""
        return (np.diff(self.tops) / np.maximum(np.diff(self.distance), NO_COEFFICIENT)).max(2)

    def _above_slope(self, layer: int, start: Spot, end: Spot, slope: Floats) -> Floats:
        """The area of a layer's top over straight cut slopes, which may pass in and out of the layer."""
        ray, rank = expand(end.cell - start.cell + 1)
        cell, opening = start.cell[ray] + rank, start.distance[ray]
        near = np.maximum(self._distance[cell], opening)
        far = np.minimum(self._distance[cell + 1], end.distance[ray])
        rise, foot = 1 / np.maximum(slope[ray], VERTICAL), start.height[ray]
        gaps = [self.top(layer, Spot(cell, at, at)) - foot - (at - opening) * rise for at in (near, far)]
        area = positive_area(gaps[0], gaps[1], (far - near) * self.breadth[cell])
        return np.bincount(ray, area, len(start.cell)).astype(float)

    def _reentered(self, layer: int, start: Spot, end: Spot, slope: Floats) -> Floats:
        """The area of a deeper layer's top over a cut slope, which it reaches by rising more steeply or on a bench."""
        area, may = np.zeros(len(start.cell)), self._steepest[layer, start.cell // self._points] * slope > 1
        if self._benches is not None:
            may |= self.top(layer, start) > start.height + ROUNDING * self.strata.metre
        if (ray := np.flatnonzero(may & (slope >= VERTICAL))).size:
            area[ray] = self._above_slope(layer, start.only(ray), end.only(ray), slope[ray])
        return area
