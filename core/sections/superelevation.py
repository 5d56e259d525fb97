"""Superelevation: how much each curve is banked, and where the road turns into and out of that banking."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NOT_ZERO, SAME_STATION
from gradeline.core.plan.curvature import Curvature

BANKING_DIVISOR = 225.0
"""e = V2 / (225 R), in km/h and metres, needs no side friction at three quarters of the design speed."""
RUNOFF_SPEEDS, RUNOFF_GRADIENTS = (20, 50, 80, 100, 130), (0.008, 0.0065, 0.005, 0.0044, 0.0035)
"""In km/h, and how fast the road's edge then rises against the centreline."""
ON_THE_ARC = 1 / 3
"""The share that lies on the arc, of the runoff for which there is no spiral."""
LEAST_BANKING = 0.01
"""A curve that calls for less keeps the crown."""
NEARLY_FULL = 0.9
"""An estimated curve has its whole rate wherever it calls for this share of it."""
SHORT_BY = 0.0005
"""A rate that falls short by less reads the same at one decimal of a percent."""


class Standard(NamedTuple):
    """What holds at some stations. Crossfalls are fractions."""

    most: Floats
    speed: Floats
    """In km/h."""
    width: Floats
    """(station, side): of the parts that turn."""
    fall: Floats
    """(station, side): the crossfall on a straight."""


class Transition(NamedTuple):
    """The stations at which a curve's outer side passes between the usual crossfall and the full rate."""

    full: float
    level: float
    usual: float
    plane: bool = False
    """Whether the road turns on into a reverse curve as one plane. Then `usual` is `level`."""


@dataclass(frozen=True)
class BankedCurve:
    side: int
    """The outer side: 0 for the left, and 1 for the right."""
    start: float
    end: float
    """Of the arc, without its spirals."""
    curvature: float
    wanted: float
    """The rate that the speed and the radius call for."""
    rate: float
    """What there is room for."""
    twist: float
    """The most that the crossfall may change in a unit of length."""
    entry: Transition
    exit: Transition
    runoffs: tuple[float, float, float, float]
    """Level, full, full and level again, as they would lie with no other curve near."""

    @property
    def is_short(self) -> bool:
        return self.rate < self.wanted - SHORT_BY

    def outer_rise(self, station: Floats) -> Floats:
        """The outer side's rise, which goes on falling past the level points."""
        ramps = [(station - each.level) / (each.full - each.level or NOT_ZERO) for each in (self.entry, self.exit)]
        return self.rate * np.minimum(np.minimum(*ramps), 1)


class _Arc(NamedTuple):
    side: int
    start: float
    end: float
    curvature: float
    rate: float
    spirals: tuple[float, float]
    """Before and after: how long the spiral would be if it ran all the way to a level crossfall."""


def banked_curves(
    curvature: Curvature, breaks: Floats, standard: Callable[[Floats], Standard], metre: float
) -> list[BankedCurve]:
    """In order along the road. `breaks` are stations at which the standard may change."""
    arcs = _arcs(curvature, breaks, standard, metre)
    there = standard(np.array([(arc.start + arc.end) / 2 for arc in arcs]))
    twists = np.interp(there.speed, RUNOFF_SPEEDS, RUNOFF_GRADIENTS)[:, None] / there.width
    curves = [
        _alone(arc, float(twist[arc.side]), float(fall[arc.side]))
        for arc, twist, fall in zip(arcs, twists, there.fall, strict=True)
    ]
    hands = [list(run) for _, run in groupby(curves, key=lambda curve: curve.side)]
    for behind, ahead in pairwise(hands):
        _turn_over(behind, ahead)
    return [_within_room(curve) for hand in hands for curve in hand]


def _arcs(curvature: Curvature, breaks: Floats, standard: Callable[[Floats], Standard], metre: float) -> list[_Arc]:
    """The stretches that call for banking: arcs, and the sharp ends of spirals that have none."""
    station = np.union1d(curvature.station, np.clip(breaks, *curvature.station[[0, -1]]))
    station = station[np.diff(station, append=np.inf) > 10 * SAME_STATION]
    ends = np.column_stack([station[:-1], station[1:]])
    there, bend = standard(ends.mean(axis=1)), curvature.at(ends + SAME_STATION * np.array([1, -1]))
    most, side = there.most[:, None], (bend > 0).astype(int)
    rate = np.minimum(there.speed[:, None] ** 2 * np.abs(bend) * metre / BANKING_DIVISOR, most)
    # The outer side rises to at least the inner side's fall, so that the road drains one way.
    draining = np.minimum(np.take_along_axis(there.fall, 1 - side, 1), most)
    rate = np.where(rate >= np.minimum(LEAST_BANKING, most + NOT_ZERO), np.maximum(rate, draining), 0)
    estimated = []
    for turn in _turns_with_corners(ends, bend, rate, curvature.corners):
        estimated.append(_estimated_arc(ends[turn], bend[turn], rate[turn]))
        rate[turn] = 0
    is_spiral = ~np.isclose(bend[:, 0], bend[:, 1], rtol=1e-4, atol=0)

    def spiral(piece: int, step: int, full: float) -> float:
        """The length of the spirals that ease the curvature away from this piece's near end."""
        length, far = 0.0, (step + 1) // 2
        left = full
        while 0 <= piece < len(ends) and is_spiral[piece] and abs(bend[piece, far]) < abs(bend[piece, 1 - far]):
            length, left = length + ends[piece, 1] - ends[piece, 0], rate[piece, far]
            piece += step
        return length * full / (full - left) if left < full else 0.0

    arcs: list[_Arc] = []
    for piece, sharp in enumerate(np.abs(bend).argmax(axis=1).tolist()):
        if not (full := float(rate[piece, sharp])):
            continue
        start, end = ends[piece, [sharp, sharp] if is_spiral[piece] else [0, 1]].tolist()
        behind, ahead = piece - 1 + (is_spiral[piece] and sharp), piece + 1 - (is_spiral[piece] and not sharp)
        spirals = spiral(behind, -1, full), spiral(ahead, 1, full)
        arc = _Arc(int(side[piece, sharp]), start, end, abs(float(bend[piece, sharp])), full, spirals)
        if arcs and _is_same(arcs[-1], arc):
            first = arcs.pop()
            arc = arc._replace(start=first.start, spirals=(first.spirals[0], spirals[1]))
        arcs.append(arc)
    # A spiral that a break divides is sharpest at its far end only.
    inner = [np.isclose(curvature.station, arc.start, rtol=0, atol=100 * SAME_STATION).any() for arc in arcs]
    arcs = [arc for arc, is_end in zip(arcs, inner, strict=True) if is_end or arc.end > arc.start]
    return sorted([*arcs, *estimated], key=lambda arc: arc.start)


def _is_same(one: _Arc, other: _Arc) -> bool:
    alike = np.allclose([one.curvature, one.rate], [other.curvature, other.rate], rtol=1e-3, atol=0)
    return alike and one.side == other.side and other.start - one.end < 100 * SAME_STATION


def _turns_with_corners(ends: Floats, bend: Floats, rate: Floats, corners: Floats) -> Iterator[slice]:
    """Runs of pieces that are banked to one side, and whose curvature is only estimated."""
    hand = np.sign(bend.sum(axis=1)) * rate.any(axis=1)
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(hand)) + 1).tolist(), len(hand)]):
        if hand[first] and np.ptp(np.searchsorted(corners, [ends[first, 0], ends[stop - 1, 1]])):
            yield slice(first, stop)


def _estimated_arc(ends: Floats, bend: Floats, rate: Floats) -> _Arc:
    """One for the whole turn, whose gentler ends count as its spirals."""
    held = ends[rate >= NEARLY_FULL * rate.max()]
    start, end, side = float(held[0]), float(held[-1]), int(bend.sum() > 0)
    spirals = start - float(ends[0, 0]), float(ends[-1, 1]) - end
    return _Arc(side, start, end, float(np.abs(bend).max()), float(rate.max()), spirals)


def _alone(arc: _Arc, twist: float, fall: float) -> BankedCurve:
    """The runoff lies over the spiral. What a spiral has no room for lies a third on the arc, up to its middle."""
    transitions, least = [], arc.rate / twist
    for at, outward, spiral in ((arc.start, -1, arc.spirals[0]), (arc.end, 1, arc.spirals[1])):
        full = at - outward * min(ON_THE_ARC * max(least - spiral, 0), (arc.end - arc.start) / 2)
        runoff = outward * max(least, spiral)
        transitions.append(Transition(full, full + runoff, full + runoff * max(1 + fall / arc.rate, 0)))
    entry, leaving = transitions
    runoffs = entry.level, entry.full, leaving.full, leaving.level
    return BankedCurve(arc.side, arc.start, arc.end, arc.curvature, arc.rate, arc.rate, twist, entry, leaving, runoffs)


def _turn_over(behind: list[BankedCurve], ahead: list[BankedCurve]) -> None:
    """Between curves of opposite hands that leave less than a runout of the usual crossfall, turn as one plane."""
    one, other = max(behind, key=lambda curve: curve.exit.usual), min(ahead, key=lambda curve: curve.entry.usual)
    if other.entry.usual - one.exit.usual >= max(one.exit.usual - one.exit.level, 0):
        return
    share = one.rate / (one.rate + other.rate)
    level = one.exit.level + share * (other.entry.level - one.exit.level)
    level = min(max(level, behind[-1].end), ahead[0].start)
    for at, curve in enumerate(behind):
        if curve is one or curve.exit.usual > level:
            full = min(curve.exit.full, level - curve.rate / curve.twist)
            behind[at] = replace(curve, exit=Transition(full, level, level, plane=True))
    for at, curve in enumerate(ahead):
        if curve is other or curve.entry.usual < level:
            full = max(curve.entry.full, level + curve.rate / curve.twist)
            ahead[at] = replace(curve, entry=Transition(full, level, level, plane=True))


def _within_room(curve: BankedCurve) -> BankedCurve:
    """Where the runoffs in and out cross, the curve is banked only as far as they meet."""
    entry, leaving = curve.entry, curve.exit
    if entry.full <= leaving.full:
        return curve
    share = max((leaving.level - entry.level) / (entry.full - entry.level + leaving.level - leaving.full), 1e-6)
    peak = entry.level + share * (entry.full - entry.level)
    return replace(curve, rate=share * curve.rate, entry=entry._replace(full=peak), exit=leaving._replace(full=peak))


def banked_falls(curves: list[BankedCurve], station: Floats, usual: Floats) -> Floats:
    """The (station, side) crossfalls at these rising stations, of which `usual` are those on a straight."""
    # (station, outer side): the rise of the outer side and the fall of the inner one, where a curve sets them.
    rise, fall = np.full((2, *usual.shape), np.nan)
    for curve in curves:
        near = slice(np.searchsorted(station, curve.entry.usual), np.searchsorted(station, curve.exit.usual, "right"))
        at, outer, inner = station[near], usual[near, curve.side], usual[near, 1 - curve.side]
        turned = curve.outer_rise(at)
        plane = (curve.entry.plane & (at < curve.entry.full)) | (curve.exit.plane & (at > curve.exit.full))
        for values, least in ((rise, -outer), (fall, inner)):
            own = np.where(plane & (curve.rate >= least), turned, np.maximum(turned, least))
            own[~plane & (turned < least)] = np.nan
            values[near, curve.side] = np.fmax(values[near, curve.side], own)
    banked = np.where(np.isnan(fall[:, ::-1]), usual, fall[:, ::-1])
    banked = np.where(np.isnan(rise), banked, -rise)
    # Beside a curve that has no room even for the usual crossfall, the crown itself must flatten in time.
    steepest = np.abs(usual).max()
    for curve in curves:
        for level, inward in (
            (each.level, sense) for each, sense in ((curve.entry, 1), (curve.exit, -1)) if each.plane
        ):
            near = slice(*np.searchsorted(station, sorted([level, level + inward * steepest / curve.twist])))
            most = curve.twist * np.abs(station[near, None] - level)
            banked[near] = np.clip(banked[near], -most, most)
    return banked
