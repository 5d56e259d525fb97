"""The finished road in its terrain, as triangles for the 3D view."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import Delaunay

from gradeline import InputError, Result
from gradeline.editor.edits import scale_of
from gradeline.plugin import as_built, tolerances
from gradeline.plugins.arrays import Floats, Ints, xy

GROUND_POINTS, MOST_ROAD_POINTS = 12_000, 40_000
"""What a laptop's graphics turn smoothly."""
MARGIN = 0.2
"""Of ground round the roads in view, as a share of their extent."""
SHADED_SLOPE = 0.5
"""A slope as steep as this is nearly in full light, or full shadow."""
PARTS = ("fill", "cut", "formation")


def scene(result: Result, box: Floats) -> dict[str, Any]:
    """Of the roads in a box of west, south, east and north. `parts` has the triangles of the ground and of PARTS."""
    terrain = result.project.survey.terrain
    if terrain is None or result.stations is None:
        raise InputError("The 3D view needs a terrain, and a profile that has been solved.")
    built, scale = as_built(result), scale_of(result.project)
    low, high = np.reshape(box / scale, (2, 2))
    road = xy(np.unique(built.finished_ground.facets.place.round(3)))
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
    return {"parts": parts}


def _light(points: Floats, triangles: Ints) -> Floats:
    """At each point: from 0 in shadow to 1, and a half on the level. It is lit from the north-west, as the plan is."""
    first, second, third = points[triangles.T]
    normal = np.zeros(points.shape)
    np.add.at(normal, triangles, np.cross(second - first, third - first)[:, None])
    facing = (normal[:, 1] - normal[:, 0]) / (np.abs(normal[:, 2]) + tolerances.NOT_ZERO)
    return 0.5 + 0.5 * np.tanh(facing / SHADED_SLOPE)
