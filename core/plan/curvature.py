"""How sharply a road turns, along its length."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.plan.plan import Plan

SHORTEST_SPREAD, LONGEST_SPREAD = 5.0, 20.0
"""In metres, to each side of a corner. The least irons out the noise of close points. The most is about where a
vehicle leaves a long straight to round the corner."""
LEAST_CORNER = np.radians(0.05)
"""A smaller change of heading between two elements is the rounding of their coordinates."""
ESTIMATE_ERROR = 0.02
"""The share by which the radius that is estimated from points on a circle may miss its own."""


@dataclass(frozen=True, eq=False)
class Curvature:
    """One over the radius, positive to the left. It is linear along each of a row of stretches.

    Arcs and clothoids have their own. A corner has none, so its turn is spread evenly to the middle of the shorter
    element beside it, on both sides, but over 5 m at the least and 20 m at the most. Points on a circle then give its
    radius.
    """

    station: Floats
    """The ends of the stretches, so there is one more than there are stretches."""
    start: Floats
    end: Floats
    corners: Floats = field(default_factory=lambda: np.empty(0))
    """The stations at which the heading jumps. With any, the curvature is an estimate."""

    @classmethod
    def of(cls, plan: Plan, metre: float = 1.0) -> Self:
        """`metre` is one metre in the plan's unit."""
        real = plan.length > SAME_STATION
        starts, length = plan.starts[real], plan.length[real]
        first, last = plan.start_curvature[real], plan.end_curvature[real]
        leaving = plan.heading[real] + length * (first + last) / 2
        turn = (plan.heading[real][1:] - leaving[:-1] + np.pi) % (2 * np.pi) - np.pi
        reach = np.clip(np.minimum(length[1:], length[:-1]) / 2, None, LONGEST_SPREAD * metre)
        # Whole steps between close points, so that evenly spaced ones overlap evenly.
        reach *= np.ceil(SHORTEST_SPREAD * metre / reach - SAME_STATION)
        corner = np.abs(turn) > LEAST_CORNER
        opens, closes = starts[1:][corner] - reach[corner], starts[1:][corner] + reach[corner]
        spread = turn[corner] / (closes - opens)

        station = np.unique(np.clip(np.r_[starts, plan.end_station, opens, closes], starts[0], plan.end_station))
        station = station[np.diff(station, append=np.inf) > 10 * SAME_STATION]
        middle = (station[:-1] + station[1:]) / 2
        change = np.bincount(np.searchsorted(middle, np.r_[opens, closes]), np.r_[spread, -spread], len(station))
        of_corners = np.round(np.cumsum(change)[:-1] * metre, 12) / metre
        element = np.searchsorted(starts, middle) - 1
        rate = ((last - first) / length)[element]
        start, end = (first[element] + rate * (at - starts[element]) + of_corners for at in (station[:-1], station[1:]))
        return cls(station, start, end, starts[1:][corner])

    @property
    def error(self) -> float:
        """The share by which a radius may be off."""
        return ESTIMATE_ERROR if len(self.corners) else 0.0

    def at(self, station: Floats) -> Floats:
        """The curvature at these stations. Where it jumps, the value ahead."""
        stretch = np.clip(np.searchsorted(self.station, station, side="right") - 1, 0, len(self.start) - 1)
        share = np.clip((station - self.station[stretch]) / np.diff(self.station)[stretch], 0, 1)
        return self.start[stretch] + share * (self.end - self.start)[stretch]

    def within(self, radius: float) -> tuple[Floats, Floats, Floats]:
        """The first station, the last station and the least radius of each curve of this radius or less."""
        # A radius that is given to a tenth of a millimetre still counts as itself.
        limit = 1 / (radius + 100 * SAME_STATION)
        found = []
        for sense in (1, -1):
            near, far = sense * self.start, sense * self.end
            inside = np.flatnonzero(np.maximum(near, far) >= limit)
            near, far, length = near[inside], far[inside], np.diff(self.station)[inside]
            crossing = np.divide(limit - near, far - near, out=np.zeros(len(near)), where=far != near)
            opens = self.station[inside] + length * np.where(near < limit, crossing, 0)
            closes = self.station[inside] + length * np.where(far < limit, crossing, 1)
            new = np.flatnonzero(opens - np.r_[-np.inf, closes[:-1]] > SAME_STATION)
            if len(new):
                sharpest = np.maximum.reduceat(np.maximum(near, far), new)
                found.append(np.array([opens[new], np.maximum.reduceat(closes, new), 1 / sharpest]))
        curves = np.concatenate([np.empty((3, 0)), *found], axis=1)
        first, last, least = curves[:, np.argsort(curves[0])]
        return first, last, least
