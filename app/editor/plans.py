"""Putting roads on new plans. A moved road's plan joins the design, and the user's own file is left alone."""

from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy

import numpy as np
import shapely

from gradeline import InputError, Plan, Project, Traverse
from gradeline.editor.design import DRAWN, SOURCES, Design, Document, fitting, position_of
from gradeline.plugins.arrays import Floats

WITH_STATIONS = ("roads", "junctions", "crossings", "pits")
# In metres.
USUAL_RADIUS = 30.0
"""For a new curve on a road that has no `min_radius`."""
STRAY = 0.001
"""Of the polyline that stands for a plan when a point is put on it."""


def plan_of(project: Project, road: str) -> Plan | None:
    line = project.survey.roads[position_of(project, road)].centreline
    return line.plan if line else None


def why_held(project: Project, road: str) -> str | None:
    """Why its plan cannot be edited."""
    settings = project.road_settings[position_of(project, road)]
    if plan_of(project, road) is None:
        return f"'{road}' comes from a table, so it has no plan to edit."
    if project.survey.terrain is None:
        return "A road can be moved only on a [terrain]."
    if settings.built:
        return f"'{road}' is built already, so it stays where it is."
    if settings.existing():
        return f"'{road}' stays where it is, since its 'existing' profile belongs to that line."
    return None


def traverse_of(design: Design, project: Project, road: str) -> Traverse:
    """With the radii that were asked for, which may not fit."""
    if reason := why_held(project, road):
        raise InputError(reason)
    plan = design.plans.get(road)
    # One that `from` and `to` have shortened is not the road any more.
    if isinstance(plan, Traverse) and np.isclose(design.plan(road).length.sum(), np.ptp(extent_of(project, road))):
        return plan
    return project.traverse(road)


def extent_of(project: Project, road: str) -> tuple[float, float]:
    return project.extents[position_of(project, road)]


def new_curve(project: Project, road: str | None) -> tuple[float, float]:
    """The radius and the length of clothoid that a new PI gets, on this road or on a new one."""
    keys = ("min_radius", "transition_length")
    if road is None:
        radius, transition = (getattr(project.settings.design, key) for key in keys)
    else:
        radius, transition = map(project.road_settings[position_of(project, road)].design, keys)
    return radius or USUAL_RADIUS / project.units.metres, transition or 0.0


def nearest_on(plan: Plan, point: Floats, metre: float) -> tuple[float, Floats]:
    """The station of the plan that is nearest to a point, and its place."""
    station, points = plan.vertices(STRAY * metre)
    run = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    at = np.interp(shapely.LineString(points).project(shapely.Point(point)), run, station)
    return float(at), np.ravel(plan.locate(np.array([at]))[:2])


def ends_of(plan: Plan) -> Floats:
    return np.column_stack(plan.locate(np.array([plan.start_station, plan.end_station]))[:2])


def snapped(project: Project, point: Floats, reach: float, but: Collection[str] = ()) -> Floats:
    """A road's end within reach, or else a place on a road, or else the point itself."""
    plans = [plan for road in project.roads if road not in but and (plan := plan_of(project, road))]
    ends = [end for plan in plans for end in ends_of(plan)]
    for places in (ends, [nearest_on(plan, point, 1 / project.units.metres)[1] for plan in plans]):
        away = [float(np.hypot(*(place - point))) for place in places]
        if away and min(away) <= reach:
            return places[int(np.argmin(away))]
    return point


def moved(design: Design, project: Project, road: str, traverse: Traverse) -> Design:
    """With the road on this plan. The roads that end on it follow, and every station stays with its place."""
    traverses, waiting = {road: traverse}, [road]
    while waiting:
        leader = waiting.pop()
        for other, end, place in _pulled_ends(project, leader, fitting(traverses[leader]).plan()):
            if other != road and not why_held(project, other):
                waiting += [] if other in traverses else [other]
                follower = traverses.get(other) or traverse_of(design, project, other)
                traverses[other] = follower.with_point(end % len(follower), *place)
    project = _with_joints_listed(project, traverses)
    laid = {name: fitting(each) for name, each in traverses.items()}
    return _holding(design, project, project.carried_over(laid), traverses)


def _pulled_ends(project: Project, road: str, new: Plan) -> Iterator[tuple[str, int, Floats]]:
    """Each road that ends on this one where it has moved: its name, its end (0 or -1), and where that belongs now."""
    old, tolerance, metre = plan_of(project, road), project.units.station_tolerance, 1 / project.units.metres
    assert old is not None

    def end_at(name: str, station: float) -> int | None:
        first, last = extent_of(project, name)
        return 0 if station - first <= tolerance else -1 if last - station <= tolerance else None

    for junction in project.junctions:
        for here in (place for place in junction.at if place.road == road):
            was, end = np.ravel(old.locate(np.array([here.station]))[:2]), end_at(road, here.station)
            now = nearest_on(new, was, metre)[1] if end is None else ends_of(new)[end]
            for other in junction.at if np.hypot(*(now - was)) > tolerance else ():
                if other.road != road and (its_end := end_at(other.road, other.station)) is not None:
                    yield other.road, its_end, now


def changed(earlier: Project, project: Project) -> dict[str, Plan]:
    """The plans that are new, or have moved."""
    plans = {}
    for road in project.roads:
        old, new = plan_of(earlier, road) if road in earlier.roads else None, plan_of(project, road)
        if new and not (old and np.array_equal(old.x, new.x) and np.array_equal(old.length, new.length)):
            plans[road] = new
    return plans


def adopted(design: Design, earlier: Project, project: Project) -> Design:
    """The design of a project that `align` or `route` made from an earlier one."""
    plans = changed(earlier, project)
    project = _with_joints_listed(project, plans)
    stated = project.settings.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    # A search may change other keys for its own ends, such as the time that a solve takes.
    by_station = {key: value for key, value in stated.items() if key in WITH_STATIONS}
    return _holding(design, project, design.document | by_station, plans)


def without(design: Design, project: Project, road: str) -> Design:
    """Without the road, its pits, and its part in any junction or crossing."""
    plan = plan_of(project, road)
    if plan:
        project = _with_joints_listed(project, [road])
        design = _holding(design, project, project.settings.document(), {road: plan})
    document = deepcopy(design.document)
    for junction in document.get("junctions", ()):
        junction["at"] = [place for place in junction["at"] if place["road"] != road]
    kept = {
        "roads": lambda entry: entry.get("name") != road,
        "pits": lambda pit: pit["road"] != road,
        "junctions": lambda junction: len(junction["at"]) > 1,
        "crossings": lambda crossing: road not in (crossing["over"]["road"], crossing["under"]["road"]),
    }
    for key, keep in kept.items():
        if members := list(filter(keep, document.pop(key, ()))):
            document[key] = members
    return Design(document, {name: plan for name, plan in design.plans.items() if name != road})


def drawn_entry(road: str) -> Document:
    return {"name": road, "centreline": {"file": DRAWN, "name": road}}


def _file_mates(project: Project, roads: Collection[str]) -> set[str]:
    """These roads, and the others that their entries bring."""
    entries = {road.entries[0] for road in project.survey.roads if road.name in roads}
    return {road.name for road in project.survey.roads if road.entries[0] in entries}


def _with_joints_listed(project: Project, roads: Collection[str]) -> Project:
    """Only lines from a drawing are found to run on into each other, so that is written down before they leave it."""
    leaving = _file_mates(project, roads)
    joints = [
        junction.model_dump(exclude_unset=True)
        for junction in project.survey.found_junctions
        if junction.smooth and any(place.road in leaving for place in junction.at)
    ]
    listed = project.settings.document().get("junctions", [])
    return project.with_changes({"junctions": listed + joints}) if joints else project


def _holding(design: Design, project: Project, document: Document, new: Mapping[str, Plan | Traverse]) -> Design:
    """A design that holds these plans. An entry that brings several roads gives way to one entry for each.

    `document` is the project's, or that with entries added which have no source.
    """
    mates = {road: plan for road in _file_mates(project, new) if (plan := plan_of(project, road))}
    plans = {**mates, **design.plans, **new}
    sourced = (at for at, entry in enumerate(project.settings.roads) if any(getattr(entry, key) for key in SOURCES))
    entries = []
    for entry in document.get("roads", ()):
        at = next(sourced) if any(entry.get(key) for key in SOURCES) else None
        held = [road.name for road in project.survey.roads if road.entries[0] == at and road.name in plans]
        entries += [{"name": road} | deepcopy(entry) | drawn_entry(road) for road in held] or [entry]
    return Design(document | {"roads": entries}, {road: plans[road] for road in project.roads if road in plans})
