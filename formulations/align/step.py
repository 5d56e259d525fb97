"""The unknowns of one step, and the profile in terms of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from gradeline.formulations.align.cells import Cells, scaled
from gradeline.formulations.align.programme import Price, Programme
from gradeline.plugin import Floats, Ints, Spline, Stations, place_knots

# Multiples of the site's `money`, for a metre of breach. Above all a plan must be one that can be drawn. Its other
# rules outweigh those of its profile, so that a start with no profile gains length only by fair means.
CURVE_PENALTY, PLAN_PENALTY, HEIGHT_PENALTY, OFFSET_PENALTY, NUDGE_PENALTY = 1e6, 3e4, 3e3, 300.0, 10.0
FIRST_DRIFT_METRES, NARROW_METRES, KNOT_MARGIN_METRES = 4.0, 2.5, 0.05
STATION_SLIP = 2.0
"""Under knots that stay at their stations, the road may slip by this many times the longest move."""


class Level(NamedTuple):
    """How closely a descent models the project."""

    fineness: float = 1.0
    """Cells are this many times shorter than the site's usual ones."""
    true_knots: bool = False
    """If false, the knots ride with the road, so that a change of length is not felt further on."""
    caution: float = 1.0
    """Multiplies the margins by which the rules on the profile are kept."""


@dataclass(frozen=True, eq=False)
class Sketch:
    """What a step found of the profile, for the next to set out from. Places are a road's number plus a share of it."""

    share: Floats
    offset: Floats
    grade: Floats
    drift: Floats
    """How far the offset changed in that step, and so may in the next."""
    knots: Floats | None = None
    """Where the knots have ridden to, with the same convention. The last of a road is left out."""


class Step:
    """The first columns are the moves, then the heights of the PVIs over a base, then each PVI's slip in station."""

    def __init__(self, cells: Cells, sketch: Sketch | None, limits: Floats, level: Level) -> None:
        self.cells, self.site, self.level, self.limits = cells, cells.site, level, limits
        self.is_moving = bool(limits.any())
        self.programme = Programme()
        self.offset, self.grades = np.zeros((2, len(cells)))
        self.drift = np.full(len(cells), FIRST_DRIFT_METRES * self.site.metre)
        if sketch:
            self.offset, self.grades = (
                np.interp(cells.share, sketch.share, at) for at in (sketch.offset, sketch.grade)
            )
            self.drift = np.interp(cells.share, sketch.share, sketch.drift)
        self.ground = filled_in(self.site.probe.ground(cells.place), cells)
        self.knots = self._knots(sketch.knots if sketch else None)
        self.spline = Spline(self.knots)
        pvis = self.spline.pvis
        self.base = (self.ground + self.offset)[cells.at(pvis.road, pvis.station)]

        is_fixed = np.array([level.true_knots and not road.has_free_knots for road in self.site.roads])[pvis.road]
        opens = np.r_[True, np.diff(pvis.road) > 0]
        closes = np.r_[opens[1:], True]
        self.rides = np.where(is_fixed, closes + np.r_[closes[1:], False] / 2, 1.0)
        """By PVI: the share of its slip that its knots take with them. The last knot always goes with the end."""
        slip = np.where(opens | (not self.is_moving), 0, np.where(is_fixed, STATION_SLIP * limits.max(), np.inf))
        self.moves = self.programme.columns(np.zeros(len(limits)), -limits, limits)
        self.heights = self.programme.columns(np.zeros(len(pvis)), -np.inf)
        self.slips = self.programme.columns(np.zeros(len(pvis)), -slip, slip)
        self.width = self.programme.width
        if self.is_moving:
            self._chain_slips(opens)
        if self.is_moving and limits.max() <= NARROW_METRES * self.site.metre:
            self._keep_last_knots(np.flatnonzero(is_fixed & closes))

    def price(self, penalty: float, is_breach: bool = True) -> Price:
        return Price(penalty * self.site.money / self.site.metre, is_breach)

    def _knots(self, ridden: Floats | None) -> Stations:
        cells, roads = self.cells, self.site.roads
        every = []
        for number, (road, (start, end)) in enumerate(zip(roads, cells.extent, strict=True)):
            spacing = road.station_spacing
            if self.level.true_knots and not road.has_free_knots:
                inner = np.arange(np.floor(start / spacing) + 1, np.ceil(end / spacing)) * spacing
                station = np.r_[start, inner, end]
                sections = Stations(np.zeros(len(station), int), station)
                every.append(place_knots(sections, np.array([road.segment_length])).station)
            elif ridden is not None:
                every.append(np.r_[start + (end - start) * (ridden[ridden // 1 == number] - number), end])
            else:
                segment = np.ceil(road.segment_length / spacing) * spacing
                every.append(np.linspace(start, end, max(int((end - start) / segment), 1) + 1))
        return Stations(np.repeat(np.arange(len(roads)), list(map(len, every))), np.concatenate(every))

    def _chain_slips(self, opens: Floats) -> None:
        """A PVI slips by as much more than the one before as the cells between them stretch."""
        pvis, cells = self.spline.pvis, self.cells
        rows = self.programme.rows(np.zeros(len(pvis)), 0)
        later = np.flatnonzero(~opens)
        self.programme.put(rows[later], self.slips[np.array([later, later - 1])], np.c_[[-1, 1]])
        self.programme.put_matrix(rows[pvis.search(cells.road, cells.station)], cells.stretch)

    def _keep_last_knots(self, last: Ints) -> None:
        """A road that gets a little shorter may lose a knot, which no step foresees. Short steps stop before that."""
        road, length = self.spline.pvis.road[last], self.spline.curve_length[last - 1]
        least = np.array([each.segment_length for each in self.site.roads])[road]
        if len(kept := np.flatnonzero(length >= least)):
            road, needed = road[kept], (least - length)[kept] + KNOT_MARGIN_METRES * self.site.metre
            price, end = self.price(NUDGE_PENALTY, is_breach=False), self.cells.extent[road, 1]
            self.programme.hold(self.slip(road, end), needed, np.inf, price, self.cells.last[road])

    def wide(self, matrix: sp.csr_array, first: int = 0) -> sp.csr_array:
        """A matrix over the moves, or over the columns from `first` on, as one over all three kinds."""
        return sp.csr_array((matrix.data, matrix.indices + first, matrix.indptr), (matrix.shape[0], self.width))

    @cached_property
    def shift(self) -> sp.csr_array:
        return self.wide(self.cells.shift) if self.is_moving else sp.csr_array((len(self.cells), self.width))

    def grade_now(self, road: Ints, station: Floats) -> Floats:
        """As the last step left it."""
        first, last = self.cells.extent[road].T
        ends = self.cells.share[self.cells.first[road]], self.cells.share[self.cells.last[road]]
        return np.interp(np.clip(road + (station - first) / (last - first), *ends), self.cells.share, self.grades)

    def _of_pvis(self, basis: sp.csr_array, by_row: Floats, by_pvi: Floats) -> tuple[sp.csr_array, Floats]:
        """The basis on the heights, plus the same on the slips with these factors."""
        pvi, weight = basis.indices.reshape(-1, 3), basis.data.reshape(-1, 3)
        values = np.hstack([weight, weight * by_row[:, None] * by_pvi[pvi]]).ravel()
        columns = np.hstack([self.heights[pvi], self.slips[pvi]]).ravel()
        matrix = sp.csr_array((values, columns, np.arange(0, len(values) + 1, 6)), (len(pvi), self.width))
        return matrix, (weight * self.base[pvi]).sum(axis=1)

    def elevation(self, road: Ints, station: Floats) -> tuple[sp.csr_array, Floats]:
        """A matrix and a constant, for the points that stay square to these stations as the road moves."""
        return self._of_pvis(self.spline.elevation(road, station), self.grade_now(road, station), 1 - self.rides)

    def grade(self, road: Ints, station: Floats) -> tuple[sp.csr_array, Floats]:
        """As a fraction. A stretch that grows longer gets flatter."""
        return self._of_pvis(self.spline.grade(road, station), -self.grade_now(road, station), self.rides)

    def slip(self, road: Ints, station: Floats) -> sp.csr_array:
        return self.wide(self.spline.elevation(road, station), int(self.slips[0]))

    def ground_change(self, cross_slope: Floats, road: Ints, station: Floats) -> sp.csr_array:
        return self.cells.between(road, station) @ scaled(self.shift, cross_slope)

    def sketch(self, x: Floats, offset: Floats) -> Sketch:
        cells, knots, x = self.cells, self.knots, x[: self.width]
        matrix, constant = self.grade(cells.road, cells.station)

        def share(road: Ints, station: Floats) -> Floats:
            first, last = cells.extent[road].T
            grown = x[self.slips[self.spline.pvis.span(road)[1]]]
            return road + np.clip((station + self.slip(road, station) @ x - first) / (last + grown - first), 0, 1)

        inner = np.r_[np.diff(knots.road) == 0, False]
        ridden = share(knots.road[inner], knots.station[inner])
        is_sound = (np.diff(np.r_[ridden, len(cells.extent)]) > 0).all()
        grade, drift = matrix @ x + constant, np.abs(offset - self.offset)
        return Sketch(share(cells.road, cells.station), offset, grade, drift, ridden if is_sound else None)


def filled_in(ground: Floats, cells: Cells) -> Floats:
    """Off the terrain, the ground runs straight along the road."""
    on = ~np.isnan(ground)
    if on.all():
        return ground
    return np.interp(cells.share, cells.share[on], ground[on]) if on.any() else np.zeros(len(ground))
