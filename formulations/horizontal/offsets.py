"""The limits on the offset in one step: the band, benches, and how far the slopes may reach."""

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats
from gradeline.formulations.horizontal.cells import scaled
from gradeline.formulations.horizontal.earthwork import CENTRE, LEFT, RIGHT, Earthwork
from gradeline.formulations.horizontal.step import OFFSET_PENALTY, Step

# In metres.
OFFSET_MARGIN = 0.03
NEAR_LIMIT = 8.0
"""A limit on the offset that is farther off than this gets no row. The next step would find a breach."""
CHECK_STEP = 1.5
"""The band and the benches are checked this often within a cell, or a search would hide steep ground between cells."""

STEEP_MARGIN = 0.01
"""As a share of `full_bench_above`."""
ACROSS = np.linspace(1, -1, 5)
"""Shares of the formation's half width, from left to right."""


def hold_offsets(step: Step, earthwork: Earthwork) -> None:
    cells, on_ground = step.cells, earthwork.on_ground
    lowest, highest = (each.reshape(earthwork.sets, -1) for each in earthwork.rough.offsets_within_limits())
    rise = _rise(step, np.zeros(1))[..., 0]
    floor = np.maximum(np.where(on_ground, -cells.least("max_cut"), -np.inf), cells.least("min_fill", -1))
    ceiling = np.minimum(np.where(on_ground, cells.least("max_fill"), np.inf), -cells.least("min_cut", -1))
    highest = np.where(on_ground, np.minimum(highest, _benches(step, earthwork)), np.inf)
    lowest = np.maximum(np.where(on_ground, lowest, -np.inf), floor + rise.max(axis=1))
    highest = np.minimum(highest, ceiling + rise.min(axis=1))
    margin = OFFSET_MARGIN * step.site.metre * step.level.caution * step.is_moving
    margin = np.clip((highest[CENTRE] - lowest[CENTRE]) / 2, 0, margin)
    _hold(step, earthwork, highest - margin, 1)
    _hold(step, earthwork, lowest + margin, -1)


def _rise(step: Step, left: Floats) -> Floats:
    """(cell, along, across): how far the ground rises against the profile, from the cell's middle to close points.

    `left` has the distances across, for all cells or for each.
    """
    cells = step.cells
    count = int(np.ceil(cells.length.max() / (CHECK_STEP * step.site.metre)))
    along = np.outer(cells.length, (np.arange(count) + 0.5) / count - 0.5)
    turn = along * (cells.turn / cells.length)[:, None]
    centre, ahead = (cells.ahead[:, None] * np.exp(1j * share * turn) for share in (0.5, 1))
    place = (cells.place[:, None] + along * centre)[..., None] + 1j * ahead[..., None] * left[..., None, :]
    profile = step.ground[:, None] + step.grades[:, None] * along
    return np.nan_to_num(step.site.probe.ground(place) - profile[..., None])


def _benches(step: Step, earthwork: Earthwork) -> Floats:
    """(set, cell): the highest offset with no fill, wherever the ground asks for a full bench."""
    cells, shape = step.cells, earthwork.shape
    steepest = np.where(np.isfinite(cells.least("full_bench")), -1, cells.least("full_bench_above"))
    if np.isinf(steepest).all():
        return np.full((1, len(cells)), np.inf)
    side = 2 * np.arange(len(cells))[:, None] + (ACROSS < 0)
    left = shape.edge[side] * ACROSS
    rise, bed = _rise(step, left), -shape.depth[side] - shape.fall[side] * np.abs(left)
    side_slope = 100 * np.abs(rise[..., 0] - rise[..., -1]) / (left[:, :1] - left[:, -1:])
    is_steep = side_slope > steepest[:, None] * (1 - STEEP_MARGIN * step.level.caution)
    highest = np.where(is_steep, (rise - bed[:, None]).min(axis=2), np.inf).min(axis=1) - shape.stripping[::2]
    bench = earthwork.rough.sections.bench()[0].reshape(earthwork.sets, -1)
    return highest + bench - bench[CENTRE]


def _hold(step: Step, earthwork: Earthwork, limit: Floats, sense: int) -> None:
    """An upper (1) or a lower (-1) limit by (set, cell), which changes as the cell shifts."""
    room = sense * (limit[CENTRE] - step.offset)
    if not len(near := np.flatnonzero(room < NEAR_LIMIT * step.site.metre)):
        return
    change = sp.csr_array((len(near), step.width))
    if step.is_moving:
        beside = np.where(np.isfinite(limit[:, near]), limit[:, near], limit[CENTRE, near])
        change = scaled(step.shift[near], -sense * (beside[LEFT] - beside[RIGHT]) / (2 * earthwork.apart[near]))
    rows = step.lp.hold(change, -np.inf, room[near], step.price(OFFSET_PENALTY), near)
    step.lp.put(rows[:, None], earthwork.slabs[near], sense * earthwork.senses)
