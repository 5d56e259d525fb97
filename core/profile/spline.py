"""The grade lines of all roads as one quadratic spline, whose unknowns are the heights of its PVIs."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stations import Stations


def place_knots(sections: Stations, shortest: Floats) -> Stations:
    """Knots at each road's ends, and at each first station `shortest` from both the knot before and the end."""
    first, last = sections.span(np.arange(len(shortest)))
    reach = shortest[sections.road] - SAME_STATION
    index = np.arange(len(sections))
    following = np.maximum(sections.search(sections.road, sections.station + reach), index + 1)
    end = last[sections.road]
    following = np.minimum(following, end)
    following = np.where(sections.station[end] - sections.station[following] >= reach, following, end)
    # Each pass doubles the number of knots found on every road.
    knot = np.zeros(len(sections), bool)
    knot[first] = True
    while not knot[last].all():
        knot[following[knot]] = True
        following = following[following]
    return Stations(sections.road[knot], sections.station[knot])


class Spline:
    """Each segment between two knots is a symmetric parabola with its PVI in the middle; each road end is a PVI too.

    These are the B-spline's control points, so height and grade are continuous without any constraint.
    """

    def __init__(self, knots: Stations) -> None:
        self.knots = knots
        opens = np.r_[True, np.diff(knots.road) > 0]
        closes = np.r_[opens[1:], True]
        # The grade at knot k joins the PVIs `_pvi_before[k]` and the next.
        self._pvi_before = np.arange(len(knots)) + np.cumsum(opens) - 1
        count = len(knots) + int(opens.sum())
        station, self.curve_length = np.empty(count), np.zeros(count)
        ahead = np.where(closes, 0, np.diff(knots.station, append=0))
        station[self._pvi_before[opens]] = knots.station[opens]
        station[self._pvi_before + 1] = knots.station + ahead / 2
        self.curve_length[self._pvi_before + 1] = ahead
        road = np.empty(count, int)
        road[self._pvi_before] = road[self._pvi_before + 1] = knots.road
        self.pvis = Stations(road, station)

    def weights(self, road: Ints, station: Floats, slope: bool) -> tuple[Ints, Floats]:
        """For each point in turn, the three PVIs whose heights give its height or its grade, and their weights."""
        first, last = self.knots.span(road)
        knot = np.minimum(np.maximum(self.knots.search(road, station, "right") - 1, first), last - 1)
        pvi = self._pvi_before[knot] + 1
        at, length = self.pvis.station, self.curve_length[pvi]
        share = (station - self.knots.station[knot]) / length
        # Weights on the grades into and out of the PVI.
        entry, leave = (1 - share, share) if slope else (-length / 2 * (1 - share) ** 2, length / 2 * share**2)
        entry, leave = entry / (at[pvi] - at[pvi - 1]), leave / (at[pvi + 1] - at[pvi])
        weights = np.array([-entry, entry - leave + (not slope), leave]).T
        return (pvi[:, None] + np.arange(-1, 2)).ravel(), weights.ravel()

    def _basis(self, road: Ints, station: Floats, slope: bool) -> sp.csr_array:
        columns, data = self.weights(road, station, slope)
        return sp.csr_array((data, columns, np.arange(0, len(data) + 1, 3)), shape=(len(road), len(self.pvis)))

    def elevation(self, road: Ints, station: Floats) -> sp.csr_array:
        """The matrix that takes the PVIs' heights to the heights at these points."""
        return self._basis(road, station, slope=False)

    def grade(self, road: Ints, station: Floats) -> sp.csr_array:
        return self._basis(road, station, slope=True)

    def profiles(self, heights: Floats) -> list[Profile]:
        cuts = np.flatnonzero(np.diff(self.pvis.road)) + 1
        parts = (np.split(values, cuts) for values in (self.pvis.station, heights, self.curve_length))
        return [Profile.symmetric(*road) for road in zip(*parts, strict=True)]


def on_profiles(profiles: Sequence[Profile], road: Ints, station: Floats, grade: bool = False) -> Floats:
    """Heights or grades of each road's profile at these points."""
    values = np.empty(len(road))
    order = np.argsort(road, kind="stable")
    for points in np.split(order, np.flatnonzero(np.diff(road[order])) + 1) if len(road) else ():
        profile = profiles[road[points[0]]]
        values[points] = (profile.grade_at if grade else profile.elevation_at)(station[points])
    return values
