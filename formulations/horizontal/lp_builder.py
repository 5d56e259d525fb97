"""Assembling one step's linear programme from arrays, since building all of it by name would cost more than solving."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.modelling.problem import Problem

SPECK = 1e-4
"""A rule that is broken by less is kept: this is the solver's rounding."""


class Price(NamedTuple):
    """What breaking a rule by one unit costs."""

    amount: float
    is_breach: bool = True
    """False for a rule that a plan may break at this price."""


@dataclass
class LpBuilder:
    cost: list[Floats] = field(default_factory=list)
    bounds: list[Floats] = field(default_factory=list)
    sides: list[Floats] = field(default_factory=list)
    entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)
    slacks: list[tuple[Ints, Ints, Price]] = field(default_factory=list)
    """The columns by which rules are broken, the cell of each, and their price."""
    charges: list[tuple[Ints, Floats]] = field(default_factory=list)
    width: int = 0
    height: int = 0

    def columns(self, cost: Floats, lower: Any = 0.0, upper: Any = np.inf) -> Ints:
        """New columns. Their numbers come back in the shape of `cost`."""
        bounds = np.empty((2, *cost.shape))
        bounds[0], bounds[1] = lower, upper
        self.cost.append(cost.ravel())
        self.bounds.append(bounds.reshape(2, -1))
        self.width += cost.size
        return np.arange(self.width - cost.size, self.width).reshape(cost.shape)

    def charge(self, columns: Ints, cost: Floats) -> None:
        self.charges.append((columns, cost))

    def rows(self, lower: Any, upper: Any) -> Ints:
        """New rows, in the shape of their sides."""
        sides = np.array(np.broadcast_arrays(lower, upper), float)
        self.sides.append(sides.reshape(2, -1))
        self.height += sides[0].size
        return np.arange(self.height - sides[0].size, self.height).reshape(sides[0].shape)

    def put(self, rows: Ints, columns: Ints, values: Any) -> None:
        """Entries, where the three broadcast together."""
        row, column, value = (each.ravel() for each in np.broadcast_arrays(rows, columns, values))
        self.entries.append((row, column, value))

    def put_matrix(self, rows: Ints, matrix: sp.csr_array) -> None:
        """A matrix over the first columns."""
        self.entries.append((np.repeat(rows, np.diff(matrix.indptr)), matrix.indices, matrix.data))

    def hold(
        self, matrix: sp.csr_array, lower: Any, upper: Any, price: Price | None = None, cell: Ints | None = None
    ) -> Ints:
        """Rows over the first columns. With a price they may be broken, and that is laid to each row's cell."""
        count = matrix.shape[0]
        lower, upper = np.broadcast_to(lower, count), np.broadcast_to(upper, count)
        rows = self.rows(lower, upper)
        self.put_matrix(rows, matrix)
        for side, sense in ((lower, 1), (upper, -1)) if price else ():
            if len(some := np.flatnonzero(np.isfinite(side))):
                assert price is not None and cell is not None
                slack = self.columns(np.full(len(some), price.amount))
                self.put(rows[some], slack, sense)
                self.slacks.append((slack, cell[some], price))
        return rows

    def problem(self) -> Problem:
        row, column, value = (np.concatenate(part) for part in zip(*self.entries, strict=True))
        matrix = sp.csr_array((value, (row, column)), shape=(self.height, self.width))
        matrix.eliminate_zeros()
        cost, (lower, upper), (floor, ceiling) = (
            np.concatenate(self.cost),
            np.hstack(self.bounds),
            np.hstack(self.sides),
        )
        for columns, more in self.charges:
            cost[columns] += more
        return Problem(cost, lower, upper, np.zeros(self.width, bool), matrix, floor, ceiling)

    def penalties(self, x: Floats, cells: int) -> Floats:
        """(2, cell): what the rules charge that may be broken, and then those that may not."""
        charged = np.zeros((2, cells))
        for columns, cell, price in self.slacks:
            broken = np.where(x[columns] > SPECK, x[columns], 0)
            charged[int(price.is_breach)] += np.bincount(cell, broken * price.amount, cells)
        return charged
