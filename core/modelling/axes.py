"""Named dimensions: lining up labelled data with the cells of an expression."""

from collections.abc import Hashable, Mapping
from math import prod
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from gradeline.core.base.arrays import Floats, Ints

Axes: TypeAlias = dict[str, pd.Index]
Array: TypeAlias = xr.DataArray | xr.Variable
"""A Variable is a DataArray without labels, and several times quicker to make and to combine."""
Data: TypeAlias = float | Array
Arrays: TypeAlias = Mapping[Hashable, Array]
"""A Dataset, or its variables."""


class AlgebraError(ValueError):
    """A constraint set combines things that don't line up."""


def axes_of(*parts: Any) -> Axes:
    """The dimensions of these axes and arrays together. Labels must match exactly."""
    axes: Axes = {}
    unlabelled: list[tuple[Any, int]] = []
    for part in parts:
        if isinstance(part, dict):
            labelled = part
        elif isinstance(part, xr.Variable):
            unlabelled += zip(part.dims, part.shape, strict=True)
            continue
        elif isinstance(part, xr.DataArray):
            indexes = part.xindexes
            labelled = {str(dim): indexes[dim].to_pandas_index() for dim in part.dims if dim in indexes}
            unlabelled += [pair for pair in zip(part.dims, part.shape, strict=True) if pair[0] not in labelled]
        elif np.ndim(part) == 0:
            continue
        else:
            raise AlgebraError(
                "An array without dimension names cannot be aligned. Use a DataArray, and put the expression "
                "first: `flow * price`, not `price * flow`."
            )
        for dim, index in labelled.items():
            if (known := axes.setdefault(dim, index)) is index or known.equals(index):
                continue
            if len(known) == len(index) and (_is_bare(known) or _is_bare(index)):
                axes[dim] = index if _is_bare(known) else known
            else:
                raise AlgebraError(
                    f"The labels of '{dim}' differ: {list(known[:6])} ({len(known)} in all) against "
                    f"{list(index[:6])} ({len(index)} in all). Select the same labels in the same order."
                )
    for dim, size in unlabelled:
        if dim not in axes:
            axes[dim] = pd.RangeIndex(size)
        elif len(axes[dim]) != size:
            raise AlgebraError(f"'{dim}' has {len(axes[dim])} entries on one side and {size} on the other.")
    return axes


def _is_bare(index: pd.Index) -> bool:
    """Whether it only counts the entries of a dimension that came without labels."""
    return isinstance(index, pd.RangeIndex) and index.name is None and (index.start, index.step) == (0, 1)


def shape_of(axes: Axes) -> tuple[int, ...]:
    return tuple(map(len, axes.values()))


def size_of(axes: Axes) -> int:
    return prod(map(len, axes.values()))


def _spread(values: Any, dims: tuple[Any, ...], axes: Axes) -> Any:
    if dims == tuple(axes):
        return values.ravel()
    order = [dims.index(dim) for dim in axes if dim in dims]
    spread = np.empty(shape_of(axes), values.dtype)
    spread[...] = values.transpose(order).reshape([len(index) if dim in dims else 1 for dim, index in axes.items()])
    return spread.ravel()


def flatten(data: Any, axes: Axes) -> Any:
    """One value of `data` for each cell of `axes`."""
    if len(together := axes_of(axes, data)) > len(axes):
        raise AlgebraError(
            f"The data has the dimensions {sorted(set(together) - set(axes))}, which {list(axes)} lacks."
        )
    return _spread(data.values, data.dims, axes) if isinstance(data, Array) else np.full(size_of(axes), data)


def numbers(data: Data, axes: Axes) -> Floats:
    """The same as floats, none of them NaN, for axes that were made with this data."""
    if isinstance(data, Array):
        values = _spread(data.values, data.dims, axes).astype(float, copy=False)
    else:
        values = np.full(size_of(axes), data, float)
    if np.isnan(values).any():
        cell = np.unravel_index(np.argmax(np.isnan(values)), shape_of(axes))
        where = {dim: index[position] for (dim, index), position in zip(axes.items(), cell, strict=True)}
        raise AlgebraError(f"The data is NaN at {where}. Fill it, or leave those labels out.")
    return values


def cells_in(narrower: Axes, axes: Axes) -> Ints:
    """For each cell of `axes`, the cell of `narrower` that it falls in."""
    shape = shape_of(narrower)
    return _spread(np.arange(prod(shape)).reshape(shape), tuple(narrower), axes)


def positions(index: pd.Index, labels: Any) -> Ints:
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1) and labels.dtype.kind in "iu":
        position = np.where(labels < len(index), labels, -1)
    else:
        position = index.get_indexer(labels.ravel()).reshape(labels.shape)
    if (position < 0).any():
        raise AlgebraError(f"'{index.name}' has no label {labels[position < 0][0]!r}. It has {list(index[:6])}.")
    return position


def over(dims: str | tuple[str, ...], values: Any) -> xr.Variable:
    """A numpy array with names for its dimensions, to combine with expressions."""
    return xr.Variable(dims, np.asarray(values), fastpath=True)
