"""The cost rule as an all-pairs transport problem, from the settings and the tables alone."""

import itertools

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog
from scipy.sparse.csgraph import floyd_warshall


def true_cost(project, elevations):
    """`elevations` gives each road's heights at its stations. None if the earth can't be placed."""
    settings = project.settings
    tables = {road.name: road.table for road in project.survey.roads}
    same = {}

    def node(road, station):
        key = (road, float(station))
        while same.get(key, key) != key:
            key = same[key]
        return key

    for junction in settings.junctions:
        first, *others = (node(at.road, at.station) for at in junction.at)
        same |= dict.fromkeys(others, first)

    nodes = sorted({node(road, station) for road, table in tables.items() for station in table.station})
    index, touching = {key: at for at, key in enumerate(nodes)}, {key: [] for key in nodes}
    distance = np.full((len(nodes), len(nodes)), np.inf)
    for entry in settings.roads:
        for start, end in itertools.pairwise(tables[entry.name].station):
            one, other = node(entry.name, start), node(entry.name, end)
            touching[one].append(end - start)
            touching[other].append(end - start)
            if not any(start <= barrier < end for barrier in entry.barriers):
                distance[index[one], index[other]] = min(distance[index[one], index[other]], end - start)
    distance = floyd_warshall(distance, directed=False)

    materials = {material.name: material for material in settings.materials}
    # (node, dead haul, material or those accepted, price, least, most, counts compacted volume)
    sources, sinks = [], []
    for (road, station), at in index.items():
        table, length = tables[road], sum(sorted(touching[road, station])[-2:]) / 2 / settings.unit.cubes_per_volume
        row = int(np.argmin(np.abs(table.station - station)))

        def volume(areas, table=table, row=row, road=road, length=length):
            return length * np.interp(elevations[road][row] - table.ground[row], table.offset[row], areas)

        for column, name in enumerate(materials):
            sources.append((at, 0, name, 0, *[volume(table.cut[row, :, column])] * 2))
            if settings.roadside.borrow is not False:
                sources.append((at, 0, name, settings.roadside.borrow or 0, 0, np.inf))
        fills = [([name for name, material in materials.items() if material.usable], table.fill)]
        for accepted, areas in fills + [([name], areas) for name, areas in table.fill_of.items()]:
            sinks.append((at, 0, accepted, 0, *[volume(areas[row])] * 2, True))
        if settings.roadside.waste is not False:
            sinks.append((at, 0, list(materials), settings.roadside.waste or 0, 0, np.inf, False))
    for pit in settings.pits:
        at, most = index[node(pit.road, pit.station)], np.inf if pit.capacity is None else pit.capacity
        if pit.kind == "borrow":
            sources.append((at, pit.dead_haul, pit.material, pit.price, 0, most))
        else:
            sinks.append(
                (at, pit.dead_haul, [pit.material] if pit.material else list(materials), pit.price, 0, most, False)
            )
    sources, sinks = [site for site in sources if site[5] > 0], [site for site in sinks if site[5] > 0]

    costs, entries = [], []
    for (i, source), (j, sink) in itertools.product(enumerate(sources), enumerate(sinks)):
        name, way = source[2], source[1] + distance[source[0], sink[0]] + sink[1]
        hauls = [
            _for(haul.loading, name) + _for(haul.rate, name) * way
            for haul in settings.hauls
            if way <= (haul.max_distance or 1e99)
        ]
        if name in sink[2] and hauls and (source[4] or sink[4]):
            material = materials[name]
            entries += [(1, i, len(costs)), (material.fill_factor if sink[6] else 1, len(sources) + j, len(costs))]
            costs.append(material.excavation + material.embankment + source[3] + sink[3] + min(hauls))
    least, most = (np.array([site[side] for site in sources + sinks]) for side in (4, 5))
    if not costs:
        return None if least.sum() > 1e-3 else 0.0
    values, rows, columns = zip(*entries, strict=True)
    matrix, capped = sp.csr_array((values, (rows, columns)), shape=(len(least), len(costs))), np.isfinite(most)
    # A litre of slack, since an optimal profile balances to rounding only.
    return linprog(costs, sp.vstack([matrix[capped], -matrix]), np.r_[most[capped] + 1e-4, 1e-4 - least]).fun


def _for(price, material):
    return price[material] if isinstance(price, dict) else price
