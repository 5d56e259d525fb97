"""The report's tables of quantities, curves and hauls."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gradeline.plugins.arrays import Floats
from gradeline.plugins.report.curves import Curves
from gradeline.plugins.report.earth import SPECK
from gradeline.plugins.report.moved_plan import plan_curve_table, saving_table
from gradeline.plugins.report.rendering import Link, Table
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.style import number, percent
from gradeline.plugins.report.works import bill_table, culvert_table, guardrail_table, wall_table

Row = list[str | Link]


def network_tables(network: Network) -> list[Table]:
    of_plan = (saving_table, plan_curve_table)
    makers = (
        *of_plan,
        _quantities,
        bill_table,
        wall_table,
        guardrail_table,
        culvert_table,
        _hauls,
        _roadside,
        _pits,
        _binding,
        _junctions,
    )
    return [table for make in makers if (table := make(network)) and table.rows]


def _road(network: Network, position: int) -> Link:
    return Link(network.project.roads[position], position)


def _binding(network: Network) -> Table:
    positions = network.project.road_position
    rows: list[Row] = [
        [
            finding.sentence,
            Link(finding.road, positions[finding.road], finding.start, finding.end) if finding.road else "",
        ]
        for finding in network.result.binding
    ]
    note = "Each saving holds for a small change to that rule alone. Solve again to price a large one."
    return Table("binding", "What the binding rules cost", "ll", ["Rule", "Road"], rows, note=note)


def _quantities(network: Network) -> Table | None:
    if (stations := network.result.stations) is None:
        return None
    project, volumes = network.project, network.result.volumes
    columns = {f"cut_{name}": f"Cut, {name}" for name in stations["material"].values}
    values = list(stations["cut"].values.T)
    if len(values) > 1:
        columns["cut"] = "All cut"
        values.append(stations["cut"].values.sum(axis=1))
    columns |= {str(kind): f"Fill, {kind.removeprefix('fill_')}" for kind in stations["fill_kind"].values[1:]}
    columns["fill"] = "All fill" if stations.sizes["fill_kind"] > 1 else "Fill"
    values += [*stations["fill_by"].values.T[1:], stations["fill"].values]
    first = [sections.start for sections in network.slices]
    sums = np.add.reduceat(np.column_stack(values), first).tolist()
    offset = np.where(project.data["on_structure"].values, 0, stations["offset"].values - network.depth)
    depths = np.maximum.reduceat(np.maximum(np.column_stack([-offset, offset]), 0), first)
    steepest = [100 * np.abs(profile.grades).max() for profile in network.result.profiles.values()]
    peaks = np.column_stack([depths, steepest])
    lengths = [end - start for start, end in project.extents]
    rows: list[Row] = [
        [_road(network, road), number(lengths[road]), *map(number, sums[road]), *(number(value, 2) for value in peak)]
        for road, peak in enumerate(peaks.tolist())
    ]
    total = ["All roads", number(sum(lengths)), *(number(volumes[key]) for key in columns)]
    total += [number(value, 2) for value in peaks.max(axis=0)]
    length, volume = network.units["length"], network.units["volume"]
    headings = ["Road", f"Length ({length})", *(f"{words} ({volume})" for words in columns.values())]
    headings += [f"Deepest cut ({length})", f"Highest fill ({length})", "Steepest grade (%)"]
    note = "Cut is bank volume and fill is compacted. Depths run to the formation, at the centreline."
    if any(not project.data["length"].values[members[1:]].all() for members in network.junctions.values()):
        note += " A junction counts once, with its first road."
    elif network.junctions:
        note += " Ground that two roads share counts once."
    return Table("quantities", "Quantities", "l" + "r" * (len(headings) - 1), headings, rows, total, note)


def _summed(network: Network, keys: dict[str, np.ndarray]) -> list[tuple[tuple, float, float, float]]:
    """Volume, volume times distance, and cost of the moves that share these keys, the largest volume first."""
    hauls = network.result.hauls
    assert hauls is not None
    volume = hauls["volume"].values
    sums = pd.DataFrame({"volume": volume, "haulage": volume * hauls["distance"].values, "cost": hauls["cost"].values})
    groups = sums.groupby(list(keys.values()), sort=False).sum().sort_values("volume", ascending=False)
    return list(groups.itertuples(name=None))


def _haul_headings(network: Network) -> list[str]:
    return [f"Volume ({network.units['volume']})", f"Mean distance ({network.units['length']})", "Cost"]


def _haul_figures(volume: float, haulage: float, cost: float) -> list[str]:
    return [number(volume), number(haulage / volume), number(cost)]


def _hauls(network: Network) -> Table | None:
    if (hauls := network.result.hauls) is None or not hauls.sizes["move"]:
        return None
    groups = _summed(network, {key: hauls[key].values for key in ("haul", "material")})
    order = [haul.name for haul in network.project.settings.hauls]
    groups.sort(key=lambda group: order.index(group[0][0]))
    rows = [[*names, *_haul_figures(*sums)] for names, *sums in groups if sums[0] >= SPECK]
    total = ["All hauls", "", *_haul_figures(*np.sum([sums for _, *sums in groups], axis=0))]
    note = "Bank volume. A move's cost includes digging and placing its earth. hauls.csv lists every move."
    return Table("hauls", "Hauls", "llrrr", ["Class", "Material", *_haul_headings(network)], rows, total, note)


def _pits(network: Network) -> Table | None:
    if network.traffic is None:
        return None
    project, length, volume = network.project, network.units["length"], network.units["volume"]
    rows: list[Row] = [
        [
            pit.name,
            pit.kind,
            pit.material or "any",
            _road(network, project.road_position[pit.road]),
            network.station(project.road_position[pit.road], pit.station),
            number(pit.dead_haul),
            number(pit.price, 2),
            number(used),
            "unlimited" if pit.capacity is None else number(pit.capacity),
            percent(used / pit.capacity if pit.capacity else None, 0),
        ]
        for pit, used in zip(project.settings.pits, network.traffic.pit_use, strict=True)
    ]
    headings = ["Pit", "Kind", "Material", "Road", f"Station ({length})", f"Dead haul ({length})"]
    headings += [f"Price per {volume}", f"Used ({volume})", f"Capacity ({volume})", "Share used"]
    return Table("pits", "Pits", "llllrrrrrr", headings, rows)


def _roadside(network: Network) -> Table | None:
    if network.traffic is None:
        return None
    sums = np.add.reduceat(network.traffic.roadside, [sections.start for sections in network.slices], axis=1)
    materials, volume = network.project.settings.materials, network.units["volume"]
    rows: list[Row] = [
        [_road(network, road), materials[material].name, *map(number, sums[:, road, material])]
        for road, material in np.argwhere(sums.max(axis=0) >= SPECK).tolist()
    ]
    total = ["All roads", "", *(number(network.result.volumes[f"roadside_{side}"]) for side in ("borrow", "waste"))]
    headings = ["Road", "Material", f"Dug beside the road ({volume})", f"Left beside the road ({volume})"]
    note = "Earth that comes from no cut or pit, or goes to no fill or pit. Price or forbid it under [roadside]."
    return Table("roadside", "The roadside", "llrr", headings, rows, total, note)


def _junctions(network: Network) -> Table | None:
    if network.traffic is None or network.result.stations is None:
        return None
    sections, elevation = network.project.sections, network.result.stations["elevation"].values
    rows: list[Row] = [
        [
            "" if rank else label,
            _road(network, sections.road[section]),
            network.station(sections.road[section], sections.station[section]),
            f"{elevation[section]:z.3f}",
            *map(number, network.exchange(section)),
        ]
        for label, members in network.junctions.items()
        for rank, section in enumerate(members)
    ]
    length, volume = network.units["length"], network.units["volume"]
    headings = ["Junction", "Road", f"Station ({length})", f"Elevation ({length})"]
    headings += [f"Onto this road ({volume})", f"Off this road ({volume})"]
    note = "The earth that passes from one road to another, net for each material."
    return Table("junctions", "Junctions", "llrrrr", headings, rows, note=note)


def curve_table(curves: Curves, length: str, labels: Callable[[Floats], Floats]) -> Table:
    """`labels` gives stations as the plans label them."""
    grades = ["", *(f"{grade:+z.2f}" for grade in curves.grade.tolist()), ""]
    pvis, starts, ends = map(labels, (curves.station, curves.start, curves.end))
    columns = (
        values.tolist() for values in (pvis, curves.elevation, starts, ends, curves.end - curves.start, curves.k)
    )
    rows = []
    for pvi, (station, elevation, start, end, run, k) in enumerate(zip(*columns, strict=True)):
        curve = [f"{start:z.2f}", f"{end:z.2f}", f"{run:.2f}"] if run > 0 else [""] * 3
        kind = curves.kind[pvi]
        bend = [kind, number(k, 1)] if kind else ["straight" if run > 0 else "", ""]
        rows.append([f"{station:z.2f}", f"{elevation:z.3f}", grades[pvi], grades[pvi + 1], *curve, *bend])
    headings = [f"PVI station ({length})", f"Elevation ({length})", "Grade in (%)", "Grade out (%)"]
    headings += [f"Curve from ({length})", f"To ({length})", f"Length ({length})", "Kind", f"K ({length}/%)"]
    return Table("curves", "Vertical curves", "rrrrrrrlr", headings, rows)


def haul_tables(network: Network) -> dict[str, Table]:
    """For each road by name, the moves that start or end on it."""
    if (hauls := network.result.hauls) is None or not hauls.sizes["move"]:
        return {}
    keys = [f"{side}_{key}" for side in ("from", "to") for key in ("kind", "road", "pit")] + ["material", "haul"]
    rows: dict[str, list[list[str]]] = {}
    for names, *sums in _summed(network, {key: hauls[key].values for key in keys}):
        for here in dict.fromkeys([names[1], names[4]]) if sums[0] >= SPECK else ():
            ends = [_end(here, *names[:3]), _end(here, *names[3:6])]
            rows.setdefault(here, []).append([*ends, *names[6:], *_haul_figures(*sums)])
    headings = ["From", "To", "Material", "Class", *_haul_headings(network)]
    return {road: Table("moves", "Where the earth goes", "llllrrr", headings, cells) for road, cells in rows.items()}


def _end(here: str, kind: str, road: str, pit: str) -> str:
    if kind == "pit":
        return pit
    return kind if road == here else f"{kind}, {road}"
