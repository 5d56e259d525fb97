"""A vertex of the allocation problem, in time that grows with the network's size and not with its square.

A vertex has few moves and no dust, but only simplex gives one, and it is slow on a long network. Good duals say which
few arcs can carry earth. In a plain network they form a tree, which needs no solver. Otherwise they fall into small
separate parts, on which simplex is quick.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.earthwork.spanning import flow_on_tree
from gradeline.core.modelling.backend import Options
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.solving import Solver

SIMPLEX_ALONE_COLUMNS = 3000
BATCH_ROWS = 6000

ACCURACY = 5e-6
"""An allocation on few arcs is taken if the duals prove it this close to the cheapest."""


def allocate(problem: Problem, arcs: Ints, solver: Solver, hint: Floats | None) -> Floats | None:
    """The cheapest allocation, or None if there is none. `hint` holds likely duals, and is not trusted."""
    if hint is not None and not problem.needs and (x := flow_on_tree(problem, hint)) is not None:
        if _is_cheapest(problem, x, hint):
            return x
        # These are the prices of other volumes.
        hint = None
    simplex = solver.simplex()
    if len(problem.cost) > SIMPLEX_ALONE_COLUMNS and not problem.needs:
        if hint is not None and (x := _on_likely_arcs(problem, arcs, hint, 0.01, simplex)) is not None:
            return x
        interior = solver.automatic().solve(problem, Options())
        if interior.status == "interrupted":
            raise KeyboardInterrupt
        if (duals := interior.duals) is not None:
            if (x := flow_on_tree(problem, duals)) is not None and _is_cheapest(problem, x, duals):
                return x
            for share in (0.01, 0.5):
                if (x := _on_likely_arcs(problem, arcs, duals, share, simplex)) is not None:
                    return x
    return _vertex(problem, simplex)


def _is_cheapest(problem: Problem, x: Floats, duals: Floats) -> bool:
    return problem.objective(x) - problem.dual_bound(duals, x) <= ACCURACY * problem.objective(x)


def _vertex(problem: Problem, simplex: Solver) -> Floats | None:
    solution = simplex.solve(problem, Options(gap=0))
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution.x


def _on_likely_arcs(problem: Problem, arcs: Ints, duals: Floats, share: float, simplex: Solver) -> Floats | None:
    """Use only the arcs whose reduced cost is under this share of the cheapest arc's price."""
    prices = problem.cost[arcs]
    likely = np.ones(len(problem.cost), bool)
    likely[arcs] = problem.reduced_costs(duals)[arcs] <= share * prices[prices > 0].min(initial=1e9)
    x = np.zeros(len(likely))
    rest = problem.part(np.arange(len(duals)), likely, x)
    found = _in_batches(rest, simplex) if len(duals) > 2 * BATCH_ROWS else _vertex(rest, simplex)
    if found is None:
        return None
    x[likely] = found
    return x if _is_cheapest(problem, x, duals) else None


def _in_batches(problem: Problem, simplex: Solver) -> Floats | None:
    count = len(problem.row_lower)
    part = connected_components(sp.block_array([[None, problem.matrix], [problem.matrix.T, None]]), directed=False)[1]
    batch = (np.cumsum(np.bincount(part[:count], minlength=part.max() + 1)) // BATCH_ROWS)[part]
    rows, columns = np.argsort(batch[:count], kind="stable"), np.argsort(batch[count:], kind="stable")
    matrix, x = problem.matrix[rows][:, columns], np.zeros(len(problem.cost))
    edges = np.arange(batch.max() + 2)
    row_ends, column_ends = np.searchsorted(batch[:count][rows], edges), np.searchsorted(batch[count:][columns], edges)
    for number in np.unique(batch):
        down, across = slice(*row_ends[number : number + 2]), slice(*column_ends[number : number + 2])
        found = _vertex(problem.block(rows[down], columns[across], matrix[down, across]), simplex)
        if found is None:
            return None
        x[columns[across]] = found
    return x
