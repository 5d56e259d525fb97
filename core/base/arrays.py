"""Array types, and the few array idioms that numpy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# These two tell the reader more than the checker: numpy's stubs take a weighted bincount for integers.
Floats = NDArray[Any]
"""A numpy array of floats."""
Ints = NDArray[Any]
"""A numpy array of integers."""
Bools = NDArray[np.bool_]
"""A numpy array of booleans."""


def inner(one: Floats, other: Floats) -> float:
    """The dot product. BLAS would wake its threads for a long one, which takes longer than the sum."""
    return float(np.einsum("i,i", one, other))


def nearby_max(values: NDArray[Any], reach: int) -> NDArray[Any]:
    """The greatest of each value and the `reach` values on each side of it."""
    greatest = values.copy()
    for shift in range(1, reach + 1):
        np.maximum(greatest[shift:], values[:-shift], out=greatest[shift:])
        np.maximum(greatest[:-shift], values[shift:], out=greatest[:-shift])
    return greatest


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes, each member's group and its rank in it: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    counts = np.asarray(counts)
    group = np.arange(len(counts)).repeat(counts)
    return group, np.arange(len(group)) - (counts.cumsum() - counts)[group]
