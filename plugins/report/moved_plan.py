"""The report's tables on a plan that was moved: what that saved, and the curves that it has now."""

import numpy as np

from gradeline.plugins.report.headline import COSTS, HALF
from gradeline.plugins.report.rendering import Link, Table
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.style import number, percent, station_text


def saving_table(network: Network) -> Table | None:
    result, move = network.result, network.result.plan_move
    if move is None or move.cost is None or result.cost is None:
        return None

    def row(label: str, before: float, after: float) -> list[str]:
        return [
            label,
            number(before),
            number(after),
            number(before - after),
            percent(1 - after / before, 1) if before >= HALF else "",
        ]

    items = [key for key in move.costs | result.costs if max(move.costs.get(key, 0), result.costs.get(key, 0)) >= HALF]
    rows = [
        row(COSTS.get(key, key.replace("_", " ").capitalize()), move.costs.get(key, 0), result.costs.get(key, 0))
        for key in items
    ]
    before = sum(float(plan.length.sum()) for plan in move.plans.values())
    after = sum(end - start for start, end in network.project.extents)
    note = f"The length goes from {number(before)} to {number(after)} {network.units['length']}. "
    note += "The new plan is the cheapest that the search found. It is not proven optimal."
    headings = ["Item", "Plan as given", "New plan", "Saving", "Share"]
    return Table("saving", "Saving by item", "lrrrr", headings, rows, row("True cost", move.cost, result.cost), note)


def plan_curve_table(network: Network) -> Table | None:
    if network.result.plan_move is None:
        return None
    project, rows = network.project, list[list[str | Link]]()
    scale = project.map_scale
    for position, road in enumerate(project.survey.roads):
        if road.centreline is None:
            continue
        pis = road.centreline.pis()
        length = pis.arc + 2 * pis.transition
        opens = pis.start_station + np.r_[0, np.cumsum(length[:-1] + pis.straights)]
        for rank, pi in enumerate(np.flatnonzero(length).tolist(), 1):
            start, end, turn = float(opens[pi]), float(opens[pi] + length[pi]), np.degrees(pis.turn[pi])
            rows.append(
                [
                    Link(f"{road.name}, {rank}", position, start, end),
                    station_text(start),
                    station_text(end),
                    f"{abs(turn):.2f} {'left' if turn > 0 else 'right'}",
                    *(number(size[pi], 2) for size in (pis.radius, pis.arc, pis.transition, pis.tangent)),
                    *(f"{at * scale:.3f}" for at in pis.points[pi]),
                ]
            )
    sizes = [f"{name} ({network.units['length']})" for name in ("Radius", "Arc", "Clothoids", "Tangent")]
    headings = ["Curve", "From", "To", "Turn (°)", *sizes, "PI easting", "PI northing"]
    note = "The tangent runs from the PI, where the two straights meet, to either end of the curve."
    return Table("plan-curves", "Curves in plan", "l" + "r" * 9, headings, rows, note=note)
