"""The design rules that a given profile breaks."""

import numpy as np

from gradeline.core.diagnostics.findings import Finding
from gradeline.core.diagnostics.wording import plain_blocks, runs
from gradeline.core.modelling.backend import Options
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.solving import Solver

# What a profile loses by being written to a millimetre: metres of height, and percent of grade.
HEIGHT_TOLERANCE, GRADE_TOLERANCE = 0.0015, 0.005
K_TOLERANCE = 1e-3
"""The share by which a K may fall short, on top of that."""


def violations(model: Model, solver: Solver) -> list[Finding]:
    """`model` holds the design rules on given profiles."""
    project, problem = model.project, model.freeze()

    # With no unknowns in it, a row's bounds hold all that is left of it.
    known = np.diff(problem.matrix.indptr) == 0
    excess, reached = np.maximum(problem.row_lower, -problem.row_upper), np.zeros(len(known))
    tolerance = np.full(len(known), HEIGHT_TOLERANCE / project.units.metres)
    for limit in model.limits:
        reached[limit.rows] = limit.relation.left.constant
        if limit.rule.measure == "grade":
            tolerance[limit.rows] = GRADE_TOLERANCE
        elif limit.rule.measure == "k":
            tolerance[limit.rows] = (
                GRADE_TOLERANCE / (limit.where.end - limit.where.start) + K_TOLERANCE * limit.relation.right
            )
    broken = known & (excess > tolerance)

    found = []
    for run in sorted(runs(model, broken), key=lambda run: (project.road_position[run.road], run.start)):
        worst = excess[run.rows].argmax()
        value = reached[run.rows[worst]]
        sentence = (
            f"{run.road}, {run.stations}: {run.rule.quantity} is {run.amount(value)}, "
            f"and must be {run.demand(run.bounds[worst])} ({run.key})."
        )
        found.append(run.finding(sentence, float(run.rule.as_setting(value))))
    if not known.all():
        rest = problem.part(~known, np.arange(len(problem.cost)), np.zeros(len(problem.cost)))
        broken |= ~known & (solver.solve(rest, Options()).status == "infeasible")
    return found + [Finding(f"The profile breaks the rule '{name}'.", name) for name in plain_blocks(model, broken)]
