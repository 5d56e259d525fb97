"""Tracing a cut slope that passes back and forth between layers, as it can where their tops are steeper than it is."""

from collections.abc import Iterator

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.sections.shape import Strata

WALL = 1e12


def climb(
    steps: Floats, tops: Floats, cell: Ints, height: Floats, strata: Strata
) -> Iterator[tuple[Ints, Ints, Floats, Floats, Floats]]:
    """Follow slopes from the samples `cell` to daylight, as far as the next sample or the next layer each time.

    `steps` (point) and `tops` (layer, point) run over all halves. Each move yields the slopes that made it, its cell,
    its run, its rise, and the (layer, slope) area between each top and the move.
    """
    layer_rise = 1 / np.maximum(strata.cut_slope, 1 / WALL)
    ray, left, gap = np.arange(len(cell)), steps[cell], tops[:, cell] - height
    while ray.size:
        gap = np.where(np.abs(gap) > ROUNDING * strata.metre, gap, 0)
        top_rise = (tops[:, cell + 1] - tops[:, cell]) / steps[cell]
        rise = layer_rise[np.maximum((gap >= 0).sum(0) - 1, 0)]
        # A slope that leaves a layer, but whose next slope would take it back in, runs along the layer's top.
        for layer in range(len(tops) - 1, 0, -1):
            leaves = (gap[layer] == 0) & (rise >= top_rise[layer] - ROUNDING)
            rise = np.where(leaves, np.maximum(layer_rise[layer - 1], top_rise[layer]), rise)
        buried = (gap[0] > 0) | ((gap[0] == 0) & (rise < top_rise[0] - ROUNDING))
        ray, cell, left, rise = ray[buried], cell[buried], left[buried], rise[buried]
        gap, closing = gap[:, buried], rise - top_rise[:, buried]
        meets = gap * closing > 0
        run = np.minimum(left, np.divide(gap, closing, out=np.full(gap.shape, np.inf), where=meets).min(0))
        after = gap - closing * run
        yield ray, cell, run, rise * run, (np.maximum(gap, 0) + np.maximum(after, 0)) * run / 2
        cell = cell + (run == left)
        left, gap = np.where(run == left, steps[cell], left - run), after
