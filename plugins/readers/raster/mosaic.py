"""Rasters as one surface, read a block at a time where heights are asked for."""

import threading
from collections import OrderedDict
from typing import Any

import numpy as np

from gradeline.plugin import Floats, Ints
from gradeline.plugins.readers.raster.tile import Tile

BLOCK = 256
BLOCKS_KEPT = 256
FILES_KEPT = 16
BATCH = 1 << 19
# How far outside the last cell, in cells, a point is still on its edge.
ON_EDGE = 1e-4


class Raster:
    """Where tiles overlap, the first that has a height gives it."""

    def __init__(self, tiles: list[Tile]) -> None:
        self._mosaics: list[Mosaic] = []
        for tile in tiles:
            if not any(mosaic.take(tile) for mosaic in self._mosaics):
                self._mosaics.append(Mosaic(tile))
        along, fixed = np.linspace(0, 1, 21), np.ones(21)
        across, down = np.r_[along, along, 0 * fixed, fixed], np.r_[0 * fixed, fixed, along, along]
        x, y = np.concatenate([_in_frame(tile, across * tile.shape[1], down * tile.shape[0]) for tile in tiles], axis=1)
        self.bounds = (float(np.nanmin(x)), float(np.nanmin(y)), float(np.nanmax(x)), float(np.nanmax(y)))
        x, y = _in_frame(tiles[0], np.array([0.0, 1, 0]), np.array([0.0, 0, 1]))
        self.resolution = float(np.hypot(x[1:] - x[0], y[1:] - y[0]).min())
        self._start_reading()

    def _start_reading(self) -> None:
        self._blocks: OrderedDict[tuple[Mosaic, int, int], Floats] = OrderedDict()
        self._files: OrderedDict[Tile, Any] = OrderedDict()
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_blocks", "_files", "_lock")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_reading()

    def heights(self, x: Floats, y: Floats) -> Floats:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        east, north, height = x.ravel(), y.ravel(), np.full(x.size, np.nan)
        with self._lock, np.errstate(invalid="ignore"):
            for start in range(0, x.size, BATCH):
                pending = np.arange(start, min(start + BATCH, x.size))
                for mosaic in self._mosaics:
                    height[pending] = self._sample(mosaic, *mosaic.cells(east[pending], north[pending]))
                    pending = pending[np.isnan(height[pending])]
        return height.reshape(x.shape)

    def _sample(self, mosaic: "Mosaic", row: Floats, column: Floats) -> Floats:
        height = self._in_cells(mosaic, row, column, 0, 0)
        # A point on the line between a cell with a height and one without has that height.
        on_line = (np.abs(row - row.round()) < ON_EDGE) | (np.abs(column - column.round()) < ON_EDGE)
        for down, right in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            if (edge := np.flatnonzero(on_line & np.isnan(height))).size:
                height[edge] = self._in_cells(mosaic, row[edge], column[edge], down * ON_EDGE, right * ON_EDGE)
        return height

    def _in_cells(self, mosaic: "Mosaic", row: Floats, column: Floats, down: float, right: float) -> Floats:
        """Heights at these places, each from the cell that it is in after a nudge."""
        height = np.full(len(row), np.nan)
        cell_row, cell_column = np.floor(row + down), np.floor(column + right)
        top, left, bottom, last = mosaic.extent
        inside = np.flatnonzero((cell_row >= top) & (cell_row < bottom) & (cell_column >= left) & (cell_column < last))
        i, j = cell_row[inside].astype(np.int64), cell_column[inside].astype(np.int64)
        key = (i // BLOCK << 32) + j // BLOCK
        order = np.argsort(key, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if inside.size else ():
            block = self._block(mosaic, int(i[group[0]] // BLOCK), int(j[group[0]] // BLOCK))
            at, cell = inside[group], (i[group] % BLOCK + 1) * (BLOCK + 2) + j[group] % BLOCK + 1
            height[at] = interpolate_tables(block.ravel(), cell, row[at] - i[group] - 0.5, column[at] - j[group] - 0.5)
        return height

    def _block(self, mosaic: "Mosaic", down: int, across: int) -> Floats:
        """A square of cells with a rim of one cell, from every tile that reaches it."""
        if (key := (mosaic, down, across)) not in self._blocks:
            block = np.full((BLOCK + 2, BLOCK + 2), np.nan)
            corner, places = np.array([down, across]) * BLOCK - 1, np.array(mosaic.places)
            first, last = np.maximum(places[:, :2], corner), np.minimum(places[:, 2:], corner + BLOCK + 2)
            for at in np.flatnonzero((first < last).all(1)):
                rows, columns = (np.array([first[at], last[at]]) - places[at, :2]).T.tolist()
                part = block[tuple(map(slice, first[at] - corner, last[at] - corner))]
                tile = mosaic.tiles[at]
                np.copyto(part, tile.read(self._file(tile), tuple(rows), tuple(columns)), where=np.isnan(part))
            self._blocks[key] = block
            if len(self._blocks) > BLOCKS_KEPT:
                self._blocks.popitem(last=False)
        self._blocks.move_to_end(key)
        return self._blocks[key]

    def _file(self, tile: Tile) -> Any:
        if tile not in self._files:
            self._files[tile] = tile.open()
            if len(self._files) > FILES_KEPT:
                self._files.popitem(last=False)[1].close()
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
        if tile.crs != self.tiles[0].crs or np.abs(shift - shift[:, :1].round()).max() > 1e-3:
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
        return row_x * x + row_y * y, column_x * x + column_y * y


def _in_frame(tile: Tile, column: Floats, row: Floats) -> Floats:
    x, y, _ = tile.transform @ [column, row, np.ones_like(row)]
    points = np.array(tile.conversion.forward(x, y))
    return np.where(np.isfinite(points), points, np.nan)


def interpolate_tables(block: Floats, cell: Ints, down: Floats, right: Floats) -> Floats:
    """Bilinear between cell centres, `down` and `right` of the nearest.

    Where a neighbour has no height, the slope from the other side carries on, so a plane stays exact to its edge.
    """
    below, beside = np.where(down < 0, -(BLOCK + 2), BLOCK + 2), np.where(right < 0, -1, 1)
    centre = block[cell]
    rise_down, rise_right = block[cell + below] - centre, block[cell + beside] - centre
    twist = block[cell + below + beside] - centre - rise_down - rise_right
    if (rim := np.flatnonzero(np.isnan(twist))).size:
        twist[rim] = 0
        for rise, step in ((rise_down, below), (rise_right, beside)):
            lost = rim[np.isnan(rise[rim])]
            rise[lost] = np.nan_to_num(centre[lost] - block[cell[lost] - step[lost]])
    down, right = np.abs(down), np.abs(right)
    return centre + down * rise_down + right * rise_right + down * right * twist
