"""`route` from end to end."""

import json
import time
from functools import partial
from importlib import import_module
from threading import Event

import numpy as np
import pytest
import shapely
from aligned import assert_drivable, first_round_only  # noqa: F401
from routed import GRAVEL_PER_METRE, assert_a_tree, level, line, site

import gradeline
from gradeline.cli import run
from gradeline.formulations.routing import router
from gradeline.formulations.routing.hybrid_astar.expansion import expand
from gradeline.plugin import Rule, constraint_set, hookimpl
from gradeline.solving import align as aligning

pytestmark = pytest.mark.slow
PROJECT = """
format = 1
units = "metric"
terrain = "ground.asc"
design = { max_grade = 10, min_radius = 15 }
template = { width = 6, fill_slope = 1.5 }
materials = [{ name = "soil", excavation = 4, embankment = 2, cut_slope = 1 }]
hauls = [{ name = "dozer", loading = 0, rate = 0.008 }]
surfacing = [{ name = "gravel", thickness = 0.25, price = 12 }]
zones = [{ file = "bog.csv", buffer = 8, forbid = true }]
targets = [{ name = "gate", x = 1020, y = 1150 }, { name = "<b>pad", x = 1280, y = 1150 }]
"""


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(router, "LABELS_PER_SECOND", 1)


@pytest.fixture
def unrefined(monkeypatch):
    monkeypatch.setattr(aligning, "_movable", lambda project: [])


def plans(result):
    return [road.centreline.plan for road in result.project.survey.roads]


def test_refining_keeps_the_built_road_the_targets_and_the_rules(monkeypatch):
    monkeypatch.setattr("gradeline.formulations.horizontal.search.MOST_ROUNDS", 0)
    old, places = shapely.LineString([(0, -100), (0, 100)]), [(100, 0), (200, 40)]
    project = site(lambda x, y: 100 + 0.04 * x + np.sin(y / 30), places, {"old": (old, {"built": True})})
    result = gradeline.route(project, jobs=1, time_limit=1e4)
    assert (result.status, result.lower_bound, result.project.roads) == ("feasible", None, ("old", "A road", "B road"))
    assert line(plans(result)[0]).hausdorff_distance(old) < 1e-6
    assert_a_tree(plans(result), places)
    for plan in plans(result):
        assert_drivable(plan, 15)
    stations = result.stations
    for x, y in places:
        assert np.abs(stations.offset.values[np.hypot(stations.x - x, stations.y - y) < 0.05]).max() < 1e-3
    assert not gradeline.price(result.project, result.profiles).violations
    assert result.costs["surfacing"] == pytest.approx(
        GRAVEL_PER_METRE * sum(line(plan).length for plan in plans(result)[1:]), rel=1e-3
    )


def test_the_command_writes_alternatives_that_differ_and_solve_again(tmp_path, unrefined, capsys):
    rows = "\n".join(" ".join(f"{100 + 0.02 * column:g}" for column in range(60)) for _ in range(60))
    (tmp_path / "ground.asc").write_text(f"ncols 60\nnrows 60\nxllcorner 1000\nyllcorner 1000\ncellsize 5\n{rows}\n")
    (tmp_path / "bog.csv").write_text("x,y\n1020,1020\n")
    (project := tmp_path / "route.toml").write_text(PROJECT)
    assert run(["check", str(project)]) == 0
    assert run(["solve", str(project), "--out", str(tmp_path / "no")]) == 2
    assert "gradeline route" in capsys.readouterr().err
    out = tmp_path / "design"
    assert run(["route", str(project), "--out", str(out), "--alternatives", "2", "--export", "netcdf"]) == 0

    folders = (out, out / "alternative-2")
    costs = [json.loads((folder / "summary.json").read_text())["cost"] for folder in folders]
    assert costs[0] == pytest.approx(260 * GRAVEL_PER_METRE, rel=0.02)
    assert costs[0] < costs[1]
    assert [gradeline.open_result(folder / "result.nc").cost for folder in folders] == pytest.approx(costs)
    again = [gradeline.solve(folder) for folder in folders]
    assert [result.cost for result in again] == pytest.approx(costs, rel=1e-3)
    assert line(plans(again[0])[0]).hausdorff_distance(line(plans(again[1])[0])) > 40
    page = (out / "alternatives.html").read_text(encoding="utf-8")
    assert f"{costs[1]:,.0f}" in page
    assert '"zones":[[10' in page
    assert "<b>pad" not in page


def test_a_target_out_of_reach_is_named_with_its_grade_and_the_rest_is_designed(unrefined):
    """A ramp of 20%, too narrow to turn on, climbs 40 m. With cuts of 1 m and some weaving, about 18% will do."""

    def ramp(x, y):
        return 0.2 * np.clip(x - 100, 0, 200)

    project = site(
        ramp,
        [(0, 0), (60, 0), (340, 0)],
        design={"max_cut": 1, "max_fill": 1, "min_k_crest": 0.5, "min_k_sag": 0.5},
        bounds=(-20, -10, 360, 10),
    )
    result = gradeline.route(project)
    assert (result.status, result.project.roads, result.unreached) == ("feasible", ("B road",), ("C",))
    assert "'C' cannot be reached: the ground on every way to it is too steep for max_grade = 10" in result.warnings[0]
    grade = float(result.warnings[0].split("A grade of ")[1].split("%")[0])
    assert 16 <= grade <= 23
    assert not gradeline.route(project.with_changes({"design.max_grade": grade})).unreached


def test_with_no_target_in_reach_it_is_infeasible(tmp_path):
    wall = {"name": "gorge", "file": shapely.box(100, -500, 120, 500), "forbid": True}
    result = gradeline.route(site(level, [(0, 0), (200, 0)], zones=[wall]))
    assert [path.name for path in result.write(tmp_path)] == ["summary.json"]
    assert result.status == "infeasible"
    assert "'B' cannot be reached" in result.conflicts[0]
    assert "'gorge'" in result.conflicts[0]


def test_ctrl_c_keeps_the_best_so_far_and_a_cancel_stops_the_search():
    def interrupt(step):
        if step.cost is not None:
            raise KeyboardInterrupt

    project, cancel = site(level, [(0, 0), (100, 0)]), Event()
    with pytest.raises(gradeline.Interrupted) as stop:
        gradeline.route(project, jobs=1, progress=interrupt)
    assert stop.value.result.cost == pytest.approx(100 * GRAVEL_PER_METRE, rel=0.01)
    cancel.set()
    assert gradeline.route(project, cancel=cancel).status == "no_solution"


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"design.min_radius": None}, {}, "route needs 'min_radius'"),
        ({"template.width": None}, {}, "needs 'width'"),
        ({"targets": [{"x": 0, "y": 0}]}, {}, "no other to reach"),
        ({"targets": [{"x": 0, "y": 0}, {"x": 0.5, "y": 0}]}, {}, "every target lies at the entry"),
        ({}, {"alternatives": 0}, "from 1 to 9"),
    ],
)
def test_what_it_lacks_is_named(changes, options, message):
    with pytest.raises(gradeline.InputError, match=message):
        gradeline.route(site(level, [(0, 0), (100, 0)]).with_changes(changes), **options)


def test_a_road_that_is_yet_to_be_built_keeps_its_plan_and_is_paid_for(unrefined):
    planned = shapely.LineString([(0, -100), (0, 100)])
    result = gradeline.route(site(level, [(100, 0), (1, 50)], {"planned": planned}))
    assert result.project.roads == ("planned", "A road")
    assert result.cost == pytest.approx(300 * GRAVEL_PER_METRE, rel=0.01)
    assert "'B' lies on 'planned' already" in result.warnings[-1]


def plugin_of(build):
    class Plugin:
        @hookimpl
        def gradeline_constraint_sets(self):
            return [constraint_set("design")(build)]

    return Plugin()


def broad_hill(x, y):
    """Gentle enough to drive over. It is below 102 only from 87 m off its top, which is past the usual corridor."""
    return 100 + 4 * np.exp(-((x - 200) ** 2 + (y + 3) ** 2) / 105**2)


def high_land(m):
    m.add_quantity("high land", lambda works: works.footprint * np.maximum(works.ground - 101.5, 0), 40)


def snow_line(m):
    points = m.project.at_sections(np.arange(len(m.project.sections)), 102.0, "snow_line")
    m.limit(Rule("the elevation", "height"), m.profile.elevation(points) <= points.limit, points)


def highest_ground(result):
    return broad_hill(*np.transpose(line(plans(result)[0]).coords)).max()


def test_a_plugins_quantity_steers_the_sketch(unrefined):
    project = site(broad_hill, [(0, 0), (400, 0)])
    assert highest_ground(gradeline.route(project)) > 103.5
    assert highest_ground(gradeline.route(project, plugins=[plugin_of(high_land)])) < 101.8


@pytest.mark.usefixtures("first_round_only")
def test_a_plugins_rule_steers_the_refinement():
    project = site(broad_hill, [(0, 0), (400, 0)], design={"max_cut": 0.3})
    result = gradeline.route(project, jobs=1, plugins=[plugin_of(snow_line)])
    assert result.status == "feasible"
    assert result.stations.elevation.max() <= 102 + 1e-4
    assert highest_ground(result) < 102.4


def test_the_search_is_compiled_once_and_that_is_said_only_then(unrefined):
    project, stages = site(level, [(0, 0), (100, 0)]), []
    gradeline.route(project)
    gradeline.route(project, alternatives=2, progress=lambda step: stages.append(step.stage))
    assert "Reading the ground" in stages
    assert not [stage for stage in stages if "ompil" in stage]
    assert len(expand.signatures) == 1


@pytest.mark.parametrize("stage", ["Reading", "Choosing the tree", "Searching for road 2", "Descending", "Pricing"])
@pytest.mark.usefixtures("first_round_only")
def test_no_work_is_begun_once_the_time_is_up(stage, monkeypatch):
    """The clock jumps past the limit as this stage begins."""
    late, begun = [], []
    monkeypatch.setattr("gradeline.core.search.clock.monotonic", lambda: time.monotonic() + 1e5 * bool(late))
    for work in ("routing.hybrid_astar.search.expand", "routing.cost_to_go.dijkstra", "horizontal.slp.Cells"):
        module, name = f"gradeline.formulations.{work}".rsplit(".", 1)
        real = getattr(import_module(module), name)
        monkeypatch.setattr(
            f"{module}.{name}", partial(noted, real, lambda name=name: begun.extend([name] * len(late)))
        )

    def watch(step):
        late.extend([True] * (step.stage.startswith(stage) and not late))

    result = gradeline.route(site(level, [(0, 0), (150, 0), (60, 90)]), jobs=1, time_limit=1e4, progress=watch)
    assert late
    assert not begun
    assert result.status != "infeasible"
    assert "time" in " ".join([*result.warnings, *result.conflicts])


def noted(function, note, *arguments, **options):
    note()
    return function(*arguments, **options)
