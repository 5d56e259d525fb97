"""Grids as one surface, read a block at a time where heights are asked for."""

import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from gradeline.plugin import InputError
from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.raster.tile import Tile

BLOCK_BITS = 8
BLOCK = 1 << BLOCK_BITS
# A block is kept with a rim of one cell, so that any point in it has its four nearest cells at hand.
SIDE = BLOCK + 2
BLOCKS_KEPT = 256
FILES_KEPT = 16
# Few enough points that the arrays of one batch stay in the processor's cache.
BATCH = 1 << 14
# How far outside the last cell, in cells, a point is still on its edge.
ON_EDGE = 1e-4
# Tiles whose corners are within this fraction of a cell of each other's grid lines are on one grid.
ON_GRID = 1e-3
MOST_REMARKS = 10


class Raster:
    """Where tiles overlap, the first that has a height gives it."""

    def __init__(self, tiles: Sequence[Tile]) -> None:
        self._mosaics: list[Mosaic] = []
        for tile in tiles:
            if not any(mosaic.take(tile) for mosaic in self._mosaics):
                self._mosaics.append(Mosaic(tile))
        along, fixed = np.linspace(0, 1, 21), np.ones(21)
        across, down = np.r_[along, along, 0 * fixed, fixed], np.r_[0 * fixed, fixed, along, along]
        x, y = np.concatenate([tile.in_frame(across * tile.shape[1], down * tile.shape[0]) for tile in tiles], axis=1)
        self.bounds = (float(np.nanmin(x)), float(np.nanmin(y)), float(np.nanmax(x)), float(np.nanmax(y)))
        self.resolution = min(mosaic.tiles[0].cell for mosaic in self._mosaics)
        self._found: list[str] = []
        self._start_reading()

    @property
    def remarks(self) -> list[str]:
        return list(dict.fromkeys(self._found))[:MOST_REMARKS]

    def _start_reading(self) -> None:
        # All the blocks lie in one array, so that points need no sorting by block.
        self._cells = np.empty((0, SIDE, SIDE))
        self._slots: OrderedDict[tuple[Mosaic, int], int] = OrderedDict()
        self._files: OrderedDict[Tile, Any] = OrderedDict()
        self._stamps: dict[Tile, Any] = {}
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        of_reading = ("_cells", "_slots", "_files", "_stamps", "_lock")
        return {key: value for key, value in vars(self).items() if key not in of_reading}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_reading()

    def heights(self, x: Floats, y: Floats) -> Floats:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        east, north, height = x.ravel(), y.ravel(), np.empty(x.size)
        with self._lock, self._closing_files(), np.errstate(invalid="ignore"):
            for start in range(0, x.size, BATCH):
                batch = slice(start, start + BATCH)
                height[batch] = self._sample(self._mosaics[0], east[batch], north[batch])
                for mosaic in self._mosaics[1:]:
                    pending = start + np.flatnonzero(np.isnan(height[batch]))
                    height[pending] = self._sample(mosaic, east[pending], north[pending])
        return height.reshape(x.shape)

    @contextmanager
    def _closing_files(self) -> Iterator[None]:
        """On Windows a file that is held open cannot be replaced or removed."""
        try:
            yield
        finally:
            while self._files:
                self._close_oldest()

    def _close_oldest(self) -> None:
        if (opened := self._files.popitem(last=False)[1]) is not None:
            opened.close()

    def _sample(self, mosaic: "Mosaic", x: Floats, y: Floats) -> Floats:
        row, column = mosaic.cells(x, y)
        height = self._in_cells(mosaic, row, column, 0, 0)
        # A point on the line between a cell with a height and one without has that height.
        edge = np.flatnonzero(np.isnan(height))
        edge = edge[np.fmin(*(np.abs(at[edge] - at[edge].round()) for at in (row, column))) < ON_EDGE]
        for down, right in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            if (edge := edge[np.isnan(height[edge])]).size:
                height[edge] = self._in_cells(mosaic, row[edge], column[edge], down * ON_EDGE, right * ON_EDGE)
        return height

    def _in_cells(self, mosaic: "Mosaic", row: Floats, column: Floats, down: float, right: float) -> Floats:
        """Heights at these places, each from the cell that it is in after a nudge."""
        cell_row, cell_column = np.floor(row + down), np.floor(column + right)
        top, left, bottom, last = mosaic.extent
        inside = (cell_row >= top) & (cell_row < bottom) & (cell_column >= left) & (cell_column < last)
        if not inside.all() or not inside.size:
            height = np.full(len(row), np.nan)
            if inside.any():
                height[inside] = self._in_cells(mosaic, row[inside], column[inside], down, right)
            return height
        i, j = cell_row.astype(np.int64), cell_column.astype(np.int64)
        key = (i >> BLOCK_BITS << 32) + (j >> BLOCK_BITS)
        # Points come along a road, so most lie in the same block as the one before.
        starts = np.flatnonzero(np.diff(key, prepend=key[0] - 1))
        keys, first, block_of_run = np.unique(key[starts], return_index=True, return_inverse=True)
        if len(keys) > BLOCKS_KEPT:
            height = np.empty(len(row))
            for half in (low := key < keys[len(keys) // 2], ~low):
                height[half] = self._in_cells(mosaic, row[half], column[half], down, right)
            return height
        slots = np.array([self._slot(mosaic, int(key[at]), i[at] // BLOCK, j[at] // BLOCK) for at in starts[first]])
        cell = np.repeat(slots[block_of_run] * SIDE**2 + SIDE + 1, np.diff(starts, append=len(key)))
        cell += (i & BLOCK - 1) * SIDE + (j & BLOCK - 1)
        return _bilinear(self._cells.ravel(), cell, row - cell_row - 0.5, column - cell_column - 0.5)

    def _slot(self, mosaic: "Mosaic", key: int, down: int, across: int) -> int:
        """Where a block is in `_cells`. It is read if need be, in place of the one that has lain longest unused."""
        if (mosaic, key) not in self._slots:
            block, slot = self._block(mosaic, down, across), len(self._slots)
            if slot == BLOCKS_KEPT:
                slot = self._slots.popitem(last=False)[1]
            elif slot == len(self._cells):
                kept, self._cells = self._cells, np.empty((min(4 * slot or 1, BLOCKS_KEPT), SIDE, SIDE))
                self._cells[:slot] = kept
            self._cells[slot], self._slots[mosaic, key] = block, slot
        self._slots.move_to_end((mosaic, key))
        return self._slots[mosaic, key]

    def _block(self, mosaic: "Mosaic", down: int, across: int) -> Floats:
        """A square of cells with its rim, from every tile that reaches it."""
        block = np.full((SIDE, SIDE), np.nan)
        corner, places = np.array([down, across]) * BLOCK - 1, np.array(mosaic.places)
        first, last = np.maximum(places[:, :2], corner), np.minimum(places[:, 2:], corner + SIDE)
        for at in np.flatnonzero((first < last).all(1)):
            rows, columns = (np.array([first[at], last[at]]) - places[at, :2]).T.tolist()
            part, tile = block[tuple(map(slice, first[at] - corner, last[at] - corner))], mosaic.tiles[at]
            np.copyto(part, tile.read(self._file(tile), tuple(rows), tuple(columns), self._found), where=np.isnan(part))
        self._found = self.remarks
        return block

    def _file(self, tile: Tile) -> Any:
        if tile not in self._files:
            if self._stamps.setdefault(tile, stamp := tile.stamp()) != stamp:
                raise InputError(
                    f"{tile.name}: the file has changed since the project was read. Load the project again."
                )
            self._files[tile] = tile.open()
            if len(self._files) > FILES_KEPT:
                self._close_oldest()
        self._files.move_to_end(tile)
        return self._files[tile]


class Mosaic:
    """Tiles that share one grid, so that heights run smoothly over their seams."""

    def __init__(self, first: Tile) -> None:
        self.tiles, self.places, self.extent = [first], [(0, 0, *first.shape)], (0, 0, *first.shape)
        self._to_cells = np.linalg.inv(first.transform)

    def take(self, tile: Tile) -> bool:
        """Add a tile if it is on this grid."""
        rows, columns = tile.shape
        corners = np.array([[0, columns, 0], [0, 0, rows], [1, 1, 1]])
        shift = (self._to_cells @ tile.transform @ corners - corners)[:2]
        if tile.crs != self.tiles[0].crs or np.abs(shift - shift[:, :1].round()).max() > ON_GRID:
            return False
        left, top = (round(each) for each in shift[:, 0])
        self.tiles.append(tile)
        self.places.append((top, left, top + rows, left + columns))
        high, west, low, east = self.extent
        self.extent = (min(high, top), min(west, left), max(low, top + rows), max(east, left + columns))
        return True

    def cells(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Rows and columns, counted from the first tile's corner."""
        x, y = self.tiles[0].conversion.inverse(x, y)
        x, y = x - self.tiles[0].transform[0, 2], y - self.tiles[0].transform[1, 2]
        (column_x, column_y), (row_x, row_y) = self._to_cells[:2, :2]
        if row_x == column_y == 0:
            return row_y * y, column_x * x
        return row_x * x + row_y * y, column_x * x + column_y * y


def _bilinear(cells: Floats, cell: Ints, down: Floats, right: Floats) -> Floats:
    """Between cell centres, `down` and `right` of the nearest.

    Where a neighbour has no height, the slope from the other side carries on, so a plane stays exact to its edge.
    """
    below, beside = SIDE - 2 * SIDE * (down < 0), 1 - 2 * (right < 0)
    centre, under = cells.take(cell), cells.take(cell + below)
    rise_down, rise_right = under - centre, cells.take(cell + beside) - centre
    twist = cells.take(cell + below + beside) - under - rise_right
    if (rim := np.flatnonzero(np.isnan(twist))).size:
        twist[rim] = 0
        for rise, step in ((rise_down, below), (rise_right, beside)):
            lost = rim[np.isnan(rise[rim])]
            rise[lost] = np.nan_to_num(centre[lost] - cells[cell[lost] - step[lost]])
    down, right = np.abs(down), np.abs(right)
    return centre + down * rise_down + right * (rise_right + down * twist)
