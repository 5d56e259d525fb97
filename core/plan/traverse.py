"""A plan as a designer lays it out: tangents between points of intersection (PIs), with a curve at each."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import NOT_ZERO, ROUNDING, SAME_STATION
from gradeline.core.plan.plan import Plan, advance

Points = NDArray[np.complex128]
"""Easting + i northing."""

MOST_TURN = np.radians(175)
"""Nearer to a half circle, a PI lies all but infinitely far from its curve."""
PARTS = 4
"""Each PI has a clothoid, an arc, a clothoid and the straight after them, any of which may have no length."""


def along_curve(turn: Floats, arc: Floats, transition: Floats, run: Floats) -> tuple[Points, Floats]:
    """The place and the heading at `run` along curves that set out eastward from the origin."""
    curvature = turn / (arc + transition + NOT_ZERO)
    change = np.divide(curvature, transition, out=np.zeros(np.shape(turn)), where=transition > 0)
    place, heading, zero = np.zeros(np.shape(run), complex), np.zeros(np.shape(run)), np.zeros(np.shape(turn))
    parts = [(transition, zero, change), (arc, curvature, zero), (transition, curvature, -change)]
    for length, opening, rate in parts if transition.any() else parts[1:2]:
        part = np.clip(run, 0, length)
        east, north = advance(heading, opening, rate, part)
        place, heading, run = place + east + 1j * north, heading + part * (opening + rate * part / 2), run - length
    return place, heading


def tangent_length(turn: Floats, arc: Floats, transition: Floats) -> Floats:
    """From a PI to either end of its curve."""
    chord = np.abs(along_curve(turn, arc, transition, arc + 2 * transition)[0])
    return chord / (2 * np.cos(turn / 2))


@dataclass(frozen=True, eq=False)
class Traverse:
    """A plan by its PIs. Each has a circular arc between two equal clothoids. The first and last are the road's ends.

    It never changes: the `with_` methods give a new one. A curve is held by its lengths and not by its radius,
    so that it can pass smoothly from a left turn to a right one.
    """

    corners: Points
    """The PIs, as easting + i northing."""
    arc: Floats
    """By PI: the length of the circular arc. 0 at the ends, as is `transition`."""
    transition: Floats
    """By PI: the length of the clothoid on each side of the arc."""
    start_station: float = 0.0

    @classmethod
    def through(
        cls, points: ArrayLike, radius: ArrayLike, transition: ArrayLike = 0.0, start_station: float = 0.0
    ) -> Self:
        """From (x, y) points, with one radius and one clothoid length for all, or one for each point.

        Where the turn is too slight to hold both clothoids at that radius, the radius is larger.
        """
        points = np.asarray(points, float)
        if points.ndim != 2 or points.shape[1] != 2 or len(points) < 2 or not np.isfinite(points).all():
            raise InputError("A traverse needs two or more points, each a finite x and y.")
        try:
            radius, transition = (np.full(len(points), np.asarray(each, float)) for each in (radius, transition))
        except ValueError:
            raise InputError(f"Give one radius and one transition, or one for each of {len(points)} points.") from None
        radius[[0, -1]] = transition[[0, -1]] = 0
        if not (np.isfinite([radius, transition]).all() and min(radius.min(), transition.min()) >= 0):
            raise InputError("A radius and a transition length must be finite, and 0 or more.")
        cornered = cls(points @ np.array([1, 1j]), np.zeros(len(points)), transition, start_station)
        return replace(cornered, arc=np.maximum(radius * np.abs(cornered.turn) - transition, 0))

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def points(self) -> Floats:
        """(PI, 2): easting and northing."""
        return np.column_stack([self.corners.real, self.corners.imag])

    @cached_property
    def legs(self) -> Points:
        """From each PI to the next."""
        return np.diff(self.corners)

    @cached_property
    def turn(self) -> Floats:
        """By PI: the deflection in radians, positive to the left."""
        return np.r_[0, np.angle(self.legs[1:] * self.legs[:-1].conj()), 0]

    @property
    def radius(self) -> Floats:
        """By PI. Infinite where the road does not turn, and 0 at a corner that has no curve."""
        turn = np.abs(self.turn)
        return np.divide(self.arc + self.transition, turn, out=np.full(len(self), np.inf), where=turn > ROUNDING)

    @cached_property
    def tangent(self) -> Floats:
        """By PI: the distance to either end of its curve."""
        return tangent_length(self.turn, self.arc, self.transition)

    @property
    def straights(self) -> Floats:
        """By leg: the length between the curves. Negative where they overlap."""
        return np.abs(self.legs) - self.tangent[:-1] - self.tangent[1:]

    def with_point(self, pi: int, x: float, y: float) -> Self:
        """With one PI or end moved. Every curve keeps its radius."""
        points = self.points
        points[self._checked(pi, ends=True)] = x, y
        return self._rebuilt(points, self.radius, self.arc, self.transition)

    def with_radius(self, pi: int, radius: float) -> Self:
        """With another radius at one PI."""
        radii = self.radius
        radii[self._checked(pi)] = radius
        return self._rebuilt(self.points, radii, self.arc, self.transition)

    def with_new_point(self, after: int, x: float, y: float, radius: float, transition: float = 0.0) -> Self:
        """With one more PI, after the one of this number."""
        at = self._checked(after + 1, ends=after == len(self) - 2)
        radii, arcs, transitions = np.insert([self.radius, self.arc, self.transition], at, [radius, 0, transition], 1)
        return self._rebuilt(np.insert(self.points, at, (x, y), axis=0), radii, arcs, transitions)

    def without_point(self, pi: int) -> Self:
        """With one PI removed."""
        old = (self.points, self.radius, self.arc, self.transition)
        return self._rebuilt(*(np.delete(values, self._checked(pi), axis=0) for values in old))

    def plan(self) -> Plan:
        """Its lines, arcs and clothoids. Raises `InputError` where the curves do not fit between the PIs."""
        if len(same := np.flatnonzero(np.abs(self.legs) < SAME_STATION)):
            raise InputError(f"PIs {same[0]} and {same[0] + 1} are at the same place. Move or remove one.")
        if len(back := np.flatnonzero(np.abs(self.turn) > MOST_TURN)):
            raise InputError(f"The plan doubles back at PI {back[0]}. Make that turn with two PIs.")
        if (short := -self.straights).max() > 100 * SAME_STATION:
            leg = int(short.argmax())
            raise InputError(
                f"The leg from PI {leg} to PI {leg + 1} is {short[leg]:.3f} too short for its curves. "
                "Move the two apart, or lower a radius."
            )
        parts, real = self.elements, self.elements.length > SAME_STATION
        keys = ("x", "y", "heading", "length", "start_curvature", "end_curvature")
        return replace(parts, **{key: getattr(parts, key)[real] for key in keys})

    @cached_property
    def elements(self) -> Plan:
        """Four elements for each PI, unchecked. Where curves overlap, the plan jumps back."""
        turn, arc, transition, zero = self.turn, self.arc, self.transition, np.zeros(len(self))
        entry = np.angle(self.legs[0]) + np.r_[0, np.cumsum(turn)[:-1]]
        runs = np.array([zero, transition, transition + arc, 2 * transition + arc])
        local, heading = along_curve(turn, arc, transition, runs)
        heading[-1] = turn
        place = self.corners + np.exp(1j * entry) * (local - self.tangent)
        bends = (np.abs(turn) > ROUNDING) & (arc + transition > 0)
        curvature = np.divide(turn, arc + transition, out=zero.copy(), where=bends)
        length = [transition, arc, transition, np.r_[np.maximum(self.straights, 0), 0]]
        opening, closing = [zero, curvature, curvature, zero], [curvature, curvature, zero, zero]
        columns = (place.real, place.imag, entry + heading, length, opening, closing)
        x, y, heading, *sizes = (np.transpose(column).ravel() for column in columns)
        return Plan(x, y, heading, sizes[0], sizes[1], sizes[2], self.start_station)

    def chosen(self, kept: Ints) -> Self:
        """Only these PIs, with the lengths of their curves as they are."""
        return replace(self, corners=self.corners[kept], arc=self.arc[kept], transition=self.transition[kept])

    def _checked(self, pi: int, ends: bool = False) -> int:
        first, last = (0, len(self) - 1) if ends else (1, len(self) - 2)
        if not first <= pi <= last:
            raise InputError(f"There is no PI {pi} to change. The ends are 0 and {len(self) - 1}, and have no curve.")
        return pi

    def _rebuilt(self, points: Floats, radius: Floats, arc: Floats, transition: Floats) -> Self:
        """A PI that had no turn has no radius to keep, so it keeps its length of arc."""
        straight = np.isposinf(radius)
        new = self.through(points, np.where(straight, 0, radius), transition, self.start_station)
        return replace(new, arc=np.where(straight, arc, new.arc))
