"""Linear expressions with named dimensions.

An expression combines with numbers, xarray's arrays and other expressions. It must stand on the left of an array.
"""

from dataclasses import dataclass
from math import prod
from typing import Any, Literal

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.modelling.axes import (
    AlgebraError,
    Array,
    Axes,
    Data,
    axes_of,
    cells_in,
    flatten,
    numbers,
    positions,
    shape_of,
    size_of,
)
from gradeline.core.modelling.terms import NO_TERMS, Terms, joined


def widen(matrix: sp.csr_array, columns: int) -> sp.csr_array:
    """Variables are added while a model is built, so earlier matrices are narrower."""
    if matrix.shape[1] == columns:
        return matrix
    return sp.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


class Expr:
    """`matrix @ x + constant`, with one row for each cell of `axes`."""

    __array_ufunc__ = None

    def __init__(self, axes: Axes, matrix: sp.csr_array | Terms | None, constant: Floats) -> None:
        self.axes, self.constant = axes, constant
        self.terms = matrix if isinstance(matrix, Terms) else NO_TERMS if matrix is None else Terms.of(matrix.tocsr())

    @classmethod
    def constant_over(cls, axes: Axes, value: float = 0.0) -> "Expr":
        return cls(axes, None, np.full(size_of(axes), value, float))

    @classmethod
    def of(cls, data: "Data | Expr") -> "Expr":
        if isinstance(data, Expr):
            return data
        axes = axes_of(data)
        return cls(axes, None, numbers(data, axes))

    @property
    def matrix(self) -> sp.csr_array:
        matrix = self.terms.matrix(len(self.constant))
        matrix.eliminate_zeros()
        return matrix

    def __repr__(self) -> str:
        sizes = ", ".join(f"{dim}: {len(index)}" for dim, index in self.axes.items())
        return f"<Expr ({sizes}), {self.matrix.nnz} terms>"

    @property
    def present(self) -> xr.DataArray:
        """Which cells can be other than 0."""
        return xr.DataArray(self.present_cells().reshape(shape_of(self.axes)), dims=list(self.axes))

    def present_cells(self) -> Bools:
        """The same, flat."""
        present = self.constant != 0
        present[self.terms.cell] = True
        return present

    def with_axes(self, axes: Axes) -> "Expr":
        """The same cells in the same order, under other names or labels."""
        return Expr(axes, self.terms, self.constant)

    def through(self, matrix: sp.csr_array, axes: Axes) -> "Expr":
        """`matrix @ self`, with one row of the matrix for each cell of `axes`."""
        entries = Terms.of(matrix)
        return self.gather(axes, entries.cell, entries.column, entries.factor)

    def _pick(self, axes: Axes, cells: Ints) -> "Expr":
        terms = self.terms.gathered(len(self.constant), np.arange(len(cells)), cells) if self.terms else self.terms
        return Expr(axes, terms, self.constant[cells])

    def gather(self, axes: Axes, target: Ints, source: Ints, factor: Floats) -> "Expr":
        """Add `factor` times each `source` cell to its `target` cell of `axes`."""
        if not factor.all():
            counts = (factor != 0).nonzero()
            target, source, factor = target[counts], source[counts], factor[counts]
        terms = self.terms.gathered(len(self.constant), target, source, factor) if self.terms else self.terms
        if not self.constant.any():
            return Expr(axes, terms, np.zeros(size_of(axes)))
        return Expr(axes, terms, _totals(target, factor * self.constant[source], axes))

    def _summed(self, axes: Axes, target: Ints) -> "Expr":
        """Add each cell to its `target` cell of `axes`."""
        return Expr(axes, self.terms.moved(target), _totals(target, self.constant, axes))

    def _axes_with(self, other: "Data | Expr") -> Axes:
        if isinstance(other, float | int):
            return self.axes
        return axes_of(self.axes, other.axes if isinstance(other, Expr) else other)

    def over(self, axes: Axes) -> "Expr":
        """The same expression, broadcast to these dimensions in this order."""
        return self if list(axes) == list(self.axes) else self._pick(axes, cells_in(self.axes, axes))

    def __add__(self, other: "Data | Expr") -> "Expr":
        axes = self._axes_with(other)
        left = self.over(axes)
        if not isinstance(other, Expr):
            return Expr(axes, left.terms, left.constant + numbers(other, axes))
        right = other.over(axes)
        return Expr(axes, joined([left.terms, right.terms]), left.constant + right.constant)

    def __mul__(self, other: Data) -> "Expr":
        if isinstance(other, Expr):
            raise AlgebraError("A product of two expressions is not linear. For a square, use `Model.require_square`.")
        axes = self._axes_with(other)
        left = self.over(axes)
        factor = other if isinstance(other, float | int) and not np.isnan(other) else numbers(other, axes)
        return Expr(axes, left.terms.times(factor), left.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Expr":
        return self * -1.0

    def __sub__(self, other: "Data | Expr") -> "Expr":
        if isinstance(other, Expr):
            return self + -other
        axes = self._axes_with(other)
        left = self.over(axes)
        return Expr(axes, left.terms, left.constant - numbers(other, axes))

    def __rsub__(self, other: Data) -> "Expr":
        return -self + other

    def __truediv__(self, other: Data) -> "Expr":
        return self * (1 / other)

    def dot(self, data: Data, *dims: str) -> "Expr":
        """`(self * data).sum(*dims)`, without the product in between."""
        axes = self._axes_with(data)
        if len(axes) == len(self.axes):
            return (self * data).sum(*dims)
        kept = _without(axes, dims)
        return self.gather(kept, cells_in(kept, axes), cells_in(self.axes, axes), numbers(data, axes))

    def sum(self, *dims: str) -> "Expr":
        """The sum over these dimensions, or over all."""
        kept = _without(self.axes, dims)
        return self._summed(kept, cells_in(kept, self.axes))

    def total_by(self, group: Array, into: pd.Index) -> "Expr":
        """Sum over the dimensions of `group`, whose values are labels of `into`, a named index."""
        axes = self._axes_with(group)
        kept = {dim: index for dim, index in axes.items() if dim not in group.dims}
        target = positions(into, flatten(group, axes))
        if kept:
            target = cells_in(kept, axes) * len(into) + target
        return self.over(axes)._summed(kept | {str(into.name): into}, target)

    def sel(self, **labels: Any) -> "Expr":
        """Select by label, as xarray does: one label drops the dimension, and a DataArray replaces it with its own."""
        if unknown := set(labels) - set(self.axes):
            raise AlgebraError(f"Cannot select {sorted(unknown)}: the dimensions are {list(self.axes)}.")
        kept = {dim: index for dim, index in self.axes.items() if dim not in labels}
        axes = axes_of(kept, *labels.values())
        cells = np.zeros(size_of(axes), int)
        for dim, index in self.axes.items():
            position = positions(index, flatten(labels[dim], axes)) if dim in labels else cells_in({dim: index}, axes)
            cells = cells * len(index) + position
        return self._pick(axes, cells)

    def shift(self, dim: str, steps: int) -> "Expr":
        """Each cell takes the value of the one `steps` before it along `dim`, or 0 where there is none."""
        cell = np.arange(len(self.constant))
        origin = cells_in({dim: self.axes[dim]}, self.axes) - steps
        inside = cell[(origin >= 0) & (origin < len(self.axes[dim]))]
        stride = prod(shape_of(self.axes)[list(self.axes).index(dim) + 1 :])
        return self.gather(self.axes, inside, inside - steps * stride, np.ones(len(inside)))

    def values(self, x: Floats) -> Floats:
        """The value of each cell at the point `x`, flat."""
        return self.terms.values(len(self.constant), x) + self.constant if self.terms else self.constant

    def evaluate(self, x: Floats) -> xr.DataArray:
        return xr.DataArray(self.values(x).reshape(shape_of(self.axes)), dims=list(self.axes), coords=self.axes)

    def _relate(self, sense: Literal["<=", ">=", "=="], other: "Data | Expr") -> "Relation":
        if isinstance(other, Expr):
            return (self - other)._relate(sense, 0.0)
        axes = self._axes_with(other)
        return Relation(self.over(axes), sense, numbers(other, axes))

    def __le__(self, other: "Data | Expr") -> "Relation":
        return self._relate("<=", other)

    def __ge__(self, other: "Data | Expr") -> "Relation":
        return self._relate(">=", other)

    def __eq__(self, other: "Data | Expr") -> "Relation":  # type: ignore[override]
        return self._relate("==", other)


def _without(axes: Axes, dims: tuple[str, ...]) -> Axes:
    """What is left after a sum over these dimensions, or over all."""
    if unknown := set(dims) - set(axes):
        raise AlgebraError(f"Cannot sum over {sorted(unknown)}: the dimensions are {list(axes)}.")
    return {dim: index for dim, index in axes.items() if dims and dim not in dims}


def _totals(target: Ints, values: Floats, axes: Axes) -> Floats:
    return np.bincount(target, values, size_of(axes)) if values.any() else np.zeros(size_of(axes))


@dataclass(frozen=True, eq=False)
class Relation:
    """`left` is at most, at least or equal to `right`, cell by cell."""

    left: Expr
    sense: Literal["<=", ">=", "=="]
    right: Floats

    def __bool__(self) -> bool:
        raise AlgebraError("A relation has no truth value. Write `a <= x <= b` as two relations.")
