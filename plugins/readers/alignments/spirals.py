"""Transition curves other than the clothoid. A plan holds each as a chain of short clothoids."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gradeline.plugin import Plan
from gradeline.plugins.arrays import Floats

# With this many clothoids, a transition of 100 m into a radius of 200 m is within a millimetre.
PIECES = 16
STEPS = 64 * PIECES
# The share of the change in curvature that is made by each share of the length.
LAWS: dict[str, Callable[[Floats], Floats]] = {
    "bloss": lambda t: t**2 * (3 - 2 * t),
    "cosine": lambda t: (1 - np.cos(np.pi * t)) / 2,
    "sine": lambda t: t - np.sin(2 * np.pi * t) / (2 * np.pi),
    "biquadratic": lambda t: np.where(t < 0.5, 2 * t**2, 1 - 2 * (1 - t) ** 2),
}
# y = x^3 / 6RL, and y = s^3 / 6RL where s is measured along the curve.
CUBIC_PARABOLA, CUBIC_SPIRAL = "cubic parabola", "cubic spiral"
# Some standards state the length of these as measured along the straight that they leave.
ALONG_THE_TANGENT = (CUBIC_PARABOLA, CUBIC_SPIRAL, "cosine")
# A cubic is a transition only while it is flat. Between two radii so alike that it is steeper, a clothoid stands in.
STEEPEST_CUBIC = 0.8
# The share by which the standards' cubics differ in their deflection. A file that is further off is not followed.
CUBICS_DIFFER = 0.3
REFINEMENTS = 6


@dataclass(frozen=True)
class Spiral:
    kind: str
    """A key of `LAWS`, or one of the two cubics."""
    length: float
    opening: float
    """The curvature at the start, positive to the left."""
    closing: float

    @property
    def leeway(self) -> float:
        """How far the true length may be from the stated one."""
        deflection = self.length * max(abs(self.opening), abs(self.closing)) / 2
        return self.length * min(deflection, 1) ** 2 / 8 if self.kind in ALONG_THE_TANGENT else 0.0

    def laid(self, start: complex, heading: float) -> Plan:
        """The curve that leaves this point on this heading."""
        return _pieces(*self._traced(), self.length, start, cmath.rect(1, heading))

    def between(self, start: complex, end: complex, deflection: float | None) -> Plan:
        """The curve, turned and scaled to run between these points. A cubic also takes any given deflection."""
        place, heading, curvature = self._traced()
        if deflection is None and self.kind == CUBIC_PARABOLA and abs(end - start) > self.length:
            # No curve is shorter than its chord, so this length was measured along the tangent.
            deflection = math.atan(self.length * (self.opening + self.closing) / 2)
        if deflection and self.kind not in LAWS and abs(heading[-1] / deflection - 1) < CUBICS_DIFFER:
            spiral = self
            for _ in range(REFINEMENTS):
                sharper = deflection / heading[-1]
                spiral = replace(spiral, opening=spiral.opening * sharper, closing=spiral.closing * sharper)
                place, heading, curvature = spiral._traced()
        return _pieces(place, heading, curvature, self.length, start, (end - start) / place[-1] or 1)

    def _traced(self) -> tuple[np.ndarray, Floats, Floats]:
        """Place, heading and curvature at even steps, from the origin and heading east."""
        curvature, step = self._curvature(np.linspace(0, 1, STEPS + 1)), self.length / STEPS
        heading = _running_sum(curvature) * step
        return _running_sum(np.exp(1j * heading)) * step, heading, curvature

    def _curvature(self, share: Floats) -> Floats:
        change = self.closing - self.opening
        if self.kind in LAWS:
            return self.opening + change * LAWS[self.kind](share)
        nominal, rate = self.opening + change * share, change / self.length
        if np.abs(nominal).max() ** 2 >= 2 * STEEPEST_CUBIC * abs(rate):
            return nominal
        # Measured along the curve from where it is straight.
        along = np.abs(nominal / rate)
        if self.kind == CUBIC_SPIRAL:
            return nominal / np.sqrt(1 - (rate * along**2 / 2) ** 2)
        x = np.linspace(0, along.max(), STEPS + 1)
        x = np.interp(along, _running_sum(np.hypot(1, rate * x**2 / 2)) * x[1], x)
        return np.copysign(rate * x, nominal) / np.hypot(1, rate * x**2 / 2) ** 3


def _running_sum(values: np.ndarray) -> np.ndarray:
    """The trapezoid rule, with steps of 1."""
    return np.r_[0, np.cumsum(values[1:] + values[:-1]) / 2]


def _pieces(place: np.ndarray, heading: Floats, curvature: Floats, length: float, start: complex, by: complex) -> Plan:
    """The traced curve, multiplied `by` a turn and a scale."""
    place, heading, curvature = (values[:: STEPS // PIECES] for values in (place, heading, curvature))
    place, heading, curvature = start + place[:-1] * by, heading[:-1] + cmath.phase(by), curvature / abs(by)
    lengths = np.full(PIECES, length * abs(by) / PIECES)
    return Plan(place.real, place.imag, heading, lengths, curvature[:-1], curvature[1:])
