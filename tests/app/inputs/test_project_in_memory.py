"""Projects from Python objects, projects from other projects, and solves that start, stop and report."""

import shutil
from threading import Event

import numpy as np
import pandas as pd
import pytest
import shapely
from made_terrain import Formula, on_terrain, straight_profile
from small_projects import BASE, CASES, HILL, solved

import gradeline
from gradeline.core.project.schema import COORDINATES, VARIABLES
from gradeline.testing import side_hill_network

MAIN, SPUR = shapely.LineString([(0, 0), (200, 0)]), shapely.LineString([(100, 0), (100, 120)])


class Counting(Formula):
    """Remembers where it was asked for heights."""

    def heights(self, x, y):
        self.asked.append(np.ravel(x + 0 * y))
        return super().heights(x, y)


@pytest.fixture
def network():
    terrain = Counting(lambda x, y: 100 + 0.05 * y + np.sin(x / 30))
    terrain.asked = []
    project = on_terrain(terrain, {"Main": MAIN, "Spur": SPUR})
    terrain.asked.clear()
    return project, terrain.asked


def test_a_dataframe_is_read_as_its_file_is():
    document = gradeline.load(CASES / "by-hand").settings.document()
    assert solved(gradeline.Project.from_dict(document, base=CASES / "by-hand")).cost == pytest.approx(14620)
    document["roads"][0]["sections"] = pd.read_csv(CASES / "by-hand/A.csv", comment="#")
    assert solved(gradeline.Project.from_dict(document)).cost == pytest.approx(14620)


def test_a_project_keeps_its_own_copy_of_a_table():
    ground = pd.DataFrame({"station": list(HILL), "ground": list(HILL.values())})
    project = gradeline.Project.from_dict(BASE | {"roads": [{"name": "A", "ground": ground}]})
    ground["ground"] = 0
    assert project.with_changes({"units": "us"}).data["ground"].max() == 108


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"roads": [{"name": "A", "ground": pd.DataFrame({"station": [0, 1]})}]}, "roads[1].ground in memory"),
        ({"roads": [{"name": "A", "centreline": shapely.Point(0, 0)}]}, "a Point cannot be a centreline"),
        ({"roads": [{"name": "A", "centreline": shapely.LineString([(1, 1), (1, 1)])}]}, "two or more different"),
        ({"terrain": MAIN, "roads": [{"name": "A", "centreline": MAIN}]}, "a LineString cannot be a surface"),
        ({"desing": {}, "roads": [{"name": "A", "centreline": MAIN}]}, "Did you mean 'design'"),
    ],
)
def test_a_wrong_object_is_named(changes, words):
    with pytest.raises(gradeline.InputError) as error:
        gradeline.Project.from_dict(BASE | changes)
    assert words in str(error.value)


def test_a_change_of_rule_samples_nothing(network):
    project, asked = network
    changed = project.with_changes({"design.max_grade": 1, "materials.soil.excavation": 9})
    assert (changed.settings.design.max_grade, project.settings.design.max_grade) == (1, 10)
    assert changed.data["excavation"].values.tolist() == [9] and not asked


def test_a_change_to_one_road_samples_only_that_road(network):
    project, asked = network
    changed = project.with_changes({"roads.Spur.template": {"width": 4}})
    assert np.abs(np.concatenate(asked) - 100).max() < 90, "the main road reaches 100 m from the spur"
    fresh = on_terrain(project.survey.terrain, {"Main": MAIN, "Spur": (SPUR, {"template": {"width": 4}})})
    assert changed.data.equals(fresh.data)


def test_a_new_centreline_moves_its_junction(network):
    project, _ = network
    moved = project.with_centreline("Spur", shapely.LineString([(55, 0), (55, 80)]))
    assert [(place.road, round(place.station, 6)) for place in moved.junctions[0].at] == [("Main", 55), ("Spur", 0)]
    assert moved.with_changes({"template.width": 4}).extents[1] == (0, 80)
    assert project.extents[1] == (0, 120)
    with pytest.raises(gradeline.InputError, match="Did you mean 'Spur'"):
        project.with_centreline("Spurr", SPUR)


def test_no_file_is_read_again(tmp_path):
    from gradeline.inputs.demo import write_demo

    project = gradeline.load(write_demo(tmp_path / "demo"))
    shutil.rmtree(tmp_path / "demo")
    wider = project.with_changes({"roads.Creek Spur.template.width": 8})
    assert wider.data["cut_area"].sum() > project.data["cut_area"].sum()
    with pytest.raises(gradeline.InputError, match="no such file"):
        wider.with_changes({"terrain.file": "other.xml"})


def test_a_generated_project_takes_new_rules_but_not_new_files():
    project = side_hill_network(stations=10)
    assert project.with_changes({"design.max_grade": 3}).settings.design.max_grade == 3
    with pytest.raises(gradeline.InputError, match="does not hold it"):
        project.with_changes({"roads.0.sections": "other.csv"})


def test_the_data_is_what_the_schema_says(network):
    data = network[0].data
    assert {name: data[name].dims for name in data.variables} == {
        name: variable.dims for name, variable in (COORDINATES | VARIABLES).items()
    }
    assert (data["cut_area"].attrs["units"], data["rate"].attrs["units"]) == ("m2", "per m3 per m")


def test_progress_is_text_that_carries_its_figures():
    seen = []
    result = gradeline.solve(CASES / "caprock", gap=0.03, progress=seen.append)
    assert seen[0] == "Checking the design rules" and (seen[0].cost, seen[0].bound) == (None, None)
    last = [step for step in seen if step.cost][-1]
    assert last.bound <= result.lower_bound <= result.cost <= last.cost
    assert last == f"{last.stage}, best {last.cost:,.0f}, bound {last.bound:,.0f}"


def test_a_cancelled_solve_gives_back_its_start(network):
    project, cancel = network[0], Event()
    first = solved(project)
    cancel.set()
    assert gradeline.solve(project, cancel=cancel).status == "no_solution"
    again = gradeline.solve(project, start=first, cancel=cancel)
    assert (again.status, again.cost) == ("feasible", pytest.approx(first.cost, rel=1e-6))
    assert "cancelled" in again.warnings[-1]


def test_a_start_that_breaks_a_rule_is_not_given_back(network):
    project = network[0]
    steep = {road: straight_profile(project, road, 100, 130) for road in project.roads}
    result = solved(project, start=steep)
    assert result.cost == pytest.approx(solved(project).cost, rel=1e-3)
    assert not gradeline.price(project, result.profiles).violations
