"""The points by which engineers describe an alignment: tangent points, the ends of vertical curves, and the like."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.plugins.exporters.roads import NO_TURN, NOTHING, Road, elements

STRAIGHT = 5e-5
"""A change of grade too small to show at two decimals of a percent."""
JOINS = {"TC": "PC", "CT": "PT", "CC": "PCC"}
"""Otherwise a join is named for the elements before and after it: tangent, spiral or curve."""


class Point(NamedTuple):
    station: float
    name: str


class PlanCurve(NamedTuple):
    """An arc, with the spirals that touch it."""

    start: float
    end: float
    radius: float
    hand: str
    spirals: tuple[float, float]
    deflection: float
    """In radians, of the arc and its spirals."""
    pi: complex | None
    """Where the tangents at its two ends meet, if they meet ahead."""
    tangent: float | None
    """From its start to there."""


def _kind(opening: float, closing: float) -> str:
    return "S" if opening != closing else "C" if opening else "T"


def plan_points(road: Road) -> list[Point]:
    """Where one element of the plan meets the next. A polyline's corners are not among them."""
    rows, points = list(elements(road.plan)), []
    for (*_, first, last), (station, *_, opening, closing) in pairwise(rows):
        join = _kind(first, last) + _kind(opening, closing)
        if join != "TT" and not (join == "CC" and math.isclose(last, opening, rel_tol=1e-6)):
            points.append(Point(station, "PRC" if join == "CC" and last * opening < 0 else JOINS.get(join, join)))
    return points


def plan_curves(road: Road) -> list[PlanCurve]:
    """Each arc, and each place where two spirals meet at their sharpest."""
    rows, curves = list(elements(road.plan)), []
    for at, (station, *_, length, opening, closing) in enumerate(rows):
        following = rows[at + 1][-2:] if at + 1 < len(rows) else (0.0, 0.0)
        is_apex = abs(opening) < abs(closing) and abs(following[1]) < abs(following[0])
        if not closing or not (opening == closing or is_apex):
            continue
        first = at - (not is_apex and at > 0 and abs(rows[at - 1][-2]) < abs(rows[at - 1][-1]))
        last = at + (abs(following[1]) < abs(following[0]))
        spirals = rows[first][4] * (is_apex or first < at), rows[last][4] * (last > at)
        turn = sum(each[4] * (each[5] + each[6]) / 2 for each in rows[first : last + 1])
        start, ahead = rows[first][1], cmath.rect(1, rows[first][3])
        chord = (rows[last][2] - start) / ahead
        tangent = chord.real - chord.imag / math.tan(turn) if NO_TURN < abs(turn) < 0.99 * math.pi else None
        pi, hand = None if tangent is None else start + ahead * tangent, "left" if closing > 0 else "right"
        ends = station + length * is_apex, station + length
        curves.append(PlanCurve(*ends, 1 / abs(closing), hand, spirals, abs(turn), pi, tangent))
    return curves


def profile_points(road: Road) -> list[Point]:
    """The beginning and the end of each vertical curve (BVC and EVC), and each high and low point."""
    profile = road.profile
    points: list[Point] = []
    bends = np.r_[False, np.abs(np.diff(profile.grades)) >= STRAIGHT, False] & (profile.curve_length > 0)
    for pvi in np.flatnonzero(bends):
        start, end = profile.station[pvi] - profile.before[pvi], profile.station[pvi] + profile.after[pvi]
        if points and start - points[-1].station < 10 * NOTHING * road.metre:
            points[-1] = Point(points[-1].station, "EVC/BVC")
        else:
            points.append(Point(float(start), "BVC"))
        points.append(Point(float(end), "EVC"))
    # The grade is linear between these stations, and jumps at a kink.
    knots, entry, leave = road.vertical_pieces()
    station, grade = np.repeat(knots, 2)[1:-1], np.column_stack([entry, leave]).ravel()
    station, grade = station[np.abs(grade) >= STRAIGHT], grade[np.abs(grade) >= STRAIGHT]
    for at in np.flatnonzero(grade[:-1] * grade[1:] < 0):
        level = station[at] + (station[at + 1] - station[at]) * grade[at] / (grade[at] - grade[at + 1])
        points.append(Point(float(level), "High" if grade[at] > 0 else "Low"))
    return sorted(point for point in points if road.station[0] <= point.station <= road.station[-1])


def angle_text(radians: float, digits: int = 1) -> str:
    """In degrees, minutes and seconds."""
    minutes, seconds = divmod(round(math.degrees(radians) * 3600), 60)
    return f"{minutes // 60:0{digits}}\N{DEGREE SIGN}{minutes % 60:02}'{seconds:02}\""


def bearing_text(heading: float, units: str) -> str:
    """From grid north: clockwise round the whole circle, or by quadrant in US units."""
    azimuth = math.radians(round((90 - math.degrees(heading)) * 3600) / 3600 % 360)
    if units == "metric":
        return angle_text(azimuth, 3)
    north, east = math.cos(azimuth), math.sin(azimuth)
    angle = angle_text(math.atan2(abs(east), abs(north)), 2)
    return f"{'N' if north >= -NO_TURN else 'S'} {angle} {'E' if east >= -NO_TURN else 'W'}"
