"""Results and sweeps that the first release wrote."""

import csv
import json

import numpy as np
import pytest
import xarray as xr

import gradeline

# Those of the table are worked on paper in its project file.
SWEPT, COSTS = {"roadside.borrow": [10, 20], "design.max_grade": [10]}, [14_620, 18_620]


def column(path, name):
    with path.open(encoding="utf-8-sig") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


@pytest.mark.parametrize("kind", ["table", "sampled"])
def test_a_result_opens_whole_and_is_written_again(first_release, tmp_path, kind):
    then, out = first_release / kind / "results", tmp_path / "out"
    result = gradeline.open_result(then / "result.nc")
    result.write(out, export=["netcdf", "landxml"] if kind == "sampled" else ["netcdf"])
    old, new = (json.loads((folder / "summary.json").read_text("utf-8")) for folder in (then, out))
    assert [key for key in old if key not in new] == []
    for key in ("status", "cost", "lower_bound", "gap", "formulation", "backend"):
        assert new[key] == old[key]
    for key in ("costs", "volumes"):
        assert new[key].items() >= old[key].items()
    for file, name in (("stations.csv", "elevation"), ("profile.csv", "elevation"), ("hauls.csv", "volume")):
        assert column(out / file, name) == pytest.approx(column(then / file, name))
    assert f"{old['cost']:,.0f}" in (out / "report.html").read_text("utf-8")
    assert gradeline.open_result(out / "result.nc").cost == old["cost"]


@pytest.mark.parametrize("kind", ["table", "sampled"])
def test_a_project_and_its_stored_profile_are_read(first_release, kind):
    folder = first_release / kind
    stored = gradeline.open_result(folder / "results/result.nc")
    for project in (folder, stored.project):
        priced = gradeline.price(project, folder / "results/profile.csv")
        assert not priced.violations
        assert priced.stations["offset"].values == pytest.approx(stored.stations["offset"].values, abs=1e-3)


def test_a_stored_table_project_is_solved_again(first_release):
    stored = gradeline.open_result(first_release / "table/results/result.nc")
    assert gradeline.solve(stored.project).cost == pytest.approx(COSTS[0])


def test_the_documented_parts_of_a_result(first_release):
    steps = []
    result = gradeline.solve(first_release / "table", progress=steps.append)
    assert steps and all(isinstance(step, str) for step in steps)
    assert {"x", "y", "ground", "elevation", "offset", "grade", "cut", "fill", "fill_by"} <= set(result.stations)
    assert result.stations["cut"].sel(material="soil").groupby("road").sum().item() == pytest.approx(500)
    assert {"road", "station", "elevation", "curve_length", "before"} <= set(result.profile.variables)
    assert result.hauls["volume"].sum("move") == pytest.approx(1500)
    clash = gradeline.solve(result.project.with_changes({"roads.A.controls.1.elevation": 101.9, "design.max_grade": 1}))
    for member in ("sentence", "rules", "setting", "mended"):
        assert hasattr(clash.clashes[0], member)
    raised = gradeline.Profile.symmetric(np.array([0.0, 300]), np.full(2, 100.5), np.zeros(2))
    broken = gradeline.price(result.project, {"A": raised}).violations[0]
    assert (broken.road, broken.limit, broken.value) == ("A", 100, pytest.approx(100.5))
    assert broken.start <= broken.end and broken.setting and broken.sentence


def test_a_sweep_of_another_version_is_solved_again_to_the_same_costs(first_release):
    folder = first_release / "table"
    then = xr.load_dataset(folder / "sweep/sweep.nc", engine="h5netcdf")
    now = gradeline.sweep(folder, SWEPT, out=folder / "sweep", jobs=1)
    assert now.attrs["reused"] == 0 and now["cost"].values.ravel() == pytest.approx(COSTS)
    assert set(then) <= set(now)
    xr.testing.assert_equal(xr.load_dataset(folder / "sweep/earlier-1/sweep.nc", engine="h5netcdf"), then)


@pytest.mark.slow
def test_a_sweep_of_a_terrain_is_solved_again_and_its_figures_are_kept(first_release):
    """Its journal knows nothing of the cross-sections, on which a cost may depend."""
    folder = first_release / "sampled"
    then = (folder / "sweep/sweep.csv").read_bytes()
    now = gradeline.sweep(folder, {"template.width": [6]}, out=folder / "sweep", report=False)
    assert (now.attrs["reused"], now["status"].item()) == (0, "optimal")
    assert (folder / "sweep/earlier-1/sweep.csv").read_bytes() == then
