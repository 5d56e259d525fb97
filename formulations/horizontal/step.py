"""The unknowns of one step, and the profile in terms of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.profile.spline import Spline, place_knots
from gradeline.core.profile.stations import Stations
from gradeline.formulations.horizontal.cells import Cells, scaled
from gradeline.formulations.horizontal.lp_builder import LpBuilder, Price

# Multiples of the site's `money`, for a metre of breach. Above all a plan must be one that can be drawn. Its other
# rules outweigh those of its profile, so that a start with no profile gains length only by fair means.
CURVE_PENALTY, PLAN_PENALTY, HEIGHT_PENALTY, OFFSET_PENALTY, NUDGE_PENALTY = 1e6, 3e4, 3e3, 300.0, 10.0
GRADE_MARGIN = 0.002
"""The share of a limit on the grade or its change that is left unused, for what the step does not see."""
GRADE_LEVER_METRES = 30.0
"""A grade that is off counts as the height that it makes over this length."""
FIRST_DRIFT_METRES = 4.0
"""How far off the ground a profile is expected, before one has been found."""
NARROW_METRES, KNOT_MARGIN_METRES = 2.5, 0.05
"""Moves this short keep each road long enough for its last knot, by this much."""
STATION_SLIP = 2.0
"""The knots stay at their stations, so a change of length slips the road under them: by this many longest moves."""


class Level(NamedTuple):
    """How closely a descent models the project."""

    fineness: float = 1.0
    """Cells are this many times shorter than the site's usual ones."""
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


class Step:
    """The first columns are the moves, then the heights of the PVIs over a base, then each PVI's slip in station."""

    def __init__(self, cells: Cells, sketch: Sketch | None, limits: Floats, level: Level) -> None:
        self.cells, self.site, self.level, self.limits = cells, cells.site, level, limits
        self.is_moving, self.has_sketch = bool(limits.any()), sketch is not None
        self.usable = 1 - GRADE_MARGIN * level.caution
        self.lp = LpBuilder()
        self.offset, self.grades = np.zeros((2, len(cells)))
        self.drift = np.full(len(cells), FIRST_DRIFT_METRES * self.site.metre)
        if sketch:
            self.offset, self.grades = (
                np.interp(cells.share, sketch.share, at) for at in (sketch.offset, sketch.grade)
            )
            self.drift = np.interp(cells.share, sketch.share, sketch.drift)
        self.ground = filled_in(self.site.probe.ground(cells.place), cells)
        self.sections = self._sections()
        # Where the project's knots are free, the true profile does at least as well as on these.
        self.knots = place_knots(self.sections, np.array([road.segment_length for road in self.site.roads]))
        self.spline = Spline(self.knots)
        pvis = self.spline.pvis
        self.base = (self.ground + self.offset)[cells.at(pvis.road, pvis.station)]

        opens = np.r_[True, np.diff(pvis.road) > 0]
        closes = np.r_[opens[1:], True]
        self.rides = closes + np.r_[closes[1:], False] / 2
        """By PVI: the share of its slip that its knots take with them. Only the last knot goes with the road."""
        slip = np.where(opens, 0, STATION_SLIP * limits.max(initial=0))
        self.moves = self.lp.columns(np.zeros(len(limits)), -limits, limits)
        self.heights = self.lp.columns(np.zeros(len(pvis)), -np.inf)
        self.slips = self.lp.columns(np.zeros(len(pvis)), -slip, slip)
        self.width = self.lp.width
        if self.is_moving:
            self._chain_slips(opens)
        if self.is_moving and limits.max() <= NARROW_METRES * self.site.metre:
            self._keep_last_knots(np.flatnonzero(closes))

    def price(self, penalty: float, is_breach: bool = True) -> Price:
        return Price(penalty * self.site.money / self.site.metre, is_breach)

    def _sections(self) -> Stations:
        every = []
        for road, (start, end) in zip(self.site.roads, self.cells.extent, strict=True):
            spacing = road.station_spacing
            every.append(np.r_[start, np.arange(np.floor(start / spacing) + 1, np.ceil(end / spacing)) * spacing, end])
        return Stations(np.repeat(np.arange(len(every)), list(map(len, every))), np.concatenate(every))

    def _chain_slips(self, opens: Floats) -> None:
        """A PVI slips by as much more than the one before as the cells between them stretch."""
        pvis, cells = self.spline.pvis, self.cells
        rows = self.lp.rows(np.zeros(len(pvis)), 0)
        later = np.flatnonzero(~opens)
        self.lp.put(rows[later], self.slips[np.array([later, later - 1])], np.c_[[-1, 1]])
        self.lp.put_matrix(rows[pvis.search(cells.road, cells.station)], cells.stretch)

    def _keep_last_knots(self, last: Ints) -> None:
        """A road that gets a little shorter may lose a knot, which no step foresees. Short steps stop before that."""
        road, length = self.spline.pvis.road[last], self.spline.curve_length[last - 1]
        least = np.array([each.segment_length for each in self.site.roads])[road]
        if len(kept := np.flatnonzero(length >= least)):
            road, needed = road[kept], (least - length)[kept] + KNOT_MARGIN_METRES * self.site.metre
            price, end = self.price(NUDGE_PENALTY, is_breach=False), self.cells.extent[road, 1]
            self.lp.hold(self.slip(road, end), needed, np.inf, price, self.cells.last[road])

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

    def elevation_at_station(self, road: Ints, station: Floats) -> tuple[sp.csr_array, Floats]:
        """The same for the stations themselves, which slip over the ground as the road's length changes."""
        return self._of_pvis(self.spline.elevation(road, station), -self.grade_now(road, station), self.rides)

    def grade(self, road: Ints, station: Floats) -> tuple[sp.csr_array, Floats]:
        """As a fraction. A stretch that grows longer gets flatter."""
        return self._of_pvis(self.spline.grade(road, station), -self.grade_now(road, station), self.rides)

    def slip(self, road: Ints, station: Floats) -> sp.csr_array:
        return self.wide(self.spline.elevation(road, station), int(self.slips[0]))

    def ground_change(self, cross_slope: Floats, road: Ints, station: Floats) -> sp.csr_array:
        return self.cells.between(road, station) @ scaled(self.shift, cross_slope)

    def sketch(self, x: Floats, offset: Floats) -> Sketch:
        cells, x = self.cells, x[: self.width]
        first, last = cells.extent[cells.road].T
        grown = x[self.slips[self.spline.pvis.span(cells.road)[1]]]
        share = (cells.station + self.slip(cells.road, cells.station) @ x - first) / (last + grown - first)
        matrix, constant = self.grade(cells.road, cells.station)
        return Sketch(cells.road + share.clip(0, 1), offset, matrix @ x + constant, np.abs(offset - self.offset))


def filled_in(ground: Floats, cells: Cells) -> Floats:
    """Off the terrain, the ground runs straight along the road."""
    on = ~np.isnan(ground)
    if on.all():
        return ground
    return np.interp(cells.share, cells.share[on], ground[on]) if on.any() else np.zeros(len(ground))
