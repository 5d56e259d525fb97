"""The knots of one road, by dynamic programming over the height and the grade at each knot.

A profile that arrives at a knot goes on by a parabola to a later knot, with a few curvatures that keep the rules. Of
all that arrive there, the most promising are kept: one in each cell of heights and grades. Heights and grades are never
rounded, so every profile is a true spline, and its excess is read from the tables themselves, convex or not.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import ROUNDING, SAME_STATION
from gradeline.core.profile.spline import Spline, place_knots
from gradeline.core.profile.stations import Stations
from gradeline.core.project.project import Project
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.knots.excess import ExcessTable
from gradeline.formulations.vertical.knots.guide import Guide
from gradeline.formulations.vertical.knots.layouts import free_roads, knots_at, mixed, segment_lengths

Limits = tuple[Floats, Floats]

SAMPLES = 8
"""How many curvatures are tried from each."""
HEIGHT_CELL = 0.4
GRADE_CELL = 2.0
"""The cells next to the best arrival, in strays and in strays a segment."""
EVEN_CELLS, CELLS = 3, 31
"""Past the first number of cells from the best arrival, they grow. The second is the most on each side."""
FORESIGHT = 0.7
"""The share of the next segment's likely excess that counts against an arrival. It is an estimate, so not all."""
GOLDEN = (5**0.5 - 1) / 2
PLACES = 12
"""The most places in a segment's length at which a knot is tried. The work grows with the cube of it."""
EVEN_STRAY, LEAST_STRAY_METRES = 0.2, 0.005
"""Where a fit happens to be close, a profile may still stray by this share of the mean, and by this much."""


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Profiles from the road's start that end in a knot, each with the station and the arrival that it came from."""

    rise: Floats
    turn: Floats
    """The height and the grade, less the guide's."""
    excess: Floats
    origin: Ints
    parent: Ints


@dataclass(frozen=True, eq=False)
class Segments:
    """The segments from a few knots to one station. Arrays are by (station, knot)."""

    stations: slice
    """From the one after the earliest knot to the one that they end at."""
    inside: Bools
    run: Floats
    """From the knot. It is 1 outside the segment, so that it can divide."""

    @property
    def bow(self) -> Floats:
        """The height that a unit of curvature adds."""
        return self.run**2 / 2

    def within(self, by_station: Floats, outside: float = 0.0) -> Floats:
        return np.where(self.inside, by_station[self.stations, None], outside)


class Beam:
    """`stray` is how far a good profile is likely to lie from the guide, by station. It sets every scale.

    `width` is how many arrivals are kept at a station.
    """

    def __init__(self, guide: Guide, shortest: float, stray: Floats, width: int) -> None:
        self.guide, self.shortest, self.stray, self.width = guide, shortest, stray, width
        self.table = ExcessTable(guide, stray)
        self.ahead = FORESIGHT * _excess_ahead(guide.station, self.table.weight, shortest)
        self.arrivals = {0: self._departures()}

    def best(self, places: Ints, clock: Clock) -> Ints | None:
        """The best knots among these stations. None if time runs out."""
        station, reach = self.guide.station[places], self.shortest - SAME_STATION
        usable = (station - station[0] >= reach) & (station[-1] - station >= reach)
        usable[[0, -1]] = True
        places, station = places[usable], station[usable]
        latest = np.searchsorted(station, station - reach, "right") - 1
        for place in range(1, len(places)):
            if clock.left <= 0:
                return None
            # A segment that a knot could split has nothing that its two parts have not.
            last = max(latest[place], 0)
            self._arrive(places[place], places[latest[last] + 1 : last + 1])
        return self._traced(places[-1])

    def _traced(self, end: int) -> Ints:
        knots, arrival = [end], 0
        while knots[-1] > 0:
            arrivals = self.arrivals[knots[-1]]
            knots.append(arrivals.origin[arrival])
            arrival = arrivals.parent[arrival]
        return np.array(knots[::-1])

    def _departures(self) -> Arrivals:
        guide, steps = self.guide, np.linspace(-CELLS / 2, CELLS / 2, 2 * CELLS + 1) * self.stray[0]
        rises = np.clip(steps * HEIGHT_CELL, guide.height_room.least[0], guide.height_room.most[0])
        turns = np.clip(steps * GRADE_CELL / self.shortest, guide.grade_room.least[0], guide.grade_room.most[0])
        rise, turn = (values.ravel() for values in np.meshgrid(np.unique(rises), np.unique(turns)))
        excess = self.table.at(slice(0, 1), rise[None, None].astype(np.float32))[0, 0]
        excess = excess + guide.grade_room.price[0] * turn
        kept = self._promising(0, rise, turn, excess)
        return Arrivals(rise[kept], turn[kept], excess[kept], 0 * kept, 0 * kept)

    def _arrive(self, end: int, knots: Ints) -> None:
        guide, stations = self.guide, slice(knots[0] + 1, end + 1)
        run = guide.station[stations, None] - guide.station[knots]
        segments = Segments(stations, run > 0, np.where(run > 0, run, 1))
        before = [self.arrivals[knot] for knot in knots]
        segment, parent = expand(np.array([len(arrivals.rise) for arrivals in before]))
        height = guide.height[knots][segment] + np.concatenate([arrivals.rise for arrivals in before])
        grade = guide.grade[knots][segment] + np.concatenate([arrivals.turn for arrivals in before])

        # By (station, profile): where each would be if it ran straight on.
        run, bow = segments.run[:, segment], segments.bow[:, segment]
        rise = height + grade * run - guide.height[stations, None]
        turn = grade - guide.grade[stations, None]

        least, most = self._curvature_limits(segments, segment, turn)
        grade_price, bend_price = (segments.within(room.price) for room in (guide.grade_room, guide.curvature_room))
        price = (grade_price * segments.run + bend_price).sum(axis=0)
        curvature = self._curvatures(segments, segment, rise, turn[-1], price, (least, most))

        rises = rise.astype(np.float32)[:, None] + bow.astype(np.float32)[:, None] * curvature.astype(np.float32)
        inside = segments.inside.astype(np.float32)[:, segment]
        heights = np.einsum("tsp,tp->sp", self.table.at(stations, rises), inside)
        slack = (grade_price[:, segment] * turn).sum(axis=0) - (guide.curvature[stations] @ bend_price)[segment]
        slack = np.maximum(slack + price[segment] * curvature, 0)
        breach = np.maximum(least - most, 0) * (segments.bow * segments.inside).sum(axis=0)[segment]
        so_far = np.concatenate([arrivals.excess for arrivals in before]) + 2 * self.table.breach_price * breach
        excess = (so_far + heights + slack).ravel()

        end_rise, end_turn = (rise[-1] + bow[-1] * curvature).ravel(), (turn[-1] + run[-1] * curvature).ravel()
        kept = self._promising(end, end_rise, end_turn, excess)
        profile = kept % len(segment)
        origin = knots[segment[profile]]
        self.arrivals[end] = Arrivals(end_rise[kept], end_turn[kept], excess[kept], origin, parent[profile])

    def _curvature_limits(self, segments: Segments, segment: Ints, turn: Floats) -> Limits:
        """By profile, from the rules on K and on grades. The least is above the most where they cannot hold."""
        guide, run = self.guide, segments.run[:, segment]
        grades, curves = guide.grade_room, guide.curvature_room
        least = ((segments.within(grades.least, -np.inf)[:, segment] - turn) / run).max(axis=0)
        most = ((segments.within(grades.most, np.inf)[:, segment] - turn) / run).min(axis=0)
        sharpest_crest = (segments.within(guide.curvature) + segments.within(curves.least, -np.inf)).max(axis=0)
        sharpest_sag = (segments.within(guide.curvature) + segments.within(curves.most, np.inf)).min(axis=0)
        return np.maximum(least, sharpest_crest[segment]), np.minimum(most, sharpest_sag[segment])

    def _curvatures(
        self, segments: Segments, segment: Ints, rise: Floats, turn: Floats, price: Floats, limits: Limits
    ) -> Floats:
        """By (sample, profile): spread round the curvature that would be best if the excess were quadratic."""
        end, bow, length = segments.stations.stop - 1, segments.bow, segments.run[-1]
        ahead_on_rise, on_turn = self.ahead[end] @ np.array([bow[-1], length])
        on_rise = segments.within(self.table.weight) * bow
        on_rise[-1] += ahead_on_rise
        stiffness = (on_rise * bow).sum(axis=0) + on_turn * length
        pull = (on_rise[:, segment] * rise).sum(axis=0) + on_turn[segment] * turn + price[segment] / 2
        middle = np.clip(-pull / stiffness[segment], *limits)
        # One spread away, a segment has the excess that is usual.
        spread = np.sqrt(self.table.slope * self.stray[end] * segments.inside.sum(axis=0) / stiffness)
        # Each profile gets other samples, so that together they leave no gaps. A few reach far.
        even = (np.arange(SAMPLES)[:, None] + (np.arange(len(segment)) * GOLDEN) % 1) * 2 / SAMPLES - 1
        return np.clip(middle + spread[segment] * even * (1 + 2 * even * even), *limits)

    def _promising(self, at: int, rise: Floats, turn: Floats, excess: Floats) -> Ints:
        """The arrivals to keep, the best first."""
        (on_rise, on_both), (_, on_turn) = self.ahead[at]
        score = excess + rise * (on_rise * rise + 2 * on_both * turn) + on_turn * turn**2
        best = score.argmin()
        row = _cell(rise - rise[best], HEIGHT_CELL * self.stray[at])
        column = _cell(turn - turn[best], GRADE_CELL * self.stray[at] / self.shortest)
        side = 2 * CELLS + 1
        cell, least, holder = row * side + column, np.full(side**2, np.inf), np.full(side**2, -1)
        np.minimum.at(least, cell, score)
        winners = np.flatnonzero(score == least[cell])
        holder[cell[winners]] = winners
        winners = holder[holder >= 0]
        return winners[np.argsort(score[winners])[: self.width]]


def _cell(distance: Floats, size: float) -> Ints:
    cells = EVEN_CELLS * np.arcsinh((distance / (EVEN_CELLS * size)).astype(np.float32))
    return (np.clip(cells, -CELLS, CELLS) + (CELLS + 0.5)).astype(np.intp)


def _excess_ahead(station: Floats, weight: Floats, shortest: float) -> Floats:
    """By station, a 2 x 2 form in the rise and the turn there: the least weighted squares of the next segment."""
    count, here = len(station), np.arange(len(station))
    last = np.minimum(np.searchsorted(station, station + shortest - SAME_STATION), count - 1)
    following = here[:, None] + np.arange(1, (last - here).max() + 1)
    inside, following = following <= last[:, None], np.minimum(following, count - 1)
    run = station[following] - station[:, None]
    basis = np.stack([np.ones(run.shape), run, run**2 / 2], axis=2)
    normal = np.einsum("sf,sfi,sfj->sij", weight[following] * inside, basis, basis)
    # Nothing follows the last station.
    normal[-1, 2, 2] = 1
    return normal[:, :2, :2] - normal[:, :2, 2:] * normal[:, 2:, :2] / normal[:, 2:, 2:]


def proposed_knots(
    project: Project, guide: Guide, stray: Floats, backward: bool, width: int, clock: Clock
) -> Stations | None:
    """The beam's knots on each free road, found from one of its ends. None if time runs out."""
    free, shortest, chosen = free_roads(project), segment_lengths(project), []
    for road in np.flatnonzero(free).tolist():
        here = project.sections_of(road)
        section, part = np.arange(here.start, here.stop), guide[here]
        if backward:
            section, part = section[::-1], part.mirrored()
        places = place_knots(Stations(0 * section, part.station), shortest[[road]] / PLACES).station
        knots = Beam(part, shortest[road], stray[section], width).best(np.searchsorted(part.station, places), clock)
        if knots is None:
            return None
        chosen.append(section[knots])
    return mixed(free, knots_at(project, np.sort(np.concatenate(chosen))), project.knots)


def likely_stray(project: Project, guide: Guide) -> Floats:
    """By section: how far a profile on few knots lies from the guide round there, going by a least-squares fit."""
    sections, height = project.sections, guide.height - guide.height.mean()
    basis = Spline(project.knots).elevation(sections.road, sections.station)
    normal = sp.csc_array(basis.T @ basis + ROUNDING * sp.eye_array(basis.shape[1]))
    missed = np.r_[0, np.cumsum(np.abs(basis @ spsolve(normal, basis.T @ height) - height))]
    reach = segment_lengths(project)[sections.road]
    first, last = (sections.nearest(sections.road, sections.station + side * reach) for side in (-1, 1))
    nearby = (missed[last + 1] - missed[first]) / (last + 1 - first)
    return nearby + EVEN_STRAY * nearby.mean() + LEAST_STRAY_METRES / project.units.metres
