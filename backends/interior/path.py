"""Following the central path by Mehrotra's predictor and corrector."""

import logging
from time import monotonic

import numpy as np

from gradeline.backends.arrays import Floats
from gradeline.backends.interior.newton import REGULARISATION, NewtonSystem
from gradeline.backends.interior.standard_form import StandardForm
from gradeline.plugin import Options, Problem, Solution, SolverError, tolerances

logger = logging.getLogger(__name__)

MOST_STEPS = 100
TO_THE_BOUNDARY = 0.99
"""A step goes this share of the way to the nearest bound."""
PATIENCE = 12
"""It gives up after this many steps that do not halve the error, as on a problem with no solution."""
NEARLY_SOLVED = 2e-6
"""Rounding can stall the last steps. Residuals and a gap below this are then taken as solved."""


def follow(problem: Problem, options: Options) -> Solution:
    deadline = monotonic() + options.time_limit
    form = StandardForm.of(problem)
    point = _Point(form)
    halved_to, halved_at = np.inf, 0
    least, closest = np.inf, (point.x, point.y)
    for step in range(MOST_STEPS):
        residual, gap = point.measure()
        logger.debug("step %d: residual %.1e, gap %.1e", step, residual, gap)
        if residual <= min(options.tolerance, tolerances.FEASIBLE) and gap <= options.tolerance:
            return form.solution(point.x, point.y)
        if monotonic() >= deadline or (options.cancel and options.cancel.is_set()):
            return Solution("limit")
        error = max(residual, gap)
        if error < least:
            least, closest = error, (point.x, point.y)
        if error < halved_to / 2:
            halved_to, halved_at = error, step
        if step - halved_at > PATIENCE or not np.isfinite(error):
            break
        point.advance()
    if least < NEARLY_SOLVED:
        return form.solution(*closest)
    raise SolverError("The interior-point method stalled.")


class _Point:
    """The columns `x`, the duals `y`, and the reduced costs `z` of the bounded columns."""

    def __init__(self, form: StandardForm) -> None:
        """It starts from the least-squares solutions, raised well inside the bounds."""
        self.form, count = form, form.bounded
        self.system = system = NewtonSystem(form.matrix, np.arange(len(form.cost)) >= count)
        self._ease = np.full(len(form.cost), 1 / REGULARISATION)
        self._ease[:count] = 1
        system.factorise(self._ease)
        self.x, _ = system.solve(np.zeros(len(form.cost)), form.side)
        against, self.y = system.solve(form.cost, np.zeros(len(form.side)))
        self.x[:count], self.z = _inside(self.x[:count]), _inside(-against[:count])

    def measure(self) -> tuple[float, float]:
        """The worst residual, and the relative gap."""
        form = self.form
        self._shortfall = form.side - self.system.matrix @ self.x
        self._reduced = form.cost - self.system.transposed @ self.y
        unmatched = self._reduced.copy()
        unmatched[: form.bounded] -= self.z
        residual = max(np.abs(self._shortfall).max(initial=0), np.abs(unmatched).max())
        objective = _inner(form.cost, self.x)
        gap = max(abs(objective - _inner(form.side, self.y)), _inner(self.x[: form.bounded], self.z))
        return float(residual), gap / max(abs(objective + form.constant), 0.1)

    def advance(self) -> None:
        """One step from where it was last measured."""
        count, z = self.form.bounded, self.z
        x = self.x[:count]
        stiffness = z / x
        np.reciprocal(stiffness + REGULARISATION, out=self._ease[:count])
        self.system.factorise(self._ease)

        # The predictor aims at x z = 0. How near it gets says how much to keep to the middle.
        dx = self.system.solve(self._reduced, self._shortfall)[0][:count]
        dz = -z - stiffness * dx
        now = max(_inner(x, z), tolerances.NO_COEFFICIENT**2)
        predicted = _inner(x + _reach(x, dx) * dx, z + _reach(z, dz) * dz)
        centring = ((predicted / now) ** 3 * now / max(count, 1) - dx * dz) / x

        self._reduced[:count] -= centring
        dx, dy = self.system.solve(self._reduced, self._shortfall)
        dz = centring - z - stiffness * dx[:count]
        primal, dual = _reach(x, dx[:count], TO_THE_BOUNDARY), _reach(z, dz, TO_THE_BOUNDARY)
        self.x, self.y, self.z = self.x + primal * dx, self.y + dual * dy, z + dual * dz


def _inside(values: Floats) -> Floats:
    return np.maximum(values, max(np.abs(values).sum() / max(len(values), 1), 0.01))


def _reach(values: Floats, step: Floats, share: float = 1.0) -> float:
    """How much of the step to take, if it may go this share of the way to 0."""
    return share / max(-float((step / values).min(initial=0)), share)


def _inner(one: Floats, other: Floats) -> float:
    """Not by BLAS, which would take longer to wake its threads than the sum takes."""
    return float(np.einsum("i,i", one, other))
