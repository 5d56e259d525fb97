"""Following cut and fill slopes outward through the layers, until they meet the ground or end at a wall."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import NO_COEFFICIENT, NOT_ZERO, ROUNDING, SAME_STATION
from gradeline.core.sections.climbing import SampledCells, climb
from gradeline.core.sections.shape import Shape, Strata
from gradeline.core.sections.strips import positive_area
from gradeline.core.sections.walls import WallRule

VERTICAL = 1e-9
"""A slope with less run than this for each unit of rise is a wall."""
NEVER_CATCHES = 100.0
"""In metres. Where there may be walls, a slope that runs farther is no choice, however cheap its earth."""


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


class Slope(NamedTuple):
    """Side slopes, each with the wall that it may end at."""

    area: Floats
    """(layer, slope) between each top and a cut slope, or (1, slope) between a fill slope and the ground."""
    corners: list[Spot]
    """The last is the slope's end."""
    wall: Floats
    """Its height, or 0."""
    gain: Floats

    @property
    def end(self) -> Spot:
        return self.corners[-1]


class SideSlopes:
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
            return start._replace(height=self.top(layer, start))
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

    def _reentered(self, layer: int, start: Spot, end: Spot, slope: float) -> Floats:
        """The area of a deeper layer's top over a cut slope, which it can reach only by rising more steeply."""
        area = np.zeros(len(start.cell))
        if (steep := np.flatnonzero(self._steepest[layer, start.cell // self._points] * slope > 1)).size:
            area[steep] = self._above_slope(layer, start.only(steep), end.only(steep), np.full(len(steep), slope))
        return area

    def _low(self, start: Spot, ray: Ints, table: Floats, sense: int) -> tuple[Ints, Spot, Floats]:
        """Of the slopes `ray`, those that meet the ground within the height of an entry, their ends and their slopes.

        An entry whose slope would pass the earthwork's limit gives way to the next.
        """
        half, end, slope = start.cell // self._points, start.copy(), np.full(len(start.cell), np.nan)
        for entry, (height, slopes) in enumerate(table.transpose(1, 2, 0)):
            # The ground must come within that height somewhere, which spares following most of the high slopes.
            tried = ray[np.isnan(slope[ray]) & (self._may_catch(start.only(ray), height, slopes, sense))]
            found = self._follow(start.only(tried), 0, slopes, sense, entry)
            low = np.abs(found.height - start.height[tried]) <= height[half[tried]] + ROUNDING * self.strata.metre
            low &= found.distance < np.maximum(self.shape.limit[half[tried]], start.distance[tried]) - ROUNDING
            caught = tried[low]
            end.cell[caught], end.distance[caught], end.height[caught] = found.only(np.flatnonzero(low))
            slope[caught] = slopes[half[caught]]
        low_rays = np.flatnonzero(~np.isnan(slope))
        return low_rays, end.only(low_rays), slope[low_rays]

    def _may_catch(self, start: Spot, height: Floats, slopes: Floats, sense: int) -> Bools:
        origin = self.shape.hinge if sense > 0 else self.shape.edge
        before = np.roll(self.distance, 1, axis=1)
        within = (self.distance >= origin[:, None]) & (before <= (origin + height * slopes)[:, None])
        within[:, 0] = False
        nearest = np.where(within, sense * self.tops[0], np.inf).min(axis=1) - height - ROUNDING * self.strata.metre
        half = start.cell // self._points
        return (height[half] > 0) & (sense * start.height >= nearest[half])

    def cut(self, half: Ints, offset: Floats) -> Slope:
        """Nearly every cut slope passes once through each layer, and is solved in one move for each."""
        hinge = self.hinge.only(half)
        spot = hinge = hinge._replace(height=hinge.height + offset)
        area, corners, tangled = np.zeros((len(self.tops), len(half))), [], np.zeros(len(half), bool)
        buried = np.flatnonzero(self._tops[0][spot.cell] > spot.height)
        low, low_slope = np.zeros(0, int), np.zeros(0)
        if self.shape.cut_slopes is not None:
            low, end, low_slope = self._low(hinge, buried, self.shape.cut_slopes, 1)
            start, spot, buried = hinge.only(low), hinge.copy(), np.setdiff1d(buried, low, assume_unique=True)
            spot.cell[low], spot.distance[low], spot.height[low] = end
            area[:1, low] = self._over_slope(1, start, end)
            for layer in range(1, len(self.tops)):
                area[layer, low] = self._above_slope(layer, start, end, low_slope)
        for layer in reversed(range(len(self.tops))):
            slope, start = self.strata.cut_slope[layer], spot.only(buried)
            inside = np.flatnonzero(self.top(layer, start) > start.height)
            ray, start = buried[inside], start.only(inside)
            if ray.size:
                end = self._follow(start, layer, np.full(len(self.distance), slope), 1)
                area[: layer + 1, ray] += self._over_slope(layer + 1, start, end)
                for each in range(layer + 1, len(self.tops) if slope >= VERTICAL else 0):
                    area[each, ray] += (deeper := self._reentered(each, start, end, slope))
                    tangled[ray] |= (deeper > ROUNDING * self.strata.metre**2) & (self.strata.cut_slope[each] != slope)
                spot = spot.copy()
                spot.cell[ray], spot.distance[ray], spot.height[ray] = end
            corners.append(spot)
        if self._benches is not None:
            tangled |= spot.height - hinge.height > self._benches[..., 0].min(axis=0)[half]
        if (redone := np.flatnonzero(tangled)).size:
            slopes = np.repeat(np.array(self.strata.cut_slope)[:, None], len(half), axis=1)
            slopes[:, low] = low_slope
            area[:, redone], corners = self._climbed(hinge.only(redone), redone, slopes[:, redone], corners)
        return self._walled(area, hinge, corners, 1)

    def _climbed(self, start: Spot, ray: Ints, slopes: Floats, corners: list[Spot]) -> tuple[Floats, list[Spot]]:
        """The areas of the slopes `ray`, traced step by step, and all the corners with theirs put right."""
        half = start.cell // self._points
        room = self._stops[1][1][half] - start.distance if self.walls else np.full(len(ray), np.inf)
        cells, bench = SampledCells(self._steps, self.breadth, self._tops), self._benches
        found = climb(
            cells, start.cell, start.height, slopes, None if bench is None else bench[:, half], room, self.strata.metre
        )
        count = max(len(corners), len(found.cell))
        corners = [corners[min(rank, len(corners) - 1)].copy() for rank in range(count)]
        for rank, corner in enumerate(corners):
            cell, run, rise = (values[min(rank, len(values) - 1)] for values in found[1:])
            corner.cell[ray], corner.distance[ray], corner.height[ray] = cell, start.distance + run, start.height + rise
        return found.area, corners

    def fill(self, half: Ints, offset: Floats) -> Slope:
        edge = self.edge.only(half)
        edge = edge._replace(height=edge.height + offset)
        high = ray = np.flatnonzero(edge.height > self._tops[0][edge.cell])
        toe = edge.copy()
        if self.shape.fill_slopes is not None:
            low, end, _ = self._low(edge, ray, self.shape.fill_slopes, -1)
            toe.cell[low], toe.distance[low], toe.height[low] = end
            high = np.setdiff1d(ray, low, assume_unique=True)
        end = self._follow(edge.only(high), 0, self.shape.fill_slope, -1)
        toe.cell[high], toe.distance[high], toe.height[high] = end
        area = np.zeros((1, len(half)))
        area[:, ray] = -self._over_slope(1, edge.only(ray), end if high is ray else toe.only(ray))
        return self._walled(area, edge, [toe], -1)

    def _walled(self, area: Floats, start: Spot, corners: list[Spot], sense: int) -> Slope:
        """These cut (`sense` 1) or fill (-1) slopes, or a wall at their start where that is better."""
        end = corners[-1]
        if (walls := self.walls) is None:
            return Slope(area, corners, *np.zeros((2, len(end.cell))))
        # A slope that was not stopped ends on the ground, but for rounding.
        inner, outer = (np.maximum(sense * (self.top(0, spot) - spot.height), 0) for spot in (start, end))
        outer[(outer < SAME_STATION) | (inner == 0)] = 0
        half = start.cell // self._points
        # Each layer's area holds those below it, so it adds only the step in price.
        price = np.diff(walls.earth_price[:, :-1], prepend=0) if sense > 0 else walls.earth_price[:, -1:]
        earth = area[-price.shape[1] :]  # without any topsoil
        saving = (price[half // 2].T * earth).sum(0) + walls.clearing_price * (self.extent(end) - self.extent(start))
        gain = saving - walls.price * (inner * self.breadth[start.cell] - outer * self.breadth[end.cell])
        catches = end.distance - start.distance < NEVER_CATCHES * self.strata.metre
        at_edge = walls.at_edge(half, gain, inner, outer, catches)
        # A vertical slope stands by itself.
        at_edge &= (end.distance > start.distance) | (outer > 0)
        corners = [corner.or_else(at_edge, start) for corner in corners]
        return Slope(np.where(at_edge, 0, area), corners, np.where(at_edge, inner, outer), gain)

    def largest_jump(self, band: tuple[float, float]) -> Floats:
        """By station: the most area that a slope gains at once, where it just fails to catch within the band."""
        jump = np.zeros(len(self.distance))
        slopes = ((self.edge, self.shape.fill_slope[:, None], 1), (self.hinge, max(self.strata.cut_slope), -1))
        for corner, slope, sense in slopes:
            run = self.distance - corner.distance[:, None]
            # The offset, times `sense`, at which the slope touches each sample. The horizon is left out.
            touch = sense * (self.tops[0] - corner.height[:, None]) + run / np.maximum(slope, VERTICAL)
            reached = (run >= 0) & (self.distance < np.minimum(self.distance[:, -1], self.shape.limit)[:, None])
            touch = np.where(reached, touch, -np.inf)
            caught = np.maximum.accumulate(touch, axis=1)
            skipped = np.isfinite(touch) & (caught < sense * band[sense > 0])
            hollow = np.subtract(caught, touch, out=np.zeros(touch.shape), where=skipped)
            jump = np.maximum(jump, (hollow[:, 1:] * np.diff(self.distance)).sum(1))
        return jump.reshape(-1, 2).max(1)
