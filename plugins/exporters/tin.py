"""The finished ground as one net of triangles that do not overlap, and that keep to the breaklines."""

from typing import Any

import numpy as np
import shapely

from gradeline.plugins.arrays import Floats, Ints, xy

# In metres: the grid to which points are rounded, and how far a triangle may miss the ground before it is divided.
PRECISION, TOLERANCE = 1e-4, 0.05
SQUARE = 0.4
"""In metres: the mesh where one road's earthwork meets another's, whose crease or step follows no breakline."""
# The weights of the corners at the points where a face or a side is tried.
IN_A_FACE, ON_A_SIDE = np.array([[4, 1, 1], [1, 4, 1], [1, 1, 4]]) / 6, np.array([[1, 5], [5, 1]]) / 6


def triangulated(ground: Any) -> tuple[Floats, Ints]:
    """Of a finished ground of `AsBuilt`: points (point, 3), and faces (face, 3) whose corners run anticlockwise."""
    place, height, faces = _net(_breaklines(ground), ground)
    broad = faces[_is_broad(place[faces], ground.metre)]
    if len(poor := broad[_misses(place[broad] @ IN_A_FACE, height[broad] @ IN_A_FACE, ground)]):
        sides = shapely.linestrings(xy(_sides(place[faces])[0]))
        place, height, faces = _net(np.r_[sides, _squares(place[poor], SQUARE * ground.metre)], ground)
    return np.column_stack([xy(place), height]), faces


def _misses(place: Floats, height: Floats, ground: Any) -> Any:
    """Whether any point of each row is off the finished ground."""
    return (np.abs(ground.heights(place.real, place.imag) - height) > TOLERANCE * ground.metre).any(axis=1)


def _ends(corners: Floats) -> Floats:
    """From (triangle, corner) to (side, end)."""
    return np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2)


def _sides(corners: Floats) -> tuple[Floats, Ints, Ints]:
    """The distinct sides of these triangles, each with its row in `_ends` and the number of triangles that have it."""
    ends = _ends(corners)
    _, first, count = np.unique(np.sort(ends, axis=1), axis=0, return_index=True, return_counts=True)
    return ends[first], first, count


def _breaklines(ground: Any) -> Any:
    """The facets' sides, without those that other earthwork covers, which would only shred the net."""
    ends, first, count = _sides(ground.facets.place)
    covered = _misses(ends @ ON_A_SIDE, _ends(ground.facets.height)[first] @ ON_A_SIDE, ground)
    return shapely.linestrings(xy(ends[(count == 1) | ~covered]))


def _net(lines: Any, ground: Any) -> tuple[Floats, Floats, Ints]:
    """Places, heights and faces of the triangles into which these lines divide the earthwork."""
    # GEOS files the points in a tree that it does not balance, so in order along a road they take quadratic time.
    lines = np.random.default_rng(0).permutation(lines)
    noded = shapely.union_all(shapely.multilinestrings(lines), grid_size=PRECISION * ground.metre)
    cells = shapely.get_parts(shapely.polygonize([noded]))
    cells = cells[np.isfinite(ground.heights(*shapely.get_coordinates(shapely.point_on_surface(cells)).T))]
    simple = shapely.get_num_coordinates(cells) == 4
    triangles = np.r_[cells[simple], shapely.get_parts(shapely.constrained_delaunay_triangles(cells[~simple]))]
    corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3] @ [1, 1j]

    place, faces = np.unique(corners, return_inverse=True)
    height, faces = ground.heights(place.real, place.imag), faces.reshape(-1, 3)
    used, faces = np.unique(faces[np.isfinite(height[faces]).all(axis=1)], return_inverse=True)
    return place[used], height[used], faces.reshape(-1, 3)


def _is_broad(corners: Floats, metre: float) -> Any:
    """A sliver, such as a wall's face, holds no volume however far it misses."""
    sides = corners - np.roll(corners, 1, axis=1)
    return np.abs((sides[:, 0].conj() * sides[:, 1]).imag) > TOLERANCE * metre * np.abs(sides).max(axis=1)


def _squares(corners: Floats, side: float) -> Any:
    """The rings of the squares of a grid that these triangles touch."""
    rings = shapely.segmentize(shapely.linearrings(xy(corners)), side / 2)
    column, row = np.unique(np.floor(shapely.get_coordinates(rings) / side), axis=0).T
    boxes = shapely.box(column * side, row * side, (column + 1) * side, (row + 1) * side)
    return shapely.boundary(boxes)
