"""One step of a path: its arc, the ground under it, the grades that it may take, and its cost."""

from typing import Any

import numpy as np

from gradeline.core.base.tolerances import ROUNDING
from gradeline.formulations.compiling import compiled
from gradeline.formulations.routing.hybrid_astar.labels import Goal, Ground, Label, Obstacles, Workspace
from gradeline.formulations.routing.prices import SLOPE_STEP, SLOPES
from gradeline.formulations.routing.primitives import MotionPrimitives

FINISH_STEPS = 2.5
"""From this many steps away, a path tries to reach its target by one arc."""
VERGE = 1.0
"""In metres: between two roads side by side, besides their slopes."""
STEEP = 0.25
"""Above this side slope, the limits on the section are read from the ground itself."""
LEDGES = (0.0, 0.25, 0.55)
"""Shares of `max_reach`."""


@compiled
def choose_step(step: Any, label: Label, option: int, primitives: MotionPrimitives, goal: Goal) -> bool:
    """Sets the step's curvature and length. False if the rules on curves forbid it."""
    curves = len(primitives.curvature) - 1
    step.is_last, step.curve = option > curves, abs(option)
    if step.is_last:
        to_target = (goal.target - label.place) * label.ahead.conjugate()
        distance = size(to_target)
        if distance > FINISH_STEPS * primitives.step or to_target.real <= distance / 2:
            return False
        angle = np.arctan2(to_target.imag, to_target.real)
        step.bend, step.curve = 2 * to_target.imag / distance**2, 0
        step.length = distance if abs(angle) < ROUNDING else distance * angle / np.sin(angle)
        while step.curve <= curves and abs(step.bend) > primitives.curvature[step.curve] + ROUNDING:
            step.curve += 1
    else:
        step.bend = primitives.curvature[step.curve] * (1 if option > 0 else -1)
        step.length = label.lead if label.lead > 0 else primitives.step
    is_too_soon = step.bend * label.side < 0 and label.straight < primitives.reversal
    return step.curve <= (0 if label.lead > 0 else curves) and not is_too_soon


@compiled
def trace_step(work: Workspace, label: Label, ground: Ground) -> bool:
    """Places the step's samples, the last at its end. False if it leaves the raster."""
    step, raster = work.step[0], ground.raster
    step.parts = min(int(step.length / min(1.25 * raster.cell, 1.5 * ground.primitives.width)) + 1, len(work.samples))
    part, (rows, columns) = step.length / step.parts, raster.cells.shape
    # The angle is small, and a series is quicker than a sine.
    half = step.bend * part / 2
    square = half * half
    sinc = 1 - square * (1 / 6 - square * (1 / 120))
    half_turn = complex(1 - square * (1 / 2 - square * (1 / 24 - square * (1 / 720))), half * sinc)
    place, ahead = label.place, label.ahead
    for at in range(step.parts):
        place += part * sinc * ahead * half_turn
        ahead *= half_turn * half_turn
        local, sample = (place - raster.origin) * (1 / raster.cell), work.samples[at]
        if not (0 <= local.real < columns - 1 and 0 <= local.imag < rows - 1):
            return False
        sample.place, sample.local, sample.ahead = place, local, ahead
    step.place, step.ahead = place, ahead
    return True


@compiled
def read_sample(work: Workspace, at: int, label: Label, ground: Ground, obstacles: Obstacles) -> bool:
    """Reads the ground at one of the step's samples. False if the place is barred at any height."""
    step, sample, primitives, cells = work.step[0], work.samples[at], ground.primitives, ground.raster.cells
    local, ahead = sample.local, sample.ahead
    column, row = int(local.real), int(local.imag)
    east, north = local.real - column, local.imag - row
    height = room = 0.0
    for corner in range(4):
        cell = cells[row + corner // 2, column + corner % 2]
        weight = (east if corner % 2 else 1 - east) * (north if corner // 2 else 1 - north)
        height, room = height + weight * cell.height, room + weight * cell.room
    row, column = row + int(north > 0.5), column + int(east > 0.5)
    cell = cells[row, column]
    sample.ground, sample.room, sample.toll = height, room, cell.toll
    sample.slope = _slope_row(abs(cell.north * ahead.real - cell.east * ahead.imag))
    sample.top, sample.area_price = int(cell.top), cell.area_price
    _limit_offset(sample, local, ahead, step.curve, ground)
    sample.lowest = max(sample.lowest, cell.floor)
    sample.gap, sample.beside, point = np.inf, 0.0, obstacles.nearest[row, column]
    # A fork starts on another road, and must be clear of it by the end of its lead.
    if point >= 0 and (label.lead == 0 or (at == step.parts - 1 and not step.is_last)):
        away = (sample.place - obstacles.place[point]) * obstacles.ahead[point].conjugate()
        sample.gap = size(away - min(max(away.real, -obstacles.extent[point, 0]), obstacles.extent[point, 1]))
        sample.beside = obstacles.height[point]
    return room > 0 and sample.lowest <= sample.highest and sample.gap >= clearance(primitives, 0.0)


@compiled
def _limit_offset(sample: Any, local: complex, ahead: complex, curve: int, ground: Ground) -> None:
    """Steep ground is seldom plane, so there each limit is read from the points that decide it."""
    prices, cells, top = ground.prices, ground.raster.cells, sample.top
    sample.lowest, sample.highest = prices.lowest[top, curve, sample.slope], prices.highest[top, curve, sample.slope]
    if sample.slope * SLOPE_STEP > STEEP and prices.is_limited:
        across = complex(-ahead.imag, ahead.real) * (1 / ground.raster.cell)
        rise = _height(cells, local + prices.edge * across) - _height(cells, local - prices.edge * across)
        sample.slope, uphill = _slope_row(abs(rise) / (2 * prices.edge)), across if rise > 0 else -across
        if prices.limit < np.inf:
            above = _height(cells, local + prices.limit * uphill) - sample.ground
            below = sample.ground - _height(cells, local - prices.limit * uphill)
            sample.lowest = prices.lowest[top, curve, _slope_row(above / prices.limit)]
            sample.highest = prices.highest[top, curve, _slope_row(below / prices.limit)]
            # A fill may also end on a ledge short of its limit.
            for share in LEDGES:
                run = share * (prices.limit - prices.edge)
                toe = _height(cells, local - (prices.edge + run) * uphill) - sample.ground + run * prices.fill_fall
                sample.highest = max(sample.highest, min(toe, prices.highest[top, curve, 0]))
    sample.highest = min(sample.highest, prices.bench[top, curve, sample.slope])


@compiled
def _slope_row(slope: float) -> int:
    return min(max(int(slope * (1 / SLOPE_STEP) + 0.5), 0), SLOPES - 1)


@compiled
def _height(cells: np.ndarray, at: complex) -> float:
    """Between the cells, in which `at` counts."""
    column, row = max(min(int(at.real), cells.shape[1] - 2), 0), max(min(int(at.imag), cells.shape[0] - 2), 0)
    east, north = min(max(at.real - column, 0.0), 1.0), min(max(at.imag - row, 0.0), 1.0)
    below = cells[row, column].height * (1 - east) + cells[row, column + 1].height * east
    above = cells[row + 1, column].height * (1 - east) + cells[row + 1, column + 1].height * east
    return below * (1 - north) + above * north


@compiled
def grades_allowed(step: Any, label: Label, primitives: MotionPrimitives) -> tuple[float, float]:
    limit = primitives.steepest[step.curve]
    limit = min(limit, primitives.approach_grade) if label.run < primitives.approach_length else limit
    low, high = -min(primitives.down, limit), min(primitives.up, limit)
    if label.lead > 0 and not step.is_last:
        # While the two formations overlap, a fork follows the road that it leaves.
        return min(max(label.grade, low), high), min(max(label.grade, low), high)
    if np.isnan(label.grade):
        return low, high
    return max(low, label.grade - primitives.crest * step.length), min(high, label.grade + primitives.sag * step.length)


@compiled
def unit_cost(sample: Any, curve: int, height: float, ground: Ground) -> float:
    """Of a unit of length at this height, without the sample's toll. Infinite if the rules forbid it."""
    prices, top, slope, offset = ground.prices, sample.top, sample.slope, height - sample.ground
    if not sample.lowest <= offset <= sample.highest:
        return np.inf
    share = (offset - prices.first_offset) * (1 / prices.offset_step)
    row = int(share)
    share -= row
    reach = prices.reach[top, curve, slope, row] * (1 - share) + prices.reach[top, curve, slope, row + 1] * share
    if sample.room < reach or sample.gap < clearance(ground.primitives, height - sample.beside):
        return np.inf
    cost = prices.cost[top, curve, slope, row] * (1 - share) + prices.cost[top, curve, slope, row + 1] * share
    return cost + sample.area_price * prices.footprint[top, curve, slope, row] if sample.area_price else cost


@compiled
def clearance(primitives: MotionPrimitives, rise: float) -> float:
    """Between the centrelines of two roads, one of which lies so much higher."""
    return primitives.width + VERGE * primitives.metre + primitives.bank * abs(rise)


@compiled
def size(vector: complex) -> float:
    return np.sqrt(vector.real**2 + vector.imag**2)
