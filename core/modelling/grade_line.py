"""The profile as constraint sets see it: heights and grades as expressions, at any points."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from gradeline.core.base.arrays import Floats
from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.axes import over
from gradeline.core.modelling.passages import Passages
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import Spline, on_profiles
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches, along
from gradeline.core.project.project import Project

KINK_LENGTH = 0.002


class GradeLine(ABC):
    """Each method takes stretches, and gives an expression along the dimension `stretch`."""

    project: Project
    knots: Stations
    is_given = False
    """Whether the profile is known, so that every expression of it is a constant."""
    envelope_parts = 8
    """Into how many parts a parabola is cut for `envelope`. That of an eighth errs safely, by 1/64 of its sag."""

    @abstractmethod
    def _elevation(self, points: Stretches) -> Expr: ...

    @abstractmethod
    def _grade(self, points: Stretches) -> Expr: ...

    def elevation(self, points: Stretches) -> Expr:
        self.project.check_on_roads(points.at(points.start))
        return self._elevation(points)

    def grade(self, points: Stretches) -> Expr:
        """In percent, in the direction of stationing."""
        self.project.check_on_roads(points.at(points.start))
        return self._grade(points)

    def bend(self, pieces: Stretches) -> Expr:
        """Percent of grade change a unit of length over each of these segments: 1 / K, positive in a sag."""
        # A built road is straight from each station to the next.
        per_length = ~self.project.is_built[pieces.road] / (pieces.end - pieces.start)
        return (self.grade(pieces.at(pieces.end)) - self.grade(pieces)) * over("stretch", per_length)

    def split_at_knots(self, stretches: Stretches) -> Stretches:
        """The stretches cut at the knots. Over each segment the grade is linear, so its extremes are at the ends."""
        return self.project.on_roads(stretches).split(self.knots)

    pieces = split_at_knots  # its name in the first release

    @staticmethod
    def passages(segments: Stretches, reach: Floats) -> Passages:
        """The ends of these segments, as the points of a `Choice`. It may pass through 0 within `reach`, by road."""
        return Passages.at_ends_of(segments, reach)

    def envelope(self, parabola: Callable[[Stretches], Expr], segments: Stretches) -> Expr:
        """Where the tangents at each segment's ends meet. A parabola stays between this and its values at the ends."""
        middle = segments.at((segments.start + segments.end) / 2)
        return parabola(middle) * 2 - (parabola(segments.at(segments.start)) + parabola(segments.at(segments.end))) / 2


class FreeLine(GradeLine):
    """A spline whose PVIs' heights are unknowns. On a built road it gives the ground."""

    def __init__(self, project: Project, spline: Spline, heights: Expr) -> None:
        self.project, self.spline, self.heights, self.knots = project, spline, heights, spline.knots

    def _at(self, points: Stretches, slope: bool, factor: float = 1.0) -> Expr:
        pvi, weight = self.spline.weights(points.road, points.start, slope)
        axes = {"stretch": pd.RangeIndex(len(points))}
        point, built = np.arange(len(pvi)) // 3, self.project.is_built[points.road]
        free = self.heights.gather(axes, point, pvi, factor * weight * ~built[point])
        if not built.any():
            return free
        ground = np.zeros(len(points))
        for road in np.unique(points.road[built]).tolist():
            profile, here = self.project.built_profiles[road], points.road == road
            ground[here] = (profile.grade_at if slope else profile.elevation_at)(points.start[here])
        return free + over("stretch", factor * ground)

    def _elevation(self, points: Stretches) -> Expr:
        return self._at(points, slope=False)

    def _grade(self, points: Stretches) -> Expr:
        return self._at(points, slope=True, factor=100)

    def profiles(self, x: Floats) -> list[Profile]:
        return self.project.with_built(self.spline.profiles(self.heights.values(x)))


class GivenLine(GradeLine):
    """Known profiles, one for each road, on which the same rules become checks."""

    is_given = True

    def __init__(self, project: Project, profiles: Sequence[Profile]) -> None:
        self.project, self._profiles = project, project.with_built(profiles)
        # A kink is a very short curve, so that the rules for curves see it.
        self._rounded = [
            Profile(given.station, given.elevation, *np.maximum([given.before, given.after], KINK_LENGTH / 2))
            if (given.curve_length[1:-1] == 0).any()
            else given
            for given in self._profiles
        ]

    @property
    def knots(self) -> Stations:  # type: ignore[override]
        knots = [profile.knots for profile in self._rounded]
        return Stations.sorting(np.repeat(np.arange(len(knots)), list(map(len, knots))), np.concatenate(knots))

    def _elevation(self, points: Stretches) -> Expr:
        return Expr.of(along(on_profiles(self._profiles, points.road, points.start)))

    def _grade(self, points: Stretches) -> Expr:
        return Expr.of(along(100 * on_profiles(self._rounded, points.road, points.start, grade=True)))

    def envelope(self, parabola: Callable[[Stretches], Expr], segments: Stretches) -> Expr:
        """The parabola's true extreme on each segment, since nothing here has to be linear."""
        first, last = (parabola(segments.at(end)).constant for end in (segments.start, segments.end))
        meeting = super().envelope(parabola, segments).constant
        bow = first - 2 * meeting + last
        share = np.clip(np.divide(first - meeting, bow, out=np.zeros(len(bow)), where=bow != 0), 0, 1)
        return parabola(segments.at(segments.start + share * (segments.end - segments.start)))
