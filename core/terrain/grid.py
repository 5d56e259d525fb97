"""A grid of heights that is held in memory."""

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.terrain.crs import Conversion


class Grid:
    """Heights (y, x) at the nodes of two rising axes, bilinear between them. A NaN is a hole.

    As in a raster, a node stands for its cell, so the surface reaches half a cell past the outermost nodes.
    """

    def __init__(self, x: Floats, y: Floats, height: Floats, conversion: Conversion) -> None:
        self._x, self._y, self._height, self._conversion = x, y, height, conversion
        (west, east), (south, north) = self._edges = [(_outer(axis), _outer(axis[::-1])) for axis in (x, y)]
        across, up = conversion.forward(np.array([west, east, west, east]), np.array([south, south, north, north]))
        self.bounds = (float(across.min()), float(up.min()), float(across.max()), float(up.max()))
        across, up = conversion.forward(x[[0, 1, 0]], y[[0, 0, 1]])
        self.resolution = float(np.hypot(across[1:] - across[0], up[1:] - up[0]).min())

    def heights(self, x: Floats, y: Floats) -> Floats:
        x, y = self._conversion.inverse(*np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
        (column, right), (row, up) = _cell(self._x, x), _cell(self._y, y)
        total, weights = np.zeros(x.shape), np.zeros(x.shape)
        for row_step, column_step in np.ndindex(2, 2):
            corner = self._height[row + row_step, column + column_step]
            weight = (up if row_step else 1 - up) * (right if column_step else 1 - right) * ~np.isnan(corner)
            total += weight * np.nan_to_num(corner)
            weights += weight
        (west, east), (south, north) = self._edges
        inside = (west <= x) & (x <= east) & (south <= y) & (y <= north)
        inside &= ~np.isnan(self._height[row + (up > 0.5), column + (right > 0.5)])
        return np.divide(total, weights, out=np.full(x.shape, np.nan), where=inside)


def _outer(axis: Floats) -> float:
    return float(axis[0] - (axis[1] - axis[0]) / 2)


def _cell(axis: Floats, at: Floats) -> tuple[Ints, Floats]:
    """The node at or before each place, and how far the place is toward the next."""
    node = np.clip(np.searchsorted(axis, at) - 1, 0, len(axis) - 2)
    return node, np.clip((at - axis[node]) / (axis[node + 1] - axis[node]), 0, 1)
