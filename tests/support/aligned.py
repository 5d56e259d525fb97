"""Small projects for `align`, and checks on its plans that owe nothing to its own."""

import numpy as np
import pytest
import shapely
from made_terrain import Formula, on_terrain

from gradeline.formulations.horizontal import search

GRAVEL = [{"name": "gravel", "thickness": 0.25, "price": 12}]
STRAIGHT = shapely.LineString([(0, 0), (300, 0)])


@pytest.fixture
def first_round_only(monkeypatch):
    """One descent, from the lattice, with no rounds after it and no finish. That is a twentieth of the time."""
    monkeypatch.setattr(search, "FIRST_ROUND", [["lattice"]])
    for rounds in ("_improved", "_improved_briefly"):
        monkeypatch.setattr(search, rounds, lambda run, pool, best, kept_back: (best, False))
    monkeypatch.setattr(search, "_finish", lambda run, pool, best: search._offer(run, best))


def knoll(x, y):
    """Level ground with a hill just north of the straight line's middle."""
    return 100 + 9 * np.exp(-((x - 150) ** 2 + (y - 6) ** 2) / 25**2)


def project_on(height=knoll, roads=None, design=None, **tables):
    design = {"ends": "ground", "min_radius": 30, "corridor": 60} | (design or {})
    terrain = Formula(height, resolution=4) if callable(height) else height
    return on_terrain(terrain, roads or {"A": STRAIGHT}, design=design, **{"surfacing": GRAVEL} | tables)


def plan_of(result, road="A"):
    return result.project.survey.roads[result.project.roads.index(road)].centreline.plan


def line_of(result, road="A"):
    plan = plan_of(result, road)
    return shapely.linestrings(*plan.locate(np.linspace(plan.start_station, plan.end_station, 1500))[:2])


def assert_drivable(plan, radius):
    """By points half a metre apart: no jump, and no turn tighter than the radius."""
    x, y, _ = plan.locate(np.arange(plan.start_station, plan.end_station, 0.5))
    step = np.diff(x + 1j * y)
    assert np.abs(step) == pytest.approx(0.5, abs=1e-3)
    assert np.abs(np.angle(step[1:] / step[:-1])).max() <= 0.5 / radius * 1.001
