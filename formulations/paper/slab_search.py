"""Solving a slab MILP from a start, since HiGHS is slow to find any point of it."""

from dataclasses import replace

import numpy as np

from gradeline.formulations.arrays import Floats
from gradeline.plugin import Model, Problem, Search, Solution, solve_once, tolerances


def solve_from_rounding(search: Search) -> None:
    solve_once(search, _from_rounding)


def _from_rounding(search: Search, model: Model, problem: Problem) -> Solution:
    # A backend without integers is refused by the solve, with no time spent on a start.
    start = _rounded(search, model, problem) if "integers" in problem.needs and search.solver.takes_integers() else None
    try:
        solution = search.solve(problem, start=start)
    except KeyboardInterrupt:
        if start is None:
            raise
        return Solution("interrupted", start)
    if solution.status == "optimal" and not _holds_strictly(search, problem, solution):
        strict = search.solve(problem, tolerance=tolerances.FINEST_ACCURACY)
        solution = solution if strict.x is None else strict
    return replace(solution, x=start) if solution.status == "limit" and solution.x is None else solution


def _holds_strictly(search: Search, problem: Problem, solution: Solution) -> bool:
    """Whether its slabs give as low a cost with nothing left to the solver's tolerance.

    With the roadside closed, a speck of earth that goes nowhere can open up a much cheaper profile.
    """
    if not search.project.roadside_is_closed or solution.x is None:
        return True
    whole, cost = np.round(solution.x), problem.objective(solution.x)
    lower, upper = (np.where(problem.integer, whole, side) for side in (problem.lower, problem.upper))
    in_its_slabs = replace(problem, lower=lower, upper=upper, integer=problem.integer & False)
    settled = search.solve(in_its_slabs, search.solver.simplex(), tolerance=tolerances.FINEST_ACCURACY)
    if settled.x is None:
        return settled.status != "infeasible"
    return problem.objective(settled.x) - cost <= tolerances.ROUGH_ACCURACY * abs(cost)


def _rounded(search: Search, model: Model, problem: Problem) -> Floats | None:
    """The relaxation's offsets choose each station's slab, and an LP settles the rest."""
    relaxed = replace(problem, integer=problem.integer & False)
    if (x := search.solve(relaxed, time_limit=search.time_left / 2).x) is None:
        return None
    columns = model.columns("passed")
    passed = model["offset"].values(x)[:, None] >= model.data["row_offset"].values
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[columns[columns >= 0]] = upper[columns[columns >= 0]] = passed[columns >= 0]
    rounded = replace(problem, lower=lower, upper=upper, integer=problem.integer & (lower < upper))
    return search.solve(rounded, time_limit=search.time_left / 2, tolerance=tolerances.FINEST_ACCURACY).x
