"""The report's tables of what is paid for besides earth."""

from gradeline.plugin import as_built
from gradeline.plugins.report.rendering import Link, Table
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.style import number, station_text


def bill_table(network: Network) -> Table:
    bill, units = network.result.bill, network.project.units
    raised = {units.area: network.units["area"], units.volume: network.units["volume"]}
    rows = [
        [
            line.item.replace("_", " ").capitalize(),
            "" if line.name == line.item else line.name.removeprefix(f"{line.item}, "),
            number(line.amount, 0 if line.amount >= 100 or line.amount.is_integer() else 1),
            raised.get(line.unit, line.unit),
            f"{line.price:,.10g}",
            number(line.cost),
        ]
        for line in bill
    ]
    total = ["All", "", "", "", "", number(sum(line.cost for line in bill))]
    headings = ["Item", "Name", "Quantity", "Unit", "Price", "Cost"]
    return Table("bill", "Priced besides the earth", "llrlrr", headings, rows, total)


def wall_table(network: Network) -> Table | None:
    if network.result.stations is None:
        return None
    positions, length = network.project.road_position, network.units["length"]
    rows: list[list[str | Link]] = [
        [
            Link(wall.road, positions[wall.road], wall.station[0], wall.station[-1]),
            wall.side,
            wall.holds,
            *map(station_text, wall.station[[0, -1]]),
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
            station_text(culvert.station),
            number(culvert.length, 1),
            f"{culvert.bed:z.3f}",
            number(float(profiles[culvert.road].elevation_at(culvert.station)) - culvert.bed, 2),
        ]
        for culvert in as_built(network.result).culverts
    ]
    headings = [f"{words} ({length})" for words in ("Station", "Length", "Bed", "Profile over the bed")]
    return Table("culverts", "Culverts", "llrrrr", ["Road", "Stream", *headings], rows)
