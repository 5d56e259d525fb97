"""Ground that several slices reach, as at a junction or inside a hairpin, and which of them shapes it.

A formation goes before any slope, and among formations the one with the nearest centreline. Among slopes the deepest
cut goes first, and then the highest fill. So each place is counted once. Places on the map are complex numbers.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import NO_COEFFICIENT, ROUNDING

FORMATION_RANK, CUT_RANK = 2000.0, 1000.0
"""In metres, and far above any depth."""
BLEND = 0.02
"""In metres: claims that rank about this close share a place, so that volumes change smoothly with the profile."""
TRESPASS = 0.05
"""In metres: how much nearer another part of a road a daylight point must be, before overlaps are looked for."""
FARTHEST = 150.0
"""In metres. Farther out, a slope that has not met the ground is a fault of the design, and is counted whole."""
# Each cell is tried at these shares of the way along its slice and out from its inner side.
ALONG, OUTWARD = np.array([1, 3, 5, 7]) / 8, np.array([3, 7, 1, 5]) / 8
SHRUNK = 0.02
"""The share by which footprints are made narrower, so that neighbours, which only touch, do not count."""


@dataclass(frozen=True, eq=False)
class Footprints:
    """Half slices of all roads at one profile, left and right in turn."""

    place: Floats
    """(half, 2): the centreline at the slice's start and at its end."""
    outward: Floats
    """(half, 2): unit steps along the two lines that bound it."""
    edge: Floats
    corner: Floats
    """(half, corner): the distances of the outline's corners. The last is the daylight point."""
    height: Floats
    metre: float

    @cached_property
    def reach(self) -> Floats:
        """The daylight point, or the place where the two bounding lines meet if that is nearer."""
        apart = self.place[:, 1] - self.place[:, 0]
        forward = self._forward.mean(axis=1)
        closing = -_dot(self.outward[:, 1] - self.outward[:, 0], forward)
        meeting = np.divide(_dot(apart, forward), closing, out=np.full(len(apart), np.inf), where=closing > ROUNDING)
        return np.minimum(np.minimum(self.corner[:, -1], meeting), FARTHEST * self.metre)

    @cached_property
    def _forward(self) -> Floats:
        """(half, 2): unit steps in the direction of stationing."""
        return self.outward * np.resize([-1j, 1j], len(self.outward))[:, None]

    def ray(self, half: Ints, along: Any) -> tuple[Floats, Floats]:
        """The origin and the unit step of the line that lies this share of the way through each slice."""
        place, outward = (
            ends[half, 0] + along * (ends[half, 1] - ends[half, 0]) for ends in (self.place, self.outward)
        )
        return place, outward / np.abs(outward)

    def overlaps(self) -> tuple[Ints, Ints]:
        """Every ordered pair of halves that cover some of the same ground."""
        from scipy.spatial import KDTree

        # Where two overlap, one of them ends nearer to some other part of a road than to its own.
        origin, outward = self.ray(np.arange(len(self.edge)), 0.5)
        nearest = KDTree(_xy(origin[::2])).query(_xy(origin + outward * self.reach))[0]
        trespassing = np.flatnonzero(nearest < self.reach - TRESPASS * self.metre)
        if not len(trespassing):
            return trespassing, trespassing

        import shapely

        (first, out_first), (last, out_last) = (self.ray(np.arange(len(origin)), at) for at in (SHRUNK, 1 - SHRUNK))
        near, far = SHRUNK * self.edge, self.reach
        ring = [first + near * out_first, first + far * out_first, last + far * out_last, last + near * out_last]
        shapes = np.where(far > near, shapely.polygons(_xy(np.column_stack(ring))), None)
        one, other = shapely.STRtree(shapes).query(shapes[trespassing], "intersects")
        pairs = np.unique(np.r_[trespassing[one] * len(origin) + other, other * len(origin) + trespassing[one]])
        one, other = np.divmod(pairs, len(origin))
        return one[one != other], other[one != other]

    def crossing(self, half: Ints, origin: Floats, step: Floats) -> tuple[Floats, Floats]:
        """From what distance to what distance these rays run between the bounding lines of these halves."""
        enters, leaves = np.zeros(len(half)), np.full(len(half), np.inf)
        for end, inward in ((0, self._forward[half, 0]), (1, -self._forward[half, 1])):
            inside, gain = _dot(origin - self.place[half, end], inward), _dot(step, inward)
            at = -inside / np.where(np.abs(gain) > NO_COEFFICIENT, gain, NO_COEFFICIENT)
            enters = np.where(gain >= -NO_COEFFICIENT, np.maximum(enters, at), enters)
            leaves = np.where(gain < -NO_COEFFICIENT, np.minimum(leaves, at), leaves)
        return enters, leaves

    def rank(self, half: Ints, distance: Floats, ground: Floats) -> Floats:
        """In metres: the strength of each half's claim to a place this far out, whose ground is this high."""
        corner, height = self.corner[half], self.height[half]
        share = np.clip((distance[:, None] - corner[:, :-1]) / np.maximum(np.diff(corner), NO_COEFFICIENT), 0, 1)
        above = (height[:, 0] + (share * np.diff(height)).sum(axis=1) - ground) / self.metre
        return strength(distance <= self.edge[half], distance / self.metre, above, self._digs[half])

    @cached_property
    def _digs(self) -> Bools:
        return digs(self.height)


def strength(on_formation: Bools, distance: Floats, above: Floats, may_dig: Bools) -> Floats:
    """Of claims to places this far from their centreline and this far above the ground, both in metres."""
    # The outline's own ground is a little way off, so a fill must not be taken for a cut at its toe.
    slope = np.where((above < 0) & may_dig, CUT_RANK - above, above)
    return np.where(on_formation, FORMATION_RANK - distance, slope)


def digs(height: Floats) -> Any:
    """Whether outlines with these (..., corner) heights rise anywhere past the formation's edge, as no fill does."""
    return (np.diff(height[..., 1:]) > ROUNDING).any(axis=-1)


def shares(footprints: Footprints, overlaps: tuple[Ints, Ints], distance: Floats, ground: Floats) -> Floats:
    """(half, point): the share of each cell that its own half shapes.

    `distance` and `ground` are (half, point), for the halves that come first in `overlaps`, in order.
    """
    contested, line = np.unique(overlaps[0], return_inverse=True)
    points = distance.shape[1]
    # A distance with its half's number in front, so that all halves are searched at once.
    span = 2 * FARTHEST * footprints.metre
    rivalry = np.zeros((len(ALONG), distance.size))
    for sample, (along, outward) in enumerate(zip(ALONG, OUTWARD, strict=True)):
        out, height = (
            (values + outward * np.diff(values, append=values[:, -1:])).ravel() for values in (distance, ground)
        )
        key = np.minimum(out, 0.75 * span) + span * np.repeat(np.arange(len(contested)), points)
        origin, step = footprints.ray(overlaps[0], along)
        enters, leaves = footprints.crossing(overlaps[1], origin, step)
        # The cell that holds the daylight point is tried too.
        last = np.minimum(np.searchsorted(key, footprints.reach[overlaps[0]] + span * line) + 1, (line + 1) * points)
        first, stop = (np.searchsorted(key, np.clip(at, 0, 0.6 * span) + span * line) for at in (enters, leaves))
        pair, rank = expand(np.maximum(np.minimum(stop, last) - first, 0))
        cell, mine, rival = first[pair] + rank, overlaps[0][pair], overlaps[1][pair]

        centre, direction = footprints.ray(rival, 0.5)
        there = _dot(origin[pair] + out[cell] * step[pair] - centre, direction)
        claimed = (there >= 0) & (there <= footprints.reach[rival])
        cell, mine, rival, there = cell[claimed], mine[claimed], rival[claimed], there[claimed]
        lead = footprints.rank(rival, there, height[cell]) - footprints.rank(mine, out[cell], height[cell])
        rivalry[sample] = np.bincount(cell, np.exp(np.clip(lead / BLEND, -30, 30)), distance.size)
    return (1 / (1 + rivalry)).mean(axis=0).reshape(distance.shape)


def _dot(one: Floats, other: Floats) -> Floats:
    return one.real * other.real + one.imag * other.imag


def _xy(place: Floats) -> Floats:
    return np.stack([place.real, place.imag], axis=-1)
