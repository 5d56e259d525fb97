import ctypes
import json
import os
import subprocess
import sys

import pytest

from gradeline.testing import side_hill_network, write_project

GRADELINE = [sys.executable, "-m", "gradeline"]


@pytest.mark.parametrize(("asked", "expected"), [(None, "Łódź".encode()), ("cp1252", b"\\u0141\xf3d\\u017a")])
def test_redirected_output_is_utf8_unless_another_encoding_is_asked_for(tmp_path, asked, expected):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONIOENCODING"}
    # The streams start as Windows gives them to a file or a pipe.
    script = "import sys; from gradeline.cli import main; sys.stderr.reconfigure(encoding='cp1252'); main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "check", "Łódź.toml"],
        env=environment | ({"PYTHONIOENCODING": asked} if asked else {}),
        cwd=tmp_path,
        capture_output=True,
    )
    assert done.returncode == 2
    assert expected in done.stderr


def test_a_missing_cpp_runtime_is_named_before_any_work(command, monkeypatch):
    def missing(name):
        raise FileNotFoundError(f"Could not find module '{name}'")

    monkeypatch.setattr(ctypes, "WinDLL", missing, raising=False)
    monkeypatch.setattr("gradeline.cli.windows.sys", type("Windows", (), {"platform": "win32"}))
    status, _, errors = command("solve", "absent.toml", "--out", "out")
    assert status == 2
    assert errors.startswith("Error: Gradeline needs the Microsoft Visual C++ runtime")
    assert "vc_redist.x64.exe" in errors
    assert command("--version")[0] == 0


@pytest.mark.slow
def test_an_embedded_solve_marks_its_progress_and_keeps_its_best_when_the_input_closes(tmp_path):
    project = write_project(side_hill_network(0, 400, 8, kind="layered-fill"), tmp_path)
    arguments = ["solve", project, "--out", tmp_path / "out", "--gap", "0", "--time-limit", "300", "--no-report"]
    with subprocess.Popen(
        [*GRADELINE, "--embedded", *arguments], stdin=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    ) as child:
        assert child.stderr.readline() == "Progress: Reading the project (0 s)\n"
        next(line for line in child.stderr if line.startswith("Progress: ") and ", best " in line)
        child.stdin.close()
        assert "Traceback" not in child.stderr.read()
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert (child.returncode, summary["status"]) == (130, "feasible")
