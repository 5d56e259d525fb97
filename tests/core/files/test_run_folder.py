"""A folder holds one whole run, whatever goes wrong, and nothing of the user's is lost."""

import errno
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gradeline import InputError
from gradeline.core.files import locks
from gradeline.core.files.run_folder import RunFolder
from gradeline.core.files.staging import staged

NAMES = ("profile.csv", "report.html", "stations.csv")
RENAMES = 2 * (len(NAMES) + 1)


@pytest.fixture
def out(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr(locks, "RETRY_SECONDS", (0,))
    return tmp_path / "out"


def writer(text, names=NAMES):
    def write(folder):
        for name in names:
            (folder / name).write_text(text)
        return {"format": 1, "status": text, "cost": 1.5, "seconds": {}}

    return write


def solve(out, text, names=NAMES, inputs=()):
    return RunFolder(out, "solve", inputs).write(writer(text, names))


def run_in(folder):
    """The text of the one whole run that the folder holds."""
    summary = json.loads((folder / "summary.json").read_text())
    assert sorted(path.name for path in folder.iterdir() if path.is_file()) == summary["files"]
    assert {(folder / name).read_text() for name in summary["files"] if name != "summary.json"} == {summary["status"]}
    return summary["status"]


def folders(out):
    return sorted(path.name for path in out.iterdir() if path.is_dir())


def at_rename(monkeypatch, number, action):
    real, calls = os.replace, iter(range(1000))

    def replace(source, target):
        if next(calls) == number:
            action()
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


def test_a_second_run_replaces_the_first_and_leaves_nothing_else(out, caplog):
    solve(out, "first")
    assert [path.name for path in solve(out, "second")] == [*NAMES, "summary.json"]
    assert run_in(out) == "second" and not folders(out) and not caplog.text


@pytest.mark.parametrize("text", ["mine", '{"files": ["profile.csv", "summary.json"]}', "[]"])
@pytest.mark.parametrize("name", ["profile.csv", "summary.json"])
def test_a_file_of_the_users_is_refused_before_the_work_and_after_it(out, name, text):
    out.mkdir()
    (out / name).write_text(text)
    with pytest.raises(InputError, match=f"would overwrite {name}"):
        RunFolder(out, "solve").check(NAMES)
    assert list(out.iterdir()) == [out / name]
    with pytest.raises(InputError, match=f"would overwrite {name}.*kept in .*unsaved-1"):
        solve(out, "new")
    assert (out / name).read_text() == text and run_in(out / "unsaved-1") == "new"


def test_a_check_creates_nothing_and_refuses_a_folder_under_a_file(out):
    RunFolder(out / "a/b", "solve").check(NAMES)
    assert not out.exists()
    out.touch()
    with pytest.raises(InputError, match="cannot write here"):
        RunFolder(out / "a/b", "solve").check(NAMES)


@pytest.mark.parametrize("name", ["profile.csv", "summary.json"])
def test_an_edited_result_is_kept_and_named(out, caplog, name):
    solve(out, "first")
    before = (out / name).stat()
    (out / name).write_text(edited := (out / name).read_text().replace("first", "mine!"))
    os.utime(out / name, ns=(before.st_atime_ns, before.st_mtime_ns))
    solve(out, "second")
    assert run_in(out) == "second" and (out / "earlier-1" / name).read_text() == edited
    assert f"earlier-1, since {name} changed" in caplog.text


def test_an_input_that_the_earlier_run_wrote_stays(out):
    solve(out, "first", [*NAMES, "design.xml"])
    solve(out, "second", inputs=[out / "design.xml"])
    assert (out / "design.xml").read_text() == "first" and not folders(out)


def test_an_index_reaches_nothing_outside_its_folder(out):
    solve(out, "first")
    (out.parent / "mine").touch()
    summary = json.loads((out / "summary.json").read_text())
    summary["files"] += ["../mine", "..", ".", "", str(out.parent / "mine"), 3]
    (out / "summary.json").write_text(json.dumps(summary))
    solve(out, "second")
    assert run_in(out) == "second" and (out.parent / "mine").exists()


def test_a_folder_that_a_run_wrote_is_replaced_unless_it_was_added_to(out):
    def write(folder):
        (folder / "sheets").mkdir()
        return writer("sheet", ["sheets/1.txt"])(folder)

    for _ in range(2):
        RunFolder(out, "solve").write(write)
    assert folders(out) == ["sheets"]
    (out / "sheets/mine.txt").touch()
    RunFolder(out, "solve").write(write)
    assert (out / "earlier-1/sheets/mine.txt").exists()


def test_runs_of_two_kinds_share_a_folder_until_their_names_clash(out):
    solve(out, "solve")
    RunFolder(out, "fit study").write(writer("fits", ["fits.csv"]))
    assert not folders(out)
    written = RunFolder(out, "sweep").write(writer("sweep", ["sweep.csv", "report.html"]))
    assert [path.name for path in written] == ["report.html", "sweep.csv"] and run_in(out / "earlier-1") == "solve"
    solve(out, "again")
    assert (out / "earlier-2/report.html").read_text() == "sweep" and (out / "fits.csv").exists()


def test_a_name_that_two_runs_list_belongs_to_the_one_that_wrote_the_file(out):
    RunFolder(out, "sweep").write(writer("sweep", ["sweep.csv", "report.html"]))
    (out / "report.html").unlink()
    solve(out, "first")
    solve(out, "second")
    assert (out / "sweep.csv").exists() and not folders(out)


@pytest.mark.parametrize(
    ("kind", "files"),
    [
        ("comparison", {"compare.csv": "formulation,backend,status,model_cost,cost,seconds,reason\n"}),
        ("sweep", {"report.html": '<header><h1>A</h1><span class="status">sweep</span></header>'}),
        ("solve", {"summary.json": '{"format":1,"status":"","cost":1,"seconds":{},"files":["a.csv"]}', "a.csv": ""}),
    ],
)
def test_a_run_without_checksums_is_known_and_kept(out, kind, files):
    out.mkdir()
    for name, text in files.items():
        (out / name).write_text(text)
    RunFolder(out, kind).check(files)
    RunFolder(out, kind).write(writer("new", files))
    assert {path.name: path.read_text() for path in (out / "earlier-1").iterdir()} == files


@pytest.mark.parametrize("name", [*NAMES, "summary.json"])
def test_a_locked_file_leaves_the_earlier_run_whole_and_keeps_the_new_one(out, monkeypatch, name):
    solve(out, "first")
    real = os.replace

    def replace(source, target):
        if out / name in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "It is in use", str(source), None, str(target))
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(InputError, match=f"{name}: .*Close any program.*kept in .*unsaved-1"):
        solve(out, "second")
    assert (run_in(out), run_in(out / "unsaved-1"), folders(out)) == ("first", "second", ["unsaved-1"])
    with pytest.raises(InputError, match=r"kept in .*unsaved-2"), staged(out) as scratch:
        (scratch / name).write_text("alone")
    assert (out / "unsaved-2" / name).read_text() == "alone"


@pytest.mark.parametrize("number", range(RENAMES))
def test_ctrl_c_between_renames_waits_for_the_last(out, monkeypatch, number):
    solve(out, "first")
    at_rename(monkeypatch, number, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        solve(out, "second")
    assert run_in(out) == "second" and not folders(out)


@pytest.mark.parametrize("number", range(RENAMES))
def test_an_error_at_any_rename_is_undone(out, monkeypatch, number):
    solve(out, "first")
    at_rename(monkeypatch, number, sys.exit)
    with pytest.raises(SystemExit):
        solve(out, "second")
    assert (run_in(out), run_in(out / "unsaved-1"), folders(out)) == ("first", "second", ["unsaved-1"])


DYING = """
import os, signal, sys
from pathlib import Path
from gradeline.core.files.run_folder import RunFolder
real, calls = os.replace, iter(range(99))
def replace(source, target):
    real(source, target)
    if next(calls) == int(sys.argv[2]):
        os._exit(9) if sys.argv[3] == "kill" else signal.raise_signal(signal.SIGTERM)
os.replace = replace
def write(folder):
    for name in sys.argv[4:]:
        (folder / name).write_text("second")
    return {"format": 1, "status": "second", "cost": 1, "seconds": {}}
RunFolder(Path(sys.argv[1]), "solve").write(write)
"""


@pytest.mark.parametrize(
    ("number", "how", "runs"),
    [
        (1, "kill", {".": "first", "unsaved-1": "second"}),
        (5, "kill", {".": "first", "unsaved-1": "second"}),
        (RENAMES - 1, "kill", {".": "second", "earlier-1": "first"}),
        (5, "terminate", {".": "second"}),
    ],
)
def test_a_run_that_dies_between_renames_mixes_nothing_and_the_next_mends_it(out, number, how, runs):
    solve(out, "first")
    assert subprocess.run([sys.executable, "-c", DYING, out, str(number), how, *NAMES], check=False).returncode != 0
    assert len({path.read_text() for path in out.iterdir() if path.name in NAMES}) == 1
    if how == "kill":
        RunFolder(out, "solve").check(NAMES)
    assert {name: run_in(out / name) for name in [".", *folders(out)]} == runs


def test_runs_that_share_a_folder_take_turns(out):
    together = threading.Barrier(4, timeout=60)

    def run(text):
        def write(folder):
            together.wait()
            return writer(text)(folder)

        for _ in range(5):
            RunFolder(out, "solve").check(NAMES)
            RunFolder(out, "solve").write(write)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, "abcd"))
    assert run_in(out) in "abcd" and not folders(out)


def test_a_stale_scratch_folder_goes(out):
    (out / ".writing-x7k2").mkdir(parents=True)
    (out / ".writing-x7k2/stations.csv").touch()
    solve(out, "new")
    assert not folders(out)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), RuntimeError(f"GDAL: {os.strerror(errno.ENOSPC)}")])
def test_a_full_disk_is_called_that_and_the_run_goes_elsewhere(out, error):
    def write(folder):
        if folder.is_relative_to(out):
            raise error
        return writer("second")(folder)

    solve(out, "first")
    with pytest.raises(InputError, match="the disk is full") as raised:
        RunFolder(out, "solve").write(write)
    (kept,) = (out.parent / "temporary").iterdir()
    assert str(kept) in str(raised.value) and (run_in(out), run_in(kept), folders(out)) == ("first", "second", [])


def test_files_are_written_in_a_folder_with_the_usual_permissions(out):
    """On Windows a file takes its permissions from the folder that it was made in."""
    with staged(out) as scratch:
        assert scratch.stat().st_mode == scratch.parent.stat().st_mode == out.stat().st_mode
