"""The rows of a model's constraints, and how they are stacked into one matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Self

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import NO_COEFFICIENT
from gradeline.core.modelling.algebra import Expr, Relation
from gradeline.core.modelling.problem import Cones
from gradeline.core.modelling.terms import INDEX, Terms, joined


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of one named constraint."""

    rows: slice
    terms: Terms
    lower: Floats
    upper: Floats
    scale: Floats
    cells: Bools
    """Which cells of the relation became rows."""
    section: Ints
    """The section that each row belongs to, or -1 for a row on the whole project."""

    @classmethod
    def of(cls, relation: Relation, cells: Bools, section: Ints, first_row: int, scale: float | None) -> Self:
        """Each row is divided by `scale`, or else by its largest coefficient."""
        terms, side = relation.left.terms.of_cells(cells), (relation.right - relation.left.constant)[cells]
        if scale is None:
            terms, sizes = terms.merged(), np.zeros(len(side))
            np.maximum.at(sizes, terms.cell, np.abs(terms.factor))
            sizes[sizes < NO_COEFFICIENT] = 1
        else:
            sizes = np.full(len(side), scale or 1.0)
        side = side / sizes
        lower = np.full(len(side), -np.inf) if relation.sense == "<=" else side
        upper = np.full(len(side), np.inf) if relation.sense == ">=" else side
        rows = slice(first_row, first_row + len(side))
        return cls(rows, terms.times(1 / (scale or sizes)), lower, upper, sizes, cells, section[cells])

    def sharing(self, whole: sp.csr_array) -> Self:
        """The same rows, with their coefficients held only in the matrix that they were stacked into."""
        starts = whole.indptr[self.rows.start : self.rows.stop + 1]
        cell, entries = np.arange(len(self.lower), dtype=INDEX).repeat(np.diff(starts)), slice(starts[0], starts[-1])
        return replace(self, terms=Terms(cell, whole.indices[entries], whole.data[entries], whole.shape[1]))

    @property
    def matrix(self) -> sp.csr_array:
        return self.terms.matrix(len(self.lower))


def stacked(parts: Sequence[Terms], rows: Sequence[int], columns: int) -> sp.csr_array:
    """One matrix of these terms, each part with this many rows, one below another."""
    *first_rows, count = accumulate(rows, initial=0)
    matrix = joined(parts, first_rows).matrix(count, columns)
    matrix.data[np.abs(matrix.data) < NO_COEFFICIENT] = 0
    matrix.eliminate_zeros()
    return matrix


def cones_of(batches: Sequence[tuple[Expr, Expr, Bools]], columns: int) -> Cones | None:
    """From heights, roots, and the cells in which the two make a cone."""
    if not any(counts := [int(cells.sum()) for *_, cells in batches]):
        return None

    def side(which: int) -> tuple[sp.csr_array, Floats]:
        parts = [((height, root)[which], cells) for height, root, cells in batches]
        matrix = stacked([part.terms.of_cells(cells) for part, cells in parts], counts, columns)
        return matrix, np.concatenate([part.constant[cells] for part, cells in parts])

    return Cones(*side(0), *side(1))
