"""Tracing a cut slope step by step: as it passes back and forth between layers whose tops are steeper than it is."""

from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import ROUNDING

WALL = 1e12


class SampledCells(NamedTuple):
    """The ground between the samples of all halves, end to end."""

    steps: Floats
    breadth: Floats
    tops: Floats
    """(layer, point)"""


class Climbed(NamedTuple):
    area: Floats
    """(layer, slope): between each top and the slope."""
    cell: Ints
    """(corner, slope), as are the others. A slope with fewer corners repeats its end."""
    run: Floats
    rise: Floats


def climb(
    cells: SampledCells, cell: Ints, height: Floats, slope: Floats, bench: Floats | None, room: Floats, metre: float
) -> Climbed:
    """Follow slopes from the samples `cell` to daylight, or as far as they have `room`.

    Each move goes to the next sample, layer or bench. `slope` is (layer, slope), and `bench` has a height and a width
    for each of those.
    """
    steps, breadth, tops = cells
    count, layer_rise = len(cell), 1 / np.maximum(slope, 1 / WALL)
    area, ray, left, gap = np.zeros(slope.shape), np.arange(count), steps[cell], tops[:, cell] - height
    # By slope: where it is, its last move's rate of rise, its rise since the last bench, and what is left of a bench.
    end_cell, end_run, end_rise, last_rate, risen, level = cell.copy(), *np.zeros((5, count))
    turns: list[tuple[Ints, Ints, Floats, Floats]] = []
    while ray.size:
        gap = np.where(np.abs(gap) > ROUNDING * metre, gap, 0)
        top_rise = (tops[:, cell + 1] - tops[:, cell]) / steps[cell]
        inside = np.maximum((gap >= 0).sum(0) - 1, 0)
        rate = layer_rise[inside, ray]
        # A slope that leaves a layer, but whose next slope would take it back in, runs along the layer's top.
        for layer in range(len(tops) - 1, 0, -1):
            leaves = (gap[layer] == 0) & (rate >= top_rise[layer] - ROUNDING)
            rate = np.where(leaves, np.maximum(layer_rise[layer - 1, ray], top_rise[layer]), rate)
            inside = np.where(leaves, layer - 1, inside)
        buried = ((gap[0] > 0) | ((gap[0] == 0) & (rate < top_rise[0] - ROUNDING))) & (end_run[ray] < room[ray])
        ray, cell, left, rate, inside = (values[buried] for values in (ray, cell, left, rate, inside))
        gap, top_rise, farthest = gap[:, buried], top_rise[:, buried], np.minimum(left, room[ray] - end_run[ray])
        if bench is not None:
            apart, width = bench[inside, ray].T
            due = risen[ray] >= apart - ROUNDING * metre
            level[ray[due]], risen[ray[due]] = width[due], 0
            on_bench = level[ray] > 0
            farthest = np.minimum(farthest, np.where(on_bench, level[ray], (apart - risen[ray]) / rate))
            rate = np.where(on_bench, 0, rate)
        closing = rate - top_rise
        meeting = np.divide(gap, closing, out=np.full(gap.shape, np.inf), where=gap * closing > 0)
        run = np.minimum(farthest, meeting.min(0))
        after = gap - closing * run

        bent = ray[(np.abs(rate - last_rate[ray]) > ROUNDING) & (end_run[ray] > 0)]
        turns.append((bent, end_cell[bent], end_run[bent], end_rise[bent]))
        area[:, ray] += (np.maximum(gap, 0) + np.maximum(after, 0)) * (run * breadth[cell] / 2)
        end_cell[ray], last_rate[ray] = cell, rate
        end_run[ray] = np.where(run == room[ray] - end_run[ray], room[ray], end_run[ray] + run)
        end_rise[ray] += rate * run
        risen[ray] += rate * run
        level[ray] -= np.minimum(run, level[ray])
        cell = cell + (run == left)
        left, gap = np.where(run == left, steps[cell], left - run), after

    most = np.bincount(np.concatenate([turn[0] for turn in turns]), minlength=1).max()
    corners, rank = [np.tile(end, (most + 1, 1)) for end in (end_cell, end_run, end_rise)], np.zeros(count, int)
    for bent, *values in turns:
        for corner, value in zip(corners, values, strict=True):
            corner[rank[bent], bent] = value
        rank[bent] += 1
    return Climbed(area, *corners)
