"""Streams and zones on the map, and where a road meets them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.plan.plan import Plan
from gradeline.core.sections.slices import Slices

STRAY = 0.01
"""In metres: how far the polyline that stands for a plan may leave it."""
RAYS = 3
"""Lines across each slice, along which its area in a zone is measured."""


@dataclass(frozen=True)
class Feature:
    """The shapes of one stream or zone entry, merged, in the project's frame. A zone includes its buffer."""

    wkb: str
    """In hexadecimal, so that it can be saved, sent and compared."""

    @classmethod
    def of(cls, geometry: Any) -> Self:
        return cls(geometry.wkb_hex)

    @cached_property
    def geometry(self) -> Any:
        """A shapely geometry."""
        import shapely

        return shapely.from_wkb(self.wkb)

    @cached_property
    def _parts(self) -> Any:
        import shapely

        return shapely.STRtree(shapely.get_parts(self.geometry))

    def inside(self, shapes: Any) -> tuple[Ints, Any]:
        """The pieces of these shapes that lie in the feature, each with the position of its shape."""
        import shapely

        shape, part = self._parts.query(shapes, "intersects")
        pieces = shapely.intersection(shapes[shape], self._parts.geometries[part])
        for _ in range(2):  # a collection may hold multi-part shapes
            pieces, whole = shapely.get_parts(pieces, return_index=True)
            shape = shape[whole]
        real = ~shapely.is_empty(pieces)
        return shape[real], pieces[real]

    def along(self, plan: Plan, metre: float) -> tuple[Floats, Floats]:
        """The first and the last station of each stretch of a plan that lies in the feature, in order."""
        import shapely

        station, points = plan.vertices(STRAY * metre)
        chord, pieces = self.inside(shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)))
        near, far = (
            _distances(pieces, points[chord]) * np.diff(station)[chord] / np.hypot(*np.diff(points, axis=0)[chord].T)
        )
        order = np.argsort(station[chord] + near)
        first, last = (station[chord] + near)[order], (station[chord] + far)[order]
        new = np.flatnonzero(first > np.r_[-np.inf, np.maximum.accumulate(last)[:-1]] + STRAY * metre)
        return first[new], np.maximum.reduceat(last, new) if len(new) else last

    def beside(self, slices: Slices, far: float) -> Floats:
        """(slice, side): how far the feature lies from the centreline, between the slice's two lines, up to `far`."""
        import shapely

        (first, out_first), (last, out_last) = _ray(slices, 0.0), _ray(slices, 1.0)
        ring = np.column_stack([first, first + far * out_first, last + far * out_last, last])
        # On the inside of a curve the two lines cross, and the hull of the corners holds both parts.
        half, pieces = self.inside(shapely.convex_hull(shapely.multipoints(_xy(ring))))
        distance = np.full(len(first), np.inf)
        np.minimum.at(distance, half, shapely.distance(shapely.linestrings(_xy(ring[half][:, [0, 3]])), pieces))
        return distance.reshape(-1, 2)

    def spans(self, slices: Slices, far: float) -> "Spans":
        import shapely

        origin, outward = np.concatenate([_ray(slices, (rank + 0.5) / RAYS) for rank in range(RAYS)], axis=1)
        ray, pieces = self.inside(shapely.linestrings(_xy(np.column_stack([origin, origin + far * outward]))))
        return Spans(ray % (2 * len(slices)), *_distances(pieces, _xy(origin[ray])))


@dataclass(frozen=True, eq=False)
class Spans:
    """Where the lines across a road's slices run through a zone."""

    half: Ints
    near: Floats
    far: Floats

    def area(self, slices: Slices, reach: Floats) -> Floats:
        """(slice, k, side): the zone's area within each reach."""
        at, side = np.divmod(self.half, 2)
        near, area = self.near[:, None], np.zeros((len(reach), 2, reach.shape[1]))
        far = np.clip(reach[at, :, side], near, self.far[:, None])
        np.add.at(area, (at, side), slices.area(at[:, None], side[:, None], near, far) / RAYS)
        return area.swapaxes(1, 2)


@dataclass(frozen=True, eq=False)
class Culverts:
    """Where a road crosses streams."""

    station: Floats
    bed: Floats
    """The height of the ground there."""
    stream: Ints
    """The position in `[[streams]]`."""
    slice: Ints
    """The slice that is centred on the crossing, or -1 on a bridge."""


def _ray(slices: Slices, along: float) -> tuple[Floats, Floats]:
    """By half, as complex numbers: the origin and the unit step of the line this share of the way through a slice."""
    assert slices.x is not None and slices.y is not None and slices.heading is not None
    place = (slices.x + 1j * slices.y) @ [1 - along, along]
    return np.repeat(place, 2), np.outer(np.exp(1j * (slices.heading[:, 0] + along * slices.turn)), [1j, -1j]).ravel()


def _xy(place: Floats) -> Floats:
    return np.stack([place.real, place.imag], axis=-1)


def _distances(pieces: Any, origin: Floats) -> Floats:
    """(2, piece): how near each piece comes to its origin, and how far it goes."""
    import shapely

    points, piece = shapely.get_coordinates(pieces, return_index=True)
    distance, first = np.hypot(*(points - origin[piece]).T), np.flatnonzero(np.diff(piece, prepend=-1))
    if not len(first):
        return np.empty((2, 0))
    return np.array([np.minimum.reduceat(distance, first), np.maximum.reduceat(distance, first)])
