"""What `align` does round any search: it checks each offer, keeps the best, and writes a project of its own."""

import json
import tomllib
from threading import Event

import numpy as np
import pytest
from aligned import STRAIGHT, knoll, plan_of, project_on
from shapely import LineString
from small_projects import CASES

import gradeline
from gradeline import Traverse
from gradeline.cli import run
from gradeline.plugin import Aligner, hookimpl

ROUND = Traverse.through([(0, 0), (150, -45), (300, 0)], radius=150, transition=20)
"""It passes south of the knoll."""


class Offering:
    """A search that offers these plans in turn, and raises what is not a plan."""

    def __init__(self, *offers):
        self.offers, self.costs = offers, []

    @hookimpl
    def gradeline_aligners(self):
        return [Aligner("offering", self.search)]

    def search(self, search):
        for offer in self.offers:
            if not isinstance(offer, Traverse):
                raise offer
            self.costs.append(search.offer({"A": offer.plan()}))


def offered(project, *offers, **options):
    return gradeline.align(project, search="offering", plugins=[Offering(*offers)], time_limit=1e4, **options)


def test_the_cheapest_offer_is_kept_and_never_one_dearer_than_the_start():
    project, through = project_on(), Traverse.through([(0, 0), (150, 6), (300, 0)], radius=200)
    result = offered(project, ROUND, through)
    assert result.cost == pytest.approx(gradeline.solve(project.with_plans({"A": ROUND})).cost)
    assert result.cost < result.start_cost
    assert offered(project, through).cost == result.start_cost


def test_progress_carries_the_best_plan_so_far():
    steps = []
    result = offered(project_on(), ROUND, progress=steps.append)
    assert steps[0].best is None
    assert [step.best.project.extents[0][1] for step in steps[1:]] == pytest.approx([300, ROUND.plan().end_station])
    assert [step.best.cost for step in steps[1:]] == [result.start_cost, result.cost]


@pytest.mark.parametrize(
    ("points", "radius", "design", "words"),
    [
        ([(0, 0), (150, -90), (300, 0)], 50, {}, "outside the corridor"),
        ([(0, 0), (150, -40), (300, 0)], 29, {}, "min_radius"),
        ([(0, 0), (150, -40), (300, 0)], 0, {}, "corner"),
        ([(0, 0), (150, -40), (300, 0)], 90, {"transition_length": 10}, "transition_length"),
        ([(0, 0), (100, -30), (200, 30), (300, 0)], 90, {"min_tangent": 60}, "min_tangent"),
        ([(0, 0), (150, -40), (300, 1)], 90, {}, "free end has moved"),
        ([(0, 0), (150, 58), (300, 0)], 90, {}, "leaves the terrain"),
        ([(0, 0), (180, 0), (180, 40), (140, 40), (140, -20), (300, 0)], 15, {"min_radius": 15}, "cross itself"),
    ],
)
def test_an_offer_that_breaks_a_rule_is_refused(points, radius, design, words):
    """The start is too steep to have a profile, so the result says what was wrong with the offer."""
    project = project_on(lambda x, y: np.where(y < 50, 0.11 * x, np.nan), design=design)
    result = offered(project, Traverse.through(points, radius))
    assert (result.status, result.cost) == ("infeasible", None)
    assert words in " ".join(result.conflicts)


def test_an_offer_that_leaves_a_side_road_behind_is_refused():
    search = Offering(ROUND)
    project = project_on(roads={"A": STRAIGHT, "B": LineString([(220, 0), (220, 60)])})
    assert gradeline.align(project, search="offering", plugins=[search]).cost == gradeline.solve(project).cost
    assert search.costs == [None]


@pytest.mark.slow
def test_a_tidied_result_solves_to_the_same_cost():
    result = offered(project_on(design={"segment_length": 100}, solve={"tidy": 2, "time_limit": 1e4}), ROUND)
    assert result.untidied_cost < result.start_cost
    assert result.cost == pytest.approx(gradeline.solve(result.project).cost)


def test_ctrl_c_keeps_the_best_so_far():
    with pytest.raises(gradeline.Interrupted) as stop:
        offered(project_on(), ROUND, KeyboardInterrupt())
    assert stop.value.result.cost < stop.value.result.start_cost
    assert "interrupted" in stop.value.result.warnings[-1]


def test_a_cancelled_search_gives_back_the_start():
    cancel = Event()
    result = gradeline.align(project_on(), jobs=1, cancel=cancel, progress=lambda at: at.cost and cancel.set())
    assert result.cost == result.start_cost
    assert "cancelled" in result.warnings[-1]


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"design.min_radius": None}, {}, "needs 'min_radius' for 'A'"),
        ({"design.corridor": None}, {}, "needs 'corridor' for 'A'"),
        ({}, {"time_limit": 0}, "above 0"),
        ({}, {"seed": -1}, "whole number"),
        ({}, {"search": "slq"}, "Did you mean 'slp'"),
    ],
)
def test_what_is_missing_is_named(changes, options, words):
    with pytest.raises(gradeline.InputError, match=words):
        gradeline.align(project_on().with_changes(changes), **options)


def test_a_road_from_a_table_cannot_move():
    with pytest.raises(gradeline.InputError, match="needs each road's coordinates"):
        gradeline.align(CASES / "by-hand")


def test_a_free_length_and_a_closed_corridor_are_warned_of():
    assert "a longer road is free" in offered(project_on(surfacing=[])).warnings[-1]
    held = gradeline.align(project_on(design={"corridor": 0}))
    assert held.cost == held.start_cost
    assert "No road could be moved" in held.warnings[-1]


def write_site(folder, units="metric"):
    """A drawn line in two named parts, which run on into each other."""
    x, y = np.arange(-40.0, 420, 4), np.arange(80.0, -81, -4)
    rows = [" ".join(f"{value:.3f}" for value in row) for row in knoll(x, y[:, None])]
    head = f"ncols {len(x)}\nnrows {len(y)}\nxllcenter {5e5 + x[0]}\nyllcenter {y[-1]}\ncellsize 4\n"
    (folder / "ground.asc").write_text(head + "\n".join(rows))
    lines = {"A": [(5e5, 0), (5e5 + 300, 0)], "B": [(5e5 + 300, 0), (5e5 + 380, 0)]}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "LineString", "coordinates": line}}
        for name, line in lines.items()
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32610"}}
    (folder / "roads.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    (folder / "project.toml").write_text(
        f"""format = 1
        units = "{units}"
        terrain = {{ file = "ground.asc", crs = "EPSG:32610", height_unit = "m" }}
        design = {{ max_grade = 10, min_radius = 30, corridor = 200 }}
        template = {{ width = 6, fill_slope = 1.5 }}
        materials = [{{ name = "soil", cut_slope = 1, excavation = 4, embankment = 2 }}]
        hauls = [{{ name = "dozer", loading = 0, rate = 0.008 }}]
        surfacing = [{{ name = "gravel", thickness = 0.25, price = 12 }}]
        pits = [{{ name = "tip", kind = "waste", road = "A", station = 250 }}]
        [[roads]]
        centreline = "roads.geojson"
        [[roads]]
        name = "A"
        controls = [{{ station = 40, min_elevation = 50 }}, {{ station = 60, min_elevation = 60 }}]
        """
    )


@pytest.mark.slow
@pytest.mark.parametrize(("units", "metre"), [("metric", 1), ("us", 1 / 0.3048)])
def test_the_results_are_a_project_that_solves_to_the_same_cost(tmp_path, units, metre):
    write_site(tmp_path, units)
    moved = Traverse.through((ROUND.points + np.array([5e5, 0])) * metre, 150 * metre, 20 * metre)
    result = offered(tmp_path, moved)
    result.write(tmp_path / "out", export=["netcdf"], report=units == "metric")
    again = gradeline.solve(tmp_path / "out")
    assert again.cost == pytest.approx(result.cost, rel=1e-6)
    assert plan_of(again).length == pytest.approx(moved.plan().length)
    assert [junction.smooth for junction in again.project.junctions] == [
        junction.smooth for junction in result.project.junctions
    ]
    assert tomllib.loads((tmp_path / "out" / "project.toml").read_text())["terrain"]["file"] == "../ground.asc"
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["status"], summary["lower_bound"], summary["gap"]) == ("feasible", None, None)
    assert summary["start_cost"] == gradeline.open_result(tmp_path / "out").start_cost > summary["cost"]
    if units == "metric":
        page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
        assert all(words in page for words in ("Plan as given", "Saving by item", "Curves in plan", "not proven"))
        assert f"{np.degrees(2 * np.arctan(45 / 150)):.2f} left" in page


def test_the_command_will_not_write_over_its_own_project(tmp_path, capsys):
    write_site(tmp_path)
    assert run(["align", str(tmp_path), "--out", str(tmp_path)]) == 2
    assert "project.toml" in capsys.readouterr().err


def test_a_terrain_in_memory_is_marked_in_the_project_file(tmp_path):
    offered(project_on(), ROUND).write(tmp_path, report=False)
    assert "Put a file's name in place" in (tmp_path / "project.toml").read_text()
