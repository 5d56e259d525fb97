"""The report's tables of what is paid for besides earth."""

from gradeline.plugin import as_built
from gradeline.plugins.bill import MASS_UNITS, besides_earth
from gradeline.plugins.report.rendering import Link, Table
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.style import number


def bill_table(network: Network) -> Table:
    items, units = besides_earth(network.result), network.project.units
    raised = {units.area: network.units["area"], units.volume: network.units["volume"]}
    rows = []
    for item in items:
        quantity, name = float(item.quantity or 0), item.detail
        rows.append(
            [
                f"{item.code} {item.section}" if item.code else item.section,
                f"{name} ({number(item.mass)} {MASS_UNITS[units.name]})" if item.mass else name,
                number(quantity, 0 if quantity >= 100 or quantity.is_integer() else 2 if item.unit == "acre" else 1),
                raised.get(item.unit or "", item.unit or ""),
                f"{item.rate:,.10g}",
                number(item.amount or 0),
            ]
        )
    total = ["All", "", "", "", "", number(sum(item.amount or 0 for item in items))]
    headings = ["Item", "Name", "Quantity", "Unit", "Price", "Cost"]
    return Table("bill", "Priced besides the earth", "llrlrr", headings, rows, total)


def guardrail_table(network: Network) -> Table | None:
    if network.result.stations is None:
        return None
    positions = network.project.road_position
    rows: list[list[str | Link]] = [
        [
            Link(rail.road, positions[rail.road], rail.station[0], rail.station[-1]),
            rail.side,
            *(network.station(positions[rail.road], at) for at in rail.station[[0, -1]]),
            number(rail.length, 1),
        ]
        for rail in as_built(network.result).guardrails
    ]
    headings = [f"{words} ({network.units['length']})" for words in ("From", "To", "Length")]
    return Table("guardrail", "Guardrail", "llrrr", ["Road", "Side", *headings], rows)


def wall_table(network: Network) -> Table | None:
    if network.result.stations is None:
        return None
    positions, length = network.project.road_position, network.units["length"]
    rows: list[list[str | Link]] = [
        [
            Link(wall.road, positions[wall.road], wall.station[0], wall.station[-1]),
            wall.side,
            wall.holds,
            *(network.station(positions[wall.road], at) for at in wall.station[[0, -1]]),
            *(number(figure, 1) for figure in (wall.length, wall.height, wall.area)),
        ]
        for wall in as_built(network.result).walls
    ]
    headings = ["Road", "Side", "Holds", *(f"{words} ({length})" for words in ("From", "To", "Length", "Highest"))]
    return Table("walls", "Retaining walls", "lllrrrrr", [*headings, f"Face ({network.units['area']})"], rows)


def culvert_table(network: Network) -> Table | None:
    if network.result.stations is None:
        return None
    positions, profiles, length = network.project.road_position, network.result.profiles, network.units["length"]
    rows: list[list[str | Link]] = [
        [
            Link(culvert.road, positions[culvert.road], culvert.station, culvert.station),
            culvert.stream,
            network.station(positions[culvert.road], culvert.station),
            number(culvert.length, 1),
            f"{culvert.bed:z.3f}",
            number(float(profiles[culvert.road].elevation_at(culvert.station)) - culvert.bed, 2),
        ]
        for culvert in as_built(network.result).culverts
    ]
    headings = [f"{words} ({length})" for words in ("Station", "Length", "Bed", "Profile over the bed")]
    return Table("culverts", "Culverts", "llrrrr", ["Road", "Stream", *headings], rows)
