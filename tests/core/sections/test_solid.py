"""The volumes of a sampled road are those of a solid: against closed forms, and against an independent grid."""

import grid_volumes
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from made_terrain import arcs, on_terrain, on_the_grid, reported, straight_profile

import gradeline

LAYERS = [
    {"name": "topsoil", "thickness": 0.3, "cut_slope": 1.5, "excavation": 2, "embankment": 1},
    {"name": "soil", "thickness": 1.0, "cut_slope": 1, "excavation": 4, "embankment": 2},
    {"name": "rock", "cut_slope": 0.5, "excavation": 20, "embankment": 3},
]


def level(x, y):
    return 100


def priced(project, **heights):
    profiles = {road: straight_profile(project, road, *np.atleast_1d(ends)) for road, ends in heights.items()}
    return gradeline.price(project, profiles)


def line(*points):
    return shapely.LineString(points)


def grid_of(points, ground, **template):
    road = grid_volumes.Road(points, **{"width": 6, "fill_slope": 1.5} | template)
    cut, fill = grid_volumes.volumes([road], grid_volumes.Ground(lambda x, y: ground(x, y)[None] + 0 * x), reach=14)
    return cut[0], fill


def test_the_grid_measures_a_prismoid():
    along = np.linspace(0, 150, 1501)
    points = np.column_stack([0.6 * along, 0.8 * along, 0.5 + along / 75])
    assert grid_of(points, lambda x, y: 0 * x, width=11, fill_slope=2) == pytest.approx((0, 3250), rel=1e-3)


def test_the_grid_measures_a_bench_round_a_cone():
    """By Pappus: each triangle's area, times the path of its centroid, on a quarter circle of radius 30."""
    angle = np.linspace(0, np.pi / 2, 472)
    points = np.column_stack([30 * np.cos(angle), 30 * np.sin(angle), 0 * angle])
    cut, fill = grid_of(points, lambda x, y: 0.4 * (30 - np.hypot(x, y)))
    # The cut slope daylights 5 m inside the centreline, and the fill slope 7.5 m outside.
    assert cut == pytest.approx(3 * 2 / 2 * np.pi / 2 * (30 - 8 / 3), rel=3e-3)
    assert fill == pytest.approx(3 * 3 / 2 * np.pi / 2 * (30 + 10.5 / 3), rel=3e-3)


@pytest.mark.parametrize("spacing", [10, 50, 150])
def test_a_prismoid_at_any_station_spacing(spacing):
    """150 m long, 11 m wide, with slopes of 2, rising from 0.5 to 2.5 m. End areas would give 3,450."""
    tables = {"design": {"station_spacing": spacing}, "template": {"width": 11, "fill_slope": 2}}
    project = on_terrain(level, {"A": line((0, 0), (90, 120))}, **tables)
    assert reported(priced(project, A=(100.5, 102.5))) == pytest.approx([0, 3250], rel=1e-4)


@pytest.mark.parametrize("side", [1, -1])
def test_the_outside_of_a_curve_counts_for_more(side):
    plan = arcs((15 * np.pi, side / 30), x=0, y=-30 * side)
    project = on_terrain(lambda x, y: 100 + 0.4 * (30 - np.hypot(x, y)), {"A": plan})
    expected = [3 * np.pi / 2 * (30 - 8 / 3), 4.5 * np.pi / 2 * (30 + 3.5)]
    assert reported(priced(project, A=100)) == pytest.approx(expected, rel=1e-3)


def test_a_square_corner_has_a_fan_outside_and_a_mitre_inside():
    """A bank 2 m high: each half has 9 m2, whose first moment about the centreline is 21 m3."""
    project = on_terrain(level, {"A": line((0, 0), (40, 0), (40, 40))})
    assert reported(priced(project, A=102))[1] == pytest.approx(80 * 18 + 21 * np.pi / 2 - 21 * 2, rel=1e-3)


def test_two_banks_that_cross_share_a_frustum():
    """Both are 2 m high, 6 m wide at the top and 12 m at the foot, so they share the integral of the width squared."""
    project = on_terrain(level, {"A": line((-40, 0), (40, 0)), "B": line((3.3, -40), (3.3, 40))})
    shared = 2 / 3 * (36 + 72 + 144)
    assert reported(priced(project, A=102, B=102))[1] == pytest.approx(160 * 18 - shared, rel=2e-3)


def test_the_legs_of_a_hairpin_share_the_ground_between_them():
    """Cuts 4 m deep whose centrelines are 10 m apart. Each reaches 7 m, so a triangle of 4 m2 is dug only once."""
    legs = [arcs((length, 0), (5 * np.pi, 1 / 5), (length, 0)) for length in (30, 80)]
    short, long = (reported(priced(on_terrain(level, {"A": plan}), A=96))[0] for plan in legs)
    assert long - short == pytest.approx(50 * (2 * 40 - 4), rel=2e-3)


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(0, 999))
def test_any_fork_on_rough_layered_ground_agrees_with_the_grid(seed):
    random = np.random.default_rng(seed)
    phase, angle = random.uniform(0, 6, 2), random.uniform(0.4, 1.5)

    def ground(x, y):
        return 100 + 0.15 * y + 0.8 * np.sin(x / 7 + phase[0]) + 0.5 * np.sin(y / 4 + x / 11 + phase[1])

    branch = arcs((15, 0), (25, random.uniform(-1, 1) / 60), x=20, heading=angle)
    template = {"depth": 0.3, "crossfall": 3, "ditch_depth": 0.3, "stripping": 0.2}
    project = on_terrain(
        ground, {"A": line((0, 0), (45, 0), (60, -9)), "B": branch}, template=template, materials=LAYERS
    )
    result = priced(project, A=(101.5, 97), B=(100.1, 102))
    assert reported(result) == pytest.approx(on_the_grid(result, reach=18), rel=0.01, abs=0.5)


def test_a_bridge_and_a_wider_range_count_from_their_own_ends():
    ranges = [
        {"from": 12.5, "to": 31, "structure": "bridge", "price": 0},
        {"from": 52, "to": 57.5, "template": {"width": 10}},
    ]
    project = on_terrain(level, {"A": (line((0, 0), (80, 0)), {"ranges": ranges})})
    assert reported(priced(project, A=102))[1] == pytest.approx((80 - 18.5) * 18 + 5.5 * 4 * 2)


def test_feet_give_the_same_solid():
    def ground(x, y):
        return 100 + 0.2 * y + np.sin(x / 9)

    foot = 0.3048
    metric = on_terrain(ground, {"A": arcs((30, 0), (40, 1 / 20))})
    us = on_terrain(
        lambda x, y: ground(x * foot, y * foot) / foot,
        {"A": arcs((30 / foot, 0), (40 / foot, foot / 20))},
        units="us",
        template={"width": 6 / foot},
    )
    in_yards = reported(priced(us, A=(100 / foot, 105 / foot)))
    assert in_yards * 27 * foot**3 == pytest.approx(reported(priced(metric, A=(100, 105))), rel=2e-3)
