"""What stands along a built road besides its earth: walls, culverts, and the banking of its curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.project.works import Works
from gradeline.core.results.outlines import DAYLIGHT, Outlines, stretches
from gradeline.core.sections.features import Culverts
from gradeline.core.sections.superelevation import BankedCurve
from gradeline.core.sections.sweep import SweptRoad

SIDES = ("left", "right")


@dataclass(frozen=True, eq=False)
class Wall:
    """A retaining wall. Its arrays run along it, and `place` is east + i north, or NaN without coordinates."""

    road: str
    side: str
    holds: str
    """Either "cut" or "fill"."""
    station: Floats
    place: Floats
    foot: Floats
    top: Floats
    length: float
    area: float
    """Of its face."""

    @property
    def height(self) -> float:
        """The greatest."""
        return float((self.top - self.foot).max())


@dataclass(frozen=True, eq=False)
class Culvert:
    """A culvert, square to its road from the left daylight point to the right one."""

    road: str
    stream: str
    station: float
    bed: float
    """The ground at the centreline."""
    place: Floats
    """Its two ends, as east + i north."""
    ground: Floats
    """At the two ends."""
    length: float


@dataclass(frozen=True, eq=False)
class Guardrail:
    """A run of guardrail along the road's edge. Its arrays run along it, as a `Wall`'s do."""

    road: str
    side: str
    station: Floats
    place: Floats
    height: Floats
    """Of the finished road's edge."""
    length: float


@dataclass(frozen=True)
class Banking:
    """The superelevation of one curve, by the stations at which its outer side changes."""

    start: float
    level_in: float
    """Where the outer side passes through level, or else `start`."""
    full_from: float
    full_to: float
    level_out: float
    end: float
    rate: float
    """As a fraction: positive where the road falls to the right."""


def walls_of(name: str, swept: SweptRoad, middles: Outlines) -> Iterator[Wall]:
    """`middles` has the outline of each slice."""
    slices, length = swept.solid.slices, swept.measured.boundary[:, 0]
    # A fan of slices at a corner has no length on its inside, and so does not part a wall.
    for side, words in enumerate(SIDES):
        index = np.flatnonzero(slices.length + length[:, side] > 0)
        ends = middles.height[index, side, -2:]
        holds_fill = ends[:, 0] > ends[:, 1]
        # A wall along less than half of a slice is paid for, but is not in its outline.
        stands = (swept.wall[index, side] > 0) & (ends[:, 0] != ends[:, 1])
        # A wall at the road's edge and one at the slope's end are two walls.
        at_edge = swept.reach[index, side] <= swept.solid.sections.shape.hinge[2 * index + side]
        kind = np.where(stands, 4 * middles.run[index] + 2 * at_edge + holds_fill, -1)
        for stretch in (stretch for stretch in stretches(kind) if kind[stretch.start] >= 0):
            at, padded = index[stretch], np.r_[stretch.start, stretch, stretch.stop - 1]
            station = np.r_[slices.station[at[0], 0], slices.middle[at], slices.station[at[-1], 1]]
            along = np.exp(1j * middles.heading[index[padded]]) * (station - slices.middle[index[padded]])
            place = middles.points[index[padded], side, DAYLIGHT] + along
            foot, top = np.sort(ends[padded]).T
            area, holds = swept.wall[at, side] @ length[at, side], "fill" if holds_fill[stretch.start] else "cut"
            yield Wall(name, words, holds, station, place, foot, top, float(length[at, side].sum()), float(area))


def guardrails_of(works: Works, above: float, swept: SweptRoad, middles: Outlines) -> Iterator[Guardrail]:
    """`middles` has the finished road at each slice."""
    slices, share = swept.solid.slices, works.share_above(above)[:, 0]
    length, edge = share * swept.measured.edge_length[:, 0], middles.edge - 1
    for side, words in enumerate(SIDES):
        index = np.flatnonzero(slices.length > 0)
        # Where another road takes over most of the ground, there is none.
        kind = np.where(length[index, side] > share[index, side] * slices.length[index] / 4, middles.run[index], -1)
        for at in (index[stretch] for stretch in stretches(kind) if kind[stretch.start] >= 0):
            padded = np.r_[at[0], at, at[-1]]
            half = slices.length[padded] * (share[padded, side] - 0.5 * (len(at) > 1)) / (1 + (len(at) == 1))
            run = np.r_[-half[0], np.zeros(len(at)), half[-1]]
            place = middles.points[padded, side, edge] + np.exp(1j * middles.heading[padded]) * run
            order = np.argsort(station := slices.middle[padded] + run, kind="stable")
            inside = order[(station[order] >= station[0]) & (station[order] <= station[-1])]
            whole, height = float(length[at[0] : at[-1] + 1, side].sum()), middles.height[padded, side, edge]
            yield Guardrail(works.road, words, station[inside], place[inside], height[inside], whole)


def culverts_of(name: str, crossings: Culverts, streams: Sequence[str], middles: Outlines) -> Iterator[Culvert]:
    """A stream under a bridge has none."""
    for number in np.flatnonzero(crossings.slice >= 0):
        place, ground = (values[crossings.slice[number], :, DAYLIGHT] for values in (middles.points, middles.ground))
        station, bed = float(crossings.station[number]), float(crossings.bed[number])
        yield Culvert(name, streams[crossings.stream[number]], station, bed, place, ground, abs(place[1] - place[0]))


def banking_of(curves: Sequence[BankedCurve], start: float, end: float) -> list[Banking]:
    """Those between these stations, in order. One ends where the next takes over, so none overlap."""
    curves = [curve for curve in curves if curve.exit.usual > start and curve.entry.usual < end]
    handovers = np.maximum.accumulate([start, *(_handover(*pair) for pair in pairwise(curves)), end]).clip(start, end)
    found: list[Banking] = []
    for curve, (first, last) in zip(curves, pairwise(handovers), strict=False):
        entry, leaving = curve.entry, curve.exit
        stations = np.clip(
            [entry.usual, entry.level, entry.full, leaving.full, leaving.level, leaving.usual], first, last
        )
        banking = Banking(*(*stations.tolist(), curve.rate * (1 - 2 * curve.side)))
        if found and found[-1].rate == banking.rate and found[-1].full_to >= banking.full_from:
            before = found.pop()
            banking = replace(banking, start=before.start, level_in=before.level_in, full_from=before.full_from)
        found += [banking] * (banking.end > banking.start)
    return found


def _handover(one: BankedCurve, other: BankedCurve) -> float:
    """The station from which the later of two curves banks the road."""
    if one.side != other.side or one.exit.usual <= other.entry.usual:
        return (one.exit.usual + other.entry.usual) / 2
    station = np.unique([one.entry.full, one.exit.full, other.entry.full, other.exit.full])
    lead = other.outer_rise(station) - one.outer_rise(station)
    return float(np.interp(0, np.maximum.accumulate(lead), station))
