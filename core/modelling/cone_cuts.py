"""Cones on a solver that takes none: tangents are added until the answer lies on the parabolas."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import SolverError
from gradeline.core.modelling.backend import Options, Solution
from gradeline.core.modelling.problem import Cones, Problem

TOLERANCE = 1e-5
"""A cone counts as kept where `root**2 - height <= TOLERANCE * (1 + root**2)`."""

FIRST_TANGENTS = np.array([-4, -1, 0, 0.25, 0.6, 1.2, 2.5, 5])
MOST_ROUNDS = 60


def solve_by_tangents(problem: Problem, options: Options, solve: Callable[[Problem, Options], Solution]) -> Solution:
    """Solve a problem with cones by a `solve` that takes none."""
    cones = problem.cones
    assert cones is not None
    deadline = monotonic() + options.time_limit
    linear = replace(problem, cones=None)
    which, at = np.repeat(np.arange(len(cones)), len(FIRST_TANGENTS)), np.tile(FIRST_TANGENTS, len(cones))
    for _ in range(MOST_ROUNDS):
        linear = _with_tangents(linear, cones, which, at)
        solution = solve(linear, replace(options, time_limit=deadline - monotonic()))
        if solution.x is None:
            return solution
        height, root = cones.sides(solution.x)
        shortfall = root**2 - height
        broken = np.flatnonzero(shortfall > TOLERANCE * (1 + root**2))
        if not len(broken):
            return replace(solution, duals=None if solution.duals is None else solution.duals[: len(problem.row_lower)])
        if solution.status != "optimal":
            return Solution(solution.status)
        # The nearest tangents touch sqrt(shortfall) away; three between them cut the error 16-fold a round.
        step = np.sqrt(shortfall[broken]) / 2
        which, at = np.tile(broken, 3), np.r_[root[broken] - step, root[broken], root[broken] + step]
    raise SolverError(f"Tangent cuts did not reach the cones within {MOST_ROUNDS} rounds.")


def _with_tangents(problem: Problem, cones: Cones, which: Ints, at: Floats) -> Problem:
    """height >= 2 at root - at**2"""
    matrix = cones.height[which] - sp.diags_array(2 * at) @ cones.root[which]
    lower = 2 * at * cones.root_constant[which] - at**2 - cones.height_constant[which]
    return problem.with_rows(sp.csr_array(matrix).sorted_indices(), lower, np.inf)
