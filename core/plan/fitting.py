"""Fitting any line with tangents and curves that keep the rules."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.plan.curve_rules import SHARPEST_TURN, CurveRules
from gradeline.core.plan.moves import Moves
from gradeline.core.plan.pis import blunted, designed_pis, least_apart, prominence, rough_pis, without
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.smoothing import filtered
from gradeline.core.plan.track import Track
from gradeline.core.plan.traverse import Points, Traverse

# In metres.
TOLERANCE = 1.0
POINT_STEP = 4.0
SMOOTHING = (30.0, 80.0)
"""Waves shorter than two least radii cannot be followed, and are left out in choosing the PIs. Within these bounds."""
SPARE = 0.1
"""Least squares leaves a rule a little broken, so it aims this far inside."""

NOISE_SPREAD = 2.0
"""From the median distance between a track and its smoothed self to the tolerance."""
STEPS, RULE_PASSES, MOST_REMOVALS = 5, 4, 20
RULE_WEIGHT, DAMPING = 300.0, 0.003
"""Against a weight of 1 on the squared distance to each point."""
LONGEST_MOVE = 0.3
"""Of a PI in one step, as a share of its shorter leg."""


def traverse_of(plan: Plan, rules: CurveRules, tolerance: float | None = None) -> Traverse:
    """Designed geometry keeps its PIs, as far as the rules allow. A line of points gets as few as follow it."""
    if not is_designed(plan, rules):
        return following(plan, rules, tolerance)
    ruled = rules.settled(designed_pis(plan))
    if rules.shortfall(ruled).max() <= SAME_STATION and np.abs(ruled.turn).max() <= SHARPEST_TURN:
        return ruled
    return fitted(ruled, Track(plan, POINT_STEP * rules.metre).place, rules)


def is_designed(plan: Plan, rules: CurveRules) -> bool:
    """It has curves, or its corners are so far apart that they must be PIs."""
    curved = plan.start_curvature.any() or plan.end_curvature.any()
    return bool(curved or np.median(plan.length) > max(rules.min_radius, SMOOTHING[0] * rules.metre))


def following(plan: Plan, rules: CurveRules, tolerance: float | None = None) -> Traverse:
    """New PIs for a plan, which stray by about `tolerance`: by default a metre, or the line's own noise."""
    line = Track(plan, POINT_STEP * rules.metre).place
    smooth = filtered(plan, float(np.clip(2 * rules.min_radius / rules.metre, *SMOOTHING)) * rules.metre)
    if tolerance is None:
        noise = np.median(np.abs(Track(Plan.through(smooth), POINT_STEP * rules.metre).nearest(line)[1]))
        tolerance = max(TOLERANCE * rules.metre, NOISE_SPREAD * float(noise))
    first = rough_pis(smooth @ np.array([1, 1j]), tolerance)
    traverse = fitted(replace(first, start_station=plan.start_station), line, rules)
    count = len(traverse)
    while slight := least_apart(prominence(traverse, rules), tolerance):
        traverse = without(traverse, slight)
    return traverse if len(traverse) == count else fitted(traverse, line, rules)


def fitted(traverse: Traverse, line: Points, rules: CurveRules) -> Traverse:
    """The traverse drawn close to these points, less the PIs that have no room. Its ends stay where they are.

    Where the rules leave no such traverse, some curves of the result still overlap.
    """
    crowded: list[int] = []
    for _ in range(MOST_REMOVALS):
        traverse = rules.settled(blunted(without(traverse, crowded), rules))
        # A leg with under half the length that it needs cannot be stretched without wrecking the line.
        tight = replace(traverse, arc=rules.least_arcs(traverse))
        if crowded := _crowded(tight, rules, rules.shortfall(tight) - np.abs(tight.legs)):
            continue
        for _ in range(STEPS):
            traverse = _step(traverse, line, rules)
        traverse = rules.shortened(traverse)
        if not (crowded := _crowded(traverse, rules, rules.shortfall(traverse))):
            break
    return traverse


def _crowded(traverse: Traverse, rules: CurveRules, shortfall: Floats) -> list[int]:
    """For each leg that is short, the less prominent of its PIs, unless one close by is taken already."""
    rank, taken = prominence(traverse, rules), list[int]()
    for leg in np.argsort(-shortfall)[: (shortfall > SAME_STATION).sum()].tolist():
        pi = leg + int(rank[leg + 1] < rank[leg])
        if np.isfinite(rank[pi]) and all(abs(pi - other) > 2 for other in taken):
            taken.append(pi)
    return taken


def _step(traverse: Traverse, line: Points, rules: CurveRules) -> Traverse:
    """One step of Gauss and Newton, in which each rule that would be broken counts as a heavy residual."""
    from scipy.sparse.linalg import spsolve

    count, moves = len(traverse), Moves(traverse)
    if count == 2:
        return traverse
    station, away = Track(traverse.elements, POINT_STEP * rules.metre).nearest(line)
    free = np.flatnonzero(np.tile(np.r_[False, np.ones(count - 2, bool), False], 3))
    shifts, growth = moves.shifts(station)[:, free], sp.eye_array(count, 3 * count, k=2 * count, format="csr")
    # Each rule is `rows @ step >= needed`.
    sharpening = moves.turns * (rules.min_radius * np.sign(traverse.turn))[:, None]
    rows = [moves.straights, growth - sharpening, growth]
    needed = [rules.shortfall(traverse) + SPARE * rules.metre]
    needed += [rules.min_radius * np.abs(traverse.turn) - traverse.transition - traverse.arc]
    needed += [rules.shortest_arc - traverse.arc]
    for heading, pi in zip(rules.headings, (1, count - 2), strict=True):
        if heading is not None:
            across = sp.csr_array(([-np.sin(heading), np.cos(heading)], ([0, 0], [pi, count + pi])), (1, 3 * count))
            rows, needed = [*rows, across, -across], [*needed, np.zeros(2)]
    matrix, least = sp.vstack(rows, format="csr")[:, free], np.concatenate(needed)

    normal, pull = shifts.T @ shifts + DAMPING * sp.eye_array(len(free)), shifts.T @ away
    step, active = np.zeros(3 * count), least >= 0
    for _ in range(RULE_PASSES):
        held = matrix[active]
        step[free] = spsolve(normal + RULE_WEIGHT * (held.T @ held), pull + RULE_WEIGHT * (held.T @ least[active]))
        if not (broken := ~active & (matrix @ step[free] < least)).any():
            break
        active |= broken
    legs, parts = np.abs(traverse.legs), step.reshape(3, -1)
    allowed = LONGEST_MOVE * np.minimum(np.r_[np.inf, legs], np.r_[legs, np.inf])
    parts *= allowed / np.maximum(np.linalg.norm(parts, axis=0), allowed)
    return rules.settled(moves.applied(step))
