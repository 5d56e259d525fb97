"""Quadratic costs in the three unknowns of one segment: its rise `r` and grade `g` at its start, and its bend `c`.

The rise is the height above the guide, the grade is a fraction, and the bend is the change of grade by length.
"""

from typing import NamedTuple

from gradeline.formulations.compiling import compiled


class Quadratic(NamedTuple):
    """The upper triangle of a symmetric matrix on (r, g, c, 1)."""

    rr: float
    rg: float
    gg: float
    r: float
    g: float
    constant: float
    rc: float
    gc: float
    cc: float
    c: float


@compiled
def without_bend(rr: float, rg: float, gg: float, r: float, g: float, constant: float) -> Quadratic:
    return Quadratic(rr, rg, gg, r, g, constant, 0.0, 0.0, 0.0, 0.0)


@compiled
def linear_in_bend(c: float, constant: float) -> Quadratic:
    return Quadratic(0.0, 0.0, 0.0, 0.0, 0.0, constant, 0.0, 0.0, 0.0, c / 2)


@compiled
def constant(cost: float) -> Quadratic:
    return linear_in_bend(0.0, cost)


@compiled
def plus(a: Quadratic, b: Quadratic) -> Quadratic:
    in_state = (a.rr + b.rr, a.rg + b.rg, a.gg + b.gg, a.r + b.r, a.g + b.g, a.constant + b.constant)
    return Quadratic(*in_state, a.rc + b.rc, a.gc + b.gc, a.cc + b.cc, a.c + b.c)


@compiled
def square(weight: float, r: float, g: float, c: float, constant: float) -> Quadratic:
    """The weight times the square of a linear function with these coefficients."""
    wr, wg, wc = weight * r, weight * g, weight * c
    in_state = (wr * r, wr * g, wg * g, wr * constant, wg * constant, weight * constant * constant)
    return Quadratic(*in_state, wr * c, wg * c, wc * c, wc * constant)


@compiled
def value(q: Quadratic, r: float, g: float, c: float) -> float:
    in_state = r * (q.rr * r + 2 * (q.rg * g + q.r)) + g * (q.gg * g + 2 * q.g) + q.constant
    return in_state + c * (q.cc * c + 2 * (q.rc * r + q.gc * g + q.c))


@compiled
def carried_back(q: Quadratic, run: float, climb: float) -> Quadratic:
    """A cost in the rise and the grade at a segment's end, in terms of its start. The guide gains `climb` along it."""
    bow = run * run / 2
    r, g = q.r - q.rr * climb, q.g - q.rg * climb
    rg, rc = q.rr * run + q.rg, q.rr * bow + q.rg * run
    turn_g, turn_c = q.rg * run + q.gg, q.rg * bow + q.gg * run
    in_state = (q.rr, rg, run * rg + turn_g, r, run * r + g, q.constant - climb * (q.r + r))
    return Quadratic(*in_state, rc, run * rc + turn_c, bow * rc + run * turn_c, bow * r + run * g)


@compiled
def best_bend(q: Quadratic, r: float, g: float) -> float:
    return -(q.rc * r + q.gc * g + q.c) / q.cc


@compiled
def at_best_bend(q: Quadratic) -> Quadratic:
    r, g, one = q.rc / q.cc, q.gc / q.cc, q.c / q.cc
    return without_bend(
        q.rr - r * q.rc, q.rg - r * q.gc, q.gg - g * q.gc, q.r - r * q.c, q.g - g * q.c, q.constant - one * q.c
    )


@compiled
def at_bend(q: Quadratic, c: float) -> Quadratic:
    return without_bend(q.rr, q.rg, q.gg, q.r + c * q.rc, q.g + c * q.gc, q.constant + c * (q.cc * c + 2 * q.c))


@compiled
def best_rise(q: Quadratic, g: float) -> float:
    return -(q.rg * g + q.r) / q.rr


@compiled
def grade_stiffness(q: Quadratic) -> float:
    """The coefficient of the grade's square, where the rise follows the grade at its best."""
    return q.gg - q.rg * q.rg / q.rr


@compiled
def best_grade(q: Quadratic) -> float:
    return (q.rg * q.r / q.rr - q.g) / grade_stiffness(q)
