"""Areas that are drawn by their outlines: a line that closes, or points in order that return to the first."""

from typing import Any

import numpy as np

# In metres: an outline that ends this near its start was meant to close.
CLOSING = 0.01


def filled(shapes: np.ndarray, metre: float) -> tuple[np.ndarray, int]:
    """The shapes with a polygon for each line that closes, and how many those are."""
    import shapely

    lines = np.flatnonzero((shapely.get_dimensions(shapes) == 1) & (shapely.get_num_points(shapes) > 3))
    gap = shapely.distance(shapely.get_point(shapes[lines], 0), shapely.get_point(shapes[lines], -1))
    areas = {at: _inside(shapely.get_coordinates(shapes[at])) for at in lines[gap < CLOSING * metre]}
    areas = {at: area for at, area in areas.items() if area.area}
    shapes = shapes.copy()
    shapes[list(areas)] = list(areas.values())
    return shapes, len(areas)


def from_corners(shapes: np.ndarray, metre: float) -> list[Any]:
    """The polygons, if the shapes are all points that go round one after another, each back to its first corner."""
    import shapely

    if shapely.get_dimensions(shapes).any():
        return []
    points, areas = shapely.get_coordinates(shapes), []
    while len(points):
        returns = np.flatnonzero(np.hypot(*(points[3:] - points[0]).T) < CLOSING * metre)
        if not returns.size or not (area := shapely.Polygon(points[: returns[0] + 3])).is_valid:
            return []
        areas.append(area)
        points = points[returns[0] + 4 :]
    return areas


def _inside(outline: np.ndarray) -> Any:
    import shapely

    return shapely.make_valid(shapely.Polygon(outline[:-1])).buffer(0)
