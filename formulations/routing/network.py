"""The roads laid so far: where a new one may start from them, and what it must keep clear of."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.plan.fitting import following
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track, place_on
from gradeline.core.plan.traverse import Points
from gradeline.core.profile.profile import Profile
from gradeline.formulations.routing.brief import Brief, Standing
from gradeline.formulations.routing.finding import Found
from gradeline.formulations.routing.stepping import FINISH_STEPS, VERGE
from gradeline.formulations.routing.ways import WAY, Ground, Others

FORK_ANGLES = np.radians([40, 60, 90])
"""By which a vehicle turns to enter a branch."""
ENTRY_HEADINGS = 64
# In metres.
FARTHEST_NEIGHBOUR = 25.0
"""Past the formation: a road farther off than this is not in the way."""
FORKS_APART = 20.0
"""The least run from a fork to the next, and to the end of its road."""
FIT_TOLERANCE = 1.0
SHORTEST_ROAD = 0.05


class Road(NamedTuple):
    """A new road. It is stationed from the network to its target."""

    target: int
    plan: Plan
    profile: Profile
    cost: float
    """As the search reckons it."""


class Network:
    def __init__(self, brief: Brief, ground: Ground) -> None:
        self.brief, self.ground = brief, ground
        self.roads: list[Road] = []
        nowhere = np.zeros(0, complex)
        self.others = Others(
            np.full(ground.land.cells.shape, -1, np.int32), nowhere, nowhere, np.zeros(0), np.zeros((0, 2))
        )
        self._forks = nowhere
        """The ends of all roads."""
        self._starts = [] if brief.entry is None else [self._from_entry()]
        for road in brief.roads:
            self._join(road, is_new=False)

    @property
    def places(self) -> Points:
        """Close points on the roads, or else the entry."""
        return self.others.place if len(self.others.place) else self._starts[0]["place"][:1]

    def lay(self, target: int, found: Found, start: np.void) -> None:
        """Fits the way with tangents and curves, so that later roads fork from the line that will be built."""
        rules = self.brief.curve_rules
        if start["lead"] > 0:
            rules = replace(rules, headings=(float(np.angle(start["ahead"])), None))
        try:
            plan = following(found.plan, rules, FIT_TOLERANCE * rules.metre).plan()
        except InputError:
            plan = found.plan
        station = found.profile.station * plan.end_station / found.plan.end_station
        self.add(Road(target, plan, Profile.symmetric(station, found.profile.elevation), found.cost))

    def add(self, road: Road) -> None:
        if self.brief.entry and not self.roads:
            self._starts = []
        self.roads.append(road)
        self._join(Standing(road.plan, road.profile), is_new=True)

    def starts(self, target: complex) -> np.ndarray:
        """Ways that have yet to take their first step."""
        starts = np.concatenate(self._starts)
        if len(self._forks):
            gap = KDTree(_pairs(self._forks)).query(_pairs(starts["place"]))[0]
            starts = starts[(gap > FORKS_APART * self.brief.metre) | (gap < SHORTEST_ROAD * self.brief.metre)]
        return np.concatenate([starts[self.ground.land.holds(starts["place"])], *self._stubs(target)])

    def _stubs(self, target: complex) -> list[np.ndarray]:
        """Starts that head straight for a target which is too near for a way to turn to it."""
        stubs, roads = [], [*self.brief.roads, *(Standing(road.plan, road.profile) for road in self.roads)]
        if not roads and self.brief.entry:
            entry = self._starts[0][:1]
            return [_ways(entry["place"], np.exp(1j * np.angle(target - entry["place"])), entry["height"], np.nan, 0)]
        if np.abs(self.places - target).min() > FINISH_STEPS * self.ground.gait.step:
            return []
        for plan, profile in roads:
            station, away = Track(plan, self.ground.land.cell).nearest(np.array([target]))
            if SHORTEST_ROAD * self.brief.metre < abs(away[0]) < FINISH_STEPS * self.ground.gait.step:
                foot = place_on(plan, station)[0]
                stubs.append(_ways(foot, (target - foot) / abs(away), profile.elevation_at(station), 0, abs(away)))
        return stubs

    def _from_entry(self) -> np.ndarray:
        entry = self.brief.entry
        assert entry is not None
        place = np.array([entry.place])
        ahead = np.exp(2j * np.pi * np.arange(ENTRY_HEADINGS) / ENTRY_HEADINGS)
        return _ways(place, ahead, self.brief.probe.ground(place), np.nan, 0)

    def _join(self, road: Standing, is_new: bool) -> None:
        (plan, profile), gait = road, self.ground.gait
        self._keep_clear_of(road)
        # The road may bend toward its branch, so the lead has a verge to spare.
        clear = gait.width + 2 * VERGE * gait.metre
        station = np.arange(plan.start_station + gait.step / 2, plan.end_station, gait.step / 2)[:, None]
        # Traffic comes along a new road from its start, but along another from either end.
        angles = np.r_[FORK_ANGLES, [] if is_new else np.pi - FORK_ANGLES[:-1]]
        forks = [(station, np.r_[angles, -angles], clear / np.sin(np.r_[angles, angles]))]
        # From a new road's target the next runs straight on. Any other end may be a corner.
        corner = np.r_[0, FORK_ANGLES, -FORK_ANGLES]
        forks.append((np.array([[plan.end_station]]), corner[: 1 if is_new else None], np.array(clear)))
        if not is_new or (self.brief.entry and len(self.roads) == 1):
            forks.append((np.array([[plan.start_station]]), np.pi + corner, np.array(clear)))
        for at, angle, lead in forks:
            place, ahead = (values[:, None] for values in place_on(plan, at[:, 0]))
            grade = profile.grade_at(at) * np.cos(angle)
            self._starts.append(_ways(place, ahead * np.exp(1j * angle), profile.elevation_at(at), grade, lead))
        self._forks = np.r_[self._forks, place_on(plan, np.array([plan.start_station, plan.end_station]))[0]]

    def _keep_clear_of(self, road: Standing) -> None:
        land, gait, _ = self.ground
        track = Track(road.plan, min(land.cell, gait.width) / 2)
        extent = np.column_stack([track.station - track.station[0], track.station[-1] - track.station]).clip(
            0, land.cell
        )
        added = track.place, track.ahead, road.profile.elevation_at(track.station), extent
        nearest, *old = self.others
        self.others = Others(nearest, *(np.concatenate(pair) for pair in zip(old, added, strict=True)))
        at = land.near(track.place[land.holds(track.place)], gait.width + FARTHEST_NEIGHBOUR * gait.metre + land.cell)
        nearest[at] = KDTree(_pairs(self.others.place)).query(_pairs(land.places(*at)))[1]


def _pairs(place: Points) -> Floats:
    return np.column_stack([place.real, place.imag])


def _ways(place: Points, ahead: Points, height: Floats, grade: Floats | float, lead: Floats | float) -> np.ndarray:
    """The arguments broadcast together. A grade of NaN leaves the first step free."""
    ways = np.zeros(np.broadcast(place, ahead).shape, WAY)
    ways["place"], ways["ahead"], ways["height"], ways["grade"], ways["lead"] = place, ahead, height, grade, lead
    return ways.ravel()
