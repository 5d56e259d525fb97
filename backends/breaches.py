"""Proving that a linear programme has no solution, for a solver that stalls on it before it can say so."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from gradeline.plugin import Options, Problem, Solution, SolverError, tolerances


def solve_or_refute(solve: Callable[[Problem, Options], Solution], problem: Problem, options: Options) -> Solution:
    """Where `solve` fails, it is given the least breach of the rows, whose duals can prove that every point has one."""
    try:
        return solve(problem, options)
    except SolverError:
        each_row = sp.eye_array(len(problem.row_lower), format="csc")
        lifts, drops = each_row[:, np.isfinite(problem.row_lower)], -each_row[:, np.isfinite(problem.row_upper)]
        costless = replace(problem, cost=np.zeros(len(problem.cost)), constant=0.0)
        breaches = costless.with_columns(sp.hstack([lifts, drops]), cost=1.0, upper=np.inf)
        least = solve(breaches, replace(options, tolerance=tolerances.FINEST_ACCURACY))
        if least.x is None or least.duals is None:
            if least.status == "limit":
                return least
        elif breaches.dual_bound(least.duals, least.x) > tolerances.FEASIBLE:
            return Solution("infeasible")
        raise
