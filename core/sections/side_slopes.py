"""Following cut and fill slopes outward through the layers, until they meet the ground or end at a wall."""

from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING, SAME_STATION
from gradeline.core.sections.climbing import SampledCells, climb
from gradeline.core.sections.straight_slopes import VERTICAL as VERTICAL
from gradeline.core.sections.straight_slopes import Spot, StraightSlopes

LEVEL = 1e9
"""The slope of a bench."""
NEVER_CATCHES = 100.0
"""In metres. Where there may be walls, a slope that runs farther is no choice, however cheap its earth."""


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


class SideSlopes(StraightSlopes):
    """Whole cut and fill slopes, made of straight ones."""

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
        """Nearly every cut slope passes once through each layer, and takes one move for each and two for a bench."""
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
        # By slope: its rise since the last bench, and what is left of a bench that it is on.
        risen, level = np.zeros((2, len(half)))
        for layer in reversed(range(len(self.tops))):
            slope, start = self.strata.cut_slope[layer], spot.only(buried)
            inside = np.flatnonzero(self.top(layer, start) > start.height)
            ray, start = buried[inside], start.only(inside)
            corners += [spot] * (not ray.size)
            while ray.size:
                end, slopes, goes_on = self._move(layer, start, ray, risen, level)
                area[: layer + 1, ray] += self._over_slope(layer + 1, start, end)
                for each in range(layer + 1, len(self.tops)):
                    area[each, ray] += (deeper := self._reentered(each, start, end, slopes))
                    alike = self.strata.cut_slope[each] == slope and not self.strata.bench
                    tangled[ray] |= (deeper > ROUNDING * self.strata.metre**2) & (not alike)
                corners.append(spot := spot.copy())
                spot.cell[ray], spot.distance[ray], spot.height[ray] = end
                ray, start = ray[goes_on], end.only(goes_on)
        if self._benches is not None:
            tangled[low] |= (spot.height - hinge.height)[low] > self._benches[..., 0].min(axis=0)[half[low]]
        if (redone := np.flatnonzero(tangled)).size:
            slopes = np.repeat(np.array(self.strata.cut_slope)[:, None], len(half), axis=1)
            slopes[:, low] = low_slope
            area[:, redone], corners = self._climbed(hinge.only(redone), redone, slopes[:, redone], corners)
        return self._walled(area, hinge, corners, 1)

    def _move(self, layer: int, start: Spot, ray: Ints, risen: Floats, level: Floats) -> tuple[Spot, Floats, Ints]:
        """Cut slopes to the layer's top, or to where a bench starts or ends. `risen` and `level` are kept up to date.

        Returns their ends, their slopes, and the positions of those that go on in this layer.
        """
        slope, count = self.strata.cut_slope[layer], len(self.distance)
        end, slopes = self._follow(start, layer, np.full(count, slope), 1), np.full(len(ray), slope)
        if self._benches is None:
            return end, slopes, ray[:0]
        half = start.cell // self._points
        apart, width = self._benches[layer, half].T
        due = (level[ray] == 0) & (risen[ray] >= apart - ROUNDING * self.strata.metre)
        level[ray[due]], risen[ray[due]] = width[due], 0
        on_bench, left = level[ray] > 0, np.where(level[ray] > 0, level[ray], apart - risen[ray])
        if (flat := np.flatnonzero(on_bench)).size:
            found = self._follow(start.only(flat), layer, np.full(count, LEVEL), 1, -1)
            end.cell[flat], end.distance[flat], end.height[flat] = found.cell, found.distance, start.height[flat]
            slopes[flat] = LEVEL
        goes_on = np.flatnonzero(np.where(on_bench, end.distance - start.distance, end.height - start.height) > left)
        run, rise = (left[goes_on] * np.where(on_bench[goes_on], *shares) for shares in ((1, slope), (0, 1)))
        end.distance[goes_on], end.height[goes_on] = start.distance[goes_on] + run, start.height[goes_on] + rise
        reached = (self.distance[half[goes_on], :-1] <= end.distance[goes_on, None]).sum(axis=1)
        end.cell[goes_on] = half[goes_on] * self._points + reached - 1
        risen[ray] += end.height - start.height
        level[ray] = np.maximum(level[ray] - (end.distance - start.distance), 0)
        level[ray[goes_on]] = 0
        return end, slopes, goes_on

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
