"""The terrain behind a plan, on a modest grid."""

from dataclasses import dataclass

import numpy as np

from gradeline.plugin import GradelineError, Surface
from gradeline.plugins.arrays import Bools, Floats

GRID_POINTS = 30_000
MOST_CELLS = 16_000_000
"""Of a larger terrain only the ground near the roads is shaded, since reading it all would be slow."""
FLATTEST_SHADED = 0.03
"""Ground with gentler slopes than this is shaded faintly, so that a plain does not show its noise."""


@dataclass(frozen=True, eq=False)
class Relief:
    x: Floats
    y: Floats
    height: Floats
    """(y, x); NaN off the terrain."""
    light: Floats
    """From 0 in shadow to 1, lit from the north-west."""


def relief(terrain: Surface, x: Floats, y: Floats) -> Relief | None:
    """Of the ground around these points."""
    margin = 0.25 * max(np.ptp(x), np.ptp(y))
    # The plan's frame is wide.
    sides = max(margin, (3 * np.ptp(y) - np.ptp(x)) / 2)
    return relief_within(
        terrain, np.array([x.min() - sides, y.min() - margin, x.max() + sides, y.max() + margin]), x, y
    )


def relief_within(terrain: Surface, box: Floats, x: Floats, y: Floats) -> Relief | None:
    """Of the ground in a box of west, south, east and north. `x` and `y` are points of the roads."""
    west, south = np.maximum(box[:2], terrain.bounds[:2])
    east, north = np.minimum(box[2:], terrain.bounds[2:])
    if east <= west or north <= south:
        return None
    area = (east - west) * (north - south)
    step = np.sqrt(area / GRID_POINTS)
    columns, rows = np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)
    if min(len(columns), len(rows)) < 3:
        return None
    across, up = np.meshgrid(columns, rows)
    wanted = np.ones(across.shape, bool)
    if area > MOST_CELLS * terrain.resolution**2:
        wanted = _near(np.searchsorted(rows, y), np.searchsorted(columns, x), across.shape)
    height = np.full(across.shape, np.nan)
    try:
        height[wanted] = terrain.heights(across[wanted], up[wanted])
    except GradelineError:
        # A damaged tile that no road touches must not cost the user a result.
        return None
    rise_north, rise_east = np.gradient(height, step)
    facing = rise_east - rise_north
    if not np.isfinite(facing).any():
        return None
    # Scaled to the ground's own slopes, so that gentle country shows its shape and a whole hillside is not dark.
    facing -= np.nanmean(facing)
    light = 0.5 + 0.5 * np.tanh(facing / max(2 * np.sqrt(np.nanmean(facing**2)), FLATTEST_SHADED))
    return Relief(columns, rows, height, np.where(np.isnan(light) & np.isfinite(height), 0.5, light))


def _near(row: np.ndarray, column: np.ndarray, shape: tuple[int, ...], cells: int = 3) -> Bools:
    near, around = np.zeros(shape, bool), np.arange(-cells, cells)
    rows, columns = (np.clip(at[:, None] + around, 0, size - 1) for at, size in zip((row, column), shape, strict=True))
    near[rows[:, :, None], columns[:, None, :]] = True
    return near
