"""The ground as the earthwork leaves it: facets between neighbouring outlines, and the one that shapes each place."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.results.outlines import Outlines, stretches, xy
from gradeline.core.sections.shared_ground import strength

LEAN = 0.01
"""In metres: a wall's face is given this much breadth on the map, since a surface has one height at each place."""
MARGIN = 2e-4
"""In metres: a place this far outside a facet still counts as on it."""
COVERED = 0.02
"""In metres: a crease that misses the surface by more lies under other earthwork."""
SMALLEST_FACET = 1e-8
"""In square metres."""
PLACES_AT_ONCE = 5_000


class Facets(NamedTuple):
    """Triangles with their corners anticlockwise. Each array is (facet, corner), but for the last."""

    place: Floats
    height: Floats
    ground: Floats
    distance: Floats
    strip: Ints
    """0 on a formation, and counting outward."""


class FinishedGround:
    """Formations or finished roads, with ditches and slopes. Where roads overlap, the rule of the volumes holds."""

    def __init__(self, corridors: Sequence[Outlines], metre: float) -> None:
        self.metre, self._corridors = metre, corridors
        nothing = (np.zeros((0, 3), complex), *np.zeros((3, 0, 3)), np.zeros(0, int))
        parts = [facets for corridor in corridors for run in corridor.runs() for facets in _facets(run, metre)]
        self.facets = Facets(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    @cached_property
    def _tree(self) -> Any:
        import shapely

        corners, margin = xy(self.facets.place), MARGIN * self.metre
        return shapely.STRtree(shapely.box(*(corners.min(axis=1) - margin).T, *(corners.max(axis=1) + margin).T))

    @cached_property
    def _sides(self) -> tuple[Floats, Floats]:
        """(side, facet): where each starts, and the turn that lays its inward direction due east."""
        start = np.ascontiguousarray(self.facets.place.T)
        along = np.roll(start, -1, axis=0) - start
        return start, (1j * along / np.abs(along)).conj()

    def heights(self, x: Floats, y: Floats) -> Floats:
        """Heights in the shape of `x`; NaN where the ground is left as it is."""
        place = np.ravel(x + 1j * y)
        height = np.full(len(place), np.nan)
        for start in range(0, len(place), PLACES_AT_ONCE):
            batch = slice(start, start + PLACES_AT_ONCE)
            covered, found = self._shaped(place[batch])
            height[start + covered] = found
        return height.reshape(np.shape(x))

    def breaklines(self) -> Iterator[tuple[str, Floats]]:
        """The name and the (point, 3) line of each crease along the roads, wherever no other earthwork covers it."""
        for run in (_leaning(run, self.metre) for corridor in self._corridors for run in corridor.runs()):
            shown = np.abs(self.heights(run.points.real, run.points.imag) - run.height) < COVERED * self.metre
            # A corner that a section lacks repeats the next.
            shown[..., :-1] &= np.diff(run.distance) > MARGIN * self.metre
            shown[:, 1, 0] = False
            for side, corner in np.argwhere(shown.any(axis=0)).tolist():
                line = np.column_stack([xy(run.points[:, side, corner]), run.height[:, side, corner]])
                for stretch in stretches(shown[:, side, corner]):
                    if shown[stretch.start, side, corner] and stretch.stop - stretch.start > 1:
                        yield run.name_of(side, corner), line[stretch]

    def _shaped(self, place: Floats) -> tuple[Ints, Floats]:
        """The places that a facet covers, and the height of the strongest claim to each."""
        point, facet, weight = self._covering(place)
        height, ground, distance = ((values[facet] * weight).sum(axis=1) for values in self.facets[1:4])
        # Claims to one place are compared over one ground.
        common = np.bincount(point, ground)[point] / np.bincount(point)[point]
        on_formation = self.facets.strip[facet] == 0
        claim = strength(on_formation, distance / self.metre, (height - common) / self.metre, height < ground)
        order = np.lexsort((-claim, point))
        strongest = order[np.diff(point[order], prepend=-1) > 0]
        return point[strongest], height[strongest]

    def _covering(self, place: Floats) -> tuple[Ints, Ints, Floats]:
        """Pairs of a place and a facet that covers it, with the weights of the facet's corners there."""
        import shapely

        point, facet = self._tree.query(shapely.points(xy(place)))
        # Side by side, since a long slanting facet covers little of its box.
        for start, inward in zip(*self._sides, strict=True):
            inside = ((place[point] - start[facet]) * inward[facet]).real >= -MARGIN * self.metre
            point, facet = point[inside], facet[inside]
        corner = self.facets.place[facet] - place[point, None]
        weight = np.maximum(_cross(corner[:, [1, 2, 0]], corner[:, [2, 0, 1]]), 0)
        return point, facet, weight / weight.sum(axis=1, keepdims=True)


def _leaning(run: Outlines, metre: float) -> Outlines:
    """With each upright face leaning outward."""
    upright = (np.diff(run.distance) < LEAN * metre) & (np.abs(np.diff(run.height)) > LEAN * metre)
    return replace(run, distance=run.distance + LEAN * metre * np.cumsum(np.insert(upright, 0, False, axis=2), axis=2))


def _facets(run: Outlines, metre: float) -> Iterator[Facets]:
    """Two triangles between each pair of corners and the same pair of the next outline."""
    leaning = _leaning(run, metre)
    values, widths = (leaning.points, run.height, run.ground, run.distance), np.diff(leaning.distance)
    behind, side, strip = np.nonzero(widths[:-1] + widths[1:] > 0)
    # Steps ahead and outward to each corner: anticlockwise on the left, and so reversed on the right.
    for steps in ([[0, 1, 1], [0, 0, 1]], [[0, 1, 0], [0, 1, 1]]):
        ahead, out = (np.where(side[:, None], step[::-1], step) for step in steps)
        place, *rest = (each[behind[:, None] + ahead, side[:, None], strip[:, None] + out] for each in values)
        # Past the point where two outlines cross, inside a bend, a facet is turned over.
        kept = _cross(place[:, 1] - place[:, 0], place[:, 2] - place[:, 0]) > 2 * SMALLEST_FACET * metre**2
        yield Facets(*(each[kept] for each in (place, *rest, np.maximum(strip + 1 - run.edge, 0))))


def _cross(one: Floats, other: Floats) -> Floats:
    return one.real * other.imag - one.imag * other.real
