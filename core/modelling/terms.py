"""The coefficients of an expression as a plain list.

A model is built from hundreds of small steps, and making a scipy matrix costs more than any of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints

INDEX = np.int32
"""Half the memory of numpy's own integers, and what the solvers take."""
FEW_TERMS = 10_000
"""Up to this many, sorting them here is quicker than scipy's checks. Beyond it, scipy's sort is the quicker."""


@dataclass(frozen=True, eq=False, slots=True)
class Terms:
    """Each adds `factor * x[column]` to a `cell`. They are in any order, and may repeat a cell and a column."""

    cell: Ints
    column: Ints
    factor: Floats
    width: int
    """The number of columns that the model had when the newest of them was made."""

    @classmethod
    def of(cls, matrix: sp.csr_array) -> Self:
        cell = np.arange(matrix.shape[0], dtype=INDEX).repeat(matrix.indptr[1:] - matrix.indptr[:-1])
        return cls(cell, matrix.indices, matrix.data, matrix.shape[1])

    def __len__(self) -> int:
        return len(self.cell)

    def only(self, chosen: Bools | Ints) -> "Terms":
        return Terms(self.cell[chosen], self.column[chosen], self.factor[chosen], self.width)

    def moved(self, target: Ints) -> "Terms":
        """The terms of each cell go to its `target`."""
        return Terms(target.astype(INDEX, copy=False).take(self.cell), self.column, self.factor, self.width)

    def of_cells(self, kept: Bools) -> "Terms":
        """The terms of these cells, which are numbered afresh."""
        if kept.all():
            return self
        inside = kept.take(self.cell)
        return (self if inside.all() else self.only(inside)).moved(kept.cumsum() - 1)

    def times(self, factor: Floats | float) -> "Terms":
        """Multiplied by a number, or by one for each cell."""
        if not isinstance(factor, np.ndarray) and factor == 1:
            return self
        product = self.factor * (factor.take(self.cell) if isinstance(factor, np.ndarray) else factor)
        terms = Terms(self.cell, self.column, product, self.width)
        return terms if product.all() else terms.only(product != 0)

    def gathered(self, cells: int, target: Ints, source: Ints, factor: Floats | None = None) -> "Terms":
        """Each `target` cell gets `factor` times the terms of its `source`, which is one of the present `cells`."""
        held = np.bincount(self.cell, minlength=cells)
        taken = held[source]
        first = (held.cumsum() - held)[source] - (taken.cumsum() - taken)
        term = first.repeat(taken)
        term += np.arange(len(term))
        if (self.cell[1:] < self.cell[:-1]).any():
            term = self.cell.argsort(kind="stable")[term]
        product = self.factor[term] if factor is None else self.factor[term] * factor.repeat(taken)
        return Terms(target.astype(INDEX).repeat(taken), self.column[term], product, self.width)

    def merged(self) -> "Terms":
        """In order, with one term for each cell and column, and none that is 0."""
        key = self.cell.astype(np.int64) * self.width + self.column
        terms = self
        if (key[1:] <= key[:-1]).any():
            order = key.argsort(kind="stable")
            key, opens = key[order], np.ones(len(key), bool)
            opens[1:] = key[1:] != key[:-1]
            first = opens.nonzero()[0]
            total, at = np.add.reduceat(self.factor[order], first), order[first]
            terms = Terms(self.cell[at], self.column[at], total, self.width)
        return terms if terms.factor.all() else terms.only(terms.factor != 0)

    def values(self, cells: int, x: Floats) -> Floats:
        return np.bincount(self.cell, self.factor * x.take(self.column), cells)

    def matrix(self, cells: int, width: int | None = None) -> sp.csr_array:
        """With sorted indices and no duplicates."""
        shape = (cells, self.width if width is None else width)
        if len(self) > FEW_TERMS:
            return sp.csr_array((self.factor, (self.cell, self.column)), shape=shape)
        order, starts = self.cell.argsort(kind="stable"), np.zeros(cells + 1, INDEX)
        np.bincount(self.cell, minlength=cells).cumsum(out=starts[1:])
        matrix = sp.csr_array((self.factor[order], self.column[order], starts), shape=shape)
        matrix.sum_duplicates()
        return matrix


NO_TERMS = Terms(np.empty(0, INDEX), np.empty(0, INDEX), np.empty(0), 0)


def joined(parts: Sequence[Terms], first_cells: Sequence[int] | None = None) -> Terms:
    """All these terms together. With `first_cells`, each part's cells are counted on from there."""
    if first_cells is not None:
        cells = [part.cell + first for part, first in zip(parts, first_cells, strict=True)]
    elif len(parts := [part for part in parts if part.width] or [NO_TERMS]) == 1:
        return parts[0]
    else:
        cells = [part.cell for part in parts]
    return Terms(
        np.concatenate([NO_TERMS.cell, *cells]),
        np.concatenate([NO_TERMS.column, *(part.column for part in parts)]),
        np.concatenate([NO_TERMS.factor, *(part.factor for part in parts)]),
        max((part.width for part in parts), default=0),
    )
