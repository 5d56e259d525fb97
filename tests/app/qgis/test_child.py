"""The parts of the plugin that need no QGIS. `in_qgis.py` tests the rest."""

import os
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from gradeline.qgis.plugin import environment
from gradeline.qgis.plugin.child import Child, RunError, clean_environment


class Feedback:
    def __init__(self, cancel_at=None):
        self.steps, self.warnings, self.lines, self.cancel_at = [], [], [], cancel_at
        self.setProgressText, self.pushWarning = self.steps.append, self.warnings.append
        self.pushConsoleInfo = self.lines.append

    def isCanceled(self):
        return self.cancel_at in self.steps


def python(script):
    return Child([sys.executable, "-u", "-c", script])


def test_the_variables_and_folders_of_qgis_are_left_out():
    root = Path("/QGIS 3.40").absolute()
    of_qgis = dict.fromkeys(("PYTHONHOME", "PYTHONPATH", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH"), "x")
    others = {"OSGEO4W_ROOT": str(root), "PROJECTS": "mine", "HTTPS_PROXY": "the firm's"}
    path = os.pathsep.join(map(str, [root / "bin", root, "system", f"{root} tools"]))
    assert clean_environment(of_qgis | others | {"PATH": path}) == others | {
        "PATH": f"system{os.pathsep}{root} tools",
        "PYTHONIOENCODING": "utf-8",
    }


def test_each_kind_of_line_goes_to_its_place_as_it_is():
    lines = ["Progress: Solving (1 s)", "Warning: Łódź is <steep>", "  - a finding", "Error: one", "Error: two"]
    feedback = Feedback()
    with pytest.raises(RunError, match=r"^Error: one\nError: two$"):
        python(f"print(*{lines!a}, sep='\\n'); raise SystemExit(2)").finish(feedback)
    assert (feedback.steps, feedback.warnings, feedback.lines) == (["Solving (1 s)"], [lines[1]], [lines[2]])


def test_a_crash_an_old_release_and_a_missing_program_are_named(tmp_path):
    with pytest.raises(RunError, match="ended with status 7"):
        python("raise SystemExit(7)").finish(Feedback())
    with pytest.raises(RunError, match="older than the plugin"):
        python("raise SystemExit('Error: No such option: --embedded')").finish(Feedback())
    with pytest.raises(RunError, match="absent could not be started"):
        Child([tmp_path / "absent"])


def test_a_cancelled_program_may_finish_and_one_that_will_not_is_killed():
    feedback = Feedback(cancel_at="a")
    python("import sys; print('Progress: a'); sys.stdin.read(); print('kept'); sys.exit(130)").finish(feedback, 60)
    assert feedback.lines == ["kept"]
    stubborn = python("import time; print('Progress: a'); time.sleep(600)")
    stubborn.finish(Feedback(cancel_at="a"), 0.1)
    assert stubborn.status not in (None, 0)


def test_a_process_that_inherits_the_output_is_not_waited_for(monkeypatch):
    monkeypatch.setattr("gradeline.qgis.plugin.child.LAST_LINE_SECONDS", 0.2)
    # The heir lives until the input closes, which is after the wait has ended.
    heir = "[sys.executable, '-c', 'import sys; sys.stdin.read()'], stdin=sys.stdin, stdout=sys.stdout"
    child = python(f"import subprocess, sys; subprocess.Popen({heir})")
    child.finish(Feedback())
    assert child.status == 0


@pytest.fixture
def own(tmp_path):
    (wheel := tmp_path / "gradeline-1-py3-none-any.whl").write_bytes(b"one")
    return environment.Environment(tmp_path / "home", wheel)


def test_setting_up_names_the_wheel_and_counts_only_for_that_wheel(own, monkeypatch):
    commands = []

    def start(command):
        commands.append(list(map(str, command)))
        own.program.parent.mkdir(parents=True, exist_ok=True)
        own.program.with_stem("python").touch()
        return Mock()

    monkeypatch.setattr(environment, "Child", start)
    assert not own.is_ready()
    own.set_up(Feedback(), "python3", ifc=True)
    assert commands[1] == ["python3", "-m", "venv", str(own.folder)]
    assert commands[2][-1] == f"{own.wheel}[ifc]"
    assert own.is_ready()
    own.wheel.write_bytes(b"two")
    assert not own.is_ready()


def test_with_no_python_and_no_uv_the_remedy_is_given(own, monkeypatch, tmp_path):
    monkeypatch.setattr(environment, "_pythons", list)
    monkeypatch.setattr(environment, "find_program", lambda name: None)
    monkeypatch.setattr(environment, "_qgis_python", lambda: tmp_path / "absent")
    with pytest.raises(RunError, match=r"Install Python 3\.11 to 3\.14"):
        own.set_up(Feedback())
