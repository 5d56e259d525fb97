"""Solving a fitted model first without the haul classes and table limits that seldom matter."""

from dataclasses import replace

import numpy as np

from gradeline.formulations.constraints.band import TABLE
from gradeline.formulations.constraints.long_hauls import price_left_out_nodes, unlikely_arcs
from gradeline.plugin import Model, Problem, Search, Solution, solve_once

FEW_SECTIONS = 300
FAR_METRES = 4.0


def solve_screened(search: Search) -> None:
    solve_once(search, _screened)


def _screened(search: Search, model: Model, problem: Problem) -> Solution:
    """The answer to the smaller problem is taken only if its point keeps every row and its duals want no other arc."""
    # A backend that was named may give no duals, and is likely being checked on the whole model.
    if (
        search.solver.is_automatic
        and len(search.project.sections) > FEW_SECTIONS
        and not search.project.roadside_is_closed
    ):
        left_out, far = unlikely_arcs(model), np.zeros(len(problem.row_lower), bool)
        for limit in (limit for limit in model.limits if limit.rule is TABLE):
            guess = search.builder.guess.offset[search.project.sections.nearest(limit.where.road, limit.where.start)]
            far[limit.rows] = np.abs(guess - limit.where.value) > FAR_METRES / search.project.units.metres
        smaller = replace(
            problem.without(model.columns("flow")[left_out]),
            row_lower=np.where(far, -np.inf, problem.row_lower),
            row_upper=np.where(far, np.inf, problem.row_upper),
        )
        solution = search.solve(smaller)
        if solution.x is not None and solution.duals is not None:
            activity = (problem.matrix @ solution.x)[far]
            kept = (problem.row_lower[far] <= activity).all() and (activity <= problem.row_upper[far]).all()
            if kept and price_left_out_nodes(model, problem, solution.duals, left_out) is not None:
                return solution
    return search.solve(problem)
