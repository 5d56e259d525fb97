"""A sampled road's cross-sections: its ground lines, and all that follows from them and the templates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.ground_lines import GroundLines, Sampler, Spacing, sample_lines
from gradeline.core.sections.half_sections import HalfSections
from gradeline.core.sections.rows import table_rows, with_margins
from gradeline.core.sections.shape import ABSENT, Shape, Strata

# Stations worked on at once, times their layers.
BATCH = 2400
CLOSE = Spacing()
HALVINGS = 26
"""Of the 40 m or so in which an offset is sought: to a thousandth of a millimetre."""

Breadth = Callable[[Ints, Floats], Floats]
"""From stations and their (half, point) distances to the breadth of the cell that starts at each point."""


def _batches(template: Ints, layers: int) -> Iterator[tuple[int, Ints]]:
    """Each template's number, with the positions that use it, a batch at a time."""
    size = max(BATCH // layers, 1)
    for number in np.unique(template):
        members = np.flatnonzero(template == number)
        for at in range(0, len(members), size):
            yield int(number), members[at : at + size]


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


@dataclass(frozen=True, eq=False)
class Sections:
    """The sections at some stations of one road. It holds no surface, so it is cheap to pickle."""

    ground: Floats
    lines: GroundLines
    place: Ints
    """Each station's number in `lines`."""
    shapes: tuple[Shape, ...]
    template: Ints
    """Each station's number in `shapes`."""
    strata: Strata

    @classmethod
    def sample(
        cls,
        samplers: Sequence[Sampler],
        ground: Floats,
        shapes: Sequence[Shape],
        template: Ints,
        strata: Strata,
        band: tuple[float, float],
        spacing: Spacing = CLOSE,
    ) -> Self:
        """Sample far enough for offsets well outside the band too, since any profile may be priced."""
        wide = widened(band, strata.metre)
        batches = list(_batches(template, 1))
        parts = [sample_lines(samplers, at, ground[at], shapes[n], strata, wide, spacing) for n, at in batches]
        place = np.argsort(np.concatenate([at for _, at in batches]))
        return cls(ground, GroundLines.joined(parts), place, tuple(shapes), template, strata)

    def _halves_of(self, index: Ints) -> Ints:
        return (2 * self.place[index][:, None] + np.arange(2)).ravel()

    def batches(self, index: Ints, breadth: Breadth | None = None) -> Iterator[tuple[Ints, HalfSections]]:
        """The half sections of these stations a batch at a time, each with its positions in `index`."""
        for number, at in _batches(self.template[index], len(self.strata.cut_slope)):
            distance, heights = self.lines.padded(self._halves_of(index[at]))
            tops, cells = self.strata.tops(heights), breadth and breadth(index[at], distance)
            yield at, HalfSections(distance, tops, self.shapes[number], self.strata, cells)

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
        """By station: the distance from the centreline to the formation's edge."""
        return np.array([shape.edge for shape in self.shapes])[self.template]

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
            jump[at] = halves.largest_jump(band)
        return jump

    def offsets_within(self, reach: Floats, band: tuple[float, float]) -> Floats:
        """(station, 2): the least and greatest offset whose earthwork stays within `reach` of the centreline.

        A limit is infinite where it would lie far outside the band. Where no offset will do, the two cross.
        """
        limits, index = np.tile([-np.inf, np.inf], (len(reach), 1)), np.flatnonzero(np.isfinite(reach))
        metre = self.strata.metre
        wide = widened(band, metre)
        for at, halves in self.batches(index):
            allowed = reach[index[at]] + ROUNDING * metre
            for end, reach_at in enumerate((halves.cut_reach, halves.fill_reach)):
                inside, outside = np.full(len(at), wide[1 - end]), np.full(len(at), wide[end])
                unlimited = reach_at(outside).reshape(-1, 2).max(1) <= allowed
                for _ in range(HALVINGS):
                    middle = (inside + outside) / 2
                    fits = reach_at(middle).reshape(-1, 2).max(1) <= allowed
                    inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
                limits[index[at[~unlimited]], end] = inside[~unlimited]
            limits[index[at][allowed < halves.shape.edge]] = metre, -metre
        return limits

    def drawing(self, index: Ints, offset: Floats) -> Drawing:
        index, offset = np.asarray(index), np.asarray(offset, float)
        if not index.size:
            nothing = np.zeros((0, 0))
            return Drawing(nothing, np.zeros((0, 0, len(self.strata.cut_slope))), nothing, nothing)
        parts = [(at, self._draw(halves, offset[at])) for at, halves in self.batches(index)]
        across, tops, outline_across, outline_height = (
            stacked([(at, four[n]) for at, four in parts]) for n in range(4)
        )
        ground = self.ground[index][:, None]
        return Drawing(across, tops + ground[..., None], outline_across, outline_height + ground)

    def _draw(self, halves: HalfSections, offset: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The ground a little past the wider daylight point, with absent layers just below the picture."""
        metre = self.strata.metre
        corner, corner_height = halves.outline(offset)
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

        return whole(distance, -1), whole(np.moveaxis(tops, 0, 2)), whole(corner, -1), whole(corner_height)
