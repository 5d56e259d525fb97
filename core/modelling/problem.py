"""The frozen sparse model that every backend takes."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints, inner


@dataclass(frozen=True, eq=False)
class Cones:
    """A batch of rotated cones, one a row: `height @ x + height_constant >= (root @ x + root_constant) ** 2`."""

    height: sp.csr_array
    height_constant: Floats
    root: sp.csr_array
    root_constant: Floats

    def __len__(self) -> int:
        return len(self.root_constant)

    def sides(self, x: Floats) -> tuple[Floats, Floats]:
        return self.height @ x + self.height_constant, self.root @ x + self.root_constant


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ x + constant`, with `lower <= x <= upper`, `row_lower <= matrix @ x <= row_upper` and the cones.

    `matrix` has sorted indices and no duplicates. A missing bound is infinite. Nothing is NaN.
    """

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sp.csr_array
    row_lower: Floats
    row_upper: Floats
    constant: float = 0.0
    cones: Cones | None = None
    columns: dict[str, slice] = field(default_factory=dict)
    """Each variable's columns, by name."""
    rows: dict[str, slice] = field(default_factory=dict)
    """Each constraint's rows, by name."""

    @property
    def needs(self) -> frozenset[str]:
        """What a backend must take, beyond linear rows: "integers", "cones"."""
        return frozenset(["integers"] * bool(self.integer.any()) + ["cones"] * bool(self.cones))

    @cached_property
    def _transposed(self) -> sp.csc_array:
        return self.matrix.T

    @property
    def magnitudes(self) -> sp.csr_array:
        """The matrix without its signs."""
        magnitudes = copy(self.matrix)
        magnitudes.data = np.abs(self.matrix.data)
        return magnitudes

    def objective(self, x: Floats) -> float:
        return inner(self.cost, x) + self.constant

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - self._transposed @ duals

    def without(self, columns: Bools | Ints) -> Self:
        """The same problem with these columns held at 0."""
        if not len(columns):
            return self
        upper = self.upper.copy()
        upper[columns] = 0
        return replace(self, upper=upper)

    def with_rows(self, matrix: sp.csr_array, lower: Floats | float, upper: Floats | float) -> Self:
        count = matrix.shape[0]
        return replace(
            self,
            matrix=sp.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.r_[self.row_lower, np.broadcast_to(lower, count)],
            row_upper=np.r_[self.row_upper, np.broadcast_to(upper, count)],
        )

    def with_columns(self, matrix: sp.sparray, cost: Floats | float, upper: float, integer: bool = False) -> Self:
        """The same linear problem with more columns, each from 0 to `upper`."""
        count = matrix.shape[1]
        return replace(
            self,
            matrix=sp.hstack([self.matrix, sp.csr_array(matrix)], format="csr"),
            cost=np.r_[self.cost, np.broadcast_to(cost, count)],
            lower=np.r_[self.lower, np.zeros(count)],
            upper=np.r_[self.upper, np.full(count, upper)],
            integer=np.r_[self.integer, np.full(count, integer)],
        )

    def part(self, rows: Bools | Ints, columns: Bools | Ints, x: Floats) -> "Problem":
        """These rows over these columns, with all other columns held at their values in `x`."""
        held = x.copy()
        held[columns] = 0
        shift = (self.matrix @ held)[rows]
        matrix = self.matrix if rows.dtype == bool and rows.all() else self.matrix[rows]
        cones = self.cones
        if cones:
            height, root = cones.sides(held)
            cones = Cones(cones.height[:, columns], height, cones.root[:, columns], root)
        return Problem(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            matrix=matrix if columns.dtype == bool and columns.all() else matrix[:, columns],
            row_lower=self.row_lower[rows] - shift,
            row_upper=self.row_upper[rows] - shift,
            constant=self.objective(held),
            cones=cones,
        )

    def block(self, rows: Ints, columns: Ints, matrix: sp.csr_array) -> "Problem":
        """These rows over these columns, which are all that they mention. `matrix` is that block of the matrix."""
        bounds = self.lower[columns], self.upper[columns], self.integer[columns]
        return Problem(self.cost[columns], *bounds, matrix, self.row_lower[rows], self.row_upper[rows])

    def violation(self, x: Floats) -> float:
        """The worst breach of a bound, a row, a cone or integrality, relative to the size of the terms in it."""
        if x.shape != self.cost.shape or not np.isfinite(x).all():
            return np.inf
        activity = self.matrix @ x
        breaches = [
            np.maximum(self.lower - x, x - self.upper) / (1 + np.abs(x)),
            np.maximum(self.row_lower - activity, activity - self.row_upper) / (1 + self.magnitudes @ np.abs(x)),
            np.abs(x - np.round(x))[self.integer],
        ]
        if self.cones:
            height, root = self.cones.sides(x)
            breaches.append((root**2 - height) / (1 + root**2))
        return max(float(breach.max(initial=0)) for breach in breaches)

    def dual_bound(self, duals: Floats, x: Floats) -> float:
        """The Lagrangian bound of a linear problem at any multipliers, so it does not rest on a solver's word.

        Rounding leaves some reduced costs a hair to the wrong side of an infinite bound. Those columns are charged as
        if they could move by 1 plus their size in `x`.
        """
        side = np.where(duals > 0, self.row_lower, self.row_upper)
        duals = np.where(np.isfinite(side), duals, 0)
        reduced = self.reduced_costs(duals)
        end = np.where(reduced > 0, self.lower, self.upper)
        end = np.where(np.isfinite(end), end, x - np.sign(reduced) * (1 + np.abs(x)))
        return self.constant + inner(duals, np.where(duals != 0, side, 0)) + inner(reduced, end)
