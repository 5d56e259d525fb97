"""The equations of one Newton step, whose pattern is worked out once and then filled with each step's numbers."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from gradeline.backends.arrays import Bools, Floats, Ints

REGULARISATION = 1e-9
"""On the diagonal, it lets the factorisation take the rows in any order. It bends a step, but not the optimum."""
LONGEST_ELIMINATED = 8
"""A column of k entries puts k^2 into the normal equations, so a longer one keeps an equation of its own."""


class NewtonSystem:
    """Solves `A.T @ dy - dx / ease = pull` and `A @ dx = shortfall`, where each column's `ease` is positive."""

    def __init__(self, matrix: sp.csc_array, free: Bools) -> None:
        self.matrix, self.transposed = matrix.tocsr(), matrix.T
        rows, lengths = matrix.shape[0], np.diff(matrix.indptr)
        self._kept = np.flatnonzero(free | (lengths > LONGEST_ELIMINATED))
        lengths[self._kept] = 0
        size = rows + len(self._kept)

        # The upper triangle: a product for each pair of entries in an eliminated column, the kept columns, a diagonal.
        pair_row, pair_column, products, pairs_before = _pairs(matrix, lengths)
        kept, diagonal = matrix[:, self._kept].tocoo(), np.arange(size, dtype=np.int32)
        row = np.concatenate([pair_row, kept.row, diagonal])
        column = np.concatenate([pair_column, kept.col + rows, diagonal])
        del pair_row, pair_column
        pattern = sp.csc_array((np.ones(len(row), bool), (row, column)), shape=(size, size))
        pattern.data = np.arange(pattern.nnz, dtype=np.int32)
        of_pair, of_kept, of_diagonal = np.split(pattern[row, column], [len(products), len(products) + kept.nnz])

        self._from_ease = sp.csc_array((products, of_pair, pairs_before), shape=(pattern.nnz, len(lengths)))
        self._fixed = np.zeros(pattern.nnz)
        self._fixed[of_kept], self._fixed[of_diagonal[:rows]] = kept.data, REGULARISATION
        self._kept_diagonal = of_diagonal[rows:]
        self._upper = sp.csc_matrix((self._fixed, pattern.indices, pattern.indptr), shape=(size, size))
        self._factors: Any = None

    def factorise(self, ease: Floats) -> None:
        import qdldl

        self._upper.data = self._from_ease @ ease + self._fixed
        self._upper.data[self._kept_diagonal] = -1 / ease[self._kept]
        self._ease = ease.copy()
        self._ease[self._kept] = 0
        if self._factors is None:
            self._factors = qdldl.Solver(self._upper, upper=True)
        else:
            self._factors.update(self._upper, upper=True)

    def solve(self, pull: Floats, shortfall: Floats) -> tuple[Floats, Floats]:
        """`dx` and `dy`."""
        side = np.concatenate([shortfall + self.matrix @ (self._ease * pull), pull[self._kept]])
        found = self._factors.solve(side)
        dy = found[: len(shortfall)]
        dx = self.transposed @ dy
        dx -= pull
        dx *= self._ease
        dx[self._kept] = found[len(shortfall) :]
        return dx, dy


def _pairs(matrix: sp.csc_array, lengths: Ints) -> tuple[Ints, Ints, Floats, Ints]:
    """The two rows and the product of each pair among a column's first `lengths` entries, and where its pairs begin."""
    counts = lengths * (lengths + 1) // 2
    before = np.zeros(len(counts) + 1, np.int32)
    np.cumsum(counts, out=before[1:])
    rank = np.arange(before[-1], dtype=np.int32) - before[:-1].repeat(counts)
    # The pairs of a shorter column are the first of a longer one's.
    start, products, rows = matrix.indptr[:-1].repeat(counts), np.ones(len(rank)), []
    for position in np.tril_indices(LONGEST_ELIMINATED):
        entry = position.take(rank)
        entry += start
        products *= matrix.data.take(entry)
        rows.append(matrix.indices.take(entry))
    return rows[1], rows[0], products, before
