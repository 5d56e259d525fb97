"""The solid that the templates sweep along the plans at one set of profiles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.cross_sections import measured, padded, stacked
from gradeline.core.sections.half_sections import HalfSections, Measures
from gradeline.core.sections.shape import halves_of
from gradeline.core.sections.shared_ground import Footprints, digs, shares
from gradeline.core.sections.solid import Solid

KEPT_SLICES = 3000
"""A larger network builds its half sections anew for each measure, since they take about 20 kB a slice."""


@dataclass(frozen=True, eq=False)
class SweptRoad:
    solid: Solid
    profile: Profile
    offset: Floats
    """By slice."""
    reach: Floats
    """(slice, side): from the centreline to the daylight point."""
    digs: Bools
    """(slice, side): whether the slope is a cut."""
    shared: Ints
    """The half slices, in order, that share ground with another."""
    share: Floats
    """(shared half, point): how much of each cell counts here."""
    kept: list[tuple[Ints, HalfSections]] | None = field(default=None, repr=False)
    """The half sections, once they are built. Copies with other walls share them. None in a large network."""

    def breadth(self, index: Ints, distance: Floats) -> Floats:
        breadth = self.solid.slices.breadth(index, distance)
        _, here, there = np.intersect1d(halves_of(index), self.shared, assume_unique=True, return_indices=True)
        points = min(breadth.shape[1], self.share.shape[1])
        breadth[here, :points] *= self.share[there, :points]
        return breadth

    def measure(self, raised: Floats) -> Measures:
        """Volumes and areas, with the slices `raised` by (slice, k). Shared ground stays divided as it is now."""
        sections, offset = self.solid.sections, self.offset[:, None] + raised
        if self.kept is None:
            return sections.measure(np.arange(len(offset)), offset, self.breadth)
        if not self.kept:
            self.kept.extend(sections.batches(np.arange(len(offset)), self.breadth))
        walls = sections.walls
        return measured(((at, halves.with_walls(walls and walls.at(at))) for at, halves in self.kept), offset)

    @cached_property
    def measured(self) -> Measures:
        """At the profile itself, so the second axis has one entry."""
        walls, level = self.solid.sections.walls, np.zeros((len(self.offset), 1))
        if walls is None or walls.built is None or not (part := walls.built % 1).any():
            return self.measure(level)
        # A wall that runs along a part of a slice counts for that part.
        whole = self.with_walls(built=np.floor(walls.built))
        blended, without = (list(whole.measured) for _ in range(2))
        for side in (0, 1):
            more = whole.with_walls(built=np.floor(walls.built) + (part > 0) * (np.arange(len(part)) % 2 == side))
            for number, (after, before) in enumerate(zip(more.measured, without, strict=True)):
                blended[number] = blended[number] + ((after - before).T * part[side::2]).T
        return Measures(*blended)

    def measure_at_prices(self, raised: Floats, earth_price: Floats) -> Measures:
        """The same, with the walls that pay at these (slice, cut then fill) prices, and near the profile its own."""
        walls = self.solid.sections.walls
        if walls is None:
            return self.measure(raised)
        free = self.with_walls(built=None, earth_price=earth_price)
        if walls.built is None:
            return free.measure(raised)
        # Where these prices would choose otherwise, it takes twice that gain to change the choice.
        gain = 2 * free.measured.wall_gain.ravel()
        free = free.with_walls(
            least_gain=np.where(walls.built > 0.5, np.minimum(gain, 0) - ROUNDING, np.maximum(gain, 0))
        )
        # What is left is the wall that runs along a part of a slice.
        fields = zip(free.measure(raised), self.measured, free.measured, strict=True)
        return Measures(*(np.maximum(values + true - rounded, 0) for values, true, rounded in fields))

    def with_walls(self, **changes: Any) -> "SweptRoad":
        """With these fields of its `WallRule` changed. Shared ground stays divided as it is now."""
        return replace(self, solid=replace(self.solid, sections=self.solid.sections.with_walls(**changes)))

    @property
    def volume(self) -> Floats:
        """(slice, cut of each material then fill), in cubed lengths."""
        return np.column_stack([self.measured.cut[:, 0], self.measured.fill[:, 0]])

    @property
    def wall(self) -> Floats:
        """(slice, side): the height of the wall that stands at the reach, or 0."""
        # Where another road takes over most of the ground, there is no wall.
        stands = self.measured.boundary[:, 0] > self.solid.slices.length[:, None] / 4
        return np.where(stands, self.measured.wall[:, 0], 0)


def sweep(solids: Sequence[Solid], profiles: Sequence[Profile]) -> list[SweptRoad]:
    roads, outlines, small = [], [], sum(len(solid.slices) for solid in solids) <= KEPT_SLICES
    for solid, profile in zip(solids, profiles, strict=True):
        # To a thousandth of a millimetre, since a solver's rounding must not dig or fill.
        offset = np.round(profile.elevation_at(solid.slices.middle) - solid.sections.ground, 6)
        batches = solid.sections.batches(np.arange(len(offset)), solid.slices.breadth)
        kept = list(batches) if small else None
        distance, height = _outline(solid, kept or batches, offset)
        outlines.append((distance, height))
        unshared = np.zeros(0, int), np.ones((0, 0))
        roads.append(SweptRoad(solid, profile, offset, distance[..., -1], digs(height), *unshared, kept))
    located = [number for number, solid in enumerate(solids) if solid.slices.x is not None]
    if not located:
        return roads

    footprints = _footprints([solids[number] for number in located], [outlines[number] for number in located])
    one, other = footprints.overlaps()
    first = np.cumsum([0, *(2 * len(solids[number].slices) for number in located)])
    for number, start, pairs in zip(located, first, pairwise(np.searchsorted(one, first)), strict=False):
        if pairs[0] < pairs[1]:
            overlaps, sections = (one[slice(*pairs)], other[slice(*pairs)]), solids[number].sections
            shared = np.unique(overlaps[0]) - start
            distance, heights = sections.lines.padded(2 * sections.place[shared // 2] + shared % 2)
            share = shares(footprints, overlaps, distance, heights[0] + sections.ground[shared // 2, None])
            roads[number] = replace(roads[number], shared=shared, share=share, kept=[] if small else None)
    return roads


def _outline(solid: Solid, batches: Iterable[tuple[Ints, HalfSections]], offset: Floats) -> tuple[Floats, Floats]:
    """Distances and absolute heights (slice, side, corner)."""
    parts = [(halves_of(at), halves.outline(offset[at])) for at, halves in batches]
    distance, height = (
        stacked([(at, both[part]) for at, both in parts]).reshape(len(offset), 2, -1) for part in (0, 1)
    )
    return distance, height + solid.sections.ground[:, None, None]


def _footprints(solids: list[Solid], outlines: list[tuple[Floats, Floats]]) -> Footprints:
    x, y, heading = (np.concatenate([getattr(solid.slices, key) for solid in solids]) for key in ("x", "y", "heading"))
    # Measured from the first point, coordinates of any size keep their precision.
    place = np.repeat((x - x[0, 0]) + 1j * (y - y[0, 0]), 2, axis=0)
    outward = np.repeat(np.exp(1j * heading), 2, axis=0) * np.resize([1j, -1j], len(place))[:, None]
    edge = np.concatenate([solid.sections.shape.edge for solid in solids])
    corners = max(distance.shape[2] for distance, _ in outlines)
    distance, height = (
        np.concatenate([padded(both[part].reshape(-1, both[part].shape[2]), corners) for both in outlines])
        for part in (0, 1)
    )
    return Footprints(place, outward, edge, distance, height, solids[0].sections.strata.metre)
