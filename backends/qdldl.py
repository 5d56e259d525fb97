"""Gradeline's interior-point method, on QDLDL's factorisation: the fastest here on long linear programmes."""

from importlib import import_module

import numpy as np
import scipy.sparse as sp

from gradeline.backends.breaches import solve_or_refute
from gradeline.backends.interior.path import follow
from gradeline.plugin import Backend, Options, Problem, Solution


def solve(problem: Problem, options: Options) -> Solution:
    if not len(problem.row_lower):
        # The factorisation takes no empty system, and a row that always holds changes nothing.
        solution = solve(problem.with_rows(sp.csr_array((1, len(problem.cost))), -1, np.inf), options)
        return Solution(solution.status, solution.x, np.empty(0))
    try:
        # On a problem with no solution the steps may overflow, which ends them.
        with np.errstate(all="ignore"):
            return solve_or_refute(follow, problem, options)
    except KeyboardInterrupt:
        return Solution("interrupted")


BACKEND = Backend(
    "qdldl",
    solve,
    summary="Interior point; the fastest on long linear programmes.",
    load=lambda: import_module("qdldl"),
    auto_rank={"long": 1},
    thread_safe=True,
)
