"""Solving a fitted model first without the haul classes and table limits that seldom matter."""

from dataclasses import replace

import numpy as np

from gradeline.core.backend import Solution
from gradeline.core.job import Job, solve_once
from gradeline.core.model import Model
from gradeline.core.problem import Problem
from gradeline.formulations.lanes import priced_lanes, unlikely_arcs
from gradeline.formulations.sets.band import TABLE

FEW_SECTIONS = 300
FAR_METRES = 4.0


def solve_screened(job: Job) -> None:
    solve_once(job, _screened)


def _screened(job: Job, model: Model, problem: Problem) -> Solution:
    """The answer to the smaller problem is taken only if its point keeps every row and its duals want no other arc."""
    # A backend that was named may give no duals, and is likely being checked on the whole model.
    if job.solver.choice == "auto" and len(job.project.sections) > FEW_SECTIONS and not job.project.roadside_is_closed:
        left_out, far = unlikely_arcs(model), np.zeros(len(problem.row_lower), bool)
        for limit in (own for own in model.limits if own.rule is TABLE):
            guess = job.guess.offset[job.project.sections.nearest(limit.where.road, limit.where.start)]
            far[limit.rows] = np.abs(guess - limit.where.value) > FAR_METRES / job.project.units.metres
        smaller = replace(
            problem.without(model.columns("flow")[left_out]),
            row_lower=np.where(far, -np.inf, problem.row_lower),
            row_upper=np.where(far, np.inf, problem.row_upper),
        )
        solution = job.solve(smaller)
        if solution.x is not None and solution.duals is not None:
            activity = (problem.matrix @ solution.x)[far]
            kept = (problem.row_lower[far] <= activity).all() and (activity <= problem.row_upper[far]).all()
            if kept and priced_lanes(model, problem, solution.duals, left_out) is not None:
                return solution
    return job.solve(problem)
