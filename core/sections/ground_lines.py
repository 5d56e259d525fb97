"""The ground across a road, sampled outward from the centreline as far as the side slopes can reach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints, expand
from gradeline.core.base.tolerances import NOT_ZERO, SAME_STATION
from gradeline.core.plan.centreline import GroundSections
from gradeline.core.sections.shape import Shape, Strata
from gradeline.core.terrain.surface import Surface

Sampler = Callable[[Ints, Floats], Floats]
"""Heights for station numbers and distances to the right, which broadcast together. NaN where there are none."""

# In metres: how far past the road the ground is followed, and a point that no slope reaches.
FARTHEST = 500.0
HORIZON = 1e7
RING = 12
"""Samples are added this many at a time, for as long as a slope may reach past them."""
EDGE_HALVINGS = 12
BEHIND_WALL = 2.0
"""In metres: the ground that a drawing shows past a wall."""


class Spacing(NamedTuple):
    """How closely the ground is read across the road."""

    step: float = 0.25
    """In metres, under the road."""
    growth: float = 1.04
    """Past the road, each step is this much longer than the one before."""


def on_surface(surface: Surface, x: Floats, y: Floats, heading: Floats) -> Sampler:
    east, north = np.sin(heading), -np.cos(heading)
    return lambda at, across: surface.heights(x[at] + across * east[at], y[at] + across * north[at])


def level(ground: Floats) -> Sampler:
    return lambda at, across: ground[at] + 0 * across


def between_sections(sections: GroundSections, station: Floats) -> Sampler:
    """Linear between the surveyed sections on either side, and without a height where neither reaches."""
    place = np.interp(station, sections.station, np.arange(len(sections.station)))
    first, last = (np.array([across[end] for across in sections.across]) for end in (0, -1))
    # Laid end to end, all the sections are read by one interpolation.
    shift = np.cumsum(last - first + 1) - last
    along = np.concatenate([across + by for across, by in zip(sections.across, shift, strict=True)])
    heights = np.concatenate(sections.height)

    def sample(at: Ints, across: Floats) -> Floats:
        behind, ahead = np.floor(place[at]).astype(int), np.ceil(place[at]).astype(int)
        inside = [np.clip(across, first[each], last[each]) for each in (behind, ahead)]
        back, front = (
            np.interp(inside[0] + shift[behind], along, heights),
            np.interp(inside[1] + shift[ahead], along, heights),
        )
        reached = (inside[0] == across) | (inside[1] == across)
        return np.where(reached, back + (place[at] - behind) * (front - back), np.nan)

    return sample


@dataclass(frozen=True, eq=False)
class GroundLines:
    """Two half sections for each station, left then right, end to end. Each runs level from its last sample on."""

    count: Ints
    """The points of each half."""
    distance: Floats
    heights: Floats
    """(surface, point) over the ground at the centreline: the ground, then the layers' tops, NaN where absent."""
    known: Floats
    """For each half, the distance at which the ground first had to be assumed."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        fields = ("count", "distance", "heights", "known")
        return cls(*(np.concatenate([getattr(part, field) for part in parts], axis=-1) for field in fields))

    def padded(self, halves: Ints) -> tuple[Floats, Floats]:
        """Distances (half, point) and heights (surface, half, point). A shorter half repeats its last point."""
        first, count = (np.cumsum(self.count) - self.count)[halves, None], self.count[halves, None]
        points = first + np.minimum(np.arange(count.max()), count - 1)
        return self.distance[points], self.heights.take(points, axis=1)


def _distances(shape: Shape, metre: float, spacing: Spacing) -> tuple[Floats, Floats]:
    """Where to sample: (half, point) out to the hinge, with every corner of the template, and how far past it."""
    step, inner = spacing.step * metre, [np.zeros((len(shape.edge), 1))]
    for start, end in pairwise((0 * shape.edge, *shape.bends.T, shape.edge, shape.ditch_foot, shape.hinge)):
        if (widest := (end - start).max()) > 0:
            steps = int(np.clip(np.ceil(widest / step - SAME_STATION), 1, 120))
            inner.append(np.linspace(start, end, steps + 1, axis=1)[:, 1:])
    steps = int(np.ceil(np.log(1 + FARTHEST / spacing.step * (spacing.growth - 1)) / np.log(spacing.growth)))
    return np.hstack(inner), step * np.cumsum(spacing.growth ** np.arange(steps))


def _bridged(distance: Floats, height: Floats) -> Floats:
    """Heights (half, point) with straight lines over their holes, and the last one carried outward."""
    rows = np.flatnonzero(np.isnan(height).any(axis=1))
    holed, point = height[rows], np.arange(height.shape[1])
    before = np.maximum.accumulate(np.where(np.isnan(holed), 0, point), axis=1)
    after = np.minimum.accumulate(np.where(np.isnan(holed), len(point), point)[:, ::-1], axis=1)[:, ::-1]
    after = np.where(after == len(point), before, after)
    near, far = np.take_along_axis(holed, before, 1), np.take_along_axis(holed, after, 1)
    out = distance[rows, : len(point)]
    start, end = np.take_along_axis(out, before, 1), np.take_along_axis(out, after, 1)
    height[rows] = near + (far - near) * (out - start) / np.where(end > start, end - start, np.inf)
    return height


def _flattest_cut(shape: Shape, strata: Strata) -> Floats:
    """By half, with any benches spread over their rise."""
    bench, slope = strata.benches(shape), np.full(len(shape.edge), max(strata.cut_slope))
    return slope if bench is None else slope + (bench[..., 1] / bench[..., 0]).max(axis=0)


def _longest_run(by_height: Floats | None) -> Floats | float:
    return 0.0 if by_height is None else by_height.prod(axis=2).max(axis=1)


def sample_lines(
    samplers: Sequence[Sampler],
    index: Ints,
    ground: Floats,
    shape: Shape,
    strata: Strata,
    band: tuple[float, float],
    spacing: Spacing,
    walled: bool,
) -> GroundLines:
    """Sample the stations `index` until the slopes daylight at both offsets of `band`, or end at a wall.

    `samplers` give the ground and then each surveyed top. `ground` has the centreline's heights at these stations.
    """
    station, side, datum = np.repeat(index, 2), np.resize([-1.0, 1.0], 2 * len(index)), np.repeat(ground, 2)

    def height_of(surface: int, half: Ints, distance: Floats) -> Floats:
        return samplers[surface](station[half], side[half] * distance) - datum[half]

    inner, outer = _distances(shape, strata.metre, spacing)
    edge, hinge = shape.edge[:, None], shape.hinge[:, None]
    fill_slope, cut_slope = shape.fill_slope[:, None], _flattest_cut(shape, strata)[:, None]
    low = np.maximum(_longest_run(shape.fill_slopes), _longest_run(shape.cut_slopes)) + shape.hinge
    grid = np.hstack([inner, hinge + outer])
    floor, crest = band[0] + shape.bed(hinge), band[1] + shape.bed(edge)
    height = np.full(grid.shape, np.nan)
    count, known = np.zeros(len(station), int), np.full(len(station), np.inf)
    cut_open, fill_open = np.ones((2, len(station)), bool)
    half: Ints = np.arange(len(station))
    start, stop = 1, inner.shape[1] - 1 + RING
    height[:, 0] = 0
    while half.size and start < grid.shape[1]:
        ring = grid[half, start:stop]
        found = height_of(0, half[:, None], ring)
        height[half, start:stop], count[half] = found, start + ring.shape[1]
        known[half] = np.minimum(known[half], np.where(np.isnan(found), ring, np.inf).min(axis=1))
        seen = _bridged(grid[half, :stop], height[half, :stop])[:, start:]
        # The flattest cut slope is the last to daylight.
        past = ring - hinge[half]
        cut_open[half] &= ~((past >= 0) & ((seen - floor[half]) * cut_slope[half] <= past)).any(axis=1)
        fill_open[half] &= ~((past >= 0) & ((crest[half] - seen) * fill_slope[half] <= ring - edge[half])).any(axis=1)
        at_wall = walled & (ring[:, -1] > shape.limit[half] + BEHIND_WALL * strata.metre)
        half = half[(cut_open[half] | fill_open[half] | (ring[:, -1] < low[half])) & ~at_wall]
        start, stop = stop, stop + RING
    known[half] = np.minimum(known[half], grid[half, -1])

    half, point = expand(count)
    distance = grid[half, point]
    tops = [height_of(surface, half, distance) for surface in range(1, len(samplers))]
    heights = np.array([_bridged(grid, height[:, : count.max()])[half, point], *tops])
    half, distance, heights = _with_layer_edges(height_of, half, distance, heights)
    count = np.bincount(half)
    ends = np.cumsum(count)
    distance = np.insert(distance, ends, HORIZON * strata.metre)
    return GroundLines(count + 1, distance, np.insert(heights, ends, heights[:, ends - 1], axis=1), known)


def _with_layer_edges(
    height_of: Callable[[int, Ints, Floats], Floats], half: Ints, distance: Floats, heights: Floats
) -> tuple[Ints, Floats, Floats]:
    """Add a point just inside and one just outside each place where a surveyed top ends."""
    for surface in range(1, len(heights)):
        absent = np.isnan(heights[surface])
        cell = np.flatnonzero((absent[1:] != absent[:-1]) & (half[1:] == half[:-1]))
        if not cell.size:
            continue
        near, far = distance[cell], distance[cell + 1]
        for _ in range(EDGE_HALVINGS):
            middle = (near + far) / 2
            as_near = np.isnan(height_of(surface, half[cell], middle)) == absent[cell]
            near, far = np.where(as_near, middle, near), np.where(as_near, far, middle)
        added, cell = np.column_stack([near, far]).ravel(), np.repeat(cell, 2)
        share = (added - distance[cell]) / np.maximum(distance[cell + 1] - distance[cell], NOT_ZERO)
        ground = heights[0, cell] + share * (heights[0, cell + 1] - heights[0, cell])
        tops = [height_of(each, half[cell], added) for each in range(1, len(heights))]
        heights = np.insert(heights, cell + 1, np.array([ground, *tops]), axis=1)
        half, distance = np.insert(half, cell + 1, half[cell]), np.insert(distance, cell + 1, added)
    return half, distance, heights
