import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import gradeline

ROOT = Path(__file__).resolve().parents[1]
PARTS = ("app", "core", "formulations", "backends", "plugins")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_when_installed_outside_the_checkout(tmp_path, source):
    def call(*words, **options):
        return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout

    clone, site, pip = tmp_path / "clone", tmp_path / "site", (sys.executable, "-m", "pip")
    offline = ("--no-deps", "--no-build-isolation", "--no-index")
    for part in PARTS:
        shutil.copytree(ROOT / part, clone / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, clone)
    if source == "wheel":
        call(*pip, "wheel", *offline, "--wheel-dir", tmp_path, clone)
        wanted = next(tmp_path.glob("*.whl"))
    elif not shutil.which("git"):
        pytest.skip("needs git")
    else:
        for words in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All"],
        ):
            call("git", *words, cwd=clone)
        wanted = f"git+{clone.as_uri()}"
    call(*pip, "install", *offline, "--no-compile", "--target", site, wanted)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert call(sys.executable, "-c", "import gradeline.core as core; print(core.__file__)", **elsewhere).startswith(
        str(site)
    )
    assert {path.name for path in site.iterdir() if not path.name.endswith("-info")} == {"gradeline", "bin"}
    assert (site / "gradeline" / "plugins" / "report" / "assets" / "report.html").is_file()
    if source == "wheel":
        call(sys.executable, site / "bin" / "gradeline", "demo", **elsewhere)
        assert json.loads((tmp_path / "gradeline-demo" / "summary.json").read_text())["status"] == "optimal"


def test_version_and_public_names():
    assert gradeline.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert [name for name in gradeline.__all__ if not getattr(gradeline, name).__doc__] == []
