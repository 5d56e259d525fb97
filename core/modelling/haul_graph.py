"""The arcs along which earth is hauled: the merged network, and the paper's two-direction one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.errors import UnsupportedError
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.modelling.axes import Arrays
from gradeline.core.modelling.haul_network import AHEAD, BACK, HaulGraph

MOST_DIRECT_HAULS = 20_000_000
DISTANCE_DECIMALS = 9
"""Distances are rounded to this, so that a pair of places is as far apart one way as the other."""


class Links(NamedTuple):
    """The intervals that earth can pass. At their ends, the sections of a junction are one."""

    behind: Ints
    ahead: Ints
    length: Floats
    interval: Ints
    """The section of its own road at which each starts."""


def links(data: Arrays) -> Links:
    length, owner = data["haul_ahead"].values, data["owner"].values
    interval = np.flatnonzero(np.isfinite(length))
    interval = interval[owner[interval] != owner[interval + 1]]
    return Links(owner[interval], owner[interval + 1], length[interval], interval)


@dataclass(frozen=True, eq=False)
class _Places:
    """The sections, then the pits."""

    section: Ints
    """Where each meets the haul network."""
    dead_haul: Floats
    gives: Bools
    takes: Bools


@dataclass(frozen=True, eq=False)
class _Nodes:
    origin: Ints
    """(place, group)"""
    destination: Ints
    transit: Ints
    """(direction, haul, place, group), with one direction where a node serves both."""


class _Arcs(NamedTuple):
    """Arrays that broadcast together."""

    tail: Any
    head: Any
    group: Any
    haul: Any
    distance: Any
    loads: Any = False
    interval: Any = -1
    direction: Any = AHEAD


def _joined(parts: list[_Arcs]) -> _Arcs:
    """One entry for each arc, without those that would join a node to itself."""
    real = [part.tail != part.head for part in parts]
    ends = np.cumsum([mask.size for mask in real]).tolist()
    arcs = _Arcs(*(np.empty(ends[-1], kind) for kind in (int, int, int, int, float, bool, int, int)))
    for part, mask, end in zip(parts, real, ends, strict=True):
        for column, values in zip(arcs, part, strict=True):
            column[end - mask.size : end].reshape(mask.shape)[...] = values
    kept = np.concatenate([mask.ravel() for mask in real])
    return _Arcs(*(column[kept] for column in arcs))


def haul_graph(data: Arrays, groups: Arrays, gives: Bools, takes: Bools, two_direction: bool) -> HaulGraph:
    """The haul network's nodes and arcs. `gives` and `takes` say, by place and group, where earth enters and leaves.

    Each haul class has its transit nodes, or a set for each direction. The merged network goes further where it can.
    The cheapest haul over a distance is concave in that distance, so changing class on the way never pays, and need
    not be forbidden: the transit nodes of the class that loads cheapest can serve as origins and destinations too.
    """
    owner, limit = data["owner"].values, data["max_distance"].values
    loading, rate = groups["loading"].values, groups["rate"].values
    section = np.append(owner, owner[data["pit_section"].values])
    places = _Places(section, np.append(np.zeros(len(owner)), data["dead_haul"].values), gives, takes)
    every_group = np.arange(gives.shape[1])
    default_haul = np.array([np.lexsort((rate[:, group], loading[:, group]))[0] for group in every_group])
    compact = not two_direction and bool(np.isinf(limit).all())
    entry_price = loading[default_haul, every_group] * compact

    directions = 2 if two_direction else 1
    numbers = np.arange((2 + directions * len(limit)) * gives.size).reshape(-1, *gives.shape)
    origin, destination = numbers[0], numbers[1]
    transit = numbers[2:].reshape(directions, len(limit), *gives.shape)
    if compact:
        origin[: len(owner)] = destination[: len(owner)] = transit[0, default_haul, owner[:, None], every_group]
    if two_direction:
        # Earth turns only at a junction.
        junction = np.flatnonzero(np.bincount(owner) > 1)
        transit[BACK][:, junction] = transit[AHEAD][:, junction]
    nodes = _Nodes(origin, destination, transit)

    # As a column, so that each arc below is repeated for each class.
    unlimited = np.flatnonzero(np.isinf(limit))[:, None]
    parts = [
        *_transit_arcs(links(data), places, nodes, unlimited),
        *_loading_arcs(places, nodes, unlimited),
        *_direct_arcs(data, places, nodes),
    ]
    arcs = _joined(parts)
    loading_price = arcs.loads * (loading[arcs.haul, arcs.group] - entry_price[arcs.group])
    return HaulGraph(
        compact=compact,
        origin=origin.copy(),
        destination=destination.copy(),
        node_section=np.tile(section.repeat(len(every_group)), len(numbers)),
        default_haul=default_haul,
        entry_price=entry_price,
        tail=arcs.tail,
        head=arcs.head,
        group=arcs.group,
        haul=arcs.haul,
        distance=arcs.distance,
        price=rate[arcs.haul, arcs.group] * arcs.distance + loading_price,
        interval=arcs.interval,
        direction=arcs.direction,
    )


def _transit_arcs(roads: Links, places: _Places, nodes: _Nodes, haul: Ints) -> Iterator[_Arcs]:
    """Along each interval in each direction, for the groups that are both given and taken somewhere."""
    moving = places.gives.any(axis=0) & places.takes.any(axis=0)
    link, group = np.nonzero(np.tile(moving, (len(roads.length), 1)))
    behind, ahead, length, interval = (column[link] for column in roads)
    for direction, transit, start, end in (
        (AHEAD, nodes.transit[0], behind, ahead),
        (BACK, nodes.transit[-1], ahead, behind),
    ):
        tail, head = transit[haul, start, group], transit[haul, end, group]
        yield _Arcs(tail, head, group, haul, length, interval=interval, direction=direction)


def _loading_arcs(places: _Places, nodes: _Nodes, haul: Ints) -> Iterator[_Arcs]:
    """From each origin onto the transit nodes, and off them to each destination, over any dead haul."""
    for transit in nodes.transit:
        place, group = np.nonzero(places.gives)
        on_road = transit[haul, places.section[place], group]
        yield _Arcs(nodes.origin[place, group], on_road, group, haul, places.dead_haul[place], loads=True)
        place, group = np.nonzero(places.takes)
        on_road = transit[haul, places.section[place], group]
        yield _Arcs(on_road, nodes.destination[place, group], group, haul, places.dead_haul[place])


def _direct_arcs(data: Arrays, places: _Places, nodes: _Nodes) -> Iterator[_Arcs]:
    """A transit node forgets how far its earth has come, so a class with a longest distance joins pairs of places."""
    limit = data["max_distance"].values
    for haul in np.flatnonzero(np.isfinite(limit)):
        start, end, distance = _pairs_within(links(data), places, limit[haul])
        pair, group = np.nonzero(places.gives[start] & places.takes[end])
        tail, head = nodes.origin[start[pair], group], nodes.destination[end[pair], group]
        yield _Arcs(tail, head, group, haul, distance[pair], loads=True)


def _neighbours(roads: Links, places: _Places) -> tuple[Ints, Ints, Floats]:
    """Where each place's part of the two lists starts, the list of neighbours, and that of their distances."""
    count = len(places.section)
    # A pit hangs on its section by its dead haul, and a junction's other sections on the first by none.
    hanging = np.flatnonzero(places.section != np.arange(count))
    support, dead_haul = places.section[hanging], places.dead_haul[hanging]
    tail = np.r_[roads.behind, roads.ahead, hanging, support]
    head = np.r_[roads.ahead, roads.behind, support, hanging]
    length = np.r_[roads.length, roads.length, dead_haul, dead_haul]
    order = np.argsort(tail, kind="stable")
    return np.searchsorted(tail[order], np.arange(count + 1)), head[order], length[order]


def _pairs_within(roads: Links, places: _Places, limit: float) -> tuple[Ints, Ints, Floats]:
    """All ordered pairs of places at most `limit` apart along the roads, dead hauls included, with their distances.

    It corrects labels from every place at once: each round takes one more step from the pairs that the last improved.
    """
    count = len(places.section)
    first, neighbour, length = _neighbours(roads, places)
    start = end = np.arange(count)
    distance = np.zeros(count)
    # Distances plus 1, since a sparse matrix cannot hold zeros.
    known = sp.eye_array(count, format="csr")
    while len(start):
        pair, rank = expand(np.diff(first)[end])
        step = first[end[pair]] + rank
        start, end, distance = start[pair], neighbour[step], distance[pair] + length[step]

        order = np.lexsort((distance, end, start))
        shortest = order[np.diff((start * count + end)[order], prepend=-1) > 0]
        within = shortest[distance[shortest] <= limit * (1 + ROUNDING)]
        if not len(within):
            break
        start, end, distance = start[within], end[within], distance[within]

        before = known[start, end]
        better = (before == 0) | (distance + 1 < before - ROUNDING)
        start, end, distance = start[better], end[better], distance[better]
        known = known + sp.csr_array((distance + 1 - before[better], (start, end)), shape=known.shape)
        if known.nnz > MOST_DIRECT_HAULS:
            raise UnsupportedError(
                f"A max_distance of {limit:g} spans more than {MOST_DIRECT_HAULS:,} pairs of stations. "
                "Shorten it, remove it, or space the stations wider."
            )
    pairs = known.tocoo()
    return pairs.row.astype(int), pairs.col.astype(int), np.round(pairs.data - 1, DISTANCE_DECIMALS)
