"""Junctions that can be built: overlapping formations agree in height, and a through route has one grade."""

import re

import numpy as np
import pytest
import xarray as xr
from junction_steps import Road, step
from shapely import LineString
from small_projects import BASE

import gradeline
from gradeline.solving.checking import check_rules

MAIN = [(0, 0), (120, 0)]
SQUARE = [(60, 0), (60, 60)]
SKEW = [(60, 0), (120, 25)]
FORK = {"A": [(0, 0), (60, 0)], "B": [(60, 0), (120, -5)], "C": [(60, 0), (105, 45)]}
BETWEEN_POINTS = 0.003
"""The rule holds at points a metre apart."""


def hillside(x, y):
    return 100 + 0.02 * x + 0.09 * y


def ridge(x, y):
    return 100 - 0.06 * np.abs(x - 60) + 0.05 * y


def network(lines, ground=hillside, keys=None, **tables):
    x, y = np.arange(-40.0, 165, 5), np.arange(-60.0, 105, 5)
    terrain = xr.DataArray(ground(*np.meshgrid(x, y)), coords={"y": y, "x": x}, dims=("y", "x"))
    roads = [
        {"name": name, "centreline": LineString(line), **(keys or {}).get(name, {})} for name, line in lines.items()
    ]
    design = BASE["design"] | {"segment_length": 20, "max_grade": 12, "max_cut": 3, "max_fill": 3}
    return gradeline.Project.from_dict(BASE | {"terrain": terrain, "roads": roads, "design": design} | tables)


def built(lines, *arguments, **options):
    result = gradeline.solve(network(lines, *arguments, **options), gap=0.3)
    assert result.cost is not None, result.conflicts
    return result, {name: Road(result, name, LineString(line)) for name, line in lines.items()}


def steps_in(warnings):
    return [float(size) for size in re.findall(r"a step of ([\d.]+) m", " ".join(warnings))]


@pytest.mark.parametrize(
    ("side", "within"),
    [(SQUARE, 3), (SQUARE[::-1], 3), (SKEW, 5.5), ([(60, -40), (60, 40)], 3)],
    ids=["square", "arriving", "skew", "crossing"],
)
def test_a_side_road_leaves_the_edge_of_the_main_road(side, within):
    # On the ground, which costs least, it would lie 7% of that distance too high: 21 cm or more.
    result, roads = built({"Main": MAIN, "Side": side})
    assert step(roads["Side"], roads["Main"], within) < BETWEEN_POINTS
    assert not steps_in(result.warnings)
    assert not gradeline.price(result.project, result.profiles).violations


def test_the_crossfall_of_the_template_is_what_the_side_road_may_use():
    _, roads = built({"Main": MAIN, "Side": SQUARE}, template=BASE["template"] | {"crossfall": 5})
    assert step(roads["Side"], roads["Main"], 3, crossfall=5) < BETWEEN_POINTS < step(roads["Side"], roads["Main"], 3)


@pytest.mark.parametrize("turned", [False, True])
def test_a_route_runs_through_a_fork_with_one_grade(turned):
    _, roads = built(FORK | {"B": FORK["B"][::-1]} if turned else FORK, ridge)
    assert roads["A"].grade_leaving((60, 0)) == pytest.approx(-roads["B"].grade_leaving((60, 0)), abs=0.01)
    assert step(roads["C"], roads["B"], 4.5) < BETWEEN_POINTS


def test_a_junction_that_leaves_no_room_gives_way_and_its_step_is_told():
    # At 10% from the main road's centreline, the side road is 8% of 3 m beyond the crossfall at the edge.
    keys = {"Side": {"ranges": [{"from": 0, "to": 20, "min_upgrade": 10}]}}
    result, roads = built({"Main": MAIN, "Side": SQUARE}, keys=keys)
    assert step(roads["Side"], roads["Main"], 3) == pytest.approx(0.24, abs=0.005)
    assert steps_in(result.warnings) == [pytest.approx(0.24, abs=0.005)]
    checked = check_rules(result.project)
    assert checked.hold and steps_in(checked.warnings) == [pytest.approx(0.24, abs=0.005)]


def test_a_fork_that_must_break_its_grade_says_by_how_much():
    keys = {"A": {"controls": [{"station": 60, "grade": 3}]}, "B": {"controls": [{"station": 0, "grade": -2}]}}
    result, _ = built(FORK, ridge, keys)
    assert any("a break of grade of 5%" in warning for warning in result.warnings)


def test_a_wider_formation_holds_the_side_road_for_longer():
    keys = {"Main": {"template": {"extra_left": 4}}}
    _, roads = built({"Main": MAIN, "Side": SQUARE}, keys=keys)
    assert step(roads["Side"], roads["Main"], 7) < BETWEEN_POINTS


@pytest.mark.slow
def test_a_junction_gives_way_where_it_alone_keeps_the_earth_from_balancing():
    # Downhill, the side road can leave the edge only on fill. It may not cut, and no earth can reach it.
    keys = {"Side": {"design": {"max_cut": 0}, "barriers": [0]}}
    result, roads = built({"Main": MAIN, "Side": SQUARE}, lambda _, y: 100 - 0.09 * y, keys, roadside={"borrow": False})
    assert steps_in(result.warnings) == [pytest.approx(step(roads["Side"], roads["Main"], 3), abs=0.005)]


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["faults/between-stations", "cases/subdivision"])
def test_real_side_roads_leave_the_edge(shared, folder):
    project = gradeline.load(shared / folder)
    result, roads = gradeline.solve(project, gap=0.5), {}
    for road, (start, end) in zip(project.survey.roads, project.extents, strict=True):
        x, y, _ = road.centreline.plan.locate(np.linspace(start, end, int(end - start)))
        roads[road.name] = Road(result, road.name, LineString(np.column_stack([x, y])).simplify(0.005))
    for junction in project.junctions:
        main, side = (roads[place.road] for place in junction.at[-2:])
        assert step(side, main, project.settings.template.width / 2) < BETWEEN_POINTS / project.units.metres
        if len(junction.at) == 3:
            fork = main.line.coords[0]
            arriving = roads[junction.at[0].road]
            assert arriving.grade_leaving(fork) == pytest.approx(-main.grade_leaving(fork), abs=0.01)


def test_a_clash_of_firm_rules_does_not_blame_the_junction():
    ranges = [{"from": 0, "to": 20, "min_upgrade": 13}]
    (clash,) = check_rules(network({"Main": MAIN, "Side": SQUARE}, keys={"Side": {"ranges": ranges}})).clashes
    assert {rule.setting for rule in clash.rules} == {"design.max_grade", "roads.1.ranges.0.min_upgrade"}


def test_price_names_a_side_road_that_leaves_from_the_centreline():
    project = network({"Main": MAIN, "Side": SQUARE})
    on_ground = {
        "Main": gradeline.Profile.symmetric([0, 120], [100, 102.4]),
        "Side": gradeline.Profile.symmetric([0, 60], [101.2, 106.6]),
    }
    (breach,) = gradeline.price(project, on_ground).violations
    assert (breach.road, breach.start, breach.end, breach.value) == ("Side", 0, 3, pytest.approx(0.27))
