"""Pits that have a place on the map, and the station and the dead haul that follow from it."""

from collections.abc import Iterator

import numpy as np

from gradeline import InputError, Plan, Project
from gradeline.editor import plans
from gradeline.editor.design import DECIMALS, Design, Document, position_of
from gradeline.plugins.arrays import Floats


def nearest_station(project: Project, road: str, station: float) -> float:
    """A road from an area table has no others than its own."""
    stations = project.survey.roads[position_of(project, road)].table.station
    return round(float(stations[np.abs(stations - station).argmin()]), DECIMALS)


def joined(project: Project, point: Floats, snap: float = 0) -> Document:
    """The keys of a pit at this point of the map. Within `snap` of a road it lies on the road, and has no place."""
    place, found = point / project.map_scale, []
    for road in project.survey.roads:
        if road.x is not None and road.y is not None:
            away = np.hypot(road.x - place[0], road.y - place[1])
            found.append((float(away.min()), road.name, float(road.table.station[away.argmin()])))
    if not found:
        raise InputError("A pit joins a road that is on the map, so draw or route one first.")
    distance, name, station = min(found)
    keys = {"road": name, "station": round(station, DECIMALS)}
    plan = plans.plan_of(project, name)
    aside = np.hypot(*(plans.nearest_on(plan, place, 1 / project.units.metres)[1] - place)) if plan else distance
    if aside * project.map_scale <= snap:
        return keys
    return keys | {"dead_haul": round(distance, 1), "x": float(point[0]), "y": float(point[1])}


def places(design: Design, project: Project) -> Iterator[Floats | None]:
    """Of each pit, on the map. One that states none is taken to lie at its station."""
    for pit in design.document.get("pits", ()):
        yield np.array([pit["x"], pit["y"]]) if "x" in pit else _junction(pit, design, project)


def with_dead_hauls(design: Design, earlier: Design, project: Project) -> Design:
    """Where a pit or its road has moved, its dead haul changes as the distance does. A winding track stays longer.

    `project` is the earlier design's.
    """
    before, changes = {pit["name"]: pit for pit in earlier.document.get("pits", ())}, []
    for at, pit in enumerate(design.document.get("pits", ())):
        old = before.get(pit.get("name"))
        if (
            old
            and pit.get("dead_haul") == old.get("dead_haul")
            and (now := _distance(pit, design, project)) is not None
        ):
            was = _distance(old, earlier, project)
            if was is None or abs(now - was) >= 0.05:
                winding = 0 if was is None else max(old.get("dead_haul", 0) - was, 0)
                changes.append((("pits", at, "dead_haul"), round(now + winding, 1)))
    return design.with_values(changes) if changes else design


def _distance(pit: Document, design: Design, project: Project) -> float | None:
    if not {"x", "y", "road", "station"} <= pit.keys() or (junction := _junction(pit, design, project)) is None:
        return None
    return float(np.hypot(*(junction - (pit["x"], pit["y"])))) / project.map_scale


def _junction(pit: Document, design: Design, project: Project) -> Floats | None:
    """Where its track leaves the road, on the map."""
    road = pit["road"]
    plan: Plan | None = design.plan(road) if road in design.plans else None
    if plan is None and road in project.roads:
        plan = plans.plan_of(project, road)
    return np.ravel(plan.locate(np.array([pit["station"]]))[:2]) * project.map_scale if plan else None
