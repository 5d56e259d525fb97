"""The report of one result."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import Result
from gradeline.plugins.report.headline import headline
from gradeline.plugins.report.plan import plan_view
from gradeline.plugins.report.provenance import provenance_tables
from gradeline.plugins.report.rendering import write_page
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.style import station_text
from gradeline.plugins.report.tables import curve_table, haul_tables, network_tables
from gradeline.plugins.report.views import DRAWING_SCRIPTS, legend_data, relief_data, road_data

JUST_BEFORE = 1e-4
SCRIPTS = (*DRAWING_SCRIPTS, "report.js")


def write_report(result: Result, path: Path) -> None:
    network = Network(result)
    roads, plan = road_data(network, range(len(result.project.roads))), plan_view(network)
    data = legend_data(result.project) | {
        "plan": vars(plan) | {"relief": relief_data(plan.relief)},
        "roads": roads,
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
        roads=[_road_text(network, at, road) | {"moves": moves.get(road["name"])} for at, road in enumerate(roads)],
        tables=network_tables(network),
        provenance=provenance_tables(result),
    )


def _first_road(roads: list[dict[str, Any]]) -> int:
    """The road of the first clash or breach, or else the longest."""
    first_flags = [min((flag.number for flag in road["rules"].flags), default=np.inf) for road in roads]
    ranks = [(flag, -np.ptp(road["station"])) for flag, road in zip(first_flags, roads, strict=True)]
    return ranks.index(min(ranks))


def _road_text(network: Network, position: int, road: dict[str, Any]) -> dict[str, Any]:
    length, labels = network.units["length"], partial(network.project.labels, position)
    words = {
        "max_grade": "upgrade ≤ {}%",
        "max_downgrade": "downgrade ≤ {}%",
        "min_k_crest": "crest K ≥ {}",
        "min_k_sag": "sag K ≥ {}",
        "max_cut": f"cut ≤ {{}} {length}",
        "max_fill": f"fill ≤ {{}} {length}",
    }
    limits = {key: sorted({min(values), max(values)}) for key, values in road["rules"].limits.items()}
    if "max_grade" in limits and limits["max_grade"] == limits.get("max_downgrade"):
        words["max_grade"] = "grade ≤ {}%"
        del limits["max_downgrade"]
    first, last = (network.station(position, road["station"][end]) for end in (0, -1))
    facts = [f"Stations {first} to {last} {length}"]
    for at, ahead, _ in road["equations"]:
        if road["station"][0] < at < road["station"][-1]:
            facts.append(f"{network.station(position, at - JUST_BEFORE)} back = {station_text(ahead)} ahead")
    for key, values in limits.items():
        facts.append(words[key].format(" to ".join(f"{value:g}" for value in values)) + " by stretch" * len(values[1:]))
    return {
        "name": road["name"],
        "facts": facts,
        "curves": road["curves"] and curve_table(road["curves"], length, labels),
    }
