"""Array types, and places on the map, which results give as east + i north."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]


def xy(place: Floats) -> Floats:
    """Places as pairs of easting and northing, along a new last axis."""
    return np.stack([place.real, place.imag], axis=-1)
