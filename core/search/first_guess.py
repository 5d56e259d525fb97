"""A quick profile that follows the ground and nearly keeps the design rules."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from gradeline.core.base.arrays import Floats
from gradeline.core.modelling.model import Model

# The weight on a broken rule against that on a station's offset, for each round of steps.
PENALTIES, STEPS = (3, 10, 30, 100, 100, 300), 12
NEAR, KEPT = 0.5, 0.01
"""In metres: a rule with less slack than the first is pressed on, and one broken by less than the second holds."""
ON_STRUCTURE = 0.01
"""The weight of a station on a bridge or in a tunnel, where the offset costs nothing."""
RIDGE = 1e-6
"""Pins the unknowns that no offset depends on."""


@dataclass(frozen=True, eq=False)
class Guess:
    x: Floats
    offset: Floats
    target: Floats
    """The offset at which each station has the least earthwork."""
    keeps_rules: bool
    """Whether it keeps the rules to about a centimetre, so that looking for a clash can wait."""
    doubt_metres: float = 0.5
    """How far from it the optimum is likely to lie."""


def first_guess(model: Model, start: Floats | None = None) -> Guess:
    """Least squares to the `start` or else to the offsets of least earthwork, pressed into the rules by ADMM."""
    data, problem, offset = model.data, model.freeze(), model["offset"]
    cut, fill = (np.einsum("srk->sr", data[key].values) for key in ("cut_area", "fill_area"))
    rows, metres = data["row_offset"].values, model.project.units.metres
    target = rows[np.arange(len(rows)), np.maximum(cut, fill).argmin(axis=1)]
    target = target if start is None else start
    weight = np.where(data["on_structure"].values, ON_STRUCTURE, 1) * metres
    basis = sp.diags_array(weight) @ offset.matrix
    basis.resize(len(rows), len(problem.cost))
    normal = basis.T @ basis + RIDGE * sp.eye_array(len(problem.cost))
    pull = basis.T @ (weight * (target - offset.constant))

    rules, lower, upper = problem.matrix, problem.row_lower, problem.row_upper
    x = splu(sp.csc_array(normal)).solve(pull)
    force = np.zeros(len(lower))
    for penalty in (*PENALTIES, None):
        activity = rules @ x
        breach = np.maximum(lower - activity, activity - upper)
        if breach.max(initial=0) < KEPT or penalty is None:
            break
        # Rows that are far from binding would only slow the steps.
        near = np.flatnonzero((breach > -NEAR) | (force != 0))
        pressed, low, high = rules[near], lower[near], upper[near]
        back = sp.csr_array(penalty * pressed.T)
        solve = splu(sp.csc_array(normal + back @ pressed)).solve
        wanted, scaled = activity[near], force[near] / penalty
        for _ in range(STEPS):
            kept = np.clip(wanted + scaled, low, high)
            scaled += wanted - kept
            x = solve(pull + back @ (kept - scaled))
            wanted = pressed @ x
        force[near] = penalty * scaled
    return Guess(x, offset.values(x), target, bool(breach.max(initial=0) < KEPT))
