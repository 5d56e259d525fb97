"""The figures that lead a report and a notebook's display."""

from typing import Any

from gradeline.plugin import Result
from gradeline.plugins.report.earth import SPECK
from gradeline.plugins.report.rendering import Link
from gradeline.plugins.report.rules import flagged
from gradeline.plugins.report.style import unit_labels

HALF = 0.5
"""A cost that would be shown as 0."""
STATUS = {"no_solution": "no solution"}
COSTS = {"pits": "Pit prices", "roadside": "Roadside surcharge"}
VOLUMES = {
    "cut": "Cut",
    "fill": "Fill",
    "pit_borrow": "From pits",
    "pit_waste": "To pits",
    "roadside_borrow": "From the roadside",
    "roadside_waste": "To the roadside",
    "unplaced": "Cannot be placed",
}


def headline(result: Result) -> dict[str, Any]:
    """`costs` and `volumes` hold the key in summary.json and the label of each item that is not zero."""
    shown = [result, *filter(None, [result.against])]
    costs = dict.fromkeys(key for priced in shown for key, cost in priced.costs.items() if abs(cost) >= HALF)
    given = result.formulation is None and result.status == "feasible"
    return {
        "result": result,
        "name": result.project.settings.name,
        "units": unit_labels(result.project.units),
        "status": "priced" if given else STATUS.get(result.status, result.status),
        "costs": {key: COSTS.get(key, key.replace("_", " ").capitalize()) for key in costs},
        "volumes": {
            key: label
            for key, label in VOLUMES.items()
            if any(priced.volumes.get(key, -1) >= (0 if key in ("cut", "fill") else SPECK) for priced in shown)
        },
        "flags": _flags(result),
    }


def _flags(result: Result) -> list[tuple[str, list[Link]]]:
    """Each clash or breach, with a link to every road that it marks."""
    positions, flags = result.project.road_position, []
    for sentence, findings in flagged(result):
        roads = {
            finding.road: (finding.start, finding.end) if len(findings) == 1 else ()
            for finding in findings
            if finding.road
        }
        flags.append((sentence, [Link(road, positions[road], *roads[road]) for road in roads if road in positions]))
    return flags
