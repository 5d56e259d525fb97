"""The profile as constraint sets see it: heights and grades as expressions, at any points."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import scipy.sparse as sp

from gradeline.core.algebra import Expr
from gradeline.core.arrays import Floats
from gradeline.core.profile import Profile
from gradeline.core.spline import Spline, on_profiles
from gradeline.core.stretches import Marks, Stretches, along

KINK_LENGTH = 0.002


class GradeLine(ABC):
    """Each method takes stretches, and gives an expression along the dimension `stretch`."""

    knots: Marks

    @abstractmethod
    def elevation(self, points: Stretches) -> Expr: ...

    @abstractmethod
    def grade(self, points: Stretches) -> Expr:
        """In percent, in the direction of stationing."""

    def bend(self, pieces: Stretches) -> Expr:
        """Percent of grade change a unit of length: 1 / K, positive in a sag."""
        return (self.grade(pieces.at(pieces.end)) - self.grade(pieces)) / along(pieces.end - pieces.start)

    def pieces(self, stretches: Stretches) -> Stretches:
        """The stretches cut at the knots. Over each piece the grade is linear, so its extremes are at the ends."""
        return stretches.split(self.knots)

    def envelope(self, parabola: Callable[[Stretches], Expr], pieces: Stretches) -> Expr:
        """Where the tangents at each piece's ends meet. A parabola stays between this and its values at the ends."""
        middle = pieces.at((pieces.start + pieces.end) / 2)
        return parabola(middle) * 2 - (parabola(pieces.at(pieces.start)) + parabola(pieces.at(pieces.end))) / 2


class FreeLine(GradeLine):
    """A spline whose PVIs' heights are unknowns."""

    def __init__(self, spline: Spline, heights: Expr) -> None:
        self.spline, self.heights, self.knots = spline, heights, spline.knots

    def _through(self, basis: sp.csr_array) -> Expr:
        axes = {"stretch": pd.RangeIndex(basis.shape[0])}
        return Expr(axes, basis @ self.heights.matrix, basis @ self.heights.constant)

    def elevation(self, points: Stretches) -> Expr:
        return self._through(self.spline.elevation(points.road, points.start))

    def grade(self, points: Stretches) -> Expr:
        return self._through(100 * self.spline.grade(points.road, points.start))

    def profiles(self, x: Floats) -> list[Profile]:
        return self.spline.profiles(self.heights.values(x))


class GivenLine(GradeLine):
    """Known profiles, one for each road, on which the same rules become checks."""

    def __init__(self, profiles: Sequence[Profile]) -> None:
        self._profiles = profiles
        # A kink is a very short curve, so that the rules for curves see it.
        self._rounded = [
            Profile(own.station, own.elevation, *np.maximum([own.before, own.after], KINK_LENGTH / 2))
            if (own.curve_length[1:-1] == 0).any()
            else own
            for own in profiles
        ]

    @property
    def knots(self) -> Marks:  # type: ignore[override]
        knots = [profile.knots for profile in self._rounded]
        return Marks.sorting(np.repeat(np.arange(len(knots)), [len(own) for own in knots]), np.concatenate(knots))

    def elevation(self, points: Stretches) -> Expr:
        return Expr.of(along(on_profiles(self._profiles, points.road, points.start)))

    def grade(self, points: Stretches) -> Expr:
        return Expr.of(along(100 * on_profiles(self._rounded, points.road, points.start, grade=True)))

    def envelope(self, parabola: Callable[[Stretches], Expr], pieces: Stretches) -> Expr:
        """The parabola's true extreme on each piece, since nothing here has to be linear."""
        first, last = (parabola(pieces.at(end)).constant for end in (pieces.start, pieces.end))
        meeting = super().envelope(parabola, pieces).constant
        bow = first - 2 * meeting + last
        share = np.clip(np.divide(first - meeting, bow, out=np.zeros(len(bow)), where=bow != 0), 0, 1)
        return parabola(pieces.at(pieces.start + share * (pieces.end - pieces.start)))
