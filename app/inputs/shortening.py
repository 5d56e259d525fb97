"""Cutting a project's roads down to some of their stations, with all that stands on them."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from gradeline.inputs.loading import Project

AT_A_STATION = ("controls", "clearances", "quantities", "barriers")
Span = tuple[float, float]


def shortened(project: Project, spans: Mapping[str, Span]) -> Project:
    """The project with these roads limited to these stations. A pit beyond an end gets a longer dead haul."""
    spans = {name: _on_sections(project, name, span) for name, span in spans.items()}
    document, tolerance = project.settings.document(), project.units.station_tolerance

    def is_kept(road: str, station: float | None) -> bool:
        start, end = spans.get(road, (-np.inf, np.inf))
        return station is None or start - tolerance <= station <= end + tolerance

    users = Counter(entry for road in project.survey.roads for entry in road.entries)
    for name, (start, end) in spans.items():
        entries = project.survey.roads[project.road_position[name]].entries
        for table in (document["roads"][entry] for entry in entries if users[entry] == 1):
            for key in AT_A_STATION:
                table[key] = [item for item in table.get(key, []) if is_kept(name, _station(item))]
            table["ranges"] = [item for item in table.get("ranges", []) if item["from"] < end and item["to"] > start]
        # Where a road is cut short it goes on, so it need not meet the ground.
        document["roads"].append({"name": name, "from": start, "to": end, "design": {"ends": "free"}})

    for pit in document.setdefault("pits", []):
        if not is_kept(pit["road"], pit["station"]):
            nearest = float(np.clip(pit["station"], *spans[pit["road"]]))
            pit |= {"station": nearest, "dead_haul": pit.get("dead_haul", 0) + abs(pit["station"] - nearest)}
    for junction in document.setdefault("junctions", []):
        junction["at"] = [place for place in junction["at"] if is_kept(**place)]
    junctions = [junction for junction in document["junctions"] if len(junction["at"]) > 1]
    crossings = [
        table
        for table, found in zip(document.get("crossings", []), project.survey.crossings, strict=True)
        if all(is_kept(place.road, place.station) for place in (found.over, found.under))
    ]
    return project.with_changes(
        {"roads": document["roads"], "pits": document["pits"], "junctions": junctions, "crossings": crossings}
    )


def _station(item: dict[str, Any] | float) -> float:
    return item["station"] if isinstance(item, dict) else item


def _on_sections(project: Project, name: str, span: Span) -> Span:
    """An area table can end only at a station of its own."""
    road, tolerance = project.survey.roads[project.road_position[name]], project.units.station_tolerance
    within = road.table.station[
        (road.table.station >= span[0] - tolerance) & (road.table.station <= span[1] + tolerance)
    ]
    return span if road.sampled or len(within) < 2 else (float(within[0]), float(within[-1]))
