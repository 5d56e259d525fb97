"""The finished road in its terrain, as triangles for the 3D view."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from scipy.spatial import Delaunay

from gradeline import InputError, Result
from gradeline.plugin import as_built, tolerances
from gradeline.plugins.arrays import Floats, Ints, xy

GROUND_POINTS, MOST_ROAD_POINTS = 12_000, 120_000
"""What a laptop's graphics turn smoothly."""
MOST_NAMES = 60
MARGIN = 0.12
"""Of ground round the roads in view, as a share of their extent."""
SHADED_SLOPE = 0.5
"""A slope as steep as this is nearly in full light, or full shadow."""
PARTS = ("fill", "cut", "formation")


def scene(result: Result, box: Floats) -> dict[str, Any]:
    """Of the whole network, or if that is too much, of the part in a box of west, south, east and north.

    `parts` has the triangles of the ground and of PARTS, and `tops` the highest ground in each cell of a grid.
    """
    terrain = result.project.survey.terrain
    if terrain is None or result.stations is None:
        raise InputError("The 3D view needs a terrain, and a profile that has been solved.")
    built, scale = as_built(result), result.project.map_scale
    road = xy(np.unique(built.finished_ground.facets.place.round(3)))
    is_whole = len(road) <= MOST_ROAD_POINTS
    low, high = np.reshape(terrain.bounds if is_whole else box / scale, (2, 2))
    road = road[((road >= low) & (road <= high)).all(axis=1)]
    if not len(road):
        raise InputError("No earthwork is in view on the plan. Move the plan to a road first.")
    if len(road) > MOST_ROAD_POINTS:
        raise InputError("Too much road is in view for the 3D view. Zoom the plan in on a part first.")

    margin = MARGIN * np.ptp(road, axis=0).max()
    low = np.maximum(np.maximum(low, road.min(axis=0) - margin), terrain.bounds[:2])
    high = np.minimum(np.minimum(high, road.max(axis=0) + margin), terrain.bounds[2:])
    step = np.sqrt(np.prod(high - low) / GROUND_POINTS)
    grid = np.stack(np.meshgrid(*(np.arange(a + step / 2, b, step) for a, b in zip(low, high, strict=True))), axis=-1)
    grid = grid.reshape(-1, 2)
    points = np.r_[road, grid[~shapely.contains_xy(built.footprint, *grid.T)]]
    height = built.finished_ground.heights(*points.T)
    bare = np.isnan(height)
    height[bare] = terrain.heights(*points[bare].T)

    # From the corner, since graphics cards keep too few digits for a map's coordinates.
    triangles = Delaunay(points - low).simplices
    triangles = triangles[np.isfinite(height[triangles]).all(axis=1)]
    middles, kind = points[triangles].mean(axis=1).T, np.full(len(triangles), "ground", object)
    for part in PARTS:
        kind[shapely.contains_xy(built.areas[part], *middles)] = part
    parts = {}
    for part in ("ground", *PARTS):
        used, corners = np.unique(triangles[kind == part], return_inverse=True)
        x, y = (points[used] - low).T
        parts[part] = {"x": x, "y": y, "z": height[used], "triangles": corners.reshape(-1, 3).T}
        parts[part]["light"] = _light(np.column_stack([x, y, height[used]]), corners.reshape(-1, 3))
    places = np.column_stack([points - low, height])[np.isfinite(height)]
    least, most = places.min(axis=0), places.max(axis=0)
    most[2] = max(most[2], least[2] + 1)
    names = [{"text": text, "place": np.r_[place[:2] - low, place[2]]} for text, place in _names(result, low, high)]
    frame = {"corner": low, "low": least, "high": most, "cell": step, "tops": _tops(places, step)}
    return {"parts": parts, "names": names[:MOST_NAMES], "is_whole": is_whole} | frame


def _names(result: Result, low: Floats, high: Floats) -> Iterator[tuple[str, Floats]]:
    """Each road at the middle of its part in the scene, and each target."""
    survey = result.project.survey
    assert survey.terrain is not None
    for road in survey.roads:
        if road.x is not None and road.y is not None:
            places = np.column_stack([road.x, road.y, result.profiles[road.name].elevation_at(road.table.station)])
            if len(places := places[((places[:, :2] >= low) & (places[:, :2] <= high)).all(axis=1)]):
                yield road.name, places[len(places) // 2]
    for target in survey.targets:
        place = np.array([target.x, target.y])
        if ((place >= low) & (place <= high)).all():
            yield target.name, np.r_[place, survey.terrain.heights(place[:1], place[1:])]


def _tops(places: Floats, cell: float) -> Floats:
    """By row from the south, and column from the west. The camera stays above these."""
    column, row = ((places[:, :2] - places[:, :2].min(axis=0)) / cell + 0.5).astype(int).T
    tops = np.full((row.max() + 1, column.max() + 1), places[:, 2].min())
    np.maximum.at(tops, (row, column), places[:, 2])
    return tops


def _light(points: Floats, triangles: Ints) -> Floats:
    """At each point: from 0 in shadow to 1, and a half on the level. It is lit from the north-west, as the plan is."""
    first, second, third = points[triangles.T]
    normal = np.zeros(points.shape)
    np.add.at(normal, triangles, np.cross(second - first, third - first)[:, None])
    facing = (normal[:, 1] - normal[:, 0]) / (np.abs(normal[:, 2]) + tolerances.NOT_ZERO)
    return 0.5 + 0.5 * np.tanh(facing / SHADED_SLOPE)
