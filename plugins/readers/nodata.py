"""Values that stand for 'no height', whether or not a file declares them."""

import numpy as np

from gradeline.core.arrays import Bools, Floats

SENTINELS = (-999.0, -9999.0, -9999.9, -9999.99, -10000.0, -32767.0, -32768.0, -99999.0, -999999.0)
# In metres. No land lies outside these.
LOWEST, HIGHEST = -900.0, 9000.0


def is_sentinel(written: Floats) -> Bools:
    return np.isin(np.round(np.clip(written, -1e9, 0), 2), SENTINELS)


def is_height(written: Floats, metres: Floats) -> Bools:
    """For values as the file has them, and the same in metres."""
    return (metres > LOWEST) & (metres < HIGHEST) & ~is_sentinel(written)
