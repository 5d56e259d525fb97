"""Running the two compiled passes along one road."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.beam.backward import backward
from gradeline.formulations.vertical.beam.forward import forward
from gradeline.formulations.vertical.beam.guide import STATION, STEPS
from gradeline.formulations.vertical.beam.labels import no_labels
from gradeline.formulations.vertical.beam.segments import segments_between

STATIONS_AT_ONCE = 500
"""Between two looks at the clock."""


def along(stations: Any, excess: Floats, segments: Any, width: int, clock: Clock) -> tuple[Ints, Any] | None:
    """One road's knots, and the label at each. Each pass keeps `width` labels at a station."""
    count, segments = len(stations), segments[np.lexsort((segments["end"], segments["start"]))]
    stations["segments"] = np.bincount(segments["start"], minlength=count)
    stations["first_segment"] = np.cumsum(stations["segments"]) - stations["segments"]
    futures, arrivals = no_labels(count, width), no_labels(count, width)
    work = np.full(count, np.inf), np.empty(width), np.empty(width)
    parts = [(first, min(first + STATIONS_AT_ONCE, count)) for first in range(0, count, STATIONS_AT_ONCE)]
    for part in reversed(parts):
        if clock.left > 0:
            backward(stations, segments, futures, *part)
    for part in parts:
        if clock.left > 0:
            forward(stations, excess, segments, futures, arrivals, work, *part)
    rank = int(arrivals[-1]["score"].argmin())
    if arrivals[-1, rank]["score"] == np.inf or clock.left <= 0:
        return None
    knot, ranks = np.array(list(_traced(arrivals, rank))[::-1]).T
    return knot, arrivals[knot, ranks]


def _traced(arrivals: Any, rank: int) -> Iterator[tuple[int, int]]:
    knot, origin, parent = len(arrivals) - 1, arrivals["origin"], arrivals["parent"]
    while knot > 0:
        yield knot, rank
        knot, rank = origin[knot, rank], parent[knot, rank]
    yield knot, rank


def compile_passes() -> None:
    """Compile both passes, or load them from numba's cache."""
    stations, segments, labels = (
        np.zeros(2, STATION),
        segments_between(np.zeros(1, int), np.ones(1, int)),
        no_labels(2, 1),
    )
    backward(stations, segments, labels, 1, 1)
    forward(stations, np.zeros((2, 2 * STEPS + 1)), segments, labels, labels, (np.zeros(2),) * 3, 1, 1)
