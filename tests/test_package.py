import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import gradeline
from gradeline.builtin import registry
from gradeline.cli import run
from gradeline.core.settings import design, earth, project
from gradeline.inputs.project_file import parse_settings

ROOT = Path(__file__).resolve().parents[1]
PARTS = ("app", "core", "formulations", "backends", "plugins")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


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
    call(*pip, "install", *offline, "--target", site, wanted)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert call(sys.executable, "-c", "import gradeline.core as core; print(core.__file__)", **elsewhere).startswith(
        str(site)
    )
    assert {path.name for path in site.iterdir() if not path.name.endswith("-info")} == {"gradeline", "bin"}
    call(sys.executable, site / "bin" / "gradeline", "demo", **elsewhere)
    assert json.loads((tmp_path / "gradeline-demo" / "summary.json").read_text())["status"] == "optimal"


def test_every_public_name_is_there_and_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in gradeline.__all__ if getattr(gradeline, name) and f"`{name}" not in page] == []
    assert gradeline.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]


def test_every_key_of_the_project_file_is_documented():
    page = (ROOT / "docs" / "project-file.md").read_text(encoding="utf-8")
    tables = [
        member
        for module in (design, earth, project)
        for member in vars(module).values()
        if getattr(member, "__module__", "") == module.__name__
    ]
    keys = {field.alias or name for table in tables for name, field in getattr(table, "model_fields", {}).items()}
    inputs = {"file", "sheet", "columns", "encoding", "decimal"}
    assert {key for key in keys - inputs if not re.search(rf"[`\[ ]{key}[`\], ]", page)} == set()
    assert parse_settings(tomllib.loads(blocks(ROOT / "docs" / "project-file.md", "toml")[0]), "docs", registry())


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    assert run(["demo", "--out", str(folder / "demo")]) == 0
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_python_examples_run(page, demo, tmp_path):
    shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = [
        shlex.split(line)[1:] for block in blocks(ROOT / "docs" / "tutorial.md", "sh") for line in block.splitlines()
    ]
    assert [run(words) for words in commands] == [0] * len(commands)
    assert (tmp_path / "final" / "design.xml").is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
