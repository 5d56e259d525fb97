"""Solving a problem on a backend, and believing the answer only after checking it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from time import monotonic

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.errors import GradelineError, InputError, SolverError, UnsupportedError, suggest
from gradeline.core.base.tolerances import FEASIBLE
from gradeline.core.modelling.backend import Backend, Options, Solution
from gradeline.core.modelling.cone_cuts import solve_by_tangents
from gradeline.core.modelling.problem import Problem

logger = logging.getLogger("gradeline.solvers")

# Loose enough for a first-order solver, and far tighter than a dropped row or a vector of zeros.
RESIDUAL_TOLERANCE = 2e-4

AUTO = "auto"
LONG_ROWS = 1500
"""From this many rows on, a linear programme is long."""


class WrongAnswerError(SolverError):
    """A backend claimed something that the model itself refutes, which is worse than giving up."""


@dataclass
class Solver:
    """A choice of backend among the registered ones: "auto", a name, or a name with a colon and its solver."""

    backends: Mapping[str, Backend]
    choice: str = AUTO
    used: list[str] = field(default_factory=list)
    """The backend that gave each answer."""
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        name, _, solver = self.choice.partition(":")
        if name != AUTO and name not in self.backends:
            raise InputError(f"There is no backend '{name}'. {suggest(name, [AUTO, *self.backends])}")
        if solver and (name == AUTO or not self.backends[name].has_solvers):
            raise InputError(f"The backend '{name}' has no solvers to choose from. Leave out ':{solver}'.")

    def _ranked(self, purpose: str) -> list[str]:
        """The backends that "auto" tries for this purpose, in order."""
        fit = [backend for backend in self.backends.values() if purpose in backend.auto_rank]
        return [backend.name for backend in sorted(fit, key=lambda backend: backend.auto_rank[purpose])]

    def automatic(self) -> "Solver":
        """A solver for side work, which leaves no trace in this one's record."""
        return Solver(self.backends)

    def simplex(self) -> "Solver":
        """A solver whose answers are vertices."""
        return Solver(self.backends, self._ranked("vertex")[0])

    def for_integers(self) -> "Solver":
        """This one if it branches, or else the one that "auto" would branch on."""
        return self if self.takes_integers() else Solver(self.backends, self._ranked("integers")[0])

    @property
    def is_automatic(self) -> bool:
        return self.choice == AUTO

    @property
    def thread_safe(self) -> bool:
        return self.is_automatic or self.backends[self.choice.partition(":")[0]].thread_safe

    def load(self) -> None:
        """Import what may be needed. Pricing always needs the solvers that "auto" chooses from."""
        for name in {*self._ranked("long"), *self._ranked("linear"), self.choice.partition(":")[0]} - {AUTO}:
            if load := self.backends[name].load:
                load()

    def takes_integers(self) -> bool:
        name, _, solver = self.choice.partition(":")
        if not solver:
            return name == AUTO or "integers" in self.backends[name].takes
        # Only its backend knows what a named solver takes, so it is asked to solve for one binary.
        one, none = np.ones(1), np.empty(0)
        binary = Problem(one, 0 * one, one, one > 0, sp.csr_array((0, 1)), none, none)
        try:
            Solver(self.backends, self.choice).solve(binary, Options())
        except UnsupportedError:
            return False
        return True

    def solve(self, problem: Problem, options: Options) -> Solution:
        if self.choice != AUTO:
            return self._solve_on(self.choice, problem, options)
        deadline = monotonic() + options.time_limit
        purpose = next((need for need in ("integers", "cones") if need in problem.needs), "linear")
        is_long = purpose == "linear" and len(problem.row_lower) >= LONG_ROWS
        specialists = self._ranked("long") if is_long else []
        *others, last = *specialists, *self._ranked(purpose)
        for name in others:
            try:
                solution = self._solve_on(name, problem, replace(options, time_limit=deadline - monotonic()))
                # Interior-point methods can mistake a thin feasible set for none, so a second must agree.
                if solution.status != "infeasible" or name != others[0]:
                    return solution
            except SolverError as error:
                # A specialist gives up early by design, so that is no news.
                if name not in specialists or isinstance(error, WrongAnswerError):
                    self.warnings.append(f"{error} Another backend took over.")
        return self._solve_on(last, problem, replace(options, time_limit=deadline - monotonic()))

    def _solve_on(self, choice: str, problem: Problem, options: Options) -> Solution:
        name, _, solver = choice.partition(":")
        backend = self.backends[name]
        if "integers" in problem.needs - backend.takes:
            integral = [block for block, columns in problem.columns.items() if problem.integer[columns].any()]
            able = [other.name for other in self.backends.values() if "integers" in other.takes]
            raise UnsupportedError(
                f"The backend '{name}' takes no integers, and the model has some ({', '.join(integral)}). "
                f"Choose one of the backends {', '.join(able)}, or a formulation without integers."
            )
        options = replace(options, solver=solver or None)
        if "cones" in problem.needs - backend.takes:
            solution = solve_by_tangents(problem, options, lambda *task: solve_checked(backend, *task))
        else:
            solution = solve_checked(backend, problem, options)
        self.used.append(choice)
        return solution


def solve_checked(backend: Backend, problem: Problem, options: Options) -> Solution:
    """Hand a backend only the columns and rows that matter, with costs near 1, and recheck what comes back."""
    if options.time_limit <= 0 or (options.cancel and options.cancel.is_set()):
        return Solution("limit")
    if (problem.lower > problem.upper).any():
        return Solution("infeasible")
    free = problem.lower < problem.upper
    x = np.where(free, 0, problem.lower)
    live = (problem.magnitudes @ free > 0) & (np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
    activity = problem.matrix @ x
    if (np.maximum(problem.row_lower - activity, activity - problem.row_upper)[~live] > FEASIBLE).any():
        return Solution("infeasible")
    duals = np.zeros(len(live))
    if not free.any():
        return Solution("optimal", x, duals, problem.objective(x))

    reduced = problem.part(live, free, x)
    priced = np.abs(reduced.cost[reduced.cost != 0])
    scale = float(np.exp(np.log(priced).mean())) if len(priced) else 1.0
    reduced = replace(reduced, cost=reduced.cost / scale, constant=reduced.constant / scale)
    logger.debug("%s: %d rows, %d columns", backend.name, len(reduced.row_lower), len(reduced.cost))
    try:
        answer = backend.solve(reduced, replace(options, start=None if options.start is None else options.start[free]))
    except GradelineError:
        raise
    except Exception as error:
        raise SolverError(f"The backend '{backend.name}' failed: {type(error).__name__}: {error}.") from error

    logger.debug("%s: %s", backend.name, answer.status)
    bound = None if answer.bound is None or not np.isfinite(answer.bound) else answer.bound * scale
    if answer.x is None and answer.status == "optimal":
        raise WrongAnswerError(f"The backend '{backend.name}' reported success without a solution.")
    if answer.x is None or answer.status == "infeasible":
        return Solution(answer.status, bound=bound)
    if (violation := reduced.violation(np.asarray(answer.x, float))) > RESIDUAL_TOLERANCE:
        if answer.status == "optimal":
            raise WrongAnswerError(
                f"The backend '{backend.name}' gave an answer that breaks the model by {violation:.2g}."
            )
        return Solution(answer.status, bound=bound)
    x[free] = answer.x
    if bound is not None and bound - problem.objective(x) > RESIDUAL_TOLERANCE * (abs(bound) + scale):
        raise WrongAnswerError(f"The backend '{backend.name}' gave a bound above the objective of its own answer.")
    if answer.duals is None or not np.isfinite(answer.duals).all():
        return Solution(answer.status, x, None, bound)
    duals[live] = answer.duals * scale
    return Solution(answer.status, x, duals, bound)
