"""Finding the cells that cannot be ground: spikes, and the zeros that pad a survey out to its rectangle."""

from abc import abstractmethod
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Bools, Floats
from gradeline.plugins.readers.raster.tile import Coding, Span, Tile

# Each of these steps between neighbouring cells is so many metres, or so many times a cell's side if that is more.
# A cell that stands this far above or below all its neighbours but one is a spike.
SPIKE = (10.0, 2.0)
# Zeros that the ground drops to by this much are padding. After the lesser drop they may be the sea, or padding.
VOID_ZEROS, DOUBTFUL_ZEROS = (20.0, 2.0), (3.0, 1.0)
# Few cliffs are this sheer.
SHEER = (100.0, 10.0)
# Rows that are read to find where a wide stretch of zeros ends.
PROBES = 33
NAMED = 3
AROUND = np.array([(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]).T


@dataclass(frozen=True, eq=False)
class ScreenedTile(Tile):
    """A grid as a user gave it. Only the windows that are read are screened."""

    coding: Coding
    _probed: list[float] = field(default_factory=list, init=False)

    @abstractmethod
    def unscreened(self, opened: Any, rows: Span, columns: Span) -> Floats: ...

    def read(self, opened: Any, rows: Span, columns: Span, remarks: list[str]) -> Floats:
        # A rim gives each cell all its neighbours, so that two windows agree on it.
        top, left = max(rows[0] - 1, 0), max(columns[0] - 1, 0)
        bottom, right = min(rows[1] + 1, self.shape[0]), min(columns[1] + 1, self.shape[1])
        height = self.unscreened(opened, (top, bottom), (left, right))
        inner = np.zeros(height.shape, bool)
        inner[window := np.s_[rows[0] - top : rows[1] - top, columns[0] - left : columns[1] - left]] = True
        if self.coding.zero_may_be_void and (zeros := _in_patches(height == 0)).any():
            self._screen_zeros(opened, height, zeros, remarks)
        if (steep := inner & _beside_step(height, self._step(SPIKE))).any():
            self._level_spikes(height, steep, (top, left), remarks)
            if (sheer := inner & _beside_step(height, self._step(SHEER))).any():
                row, column = np.argwhere(sheer)[0]
                around = height[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
                remarks.append(
                    f"{self.name}: its heights jump from {np.nanmin(around):.6g} to {np.nanmax(around):.6g} at "
                    f"{self._place(top + row, left + column)}. Unless that is a cliff, mend the grid there, or give "
                    "the value that stands for no height as 'nodata'."
                )
        return height[window]

    def _step(self, limit: tuple[float, float]) -> float:
        return max(limit[0] / self.metres, limit[1] * self.cell)

    def _place(self, row: int, column: int) -> str:
        x, y, _ = self.transform @ [column + 0.5, row + 0.5, 1]
        return f"({x:.10g}, {y:.10g})"

    def _screen_zeros(self, opened: Any, height: Floats, zeros: Bools, remarks: list[str]) -> None:
        drops = _drops_to_zero(height)
        drop = float(np.median(drops)) if drops.size else self._drop_elsewhere(opened)
        if drop > self._step(VOID_ZEROS):
            height[zeros] = np.nan
            remarks.append(
                f"{self.name}: it has cells of exactly 0 beside ground far from 0, so they were taken to have no "
                "height. Give nodata = 0 beside the file's name to confirm it, or nodata = -9999 if they are ground."
            )
        elif drop > self._step(DOUBTFUL_ZEROS):
            remarks.append(
                f"{self.name}: its ground drops sharply to cells of exactly 0, which were taken as heights. "
                "If they only pad the grid, give nodata = 0 beside the file's name."
            )

    def _drop_elsewhere(self, opened: Any) -> float:
        """The usual drop at the edge of the zeros, for a window that holds nothing else."""
        if not self._probed:
            rows = np.unique(np.linspace(0, self.shape[0] - 1, PROBES).astype(int)).tolist()
            lines = {row: self.unscreened(opened, (row, row + 1), (0, self.shape[1])) for row in rows}
            drops = [_drops_to_zero(line) for line in lines.values()]
            for above, below in pairwise(rows):
                # An edge that runs along the rows lies between two of them.
                pair = np.abs(np.vstack([lines[above], lines[below]]))
                if (columns := np.flatnonzero((pair.min(0) == 0) & (pair.max(0) > 0))).size:
                    column = int(columns[len(columns) // 2])
                    drops.append(_drops_to_zero(self.unscreened(opened, (above, below + 1), (column, column + 1))))
            found = np.concatenate(drops)
            self._probed.append(float(np.median(found)) if found.size else 0.0)
        return self._probed[0]

    def _level_spikes(self, height: Floats, steep: Bools, corner: tuple[int, int], remarks: list[str]) -> None:
        row, column = np.nonzero(steep)
        padded = np.pad(height, 1, constant_values=np.nan)
        around = padded[row + 1 + AROUND[0, :, None], column + 1 + AROUND[1, :, None]]
        known, rise, step = np.isfinite(around).sum(0), height[row, column] - around, self._step(SPIKE)
        apart = np.maximum((rise > step).sum(0), (rise < -step).sum(0))
        # One like neighbour makes a pair of spikes. At the grid's edge it could be a ridge that runs off it.
        spike = (known >= 3) & (apart >= np.where(known == len(around), known - 1, known))
        if not spike.any():
            return
        row, column = row[spike], column[spike]
        level = np.nanmedian(around[:, spike], axis=0)
        named = [
            f"{height[i, j]:.6g} at {self._place(corner[0] + i, corner[1] + j)}, amid ground at {ground:.6g}"
            for i, j, ground in zip(row[:NAMED], column, level, strict=False)
        ]
        more = f"; and {len(row) - NAMED:,} more nearby" if len(row) > NAMED else ""
        remarks.append(
            f"{self.name}: a spike cannot be ground, so it takes the height of the cells around it: "
            f"{'; '.join(named)}{more}. Mend the grid if that is wrong."
        )
        height[row, column] = level


def _in_patches(marked: Bools) -> Bools:
    """The marked cells that touch another."""
    padded = np.pad(marked, 1)
    return marked & (padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:])


def _drops_to_zero(height: Floats) -> Floats:
    """How far from 0 each cell is that lies beside a cell of 0."""
    pairs = ((height[1:], height[:-1]), (height[:, 1:], height[:, :-1]))
    drops = np.abs(np.concatenate([(one + other)[(one == 0) != (other == 0)] for one, other in pairs]))
    return drops[np.isfinite(drops)]


def _beside_step(height: Floats, step: float) -> Bools:
    beside = np.zeros(height.shape, bool)
    for marks, values in ((beside, height), (beside.T, height.T)):
        steep = np.abs(np.diff(values, axis=0)) > step
        marks[1:] |= steep
        marks[:-1] |= steep
    return beside
