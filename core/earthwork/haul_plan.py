"""From flows on arcs to a list of moves, each from one source to one sink by one haul class."""

from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Floats, Ints, expand


@dataclass(frozen=True, eq=False)
class Paths:
    source: Ints
    sink: Ints
    volume: Floats
    distance: Floats
    arc: Ints
    """The path's arc of least `rank`, or -1 if it has no arc."""
    carried: Floats
    """(arc, material): what all the paths together take along each arc."""


def trace(
    sources: tuple[Ints, Floats, Ints],
    sinks: tuple[Ints, Floats],
    arcs: tuple[Ints, Ints, Floats],
    distance: Floats,
    rank: Floats,
    dust: float,
) -> Paths:
    """Split an acyclic flow into paths.

    Sources are (node, volume, material), sinks are (node, volume), and arcs are (tail, head, volume).

    At each node, what comes in and what goes out are laid side by side on one number line, so that a parcel of earth is
    an interval on it. All parcels advance together, an arc at a time, and split where they straddle two ways out.
    A node's sources and sinks come first on the line, so earth is used on the spot where it can be.
    """
    (source_node, supply, material), (sink_node, demand), (tail, head, flow) = sources, sinks, arcs
    out_node, out_volume = np.append(sink_node, tail), np.append(demand, flow)
    in_node, in_volume = np.append(source_node, head), np.append(supply, flow)
    nodes = max(out_node.max(initial=0), in_node.max(initial=0)) + 1
    # The gap after each node catches what rounding leaves over.
    room = np.maximum(np.bincount(out_node, out_volume, nodes), np.bincount(in_node, in_volume, nodes)) + 4 * dust
    base = np.cumsum(room) - room
    in_start, out_start = _laid_out(in_node, in_volume, base), _laid_out(out_node, out_volume, base)
    ways = np.argsort(out_start, kind="stable")
    way_start, way_end = out_start[ways], (out_start + out_volume)[ways]
    distance, rank = np.append(distance, 0), np.append(rank, np.inf)

    source = np.arange(len(supply))
    low, high = in_start[source], in_start[source] + supply
    travelled, chosen = np.zeros(len(source)), np.full(len(source), -1)
    done = [(source[:0], source[:0], low[:0], low[:0], source[:0])]
    materials = material.max(initial=0) + 1
    carried = np.zeros(len(flow) * materials)
    for _ in range(len(flow) + 1):
        first = np.searchsorted(way_end, low + dust / 2)
        parcel, step = expand(np.maximum(np.searchsorted(way_start, high - dust / 2) - first, 0))
        way = first[parcel] + step
        low, high = np.maximum(low[parcel], way_start[way]), np.minimum(high[parcel], way_end[way])
        source, travelled, chosen, arc = source[parcel], travelled[parcel], chosen[parcel], ways[way] - len(demand)
        ends = arc < 0
        done.append((source[ends], ways[way[ends]], (high - low)[ends], travelled[ends], chosen[ends]))
        on = ~ends
        if not on.any():
            break
        arc = arc[on]
        shift = in_start[len(supply) + arc] - way_start[way[on]]
        source, low, high, travelled = source[on], low[on] + shift, high[on] + shift, travelled[on] + distance[arc]
        chosen = np.where(rank[arc] < rank[chosen[on]], arc, chosen[on])
        np.add.at(carried, arc * materials + material[source], high - low)
    source, sink, volume, travelled, chosen = (np.concatenate(column) for column in zip(*done, strict=True))
    return Paths(source, sink, volume, travelled, chosen, carried.reshape(-1, materials))


def _laid_out(node: Ints, volume: Floats, base: Floats) -> Floats:
    """Where each volume starts, when those of each node follow one another from its base."""
    order = np.argsort(node, kind="stable")
    before = np.cumsum(volume[order]) - volume[order]
    start = np.empty(len(node))
    start[order] = base[node[order]] + before - before[np.searchsorted(node[order], node[order])]
    return start
