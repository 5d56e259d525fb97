"""Finding the PIs of a plan: exactly for designed geometry, and roughly for a line of points."""

from itertools import pairwise

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NOT_ZERO, ROUNDING, SAME_STATION
from gradeline.core.plan.curvature import LEAST_CORNER
from gradeline.core.plan.curve_rules import SHARPEST_TURN, CurveRules
from gradeline.core.plan.moves import dot
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import place_on
from gradeline.core.plan.traverse import Points, Traverse, tangent_length

WIDEST_MERGE = np.radians(120)
"""Two turns become one only up to this, so that the PI stays near its curve."""
SAME_CURVATURE = 1e-4
"""As a share. Files round their radii."""
SIZING_STEPS = 6
FEWEST_IN_A_LOOP = 5
DEEPEST_CUT = 0.45
"""Into a leg, as a share of it, in cutting off a sharp PI."""


def designed_pis(plan: Plan) -> Traverse:
    """A PI for each curve and each corner. It gives the same plan, unless a curve is not symmetric."""
    ends = place_on(plan, np.array([plan.start_station, plan.end_station]))[0]
    rows = [(ends[0], 0.0, 0.0)]
    for opens, closes, transition in _curves(plan):
        part = plan.between(opens, closes) if closes > opens else None
        turn = float(part.length @ (part.start_curvature + part.end_curvature)) / 2 if part else 0.0
        if abs(turn) < ROUNDING:
            rows += [] if part else [(place_on(plan, np.array([opens]))[0][0], 0.0, 0.0)]
            continue
        pieces = int(abs(turn) / SHARPEST_TURN) + 1
        for first, last in pairwise(np.linspace(opens, closes, pieces + 1)):
            rows.append(_curve_pi(plan, first, last, transition if pieces == 1 else 0.0))
    corners, arc, transitions = (np.array(column) for column in zip(*rows, (ends[1], 0.0, 0.0), strict=True))
    return Traverse(corners, arc, transitions, plan.start_station)


def _curves(plan: Plan) -> list[tuple[float, float, float]]:
    """Each curve's first and last station, and the mean length of its clothoids. A corner is a curve of no length."""
    curves: list[tuple[float, float, float]] = []
    heading, curvature = plan.heading[0], 0.0
    columns = (plan.starts, plan.heading, plan.length, plan.start_curvature, plan.end_curvature)
    for start, entry, length, opening, closing in np.column_stack(columns)[plan.length > SAME_STATION].tolist():
        cornered = abs(np.angle(np.exp(1j * (entry - heading)))) > LEAST_CORNER
        if cornered:
            curves.append((start, start, 0.0))
        if opening or closing:
            eased = 0.0 if opening and closing else length / 2
            if opening and not cornered and abs(curvature - opening) <= SAME_CURVATURE * abs(opening):
                curves[-1] = (curves[-1][0], start + length, curves[-1][2] + eased)
            else:
                curves.append((start, start + length, eased))
        heading, curvature = entry + length * (opening + closing) / 2, closing
    return curves


def _curve_pi(plan: Plan, opens: float, closes: float, transition: float) -> tuple[complex, float, float]:
    """The PI, with the longest symmetric curve that stays between the curve's own ends."""
    part = plan.between(opens, closes)
    (start, end), (entry, leave) = place_on(part, np.array([part.start_station, part.end_station]))
    corner, turn = intersection(start, entry, end, leave), np.angle([leave / entry])
    tangent, arc = min(abs(corner - start), abs(end - corner)), max(closes - opens - 2 * transition, 0)
    for _ in range(SIZING_STEPS):
        now = float(tangent_length(turn, np.array([arc]), np.array([transition]))[0])
        whole = (arc + 2 * transition) * tangent / now
        transition = min(transition, whole / 2)
        arc = whole - 2 * transition
    return corner, arc, transition


def intersection(one: complex, ahead: complex, other: complex, across: complex) -> complex:
    """Of two lines that are not parallel, each given by a point and a direction."""
    return one + ahead * ((other - one) / across).imag / (ahead / across).imag


def rough_pis(line: Points, tolerance: float) -> Traverse:
    """Few PIs whose tangents and arcs follow these close points within about `tolerance`."""
    import shapely

    # The end is nudged, since shapely takes a closed line for a ring, whose ends it may drop.
    opened = np.r_[line[:-1], line[-1] + (line[-2] - line[-1]) * SAME_STATION]
    shape = shapely.linestrings(opened.real, opened.imag, np.arange(len(line), dtype=float))
    kept = shapely.get_coordinates(shapely.simplify(shape, tolerance), include_z=True)[:, 2].astype(int)
    # Each PI, the first and last point that it stands for, and its length of arc.
    rows = [(complex(line[at]), at, at, 0.0) for at in kept.tolist()]
    merging = True
    while merging:
        merging, at = False, 1
        while at < len(rows) - 2:
            before, one, other, after = rows[at - 1 : at + 3]
            near = line[(before[2] + one[1]) // 2 : (other[2] + after[1]) // 2 + 1]
            if found := _one_curve(np.array([before[0], one[0], other[0], after[0]]), near, tolerance):
                rows[at : at + 2], merging = [(found[0], one[1], other[2], found[1])], True
            at += 1
    corners, *_, arc = (np.array(column) for column in zip(*rows, strict=True))
    return Traverse(corners, arc, np.zeros(len(arc)))


def _one_curve(corners: Points, near: Points, tolerance: float) -> tuple[complex, float] | None:
    """The PI and the length of one arc that can stand for the middle two corners, if there is one."""
    legs = np.diff(corners)
    turns = np.angle(legs[1:] * legs[:-1].conj())
    if turns[0] * turns[1] <= 0 or (turn := abs(turns.sum())) > WIDEST_MERGE:
        return None
    corner = intersection(corners[0], legs[0], corners[3], legs[2])
    inward = legs[2] / abs(legs[2]) - legs[0] / abs(legs[0])
    local = (near - corner) * abs(inward) / inward
    # The curve is symmetric about the line from its PI inward, so both halves are measured as one.
    local = local.real + 1j * np.abs(local.imag)
    half, room = turn / 2, min(abs(corner - corners[0]), abs(corners[3] - corner))
    radius = np.linspace(0, room / np.tan(half), 25)[1:, None]
    spoke = local - radius / np.cos(half)
    on_arc = np.abs(np.angle(-spoke)) < half
    miss = np.abs(np.where(on_arc, np.abs(spoke) - radius, dot(local, np.array(np.exp(-1j * half))))).max(axis=1)
    best = int(miss.argmin())
    return (corner, float(radius[best, 0] * turn)) if miss[best] <= 1.5 * tolerance else None


def prominence(traverse: Traverse, rules: CurveRules) -> Floats:
    """By PI: how far it lies from the line between its neighbours. Infinite for one that the road cannot lose."""
    legs = traverse.legs
    away = np.abs(dot(1j * legs[:-1], legs[1:])) / (np.abs(legs[:-1] + legs[1:]) + NOT_ZERO)
    away = np.r_[np.inf, away, np.inf]
    for heading, pi in zip(rules.headings, (1, -2), strict=True):
        away[pi] = away[pi] if heading is None else np.inf
    is_loop = abs(traverse.corners[0] - traverse.corners[-1]) < rules.min_radius
    return np.full(len(away), np.inf) if is_loop and len(away) <= FEWEST_IN_A_LOOP else away


def without(traverse: Traverse, pis: list[int]) -> Traverse:
    """Without these PIs, no two of which are neighbours. Each gives its turn to a near one that turns the same way."""
    corners, arc, turn, legs = traverse.corners.copy(), traverse.arc.copy(), traverse.turn, traverse.legs
    merged: set[int] = set()
    for pi in pis:
        mates = [mate for mate in (pi - 1, pi + 1) if turn[mate] * turn[pi] > 0 and mate not in merged]
        mates = [mate for mate in mates if abs(turn[mate] + turn[pi]) <= WIDEST_MERGE]
        if mates:
            mate = min(mates, key=lambda mate: abs(corners[mate] - corners[pi]))
            first = min(pi, mate)
            corners[mate] = intersection(corners[first], legs[first - 1], corners[first + 1], legs[first + 1])
            arc[mate] += arc[pi]
            merged.add(mate)
    changed = Traverse(corners, arc, traverse.transition, traverse.start_station)
    return changed.chosen(np.delete(np.arange(len(corners)), pis))


def least_apart(rank: Floats, below: float) -> list[int]:
    """The PIs that rank below a value, the lowest first, without any that is the neighbour of one before."""
    taken: set[int] = set()
    for pi in np.argsort(rank, kind="stable")[: (rank < below).sum()].tolist():
        if not taken & {pi - 1, pi + 1}:
            taken.add(pi)
    return sorted(taken)


def blunted(traverse: Traverse, rules: CurveRules) -> Traverse:
    """With each PI that turns too sharply replaced by two on its legs, far enough apart for their curves."""
    sharp, legs = np.flatnonzero(np.abs(traverse.turn) > SHARPEST_TURN), traverse.legs
    turn = np.abs(traverse.turn[sharp])
    apart = 2 * rules.min_radius * np.tan(turn / 4) + rules.transition + rules.min_tangent
    cut = apart / (2 * np.cos(turn / 2) + NOT_ZERO)
    index = np.sort(np.r_[np.arange(len(traverse)), sharp])
    split, first = traverse.chosen(index), np.searchsorted(index, sharp)
    for at, leg in ((first, -legs[sharp - 1]), (first + 1, legs[sharp])):
        split.corners[at] += leg * np.minimum(cut / np.abs(leg), DEEPEST_CUT)
        split.arc[at] = 0
    return split
