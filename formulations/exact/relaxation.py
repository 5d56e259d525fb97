"""Solving the hull LP on few rows of each table, and adding those that the duals ask for."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from gradeline.core.arrays import Bools, Floats
from gradeline.core.backend import Solution
from gradeline.core.job import proven_bound
from gradeline.formulations.exact.hull import Hull

# With fewer weights than this, one solve on all rows is quicker than the risk of two.
FEW_WEIGHTS = 4000
FIRST_REACH_METRES = 1.4
TOLERANCE = 1e-6


def relax(hull: Hull) -> Solution:
    """Raise the job's bound to the hull's optimum. The solution's duals, if any, are feasible for every row."""
    job = hull.job
    window = hull.exists if hull.exists.sum() < FEW_WEIGHTS else _first_window(hull)
    last = Solution("limit")
    while True:
        whole = not (hull.exists & ~window).any()
        solution = job.solve(hull.within(hull.strict, window), tolerance=TOLERANCE)
        if solution.status == "limit":
            return last
        if solution.x is None or solution.duals is None:
            if whole:
                job.raise_bound(proven_bound(hull.strict, solution))
                return solution
            window = hull.exists
            continue
        last, objective = hull.repaired(solution), hull.strict.objective(solution.x)
        assert last.duals is not None
        bound = hull.strict.dual_bound(last.duals, solution.x)
        job.raise_bound(bound)
        costs = hull.row_costs(solution.duals)
        wanted = ~window & (costs < np.where(window, costs, np.inf).min(axis=1, keepdims=True))
        if objective - bound <= max(job.gap / 20, 5 * TOLERANCE) * abs(objective) or not wanted.any():
            return last
        window = window | wanted | hull.slab(hull.offset(solution.x), 2)
        job.report("Adding table rows")


def _first_window(hull: Hull) -> Bools:
    """The rows near a smooth curve through each station's cheapest offset, and ever fewer farther off."""
    guess = _smoothed(hull, hull.row_offset[np.arange(len(hull.weight)), _least_earthwork(hull)])
    reach = FIRST_REACH_METRES / hull.project.units.metres
    window = hull.slab(guess - reach) | hull.slab(guess + reach) | (np.abs(hull.row_offset - guess[:, None]) < reach)
    # With the outermost rows in, every profile is still possible.
    return hull.exists & (
        window | (hull.row_offset == hull.row_offset[:, :1]) | (hull.row_offset == hull.row_offset[:, -1:])
    )


def _least_earthwork(hull: Hull) -> np.ndarray:
    data = hull.project.data
    cut, fill = (data[key].values @ np.ones(data[key].shape[2]) for key in ("cut_area", "fill_area"))
    return np.maximum(cut, fill).argmin(axis=1)


def _smoothed(hull: Hull, target: Floats) -> Floats:
    offset = hull.model["offset"]
    basis = offset.matrix
    normal = sp.csc_array(basis.T @ basis + 1e-3 * sp.eye_array(basis.shape[1]))
    return offset.values(spsolve(normal, basis.T @ (target - offset.constant)))
