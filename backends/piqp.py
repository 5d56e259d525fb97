"""PIQP, a proximal interior-point method with native bounds: the fastest here on short linear programmes."""

import logging
from importlib import import_module

import numpy as np
import scipy.sparse as sp

from gradeline.backends import worker
from gradeline.backends.breaches import solve_or_refute
from gradeline.plugin import Backend, Options, Problem, Solution, SolverError, tolerances

logger = logging.getLogger(__name__)

# PIQP has no time limit and holds the interpreter's lock. Past this size a solve takes seconds, so it runs in a child
# process that can be stopped.
LONG_SOLVE_NONZEROS = 1_500_000
# Whoever can cancel is waiting, and has other threads that the lock would hold up.
NOTICEABLE_SOLVE_NONZEROS = 300_000

NEARLY_SOLVED = 2e-6
"""Specks of volume can stall PIQP a hair short of its tolerances. Residuals below this are taken as solved."""


def solve(problem: Problem, options: Options) -> Solution:
    if problem.matrix.nnz > (NOTICEABLE_SOLVE_NONZEROS if options.cancel else LONG_SOLVE_NONZEROS):
        return worker.solve("piqp", solve_here, problem, options, grace=0)
    return solve_here(problem, options)


def solve_here(problem: Problem, options: Options) -> Solution:
    return solve_or_refute(_solve, problem, options)


def _solve(problem: Problem, options: Options) -> Solution:
    import piqp

    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.kkt_solver = piqp.KKTSolver.sparse_ldlt
    settings.eps_duality_gap_rel = options.tolerance
    settings.eps_abs = settings.eps_duality_gap_abs = min(options.tolerance, tolerances.FEASIBLE)
    # At its default, this takes some badly scaled problems for unbounded ones.
    settings.eps_dual_inf = tolerances.NO_COEFFICIENT
    settings.max_iter = 100
    equal = problem.row_lower == problem.row_upper
    count = len(problem.cost)
    solver.setup(
        sp.csc_matrix((count, count)),
        problem.cost,
        sp.csc_matrix(problem.matrix[equal]),
        problem.row_lower[equal],
        sp.csc_matrix(problem.matrix[~equal]),
        problem.row_lower[~equal],
        problem.row_upper[~equal],
        problem.lower,
        problem.upper,
    )
    status = solver.solve()
    info = solver.result.info
    logger.debug(
        "%s after %d steps: residual %.1e, gap %.1e", status.name, info.iter, info.primal_res, info.duality_gap_rel
    )
    if status == piqp.PIQP_PRIMAL_INFEASIBLE:
        return Solution("infeasible")
    result = solver.result
    nearly = max(info.primal_res, info.dual_res, info.duality_gap_rel) < NEARLY_SOLVED
    if status != piqp.PIQP_SOLVED and not (status == piqp.PIQP_MAX_ITER_REACHED and nearly):
        raise SolverError(f"PIQP stopped with the status {status.name}.")
    duals = np.empty(len(equal))
    duals[equal], duals[~equal] = -result.y, result.z_l - result.z_u
    return Solution("optimal", np.array(result.x), duals)


BACKEND = Backend(
    "piqp",
    solve,
    summary="Interior point; the fastest on short linear programmes.",
    load=lambda: import_module("piqp"),
    auto_rank={"linear": 1, "cones": 2},
    thread_safe=True,
)
