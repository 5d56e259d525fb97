"""A sampled road's cross-sections: its ground lines, and all that follows from them and the templates."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.ground_lines import GroundLines, Sampler, Spacing, sample_lines
from gradeline.core.sections.half_sections import HalfSections, Measures
from gradeline.core.sections.rows import table_rows, with_margins
from gradeline.core.sections.shape import ABSENT, Shape, Strata, halves_of
from gradeline.core.sections.walls import WallRule

# Stations worked on at once, times their layers.
BATCH = 2400
CLOSE = Spacing()
HALVINGS = 18
"""Of the 40 m or so in which an offset is sought: to 0.15 mm, on the safe side."""

Breadth = Callable[[Ints, Floats], Floats]
"""From stations and their (half, point) distances to the breadth of the cell that starts at each point."""


def _batches(count: int, layers: int) -> list[Ints]:
    size = max(BATCH // layers, 1)
    return [np.arange(at, min(at + size, count)) for at in range(0, count, size)]


def widened(band: tuple[float, float], metre: float) -> tuple[float, float]:
    """The offsets for which the ground is sampled."""
    low, high = with_margins(band, metre)
    return min(2 * low, -10 * metre), max(2 * high, 10 * metre)


def padded(values: Floats, width: int) -> Floats:
    """Repeat the last entry along the second axis."""
    return values[:, np.minimum(np.arange(width), values.shape[1] - 1)]


def stacked(parts: Sequence[tuple[Ints, Floats]]) -> Floats:
    """Put batches of (station, any number of entries, ...) values back at their positions."""
    width = max(values.shape[1] for _, values in parts)
    whole = np.empty((sum(len(at) for at, _ in parts), width, *parts[0][1].shape[2:]))
    for at, values in parts:
        whole[at] = padded(values, width)
    return whole


def measured(batches: Iterable[tuple[Ints, HalfSections]], offset: Floats) -> Measures:
    """All these batches in order, at (station, k) offsets."""
    parts = [
        halves.measure(np.repeat(np.arange(len(at)), offset.shape[1]), offset[at].ravel()) for at, halves in batches
    ]
    joined = (np.concatenate(values) for values in zip(*parts, strict=True))
    return Measures(*(values.reshape(*offset.shape, *values.shape[1:]) for values in joined))


@dataclass(frozen=True, eq=False)
class Drawing:
    """Cross-sections to draw. Distances run from the centreline, positive to the right; heights are absolute."""

    across: Floats
    """(station, point)"""
    tops: Floats
    """(station, point, material): the top of each layer. The first is the ground."""
    outline_across: Floats
    """(station, corner): the earthwork's outline, from the left daylight point to the right one."""
    outline_height: Floats
    wall: Floats | None = None
    """(station, side): the height of the wall at which the outline ends, or 0."""
    bends: int = 0
    """How many corners of each side lie between the centreline and the formation's edge."""


@dataclass(frozen=True, eq=False)
class Sections:
    """The sections at some stations of one road. It holds no surface, so it is cheap to pickle."""

    ground: Floats
    lines: GroundLines
    place: Ints
    """Each station's number in `lines`."""
    shape: Shape
    strata: Strata
    walls: WallRule | None = None

    @classmethod
    def sample(
        cls,
        samplers: Sequence[Sampler],
        ground: Floats,
        shape: Shape,
        strata: Strata,
        band: tuple[float, float],
        spacing: Spacing = CLOSE,
        walls: WallRule | None = None,
    ) -> Self:
        """Sample far enough for offsets well outside the band too, since any profile may be priced."""
        wide = widened(band, strata.metre)
        parts = [
            sample_lines(samplers, at, ground[at], shape.at(at), strata, wide, spacing, walls is not None)
            for at in _batches(len(ground), 1)
        ]
        return cls(ground, GroundLines.joined(parts), np.arange(len(ground)), shape, strata, walls)

    def batches(self, index: Ints, breadth: Breadth | None = None) -> Iterator[tuple[Ints, HalfSections]]:
        """The half sections of these stations a batch at a time, each with its positions in `index`."""
        for at in _batches(len(index), len(self.strata.cut_slope)):
            distance, heights = self.lines.padded(halves_of(self.place[index[at]]))
            tops, cells = self.strata.tops(heights), breadth and breadth(index[at], distance)
            walls = self.walls and self.walls.at(index[at])
            yield at, HalfSections(distance, tops, self.shape.at(index[at]), self.strata, cells, walls)

    def with_walls(self, **changes: Any) -> "Sections":
        """With these fields of its `WallRule` changed, if it has one."""
        return replace(self, walls=replace(self.walls, **changes)) if self.walls else self

    def measure(self, index: Ints, offset: Floats, breadth: Breadth | None = None) -> Measures:
        """At (station, k) offsets. Each array that comes back starts with those two axes."""
        return measured(self.batches(index, breadth), offset)

    def areas(self, index: Ints, offset: Floats) -> tuple[Floats, Floats]:
        index, offset = np.asarray(index), np.asarray(offset, float)
        cut, fill = np.zeros((len(index), len(self.strata.cut_slope))), np.zeros(len(index))
        for at, halves in self.batches(index):
            cut[at], fill[at] = halves.areas(np.arange(len(at)), offset[at])
        return cut, fill

    def table(self, station: Floats, band: tuple[float, float], bench: Bools, refine: float = 1.0) -> AreaTable:
        rows = [
            (at, table_rows(halves, band, bench[at], refine)) for at, halves in self.batches(np.arange(len(station)))
        ]
        offset, area = (stacked([(at, both[part]) for at, both in rows]) for part in range(2))
        return AreaTable(station, self.ground, offset, area[..., :-1], area[..., -1])

    def layer_top(self) -> Floats:
        """(station, material) heights at the centreline; NaN where this layer and all below it are absent."""
        centre = (np.cumsum(self.lines.count) - self.lines.count)[2 * self.place]
        tops = self.strata.tops(self.lines.heights[:, centre]).T
        return np.where(tops > ABSENT * self.strata.metre, tops + self.ground[:, None], np.nan)

    @property
    def edge(self) -> Floats:
        """(station, side): the distance from the centreline to the formation's edge."""
        return self.shape.edge.reshape(-1, 2)

    @property
    def known(self) -> Floats:
        """(station, side): how far out the terrain gives the ground."""
        return self.lines.known.reshape(-1, 2)[self.place]

    def bench(self) -> tuple[Floats, Floats]:
        """By station: the highest offset with no fill, and the side slope as a fraction."""
        highest, slope = np.empty((2, len(self.ground)))
        for at, halves in self.batches(np.arange(len(self.ground))):
            highest[at], slope[at] = halves.formation.low[0].reshape(-1, 2).min(1), halves.side_slope()
        return highest, slope

    def largest_jump(self, band: tuple[float, float]) -> Floats:
        jump = np.empty(len(self.ground))
        for at, halves in self.batches(np.arange(len(jump))):
            jump[at] = halves.slopes.largest_jump(band)
        return jump

    def offsets_within(self, reach: Floats, band: tuple[float, float]) -> Floats:
        """(station, 2): the least and greatest offset whose earthwork stays within the (station, side) `reach`.

        A limit is infinite where it would lie far outside the band. Where no offset will do, the two cross.
        """
        limits, index = np.tile([-np.inf, np.inf], (len(reach), 1)), np.flatnonzero(np.isfinite(reach).any(axis=1))
        metre = self.strata.metre
        wide = widened(band, metre)
        for at, halves in self.batches(index):
            allowed = reach[index[at]].ravel() + ROUNDING * metre
            for end, sense in enumerate((1, -1)):
                inside, outside = np.full(len(at), wide[1 - end]), np.full(len(at), wide[end])
                unlimited = halves.fits(outside, allowed, sense)
                for _ in range(0 if unlimited.all() else HALVINGS):
                    middle = (inside + outside) / 2
                    fits = halves.fits(middle, allowed, sense)
                    inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
                limits[index[at[~unlimited]], end] = inside[~unlimited]
            limits[index[at][(allowed < halves.shape.edge).reshape(-1, 2).any(axis=1)]] = metre, -metre
        return limits

    def drawing(self, index: Ints, offset: Floats, breadth: Breadth | None = None) -> Drawing:
        """Slices give their `breadth`, on which it depends whether a wall pays."""
        index, offset = np.asarray(index), np.asarray(offset, float)
        if not index.size:
            nothing = np.zeros((0, 0))
            return Drawing(nothing, np.zeros((0, 0, len(self.strata.cut_slope))), nothing, nothing)
        parts = [(at, self._draw(halves, offset[at])) for at, halves in self.batches(index, breadth)]
        across, tops, outline_across, outline_height, wall = (
            stacked([(at, drawn[n]) for at, drawn in parts]) for n in range(5)
        )
        ground = self.ground[index][:, None]
        return Drawing(
            across, tops + ground[..., None], outline_across, outline_height + ground, wall, self.shape.bends.shape[1]
        )

    def _draw(self, halves: HalfSections, offset: Floats) -> tuple[Floats, ...]:
        """The ground a little past the wider daylight point, with absent layers just below the picture."""
        metre = self.strata.metre
        corner, corner_height, wall = halves.outline(offset)
        bends = halves.shape.bends
        corner = np.hstack([corner[:, :1], bends, corner[:, 1:]])
        on_formation = halves.shape.bed(bends) + np.repeat(offset, 2)[:, None]
        corner_height = np.hstack([corner_height[:, :1], on_formation, corner_height[:, 1:]])
        window = np.repeat(corner[:, -1].reshape(-1, 2).max(1) * 1.2 + 2 * metre, 2)[:, None]
        sampled = np.where(halves.distance < halves.distance[:, -1:], halves.distance, 0).max(1, keepdims=True)
        window = np.minimum(window, np.maximum(sampled, corner[:, -1:]))
        last = (halves.distance < window).sum(1, keepdims=True)
        points = np.minimum(np.arange(last.max() + 1), last)
        distance, tops = (
            np.take_along_axis(halves.distance, points, 1),
            np.take_along_axis(halves.tops, points[None], 2),
        )
        # The last point may be the horizon, out to which the ground is level.
        distance = np.minimum(distance, np.maximum(window, sampled))
        absent = tops <= ABSENT * metre
        lowest = np.minimum(np.where(absent, np.inf, tops).min((0, 2)), corner_height.min(1))
        tops = np.where(absent, np.repeat(lowest.reshape(-1, 2).min(1), 2)[:, None] - 2 * metre, tops)

        def whole(values: Floats, left: int = 1) -> Floats:
            return np.concatenate([left * values[::2, :0:-1], values[1::2]], axis=1)

        ground = whole(distance, -1), whole(np.moveaxis(tops, 0, 2))
        return *ground, whole(corner, -1), whole(corner_height), wall.reshape(-1, 2)
