"""What the typical sections and the cross-sections both show: the pavement, and the ratios of the slopes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.pen import Box, Pen, label
from gradeline.plugins.exporters.pdf.plan import upright

Drawn = Callable[[Any, Any], Any]
"""From distances to the right and heights, to the paper."""
SIDES = np.array([[-1], [1]])
SHORTEST_SLOPE = 3.0
"""In millimetres: a shorter one has no room for its ratio."""


def ratio_text(slope: float) -> str:
    return f"{round(slope, 2):g}:1"


def draw_pavement(pen: Pen, job: Job, surface: Any, index: int, drawn: Drawn) -> None:
    """At one station of a `BuiltRoad.surface`."""
    for slab in surface.slabs:
        pen.area(drawn(SIDES * slab.distance[index], slab.height[index]), job.course_colour(slab.course))
    distance, height = surface.outline
    pen.lines(drawn(SIDES * distance[index], height[index]), ink.RULE)


def label_slopes(
    pen: Pen, distance: Floats, height: Floats, slope: Floats, drawn: Drawn, box: Box, size: float
) -> None:
    """Along each slope of (side, corner) outlines. A slope that keeps its ratio past a corner has one label."""
    for points, heights, ratios in zip(drawn(SIDES * distance, height), height, slope.round(2), strict=True):
        slopes: list[list[Any]] = []
        for corner in np.flatnonzero(np.isfinite(ratios[1:]) & (np.diff(heights) != 0) & (np.diff(points.real) != 0)):
            ratio = ratios[corner + 1] * np.sign(heights[corner + 1] - heights[corner])
            if slopes and slopes[-1][1:] == [points[corner], ratio]:
                slopes[-1][1] = points[corner + 1]
            else:
                slopes.append([points[corner], points[corner + 1], ratio])
        for start, end, ratio in slopes:
            if abs(end - start) >= SHORTEST_SLOPE:
                turn = upright(end - start)
                spots = (start + end) / 2 + 1j * np.exp(1j * turn) * size * np.array([0.8, -0.8])
                pen.place((label(ratio_text(abs(ratio)), spot, size, turn=turn) for spot in spots), box)
