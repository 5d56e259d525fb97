"""Projects in memory on ground that a formula gives, and their volumes on the independent grid."""

from dataclasses import dataclass

import grid_volumes
import numpy as np
from small_projects import BASE, heights

import gradeline


@dataclass
class Formula:
    """A terrain with no edge."""

    height: object
    resolution: float = 1.0
    bounds: tuple = (-1e4, -1e4, 1e4, 1e4)

    def heights(self, x, y):
        x, y = np.broadcast_arrays(x, y)
        return self.height(x, y) + 0.0 * x


def on_terrain(height, roads, **tables):
    """`roads` maps a name to its line, or to (line, keys). `tables` add to those of BASE."""
    document = BASE | {"terrain": Formula(height) if callable(height) else height, "roads": []}
    for name, road in roads.items():
        line, keys = road if isinstance(road, tuple) else (road, {})
        document["roads"].append({"name": name, "centreline": line, **keys})
    for key, table in tables.items():
        document[key] = document.get(key, {}) | table if isinstance(table, dict) else table
    return gradeline.Project.from_dict(document)


def arcs(*elements, x=0.0, y=0.0, heading=0.0):
    """A plan of (length, curvature) elements, one after another."""
    rows, place = [], complex(x, y)
    for length, curvature in elements:
        rows.append((place.real, place.imag, heading, length, curvature, curvature))
        chord = 2 * np.sin(length * curvature / 2) / curvature if curvature else length
        place += chord * np.exp(1j * (heading + length * curvature / 2))
        heading += length * curvature
    return gradeline.Plan(*np.array(rows, float).T)


def spiralled(*elements, **more):
    """A plan of (length, first curvature, last curvature) elements."""
    rows, place = [], (0.0, 0.0, 0.0)
    for element in elements:
        rows.append((*place, *element))
        place = tuple(float(at[0]) for at in gradeline.Plan(*np.array(rows[-1:]).T).locate(np.array([element[0]])))
    return gradeline.Plan(*np.array(rows).T, **more)


def straight_profile(project, road, first, last=None):
    ends = project.extents[project.roads.index(road)]
    return gradeline.Profile.symmetric(ends, [first, first if last is None else last])


def on_the_grid(result, cell=0.25, reach=25.0, tops=None):
    """Cut by material and then fill, from the result's PVIs and the points of its plans."""
    project, roads = result.project, []
    for road, settings in zip(project.survey.roads, project.road_settings, strict=True):
        plan, template = road.centreline.plan, settings.template()
        station = np.linspace(plan.start_station, plan.end_station, int(10 * plan.length.sum()) + 1)
        pvis = result.profile.isel(pvi=result.profile.road.values == road.name)
        points = np.column_stack([*plan.locate(station)[:2], heights(pvis, station)])
        keys = ("width", "fill_slope", "depth", "crossfall", "ditch_depth", "stripping")
        roads.append(grid_volumes.Road(points, *(getattr(template, key) or 0 for key in keys)))

    materials = project.settings.materials
    depths = np.cumsum([0, *(material.thickness or 0 for material in materials[:-1])])[:, None]
    tops = tops or (lambda x, y: nearest_heights(project.survey.terrain, x, y) - depths)
    ground = grid_volumes.Ground(tops, [material.cut_slope for material in materials])
    return np.hstack(grid_volumes.volumes(roads, ground, cell, reach))


def nearest_heights(terrain, x, y):
    """Off the terrain, a height from its edge."""
    west, south, east, north = terrain.bounds
    x, y = np.clip(x, west + 0.01, east - 0.01), np.clip(y, south + 0.01, north - 0.01)
    height = terrain.heights(x, y)
    for step in np.outer([1, 3, 9, 27], [1, -1, 1j, -1j]).ravel():
        if (missing := np.isnan(height)).any():
            height[missing] = terrain.heights(x[missing] + step.real, y[missing] + step.imag)
    return height


def reported(result):
    """The same volumes as the result gives them, without the fixed quantities."""
    data, stations = result.project.data, result.stations
    return np.r_[(stations.cut.values - data.fixed_cut.values).sum(0), stations.fill.sum() - data.fixed_fill.sum()]
