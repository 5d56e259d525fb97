"""Areas and outlines of half sections, exact for ground and layers that are straight between their samples.

A half section runs from the centreline outward on one side. Everything works on a batch of them.
Heights are over the ground at the centreline. Each cell between two samples may be given a breadth along the road, and
the areas are then volumes.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.sections.shape import Shape, Strata
from gradeline.core.sections.side_slopes import SideSlopes, Slope
from gradeline.core.sections.straight_slopes import Spot
from gradeline.core.sections.strips import Strip
from gradeline.core.sections.walls import WallRule


class Measures(NamedTuple):
    """Of whole sections. With a breadth, an area is a volume, and a width or a height is an area."""

    cut: Floats
    """(section, material)"""
    fill: Floats
    reach: Floats
    """(section, side): from the centreline to the daylight point or the wall."""
    wall: Floats
    """(section, side): the wall's height, or 0."""
    footprint: Floats
    """(section, side): the ground that lies within the reach."""
    boundary: Floats
    """(section, side): the breadth at the reach, which is the length of the daylight line or of the wall."""
    wall_gain: Floats
    """(section, side): what a wall at the edge saves at the `WallRule`'s prices, whether it stands or not."""
    fill_height: Floats
    """(section, side): from the formation's edge down to the toe of the fill or the foot of its wall, or 0."""
    edge_length: Floats
    """(section, side): the breadth just outside the formation's edge."""


class HalfSections:
    """`distance` is (half, point) and `tops` is (layer, half, point). Left and right halves alternate.

    `breadth` is (half, point), for the cell that starts at each point, and is 1 by default.
    """

    def __init__(
        self,
        distance: Floats,
        tops: Floats,
        shape: Shape,
        strata: Strata,
        breadth: Floats | None = None,
        walls: WallRule | None = None,
    ) -> None:
        breadth = np.ones(distance.shape) if breadth is None else breadth
        self.distance, self.tops, self.shape, self.strata, self.walls = distance, tops, shape, strata, walls
        strips = shape.stripping.any()
        stripped = np.minimum(tops, tops[0] - shape.stripping[:, None]) if strips else tops
        self.formation = Strip(distance, stripped, breadth, shape, 0 * shape.edge, shape.edge)
        if strips and strata.topsoil:
            # Beside the formation the topsoil is one more layer, whose area is left out of the cut.
            tops, strata = np.concatenate([tops[:1], stripped]), strata.under_topsoil()
        self.ditch = Strip(distance, tops, breadth, shape, shape.edge, shape.hinge) if shape.ditch_depth.any() else None
        self.slopes = SideSlopes(distance, tops, breadth, shape, strata, walls)
        self._stripped = self.slopes.accumulated(self.tops - stripped) if strips else None

    def with_walls(self, walls: WallRule | None) -> "HalfSections":
        """The same ground under another choice of walls."""
        other = copy(self)
        other.slopes = copy(self.slopes)
        other.walls = other.slopes.walls = walls
        return other

    def areas(self, station: Ints, offset: Floats) -> tuple[Floats, Floats]:
        """Cut (station, material) and fill (station) of whole sections; `station` counts pairs of halves."""
        half, offset = np.r_[2 * station, 2 * station + 1], np.tile(offset, 2)
        return self._areas(half, offset, self.slopes.cut(half, offset), self.slopes.fill(half, offset))

    def measure(self, station: Ints, offset: Floats) -> Measures:
        """The areas, and what the earthwork takes up."""
        half, offset = np.r_[2 * station, 2 * station + 1], np.tile(offset, 2)
        cut, fill = self.slopes.cut(half, offset), self.slopes.fill(half, offset)
        reach = np.maximum(self._cut_reach(half, offset, cut.end), fill.end.distance)
        # Where a ditch comes out of the ground, the reach falls short of the cut slope's start.
        outer = cut.end.or_else(fill.end.distance >= reach, fill.end)
        boundary = self.slopes.breadth[outer.cell]
        footprint = self.slopes.extent(outer) - (outer.distance - reach) * boundary
        edge = self.slopes.edge
        fill_height = edge.height[half] + offset - fill.end.height + fill.wall
        beside = fill_height, self.slopes.breadth[edge.cell][half]
        by_half = reach, cut.wall + fill.wall, footprint, boundary, cut.gain + fill.gain, *beside
        by_side = (values.reshape(2, -1).T for values in by_half)
        return Measures(*self._areas(half, offset, cut, fill), *by_side)

    def _areas(self, half: Ints, offset: Floats, cut_slope: Slope, fill_slope: Slope) -> tuple[Floats, Floats]:
        under = self.formation.under_tops(half, offset)
        fill, toe = fill_slope.area[0] + self.formation.over_ground(half, offset, under[0]), fill_slope.end
        materials = slice(-len(under), None)
        under += cut_slope.area[materials]
        if self.ditch:
            under += self.ditch.under_tops(half, offset)[materials]
        if self._stripped is not None:
            stripped = self.slopes.read(self._stripped, toe)
            if not self.strata.topsoil:
                under += stripped
            fill += stripped[0] - self._stripped[0, self.slopes.edge.cell[half]]
        under[:-1] -= under[1:].copy()
        count = len(half) // 2
        cut, fill = under[:, :count] + under[:, count:], fill[:count] + fill[count:]
        dust = ROUNDING * self.strata.metre**2
        return np.where(cut > dust, cut, 0).T, np.where(fill > dust, fill, 0)

    def _cut_reach(self, half: Ints, offset: Floats, end: Spot) -> Floats:
        if self.ditch is None:
            return end.distance
        return np.where(end.distance > self.shape.hinge[half], end.distance, self.ditch.last_cut(half, offset))

    def fits(self, offset: Floats, allowed: Floats, sense: int) -> Bools:
        """By station: whether the cut (`sense` 1) or the fill (-1) ends within each half's `allowed` distance.

        A wall that it ends at must not be too high.
        """
        half, offset = np.arange(len(self.distance)), np.repeat(offset, 2)
        slope = self.slopes.cut(half, offset) if sense > 0 else self.slopes.fill(half, offset)
        reach = self._cut_reach(half, offset, slope.end) if sense > 0 else slope.end.distance
        low_enough = slope.wall <= (self.walls.max_height if self.walls else 0)
        fits = (reach <= allowed) & low_enough | np.isinf(allowed)
        return fits[::2] & fits[1::2]

    def side_slope(self) -> Floats:
        """By station: how steeply the ground lies across the formation, as a fraction."""
        left, right = self.slopes.top(0, self.slopes.edge).reshape(-1, 2).T
        return np.abs(right - left) / self.shape.edge.reshape(-1, 2).sum(axis=1)

    def outline(self, offset: Floats) -> tuple[Floats, Floats, Floats]:
        """Distances and heights (half, corner) from the centreline to daylight, and the height of each half's wall.

        The formation's own bends are left out, so the second corner is its edge. Unused corners repeat a neighbour.
        A wall is the step between the last two.
        """
        half, offset, shape = np.arange(len(self.distance)), np.repeat(offset, 2), self.shape
        cut, fill = self.slopes.cut(half, offset), self.slopes.fill(half, offset)
        dug, toe = self._cut_reach(half, offset, cut.end), fill.end
        bed = np.column_stack([0 * shape.edge, shape.edge, shape.ditch_foot, shape.hinge])
        distance = np.column_stack([bed, *(corner.distance for corner in cut.corners)])
        height = np.column_stack([shape.bed(bed) + offset[:, None], *(corner.height for corner in cut.corners)])
        reach = np.maximum(dug, toe.distance)
        ground = self.slopes.top(0, Spot(self.slopes.cell_at(reach), reach, reach))
        unused = (distance > reach[:, None]) | (toe.distance > dug)[:, None]
        unused[:, :2], unused[:, -1] = False, True
        end = ground + np.where(toe.distance >= dug, fill.wall, 0) - cut.wall
        distance, height = np.where(unused, reach[:, None], distance), np.where(unused, end[:, None], height)
        if self.walls:
            distance, height = np.column_stack([distance, reach]), np.column_stack([height, ground])
        return distance, height, cut.wall + fill.wall
