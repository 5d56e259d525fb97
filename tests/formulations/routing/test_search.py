"""The search for first plans, on ground where the answer is known."""

import numpy as np
import pytest
import shapely
from aligned import assert_drivable
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from made_terrain import Formula
from routed import GRAVEL_PER_METRE, assert_a_tree, level, line, site
from small_projects import BASE

from gradeline import InputError
from gradeline.core.search.clock import Clock
from gradeline.formulations.routing import cost_raster, router
from gradeline.formulations.routing.cost_to_go import CostToGo
from gradeline.formulations.routing.unreached import Miss
from gradeline.solving.networks.problem import problem_of, with_roads

pytestmark = pytest.mark.slow  # the first to run compiles the search
ACROSS = [(0, 0), (400, 0)]


def searched(project):
    search = router.Router(problem_of(project)[0], 0, lambda _: None)
    return search, search.sketch(0.3, Clock.of(1e6)) if not search.misses else None


def roads(project):
    return searched(project)[1].roads


def test_the_table_of_costs_is_that_of_the_bench():
    """On a slope s, a cut of width w with sides of 1 to 1 has the area s w^2 / (2 (1 - s)). It is all wasted."""
    project = site(level, ACROSS, template={"full_bench_above": 30}, hauls=[{"name": "free", "loading": 0, "rate": 0}])
    prices = router.Router(problem_of(project)[0], 0, lambda _: None).ground.prices
    assert prices.best[0, 0, 10] == pytest.approx(-0.4 * 3, abs=0.01)
    assert prices.least[0, 0, 10] - prices.level == pytest.approx(0.8 * 6 * 0.4 * 6**2 / (2 * 0.6), rel=0.03)
    assert prices.level == pytest.approx(GRAVEL_PER_METRE, rel=0.05)


def test_three_corners_are_joined_by_their_steiner_tree():
    corners = [(0, 0), (300 * np.sqrt(0.75), 150), (300 * np.sqrt(0.75), -150)]
    plans = [road.plan for road in roads(site(level, corners))]
    assert_a_tree(plans, corners)
    # Two sides would be 600 long, and a square fork off one side 560.
    assert sum(plan.end_station for plan in plans) == pytest.approx(300 * np.sqrt(3), rel=0.04)


def test_targets_in_a_row_share_one_line_and_the_entry_may_lie_between():
    row = [(100, 0), (0, 0), (250, 0), (400, 0)]
    plans = [road.plan for road in roads(site(level, row))]
    assert_a_tree(plans, row)
    assert sum(plan.end_station for plan in plans) == pytest.approx(400, rel=0.02)


def test_a_steep_slope_is_climbed_by_hairpins_within_grade_and_radius():
    design = {"curve_grades": [{"radius": 20, "max_grade": 6}]}
    [road] = roads(site(lambda x, y: 0.25 * y, [(100, 0), (100, 200)], design=design, bounds=(0, -20, 200, 220)))
    assert_drivable(road.plan, 15)
    assert road.profile.elevation[[0, -1]] == pytest.approx([0, 50], abs=0.3)
    assert np.abs(road.profile.grades).max() <= 0.1
    assert 500 < road.plan.end_station < 700
    station = np.arange(0, road.plan.end_station, 2)
    x, y, heading = road.plan.locate(station)
    assert np.count_nonzero(np.diff(np.cos(heading) > 0)) >= 2
    apart, height = np.hypot(x - x[:, None], y - y[:, None]), road.profile.elevation_at(station)
    assert (apart > 6 + np.abs(height - height[:, None]))[np.abs(station - station[:, None]) > 30].all()


def test_it_cuts_through_a_bank_that_it_cannot_climb():
    [road] = roads(site(lambda x, y: 100 + 3 * np.exp(-(((x - 200) / 8) ** 2)), ACROSS))
    assert road.plan.end_station < 410
    assert road.profile.elevation.max() < 102.5


@pytest.mark.parametrize(
    ("keys", "goes_round"), [({"forbid": True}, True), ({"price": 20}, True), ({"price": 0.2}, False)]
)
def test_a_zone_is_avoided_if_that_pays(keys, goes_round):
    zone = shapely.box(180, -100, 220, 100)
    [road] = roads(site(level, ACROSS, zones=[{"file": zone} | keys]))
    assert (line(road.plan).distance(zone) > 0) == goes_round


@pytest.mark.parametrize(("price", "crosses"), [(100, True), (10_000, False)])
def test_a_stream_is_crossed_if_the_culvert_pays(price, crosses):
    stream = shapely.LineString([(200, -200), (200, 100)])
    [road] = roads(site(level, ACROSS, streams=[{"file": stream, "price": price, "clearance": 0.4}]))
    assert line(road.plan).intersects(stream) == crosses
    assert (road.profile.elevation.max() > 100.35) == crosses


def test_a_branch_leaves_a_built_road_where_it_is_nearest():
    old = shapely.LineString([(-50, 0), (450, 0)])
    far, near = sorted(roads(site(level, [(300, 200), (50, -8)], {"old": (old, {"built": True})})))
    assert line(far.plan).coords[0] == pytest.approx((300, 0), abs=25)
    assert far.plan.end_station == pytest.approx(200, rel=0.02)
    assert near.plan.end_station == pytest.approx(8, abs=0.01)


def test_what_cuts_a_target_off_is_named():
    ring = shapely.Point(400, 0).buffer(40).exterior
    assert searched(site(level, ACROSS, zones=[{"file": ring, "buffer": 4, "forbid": True}]))[0].misses == {
        0: Miss("zones")
    }
    assert searched(site(lambda x, y: np.where(abs(x - 200) < 10, np.nan, 100), ACROSS))[0].misses == {
        0: Miss("terrain")
    }


def test_a_large_area_is_coarsened_and_a_vast_one_refused(monkeypatch):
    monkeypatch.setattr(cost_raster, "MOST_CELLS", 2000)
    search, sketch = searched(site(level, ACROSS))
    assert search.ground.raster.cell == pytest.approx(np.sqrt(520 * 420 / 2000))
    assert sketch.roads[0].plan.end_station == pytest.approx(400, rel=0.01)
    monkeypatch.setattr(cost_raster, "MOST_CELLS", 200)
    with pytest.raises(InputError, match="square kilometres, past the limit"):
        searched(site(level, ACROSS))


def test_the_ends_may_lie_on_the_edge_of_the_terrain():
    [road] = roads(site(level, [(-60, 0), (460, 260)]))
    assert road.plan.end_station == pytest.approx(np.hypot(520, 260), rel=0.01)


def test_feet_give_the_same_road_as_metres():
    def climb(scale, **tables):
        design = {
            key: value * scale
            for key, value in {"min_radius": 15, "min_k_crest": 3, "min_k_sag": 3, "segment_length": 40}.items()
        }
        bounds, places = np.multiply((0, -20, 200, 140), scale), np.multiply([(100, 0), (100, 120)], scale)
        project = site(
            lambda x, y: 0.2 * y, places, None, design, tuple(bounds), template={"width": 6 * scale}, **tables
        )
        return roads(project)[0].plan.end_station / scale

    assert climb(1 / 0.3048, units="us") == pytest.approx(climb(1), rel=0.05)


def test_rock_near_the_surface_is_gone_round():
    """The same bank, and a rock top that covers only the straight way through it."""

    def bank(x, y):
        return 100 + 3 * np.exp(-(((x - 200) / 8) ** 2))

    top = Formula(lambda x, y: np.where(np.abs(y) < 30, bank(x, y) - 0.1, np.nan), 5)
    rock = {"name": "rock", "top": top, "excavation": 300, "embankment": 2, "cut_slope": 1}
    [road] = roads(site(bank, ACROSS, design={"max_fill": 0.5}, materials=[*BASE["materials"], rock]))
    assert abs(line(road.plan).intersection(shapely.LineString([(200, -200), (200, 200)])).y) > 25


@settings(max_examples=3, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    seed=st.integers(0, 10**6), count=st.integers(2, 6), rules=st.sampled_from([(15, 0, 0), (25, 15, 0), (60, 10, 20)])
)
def test_any_targets_on_any_hills_get_a_drivable_tree(seed, count, rules):
    random = np.random.default_rng(seed)
    places, waves = random.uniform((-40, -140), (440, 240), (count, 2)), random.normal(0, 1 / 90, (4, 2))

    def hills(x, y):
        return sum(4 * np.sin(east * x + north * y + phase) for phase, (east, north) in enumerate(waves))

    project = site(
        hills, places, design=dict(zip(("min_radius", "min_tangent", "transition_length"), rules, strict=True))
    )
    search, sketch = searched(project)
    assert not sketch.missed
    assert_a_tree([road.plan for road in sketch.roads], places)
    for road in sketch.roads:
        assert_drivable(road.plan, rules[0])
    network = with_roads(project, search.problem, sketch.roads, 60)
    assert sum(len(junction.at) - 1 for junction in network.junctions) == count - 2


def test_the_gentlest_way_up_a_plane_is_the_most_slanting_edge():
    """That is one node up and two along."""
    search = router.Router(problem_of(site(lambda x, y: 0.5 * x, ACROSS))[0], 0, lambda _: None)
    cost_to_go = CostToGo(*search.ground, search.problem.places)
    assert cost_to_go.gentlest_grade(cost_to_go.node(np.zeros(1)), 0) == pytest.approx(0.5 / np.sqrt(5), abs=0.005)
