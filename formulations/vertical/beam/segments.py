"""The segments among which the beam search chooses, on one road."""

from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats, Ints, expand
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.profile.spline import place_knots
from gradeline.core.profile.stations import Stations
from gradeline.formulations.vertical.layout import Layout

SEGMENT = np.dtype([("start", np.int32), ("end", np.int32), ("straight", bool), ("price", float)], align=True)
"""Stations are counted from the road's first."""
PLACES = 8
"""The most places in the length of a shortest curve at which a knot is tried."""
SHORT_CURVES, LONGEST_CURVE = 8, 64
"""In places past the shortest. Longer curves than the first end on every second place, then every fourth, and so on."""


def segments_between(start: Ints, end: Ints, straight: Any = False, price: Any = 0.0) -> Any:
    segments = np.zeros(len(start), SEGMENT)
    segments["start"], segments["end"], segments["straight"], segments["price"] = start, end, straight, price
    return segments


def segments_of(layout: Layout, road: int) -> Any:
    """A layout's own, so that only the signs of the grades are left to choose."""
    here = layout.knots.road == road
    knot = layout.section[here] - layout.section[here][0]
    return segments_between(knot[:-1], knot[1:], layout.straight[here][:-1])


def free_curves(station: Floats, shortest: float) -> Any:
    """Curves that follow one another. One that a knot could split has nothing that its two parts have not."""
    places = _places(station, shortest)
    room = np.minimum(station[places] - station[0], station[-1] - station[places])
    places = np.unique(np.r_[0, places[room >= shortest - SAME_STATION], len(station) - 1])
    start, end = _unsplit(station[places], shortest)
    return segments_between(places[start], places[end])


def curves_and_tangents(station: Floats, shortest_curve: float, shortest_tangent: float, price: Floats) -> Any:
    """Each curve costs the `price` at its start. Tangents are free, and a long one is made of several."""
    places = _places(station, shortest_curve)
    last, at = len(places) - 1, station[places]
    first_end = np.maximum(np.searchsorted(at, at + shortest_curve - SAME_STATION), np.arange(len(at)) + 1)
    # A road that is shorter than a curve may still be one.
    first_end[0] = min(first_end[0], last)
    start, rank = expand(np.clip(last + 1 - first_end, 0, LONGEST_CURVE))
    end, stride = first_end[start] + rank, 2 ** np.ceil(np.log2(np.maximum((rank + 1) / SHORT_CURVES, 1)))
    start, end = (places[each[(end % stride == 0) | (end == last)]] for each in (start, end))
    curves = segments_between(start, end, price=price[start])

    # A tangent at a road's end may have any length.
    start, end = _unsplit(at, shortest_tangent)
    near_start = np.arange(1, end[0])
    start, end = np.r_[0 * near_start, start], np.r_[near_start, end]
    return np.concatenate([curves, segments_between(places[start], places[end], straight=True)])


def _places(station: Floats, shortest: float) -> Ints:
    road = Stations(np.zeros(len(station), int), station)
    return np.searchsorted(station, place_knots(road, np.array([shortest / PLACES])).station)


def _unsplit(station: Floats, shortest: float) -> tuple[Ints, Ints]:
    """The pairs that lie `shortest` apart or reach the end, and have no station between them that does so from both."""
    last, every = len(station) - 1, np.arange(len(station))
    following = np.maximum(np.searchsorted(station, station + shortest - SAME_STATION), every + 1)
    first_end = np.minimum(following, last)[:-1]
    start, rank = expand(following[first_end] - first_end)
    end = first_end[start] + rank
    return start[end <= last], end[end <= last]
