"""The zigzag that a GPS receiver's noise puts in a line: finding it, and ironing it out."""

import math
from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.units import Units
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.contacts import CHORD_ERROR
from gradeline.core.plan.plan import Plan

# A jog is a step of under this many metres between opposite turns of over this angle. No vehicle drives one.
LONGEST_JOG, LEAST_JOG_TURN = 15.0, np.radians(15)
# A line zigzags if it has this many jogs, and smoothing takes this share off its length.
FEWEST_JOGS, LEAST_EXCESS = 6, 0.02
# In metres. It shrinks a hairpin of 15 m radius by only 1%.
USUAL_SMOOTHING = 30.0
# Smoothing needs about this many of the line's steps to average over.
STEPS_AVERAGED = 6
SAMPLES_PER_LENGTH = 40
MOST_SAMPLES = 2_000_000
# Noise inflates the distance along a line, so it is measured again on the smoothed line, this many times in all.
PASSES = 3
# In metres: vertices that move the smoothed line by less are dropped.
THINNING = 0.01


def can_smooth(line: Centreline) -> bool:
    """Only a drawn line of straights. One with arcs was designed."""
    return line.drawn and not (line.plan.start_curvature.any() or line.plan.end_curvature.any())


def zigzag(line: Centreline, units: Units) -> tuple[float, float] | None:
    """If the line zigzags: a smoothing length that cures it, and the line's length once smoothed."""
    if not can_smooth(line):
        return None
    plan = line.plan
    turn = np.angle(np.exp(1j * np.diff(plan.heading)))
    side = np.sign(turn) * (np.abs(turn) > LEAST_JOG_TURN)
    steps = plan.length[1:-1]
    jogs = (side[:-1] * side[1:] < 0) & (steps * units.metres < LONGEST_JOG)
    if jogs.sum() < FEWEST_JOGS:
        return None
    length = max(USUAL_SMOOTHING / units.metres, STEPS_AVERAGED * float(np.median(steps[jogs])))
    length = 10.0 * math.ceil(length / 10)
    smooth = float(_distances(filtered(plan, length))[-1])
    return (length, smooth) if plan.length.sum() > smooth * (1 + LEAST_EXCESS) else None


def advised_smoothing(lines: list[Centreline], units: Units) -> float | None:
    """A value for `smooth`, if any of these lines zigzags."""
    return max((found[0] for line in lines if (found := zigzag(line, units))), default=None)


def smoothed(lines: list[Centreline], length: float, snap: float, units: Units) -> list[Centreline]:
    """The lines without wiggles shorter than `length`. An end stays put, unless it must follow a line that it met."""
    import shapely

    before = np.array([shapely.linestrings(line.plan.vertices(CHORD_ERROR)[1]) for line in lines])
    points = {at: filtered(line.plan, length) for at, line in enumerate(lines) if can_smooth(line)}
    after = {at: shapely.linestrings(each) for at, each in points.items()}
    tree, result = shapely.STRtree(before), list(lines)
    for at, line_points in points.items():
        along = _distances(line_points)
        for end, from_end in ((0, along), (-1, along[-1] - along)):
            tip = shapely.Point(line_points[end])
            if met := [other for other in tree.query(tip, "dwithin", snap).tolist() if other != at and other in after]:
                move = np.diff(shapely.get_coordinates(shapely.shortest_line(tip, after[min(met)])), axis=0)
                line_points += move * np.clip(1 - from_end / min(length, along[-1] or length), 0, 1)[:, None]
        thinned = shapely.simplify(shapely.linestrings(line_points), THINNING / units.metres)
        plan = Plan.through(shapely.get_coordinates(thinned))
        if len(plan.length):
            result[at] = replace(lines[at], plan=replace(plan, start_station=lines[at].plan.start_station))
    return result


def _distances(points: Floats) -> Floats:
    return np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]


def filtered(plan: Plan, length: float) -> Floats:
    """Points of the line after a low-pass filter that halves a wave of this length, and keeps both ends."""
    from scipy.fft import dst, idst

    along, vertices = plan.vertices(CHORD_ERROR)
    along = along - along[0]
    for _ in range(PASSES):
        count = int(np.clip(along[-1] / length * SAMPLES_PER_LENGTH, SAMPLES_PER_LENGTH, MOST_SAMPLES))
        even = np.linspace(0, along[-1], count)
        chord = np.linspace(vertices[0], vertices[-1], count)
        away = np.column_stack([np.interp(even, along, column) for column in vertices.T]) - chord
        wavelength = 2 * along[-1] / np.arange(1, count - 1)
        kept = 1 / (1 + (length / wavelength) ** 4)
        chord[1:-1] += idst(dst(away[1:-1], 1, axis=0) * kept[:, None], 1, axis=0)
        along = np.interp(along, even, _distances(chord))
        if along[-1] < length / SAMPLES_PER_LENGTH:
            break
    return chord
