"""The results folder, from the command line and from Python."""

import hashlib
import json
import shutil
import tempfile
from pathlib import Path

import pytest

import gradeline
from gradeline.cli import run
from gradeline.plugin import Exporter, hookimpl

SOLVE = ["solve", ".", "--out", ".", "--no-report"]


@pytest.fixture
def folder(cases, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(cases / "by-hand", tmp_path / "job"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / "job"


def test_solving_twice_beside_the_project_adds_only_the_results(folder):
    before = {path.name for path in folder.iterdir()}
    assert run(SOLVE) == run(SOLVE) == 0
    summary = json.loads((folder / "summary.json").read_text())
    assert {path.name for path in folder.iterdir()} - before == set(summary["files"])
    assert summary["checksums"]["hauls.csv"] == hashlib.sha256((folder / "hauls.csv").read_bytes()).hexdigest()


@pytest.mark.parametrize("name", ["profile.csv", "design.xlsx", "report.html"])
def test_a_file_of_the_users_stops_the_command_before_it_solves(folder, monkeypatch, capsys, name):
    (folder / name).write_text("mine")
    monkeypatch.setattr(gradeline, "solve", lambda *_, **__: pytest.fail("It solved."))
    assert run(["solve", ".", "--out", ".", "--export", "xlsx"]) == 2
    assert f"would overwrite {name}" in capsys.readouterr().err and (folder / name).read_text() == "mine"


def test_a_failing_export_keeps_the_rest_of_the_run(folder):
    class Broken:
        @hookimpl
        def gradeline_exporters(self):
            return [Exporter("broken", "broken.txt", lambda result, path: 1 / 0)]

    with pytest.raises(gradeline.UnsupportedError, match=r"'broken' failed \(ZeroDivisionError") as raised:
        gradeline.solve(".").write("out", export=["broken", "netcdf"], report=False, plugins=[Broken()])
    kept = Path(str(raised.value).rpartition("kept in ")[2].removesuffix("."))
    assert gradeline.open_result(kept).cost == pytest.approx(14620) and not list((folder / "out").iterdir())
