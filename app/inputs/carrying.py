"""A project's settings for new plans: whatever has a station stays with its place on the ground."""

from collections import Counter
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track, carried, carried_in_order
from gradeline.core.project.places import TRACK_STEP_METRES, meeting_of
from gradeline.core.project.project import Project

Document = dict[str, Any]
AT_STATIONS = ("controls", "clearances", "quantities")
BY_STATION = (*AT_STATIONS, "barriers", "ranges", "from", "to")
DECIMALS = 3
"""Of a station that is carried over."""


def carried_over(project: Project, plans: Mapping[str, Plan]) -> Document:
    """The settings, with the stations of these roads on their new plans. Their `from` and `to` are spent."""
    document, step = project.settings.document(), TRACK_STEP_METRES / project.units.metres
    document.get("solve", {}).pop("against", None)  # a profile for the old plans
    entries = _entries_by_road(project, document)
    old = {road.name: road.centreline.plan for road in project.survey.roads if road.centreline}
    tracks = {name: Track(plan, step) for name, plan in plans.items()}
    for name, track in tracks.items():
        pits = [pit for pit in document.get("pits", ()) if pit["road"] == name]
        _carry_road(entries[name], pits, old[name], track, project.units.station_tolerance)

    for places, stations in _listed_meetings(project, document):
        names = [place["road"] for place in places]
        if not tracks.keys() & set(names):
            continue
        placed = [(place, at) for place, at in zip(places, stations, strict=True) if place["road"] in old]
        tracks |= {name: Track(old[name], step) for name in names if name in old and name not in tracks}
        meeting = meeting_of(project, [(place["road"], at) for place, at in placed])
        by_position: Any = {project.road_position[name]: track for name, track in tracks.items()}
        for (place, _), station in zip(placed, meeting.on(by_position)[1], strict=True):
            if place.get("station") is not None:
                place["station"] = round(float(station), DECIMALS)
    return document


def _entries_by_road(project: Project, document: Document) -> dict[str, list[Document]]:
    """Each road's entries. What an entry gives by station for several roads goes to a new entry for each."""
    tables, roads = document["roads"], project.survey.roads
    shared = [entry for entry, count in Counter(road.entries[0] for road in roads).items() if count > 1]
    taken = {entry: {key: tables[entry].pop(key) for key in BY_STATION if key in tables[entry]} for entry in shared}
    entries = {road.name: [tables[entry] for entry in road.entries if entry not in taken] for road in roads}
    for road in roads:
        if common := taken.get(road.entries[0]):
            # Ahead of the road's other entries, since a later one overrides it.
            entries[road.name].insert(0, {"name": road.name} | deepcopy(common))
            tables.insert(0, entries[road.name][0])
    return entries


def _carry_road(entries: list[Document], pits: list[Document], old: Plan, new: Track, tolerance: float) -> None:
    slots: list[tuple[Any, Any]] = [(pit, "station") for pit in pits]
    ends: list[tuple[Any, Any]] = []
    for entry in entries:
        for key in ("from", "to"):
            entry.pop(key, None)
        slots += [(item, "station") for key in AT_STATIONS for item in entry.get(key, ())]
        slots += [(entry["barriers"], index) for index in range(len(entry.get("barriers", ())))]
        ends += [(stretch, key) for stretch in entry.get("ranges", ()) for key in ("from", "to")]
    for group, carry in ((slots, carried), (ends, carried_in_order)):
        if group:
            station, which = np.unique([holder[key] for holder, key in group], return_inverse=True)
            moved = carry(old, new, station, tolerance).round(DECIMALS)[which]
            for (holder, key), value in zip(group, moved.tolist(), strict=True):
                holder[key] = value


def _listed_meetings(project: Project, document: Document) -> Iterator[tuple[list[Document], list[float]]]:
    """The places of each junction and crossing in the settings, and their stations so far."""
    for junction in document.get("junctions", ()):
        yield junction["at"], [place["station"] for place in junction["at"]]
    for crossing, found in zip(document.get("crossings", ()), project.survey.crossings, strict=True):
        yield [crossing["over"], crossing["under"]], [found.over.station or 0.0, found.under.station or 0.0]
