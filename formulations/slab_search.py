"""Solving a slab MILP from a start, since HiGHS is slow to find any point of it."""

from dataclasses import replace

from gradeline.core.arrays import Floats
from gradeline.core.job import Job, solve_once
from gradeline.core.model import Model
from gradeline.core.problem import Problem


def solve_from_rounding(job: Job) -> None:
    solve_once(job, _rounded)


def _rounded(job: Job, model: Model, problem: Problem) -> Floats | None:
    """The relaxation's offsets choose each station's slab, and an LP settles the rest."""
    relaxed = replace(problem, integer=problem.integer & False)
    if (x := job.solve(relaxed, time_limit=job.time_left / 2).x) is None:
        return None
    columns = model.columns("passed")
    passed = model["offset"].values(x)[:, None] >= model.data["row_offset"].values
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[columns[columns >= 0]] = upper[columns[columns >= 0]] = passed[columns >= 0]
    return job.solve(replace(relaxed, lower=lower, upper=upper), time_limit=job.time_left / 2).x
