"""SciPy's `milp` as a backend."""

from gradeline.plugin import Backend, Options, Problem, Solution, SolverError


def solve(problem: Problem, options: Options) -> Solution:
    import numpy as np
    import scipy.sparse as sp
    from scipy.optimize import milp

    # One more column, fixed at 1, carries the constant, so that the gap and the bound include it.
    rows = sp.hstack([problem.matrix, sp.csr_array((len(problem.row_lower), 1))])
    answer = milp(
        np.r_[problem.cost, problem.constant],
        integrality=np.r_[problem.integer, False],
        bounds=(np.r_[problem.lower, 1], np.r_[problem.upper, 1]),
        constraints=(rows, problem.row_lower, problem.row_upper),
        options={"time_limit": options.time_limit, "mip_rel_gap": options.gap},
    )
    if answer.status == 2:
        return Solution("infeasible")
    if answer.status > 2:
        raise SolverError(f"SciPy stopped: {answer.message}")
    x = None if answer.x is None else answer.x[:-1]
    bound = answer.mip_dual_bound if problem.integer.any() else None
    return Solution("optimal" if answer.status == 0 else "limit", x, bound=bound)


SCIPY = Backend("scipy", solve, takes=frozenset({"integers"}), summary="scipy.optimize.milp.")
