"""The arcs along which earth is hauled: the merged network, and the paper's two-direction one."""

from typing import Any

import numpy as np
import scipy.sparse as sp
import xarray as xr

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.errors import UnsupportedError
from gradeline.core.modelling.haul_network import HaulGraph

MOST_DIRECT_HAULS = 20_000_000


def links(data: xr.Dataset) -> tuple[Ints, Ints, Floats]:
    """The intervals that earth can pass: the sections at their two ends, with junctions as one, and their lengths."""
    ahead, owner = data["haul_ahead"].values, data["owner"].values
    start = np.flatnonzero(np.isfinite(ahead))
    start = start[owner[start] != owner[start + 1]]
    return owner[start], owner[start + 1], ahead[start]


def haul_graph(data: xr.Dataset, groups: xr.Dataset, gives: Bools, takes: Bools, two_direction: bool) -> HaulGraph:
    """`gives` and `takes` say, by place and group, where earth can enter and leave.

    Each haul class has its own lane of transit nodes, or one for each direction. The merged network goes further where
    it can. The cheapest haul over a distance is concave in that distance, so changing class on the way never pays, and
    need not be forbidden: the lane of the class that loads cheapest can serve as the origins and destinations too.
    """
    owner, limit = data["owner"].values, data["max_distance"].values
    loading, rate = groups["loading"].values, groups["rate"].values
    count, (places, width) = len(owner), gives.shape
    section = np.r_[owner, owner[data["pit_section"].values]]
    dead_haul = np.r_[np.zeros(count), data["dead_haul"].values]
    unlimited = np.flatnonzero(np.isinf(limit))
    compact = not two_direction and len(unlimited) == len(limit)
    directions = 1 + two_direction

    node = np.arange((2 + directions * len(limit)) * places * width).reshape(-1, places, width)
    origin, destination = node[0].copy(), node[1].copy()
    lane = node[2:].reshape(directions, len(limit), places, width)
    default = np.array([np.lexsort((rate[:, own], loading[:, own]))[0] for own in range(width)])
    entry_price = loading[default, np.arange(width)] * compact
    if compact:
        origin[:count] = destination[:count] = lane[0, default, owner[:, None], np.arange(width)]
    if two_direction:
        # Earth turns only at a junction.
        junction = np.flatnonzero(np.bincount(owner) > 1)
        lane[1][:, junction] = lane[0][:, junction]

    parts: list[list[Any]] = []

    def add(tail: Any, head: Any, group: Any, haul: Any, distance: Any, loads: bool) -> None:
        price = rate[haul, group] * distance + loads * (loading[haul, group] - entry_price[group])
        arrays = np.broadcast_arrays(tail, head, group, haul, distance, price)
        parts.append([array[arrays[0] != arrays[1]] for array in arrays])

    haul, (behind, ahead, length) = unlimited[:, None], links(data)
    link, moving = np.nonzero(np.ones((len(length), 1), bool) & gives.any(axis=0) & takes.any(axis=0))
    for way, tail, head in ((lane[0], behind[link], ahead[link]), (lane[-1], ahead[link], behind[link])):
        add(way[haul, tail, moving], way[haul, head, moving], moving, haul, length[link], loads=False)
    for way in lane:
        place, group = np.nonzero(gives)
        add(origin[place, group], way[haul, section[place], group], group, haul, dead_haul[place], loads=True)
        place, group = np.nonzero(takes)
        add(way[haul, section[place], group], destination[place, group], group, haul, dead_haul[place], loads=False)
    # A lane forgets how far its earth has come, so a class with a longest distance gets an arc for each pair of places.
    for short in np.flatnonzero(np.isfinite(limit)):
        start, end, distance = _pairs_within(data, section, dead_haul, limit[short])
        pair, group = np.nonzero(gives[start] & takes[end])
        add(origin[start[pair], group], destination[end[pair], group], group, short, distance[pair], loads=True)

    node_section = np.broadcast_to(section[:, None], node.shape).ravel()
    arcs = (np.concatenate(column) for column in zip(*parts, strict=True))
    return HaulGraph(compact, origin, destination, node_section, default, entry_price, *arcs)


def _pairs_within(data: xr.Dataset, section: Ints, dead_haul: Floats, limit: float) -> tuple[Ints, Ints, Floats]:
    """All ordered pairs of places at most `limit` apart along the roads, dead hauls included, with their distances."""
    places = len(section)
    behind, ahead, length = links(data)
    # A pit hangs on its section by its dead haul, and a junction's other sections on the first by none.
    pit = np.flatnonzero(section != np.arange(places))
    tail, head = np.r_[behind, ahead, pit, section[pit]], np.r_[ahead, behind, section[pit], pit]
    order = np.argsort(tail, kind="stable")
    head, length = head[order], np.r_[length, length, dead_haul[pit], dead_haul[pit]][order]
    first = np.searchsorted(tail[order], np.arange(places + 1))

    # Label correcting from every place at once. The matrix holds distances plus 1, since it cannot hold zeros.
    start = end = np.arange(places)
    distance = np.zeros(places)
    known = sp.eye_array(places, format="csr")
    while len(start):
        pair, rank = expand(np.diff(first)[end])
        step = first[end[pair]] + rank
        start, end, distance = start[pair], head[step], distance[pair] + length[step]
        order = np.lexsort((distance, end, start))
        order = order[np.diff((start * places + end)[order], prepend=-1) > 0]
        order = order[distance[order] <= limit * (1 + 1e-9)]
        if not len(order):
            break
        start, end, distance = start[order], end[order], distance[order]
        before = known[start, end]
        better = (before == 0) | (distance + 1 < before - 1e-9)
        start, end, distance = start[better], end[better], distance[better]
        known = known + sp.csr_array((distance + 1 - before[better], (start, end)), shape=known.shape)
        if known.nnz > MOST_DIRECT_HAULS:
            raise UnsupportedError(
                f"A max_distance of {limit:g} spans more than {MOST_DIRECT_HAULS:,} pairs of stations. "
                "Shorten it, remove it, or space the stations wider."
            )
    pairs = known.tocoo()
    return pairs.row.astype(int), pairs.col.astype(int), np.round(pairs.data - 1, 9)
