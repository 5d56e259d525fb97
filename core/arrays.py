"""Array types, and the few array idioms that numpy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# These two tell the reader more than the checker: numpy's stubs take a weighted bincount for integers.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes, each member's group and its rank in it: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]
