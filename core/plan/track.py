"""Finding places on a plan from places on the ground."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NOT_ZERO, SAME_STATION
from gradeline.core.plan.moves import dot
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.traverse import Points

CROSSING_STEPS = 8
LEAST_CROSSING_SINE = 0.02
"""Two plans that cross at less than about a degree run together, and have no one place of crossing."""


def place_on(plan: Plan, station: Floats) -> tuple[Points, Points]:
    """The points at these stations, and the directions ahead."""
    x, y, heading = plan.locate(np.asarray(station, float))
    return x + 1j * y, np.exp(1j * heading)


class Track:
    """A plan with a point at least every `step`."""

    def __init__(self, plan: Plan, step: float) -> None:
        self.plan = plan
        even = np.linspace(plan.start_station, plan.end_station, int(plan.length.sum() / step) + 2)
        station = np.union1d(even, plan.starts)
        self.station = station[np.diff(station, append=np.inf) > SAME_STATION]
        self.place, self.ahead = place_on(plan, self.station)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(np.column_stack([self.place.real, self.place.imag]), balanced_tree=False)

    def at(self, station: Floats) -> Points:
        return place_on(self.plan, station)[0]

    def nearest(self, points: Points) -> tuple[Floats, Floats]:
        """The nearest station to each point, and the point's distance from it, positive to the left."""
        vertex = self._tree.query(np.column_stack([points.real, points.imag]))[1]
        chord = np.clip(vertex + np.c_[[-1, 0]], 0, len(self.station) - 2)
        start, step = self.place[chord], self.place[chord + 1] - self.place[chord]
        share = np.clip(dot(points - start, step) / (np.abs(step) ** 2 + NOT_ZERO), 0, 1)
        better = np.abs(points - start - share * step).argmin(axis=0), np.arange(len(points))
        chord, share = chord[better], share[better]
        station = self.station[chord] + share * (self.station[chord + 1] - self.station[chord])
        foot, ahead = place_on(self.plan, station)
        return station, np.copysign(np.abs(points - foot), dot(points - foot, 1j * ahead))


def meeting(tracks: Sequence[Track], near: complex) -> complex:
    """Where roads that run through a junction meet, close to a point: on the only one, or where the first two cross."""
    station = [track.nearest(np.array([near]))[0] for track in tracks[:2]]
    for _ in range(CROSSING_STEPS if len(station) == 2 else 0):
        (one, ahead), (other, across) = (place_on(track.plan, at) for track, at in zip(tracks, station, strict=False))
        if abs((sine := dot(1j * ahead, across))[0]) < LEAST_CROSSING_SINE or abs(other - one)[0] < SAME_STATION:
            break
        steps = dot(1j * (other - one), across) / sine, dot(1j * (other - one), ahead) / sine
        station = [
            np.clip(at + step, *track.station[[0, -1]]) for track, at, step in zip(tracks, station, steps, strict=False)
        ]
    return complex(place_on(tracks[0].plan, station[0])[0][0])


def carried(old: Plan, new: Track, station: Floats, tolerance: float) -> Floats:
    """The new plan's stations that lie nearest to these of the old. One at or past an end goes to that end."""
    nearest = new.nearest(place_on(old, np.clip(station, old.start_station, old.end_station))[0])[0]
    at_ends = [station <= old.start_station + tolerance, station >= old.end_station - tolerance]
    return np.select(at_ends, new.station[[0, -1]].tolist(), nearest)


def carried_in_order(old: Plan, new: Track, station: Floats, tolerance: float) -> Floats:
    """The same for rising stations, which stay in order and apart, so that the stretches between them survive."""
    apart = 2 * tolerance * np.cumsum(np.r_[0, (station[:-1] > old.start_station) & (station[1:] < old.end_station)])
    return np.maximum.accumulate(np.sort(carried(old, new, station, tolerance)) - apart) + apart
