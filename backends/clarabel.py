"""Clarabel, an interior-point method for linear and conic programmes."""

import logging
from importlib import import_module

import numpy as np
import scipy.sparse as sp

from gradeline.backends.waiting import Run
from gradeline.plugin import Backend, Options, Problem, Solution, SolverError, tolerances

logger = logging.getLogger(__name__)


def solve(problem: Problem, options: Options) -> Solution:
    # Iterative refinement doubles the time and is seldom needed.
    try:
        return _solve(problem, options, refine=False)
    except SolverError:
        return _solve(problem, options, refine=True)


def _solve(problem: Problem, options: Options, refine: bool) -> Solution:
    import clarabel

    count = len(problem.cost)
    rows = sp.vstack([problem.matrix, sp.eye_array(count, format="csr")], format="csr")
    lower, upper = np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    blocks, sides = [rows[equal], rows[below], -rows[above]], [upper[equal], upper[below], -lower[above]]
    kinds = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))]
    if cones := problem.cones:
        # height >= root^2 is |(height - 1, 2 root)| <= height + 1.
        interleaved = np.arange(3 * len(cones)).reshape(3, -1).T.ravel()
        blocks.append(-sp.vstack([cones.height, cones.height, 2 * cones.root], format="csr")[interleaved])
        sides.append(np.r_[cones.height_constant + 1, cones.height_constant - 1, 2 * cones.root_constant][interleaved])
        kinds += [clarabel.SecondOrderConeT(3)] * len(cones)

    settings = clarabel.DefaultSettings()
    settings.verbose = logger.isEnabledFor(logging.DEBUG)
    settings.time_limit = options.time_limit
    settings.tol_gap_rel = settings.tol_gap_abs = options.tolerance
    settings.tol_feas = min(options.tolerance, tolerances.USUAL_ACCURACY)
    settings.iterative_refinement_enable = refine
    settings.direct_solve_method = "qdldl"
    # Clarabel would read a square CSR matrix transposed.
    matrix = sp.csc_matrix(sp.vstack(blocks, format="csr"))
    solver = clarabel.DefaultSolver(
        sp.csc_matrix((count, count)), problem.cost, matrix, np.concatenate(sides), kinds, settings
    )
    solver.print_to_buffer()
    run = Run(solver.solve)
    solver.set_termination_callback(lambda _: run.cancelled)
    result = run.wait(options)
    if settings.verbose and result is not None:
        logger.debug("%s", solver.get_print_buffer())

    status = "MaxTime" if result is None else str(result.status)
    if run.interrupted:
        return Solution("interrupted")
    if status in ("MaxTime", "CallbackTerminated"):
        return Solution("limit")
    if status == "PrimalInfeasible" or (refine and status == "AlmostPrimalInfeasible"):
        return Solution("infeasible")
    # AlmostSolved is good to 1e-4 only, so it is taken only as a last resort.
    if status != "Solved" and not (refine and status == "AlmostSolved"):
        raise SolverError(f"Clarabel stopped with the status {status}.")
    on_equal, on_upper, on_lower, _ = np.split(np.array(result.z), np.cumsum([equal.sum(), below.sum(), above.sum()]))
    duals = np.zeros(len(lower))
    duals[equal] = -on_equal
    duals[below] -= on_upper
    duals[above] += on_lower
    return Solution("optimal", np.array(result.x), duals[: len(problem.row_lower)])


BACKEND = Backend(
    "clarabel",
    solve,
    frozenset({"cones"}),
    "Interior point; the fastest on cones.",
    load=lambda: import_module("clarabel"),
    auto_rank={"linear": 2, "cones": 1},
    thread_safe=True,
)
