"""Small projects for `route`, and checks on a network that owe nothing to the search."""

from itertools import combinations

import numpy as np
import shapely
from aligned import GRAVEL
from made_terrain import Formula, on_terrain

BOUNDS = (-60, -160, 460, 260)
GRAVEL_PER_METRE = 6 * 0.25 * 12


def level(x, y):
    return 100 + 0 * x


def site(height, places, roads=None, design=None, bounds=BOUNDS, **tables):
    """The targets are named A, B and so on."""

    def bounded(x, y):
        return np.where(shapely.intersects_xy(shapely.box(*bounds), x, y), height(x, y), np.nan)

    targets = [{"name": name, "x": x, "y": y} for name, (x, y) in zip("ABCDEFGH", places, strict=False)]
    design = {"ends": "ground", "min_radius": 15} | (design or {})
    tables = {"surfacing": GRAVEL, "targets": targets} | tables
    return on_terrain(Formula(bounded, 5, bounds), roads or {}, design=design, **tables)


def line(plan):
    return shapely.linestrings(*plan.locate(np.linspace(plan.start_station, plan.end_station, 1000))[:2])


def assert_a_tree(plans, places, width=6):
    """Each place is on a road, and the roads touch only where one starts."""
    lines = [line(plan) for plan in plans]
    assert all(each.is_simple for each in lines)
    assert shapely.distance(shapely.points(places), shapely.union_all(lines)).max() < 0.05
    starts = shapely.multipoints([each.coords[0] for each in lines]).buffer(3 * width)
    for one, other in combinations(shapely.difference(lines, starts), 2):
        assert not one.distance(other) < width
