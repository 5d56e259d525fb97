"""The solid that the templates sweep along the plans at one set of profiles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.cross_sections import Sections, padded, stacked
from gradeline.core.sections.shared_ground import Footprints, digs, shares
from gradeline.core.sections.solid import Solid


@dataclass(frozen=True, eq=False)
class SweptRoad:
    solid: Solid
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

    def breadth(self, index: Ints, distance: Floats) -> Floats:
        breadth = self.solid.slices.breadth(index, distance)
        _, here, there = np.intersect1d(_halves(index), self.shared, assume_unique=True, return_indices=True)
        points = min(breadth.shape[1], self.share.shape[1])
        breadth[here, :points] *= self.share[there, :points]
        return breadth

    def volumes(self, raised: Floats) -> Floats:
        """(slice, k, cut of each material then fill), in cubed lengths, with the slices `raised` by (slice, k).

        Shared ground stays divided as it is now.
        """
        sections = self.solid.sections
        volume = np.empty((*raised.shape, len(sections.strata.cut_slope) + 1))
        for at, halves in sections.batches(np.arange(len(raised)), self.breadth):
            offset = (self.offset[at, None] + raised[at]).ravel()
            cut, fill = halves.areas(np.repeat(np.arange(len(at)), raised.shape[1]), offset)
            volume[at] = np.column_stack([cut, fill]).reshape(len(at), *volume.shape[1:])
        return volume

    @cached_property
    def volume(self) -> Floats:
        """(slice, cut of each material then fill), in cubed lengths."""
        return self.volumes(np.zeros((len(self.offset), 1)))[:, 0]


def sweep(solids: Sequence[Solid], profiles: Sequence[Profile]) -> list[SweptRoad]:
    roads, outlines = [], []
    for solid, profile in zip(solids, profiles, strict=True):
        # To a thousandth of a millimetre, since a solver's rounding must not dig or fill.
        offset = np.round(profile.elevation_at(solid.slices.middle) - solid.sections.ground, 6)
        distance, height = _outline(solid.sections, offset)
        outlines.append((distance, height))
        roads.append(SweptRoad(solid, offset, distance[..., -1], digs(height), np.zeros(0, int), np.ones((0, 0))))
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
            roads[number] = replace(roads[number], shared=shared, share=share)
    return roads


def _halves(index: Ints) -> Ints:
    return (2 * index[:, None] + np.arange(2)).ravel()


def _outline(sections: Sections, offset: Floats) -> tuple[Floats, Floats]:
    """Distances and absolute heights (slice, side, corner)."""
    parts = [(_halves(at), halves.outline(offset[at])) for at, halves in sections.batches(np.arange(len(offset)))]
    distance, height = (
        stacked([(at, both[part]) for at, both in parts]).reshape(len(offset), 2, -1) for part in (0, 1)
    )
    return distance, height + sections.ground[:, None, None]


def _footprints(solids: list[Solid], outlines: list[tuple[Floats, Floats]]) -> Footprints:
    x, y, heading = (np.concatenate([getattr(solid.slices, key) for solid in solids]) for key in ("x", "y", "heading"))
    # Measured from the first point, coordinates of any size keep their precision.
    place = np.repeat((x - x[0, 0]) + 1j * (y - y[0, 0]), 2, axis=0)
    outward = np.repeat(np.exp(1j * heading), 2, axis=0) * np.resize([1j, -1j], len(place))[:, None]
    edge = np.repeat(np.concatenate([solid.sections.edge for solid in solids]), 2)
    corners = max(distance.shape[2] for distance, _ in outlines)
    distance, height = (
        np.concatenate([padded(both[part].reshape(-1, both[part].shape[2]), corners) for both in outlines])
        for part in (0, 1)
    )
    return Footprints(place, outward, edge, distance, height, solids[0].sections.strata.metre)
