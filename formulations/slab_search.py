"""Solving a slab MILP from a start, since HiGHS is slow to find any point of it."""

from dataclasses import replace

from gradeline.core.arrays import Floats
from gradeline.core.backend import Solution
from gradeline.core.job import Job, solve_once
from gradeline.core.model import Model
from gradeline.core.problem import Problem


def solve_from_rounding(job: Job) -> None:
    solve_once(job, _from_rounding)


def _from_rounding(job: Job, model: Model, problem: Problem) -> Solution:
    # A backend without integers is refused by the solve, with no time spent on a start.
    start = _rounded(job, model, problem) if "integers" in problem.needs and job.solver.takes_integers() else None
    solution = job.solve(problem, start=start)
    return replace(solution, x=start) if solution.status == "limit" and solution.x is None else solution


def _rounded(job: Job, model: Model, problem: Problem) -> Floats | None:
    """The relaxation's offsets choose each station's slab, and an LP settles the rest."""
    relaxed = replace(problem, integer=problem.integer & False)
    if (x := job.solve(relaxed, time_limit=job.time_left / 2).x) is None:
        return None
    columns = model.columns("passed")
    passed = model["offset"].values(x)[:, None] >= model.data["row_offset"].values
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[columns[columns >= 0]] = upper[columns[columns >= 0]] = passed[columns >= 0]
    return job.solve(replace(relaxed, lower=lower, upper=upper), time_limit=job.time_left / 2, tolerance=1e-9).x
