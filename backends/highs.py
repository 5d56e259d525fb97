"""HiGHS: simplex for linear programmes, and branch and bound for integers."""

import logging
from importlib import import_module
from typing import Any

import numpy as np

from gradeline.backends.arrays import Floats
from gradeline.backends.waiting import Run
from gradeline.plugin import Backend, Options, Problem, Solution, SolverError, tolerances

logger = logging.getLogger(__name__)

# Simplex calls back at every pivot, which would slow the small problems that end at once anyway.
QUICK_SOLVE_NONZEROS = 60_000

# With a good point in hand, searching for others and restarting take nine tenths of the time.
FROM_A_START = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


def load(problem: Problem) -> Any:
    """A silent HiGHS object that holds the linear part of the problem."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    matrix = problem.matrix
    status = highs.passModel(
        len(problem.cost),
        len(problem.row_lower),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        problem.constant,
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        problem.integer.astype(np.int32),
    )
    # HiGHS returns its errors, and would go on to solve whatever part it took.
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model.")
    return highs


def solve(problem: Problem, options: Options) -> Solution:
    import highspy

    highs = load(problem)
    if logger.isEnabledFor(logging.DEBUG):
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
        highs.cbLogging.subscribe(lambda event: logger.debug("%s", event.message.strip("\n")))
    highs.setOptionValue("time_limit", float(options.time_limit))
    # Each solve has a thread of its own, for which HiGHS would start a new pool.
    highs.setOptionValue("threads", 1)
    if options.tolerance <= tolerances.FINEST_ACCURACY:
        highs.setOptionValue("primal_feasibility_tolerance", tolerances.FINEST_ACCURACY)
    branches = bool(problem.integer.any())
    run = Run(highs.run)
    incumbents: list[Floats] = []
    bounds: list[float] = []

    def poll(event: Any) -> None:
        if run.cancelled:
            event.interrupt()

    def note_bound(event: Any) -> None:
        bounds[:] = [event.data_out.mip_dual_bound]
        poll(event)

    def keep(event: Any) -> None:
        incumbents[:] = [np.array(event.data_out.mip_solution)]

    if branches:
        highs.setOptionValue("mip_rel_gap", options.gap)
        if options.tolerance <= tolerances.FINEST_ACCURACY:
            highs.setOptionValue("mip_feasibility_tolerance", tolerances.FINEST_ACCURACY)
        highs.cbMipInterrupt.subscribe(note_bound)
        highs.cbMipImprovingSolution.subscribe(keep)
        if options.start is not None:
            for option, value in FROM_A_START.items():
                highs.setOptionValue(option, value)
            highs.setSolution(len(options.start), np.arange(len(options.start), dtype=np.int32), options.start)
    elif problem.matrix.nnz > QUICK_SOLVE_NONZEROS:
        highs.cbSimplexInterrupt.subscribe(poll)
    if run.wait(options) is None:
        x, bound = next(iter(incumbents), None), next(iter(bounds), None)
        return Solution("interrupted" if run.interrupted else "limit", x, bound=bound)

    statuses = highspy.HighsModelStatus
    status, info, found = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible) and not run.interrupted:
        return Solution("infeasible")
    if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt) and not run.interrupted:
        raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'.")
    solved = status == statuses.kOptimal
    return Solution(
        "interrupted" if run.interrupted else "optimal" if solved else "limit",
        np.array(found.col_value) if solved or info.primal_solution_status == 2 else None,
        np.array(found.row_dual) if solved and not branches else None,
        info.mip_dual_bound if branches else None,
    )


BACKEND = Backend(
    "highs",
    solve,
    frozenset({"integers"}),
    "Simplex, and branch and bound.",
    load=lambda: import_module("highspy"),
    auto_rank={"linear": 3, "cones": 3, "integers": 1, "vertex": 1},
    thread_safe=True,
)
