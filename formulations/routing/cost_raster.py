"""The ground that the search may use, on a grid: its heights, its slopes, and what is forbidden or dear on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track
from gradeline.core.plan.traverse import Points
from gradeline.core.search.clock import Clock
from gradeline.formulations.routing.prices import TOP_DEPTHS
from gradeline.formulations.routing.problem import LEAST_GRADE, RoutingProblem
from gradeline.formulations.routing.time_limit import check_time

MOST_CELLS = 4_200_000
"""10 by 10 km at 5 m. A larger area gets larger cells."""
# In metres.
FINEST_CELL, COARSEST_CELL = 2.5, 25.0
LEAST_MARGIN = 600.0
"""Round the targets. The margin is also half their span, and half the length that the climb between them needs."""
FARTHEST_SLOPE = 60.0
"""The distance to a forbidden zone is measured this far out."""
ROWS_AT_ONCE = 128
HALF_UP = 0.50001
OFF_TERRAIN = -1e4
"""The room off the terrain: so far below 0 that no place between such a cell and another has any."""
EDGE_TOLL = 1.0
"""Within the road's width of the terrain's edge, where its slopes cannot be measured, it costs so much more."""

CELL = np.dtype(
    [(key, np.float32) for key in ("height", "east", "north", "room", "floor", "area_price", "toll", "top")]
)
"""`east` and `north` are the ground's slopes. `room` is the distance to a forbidden zone. `floor` is the least offset,
over a stream. `toll` is a price for each unit of length, and `top` the number of the nearest of `TOP_DEPTHS`."""


class CostRaster(NamedTuple):
    cells: np.ndarray
    """(row, column) of `CELL`, from the south-west."""
    origin: complex
    """The middle of the first cell."""
    cell: float

    @classmethod
    def of(cls, problem: RoutingProblem, clock: Clock | None = None) -> Self:
        """With no prices for streams or for the terrain's edge, which `charge` adds."""
        west, south, east, north = _window(problem)
        area, metre = (east - west) * (north - south), problem.metre
        needed = np.sqrt(area / MOST_CELLS)
        if needed > COARSEST_CELL * metre:
            raise InputError(
                f"The targets and the ground round them cover {area / metre**2 / 1e6:,.0f} square kilometres, past the "
                f"limit of {MOST_CELLS * COARSEST_CELL**2 / 1e6:,.0f}. Split the project, or crop the terrain."
            )
        cell = float(max(np.clip(problem.probe.surfaces[0].resolution, FINEST_CELL * metre, problem.width), needed))
        # A ring of cells outside the window keeps every path inside the grid.
        shape = (int((north - south) / cell) + 3, int((east - west) / cell) + 3)
        raster = cls(np.zeros(shape, CELL), complex(west - cell / 2, south - cell / 2), cell)
        raster._read_ground(problem, clock)
        check_time(clock)
        raster._read_zones(problem)
        return raster

    def places(self, row: Ints, column: Ints) -> Points:
        return self.origin + self.cell * (column + 1j * row)

    def cell_at(self, place: Points) -> tuple[Ints, Ints]:
        """The row and the column of the nearest cell."""
        # A place on the terrain's very edge lies half way between two cells, and goes to the inner one.
        local, (rows, columns) = (np.asarray(place) - self.origin) / self.cell + HALF_UP * (1 + 1j), self.cells.shape
        return local.imag.astype(int).clip(0, rows - 1), local.real.astype(int).clip(0, columns - 1)

    def heights(self, place: Points) -> Floats:
        """Between the cells. Past the grid's edge the ground is level."""
        local = (place - self.origin) / self.cell
        return ndimage.map_coordinates(self.cells["height"], [local.imag, local.real], order=1, mode="nearest")

    def holds(self, place: Points) -> Bools:
        row, column = self.cell_at(place)
        return (np.minimum(row, column) > 0) & (row < self.cells.shape[0] - 1) & (column < self.cells.shape[1] - 1)

    def near(self, place: Points, distance: float) -> tuple[Ints, Ints]:
        """The cells within about this distance of any of the places."""
        span = np.arange(-np.ceil(distance / self.cell), np.ceil(distance / self.cell) + 1) * self.cell
        disc = (span[:, None] + 1j * span).ravel()
        flat = np.unique(np.ravel_multi_index(self.cell_at(place), self.cells.shape))
        centres, marked = self.places(*np.divmod(flat, self.cells.shape[1])), np.zeros(self.cells.shape, bool)
        for shift in disc[np.abs(disc) <= distance]:
            marked[self.cell_at(centres + shift)] = True
        row, column = np.nonzero(marked)
        return row, column

    def _sampled(self, surface: Any, clock: Clock | None) -> Floats:
        rows, columns = self.cells.shape
        heights = []
        for block in np.array_split(np.arange(rows), rows // ROWS_AT_ONCE + 1):
            place = self.places(block[:, None], np.arange(columns))
            heights.append(surface.heights(place.real, place.imag))
            check_time(clock)
        return np.vstack(heights)

    def _read_ground(self, problem: RoutingProblem, clock: Clock | None) -> None:
        terrain, *tops = problem.probe.surfaces
        height, cells = self._sampled(terrain, clock), self.cells
        off = np.isnan(height)
        off[[0, -1]] = off[:, [0, -1]] = True
        # The nearest height stands in for those that are missing, so that slopes can be taken up to the edge.
        height = height[
            tuple(ndimage.distance_transform_edt(np.isnan(height), return_distances=False, return_indices=True))
        ]
        check_time(clock)
        cells["height"] = height
        cells["north"], cells["east"] = np.gradient(
            ndimage.gaussian_filter(height, problem.width / 3 / self.cell), self.cell
        )
        check_time(clock)
        cells["room"] = np.where(off, OFF_TERRAIN, FARTHEST_SLOPE * problem.metre)
        cells["floor"] = -np.inf
        if tops:
            depth = np.nan_to_num(height - self._sampled(tops[0], clock), nan=np.inf) / problem.metre
            cells["top"] = np.searchsorted(np.minimum(np.multiply(TOP_DEPTHS[:-1], 1.5), TOP_DEPTHS[1:]), depth)

    def _covered(self, geometry: Any, touched: bool) -> Bools:
        from rasterio import Affine, features

        corner = self.origin - self.cell * (0.5 + 0.5j)
        frame = Affine(self.cell, 0, corner.real, 0, self.cell, corner.imag)
        return features.rasterize(_simple_parts(geometry), self.cells.shape, transform=frame, all_touched=touched) > 0

    def _distances(self, geometry: Any, farthest: float) -> tuple[tuple[Ints, Ints], Floats]:
        """The cells within `farthest` of a shape's lines and outlines, and how far each is from them."""
        import shapely

        parts = _simple_parts(geometry)
        lines = np.where(shapely.area(parts) > 0, shapely.boundary(parts), parts)
        first, last = (
            self.origin - farthest * (1 + 1j),
            self.places(*map(np.array, self.cells.shape)) + farthest * (1 + 1j),
        )
        lines = shapely.intersection(lines, shapely.box(first.real, first.imag, last.real, last.imag))
        points = shapely.get_coordinates(shapely.segmentize(lines, self.cell / 3))
        if not len(points):
            return (np.zeros(0, int), np.zeros(0, int)), np.zeros(0)
        marked = np.zeros(self.cells.shape, bool)
        marked[self.cell_at(points @ np.array([1, 1j]))] = True
        row, column = np.nonzero(ndimage.maximum_filter(marked, 2 * int(farthest / self.cell) + 3))
        place = self.places(row, column)
        distance = KDTree(points).query(np.column_stack([place.real, place.imag]), distance_upper_bound=farthest)[0]
        return (row[distance < farthest], column[distance < farthest]), distance[distance < farthest]

    def _read_zones(self, problem: RoutingProblem) -> None:
        room = self.cells["room"]
        for zone, feature in zip(problem.probe.settings.zones, problem.probe.zones, strict=True):
            if zone.price:
                self.cells["area_price"] += zone.price * self._covered(feature.geometry, touched=False)
            elif zone.forbid:
                at, distance = self._distances(feature.geometry, FARTHEST_SLOPE * problem.metre)
                # On cells wider than the road, a thin zone could pass between two that both have room.
                room[at] = np.minimum(room[at], distance - max(self.cell - problem.width, 0))
                inside = self._covered(feature.geometry, touched=False) & (room > OFF_TERRAIN)
                room[inside] = -np.abs(room[inside]) if feature.geometry.area else room[inside]

    def charge(self, problem: RoutingProblem, level: float) -> None:
        """Adds the tolls, given the cost of a road on level ground, and makes room at the ends of the roads."""
        cells = self.cells
        edge = ndimage.maximum_filter(cells["room"] <= OFF_TERRAIN, 2 * round(problem.width / self.cell) + 1)
        cells["toll"] += EDGE_TOLL * level * edge
        for stream, lines in zip(problem.probe.settings.streams, problem.streams, strict=True):
            # A band that is as dear to cross as the culvert. To follow it is dearer, as it should be.
            half = 1.5 * self.cell
            at, distance = self._distances(lines, half)
            length = problem.width + 2 * stream.clearance * (problem.probe.settings.template.fill_slope or 0)
            cells["toll"][at] += (stream.price + stream.price_per_length * length) / (2 * half)
            bed = tuple(index[distance < self.cell * 0.75] for index in at)
            cells["floor"][bed] = np.maximum(cells["floor"][bed], stream.clearance)
        at = self.near(np.r_[problem.places, problem.origins], 2 * self.cell)
        cells["room"][at] = np.where(cells["room"][at] <= OFF_TERRAIN, problem.width, cells["room"][at])
        cells["floor"][at] = -np.inf

    @contextmanager
    def keeping_off(self, places: Points, distance: float) -> Iterator[None]:
        """For a while, the ground within this distance of the places is forbidden."""
        at, room = self.near(places, 2 * distance + self.cell), self.cells["room"]
        before = room[at]
        room[at] = np.minimum(before, np.abs(self.places(*at)[:, None] - places).min(axis=1, initial=np.inf) - distance)
        try:
            yield
        finally:
            room[at] = before

    def with_toll_near(self, plans: Sequence[Plan], separation: float, toll: float) -> Self:
        """With a toll within `separation` of these plans, which fades to nothing at half as much again."""
        free = np.ones(self.cells.shape, bool)
        for plan in plans:
            free[self.cell_at(Track(plan, self.cell).place)] = False
        cells, distance = self.cells.copy(), self.cell * ndimage.distance_transform_edt(free)
        cells["toll"] += np.interp(distance, (separation, 1.5 * separation), (toll, 0))
        return self._replace(cells=cells)


def _simple_parts(geometry: Any) -> Any:
    import shapely

    return shapely.get_parts(shapely.get_parts(geometry))


def _window(problem: RoutingProblem) -> tuple[float, float, float, float]:
    """The targets and the nearest road to each, with a margin, as far as the terrain goes."""
    places, terrain = np.r_[problem.places, problem.origins], problem.probe.surfaces[0]
    height = terrain.heights(places.real, places.imag)
    span = np.hypot(np.ptp(places.real), np.ptp(places.imag))
    climb = (np.nanmax(height) - np.nanmin(height)) / max(min(problem.grades()), LEAST_GRADE)
    margin, (west, south, east, north) = max(LEAST_MARGIN * problem.metre, span / 2, climb / 2), terrain.bounds
    return (
        max(places.real.min() - margin, west),
        max(places.imag.min() - margin, south),
        min(places.real.max() + margin, east),
        min(places.imag.max() + margin, north),
    )
