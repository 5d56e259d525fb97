"""Solving a slab MILP from a start, since HiGHS is slow to find any point of it."""

from dataclasses import replace

from gradeline.plugin import FINEST_ACCURACY, Floats, Model, Problem, Search, Solution, solve_once


def solve_from_rounding(search: Search) -> None:
    solve_once(search, _from_rounding)


def _from_rounding(search: Search, model: Model, problem: Problem) -> Solution:
    # A backend without integers is refused by the solve, with no time spent on a start.
    start = _rounded(search, model, problem) if "integers" in problem.needs and search.solver.takes_integers() else None
    solution = search.solve(problem, start=start)
    return replace(solution, x=start) if solution.status == "limit" and solution.x is None else solution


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
    return search.solve(rounded, time_limit=search.time_left / 2, tolerance=FINEST_ACCURACY).x
