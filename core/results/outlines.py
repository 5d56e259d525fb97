"""The earthwork's outline at a row of places along one road, and the shapes that it makes on the map.

Places on the map are complex numbers, east + i north, in the project's unit.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.sections.cross_sections import Drawing

CENTRE, EDGE, DAYLIGHT = 0, 1, -1
BY_CORNER = ("distance", "height", "ground")
SAME_HEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Outlines:
    """The earthwork's outline at some stations of a road, each side from the centreline to its daylight point.

    Corner 0 is on the centreline, corner 1 is the formation's edge, and the last is where the slope meets the ground.
    A corner that a section lacks repeats a neighbour. Left comes before right.
    """

    station: Floats
    distance: Floats
    """(station, side, corner): from the centreline. `height` and `ground` have the same shape."""
    height: Floats
    ground: Floats
    place: Floats
    """The centreline, as east + i north. NaN on a road with no coordinates, as is `heading`."""
    heading: Floats
    run: Ints
    """The same number for neighbours that earthwork joins. It changes at a bridge or a tunnel."""
    edge: int = EDGE
    """The corner at the formation's edge. It is a later one only in outlines that keep the bends of the road itself."""

    @classmethod
    def of(cls, drawing: Drawing, station: Floats, place: Floats, heading: Floats, run: Ints) -> Self:
        centre = np.argmax(drawing.outline_across >= 0, axis=1)[:, None]
        # A section with fewer corners repeats its last but one, so that a wall stays the last step.
        outward = np.hstack([np.minimum(np.arange(centre.max()), centre - 1), centre])
        corners = np.hstack([centre - outward, centre + outward])
        across = np.take_along_axis(drawing.outline_across, corners, 1)
        height = np.take_along_axis(drawing.outline_height, corners, 1)
        ground = _interpolated(across, drawing.across, drawing.tops[..., 0])
        distance, height, ground = (values.reshape(len(station), 2, -1) for values in (np.abs(across), height, ground))
        return cls(station, distance, height, ground, place, heading, run, EDGE + drawing.bends)

    def without_bends(self) -> Self:
        """With nothing between the centreline and the formation's edge."""
        kept = np.r_[CENTRE, self.edge : self.distance.shape[2]]
        return replace(self, **{key: getattr(self, key)[..., kept] for key in BY_CORNER}, edge=EDGE)

    def paved(self, distance: Floats, height: Floats) -> Self:
        """With these (station, side, corner) corners, from the centreline on, in place of the formation."""
        ground = _interpolated(
            *(values.reshape(-1, values.shape[2]) for values in (distance, self.distance, self.ground))
        )
        inner = dict(zip(BY_CORNER, (distance, height, ground.reshape(distance.shape)), strict=True))
        joined = {key: np.dstack([values, getattr(self, key)[..., self.edge :]]) for key, values in inner.items()}
        return replace(self, **joined, edge=distance.shape[2])

    def __getitem__(self, chosen: Ints | Bools | slice) -> Self:
        return replace(
            self, **{key.name: getattr(self, key.name)[chosen] for key in fields(self) if key.name != "edge"}
        )

    @cached_property
    def points(self) -> Floats:
        """(station, side, corner) places on the map."""
        outward = np.exp(1j * self.heading)[:, None] * [1j, -1j]
        return self.place[:, None, None] + outward[..., None] * self.distance

    @property
    def crossfall(self) -> Floats:
        """(station, side): how the formation rises from the centreline to its edge, as a fraction."""
        return (self.height[..., self.edge] - self.height[..., CENTRE]) / self.distance[..., self.edge]

    @property
    def is_cut(self) -> Bools:
        """(station, side): whether anything is dug beside the formation, be it only a ditch."""
        return np.asarray((self.height - self.ground)[..., self.edge : DAYLIGHT].min(axis=2) < -SAME_HEIGHT)

    def name_of(self, side: int, corner: int) -> str:
        """Such as "left edge"."""
        if corner == CENTRE:
            return "centreline"
        names = {
            self.edge: "edge",
            self.edge + 1: "ditch",
            self.edge + 2: "ditch",
            self.distance.shape[2] - 1: "daylight",
        }
        return f"{('left', 'right')[side]} {names.get(corner, 'road' if corner < self.edge else 'slope')}"

    @property
    def has_ditch(self) -> Bools:
        """(station, side): whether the ditch is dug to its bottom, which runs between the two corners past the edge."""
        bottom = self.edge + 1
        lower = (
            self.height[..., bottom] < np.minimum(self.height[..., self.edge], self.ground[..., bottom]) - SAME_HEIGHT
        )
        return np.asarray(lower & (self.distance[..., bottom] < self.distance[..., DAYLIGHT]))

    @property
    def slope(self) -> Floats:
        """(station, side, corner): horizontal per vertical, of the last slope before each corner past the edge."""
        run, rise = np.diff(self.distance), np.abs(np.diff(self.height))
        sloping = (rise > 100 * SAME_HEIGHT) & (run > 100 * SAME_HEIGHT) & (np.arange(run.shape[2]) >= self.edge)
        last = np.maximum.accumulate(np.where(sloping, np.arange(run.shape[2]), 0), axis=2)
        ratio = np.take_along_axis(np.where(sloping, run / np.maximum(rise, NOT_ZERO), np.nan), last, 2)
        return np.pad(ratio, ((0, 0), (0, 0), (1, 0)), constant_values=np.nan)

    def runs(self) -> list[Self]:
        """The stretches between bridges and tunnels."""
        return [self[stretch] for stretch in stretches(self.run) if stretch.stop - stretch.start > 1]

    def slopes(self) -> Iterator[tuple[bool, Floats]]:
        """For each stretch of side slope: whether it is a cut, and a ring of places round it."""
        for run in self.runs():
            for side, is_cut in enumerate(run.is_cut.T):
                for stretch in stretches(is_cut):
                    points = run.points[stretch.start : stretch.stop + 1, side]
                    if len(points) > 1:
                        yield bool(is_cut[stretch.start]), np.r_[points[:, self.edge], points[::-1, DAYLIGHT]]

    def covered(self, corner: int) -> Any:
        """The ground out to this corner on both sides, as a shapely MultiPolygon."""
        import shapely

        patches = []
        for run in self.runs():
            left, right = run.points[..., corner].T
            whole = shapely.polygons(xy(np.r_[left, right[::-1]]))
            if whole.is_valid:
                patches.append(whole)
                continue
            # A line beside the road loops inside a tight bend, so each step of each side is taken by itself.
            for side in (left, right):
                corners = np.column_stack([run.place[:-1], side[:-1], side[1:], run.place[1:]])
                hulls = shapely.convex_hull(shapely.multipoints(xy(corners)))
                patches.extend(hulls[shapely.area(hulls) > 0])
        return shapely.MultiPolygon(list(shapely.get_parts(shapely.union_all(patches))))


def xy(place: Floats) -> Floats:
    """Places as pairs of easting and northing, along a new last axis."""
    return np.stack([place.real, place.imag], axis=-1)


def stretches(values: Ints | Bools) -> list[slice]:
    """The runs of equal values."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return [slice(start, stop) for start, stop in pairwise([0, *changes.tolist(), len(values)]) if start < stop]


def _interpolated(at: Floats, along: Floats, values: Floats) -> Floats:
    """Row by row."""
    after = (along[:, None, :] < at[..., None]).sum(axis=2).clip(1, along.shape[1] - 1)
    (near, low), (far, high) = (
        [np.take_along_axis(row, after - back, 1) for row in (along, values)] for back in (1, 0)
    )
    return low + (high - low) * np.clip((at - near) / np.maximum(far - near, NOT_ZERO), 0, 1)
