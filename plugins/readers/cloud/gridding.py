"""From ground returns to the heights of a grid, whose cells are about as far apart as the returns.

A cell's height is the weighted mean of the returns within one cell of its centre, each carried there along the slope
of the plane that fits the returns round about. So a plane stays exact, and a break of slope is rounded over a cell.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import FrameConversion, InputError, ReadContext, SurfaceSource, Tin
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.cloud.files import EVERY_RETURN, Cloud
from gradeline.plugins.readers.cloud.store import Store
from gradeline.plugins.readers.raster.tile import Span, Tile

# In metres: the finest cell, the widest gap that is bridged unless `max_edge` says, and the widest site.
FINEST_CELL = 0.5
WIDEST_GAP = 50.0
WIDEST_SITE = 2e6
# In cells: the same gap at least and at most.
NARROWEST_GAP_CELLS, WIDEST_GAP_CELLS = 8, 512
# In cells: the side of the square that a plane is fitted to, and the margin that a window needs for it.
FITTED, MARGIN = 5, 6
# A cloud with more returns than this many by this many to a cell is thinned to that, which bounds a block's memory.
GRAINS = 3
# In cells squared: added to the spread of the returns, so that a few in one line still give a slope.
STEADYING = 1e-4
# A return is a spike if it lies this many metres off the plane round it, and this many times further than usual.
SPIKE_METRES, SPIKE_DEVIATIONS = 5.0, 3.0


def grid_of(clouds: Sequence[Cloud], path: Path, source: SurfaceSource, context: ReadContext) -> "CloudGrid":
    metres, spacing = context.units.metres, None
    if clouds:
        boxes = np.array([cloud.box for cloud in clouds])
        low, high = boxes[:, :2].min(0), boxes[:, 2:].max(0)
        if (high - low).max() * metres > WIDEST_SITE:
            raise InputError(f"{path}: the points span over {WIDEST_SITE / 1000:,.0f} km. Remove the stray ones.")
        spacing = (store := Store(clouds, low)).spacing()
    if spacing is None:
        kind = f"returns of the classes {source.classes}" if source.classes else "ground returns (class 2)"
        raise InputError(
            f"{path}: it has no {kind}, or too few for a surface. Classify the ground first, or name the ground's "
            f"'classes'. If every point is bare ground, give surface = \"{EVERY_RETURN}\" beside the file's name."
        )
    # Half octaves from the finest cell, so that the grid hardly depends on which returns were measured.
    cell = FINEST_CELL / metres * 2 ** (np.round(2 * np.log2(max(spacing * metres / FINEST_CELL, 1))) / 2)
    gap = max(WIDEST_GAP / metres, NARROWEST_GAP_CELLS * cell) if source.max_edge is None else source.max_edge
    first, last = np.round(low / cell), np.round(high / cell)
    columns, rows = (last - first + 1).astype(int).tolist()
    transform = np.array([[cell, 0, (first[0] - 0.5) * cell], [0, cell, (first[1] - 0.5) * cell], [0, 0, 1]])
    in_frame = FrameConversion(1.0, None, 1.0, metres)
    name = str(path) + (" and its tiles" if source.tiles else "")
    widest_gap, dense = min(gap / cell, WIDEST_GAP_CELLS), spacing < cell / GRAINS
    to_map = context.map_scale
    return CloudGrid(name, (rows, columns), transform, None, in_frame, metres, store, widest_gap, dense, to_map)


@dataclass(frozen=True, eq=False)
class CloudGrid(Tile):
    """Its rows run north."""

    store: Store
    widest_gap: float
    """In cells."""
    dense: bool
    to_map: float

    def read(self, opened: Any, rows: Span, columns: Span, remarks: list[str]) -> Floats:
        around = self._gridded(rows, columns, 2 * MARGIN, remarks)
        height = around[2 * MARGIN : -2 * MARGIN, 2 * MARGIN : -2 * MARGIN].copy()
        # Most gaps are a few cells wide. Only a wider one calls for the returns from farther off.
        _bridge(height, around, min(MARGIN, self.widest_gap))
        if self.widest_gap > MARGIN and np.isnan(height).any():
            _bridge(height, self._gridded(rows, columns, int(self.widest_gap) + MARGIN, []), self.widest_gap)
        return height

    def _gridded(self, rows: Span, columns: Span, margin: int, remarks: list[str]) -> Floats:
        """The window and a margin round it, with NaN where no return is within a cell."""
        cell = self.transform[0, 0]
        shape = (rows[1] - rows[0] + 2 * margin, columns[1] - columns[0] + 2 * margin)
        corner = (self.transform @ [columns[0] - margin + 0.5, rows[0] - margin + 0.5, 1])[:2]
        parts = self.store.within(corner, corner + cell * (np.array(shape[::-1]) - 1))
        x, y, z = np.hstack([np.zeros((3, 0)), *(_thinned(parts, corner, cell, shape) if self.dense else parts)])
        if not z.size:
            return np.full(shape, np.nan)
        column, row = (x - corner[0]) / cell, (y - corner[1]) / cell
        planes = _Planes(row, column, z, shape)
        if (spike := planes.spikes(SPIKE_METRES / self.metres)).any():
            at = spike.argmax()
            place = f"({x[at] * self.to_map:.1f}, {y[at] * self.to_map:.1f})"
            remarks.append(
                f"{self.name}: a ground return at height {z[at]:.6g}, at {place}, is too far from "
                f"those around it to be ground, so it was left out ({spike.sum():,} such nearby). Classify it as noise."
            )
            row, column, z = row[~spike], column[~spike], z[~spike]
            planes = _Planes(row, column, z, shape)
        return _without_pinholes(planes.heights())


def _thinned(parts: Iterable[Floats], corner: Floats, cell: float, shape: tuple[int, int]) -> Iterator[Floats]:
    """The first return in each grain of a cell."""
    taken = np.zeros(GRAINS * np.array(shape), bool)
    for points in parts:
        column, row = ((points[:2] - corner[:, None]) * (GRAINS / cell)).astype(int)
        free = np.flatnonzero(~taken[row, column])
        taken[row, column] = True
        yield points[:, free[np.unique(row[free] * taken.shape[1] + column[free], return_index=True)[1]]]


def _without_pinholes(height: Floats) -> Floats:
    """By chance a few cells have no return near. One between two others takes their mean."""
    for lines in (height, height.T):
        np.copyto(lines[1:-1], (lines[:-2] + lines[2:]) / 2, where=np.isnan(lines[1:-1]))
    return height


class _Planes:
    """The least-squares plane round each cell, for returns placed in rows and columns from the first cell's centre."""

    def __init__(self, row: Floats, column: Floats, z: Floats, shape: tuple[int, int]) -> None:
        self.row, self.column, self.shape, self.datum = row, column, shape, float(z.mean())
        self.z = z = z - self.datum
        self.nearest = np.round(row).astype(int) * shape[1] + np.round(column).astype(int)
        self.count = np.maximum(np.round(self._sums(None)), 1)
        self.mean = north, east, level = [self._means(values) for values in (row, column, z)]
        spread_north = self._means(row * row) - north**2 + STEADYING
        spread_east = self._means(column * column) - east**2 + STEADYING
        skew = self._means(row * column) - north * east
        rise_north, rise_east = self._means(row * z) - north * level, self._means(column * z) - east * level
        determinant = spread_north * spread_east - skew**2
        self.slope_north = (rise_north * spread_east - rise_east * skew) / determinant
        self.slope_east = (rise_east * spread_north - rise_north * skew) / determinant

    def _sums(self, values: Floats | None) -> Floats:
        from scipy.ndimage import correlate1d

        sums = np.bincount(self.nearest, values, self.shape[0] * self.shape[1]).reshape(self.shape).astype(float)
        for axis in (0, 1):
            sums = correlate1d(sums, np.ones(FITTED), axis, mode="constant")
        return sums.ravel()

    def _means(self, values: Floats) -> Floats:
        return self._sums(values) / self.count

    def spikes(self, least: float) -> np.ndarray:
        north, east, level = (mean[self.nearest] for mean in self.mean)
        rise = self.slope_north[self.nearest] * (self.row - north) + self.slope_east[self.nearest] * (
            self.column - east
        )
        off = np.abs(self.z - level - rise)
        if off.max() <= least:
            return off > least
        return (off > least) & (off > SPIKE_DEVIATIONS * np.sqrt(self._means(off**2))[self.nearest])

    def heights(self) -> Floats:
        rows, columns = self.shape
        south, west = np.minimum(self.row.astype(int), rows - 2), np.minimum(self.column.astype(int), columns - 2)
        total, weights = np.zeros(rows * columns), np.zeros(rows * columns)
        for up, right in np.ndindex(2, 2):
            cell, north, east = (south + up) * columns + west + right, self.row - south - up, self.column - west - right
            weight = np.maximum((1 - np.abs(north)) * (1 - np.abs(east)), 0)
            carried = self.z - self.slope_north[cell] * north - self.slope_east[cell] * east
            total += np.bincount(cell, weight * carried, len(total))
            weights += np.bincount(cell, weight, len(total))
        height = np.divide(total, weights, out=np.full(len(total), np.nan), where=weights > 0)
        return self.datum + height.reshape(self.shape)


def _bridge(window: Floats, height: Floats, widest: float) -> None:
    """Fill a window's gaps that are no wider than this, by triangles. `height` is the window with a margin."""
    from scipy.ndimage import binary_dilation, label
    from scipy.spatial import Delaunay, QhullError

    if not (lacking := np.isnan(window)).any():
        return
    row, column = np.array(np.nonzero(lacking)) + (len(height) - len(window)) // 2
    gaps = label(empty := np.isnan(height))[0]
    rim_row, rim_column = np.nonzero(binary_dilation(np.isin(gaps, gaps[row, column])) & ~empty)
    try:
        faces = Delaunay(np.column_stack([rim_column, rim_row])).simplices
    except (QhullError, ValueError):
        return
    corners = (rim_column + 1j * rim_row)[faces]
    faces = faces[np.abs(corners - np.roll(corners, 1, axis=1)).max(1) <= widest]
    rim = np.column_stack([rim_column, rim_row, height[rim_row, rim_column]])
    window[lacking] = Tin(rim, faces).heights(column, row)
