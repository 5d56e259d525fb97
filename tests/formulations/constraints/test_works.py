"""Each priced quantity against a hand calculation. The road is 6 m wide, its fill slopes 1.5 and its cut slopes 1."""

import json

import numpy as np
import pytest
import shapely
from made_terrain import arcs, on_terrain, straight_profile
from small_projects import Line, solved

import gradeline
from gradeline.plugin import constraint_set, hookimpl

STRAIGHT = shapely.LineString([(0, 0), (200, 0)])
GRAVEL = [{"name": "gravel", "thickness": 0.2, "price": 30}, {"name": "seal", "thickness": 0.05, "price": 100}]
BROOK = {"file": shapely.LineString([(103, -50), (103, 50)]), "clearance": 1.5, "price": 400, "price_per_length": 90}


def level(x, y):
    return 100.0


def hillside(x, y):
    return 100 + 0.8 * y


def rolling(x, y):
    return 100 + 0.2 * y + 2 * np.sin(x / 25)


def at_height(project, height):
    return gradeline.price(project, {name: straight_profile(project, name, height) for name in project.roads})


def test_surfacing_is_thickness_times_width_times_length():
    bare = on_terrain(rolling, {"A": STRAIGHT})
    result = solved(bare.with_changes({"surfacing": GRAVEL}))
    assert result.costs["surfacing"] == pytest.approx(6 * 200 * (0.2 * 30 + 0.05 * 100))
    assert [(line.name, round(line.amount), line.unit) for line in result.bill] == [
        ("gravel", 240, "m3"),
        ("seal", 60, "m3"),
    ]
    assert result.cost == pytest.approx(sum(result.costs.values()))
    assert result.cost - result.costs["surfacing"] == pytest.approx(solved(bare).cost, abs=1e-3 * result.cost)


def test_surfacing_in_us_units_is_by_the_cubic_yard():
    project = on_terrain(
        level, {"A": STRAIGHT}, units="us", surfacing=[{"name": "base", "thickness": 0.9, "price": 10}]
    )
    assert at_height(project, 100).costs["surfacing"] == pytest.approx(10 * 0.9 * 6 * 200 / 27)


def test_an_area_table_takes_surfacing_and_refuses_clearing(cases):
    project = gradeline.load(cases / "by-hand").with_changes({"surfacing": GRAVEL[:1], "template.width": 5})
    assert solved(project).cost == pytest.approx(14620 + 30 * 0.2 * 5 * 300)
    with pytest.raises(gradeline.InputError, match=r"clearing cannot be priced.*area table"):
        gradeline.solve(project.with_changes({"clearing.price": 1}))
    with pytest.raises(gradeline.InputError, match=r"surfacing cannot be priced.*'width'"):
        gradeline.solve(project.with_changes({"template.width": None}))


@pytest.mark.parametrize(("height", "width"), [(102, 6 + 2 * 3), (98, 6 + 2 * 2), (100, 6)])
def test_clearing_lies_between_the_daylight_lines(height, width):
    project = on_terrain(level, {"A": arcs((100, 0), (100, 1 / 40))}, clearing={"price": 2, "margin": 1.5})
    assert at_height(project, height).costs["clearing"] == pytest.approx(2 * 200 * (width + 3))


def test_ground_that_two_roads_share_is_cleared_once():
    roads = {"A": STRAIGHT, "B": shapely.LineString([(100, 0), (100, 80)])}
    result = at_height(on_terrain(level, roads, clearing={"price": 1}), 102)
    assert result.costs["clearing"] == pytest.approx(12 * 200 + 12 * (80 - 6), rel=2e-3)


@pytest.mark.parametrize(
    ("height", "reach", "price", "face", "area"),
    [
        (104, None, 1, 4, 6 * 4),  # cheaper than the slope
        (104, None, 19, 0, 6 * 4 + 1.5 * 16),  # 19 x 4 is more than the slope's 12 m2 at 6
        (104, None, 17, 4, 6 * 4),
        (104, 3, 300, 2, 6 * 4 + 2 * 3 * 3),  # the slope runs 3 m, and falls 2 m
        (104, 0, 300, 4, 6 * 4),
        (96, 1, 300, 3, 6 * 4 + 2 * 3.5),
        (96, None, 1, 4, 6 * 4),
        (101, 3, 300, 0, 6 + 1.5),
    ],
)
def test_a_wall_stands_where_it_is_cheaper_or_needed(height, reach, price, face, area):
    project = on_terrain(level, {"A": STRAIGHT}, walls={"price": price}, template={"max_reach": reach})
    result = at_height(project, height)
    assert result.costs["walls"] == pytest.approx(price * 2 * face * 200)
    assert result.volumes["cut"] + result.volumes["fill"] == pytest.approx(200 * area)
    drawn = result.project.survey.roads[0].cross_sections.drawing([0], [height - 100])
    assert drawn.wall[0] == pytest.approx([face, face])
    outline = np.column_stack([drawn.outline_across[0], drawn.outline_height[0]])
    assert shapely.Polygon(outline).area == pytest.approx(area)


def test_a_fill_that_cannot_catch_gets_a_wall_at_the_shoulder():
    """The fill falls at 67% and the hill at 80%. The low edge stands 2.4 m over the ground."""
    project = on_terrain(hillside, {"A": STRAIGHT}, walls={"price": 200, "max_height": 3})
    result = at_height(project, 100)
    assert result.costs["walls"] == pytest.approx(200 * 2.4 * 200)
    assert result.volumes["fill"] == pytest.approx(200 * 3 * 2.4 / 2)
    assert not result.violations and not result.warnings


def test_no_wall_takes_the_place_of_a_fill_that_uses_surplus_cut():
    """The ground steps down 7 m, so the road runs in 4 m of cut and then on 3 m of fill. All that fill is free.

    A wall in the cut saves 8 m2 at 6 for 4 m2 at 10, until no surplus is left: 4,000 m3 of cut must give 3,150.
    """
    hauls = [{"name": "dozer", "loading": 0, "rate": 0}]
    project = on_terrain(
        lambda x, y: np.where(x < 100, 104.0, 97.0), {"A": STRAIGHT}, walls={"price": 12.5}, hauls=hauls
    )
    assert at_height(project, 100).costs["walls"] == 0
    result = at_height(project.with_changes({"walls.price": 10}), 100)
    assert (result.volumes["cut"], result.volumes["fill"]) == pytest.approx((3150, 3150))
    assert result.cost == pytest.approx(6 * 3150 + 10 * 850 / 2)


def test_a_wall_runs_round_a_corner_and_not_across_a_side_road():
    roads = {"A": shapely.LineString([(0, 0), (100, 0), (150, 50)]), "B": shapely.LineString([(50, 0), (50, 40)])}
    road = at_height(on_terrain(level, roads, walls={"price": 1}), 103).project.survey.roads[0]
    left, right = road.cross_sections.drawing(np.arange(18), np.full(18, 3.0)).wall.T
    assert right == pytest.approx(3) and left[[4, 5, 6]] == pytest.approx([3, 0, 3])


def test_a_wall_over_its_height_is_named():
    project = on_terrain(hillside, {"A": STRAIGHT}, walls={"price": 200, "max_height": 3}, template={"max_reach": 9})
    [breach] = at_height(project, 101).violations
    assert (breach.setting, breach.value) == ("walls.max_height", pytest.approx(3.4, abs=1e-3))
    assert "wall" in breach.sentence

    held = project.with_changes({"design.ends": "free", "roads.0.controls": [{"station": 100, "elevation": 101}]})
    result = gradeline.solve(held)
    assert result.status == "infeasible" and "wall" in result.conflicts[0]
    assert gradeline.solve(
        held.with_changes({change["setting"]: change["value"] for change in result.summary()["changes"]}), gap=0.05
    ).cost


def test_the_search_weighs_walls_against_earth():
    """On an even hillside the best profile is level, so a scan of level ones finds it."""
    tables = {
        "walls": {"price": 150},
        "design": {"ends": "free"},
        "template": {"max_reach": 4},
        "clearing": {"price": 1},
    }
    project = on_terrain(hillside, {"A": shapely.LineString([(0, 0), (60, 0)])}, **tables)
    least = min(at_height(project, height).cost for height in np.arange(97, 102.1, 0.25))
    result = solved(project)
    assert result.lower_bound <= least and result.cost <= least * 1.001 and result.costs["walls"] > 0


def test_the_search_trades_walls_against_the_profile_where_earth_must_balance():
    tables = {"walls": {"price": 5}, "roadside": {"borrow": 10, "waste": 5}, "template": {"ditch_depth": 0.4}}
    project = on_terrain(lambda x, y: 100 + 0.35 * y, {"A": shapely.LineString([(0, 0), (40, 0)])}, **tables)
    least = min(at_height(project, height).cost for height in np.arange(99.7, 100.6, 0.1))
    result = solved(project)
    assert result.lower_bound <= least and result.cost <= least * 1.001


def test_a_culvert_is_as_long_as_the_fill_is_wide():
    project = on_terrain(level, {"A": STRAIGHT}, streams=[BROOK])
    for price, width in ((300, 12), (1, 6)):
        walled = at_height(project.with_changes({"walls.price": price}), 102)
        assert walled.costs["culverts"] == pytest.approx(400 + 90 * width)
    result = solved(project, gap=0.01)
    height = np.interp(103, (line := Line(result)).station, line.height)
    assert height == pytest.approx(101.5, abs=1e-3)
    assert result.costs["culverts"] == pytest.approx(400 + 90 * (6 + 3 * 1.5), abs=0.5)
    assert [breach.setting for breach in at_height(project, 101).violations] == ["streams.0.clearance"]


def test_each_crossing_gets_a_culvert_unless_it_is_bridged():
    winding = BROOK | {"file": shapely.LineString([(40, -20), (40, 20), (100, 20), (100, -20), (160, -20), (160, 20)])}
    project = on_terrain(level, {"A": STRAIGHT}, streams=[winding])
    assert at_height(project, 102).costs["culverts"] == pytest.approx(3 * (400 + 90 * 12))
    bridged = project.with_changes({"roads.0.ranges": [{"from": 90, "to": 110, "structure": "bridge", "price": 1}]})
    assert at_height(bridged, 102).costs["culverts"] == pytest.approx(2 * (400 + 90 * 12))


def test_a_stream_that_cannot_be_cleared_is_named():
    result = gradeline.solve(on_terrain(level, {"A": STRAIGHT}, streams=[BROOK], design={"max_fill": 1}))
    assert result.status == "infeasible"
    assert "stream" in result.conflicts[0] and "103" in result.conflicts[0]


@pytest.mark.parametrize(
    ("zone", "area"),
    [
        ({"file": shapely.box(51, -50, 83.3, 50)}, 32.3 * 12),
        ({"file": shapely.box(50, 4, 150, 50)}, 100 * 2),
        ({"file": shapely.LineString([(70, -50), (70, 50)]), "buffer": 5}, 10 * 12),
        ({"file": shapely.Point(70, 1), "buffer": 4}, 16 * np.pi),
        ({"file": shapely.MultiPolygon([shapely.box(50, 4, 60, 50), shapely.box(50, -9, 60, -5)])}, 10 * 3),
        ({"file": shapely.box(50, 7, 150, 50)}, 0),
    ],
)
def test_a_priced_zone_is_paid_by_the_footprint_in_it(zone, area):
    project = on_terrain(level, {"A": STRAIGHT}, zones=[{"name": "bog", "price": 3} | zone])
    assert at_height(project, 102).costs["zones"] == pytest.approx(3 * area, rel=0.02)


def test_the_footprint_stays_out_of_a_forbidden_zone():
    """A tree between two stations leaves 4.5 m, which is a fill of 1 m."""
    tree = {"name": "oak", "file": shapely.Point(104.6, 5), "buffer": 0.5, "forbid": True}
    raised = {"controls": [{"station": station, "min_elevation": 102} for station in (40, 170)]}
    project = on_terrain(level, {"A": (STRAIGHT, raised)}, design={"ends": "free", "max_grade": 2.5}, zones=[tree])
    assert [breach.setting for breach in at_height(project, 102).violations] == ["zones.0.forbid"]
    line = Line(solved(project, gap=0.01))
    assert np.interp(104.6, line.station, line.height) <= 101.001

    walled = at_height(project.with_changes({"walls.price": 500}), 102)
    assert not walled.violations and 0 < walled.costs["walls"] < 500 * 5


def test_a_road_through_a_forbidden_zone_says_so():
    lake = {"name": "lake", "file": shapely.box(50, -10, 80, 10), "forbid": True}
    result = gradeline.solve(on_terrain(level, {"A": STRAIGHT}, zones=[lake]))
    assert result.status == "infeasible"
    assert "50 to 80, the length of road in the zone 'lake' must be at most 0 m" in result.conflicts[0]


def test_zone_files_that_are_missing_or_elsewhere(tmp_path):
    far = {"type": "Polygon", "coordinates": [[[5e5, 5e6], [5.1e5, 5e6], [5e5, 5.1e6], [5e5, 5e6]]]}
    (tmp_path / "far.geojson").write_text(json.dumps(far))
    for name, words in (("far.geojson", "none of its shapes lies on the terrain"), ("lost.geojson", "no such file")):
        with pytest.raises(gradeline.InputError, match=words):
            on_terrain(level, {"A": STRAIGHT}, zones=[{"file": tmp_path / name, "forbid": True}])


@pytest.mark.slow
def test_every_formulation_pays_for_everything_and_none_beats_the_bound(tmp_path):
    bog = {"name": "bog", "file": shapely.box(20, 3.5, 90, 50), "price": 20}
    tables = {"surfacing": GRAVEL, "clearing": {"price": 3, "margin": 1}, "streams": [BROOK], "zones": [bog]}
    project = on_terrain(rolling, {"A": STRAIGHT}, walls={"price": 60}, template={"max_reach": 3}, **tables)
    best = solved(project)
    assert all(best.costs[item] > 0 for item in ("surfacing", "clearing", "walls", "culverts", "zones"))
    assert best.model_cost == pytest.approx(best.cost, rel=2e-3)
    for name in ("uva", "cuva-linear", "cuva-quadratic"):
        other = gradeline.solve(project, formulation=name, gap=0.005)
        assert best.lower_bound <= other.cost < 1.15 * best.cost
        assert gradeline.price(project, other.profiles).costs == pytest.approx(other.costs, rel=1e-4, abs=0.01)

    best.to_netcdf(tmp_path / "result.nc")
    opened = gradeline.open_result(tmp_path)
    assert opened.bill == best.bill and opened.project.survey.zones[0].geometry.area == pytest.approx(70 * 46.5)
    assert gradeline.price(opened.project, opened.profiles).cost == pytest.approx(best.cost, rel=1e-6)


class Land:
    @hookimpl
    def gradeline_constraint_sets(self):
        @constraint_set("design")
        def land(m):
            m.add_quantity("land", lambda works: works.length * np.abs(works.offset), price=50, unit="m2")

        return [land]


def test_a_plugin_adds_a_quantity_to_the_search_and_the_bill(cases):
    project = on_terrain(rolling, {"A": STRAIGHT}, design={"segment_length": 100})
    plain, result = solved(project), solved(project, plugins=[Land()])
    line = Line(result)
    assert result.bill[0].amount == pytest.approx(
        np.trapezoid(np.abs(line.height - rolling(line.station, 0)), line.station), rel=5e-3
    )
    assert result.cost < gradeline.price(project, plain.profiles, plugins=[Land()]).cost

    tabled = solved(gradeline.load(cases / "one-road"), plugins=[Land()])
    assert tabled.costs["land"] == pytest.approx(
        50 * np.trapezoid(np.abs(tabled.stations.offset), tabled.stations.station)
    )
