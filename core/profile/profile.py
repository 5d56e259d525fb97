"""A road's vertical alignment: PVIs joined by grades and rounded by parabolas."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gradeline.core.base.arrays import Floats, expand

# Shorter pieces come from rounding, where one curve ends and the next begins.
SHORTEST_PIECE = 1e-5


@dataclass(frozen=True, eq=False)
class Profile:
    """PVIs in station order. A curve starts `before` short of its PVI and ends `after` past it; both 0 is a kink.

    Curves must not overlap. Past its ends the profile carries on at its end grades.
    """

    station: Floats
    """The station of each PVI."""
    elevation: Floats
    """The height of each PVI."""
    before: Floats
    """The length of each curve from its start to its PVI."""
    after: Floats
    """The length of each curve from its PVI to its end."""

    @classmethod
    def symmetric(cls, station: ArrayLike, elevation: ArrayLike, curve_length: ArrayLike = 0.0) -> Self:
        """The profile with these PVIs, each in the middle of its curve."""
        station = np.asarray(station, float)
        half = np.broadcast_to(np.asarray(curve_length, float) / 2, station.shape)
        return cls(station, np.asarray(elevation, float), half, half)

    @property
    def curve_length(self) -> Floats:
        """The whole length of each PVI's curve."""
        return self.before + self.after

    def with_symmetric_curves(self) -> "Profile":
        """The same line, with each unsymmetric curve as the two parabolas that it is made of."""
        uneven = (self.before != self.after) & (self.before > 0) & (self.after > 0)
        uneven[[0, -1]] = False
        pvi, half = expand(1 + uneven)
        run = np.where(half, self.after[pvi], -self.before[pvi]) / 2 * uneven[pvi]
        grade = np.r_[0, self.grades, 0][pvi + half]
        length = np.where(uneven[pvi], 2 * np.abs(run), 2 * np.minimum(self.before, self.after)[pvi])
        return Profile.symmetric(self.station[pvi] + run, self.elevation[pvi] + run * grade, length)

    @cached_property
    def grades(self) -> Floats:
        """The grade from each PVI to the next, as a fraction."""
        return (self.elevation[1:] - self.elevation[:-1]) / (self.station[1:] - self.station[:-1])

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Start, height, grade and curvature of each piece: the first tangent, then three for each inner PVI."""
        station, elevation, before, after = (a[1:-1] for a in (self.station, self.elevation, self.before, self.after))
        entry, leave = self.grades[:-1], self.grades[1:]
        curved = (before > 0) & (after > 0)
        before, after = np.where(curved, before, 0), np.where(curved, after, 0)
        middle = np.where(curved, (entry * before + leave * after) / np.where(curved, before + after, 1), leave)
        first = (middle - entry) / np.where(curved, before, np.inf)
        second = (leave - middle) / np.where(curved, after, np.inf)

        inner = [
            (station - before, station, station + after),
            (elevation - entry * before, elevation + first * before**2 / 2, elevation + leave * after),
            (entry, middle, leave),
            (first, second, 0 * second),
        ]
        pieces = np.empty((4, 1 + 3 * len(station)))
        pieces[:, 0] = self.station[0], self.elevation[0], self.grades[0], 0
        pieces[:, 1:] = np.array(inner).swapaxes(1, 2).reshape(4, -1)
        reached, keep = np.maximum.accumulate(pieces[0]), np.ones(pieces.shape[1], bool)
        keep[:-1] = reached[1:] - reached[:-1] > SHORTEST_PIECE
        start, height, grade, curvature = pieces[:, keep]
        return start, height, grade, curvature

    @property
    def knots(self) -> Floats:
        """Stations between which the profile is one parabola or one line."""
        start = self._pieces[0]
        return np.r_[start[start < self.station[-1] - SHORTEST_PIECE], self.station[-1]]

    def _locate(self, station: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        start, height, grade, curvature = self._pieces
        at = np.asarray(station, float)
        piece = np.maximum(np.searchsorted(start, at, side="right") - 1, 0)
        return at - start[piece], height[piece], grade[piece], curvature[piece]

    def _inside(self, station: ArrayLike) -> Floats:
        return np.minimum(np.maximum(station, self.station[0]), self.station[-1])

    def elevation_at(self, station: ArrayLike) -> Floats:
        """The height at any stations."""
        inside = self._inside(station)
        run, height, grade, curvature = self._locate(inside)
        return height + run * (grade + run * curvature / 2) + (station - inside) * (grade + run * curvature)

    def grade_at(self, station: ArrayLike) -> Floats:
        """The grade as a fraction; at a kink, the grade that leaves it."""
        run, _, grade, curvature = self._locate(self._inside(station))
        return grade + run * curvature
