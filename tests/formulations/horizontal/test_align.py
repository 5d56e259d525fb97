import json

import numpy as np
import pytest
import shapely
from aligned import STRAIGHT, assert_drivable, first_round_only, knoll, line_of, plan_of, project_on  # noqa: F401
from shapely import LineString

import gradeline

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("first_round_only")]


def align(project):
    return gradeline.align(project, jobs=1, time_limit=1e4)


def shapes_file(path, geometry):
    feature = {"type": "Feature", "properties": {}, "geometry": json.loads(shapely.to_geojson(geometry))}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return str(path)


def test_a_road_goes_round_a_knoll_within_its_rules():
    result = align(project_on(design={"corridor": 35, "min_tangent": 12, "transition_length": 10}))
    plan, line = plan_of(result), line_of(result)
    # The surfacing alone of the straight line is 300 x 6 x 0.25 x 12.
    assert 5400 < result.cost < min(1.35 * 5400, result.start_cost)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "not proven optimal" in result.verdict
    assert_drivable(plan, 30)
    assert 25 < shapely.hausdorff_distance(line, STRAIGHT) <= 35
    assert shapely.get_coordinates(line)[[0, -1]] == pytest.approx(np.array(STRAIGHT.coords), abs=1e-6)
    is_straight = (plan.start_curvature == 0) & (plan.end_curvature == 0)
    assert (plan.length[1:-1][is_straight[1:-1]] >= 12).all()
    assert plan.length[plan.start_curvature != plan.end_curvature] == pytest.approx(10)
    assert len(result.project.traverse("A")) <= 5


def test_a_start_that_is_too_steep_is_lengthened():
    """It must climb 30 at 10%, so it needs 300 where it has 200."""
    design = {"min_radius": 15, "max_cut": 4, "max_fill": 4, "curve_grades": [{"radius": 20, "max_grade": 8}]}
    result = align(project_on(lambda x, y: 0.15 * x, {"A": LineString([(0, 0), (200, 0)])}, design))
    assert (result.status, result.start_cost) == ("feasible", None)
    assert 300 <= plan_of(result).length.sum() < 360
    assert line_of(result).is_simple
    assert_drivable(plan_of(result), 15)


def test_where_the_corridor_is_too_narrow_the_rule_is_named():
    result = align(project_on(lambda x, y: 0.2 * x, {"A": LineString([(0, 0), (120, 0)])}, {"corridor": 4}))
    assert result.status == "infeasible"
    assert "max_grade" in " ".join(result.conflicts)


def test_a_corner_that_no_curve_can_take_in_the_corridor_is_named():
    corner = LineString([(0, 0), (100, 0), (100, 100)])
    result = align(project_on(lambda x, y: 100, {"A": corner}, {"corridor": 2, "min_radius": 60}))
    assert (result.status, result.cost) == ("infeasible", None)
    assert "outside the corridor" in result.conflicts[0]


def test_a_stretch_with_no_corridor_is_held_and_a_control_keeps_its_place():
    keys = {"ranges": [{"from": 0, "to": 50, "corridor": 0}], "controls": [{"station": 270, "elevation": 100.5}]}
    result = align(project_on(roads={"A": (STRAIGHT, keys)}))
    plan, control = plan_of(result), result.project.settings.roads[0].controls[0]
    assert result.cost < 0.8 * result.start_cost
    assert plan.locate(np.arange(51.0))[1] == pytest.approx(0, abs=1e-9)
    assert_drivable(plan, 30)
    assert control.station == pytest.approx(line_of(result).project(shapely.Point(270, 0)), abs=0.05)
    assert result.profiles["A"].elevation_at(control.station) == pytest.approx(100.5, abs=1e-3)


def test_a_forbidden_zone_and_the_terrain_s_edge_are_kept(tmp_path):
    """The zone lies across the line, and the shorter way round it is off the terrain."""
    zone = shapely.box(1130, 990, 1170, 1025)
    zones = [{"file": shapes_file(tmp_path / "bog.geojson", zone), "forbid": True}]
    roads = {"A": LineString([(1000, 1000), (1300, 1000)])}
    result = align(project_on(lambda x, y: np.where(y > 992, 100, np.nan), roads, zones=zones))
    assert (result.status, result.start_cost) == ("feasible", None)
    assert 3 <= line_of(result).distance(zone) < 4
    assert line_of(result).bounds[1] > 992


def test_a_network_moves_as_one():
    roads = {
        "A": STRAIGHT,
        "B": LineString([(200, 0), (215, -120)]),
        "C": LineString([(60, -60), (70, 60)]),
        "D": LineString([(300, 0), (340, 0)]),
    }
    project = project_on(knoll, roads)
    result = align(project)
    assert result.cost < 0.9 * result.start_cost
    lines = {name: line_of(result, name) for name in roads}
    assert shapely.Point(lines["B"].coords[0]).distance(lines["A"]) < 0.002
    assert lines["C"].crosses(lines["A"])
    assert len(result.project.junctions) == 3
    main, onward = plan_of(result), plan_of(result, "D")
    leaving = np.ravel(main.locate(np.array([main.end_station])))
    assert leaving == pytest.approx(np.ravel(onward.locate(np.zeros(1))), abs=0.002)


def test_a_spur_slides_along_a_built_road_and_meets_its_height():
    """On nearly level ground the spur is cheapest when it leaves square."""
    roads = {"A": (STRAIGHT, {"built": True}), "B": LineString([(120, 0), (160, 100)])}
    result = align(project_on(lambda x, y: 100 + 0.01 * x, roads))
    x, y, _ = plan_of(result, "B").locate(np.zeros(1))
    assert (x[0], y[0]) == pytest.approx((160, 0), abs=4)
    assert result.profiles["B"].elevation_at(0) == pytest.approx(100 + 0.01 * x[0], abs=1e-3)
    assert result.cost < result.start_cost


def test_a_gps_track_is_replaced_but_for_its_held_stretch():
    """Its noise makes it cross itself once."""
    track = np.column_stack([np.arange(0, 300, 4.0), np.zeros(75)]) + np.random.default_rng(0).normal(0, 1.5, (75, 2))
    roads = {"A": (LineString(track), {"ranges": [{"from": 150, "to": 190, "corridor": 0}]})}
    result = align(project_on(lambda x, y: 100, roads, {"min_tangent": 5}))
    assert result.cost < result.start_cost
    assert line_of(result).is_simple
    assert line_of(result).distance(LineString(track).interpolate(170)) < 0.1


def test_a_junction_stops_short_of_the_main_road_s_end():
    """The spur would be shortest from the very end. It stops two widths of 6 before."""
    roads = {"A": (LineString([(0, 0), (100, 0)]), {"built": True}), "B": LineString([(75, 0), (130, 70)])}
    result = align(project_on(lambda x, y: 100, roads))
    assert plan_of(result, "B").x[0] == pytest.approx(88, abs=0.1)
