"""A road's horizontal alignment."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """Elements in order, each with a curvature that is linear along it: lines, arcs and clothoids.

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
    equations: tuple[tuple[float, float], ...] = ()
    """Pairs of a true station and the label that applies from there on."""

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
        return self.start_station + float(self.length.sum())

    def locate(self, station: Floats) -> tuple[Floats, Floats, Floats]:
        """Easting, northing and heading at these stations."""
        starts = self.start_station + np.cumsum(self.length) - self.length
        element = np.maximum(np.searchsorted(starts, station, side="right") - 1, 0)
        run = station - starts[element]
        opening = self.start_curvature[element]
        change = (self.end_curvature[element] - opening) / self.length[element]
        nodes, weights = np.polynomial.legendre.leggauss(16)
        along = run * (nodes[:, None] + 1) / 2
        step = run / 2 * (weights @ np.exp(1j * (self.heading[element] + along * (opening + change * along / 2))))
        heading = self.heading[element] + run * (opening + change * run / 2)
        return self.x[element] + step.real, self.y[element] + step.imag, heading

    def vertices(self, tolerance: float) -> tuple[Floats, Floats]:
        """Stations and (x, y) points of a polyline that strays at most `tolerance` from the plan."""
        sharpest = np.maximum(np.abs(self.start_curvature), np.abs(self.end_curvature))
        chords = np.maximum(np.ceil(self.length * np.sqrt(sharpest / (8 * tolerance))), 1).astype(int)
        step = np.repeat(self.length / chords, chords)
        station = self.start_station + np.r_[0, np.cumsum(step)]
        return station, np.column_stack(self.locate(station)[:2])
