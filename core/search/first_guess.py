"""A quick profile that follows the ground and nearly keeps the design rules."""

from collections.abc import Callable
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
DENSE_ENTRIES = 60_000
"""Up to this size, a dense matrix of the rules is quicker than the upkeep of a sparse one."""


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
    data, problem, offset = model.arrays, model.freeze(), model["offset"]
    cut, fill = (np.einsum("srk->sr", data[key].values) for key in ("cut_area", "fill_area"))
    rows, metres = data["row_offset"].values, model.project.units.metres
    target = rows[np.arange(len(rows)), np.maximum(cut, fill).argmin(axis=1)]
    target = target if start is None else start
    weight = np.where(data["on_structure"].values, ON_STRUCTURE, 1) * metres
    count, lower, upper = len(problem.cost), problem.row_lower, problem.row_upper
    basis, rules = offset.terms.times(weight).matrix(len(rows), count), problem.matrix
    if count * len(lower) <= DENSE_ENTRIES:
        basis, rules, ridge = basis.toarray(), rules.toarray(), RIDGE * np.eye(count)
    else:
        ridge = RIDGE * sp.eye_array(count)
    normal = basis.T @ basis + ridge
    pull = basis.T @ (weight * (target - offset.constant))

    x = _factorised(normal)(pull)
    force = np.zeros(len(lower))
    for penalty in (*PENALTIES, None):
        activity = rules @ x
        breach = np.maximum(lower - activity, activity - upper)
        if breach.max(initial=0) < KEPT or penalty is None:
            break
        # Rows that are far from binding would only slow the steps.
        near = np.flatnonzero((breach > -NEAR) | (force != 0))
        pressed, low, high = rules[near], lower[near], upper[near]
        back = penalty * pressed.T
        solve = _factorised(normal + back @ pressed)
        wanted, scaled = activity[near], force[near] / penalty
        for _ in range(STEPS):
            kept = np.minimum(np.maximum(wanted + scaled, low), high)
            scaled += wanted - kept
            x = solve(pull + back @ (kept - scaled))
            wanted = pressed @ x
        force[near] = penalty * scaled
    return Guess(x, offset.values(x), target, bool(breach.max(initial=0) < KEPT))


def _factorised(normal: sp.sparray | Floats) -> Callable[[Floats], Floats]:
    if isinstance(normal, np.ndarray):
        return np.linalg.inv(normal).dot
    # The matrix is symmetric and positive, so it needs no pivoting.
    return splu(sp.csc_array(normal), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
