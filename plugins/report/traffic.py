"""The moves of a haul plan laid along the roads: what passes each point, and what crosses each junction."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from gradeline.plugin import Floats, Ints, Project, Result

AHEAD, BACK = 0, 1
DISTANCES_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class Traffic:
    """All in bank volume."""

    carried: Floats
    """(section, way, haul, material): what passes between a section and the next, AHEAD or BACK."""
    gained: Floats
    """(section, material): at a junction, what this road takes from the others, less what it gives them."""
    pit_use: Floats
    """(pit)"""
    roadside: Floats
    """(side, section, material): what is dug, then what is dumped, beside the road."""


def lay_out_traffic(result: Result) -> Traffic | None:
    if result.hauls is None:
        return None
    project, data = result.project, result.project.data
    moves = {str(key): values.values for key, values in result.hauls.items()}
    haul, material = (_positions(data[key].values, moves[key]) for key in ("haul", "material"))
    volume, on_roads = moves["volume"], moves["distance"].copy()
    pit_use, roadside = np.zeros(data.sizes["pit"]), np.zeros((2, len(project.sections), data.sizes["material"]))
    ends = []
    for side, word in enumerate(("from", "to")):
        road = _positions(np.array(project.roads, object), moves[f"{word}_road"])
        ends.append(project.sections.nearest(road, moves[f"{word}_station"]))
        at_pit, beside = (moves[f"{word}_kind"] == kind for kind in ("pit", "roadside"))
        pit = _positions(data["pit"].values, moves[f"{word}_pit"][at_pit])
        on_roads[at_pit] -= data["dead_haul"].values[pit]
        np.add.at(pit_use, pit, volume[at_pit])
        np.add.at(roadside[side], (ends[side][beside], material[beside]), volume[beside])

    source, sink = ends
    road, station = project.sections.road, project.sections.station
    slack = project.units.station_tolerance + 1e-6 * on_roads
    direct = (road[source] == road[sink]) & (np.abs(np.abs(station[sink] - station[source]) - on_roads) <= slack)
    steps = np.zeros((len(road), 2, data.sizes["haul"], data.sizes["material"]))
    way = np.where(sink > source, AHEAD, BACK)
    for section, sign in ((np.minimum(source, sink), 1), (np.maximum(source, sink), -1)):
        np.add.at(steps, (section, way, haul, material), sign * volume * direct)
    carried = np.maximum(np.cumsum(steps, axis=0), 0)
    if not direct.all():
        others = (values[~direct] for values in (source, sink, on_roads + slack, haul, material, volume))
        _add_routes(project, carried, *others)
    return Traffic(carried, _gained(project, carried), pit_use, roadside)


def _positions(names: np.ndarray, wanted: np.ndarray) -> Ints:
    return pd.Index(names, dtype=object).get_indexer(pd.Index(wanted, dtype=object))


def _add_routes(
    project: Project, carried: Floats, source: Ints, sink: Ints, reach: Floats, haul: Ints, material: Ints, load: Floats
) -> None:
    """Add the moves that pass a junction. A plan keeps only their ends and lengths, so they take a shortest route.

    Searching from the junctions, which are few, gives both halves of every route.
    """
    owner, ahead = project.data["owner"].values, project.data["haul_ahead"].values
    count = len(owner)
    link = np.flatnonzero(np.isfinite(ahead))
    link = link[np.argsort(ahead[link], kind="stable")]
    tail, head = owner[np.column_stack([link, link + 1])].ravel(), owner[np.column_stack([link + 1, link])].ravel()
    # Of two links between the same junctions, the shorter comes first and is kept.
    pair, first = np.unique(tail * count + head, return_index=True)
    link, way = link[first // 2], first % 2
    graph = sp.csr_matrix((ahead[link], (tail[first], head[first])), shape=(count, count))

    junctions, pending = np.flatnonzero(np.bincount(owner) > 1), np.arange(len(source))
    size = max(DISTANCES_AT_ONCE // max(count, len(source)), 1)
    for batch in np.split(junctions, np.arange(size, len(junctions), size)):
        if not len(batch) or not len(pending):
            break
        distance, nearer = dijkstra(graph, indices=batch, return_predecessors=True, limit=reach[pending].max())
        through = distance[:, owner[source[pending]]] + distance[:, owner[sink[pending]]]
        found = through.min(axis=0) <= reach[pending]
        for end, outward in ((source, 0), (sink, 1)):
            move, via = pending[found], through.argmin(axis=0)[found]
            at = owner[end[move]]
            while (going := nearer[via, at] >= 0).any():
                move, via, at = move[going], via[going], at[going]
                step = np.searchsorted(pair, at * count + nearer[via, at])
                np.add.at(carried, (link[step], way[step] ^ outward, haul[move], material[move]), load[move])
                at = nearer[via, at].astype(int)
        pending = pending[~found]


def _gained(project: Project, carried: Floats) -> Floats:
    owner = project.data["owner"].values
    onward = (carried[:, AHEAD] - carried[:, BACK]).sum(axis=1)
    joined = owner != np.arange(len(owner))
    gained = np.diff(onward, axis=0, prepend=0) * joined[:, None]
    # The junction's own earth belongs to its first road, so that road's share is what balances the others.
    np.subtract.at(gained, owner[joined], gained[joined])
    return gained
