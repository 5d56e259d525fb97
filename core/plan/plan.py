"""A road's horizontal alignment."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats, expand
from gradeline.core.base.tolerances import ROUNDING, SAME_STATION

# The most that a span of an element turns, in radians. Eight Gauss points then integrate it to rounding error.
SPAN_TURN = 1.0
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def advance(heading: Floats, curvature: Floats, change: Floats, run: Floats) -> tuple[Floats, Floats]:
    """The move east and north along `run`, while the curvature changes at the rate `change`."""
    east, north = np.zeros(np.shape(run)), np.zeros(np.shape(run))
    for node, weight in zip(NODES, WEIGHTS, strict=True):
        along = run * (node + 1) / 2
        direction = heading + along * (curvature + change * along / 2)
        east += weight * np.cos(direction)
        north += weight * np.sin(direction)
    return east * run / 2, north * run / 2


@dataclass(frozen=True, eq=False)
class Plan:
    """A horizontal alignment: lines, arcs and clothoids in order, each with a curvature that is linear along it.

    `x` is easting. Headings are radians anticlockwise from east, and curvature is positive to the left.
    Stations are true distances from `start_station`; equations change only their labels.
    """

    x: Floats
    y: Floats
    heading: Floats
    length: Floats
    start_curvature: Floats
    end_curvature: Floats
    start_station: float = 0.0
    """The first station."""
    equations: tuple[tuple[float, float], ...] = ()
    """Pairs of a true station and the label that applies from there on."""
    counting_down: tuple[float, ...] = ()
    """The true stations of those equations after which the labels decrease."""

    @classmethod
    def through(cls, points: Floats) -> Self:
        """The polyline through these (x, y) points."""
        step = np.diff(points[:, :2], axis=0)
        length = np.hypot(step[:, 0], step[:, 1])
        real = length > 0
        start, straight = points[:-1][real], np.zeros(real.sum())
        heading = np.arctan2(step[real, 1], step[real, 0])
        return cls(start[:, 0], start[:, 1], heading, length[real], straight, straight)

    @property
    def end_station(self) -> float:
        """The last station."""
        return self.start_station + float(self.length.sum())

    @property
    def starts(self) -> Floats:
        """The station at which each element starts."""
        return self.start_station + np.r_[0, np.cumsum(self.length)[:-1]]

    @property
    def _change(self) -> Floats:
        return (self.end_curvature - self.start_curvature) / np.where(self.length > 0, self.length, np.inf)

    @cached_property
    def _spans(self) -> tuple[Floats, ...]:
        """Station, x, y, heading, curvature and its rate of change, at the start of spans that turn little."""
        sharpest = np.maximum(np.abs(self.start_curvature), np.abs(self.end_curvature))
        count = np.maximum(np.ceil(self.length * sharpest / SPAN_TURN), 1).astype(int)
        element, rank = expand(count)
        length, change, opening = (self.length / count)[element], self._change[element], self.start_curvature[element]
        run = rank * length
        heading, curvature = self.heading[element] + run * (opening + change * run / 2), opening + change * run
        move = np.array(advance(heading, curvature, change, length))
        before = np.cumsum(move, axis=1) - move
        east, north = before - before[:, np.arange(len(rank)) - rank]
        return self.starts[element] + run, self.x[element] + east, self.y[element] + north, heading, curvature, change

    def locate(self, station: Floats) -> tuple[Floats, Floats, Floats]:
        """Easting, northing and heading at these stations."""
        span = np.maximum(np.searchsorted(self._spans[0], station, side="right") - 1, 0)
        start, x, y, heading, curvature, change = (values[span] for values in self._spans)
        run = station - start
        east, north = advance(heading, curvature, change, run)
        return x + east, y + north, heading + run * (curvature + change * run / 2)

    def labels(self, station: Floats) -> Floats:
        """These true stations as the plans label them. A station at an equation takes the label ahead."""
        label = np.array(station, float)
        for at, ahead in sorted(self.equations):
            sense = -1 if at in self.counting_down else 1
            label = np.where(station >= at - SAME_STATION, ahead + sense * (station - at), label)
        return label

    def between(self, start: float, end: float) -> Self:
        """The part from one station to another, with its stationing unchanged."""
        starts = self.starts
        opens, closes = np.maximum(starts, start), np.minimum(starts + self.length, end)
        kept = closes - opens > ROUNDING
        x, y, heading = self.locate(opens[kept])
        first, last = ((self.start_curvature + self._change * (at - starts))[kept] for at in (opens, closes))
        return replace(
            self,
            x=x,
            y=y,
            heading=heading,
            length=(closes - opens)[kept],
            start_curvature=first,
            end_curvature=last,
            start_station=float(opens[kept][0]),
        )

    def vertices(self, tolerance: float) -> tuple[Floats, Floats]:
        """Stations and (x, y) points of a polyline that strays at most `tolerance` from the plan."""
        sharpest = np.maximum(np.abs(self.start_curvature), np.abs(self.end_curvature))
        chords = np.maximum(np.ceil(self.length * np.sqrt(sharpest / (8 * tolerance))), 1).astype(int)
        element, rank = expand(chords)
        station = np.r_[self.starts[element] + rank * (self.length / chords)[element], self.end_station]
        return station, np.column_stack(self.locate(station)[:2])
