"""Small problems with known answers, which every backend must solve."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from copy import deepcopy
from dataclasses import dataclass, replace
from io import StringIO
from itertools import product
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.tolerances import USUAL_ACCURACY, ZERO_COST
from gradeline.core.modelling.backend import Backend, Options, Solution
from gradeline.core.modelling.problem import Cones, Problem
from gradeline.core.modelling.solving import RESIDUAL_TOLERANCE
from gradeline.testing.conformance import NotApplicableError, expect, expect_close, run_checks

INF = np.inf


def check_backend(backend: Backend, solver: str | None = None, *, tolerance: float = 1e-4) -> list[str]:
    """Return the names of the checks that apply, or raise `ConformanceError` with all that fail.

    `solver` is what would follow the colon. If it takes less than its backend, pass `replace(backend, takes=...)`.
    """
    if backend.load:
        backend.load()
    name = f"{backend.name}:{solver}" if solver else backend.name
    return run_checks(f"The backend '{name}'", CHECKS, _Subject(backend, solver, tolerance))


@dataclass(frozen=True)
class _Subject:
    backend: Backend
    solver: str | None
    tolerance: float

    def solve(self, problem: Problem, **options: Any) -> Solution:
        """Whatever the status, a point must be feasible and the problem untouched."""
        if problem.needs - self.backend.takes:
            raise NotApplicableError
        given = deepcopy(problem)
        solution = self.backend.solve(given, replace(Options(60, gap=USUAL_ACCURACY, solver=self.solver), **options))
        vectors = ("cost", "lower", "upper", "integer", "row_lower", "row_upper")
        same = all(np.array_equal(getattr(given, key), getattr(problem, key)) for key in vectors)
        expect(same and not (given.matrix != problem.matrix).nnz, "it changed the problem")
        if solution.x is not None:
            breach = problem.violation(np.asarray(solution.x, float))
            expect(breach <= RESIDUAL_TOLERANCE, f"its point breaks the problem by {breach:.2g}")
        return solution

    def expect_optimum(self, problem: Problem, objective: float, duals: Any = None, **options: Any) -> None:
        solution = self.solve(problem, **options)
        expect(solution.status == "optimal" and solution.x is not None, f"status '{solution.status}', and no optimum")
        expect_close("objective", problem.objective(np.asarray(solution.x)), objective, self.tolerance)
        if duals is not None and solution.duals is not None:
            expect_close("duals", solution.duals, duals, 10 * self.tolerance)
        if solution.bound is not None:
            expect_close("bound", solution.bound, objective, 10 * self.tolerance)

    def expect_infeasible(self, problem: Problem) -> None:
        status = self.solve(problem).status
        expect(status == "infeasible", f"status '{status}', and not 'infeasible'")


def _problem(
    cost: Any, rows: Any = (), lower: Any = 0, upper: Any = INF, integer: Any = False, constant: float = 0.0
) -> Problem:
    """Each row is (lower side, coefficients, upper side)."""
    count = len(cost)
    return Problem(
        np.array(cost, float),
        np.full(count, lower, float),
        np.full(count, upper, float),
        np.full(count, integer, bool),
        sp.csr_array(np.array([row[1] for row in rows], float).reshape(-1, count)),
        np.array([row[0] for row in rows], float),
        np.array([row[2] for row in rows], float),
        constant,
    )


def _cones(height: Any, height_constant: Any, root: Any, root_constant: Any) -> Cones:
    parts = [np.array(part, float) for part in (height, height_constant, root, root_constant)]
    return Cones(sp.csr_array(parts[0]), parts[1], sp.csr_array(parts[2]), parts[3])


def no_rows(subject: _Subject) -> None:
    """A problem may have bounds only, and a column without a cost."""
    subject.expect_optimum(_problem([2, -3, 0], lower=[-1, -INF, 2], upper=[INF, 4, 5], constant=20), 6)


def every_kind_of_row(subject: _Subject) -> None:
    """A dual is the rise in cost for each unit that the row's binding side rises."""
    sides = [(-3, -3), (2, INF), (-INF, 4), (1, 6), (-2, 9), (-INF, 100)]
    coefficients = np.vstack([2 * np.eye(5), np.ones(5)])
    rows = [(lower, row, upper) for (lower, upper), row in zip(sides, coefficients, strict=True)]
    # Each column is half its row's binding side: -1.5, 1, 2, 3 and -1.
    subject.expect_optimum(_problem([2, 4, -6, -8, 10], rows, lower=-INF), -45, [1, 2, -3, -4, 5, 0])


def square_matrix(subject: _Subject) -> None:
    """A square matrix must not be read transposed."""
    rows = [(5, [1, 2], 5), (6, [0, 3], 6)]
    subject.expect_optimum(_problem([1, 5], rows, lower=-INF), 11, [1, 1])


def cheapest_pits(subject: _Subject) -> None:
    """A demand is met from the cheapest pits in turn, and its dual is the price of the last."""
    random = np.random.default_rng(0)
    price, capacity = random.uniform(1, 9, 60), random.uniform(1, 2, 60)
    order = np.argsort(price)
    full, last = order[:25], order[25]
    demand = capacity[full].sum() + 0.5
    problem = _problem(price, [(demand, np.ones(60), demand)], upper=capacity)
    subject.expect_optimum(problem, price[full] @ capacity[full] + 0.5 * price[last], [price[last]])


def infeasible_rows(subject: _Subject) -> None:
    """Rows that contradict each other give the status "infeasible"."""
    subject.expect_infeasible(_problem([1, 1], [(3, [1, 1], INF), (-INF, [1, 2], 2)]))


def knapsack(subject: _Subject) -> None:
    """Integers are kept, with a start or without, and the bound includes the constant."""
    value, weight = np.random.default_rng(1).integers(10, 60, (2, 10))
    packs = np.array(list(product((0, 1), repeat=10)))
    best = (packs @ value)[packs @ weight <= 130].max()
    problem = _problem(-value, [(-INF, weight, 130)], upper=1, integer=True, constant=500)
    subject.expect_optimum(problem, 500 - best)
    subject.expect_optimum(problem, 500 - best, start=np.zeros(10))


def general_integers(subject: _Subject) -> None:
    """An integer may be negative or above 1, and may stand between continuous columns."""
    rows = [(-INF, [0, 2, 0, 0], 7), (-5, [0, 0, 0, 2], INF), (0.5, [1, -1, 0, 0], INF), (0.25, [0, 0, 1, -1], INF)]
    problem = _problem([1, -3, 1, 1], rows, lower=-INF, integer=[False, True, False, True])
    subject.expect_optimum(problem, 3.5 - 9 - 1.75 - 2)


def infeasible_integers(subject: _Subject) -> None:
    """No two even numbers sum to 3."""
    subject.expect_infeasible(_problem([1, 1], [(3, [2, 2], 3)], upper=5, integer=True))


def parabolas(subject: _Subject) -> None:
    """Each cone is `height >= root ** 2`, with the constants of both."""
    # With 2 h + 1 >= (x - 1)^2, h - 3 x is least at x = 4. With k >= (2 y + 1)^2, k + 8 y is least at y = -1.5.
    cones = _cones([[2, 0, 0, 0], [0, 0, 1, 0]], [1, 0], [[0, 1, 0, 0], [0, 0, 0, 2]], [-1, 1])
    problem = replace(_problem([1, -3, 1, 8], lower=-20, upper=20), cones=cones)
    subject.expect_optimum(problem, -16)
    # A row that holds x to 3 costs half a unit.
    subject.expect_optimum(problem.with_rows(sp.csr_array([[0.0, 1, 0, 0]]), -INF, 3), -15.5)


def infeasible_cone(subject: _Subject) -> None:
    """No number of at least 2 has a square of at most 1."""
    problem = _problem([1, 1], lower=[0, 2], upper=[1, 9])
    subject.expect_infeasible(replace(problem, cones=_cones([[1, 0]], [0], [[0, 1]], [0])))


def integers_with_cones(subject: _Subject) -> None:
    """The integer nearest to 2.4 is 2."""
    problem = _problem([1, 0], upper=9, integer=[False, True], constant=1)
    subject.expect_optimum(replace(problem, cones=_cones([[1, 0]], [0], [[0, 1]], [-2.4])), 1.16)


def _time_out(subject: _Subject, integer: bool, time_limit: float) -> None:
    """Sharing weights out to hit four sums is very hard with integers. A share that hits them is planted."""
    random = np.random.default_rng(2)
    weights = random.integers(1, 100, (4, 30))
    sums, binary = weights @ random.integers(0, 2, 30), np.arange(38) < 30
    rows = list(zip(sums, np.hstack([weights, np.eye(4), -np.eye(4)]), sums, strict=True))
    problem = _problem(~binary, rows, upper=np.where(binary, 1, INF), integer=binary & integer, constant=-1)
    solution = subject.solve(problem, time_limit=time_limit)
    expect(solution.status in ("optimal", "limit"), f"status '{solution.status}' on a feasible problem")
    expect(
        solution.bound is None or solution.bound <= -1 + ZERO_COST,
        f"the bound {solution.bound} is above the optimum -1",
    )
    if solution.status == "optimal":
        expect(solution.x is not None, "status 'optimal' without a point")
        expect_close("objective", problem.objective(np.asarray(solution.x)), -1, 10 * subject.tolerance)


def time_out(subject: _Subject) -> None:
    """With next to no time, the status is "limit" or the answer is right."""
    _time_out(subject, False, time_limit=1e-6)


def time_out_while_branching(subject: _Subject) -> None:
    """A search that is cut short is not optimal, and its point and its bound are true ones or None."""
    _time_out(subject, True, time_limit=0.2)


@contextmanager
def _printed_to(texts: list[str]) -> Iterator[None]:
    sys.stdout.flush()
    with TemporaryFile() as file, redirect_stdout(StringIO()) as python:
        original = os.dup(1)
        os.dup2(file.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(original, 1)
            os.close(original)
        file.seek(0)
        texts.append(python.getvalue() + file.read().decode(errors="replace"))


def silence(subject: _Subject) -> None:
    """Standard output is for Gradeline's results."""
    texts: list[str] = []
    with _printed_to(texts):
        subject.solve(_problem([1, 2], [(1, [1, 1], INF)]))
    expect(not texts[0], f"it printed {texts[0][:80]!r}")


CHECKS = (
    no_rows,
    every_kind_of_row,
    square_matrix,
    cheapest_pits,
    infeasible_rows,
    knapsack,
    general_integers,
    infeasible_integers,
    parabolas,
    infeasible_cone,
    integers_with_cones,
    time_out,
    time_out_while_branching,
    silence,
)
