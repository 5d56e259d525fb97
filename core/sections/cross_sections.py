"""A sampled road's cross-sections: its ground lines, and all that follows from them and the templates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.ground_lines import GroundLines, Sampler, sample_lines
from gradeline.core.sections.half_sections import HalfSections
from gradeline.core.sections.rows import table_rows, with_margins
from gradeline.core.sections.shape import ABSENT, Shape, Strata

# Stations worked on at once, times their layers.
BATCH = 2400


def _batches(template: Ints, layers: int) -> Iterator[tuple[int, Ints]]:
    """Each template's number, with the positions that use it, a batch at a time."""
    size = max(BATCH // layers, 1)
    for number in np.unique(template):
        members = np.flatnonzero(template == number)
        for at in range(0, len(members), size):
            yield int(number), members[at : at + size]


def _widened(values: Floats, width: int) -> Floats:
    """Repeat the last entry along the second axis."""
    return values[:, np.minimum(np.arange(width), values.shape[1] - 1)]


def _stacked(parts: Sequence[tuple[Ints, Floats]]) -> Floats:
    """Put batches of (station, any number of entries, ...) values back at their positions."""
    width = max(values.shape[1] for _, values in parts)
    whole = np.empty((sum(len(at) for at, _ in parts), width, *parts[0][1].shape[2:]))
    for at, values in parts:
        whole[at] = _widened(values, width)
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
    """Implements `CrossSections`. It holds no surface, so it is cheap to pickle."""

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
        least_reach: float = 0.0,
    ) -> Self:
        """Sample far enough for offsets well outside the band too, since any profile may be priced."""
        low, high = with_margins(band, strata.metre)
        wide = (min(2 * low, -10 * strata.metre), max(2 * high, 10 * strata.metre))
        batches = list(_batches(template, 1))
        parts = [sample_lines(samplers, at, ground[at], shapes[n], strata, wide, least_reach) for n, at in batches]
        place = np.argsort(np.concatenate([at for _, at in batches]))
        return cls(ground, GroundLines.joined(parts), place, tuple(shapes), template, strata)

    def _halves_of(self, index: Ints) -> Ints:
        return (2 * self.place[index][:, None] + np.arange(2)).ravel()

    def _halves(self, index: Ints) -> Iterator[tuple[Ints, HalfSections]]:
        for number, at in _batches(self.template[index], len(self.strata.cut_slope)):
            distance, heights = self.lines.padded(self._halves_of(index[at]))
            yield at, HalfSections(distance, self.strata.tops(heights), self.shapes[number], self.strata)

    def areas(self, index: Ints, offset: Floats) -> tuple[Floats, Floats]:
        index, offset = np.asarray(index), np.asarray(offset, float)
        cut, fill = np.zeros((len(index), len(self.strata.cut_slope))), np.zeros(len(index))
        for at, halves in self._halves(index):
            cut[at], fill[at] = halves.areas(np.arange(len(at)), offset[at])
        return cut, fill

    def table(self, station: Floats, band: tuple[float, float], bench: Bools, refine: float = 1.0) -> AreaTable:
        rows = [
            (at, table_rows(halves, band, bench[at], refine)) for at, halves in self._halves(np.arange(len(station)))
        ]
        offset, area = (_stacked([(at, both[part]) for at, both in rows]) for part in range(2))
        return AreaTable(station, self.ground, offset, area[..., :-1], area[..., -1])

    def layer_top(self) -> Floats:
        """(station, material) heights at the centreline; NaN where this layer and all below it are absent."""
        centre = (np.cumsum(self.lines.count) - self.lines.count)[2 * self.place]
        tops = self.strata.tops(self.lines.heights[:, centre]).T
        return np.where(tops > ABSENT * self.strata.metre, tops + self.ground[:, None], np.nan)

    def off_terrain(self, band: tuple[float, float]) -> Bools:
        """The stations whose earthwork can reach assumed ground at some offset in the band."""
        known = self.lines.known.reshape(-1, 2)[self.place]
        index, off = np.flatnonzero(np.isfinite(known).any(1)), np.zeros(len(known), bool)
        for at, halves in self._halves(index):
            reach = np.maximum(
                halves.cut_reach(np.full(len(at), band[0])), halves.fill_reach(np.full(len(at), band[1]))
            )
            off[index[at]] = (reach.reshape(-1, 2) >= known[index[at]]).any(1)
        return off

    def offsets_within(self, width: Floats) -> Floats:
        """(station, 2): the least and greatest offset whose earthwork stays in a centred width, which may be infinite.

        Where none does, the least exceeds the greatest.
        """
        limits, index = np.tile([-np.inf, np.inf], (len(width), 1)), np.flatnonzero(np.isfinite(width))
        metre = self.strata.metre
        for at, halves in self._halves(index):
            allowed = width[index[at]] / 2 + 1e-9 * metre
            for end, (reach, sense) in enumerate([(halves.cut_reach, -1), (halves.fill_reach, 1)]):
                inside, outside = np.full(len(at), -sense * 2000 * metre), np.full(len(at), sense * 2000 * metre)
                unlimited = reach(outside).reshape(-1, 2).max(1) <= allowed
                for _ in range(42):
                    middle = (inside + outside) / 2
                    fits = reach(middle).reshape(-1, 2).max(1) <= allowed
                    inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
                limits[index[at], end] = np.where(unlimited, sense * np.inf, inside)
            limits[index[at][allowed < halves.shape.edge]] = metre, -metre
        return limits

    def drawing(self, index: Ints, offset: Floats) -> Drawing:
        index, offset = np.asarray(index), np.asarray(offset, float)
        if not index.size:
            nothing = np.zeros((0, 0))
            return Drawing(nothing, np.zeros((0, 0, len(self.strata.cut_slope))), nothing, nothing)
        parts = [(at, self._draw(halves, offset[at])) for at, halves in self._halves(index)]
        across, tops, outline_across, outline_height = (
            _stacked([(at, four[n]) for at, four in parts]) for n in range(4)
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
