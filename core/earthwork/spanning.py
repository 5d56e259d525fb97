"""An allocation without a solver, where the problem is a plain network and good prices of earth are known.

The cheapest flow runs on a spanning tree of the arcs that break even at those prices. On a tree, the flow on each
branch is all that is given or taken beyond it.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import FEASIBLE, ROUNDING
from gradeline.core.modelling.problem import Problem

OUTSIDE_FAVOUR = 0.01
"""A stretch that balances to a speck is tied to its own roadside, so that the speck is not hauled along the road."""


def flow_on_tree(problem: Problem, duals: Floats) -> Floats | None:
    """A vertex of the problem, which is cheap if the duals are good. None if the tree gives no feasible one."""
    if (ends := _arc_ends(problem)) is None:
        return None
    outside = len(problem.row_lower)
    count = outside + 1

    # One arc for each ordered pair of nodes: the one that loses least at these prices.
    loss, key = np.maximum(problem.reduced_costs(duals), 0) + ROUNDING, ends[0] * count + ends[1]
    loss[(ends[0] == outside) | (ends[1] == outside)] *= OUTSIDE_FAVOUR
    arc = np.argsort(key, kind="stable")
    opens = np.diff(key[arc], prepend=-1) > 0
    if not opens.all():
        arc = np.lexsort((loss, key))[opens]
    key, tail, head = key[arc], ends[0][arc], ends[1][arc]
    starts = np.searchsorted(tail, np.arange(count + 1)).astype(np.int32)
    graph = sp.csr_array((loss[arc], head.astype(np.int32), starts), shape=(count, count))
    _, parent = breadth_first_order(minimum_spanning_tree(graph, overwrite=True), outside, directed=False)

    wanted = np.append(np.where(problem.row_lower == problem.row_upper, problem.row_lower, 0), 0)
    inward = _beyond(parent, wanted)
    node = np.flatnonzero((parent >= 0) & (inward != 0))
    above, inward = parent[node].astype(int), inward[node]
    used = np.where(inward > 0, above * count + node, node * count + above)
    at = np.minimum(np.searchsorted(key, used), len(key) - 1)
    exists = key[at] == used
    x = np.zeros(len(loss))
    x[arc[at[exists]]] = np.abs(inward[exists])
    return x if problem.violation(x) <= FEASIBLE / 100 else None


def _arc_ends(problem: Problem) -> tuple[Ints, Ints] | None:
    """The equations that each column takes from and gives to, or None if it does anything else to them.

    The position after the last row stands for all that lies outside the network.
    """
    matrix, outside = problem.matrix, len(problem.row_lower)
    row = np.arange(outside).repeat(np.diff(matrix.indptr))
    in_equation = (problem.row_lower == problem.row_upper)[row]
    row, column, factor = row[in_equation], matrix.indices[in_equation], matrix.data[in_equation]
    if not len(factor) or np.abs(np.abs(factor) - 1).max() > ROUNDING:
        return None
    ends = np.full((2, len(problem.cost)), outside)
    ends[(factor > 0).astype(int), column] = row
    return (ends[0], ends[1]) if np.count_nonzero(ends != outside) == len(factor) else None


def _beyond(parent: Ints, values: Floats) -> Floats:
    """Each node's value plus those of all its descendants. Each pass doubles the generations that are summed."""
    nobody = len(parent)
    ancestor, totals = np.append(np.where(parent < 0, nobody, parent), nobody), np.append(values, 0)
    while (ancestor < nobody).any():
        totals = totals + np.bincount(ancestor, totals)
        totals[nobody], ancestor = 0, ancestor[ancestor]
    return totals[:-1]
