"""What ties a project's plans to the ground and to each other: corridors, held stretches, junctions and crossings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.curvature import Curvature
from gradeline.core.plan.curve_rules import CurveRules
from gradeline.core.plan.joining import snap_distance
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track, meeting, place_on
from gradeline.core.project.project import Project
from gradeline.core.settings.design import Junction

TRACK_STEP_METRES = 1.0
STRAIGHT_METRES = 1e7
"""A radius above this is no curve."""
LEAST_CURVES_TO_MOVE = 4
"""To leave a held stretch and join the next takes three curves, so a gap with no room for this many is held too."""


def plans_of(project: Project) -> list[Plan]:
    """Each road's plan, in a project whose roads all have centrelines."""
    return [road.centreline.plan for road in project.survey.roads if road.centreline]


def curve_rules(project: Project, road: int) -> CurveRules:
    """Those of the road at this position."""
    keys = ("min_radius", "min_tangent", "transition_length")
    radius, tangent, transition = (project.road_settings[road].design(key) or 0.0 for key in keys)
    return CurveRules(radius, tangent, transition, 1 / project.units.metres)


def is_fixed(project: Project, road: int) -> bool:
    """A built road, or one that is being upgraded, whose existing profile is known along its old line only."""
    return bool(project.is_built[road]) or project.road_settings[road].existing() is not None


def corridor_of(project: Project, road: int) -> tuple[Floats, Floats]:
    """The stations at which the corridor changes, with the road's ends, and its width between each two."""
    given = project.stretches("corridor")
    given = given[(given.road == road) & (not is_fixed(project, road))]
    breaks = np.unique(np.r_[project.extents[road], given.start, given.end])
    middle = (breaks[:-1, None] + breaks[1:, None]) / 2
    width = np.where((given.start < middle) & (middle < given.end), given.value, np.inf).min(axis=1, initial=np.inf)
    return breaks, np.where(np.isfinite(width), width, 0)


def held_stretches(project: Project, road: int, plan: Plan) -> list[tuple[float, float]]:
    """The stretches of a road's plan that stay as they are, in order. A curve is held whole or not at all."""
    (breaks, width), rules = corridor_of(project, road), curve_rules(project, road)
    curvature = Curvature.of(plan, rules.metre)
    opens, closes, _ = curvature.within(STRAIGHT_METRES * rules.metre if not len(curvature.corners) else 0)
    least_gap = LEAST_CURVES_TO_MOVE * (rules.shortest_arc + 2 * rules.transition + rules.min_tangent)
    held: list[tuple[float, float]] = []
    for start, end in zip(breaks[:-1][width == 0], breaks[1:][width == 0], strict=True):
        touched = (opens < end) & (closes > start)
        start, end = opens[touched].min(initial=start), closes[touched].max(initial=end)
        start = plan.start_station if start - plan.start_station < least_gap else start
        end = plan.end_station if plan.end_station - end < least_gap else end
        if held and start - held[-1][1] < least_gap:
            start = held.pop()[0]
        held.append((float(start), float(end)))
    return held


class Arm(NamedTuple):
    """One road at a meeting."""

    road: int
    station: float
    """On the plan as given."""
    end: int | None
    """0 where the road starts here, -1 where it ends, and None where it runs through."""
    ahead: complex
    """The direction of stationing, as given."""
    gap: complex
    """From the meeting's point to the road. 0, unless the project joins roads that do not touch."""
    window: tuple[float, float]
    """The shares of the road's length between which to look for it, since a road may come to a meeting twice."""


@dataclass(frozen=True)
class Meeting:
    """A junction or a crossing, which moves with its roads."""

    point: complex
    arms: tuple[Arm, ...]
    on_target: bool = False
    """Whether one of the project's targets lies here, which the roads must not leave."""

    def on(self, tracks: Sequence[Track], near: complex | None = None) -> tuple[complex, Floats]:
        """Its point on new plans, and each arm's station. A road that ends here tells where, unless `near` does."""
        through = {arm: _window(tracks[arm.road], arm) for arm in self.arms if arm.end is None}
        ends = [tracks[arm.road].place[arm.end] - arm.gap for arm in self.arms if arm.end is not None]
        point = near if near is not None else ends[0] if ends else self.point
        if touching := [track for arm, track in through.items() if not arm.gap]:
            point = meeting(touching, point)
        station = [
            tracks[arm.road].station[arm.end]
            if arm.end is not None
            else through[arm].nearest(np.array([point + arm.gap]))[0][0]
            for arm in self.arms
        ]
        return point, np.array(station)


def _window(track: Track, arm: Arm) -> Track:
    if arm.window == (0, 1):
        return track
    start, end = np.interp(arm.window, (0, 1), track.station[[0, -1]])
    return Track(track.plan.between(start, end), float(np.diff(track.station).max()))


def meeting_of(project: Project, places: Sequence[tuple[str, float]]) -> Meeting:
    """From each road's name and station. The roads must have centrelines."""
    snap, tolerance = snap_distance(project.settings.network, project.units), project.units.station_tolerance
    roads = [project.road_position[name] for name, _ in places]
    lines = [project.survey.roads[road].centreline for road in roads]
    found = [place_on(line.plan, np.array([at])) for line, (_, at) in zip(lines, places, strict=True) if line]
    (points, directions), arms = np.hstack(found).tolist(), []
    for road, (name, station), point, ahead in zip(roads, places, points, directions, strict=True):
        first, last = project.extents[road]
        end = 0 if station <= first + tolerance else -1 if station >= last - tolerance else None
        halfway = [((at + station) / 2 - first) / (last - first) for other, at in places if other == name]
        here = (station - first) / (last - first)
        window = (
            max((at for at in halfway if at < here), default=0),
            min((at for at in halfway if at > here), default=1),
        )
        gap = point - points[0] if abs(point - points[0]) > snap else 0j
        arms.append(Arm(road, station, end, ahead, gap, window))
    on_target = any(abs(target.place - points[0]) <= snap for target in project.survey.targets)
    return Meeting(complex(points[0]), tuple(arms), on_target)


def lasting_junctions(project: Project) -> list[Junction]:
    """Those that new plans keep: all but where a line's noise makes a loop too small for any curve."""

    def is_tangle(junction: Junction) -> bool:
        roads, stations = {place.road for place in junction.at}, [place.station for place in junction.at]
        radius = curve_rules(project, project.road_position[junction.at[0].road]).min_radius
        return len(roads) == 1 and max(stations) - min(stations) < np.pi * radius

    return [*project.settings.junctions, *(found for found in project.survey.found_junctions if not is_tangle(found))]


def meetings_of(project: Project) -> list[Meeting]:
    """The lasting junctions in their order, and then the crossings, each with the upper road first."""
    groups = [[(at.road, at.station) for at in junction.at] for junction in lasting_junctions(project)]
    groups += [[(at.road, at.station or 0.0) for at in (each.over, each.under)] for each in project.survey.crossings]
    return [meeting_of(project, places) for places in groups]
