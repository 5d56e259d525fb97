import csv
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import made
import numpy as np
import pandas as pd
import pytest
import trouble
import xarray as xr
from trouble import journal, wait_for, write_level

import gradeline
from gradeline.cli import run
from gradeline.core.base.children import Child
from gradeline.core.sections.cross_sections import Sections
from gradeline.inputs.surveying import sources
from gradeline.studies.sweeping import processes, scenarios, versions
from gradeline.studies.sweeping.work import solve_scenario

PRICE, PIT = "materials.soil.excavation", 'pits."No. 2"'


@pytest.fixture
def solved(monkeypatch):
    """Solves in this process, which is quicker than starting a worker, and lists what it solves."""
    titles = []

    def solve_here(waiting, surveys, jobs):
        for scenario in waiting:
            titles.append(scenario.title)
            yield scenario, solve_scenario(scenario, surveys[scenario.survey])

    monkeypatch.setattr(processes, "solve_here", solve_here)
    return titles


def test_a_grid_from_the_command_line(tmp_path, capsys):
    sets = ["--set", f"{PRICE}=4,6", "--set", f"{PIT}=true,false", "--set", "design.max_grade=1,10"]
    assert run(["sweep", str(write_level(tmp_path)), "--out", str(tmp_path / "out"), "--jobs", "2", *sets]) == 0
    dataset = xr.load_dataset(tmp_path / "out/sweep.nc", engine="h5netcdf")
    assert json.loads(dataset.attrs["varied"]) == list(dataset["cost"].dims) == [PRICE, PIT, "design.max_grade"]
    steep, flat = (dataset.sel({"design.max_grade": grade}) for grade in (10, 1))
    assert steep["cost"].values == pytest.approx(np.array([[600, 1600], [800, 1800]]), rel=1e-4)
    assert steep["volume_pit_borrow"].sel({PIT: "false"}).values == pytest.approx([0, 0], abs=1e-3)
    assert (flat["status"] == "infeasible").all() and flat["cost"].isnull().all()
    assert "max_grade" in flat["reason"].values[0, 0]
    rows = list(csv.DictReader((tmp_path / "out/sweep.csv").read_text("utf-8").splitlines()))
    assert len(rows) == 8
    assert (rows[5][PRICE], rows[5][PIT], rows[5]["design.max_grade"]) == ("6", "true", "10")
    assert float(rows[5]["cost"]) == pytest.approx(800, rel=1e-4)
    assert "4 infeasible, 4 optimal" in capsys.readouterr().out
    assert (tmp_path / "out/report.html").is_file()


def test_alternative_projects(tmp_path, solved):
    paths = [write_level(tmp_path / "north"), write_level(tmp_path / "south", width=7)]
    dataset = gradeline.sweep(paths, {"gap": np.array([0.001, 0.0001]), "formulation": "exact"})
    assert dataset["cost"].dims == ("project", "solve.gap", "formulation")
    assert dataset["cost"].sel(project="south").values.ravel() == pytest.approx([840, 840], rel=1e-3)
    named = gradeline.sweep({"=ours": gradeline.load(paths[0])}, out=tmp_path / "out", report=False)
    assert named["cost"].sel(project="=ours") == pytest.approx(600, rel=1e-3)
    assert "\n'=ours," in (tmp_path / "out/sweep.csv").read_text()


def test_files_are_read_once_and_sections_sampled_once_for_each_geometry(tmp_path, monkeypatch, solved):
    path, sampled, files, sample, read = made.write_job(tmp_path), [], [], Sections.sample, sources.read
    monkeypatch.setattr(Sections, "sample", lambda *given: sampled.append(given) or sample(*given))
    monkeypatch.setattr(sources, "read", lambda *given: files.append(given[1].file) or read(*given))
    gradeline.load(path)
    once, one_geometry, files[:], sampled[:] = sorted(files), len(sampled), [], []
    cost = gradeline.sweep(path, {"pits.0": [True, False], "template.width": [6, 9]}, time_limit=5)["cost"]
    assert sorted(files) == once and len(sampled) == 2 * one_geometry > 0
    path.write_text(path.read_text("utf-8").replace("width = 6", "width = 9"), "utf-8")
    assert cost[0, 1] == pytest.approx(gradeline.solve(path, time_limit=5).cost, rel=2e-3)
    assert cost[0, 1] > 1.1 * cost[0, 0]


def test_every_scenario_is_checked_before_any_is_solved(tmp_path, solved):
    path = write_level(tmp_path)
    for vary, words in (
        ({"design.max_grade": [8, -1]}, r"design.max_grade=-1\).*max_grade"),
        ({"design.max_grad": [8, 9]}, "Did you mean 'max_grade'"),
        ({"formulation": ["exact", "exakt"]}, "Did you mean 'exact'"),
        ({"pits.0.station": [20, 500]}, "is not on 'A'"),
        ({"design.max_grade": [8, 8.0]}, "listed twice"),
        ({"gap": [0.01, 2]}, r"gap=2\).*gap"),
        ({"time_limit": [0, 5]}, r"time_limit=0\).*time_limit"),
        ({"time_limit": [np.nan]}, "time_limit"),
        ({"design.max_grade": []}, "no values"),
        ({"design.max_grade": range(1000), "design.max_cut": range(1000)}, "more than the limit"),
    ):
        with pytest.raises(gradeline.InputError, match=words):
            gradeline.sweep(path, vary, out=tmp_path / "out")
    for option, value in (("gap", 1), ("gap", -0.1), ("time_limit", 0)):
        with pytest.raises(gradeline.InputError, match=option):
            gradeline.sweep(path, out=tmp_path / "out", **{option: value})
    assert solved == [] and not (tmp_path / "out").exists()


def test_only_results_of_the_same_content_are_reused(tmp_path, solved):
    def swept(prices, **options):
        solved.clear()
        path = tmp_path / "project.toml"
        return gradeline.sweep(path, {PRICE: prices}, out=tmp_path / "out", report=False, **options)["cost"].values

    write_level(tmp_path)
    swept([4, 5])
    with (tmp_path / "out/sweep-journal.jsonl").open("a") as file:
        file.write('[1]\n{"key": "cut short by a cra')
    assert swept([6, 5, 4]) == pytest.approx([800, 700, 600], rel=1e-3)
    assert solved == [f"{PRICE}=6"]
    for options, count in (({}, 0), ({"time_limit": 7}, 1), ({"resume": False}, 1)):
        swept([6], **options)
        assert len(solved) == count
    write_level(tmp_path, width=6)
    assert swept([6]) == pytest.approx([960], rel=1e-3)


def test_a_failure_is_tried_again_by_the_next_run(tmp_path, solved):
    options = {"out": tmp_path / "out", "plugins": [trouble], "report": False}
    arguments = write_level(tmp_path), trouble.tables(tmp_path, "calm", "raise")
    first = gradeline.sweep(*arguments, **options)
    assert list(first["status"].values) == ["optimal", "failed"] and "on purpose" in first["reason"].values[1]
    assert list(gradeline.sweep(*arguments, **options)["status"].values) == ["optimal", "optimal"]
    assert len(solved) == 3


def test_a_worker_with_other_rules_or_other_code_refuses(tmp_path, monkeypatch):
    def install(folder, source):
        """The same plugin, under the same version number."""
        (metadata := folder / "frost-1.dist-info").mkdir(parents=True)
        (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: frost\nVersion: 1\n")
        (metadata / "entry_points.txt").write_text("[gradeline]\nfrost = frost\n")
        (folder / "frost.py").write_bytes(source)
        monkeypatch.syspath_prepend(folder)
        sys.modules.pop("frost", None)
        versions._as_first_seen.cache_clear()

    def laid_out():
        grid = scenarios.Grid(write_level(tmp_path), {}, {}, (trouble,), lambda step: None, for_cluster=True)
        return grid.scenarios[0], grid.surveys[grid.scenarios[0].survey]

    def reason(scenario, **changes):
        return solve_scenario(replace(scenario, setup=replace(scenario.setup, **changes)), survey)["reason"]

    plain, survey = laid_out()
    assert reason(plain) == ""
    assert "lacks the rules frost" in reason(plain, rules=("frost",))
    for name in ("Gradeline", "the package 'trouble'"):
        assert f"Of {name}, the worker has" in reason(plain, versions=plain.setup.versions | {name: "other"})
    install(tmp_path / "sweep", b"DEPTH = 1\n")
    assert "Of the plugin 'frost', the worker has 1 (code" in reason(plain)
    frosty, _ = laid_out()
    install(tmp_path / "windows", b"DEPTH = 1\r\n")
    assert reason(frosty) == ""
    install(tmp_path / "edited", b"DEPTH = 2\n")
    assert "Install the same" in reason(frosty)


def test_a_project_made_in_memory_is_sampled_again(solved):
    # Level ground, with the middle held 1 m above it. All fill comes from the roadside, at 6 and the surcharge.
    settings = {
        "name": "Level",
        "units": "metric",
        "design": {"max_grade": 10, "station_spacing": 20},
        "template": {"width": 5, "fill_slope": 2},
        "materials": [{"name": "soil", "excavation": 4, "embankment": 2, "cut_slope": 1}],
        "hauls": [{"name": "truck", "loading": 0, "rate": 0.01}],
        "roadside": {"borrow": 10},
        "roads": [
            {
                "name": "A",
                "ground": pd.DataFrame({"station": [0, 20, 40], "elevation": 100}),
                "controls": [{"station": 20, "elevation": 101}],
            }
        ],
    }
    project = gradeline.Project.from_dict(settings)
    cost = gradeline.sweep(project, {"template.width": [8, 5], "roadside.borrow": [10, 26]})["cost"].values
    assert cost[1, 0] == pytest.approx(gradeline.solve(project).cost, rel=1e-3)
    assert cost[:, 1] == pytest.approx(2 * cost[:, 0], rel=1e-3)
    assert cost[0, 0] > 1.3 * cost[1, 0]


def test_a_solve_a_sweep_and_a_comparison_keep_each_others_report(tmp_path, solved):
    path, out, pages = write_level(tmp_path), tmp_path / "out", []
    for command in (["solve"], ["sweep"], ["compare", "--formulations", "exact", "--backends", "highs"], ["solve"]):
        assert run([*command, str(path), "--out", str(out)]) == 0
        pages.append((out / "report.html").read_bytes())
    for number, beside in enumerate(("summary.json", "sweep.csv", "compare.csv"), 1):
        assert (out / f"earlier-{number}/report.html").read_bytes() == pages[number - 1]
        assert (out / f"earlier-{number}" / beside).is_file()
    assert gradeline.sweep(path, out=out).attrs["reused"] == 1


def test_exit_status_and_inputs(tmp_path, solved):
    path = write_level(tmp_path)
    assert run(["sweep", str(path), "--out", str(tmp_path / "out"), "--set", "design.max_grade=1", "--no-report"]) == 3
    assert run(["sweep", str(path), "--out", str(tmp_path / "out"), "--jobs", "0"]) == 2
    (tmp_path / "A.csv").rename(tmp_path / "sweep.csv")
    path.write_text(path.read_text().replace("A.csv", "sweep.csv"))
    with pytest.raises(gradeline.InputError, match="this is an input"):
        gradeline.sweep(path, out=tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_a_killed_worker_loses_no_other_result(tmp_path, monkeypatch):
    sent, call = [], Child.call

    def counted(child, function, scenario, survey, **limits):
        sent.extend(filter(None, [survey]))
        return call(child, function, scenario, survey, **limits)

    monkeypatch.setattr(Child, "call", counted)
    vary = trouble.tables(tmp_path, "calm", "print", "die", "die-once")
    dataset = gradeline.sweep(write_level(tmp_path), vary, jobs=1, plugins=[trouble])
    assert list(dataset["status"].values) == ["optimal", "optimal", "failed", "optimal"]
    assert dataset["cost"].values[[0, 1, 3]] == pytest.approx([600] * 3, rel=1e-3)
    assert "died" in dataset["reason"].values[2]
    assert len(sent) == 4, "once to the first process, and once to each that replaced a dead one"


SCRIPT = """
import functools, signal, sys
import gradeline.studies.sweeping
import typer
import trouble
from gradeline.cli.sweeping import sweep

signal.signal(signal.SIGINT, signal.default_int_handler)
print("the script ran", flush=True)
gradeline.studies.sweeping.sweep = functools.partial(gradeline.studies.sweeping.sweep, plugins=[trouble])
typer.run(sweep)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_ctrl_c_in_a_script_with_no_main_guard_and_resuming(tmp_path, request, solved):
    (tmp_path / "script.py").write_text(SCRIPT)
    path, out, hang = write_level(tmp_path), tmp_path / "out", tmp_path / "hang"
    sets = ["--set", f"trouble.folder={tmp_path}", "--set", "trouble.kind=calm,hang,later"]
    command = [sys.executable, tmp_path / "script.py", path, "--out", out, "--jobs", "1", *sets]
    environment = os.environ | {"PYTHONPATH": str(request.config.rootpath / "tests" / "support")}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            wait_for(lambda: child.poll() is not None or (journal(out) and hang.exists() and hang.read_text()))
            child.send_signal(signal.SIGINT)
            printed, errors = child.communicate(timeout=60)
        finally:
            child.kill()
    assert child.returncode == 130 and "Traceback" not in errors
    assert (printed + errors).count("the script ran") == 1
    with pytest.raises(ProcessLookupError):
        os.kill(int(hang.read_text()), 0)

    vary = {"trouble.folder": str(tmp_path), "trouble.kind": ["calm", "hang", "later"]}
    dataset = gradeline.sweep(path, vary, out=out, plugins=[trouble], report=False)
    assert (dataset["status"] == "optimal").all()
    assert (dataset.attrs["reused"], len(solved)) == (1, 2)
