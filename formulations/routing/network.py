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
from gradeline.formulations.routing.hybrid_astar.labels import LABEL, Ground, Obstacles
from gradeline.formulations.routing.hybrid_astar.search import FoundPath
from gradeline.formulations.routing.hybrid_astar.steps import FINISH_STEPS, VERGE
from gradeline.formulations.routing.problem import ExistingRoad, RoutingProblem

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
    def __init__(self, problem: RoutingProblem, ground: Ground) -> None:
        self.problem, self.ground = problem, ground
        self.roads: list[Road] = []
        nowhere = np.zeros(0, complex)
        self.obstacles = Obstacles(
            np.full(ground.raster.cells.shape, -1, np.int32), nowhere, nowhere, np.zeros(0), np.zeros((0, 2))
        )
        self._forks = nowhere
        """The ends of all roads."""
        self._starts = [] if problem.entry is None else [self._from_entry()]
        for road in problem.roads:
            self._join(road, is_new=False)

    @property
    def places(self) -> Points:
        """Close points on the roads, or else the entry."""
        return self.obstacles.place if len(self.obstacles.place) else self._starts[0]["place"][:1]

    def lay(self, target: int, found: FoundPath, start: np.void) -> None:
        """Fits the path with tangents and curves, so that later roads fork from the line that will be built."""
        rules = self.problem.curve_rules
        if start["lead"] > 0:
            rules = replace(rules, headings=(float(np.angle(start["ahead"])), None))
        try:
            plan = following(found.plan, rules, FIT_TOLERANCE * rules.metre).plan()
        except InputError:
            plan = found.plan
        station = found.profile.station * plan.end_station / found.plan.end_station
        self.add(Road(target, plan, Profile.symmetric(station, found.profile.elevation), found.cost))

    def add(self, road: Road) -> None:
        if self.problem.entry and not self.roads:
            self._starts = []
        self.roads.append(road)
        self._join(ExistingRoad(road.plan, road.profile), is_new=True)

    def starts(self, target: complex) -> np.ndarray:
        """Labels that have yet to take their first step."""
        starts = np.concatenate(self._starts)
        if len(self._forks):
            gap = KDTree(_pairs(self._forks)).query(_pairs(starts["place"]))[0]
            starts = starts[(gap > FORKS_APART * self.problem.metre) | (gap < SHORTEST_ROAD * self.problem.metre)]
        return np.concatenate([starts[self.ground.raster.holds(starts["place"])], *self._stubs(target)])

    def _stubs(self, target: complex) -> list[np.ndarray]:
        """Starts that head straight for a target which is too near for a path to turn to it."""
        stubs, roads = [], [*self.problem.roads, *(ExistingRoad(road.plan, road.profile) for road in self.roads)]
        if not roads and self.problem.entry:
            entry = self._starts[0][:1]
            return [_labels(entry["place"], np.exp(1j * np.angle(target - entry["place"])), entry["height"], np.nan, 0)]
        if np.abs(self.places - target).min() > FINISH_STEPS * self.ground.primitives.step:
            return []
        for plan, profile in roads:
            station, away = Track(plan, self.ground.raster.cell).nearest(np.array([target]))
            if SHORTEST_ROAD * self.problem.metre < abs(away[0]) < FINISH_STEPS * self.ground.primitives.step:
                foot = place_on(plan, station)[0]
                stubs.append(_labels(foot, (target - foot) / abs(away), profile.elevation_at(station), 0, abs(away)))
        return stubs

    def _from_entry(self) -> np.ndarray:
        entry = self.problem.entry
        assert entry is not None
        place = np.array([entry.place])
        ahead = np.exp(2j * np.pi * np.arange(ENTRY_HEADINGS) / ENTRY_HEADINGS)
        return _labels(place, ahead, self.problem.probe.ground(place), np.nan, 0)

    def _join(self, road: ExistingRoad, is_new: bool) -> None:
        (plan, profile), primitives = road, self.ground.primitives
        self._keep_clear_of(road)
        # The road may bend toward its branch, so the lead has a verge to spare.
        clear = primitives.width + 2 * VERGE * primitives.metre
        station = np.arange(plan.start_station + primitives.step / 2, plan.end_station, primitives.step / 2)[:, None]
        # Traffic comes along a new road from its start, but along another from either end.
        angles = np.r_[FORK_ANGLES, [] if is_new else np.pi - FORK_ANGLES[:-1]]
        forks = [(station, np.r_[angles, -angles], clear / np.sin(np.r_[angles, angles]))]
        # From a new road's target the next runs straight on. Any other end may be a corner.
        corner = np.r_[0, FORK_ANGLES, -FORK_ANGLES]
        forks.append((np.array([[plan.end_station]]), corner[: 1 if is_new else None], np.array(clear)))
        if not is_new or (self.problem.entry and len(self.roads) == 1):
            forks.append((np.array([[plan.start_station]]), np.pi + corner, np.array(clear)))
        for at, angle, lead in forks:
            place, ahead = (values[:, None] for values in place_on(plan, at[:, 0]))
            grade = profile.grade_at(at) * np.cos(angle)
            self._starts.append(_labels(place, ahead * np.exp(1j * angle), profile.elevation_at(at), grade, lead))
        self._forks = np.r_[self._forks, place_on(plan, np.array([plan.start_station, plan.end_station]))[0]]

    def _keep_clear_of(self, road: ExistingRoad) -> None:
        raster, primitives, _ = self.ground
        track = Track(road.plan, min(raster.cell, primitives.width) / 2)
        extent = np.column_stack([track.station - track.station[0], track.station[-1] - track.station]).clip(
            0, raster.cell
        )
        added = track.place, track.ahead, road.profile.elevation_at(track.station), extent
        nearest, *old = self.obstacles
        self.obstacles = Obstacles(nearest, *(np.concatenate(pair) for pair in zip(old, added, strict=True)))
        at = raster.near(
            track.place[raster.holds(track.place)],
            primitives.width + FARTHEST_NEIGHBOUR * primitives.metre + raster.cell,
        )
        nearest[at] = KDTree(_pairs(self.obstacles.place)).query(_pairs(raster.places(*at)))[1]


def _pairs(place: Points) -> Floats:
    return np.column_stack([place.real, place.imag])


def _labels(place: Points, ahead: Points, height: Floats, grade: Floats | float, lead: Floats | float) -> np.ndarray:
    """The arguments broadcast together. A grade of NaN leaves the first step free."""
    labels = np.zeros(np.broadcast(place, ahead).shape, LABEL)
    labels["place"], labels["ahead"], labels["height"], labels["grade"], labels["lead"] = (
        place,
        ahead,
        height,
        grade,
        lead,
    )
    return labels.ravel()
