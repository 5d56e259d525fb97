"""Changing which PIs a layout has: more, fewer, or the better of two layouts stretch by stretch."""

from itertools import pairwise

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.curve_rules import CurveRules
from gradeline.core.plan.fitting import fitted
from gradeline.core.plan.pis import least_apart, prominence, without
from gradeline.core.plan.track import Track, place_on
from gradeline.core.plan.traverse import Traverse
from gradeline.formulations.horizontal.layout import Layout
from gradeline.formulations.horizontal.slp import Trial

# In metres.
POINT_STEP = 5.0
CLOSEST_PIS = 45.0
"""New PIs stand this far apart, or as far as the rules on curves ask."""
NEEDLESS = 0.3
"""A PI that lies nearer than this to the line between its neighbours does nothing."""
SAME_WAY, SAME_HEADING = 4.0, np.radians(12)
"""Two layouts can be spliced where they lie within this of each other, and head within this angle."""
THINNED_SHARE = 0.5
"""Of the PIs, the least prominent, from which some are taken out."""


def _line(traverse: Traverse, rules: CurveRules) -> np.ndarray:
    return Track(traverse.elements, POINT_STEP * rules.metre).place


def denser(layout: Layout, random: np.random.Generator, closest: float = CLOSEST_PIS) -> Layout:
    """With new PIs on the long legs. The plans stay much as they are, and gain the freedom to bend there."""
    traverses = []
    for piece, old in zip(layout.site.pieces, layout.traverses, strict=True):
        rules = piece.rules
        apart = max(closest * rules.metre, rules.min_radius / 2 + 2 * rules.transition + 1.5 * rules.min_tangent)
        added = (np.abs(old.legs) / (apart * random.uniform(1, 1.5, len(old.legs))) - 0.5).astype(int).clip(0)
        corners, arcs = [], []
        for pi, count in enumerate(added):
            # On the part of the leg that the curves leave free, once they have been shortened to make room.
            ends = np.minimum(old.tangent[pi : pi + 2] / np.abs(old.legs[pi]), 0.6 / (count + 1))
            share = np.linspace(ends[0] / 2, 1 - ends[1] / 2, count + 2)[1:-1]
            corners += [old.corners[pi], *(old.corners[pi] + share * old.legs[pi])]
            arcs += [old.arc[pi], *[apart / 3] * count]
        inner = np.r_[0, np.ones(len(corners) - 1), 0]
        new = Traverse(np.r_[corners, old.corners[-1]], np.r_[arcs, 0], rules.transition * inner)
        traverses.append(fitted(new, _line(old, rules), rules) if added.any() else old)
    return layout.with_traverses(traverses).joined()


def thinner(layout: Layout, random: np.random.Generator) -> Layout:
    """Without some of the PIs that matter least, and with the rest drawn back to the line."""
    traverses = []
    for piece, old in zip(layout.site.pieces, layout.traverses, strict=True):
        rank = prominence(old, piece.rules) * random.lognormal(0, 0.5, len(old))
        below = np.quantile(rank[np.isfinite(rank)], THINNED_SHARE) * 1.001 if np.isfinite(rank).any() else 0
        chosen = least_apart(rank, float(below))
        traverses.append(fitted(without(old, chosen), _line(old, piece.rules), piece.rules) if chosen else old)
    return layout.with_traverses(traverses).joined()


def pruned(layout: Layout) -> Layout:
    """Without the PIs that do nothing. The same layout if it has none."""
    traverses = list(layout.traverses)
    for number, piece in enumerate(layout.site.pieces):
        while slight := least_apart(prominence(traverses[number], piece.rules), NEEDLESS * piece.rules.metre):
            traverses[number] = without(traverses[number], slight)
    is_same = all(new is old for new, old in zip(traverses, layout.traverses, strict=True))
    return layout if is_same else layout.with_traverses(traverses).joined()


def spliced(one: Trial, other: Trial) -> Layout:
    """Between each two places where they run together, the PIs of whichever is cheaper there.

    So the gains of many changes add up along a long road, and each change that fails is dropped alone.
    """
    traverses = [_spliced_piece(one, other, piece) for piece in range(len(one.layout.traverses))]
    for trial in (one, other):
        if all(new is old for new, old in zip(traverses, trial.layout.traverses, strict=True)):
            return trial.layout
    return one.layout.with_traverses(traverses).joined()


def _spliced_piece(one: Trial, other: Trial, piece: int) -> Traverse:
    site, pair = one.layout.site, (one.layout.traverses[piece], other.layout.traverses[piece])
    road, (opens, closes) = site.pieces[piece].road, one.layout.curves(piece)
    here = (closes[:-1] + opens[1:]) / 2
    place, ahead = place_on(one.layout.plans[road], here)
    there, away = other.layout.tracks[road].nearest(place)
    heading = np.abs(np.angle(place_on(other.layout.plans[road], there)[1] / ahead))
    leg = np.searchsorted(np.mean(other.layout.curves(piece), axis=0), there) - 1
    together = (np.abs(away) < SAME_WAY * site.metre) & (heading < SAME_HEADING) & (leg >= 0) & (leg < len(pair[1]) - 1)
    # The two ends of a loop lie together too.
    together &= np.abs(there - here) < np.ptp(one.layout.extents[piece]) / 4

    # Each cut: the number of PIs before it in both, and its station in both.
    cuts = [(0, 0, one.layout.extents[piece, 0], other.layout.extents[piece, 0])]
    for at in np.flatnonzero(together).tolist():
        if leg[at] + 1 >= cuts[-1][1] and there[at] > cuts[-1][3]:
            cuts.append((at + 1, leg[at] + 1, here[at], there[at]))
    cuts.append((len(pair[0]), len(pair[1]), one.layout.extents[piece, 1], other.layout.extents[piece, 1]))
    table = np.array(cuts)
    merits = [np.diff(_merit_up_to(trial, road, table[:, 2 + side])) for side, trial in enumerate((one, other))]
    better = (merits[1] < merits[0]).astype(int)
    if (better == better[0]).all():
        return pair[better[0]]
    parts = [
        pair[side].chosen(np.arange(start[side], end[side]))
        for side, (start, end) in zip(better, pairwise(cuts), strict=True)
    ]
    corners, arc, transition = (
        np.concatenate([getattr(part, key) for part in parts]) for key in ("corners", "arc", "transition")
    )
    line = []
    for side, (start, end) in zip(better, pairwise(cuts), strict=True):
        track = (one, other)[side].layout.tracks[road]
        line.append(track.place[(track.station >= start[2 + side]) & (track.station < end[2 + side])])
    return fitted(Traverse(corners, arc, transition), np.concatenate(line), site.pieces[piece].rules)


def _merit_up_to(trial: Trial, road: int, station: Floats) -> Floats:
    plan, merits = trial.layout.plans[road], trial.merits[trial.share // 1 == road]
    return np.interp(
        station, np.linspace(plan.start_station, plan.end_station, len(merits) + 1), np.r_[0, np.cumsum(merits)]
    )
