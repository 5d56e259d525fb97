"""What passes each interval of the roads, by section, direction, haul class and material, in bank volume."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr
from scipy.sparse.csgraph import dijkstra

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.modelling.axes import over
from gradeline.core.modelling.haul_graph import links
from gradeline.core.modelling.haul_network import AHEAD, BACK
from gradeline.core.project.project import Project
from gradeline.core.project.schema import coordinates_of

DISTANCES_AT_ONCE = 4_000_000
SAME_LENGTH = 1e-6
"""A route is as long as a move if they differ by this share, beyond the tolerance of a station."""


@dataclass(frozen=True, eq=False)
class Routes:
    """The arcs that an allocation uses, described as in `HaulGraph`, and what each carries of each material."""

    interval: Ints
    direction: Ints
    haul: Ints
    carried: Floats


class _Moves(NamedTuple):
    source: Ints
    """The section at which it joins the roads."""
    sink: Ints
    length: Floats
    """Along the roads, so without dead hauls."""
    haul: Ints
    material: Ints
    volume: Floats

    def only(self, chosen: Bools) -> "_Moves":
        return _Moves(*(column[chosen] for column in self))


def traffic_of(project: Project, hauls: xr.Dataset, routes: Routes | None) -> xr.Dataset:
    """`Result.traffic`, from the routes that the allocation kept.

    A class with a `max_distance` goes straight from place to place, and results of version 0.1 were saved without
    routes. Such moves take a shortest way between their ends.
    """
    data = project.data
    carried = np.zeros((data.sizes["section"], 2, data.sizes["haul"], data.sizes["material"]))
    routed = np.zeros(data.sizes["haul"], bool)
    if routes is not None:
        arc, material = np.nonzero(routes.carried * (routes.interval >= 0)[:, None])
        where = (routes.interval[arc], routes.direction[arc], routes.haul[arc], material)
        np.add.at(carried, where, routes.carried[arc, material])
        routed = np.isinf(data.variables["max_distance"].values)
    if not routed.all():
        moves = _on_roads(project, hauls)
        _add_shortest(project, moves.only(~routed[moves.haul]), carried)
    coords = coordinates_of(data, "section", "road", "station", "haul", "material", direction=("ahead", "back"))
    return xr.Dataset({"carried": over(("section", "direction", "haul", "material"), carried)}, coords)


def _on_roads(project: Project, hauls: xr.Dataset) -> _Moves:
    data, length, ends = project.data, hauls["distance"].values.copy(), []
    for side in ("from", "to"):
        road = _positions(np.array(project.roads, object), hauls[f"{side}_road"].values)
        ends.append(project.sections.nearest(road, hauls[f"{side}_station"].values))
        at_pit = hauls[f"{side}_kind"].values == "pit"
        pit = _positions(data["pit"].values, hauls[f"{side}_pit"].values[at_pit])
        length[at_pit] -= data["dead_haul"].values[pit]
    haul, material = (_positions(data[key].values, hauls[key].values) for key in ("haul", "material"))
    return _Moves(ends[0], ends[1], length, haul, material, hauls["volume"].values)


def _positions(names: np.ndarray, wanted: np.ndarray) -> Ints:
    return pd.Index(names, dtype=object).get_indexer(pd.Index(wanted, dtype=object))


def _add_shortest(project: Project, moves: _Moves, carried: Floats) -> None:
    station = project.sections.station
    low, high = np.minimum(moves.source, moves.sink), np.maximum(moves.source, moves.sink)
    # Neither a barrier nor the end of a road lies between two sections with the same count.
    breaks = np.r_[0, np.cumsum(np.isinf(project.data["haul_ahead"].values))]
    slack = project.units.station_tolerance + SAME_LENGTH * moves.length
    on_one_road = (breaks[low] == breaks[high]) & (np.abs(station[high] - station[low] - moves.length) <= slack)

    steps, direction = np.zeros(carried.shape), np.where(moves.sink > moves.source, AHEAD, BACK)
    for section, sign in ((low, 1), (high, -1)):
        np.add.at(steps, (section, direction, moves.haul, moves.material), sign * moves.volume * on_one_road)
    carried += np.maximum(np.cumsum(steps, axis=0), 0)
    if not on_one_road.all():
        _add_through_junctions(project.data, moves._replace(length=moves.length + slack).only(~on_one_road), carried)


def _add_through_junctions(data: xr.Dataset, moves: _Moves, carried: Floats) -> None:
    """Searching from the junctions, which are few, gives the route on both sides of one that a move passes."""
    owner, roads = data["owner"].values, links(data)
    count = len(owner)
    tail, head = np.r_[roads.behind, roads.ahead], np.r_[roads.ahead, roads.behind]
    length, interval = np.tile(roads.length, 2), np.tile(roads.interval, 2)
    direction = np.repeat([AHEAD, BACK], len(roads.length))
    # Of two links between the same junctions, the shorter comes first and is kept.
    order = np.lexsort((interval, length))
    pair, first = np.unique((tail * count + head)[order], return_index=True)
    arcs = order[first]
    graph = sp.csr_matrix((length[arcs], (tail[arcs], head[arcs])), shape=(count, count))

    junctions = np.flatnonzero(np.bincount(owner) > 1)
    size = max(DISTANCES_AT_ONCE // max(count, len(moves.source)), 1)
    for batch in np.split(junctions, np.arange(size, len(junctions), size)):
        if not len(batch) or not len(moves.source):
            break
        distance, nearer = dijkstra(graph, indices=batch, return_predecessors=True, limit=moves.length.max())
        through = distance[:, owner[moves.source]] + distance[:, owner[moves.sink]]
        found = through.min(axis=0) <= moves.length
        for end, towards_junction in ((moves.source, True), (moves.sink, False)):
            move, via = np.flatnonzero(found), through.argmin(axis=0)[found]
            at = owner[end[move]]
            while (going := nearer[via, at] >= 0).any():
                move, via, at = move[going], via[going], at[going]
                onward = nearer[via, at].astype(int)
                arc = arcs[np.searchsorted(pair, at * count + onward if towards_junction else onward * count + at)]
                where = (interval[arc], direction[arc], moves.haul[move], moves.material[move])
                np.add.at(carried, where, moves.volume[move])
                at = onward
        moves = moves.only(~found)
