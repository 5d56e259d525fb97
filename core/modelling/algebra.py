"""Linear expressions with named dimensions, thinly over scipy.sparse.

An expression combines with numbers, xarray DataArrays and other expressions. It must stand on the left of a DataArray.
"""

from dataclasses import dataclass
from math import prod
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from gradeline.core.base.arrays import Floats, Ints, expand

Axes: TypeAlias = dict[str, pd.Index]
Data: TypeAlias = float | xr.DataArray


class AlgebraError(ValueError):
    """A constraint set combines things that don't line up."""


def axes_of(*arrays: Any) -> Axes:
    """The dimensions of these arrays and expressions together. Labels must match exactly."""
    axes: Axes = {}
    unlabelled: list[tuple[str, int]] = []
    for array in arrays:
        if isinstance(array, Expr):
            labelled = array.axes
        elif isinstance(array, xr.DataArray):
            indexes = array.xindexes
            labelled = {str(dim): indexes[dim].to_pandas_index() for dim in array.dims if dim in indexes}
            unlabelled += [(str(dim), size) for dim, size in array.sizes.items() if dim not in indexes]
        elif np.ndim(array) == 0:
            continue
        else:
            raise AlgebraError(
                "An array without dimension names cannot be aligned. Use a DataArray, and put the expression "
                "first: `flow * price`, not `price * flow`."
            )
        for dim, index in labelled.items():
            if not axes.setdefault(dim, index).equals(index):
                raise AlgebraError(
                    f"The labels of '{dim}' differ: {list(axes[dim][:6])} ({len(axes[dim])} in all) against "
                    f"{list(index[:6])} ({len(index)} in all). Select the same labels in the same order."
                )
    for dim, size in unlabelled:
        if len(axes.setdefault(dim, pd.RangeIndex(size))) != size:
            raise AlgebraError(f"'{dim}' has {len(axes[dim])} entries on one side and {size} on the other.")
    return axes


def shape_of(axes: Axes) -> tuple[int, ...]:
    return tuple(len(index) for index in axes.values())


def _spread(values: Any, dims: tuple[Any, ...], axes: Axes) -> Any:
    order = [dims.index(dim) for dim in axes if dim in dims]
    shape = [len(index) if dim in dims else 1 for dim, index in axes.items()]
    return np.broadcast_to(np.transpose(values, order).reshape(shape), shape_of(axes)).ravel()


def flatten(data: Any, axes: Axes) -> Any:
    """One value of `data` for each cell of `axes`."""
    if not isinstance(data, xr.DataArray):
        axes_of(data)
        return np.full(prod(shape_of(axes)), data)
    if extra := set(data.dims) - set(axes):
        raise AlgebraError(f"The data has the dimensions {sorted(map(str, extra))}, which {list(axes)} lacks.")
    axes_of(Expr.constant_over(axes), data)
    return _spread(data.values, data.dims, axes)


def _numbers(data: Data, axes: Axes) -> Floats:
    values = flatten(data, axes).astype(float, copy=False)
    if np.isnan(values).any():
        cell = np.unravel_index(np.argmax(np.isnan(values)), shape_of(axes))
        where = {dim: index[position] for (dim, index), position in zip(axes.items(), cell, strict=True)}
        raise AlgebraError(f"The data is NaN at {where}. Fill it, or leave those labels out.")
    return values


def _cells(narrower: Axes, axes: Axes) -> Ints:
    """For each cell of `axes`, the cell of `narrower` that it falls in."""
    shape = shape_of(narrower)
    return _spread(np.arange(prod(shape)).reshape(shape), tuple(narrower), axes)


def widen(matrix: sp.csr_array, columns: int) -> sp.csr_array:
    """Variables are added while a model is built, so earlier matrices are narrower."""
    if matrix.shape[1] == columns:
        return matrix
    return sp.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


class Expr:
    """`matrix @ x + constant`, with one row for each cell of `axes`."""

    __array_ufunc__ = None

    def __init__(self, axes: Axes, matrix: sp.csr_array | None, constant: Floats) -> None:
        self.axes, self._matrix, self.constant = axes, matrix, constant

    @classmethod
    def constant_over(cls, axes: Axes, value: float = 0.0) -> "Expr":
        return cls(axes, None, np.broadcast_to(value, prod(shape_of(axes))))

    @classmethod
    def of(cls, data: "Data | Expr") -> "Expr":
        if isinstance(data, Expr):
            return data
        axes = axes_of(data)
        return cls(axes, None, _numbers(data, axes))

    @property
    def matrix(self) -> sp.csr_array:
        return sp.csr_array((len(self.constant), 0)) if self._matrix is None else self._matrix

    def __repr__(self) -> str:
        sizes = ", ".join(f"{dim}: {len(index)}" for dim, index in self.axes.items())
        return f"<Expr ({sizes}), {self.matrix.nnz} terms>"

    @property
    def present(self) -> xr.DataArray:
        """Which cells can be other than 0."""
        terms = np.diff(self.matrix.indptr) > 0
        return xr.DataArray((terms | (self.constant != 0)).reshape(shape_of(self.axes)), dims=list(self.axes))

    def _pick(self, axes: Axes, cells: Ints) -> "Expr":
        return Expr(axes, None if self._matrix is None else self._matrix[cells], self.constant[cells])

    def _gather(self, axes: Axes, target: Ints, source: Ints, factor: Floats) -> "Expr":
        """Add `factor` times each `source` cell to its `target` cell of `axes`."""
        size = prod(shape_of(axes))
        constant = np.bincount(target, factor * self.constant[source], size) if self.constant.any() else np.zeros(size)
        if self._matrix is None:
            return Expr(axes, None, constant)
        matrix = self._matrix
        pair, rank = expand(np.diff(matrix.indptr)[source] * (factor != 0))
        term = matrix.indptr[source[pair]] + rank
        entries = (matrix.data[term] * factor[pair], (target[pair], matrix.indices[term]))
        return Expr(axes, sp.csr_array(entries, shape=(size, matrix.shape[1])), constant)

    def over(self, axes: Axes) -> "Expr":
        """The same expression, broadcast to these dimensions in this order."""
        return self if list(axes) == list(self.axes) else self._pick(axes, _cells(self.axes, axes))

    def __add__(self, other: "Data | Expr") -> "Expr":
        axes = axes_of(self, other)
        left = self.over(axes)
        if not isinstance(other, Expr):
            return Expr(axes, left._matrix, left.constant + _numbers(other, axes))
        right = other.over(axes)
        if left._matrix is None or right._matrix is None:
            matrix = right._matrix if left._matrix is None else left._matrix
        else:
            columns = max(left._matrix.shape[1], right._matrix.shape[1])
            matrix = widen(left._matrix, columns) + widen(right._matrix, columns)
        return Expr(axes, matrix, left.constant + right.constant)

    def __mul__(self, other: Data) -> "Expr":
        if isinstance(other, Expr):
            raise AlgebraError("A product of two expressions is not linear. For a square, use `Model.require_square`.")
        axes = axes_of(self, other)
        left, factor = self.over(axes), _numbers(other, axes)
        matrix = left._matrix
        if matrix is not None:
            data = matrix.data * np.repeat(factor, np.diff(matrix.indptr))
            matrix = sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
        return Expr(axes, matrix, left.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Expr":
        return self * -1.0

    def __sub__(self, other: "Data | Expr") -> "Expr":
        return self + -other

    def __rsub__(self, other: Data) -> "Expr":
        return -self + other

    def __truediv__(self, other: Data) -> "Expr":
        return self * (1 / other)

    def dot(self, data: Data, *dims: str) -> "Expr":
        """`(self * data).sum(*dims)`, without the product in between."""
        axes = axes_of(self, data)
        if unknown := set(dims) - set(axes):
            raise AlgebraError(f"Cannot sum over {sorted(unknown)}: the dimensions are {list(axes)}.")
        kept = {dim: index for dim, index in axes.items() if dims and dim not in dims}
        return self._gather(kept, _cells(kept, axes), _cells(self.axes, axes), _numbers(data, axes))

    def sum(self, *dims: str) -> "Expr":
        """The sum over these dimensions, or over all."""
        return self.dot(1.0, *dims)

    def total_by(self, group: xr.DataArray, into: pd.Index) -> "Expr":
        """Sum over the dimensions of `group`, whose values are labels of `into`, a named index."""
        axes = axes_of(self, group)
        kept = {dim: index for dim, index in axes.items() if dim not in group.dims}
        position = flatten(group.copy(data=_positions(into, group.values)), axes)
        target = _cells(kept, axes) * len(into) + position
        return self._gather(kept | {str(into.name): into}, target, _cells(self.axes, axes), np.ones(len(target)))

    def sel(self, **labels: Any) -> "Expr":
        """Select by label, as xarray does: one label drops the dimension, and a DataArray replaces it with its own."""
        if unknown := set(labels) - set(self.axes):
            raise AlgebraError(f"Cannot select {sorted(unknown)}: the dimensions are {list(self.axes)}.")
        kept = {dim: index for dim, index in self.axes.items() if dim not in labels}
        axes = axes_of(Expr.constant_over(kept), *labels.values())
        cells = np.zeros(prod(shape_of(axes)), int)
        for dim, index in self.axes.items():
            position = _positions(index, flatten(labels[dim], axes)) if dim in labels else _cells({dim: index}, axes)
            cells = cells * len(index) + position
        return self._pick(axes, cells)

    def shift(self, dim: str, steps: int) -> "Expr":
        """Each cell takes the value of the one `steps` before it along `dim`, or 0 where there is none."""
        cell = np.arange(len(self.constant))
        origin = _cells({dim: self.axes[dim]}, self.axes) - steps
        inside = cell[(origin >= 0) & (origin < len(self.axes[dim]))]
        stride = prod(shape_of(self.axes)[list(self.axes).index(dim) + 1 :])
        return self._gather(self.axes, inside, inside - steps * stride, np.ones(len(inside)))

    def values(self, x: Floats) -> Floats:
        """The value of each cell at the point `x`, flat."""
        return self.constant if self._matrix is None else self._matrix @ x[: self._matrix.shape[1]] + self.constant

    def evaluate(self, x: Floats) -> xr.DataArray:
        return xr.DataArray(self.values(x).reshape(shape_of(self.axes)), dims=list(self.axes), coords=self.axes)

    def _relate(self, sense: Literal["<=", ">=", "=="], other: "Data | Expr") -> "Relation":
        if isinstance(other, Expr):
            return (self - other)._relate(sense, 0.0)
        axes = axes_of(self, other)
        return Relation(self.over(axes), sense, _numbers(other, axes))

    def __le__(self, other: "Data | Expr") -> "Relation":
        return self._relate("<=", other)

    def __ge__(self, other: "Data | Expr") -> "Relation":
        return self._relate(">=", other)

    def __eq__(self, other: "Data | Expr") -> "Relation":  # type: ignore[override]
        return self._relate("==", other)


def _positions(index: pd.Index, labels: Any) -> Ints:
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1) and labels.dtype.kind in "iu":
        position = np.where(labels < len(index), labels, -1)
    else:
        position = index.get_indexer(labels.ravel()).reshape(labels.shape)
    if (position < 0).any():
        raise AlgebraError(f"'{index.name}' has no label {labels[position < 0][0]!r}. It has {list(index[:6])}.")
    return position


@dataclass(frozen=True, eq=False)
class Relation:
    """`left` is at most, at least or equal to `right`, cell by cell."""

    left: Expr
    sense: Literal["<=", ">=", "=="]
    right: Floats

    def __bool__(self) -> bool:
        raise AlgebraError("A relation has no truth value. Write `a <= x <= b` as two relations.")
