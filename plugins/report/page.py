"""The report of one result."""

from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import Result
from gradeline.plugins.report.headline import headline
from gradeline.plugins.report.plan import plan_view
from gradeline.plugins.report.provenance import provenance_tables
from gradeline.plugins.report.rendering import packed, write_page
from gradeline.plugins.report.roads import Network, RoadView
from gradeline.plugins.report.sections import station_views
from gradeline.plugins.report.style import layer_colours, station_text
from gradeline.plugins.report.tables import curve_table, haul_tables, network_tables

SCRIPTS = ("plan.js", "profile.js", "earth.js", "road.js", "section.js", "report.js")


def write_report(result: Result, path: Path) -> None:
    network, settings = Network(result), result.project.settings
    roads = [network.road(position) for position in range(len(result.project.roads))]
    plan = plan_view(network)
    relief = plan.relief and vars(plan.relief) | {key: packed(getattr(plan.relief, key)) for key in ("height", "light")}
    data = {
        "units": network.units,
        "materials": [material.name for material in settings.materials],
        "layers": layer_colours(len(settings.materials)),
        "bare": layer_colours(1)[0],
        "hauls": [haul.name for haul in settings.hauls],
        "plan": vars(plan) | {"relief": relief},
        "roads": [vars(road) | {"sections": views} for road, views in zip(roads, station_views(network), strict=True)],
        "first": _first_road(roads),
    }
    moves = haul_tables(network)
    write_page(
        path,
        "report.html",
        SCRIPTS,
        data,
        **headline(result),
        schematic=plan.schematic,
        roads=[_road_text(road, network.units["length"]) | {"moves": moves.get(road.name)} for road in roads],
        tables=network_tables(network),
        provenance=provenance_tables(result),
    )


def _first_road(roads: list[RoadView]) -> int:
    """The road of the first clash or breach, or else the longest."""
    ranks = [(min((flag.number for flag in road.rules.flags), default=np.inf), -np.ptp(road.station)) for road in roads]
    return ranks.index(min(ranks))


def _road_text(road: RoadView, length: str) -> dict[str, Any]:
    words = {
        "max_grade": "upgrade ≤ {}%",
        "max_downgrade": "downgrade ≤ {}%",
        "min_k_crest": "crest K ≥ {}",
        "min_k_sag": "sag K ≥ {}",
        "max_cut": f"cut ≤ {{}} {length}",
        "max_fill": f"fill ≤ {{}} {length}",
    }
    limits = {key: sorted({min(values), max(values)}) for key, values in road.rules.limits.items()}
    if "max_grade" in limits and limits["max_grade"] == limits.get("max_downgrade"):
        words["max_grade"] = "grade ≤ {}%"
        del limits["max_downgrade"]
    facts = [f"Stations {station_text(road.station[0])} to {station_text(road.station[-1])} {length}"]
    for key, values in limits.items():
        facts.append(words[key].format(" to ".join(f"{value:g}" for value in values)) + " by stretch" * len(values[1:]))
    return {"name": road.name, "facts": facts, "curves": road.curves and curve_table(road.curves, length)}
