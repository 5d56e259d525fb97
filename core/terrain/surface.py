"""What a terrain offers, whatever file it came from, and which values cannot be heights."""

from typing import Protocol

import numpy as np

from gradeline.core.base.arrays import Bools, Floats


class Surface(Protocol):
    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        ...

    @property
    def resolution(self) -> float:
        """The typical distance between its points: a cell's side, or a short edge."""
        ...

    def heights(self, x: Floats, y: Floats) -> Floats:
        """Heights in the shape of `x`; NaN off the surface and in its holes."""
        ...


SENTINELS = (-999.0, -9999.0, -9999.9, -9999.99, -10000.0, -32767.0, -32768.0, -99999.0, -999999.0)


# In metres. No land lies outside these.
LOWEST, HIGHEST = -900.0, 9000.0


def is_sentinel(written: Floats) -> Bools:
    return np.isin(np.round(np.clip(written, -1e9, 0), 2), SENTINELS)


def is_height(written: Floats, metres: Floats) -> Bools:
    """For values as the file has them, and the same in metres."""
    return (metres > LOWEST) & (metres < HIGHEST) & ~is_sentinel(written)
