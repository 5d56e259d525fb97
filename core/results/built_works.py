"""What stands along a built road besides its earth: walls, culverts, and the banking of its curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.results.outlines import DAYLIGHT, Outlines, stretches
from gradeline.core.sections.along import STEP_METRES, Along
from gradeline.core.sections.features import Culverts
from gradeline.core.sections.slices import divided
from gradeline.core.sections.sweep import SweptRoad

SIDES = ("left", "right")
SAME_CROSSFALL = 6
"""Decimals."""
LEAST_DIP = 0.005
"""Two curves are banked as one unless the crossfall dips by this much between them."""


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


def culverts_of(name: str, crossings: Culverts, streams: Sequence[str], middles: Outlines) -> Iterator[Culvert]:
    """A stream under a bridge has none."""
    for number in np.flatnonzero(crossings.slice >= 0):
        place, ground = (values[crossings.slice[number], :, DAYLIGHT] for values in (middles.points, middles.ground))
        station, bed = float(crossings.station[number]), float(crossings.bed[number])
        yield Culvert(name, streams[crossings.stream[number]], station, bed, place, ground, abs(place[1] - place[0]))


def banking_of(along: Along, ends: Floats, metre: float) -> list[Banking]:
    """In order along the road."""
    station = divided(ends, np.diff(ends) / (STEP_METRES * metre))
    rise, usual = (
        -shaped.shape(station).fall.reshape(-1, 2).round(SAME_CROSSFALL) for shaped in (along, Along(along.road, None))
    )
    found: list[Banking] = []
    for side, sign in enumerate((1, -1)):
        lifted = rise[:, side] > usual[:, side]
        for stretch in (stretch for stretch in stretches(lifted) if lifted[stretch.start]):
            around = slice(max(stretch.start - 1, 0), stretch.stop + 1)
            found += _curves(station[around], rise[around, side], sign)
    return sorted(found, key=lambda curve: curve.start)


def _curves(station: Floats, rise: Floats, sign: int) -> Iterator[Banking]:
    """One for each peak in the rise of the outer side."""
    from scipy.signal import find_peaks

    # Padded, so that a road may start or end in a curve.
    peaks = find_peaks(np.r_[-1, rise, -1], plateau_size=1, prominence=LEAST_DIP)[1]
    first, last = peaks["left_edges"] - 1, peaks["right_edges"] - 1
    dips = [after + rise[after:before].argmin() for after, before in zip(last, first[1:], strict=False)]
    for start, full_from, full_to, end in zip([0, *dips], first, last, [*dips, len(rise) - 1], strict=True):
        level_in, level_out = (
            np.interp(0, rise[index], station[index])
            for index in (np.arange(start, full_from + 1), np.arange(end, full_to - 1, -1))
        )
        stations = station[start], level_in, station[full_from], station[full_to], level_out, station[end]
        yield Banking(*map(float, (*stations, sign * rise[full_from])))
