"""Leaving out the haul classes that pay only over long distances, and proving afterwards that they were not needed."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

from gradeline.formulations.arrays import Bools, Floats, Ints
from gradeline.plugin import Model, Problem, tolerances

# A class is left out if the shortest haul on which it is the cheapest costs this share of dumping the earth and
# digging it anew. The prices of earth at two places seldom differ so much.
UNLIKELY_SHARE = 0.7


def unlikely_arcs(model: Model) -> Bools:
    data, graph = model.arrays, model.graph
    # A pit can be cheaper than the roadside, and far away. A plugin's rule can make any class pay.
    if not graph.compact or len(model.axis("pit")) or model.project.settings.plugin_tables:
        return np.zeros(len(graph.tail), bool)
    loading, rate = (model.group_arrays[key].values for key in ("loading", "rate"))
    slower = rate[None] - rate[:, None]
    even = np.divide(loading[:, None] - loading[None], slower, out=np.zeros(slower.shape), where=slower > 0)
    least = loading + rate * np.maximum(even.max(axis=1), 0)
    roadside = (data["roadside_borrow"].values, data["roadside_waste"].values)
    surcharge = sum(prices[np.isfinite(prices)].max(initial=0) for prices in roadside)
    anew = (data["excavation"].values + data["embankment"].values)[model.group_arrays["cheapest"].values] + surcharge
    unlikely = least - graph.entry_price > UNLIKELY_SHARE * (anew + graph.entry_price)
    unlikely[graph.default_haul, np.arange(len(anew))] = False
    return unlikely[graph.haul, graph.group]


def price_left_out_nodes(model: Model, problem: Problem, duals: Floats, left_out: Bools) -> Floats | None:
    """The duals, with a price of earth at each transit node that was left out, such that no arc there pays.

    None if one must. A node's price is at most that of bringing earth to it, and at least what earth fetches when
    taken from it.
    """
    if not left_out.any():
        return duals
    graph, block = model.graph, model.blocks["flow balance"]
    price = np.zeros(len(block.cells))
    price[block.cells] = duals[block.rows] / block.scale
    known = np.zeros(len(price), bool)
    known[graph.origin] = True
    tail, head, cost = graph.tail[left_out], graph.head[left_out], graph.price[left_out]
    most, least = _cheapest(tail, head, cost, price, known), -_cheapest(head, tail, cost, -price, known)
    transit = np.zeros(len(price), bool)
    transit[tail] = transit[head] = True
    transit &= ~known
    if not (np.isfinite(most[transit] - least[transit]) & (least[transit] <= most[transit])).all():
        return None
    price[transit] = (most[transit] + least[transit]) / 2
    duals = duals.copy()
    duals[block.rows] = price[block.cells] * block.scale
    # The arcs may have costs and rows that the graph doesn't know of.
    return duals if problem.reduced_costs(duals)[model.columns("flow")[left_out]].min() > -tolerances.FEASIBLE else None


def _cheapest(tail: Ints, head: Ints, cost: Floats, price: Floats, known: Bools) -> Floats:
    """For each node, the least of a known node's price plus the cost of a path from it."""
    count, floor = len(price), price.min() - 1
    sources = np.flatnonzero(known & (np.bincount(tail, minlength=count) > 0))
    tail, head = np.append(tail, np.full(len(sources), count)), np.append(head, sources)
    cost = np.append(cost, price[sources] - floor)
    # Built row by row, the matrix keeps two roads between the same junctions apart, and an arc that costs nothing.
    order = np.argsort(tail, kind="stable")
    starts = np.append(0, np.bincount(tail, minlength=count + 1).cumsum()).astype(np.int32)
    arcs = sp.csr_array(
        (cost[order] + tolerances.NO_COEFFICIENT, head[order].astype(np.int32), starts), (count + 1, count + 1)
    )
    return dijkstra(arcs, indices=count)[:count] + floor
