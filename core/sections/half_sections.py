"""Areas and outlines of half sections, exact for ground and layers that are straight between their samples.

A half section runs from the centreline outward on one side. Everything works on a batch of them that share a template.
Heights are over the ground at the centreline. Each cell between two samples may be given a breadth along the road, and
the areas are then volumes.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats, Ints, expand
from gradeline.core.base.tolerances import NO_COEFFICIENT, NOT_ZERO, ROUNDING
from gradeline.core.sections.climbing import climb
from gradeline.core.sections.shape import Shape, Strata

VERTICAL = 1e-9
"""A slope with less run than this for each unit of rise is a wall."""


def _positive_area(near: Floats, far: Floats, width: Floats) -> Floats:
    """The area above zero under straight lines with these end heights."""
    above = np.maximum(near, 0) + np.maximum(far, 0)
    return width / 2 * above * above / (np.abs(near) + np.abs(far) + NOT_ZERO)


class Strip:
    """The formation or the ditch: a part of the template that only moves up and down with the offset."""

    def __init__(self, distance: Floats, tops: Floats, breadth: Floats, shape: Shape, start: float, end: float) -> None:
        first, last = (distance < start).sum(1, keepdims=True), (distance <= end).sum(1, keepdims=True) - 1
        points = np.minimum(first + np.arange((last - first).max() + 1), last)
        self.distance = np.take_along_axis(distance, points, 1)
        self.touch = np.take_along_axis(tops, points[None], 2) - shape.bed(self.distance)
        """(layer, half, point): the offset at which the template touches the layer's top there."""
        self.low, self.high = self.touch.min(2), self.touch.max(2)
        self._steps = np.diff(self.distance) * np.take_along_axis(breadth, points[:, :-1], 1)
        self._width = self._steps.sum(1)
        self._integral = ((self.touch[..., 1:] + self.touch[..., :-1]) * self._steps).sum(2) / 2

    def under_tops(self, half: Ints, offset: Floats) -> Floats:
        """(layer, half): the area between each layer's top and the template below it."""
        low, high = self.low[:, half], self.high[:, half]
        area = np.where(offset <= low, self._integral[:, half] - offset * self._width[half], 0)
        layer, crossed = np.nonzero((low < offset) & (offset < high))
        gap = self.touch[layer, half[crossed]] - offset[crossed, None]
        area[layer, crossed] = _positive_area(gap[:, :-1], gap[:, 1:], self._steps[half[crossed]]).sum(1)
        return area

    def over_ground(self, half: Ints, offset: Floats, cut: Floats) -> Floats:
        """The area between the ground and the template above it, given the area `cut` where it is below."""
        return np.where(offset <= self.low[0, half], 0, cut + offset * self._width[half] - self._integral[0, half])

    def last_cut(self, half: Ints, offset: Floats) -> Floats:
        """The farthest distance at which the template is in cut, or else the strip's start."""
        gap, rows = self.touch[0, half] - offset[:, None], np.arange(len(half))
        point = np.where(gap > 0, np.arange(gap.shape[1]), 0).max(1)
        following = np.minimum(point + 1, gap.shape[1] - 1)
        near, far = np.maximum(gap[rows, point], 0), gap[rows, following]
        start, end = self.distance[half, point], self.distance[half, following]
        return start + (end - start) * near / (near + np.abs(far) + NOT_ZERO)


class Spot(NamedTuple):
    """Points on side slopes. `cell` is the flat number of the sample at or before each."""

    cell: Ints
    distance: Floats
    height: Floats

    def only(self, chosen: Ints) -> "Spot":
        return Spot(self.cell[chosen], self.distance[chosen], self.height[chosen])

    def copy(self) -> "Spot":
        return Spot(self.cell.copy(), self.distance.copy(), self.height.copy())


class HalfSections:
    """`distance` is (half, point) and `tops` is (layer, half, point). Left and right halves alternate.

    `breadth` is (half, point), for the cell that starts at each point, and is 1 by default.
    """

    def __init__(
        self, distance: Floats, tops: Floats, shape: Shape, strata: Strata, breadth: Floats | None = None
    ) -> None:
        breadth = np.ones(distance.shape) if breadth is None else breadth
        self.distance, self.tops, self.shape, self.strata = distance, tops, shape, strata
        stripped = np.minimum(tops, tops[0] - shape.stripping) if shape.stripping else tops
        self.formation = Strip(distance, stripped, breadth, shape, 0, shape.edge)
        self.ditch = Strip(distance, tops, breadth, shape, shape.edge, shape.hinge) if shape.ditch_depth else None
        self._points = distance.shape[1]
        self._distance, self._tops = distance.ravel(), tops.reshape(len(tops), -1)
        self._steps = np.maximum(np.diff(distance, append=np.inf), NOT_ZERO).ravel()
        self._breadth, self._cell_size = breadth.ravel(), np.diff(distance) * breadth[:, :-1]
        self._under = self._accumulated(tops)
        self._size, self._moment = self._accumulated(np.array([np.ones(distance.shape), distance]))
        self._stripped = self._accumulated(tops - stripped) if shape.stripping else None
        self._edge, self._hinge = self._corner(shape.edge), self._corner(shape.hinge)
        self._intercepts: dict[tuple[int, int], Floats] = {}

    def _accumulated(self, heights: Floats) -> Floats:
        """The integral from the centreline to each point, flat for each layer."""
        total = np.zeros(heights.shape)
        np.cumsum((heights[..., 1:] + heights[..., :-1]) * (self._cell_size / 2), axis=2, out=total[..., 1:])
        return total.reshape(len(heights), -1)

    def _corner(self, at: float) -> Spot:
        """A corner of the template on every half, at offset 0."""
        distance = np.full(len(self.distance), at)
        cell = np.arange(len(distance)) * self._points + (self.distance <= at).sum(1) - 1
        return Spot(cell, distance, self.shape.bed(distance[:, None])[:, 0])

    def _top(self, layer: int, spot: Spot) -> Floats:
        near, far = self._tops[layer][spot.cell], self._tops[layer][spot.cell + 1]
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
            part, middle = run * self._breadth[cell], run / (2 * self._steps[cell])
            slope = at_centreline * (self._size[cell] + part) + rise * (self._moment[cell] + part * (near + run / 2))
            for layer in range(layers):
                top = self._tops[layer][cell]
                top += (self._tops[layer][cell + 1] - top) * middle
                area[layer] += sign * (self._under[layer][cell] + part * top - slope)
        return np.where(end.distance - start.distance > VERTICAL, area, 0)

    def _follow(self, start: Spot, layer: int, slope: float, sense: int) -> Spot:
        """Where slopes that rise (`sense` 1) or fall (-1) from `start` first meet a layer's top."""
        if slope < VERTICAL:
            return start._replace(height=self._top(layer, start))
        # Slid along the slope to the centreline, a sample compares with any start by one number.
        if (layer, sense) not in self._intercepts:
            self._intercepts[layer, sense] = sense * self._tops[layer] - self._distance / slope
        intercept, level = self._intercepts[layer, sense], sense * start.height - start.distance / slope
        cell, last = start.cell.copy(), (start.cell // self._points + 1) * self._points - 1
        pending, stride = np.arange(len(cell)), 8 if len(cell) > 500 else 32
        while pending.size:
            ahead = np.minimum(cell[pending] + np.arange(1, stride + 1)[:, None], last[pending])
            passed = np.logical_and.accumulate(intercept.take(ahead) > level[pending]).sum(0)
            cell[pending] = np.minimum(cell[pending] + passed, last[pending] - 1)
            pending, stride = pending[(passed == stride) & (ahead[-1] < last[pending])], min(2 * stride, 32)
        near, far = intercept[cell] - level, intercept[cell + 1] - level
        share = np.clip(near / np.maximum(near - far, NOT_ZERO), 0, 1)
        distance = np.maximum(self._distance[cell] + share * self._steps[cell], start.distance)
        return Spot(cell, distance, start.height + sense * (distance - start.distance) / slope)

    @cached_property
    def _steepest(self) -> Floats:
        """(layer, half): the steepest outward rise of each top."""
        return (np.diff(self.tops) / np.maximum(np.diff(self.distance), NO_COEFFICIENT)).max(2)

    def _reentered(self, layer: int, start: Spot, end: Spot, slope: float) -> Floats:
        """The area of a deeper layer's top over a cut slope, which it can reach only by rising more steeply."""
        steep = np.flatnonzero(self._steepest[layer, start.cell // self._points] * slope > 1)
        owner, rank = expand(end.cell[steep] - start.cell[steep] + 1)
        ray = steep[owner]
        cell, opening = start.cell[ray] + rank, start.distance[ray]
        near = np.maximum(self._distance[cell], opening)
        far = np.minimum(self._distance[cell + 1], end.distance[ray])
        gaps = [self._top(layer, Spot(cell, at, at)) - start.height[ray] - (at - opening) / slope for at in (near, far)]
        return np.bincount(
            ray, _positive_area(gaps[0], gaps[1], (far - near) * self._breadth[cell]), len(start.cell)
        ).astype(float)

    def _cut_slope(self, half: Ints, offset: Floats, traced: bool = False) -> tuple[Floats, list[Spot]]:
        """The (layer, half) area between each top and the cut slope, and the slope's corners.

        The last corner is the daylight point; the others can be relied on only if `traced`. Nearly every slope passes
        once through each layer, and is solved in one move for each.
        """
        hinge = self._hinge.only(half)
        spot = hinge = hinge._replace(height=hinge.height + offset)
        area, corners, tangled = np.zeros((len(self.tops), len(half))), [], np.zeros(len(half), bool)
        buried = np.flatnonzero(self._tops[0][spot.cell] > spot.height)
        for layer in reversed(range(len(self.tops))):
            slope, start = self.strata.cut_slope[layer], spot.only(buried)
            inside = np.flatnonzero(self._top(layer, start) > start.height)
            ray, start = buried[inside], start.only(inside)
            if ray.size:
                end = self._follow(start, layer, slope, 1)
                area[: layer + 1, ray] += self._over_slope(layer + 1, start, end)
                for each in range(layer + 1, len(self.tops) if slope >= VERTICAL else 0):
                    area[each, ray] += (deeper := self._reentered(each, start, end, slope))
                    tangled[ray] |= (deeper > ROUNDING * self.strata.metre**2) & (self.strata.cut_slope[each] != slope)
                spot = spot.copy()
                spot.cell[ray], spot.distance[ray], spot.height[ray] = end
            corners.append(spot)
        if (redone := np.flatnonzero(tangled)).size:
            area[:, redone] = 0
            for corner in corners:
                corner.distance[redone], corner.height[redone] = hinge.distance[redone], hinge.height[redone]
            corners.append(corners[-1].copy())
            for ray, cell, run, rise, added in climb(
                self._steps, self._tops, hinge.cell[redone], hinge.height[redone], self.strata
            ):
                corners += [corners[-1].copy()] if traced else []
                area[:, redone[ray]] += added * self._breadth[cell]
                corners[-1].distance[redone[ray]] += run
                corners[-1].height[redone[ray]] += rise
        return area, corners

    def _fill_slope(self, half: Ints, offset: Floats) -> tuple[Floats, Spot]:
        """The area between the fill slope and the ground, and the slope's toe."""
        toe = self._edge.only(half)
        toe = toe._replace(height=toe.height + offset)
        ray = np.flatnonzero(toe.height > self._tops[0][toe.cell])
        start = toe.only(ray)
        end = self._follow(start, 0, self.shape.fill_slope, -1)
        area = np.zeros(len(half))
        area[ray] = -self._over_slope(1, start, end)[0]
        toe.cell[ray], toe.distance[ray], toe.height[ray] = end
        return area, toe

    def areas(self, station: Ints, offset: Floats) -> tuple[Floats, Floats]:
        """Cut (station, material) and fill (station) of whole sections; `station` counts pairs of halves."""
        half, offset = np.r_[2 * station, 2 * station + 1], np.tile(offset, 2)
        under = self.formation.under_tops(half, offset)
        fill, toe = self._fill_slope(half, offset)
        fill += self.formation.over_ground(half, offset, under[0])
        under += self._cut_slope(half, offset)[0]
        if self.ditch:
            under += self.ditch.under_tops(half, offset)
        if self._stripped is not None:
            near, far = self._stripped[:, toe.cell], self._stripped[:, toe.cell + 1]
            stripped = near + (far - near) * (toe.distance - self._distance[toe.cell]) / self._steps[toe.cell]
            under += stripped
            fill += stripped[0] - self._stripped[0, self._edge.cell[half]]
        under[:-1] -= under[1:].copy()
        cut, fill = under[:, : len(station)] + under[:, len(station) :], fill[: len(station)] + fill[len(station) :]
        dust = ROUNDING * self.strata.metre**2
        return np.where(cut > dust, cut, 0).T, np.where(fill > dust, fill, 0)

    def _cut_reach(self, half: Ints, offset: Floats, daylight: Spot) -> Floats:
        if self.ditch is None:
            return daylight.distance
        return np.where(daylight.distance > self.shape.hinge, daylight.distance, self.ditch.last_cut(half, offset))

    def cut_reach(self, offset: Floats) -> Floats:
        """How far out each half is dug at its station's offset; the formation's edge at least."""
        half, offset = np.arange(len(self.distance)), np.repeat(offset, 2)
        return self._cut_reach(half, offset, self._cut_slope(half, offset)[1][-1])

    def fill_reach(self, offset: Floats) -> Floats:
        """How far out each half is filled at its station's offset; the formation's edge at least."""
        return self._fill_slope(np.arange(len(self.distance)), np.repeat(offset, 2))[1].distance

    def _ground_at(self, distance: Floats) -> Floats:
        """The ground at one distance on each half."""
        cell = np.arange(len(distance)) * self._points + (self.distance[:, :-1] <= distance[:, None]).sum(1) - 1
        return self._top(0, Spot(cell, distance, distance))

    def side_slope(self) -> Floats:
        """By station: how steeply the ground lies across the formation, as a fraction."""
        left, right = self._top(0, self._edge).reshape(-1, 2).T
        return np.abs(right - left) / (2 * self.shape.edge)

    def largest_jump(self, band: tuple[float, float]) -> Floats:
        """By station: the most area that a slope gains at once, where it just fails to catch within the band."""
        jump = np.zeros(len(self.distance))
        slopes = ((self._edge, self.shape.fill_slope, 1), (self._hinge, max(self.strata.cut_slope), -1))
        for corner, slope, sense in slopes:
            run = self.distance - corner.distance[:, None]
            # The offset, times `sense`, at which the slope touches each sample. The horizon is left out.
            touch = sense * (self.tops[0] - corner.height[:, None]) + run / max(slope, VERTICAL)
            touch = np.where((run >= 0) & (self.distance < self.distance[:, -1:]), touch, -np.inf)
            caught = np.maximum.accumulate(touch, axis=1)
            skipped = np.isfinite(touch) & (caught < sense * band[sense > 0])
            hollow = np.subtract(caught, touch, out=np.zeros(touch.shape), where=skipped)
            jump = np.maximum(jump, (hollow[:, 1:] * np.diff(self.distance)).sum(1))
        return jump.reshape(-1, 2).max(1)

    def outline(self, offset: Floats) -> tuple[Floats, Floats]:
        """Distances and heights (half, corner) from the centreline to daylight. Unused corners repeat a neighbour."""
        half, offset = np.arange(len(self.distance)), np.repeat(offset, 2)
        corners, toe = self._cut_slope(half, offset, traced=True)[1], self._fill_slope(half, offset)[1]
        dug = self._cut_reach(half, offset, corners[-1])
        bed = np.tile([0, self.shape.edge, self.shape.ditch_foot, self.shape.hinge], (len(half), 1))
        distance = np.column_stack([bed, *(corner.distance for corner in corners)])
        height = np.column_stack([self.shape.bed(bed) + offset[:, None], *(corner.height for corner in corners)])
        reach = np.maximum(dug, toe.distance)
        ground = self._ground_at(reach)
        unused = (distance > reach[:, None]) | (toe.distance > dug)[:, None]
        unused[:, :2], unused[:, -1] = False, True
        return np.where(unused, reach[:, None], distance), np.where(unused, ground[:, None], height)
