"""The manual is true to the code: its generated pages are fresh, its examples run and its paths exist."""

import json
import re
import runpy
import shlex
import tomllib
from contextlib import nullcontext
from pathlib import Path

import pytest
from aligned import first_round_only  # noqa: F401
from jsonschema import Draft202012Validator

from gradeline import InputError
from gradeline.builtin import registry
from gradeline.cli import run
from gradeline.inputs.demo import PROJECT, write_demo
from gradeline.inputs.project_file import parse_settings

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.mark.parametrize("name", ["api", "model", "plugin-api", "project-file"])
def test_generated_pages_are_fresh(name):
    page = runpy.run_path(str(DOCS / f"generate_{name.replace('-', '_')}.py"))["page"]()
    assert page == text(DOCS / f"{name}.md"), "Run: make pages"


@each_page(PAGES)
def test_links_and_paths_lead_somewhere(page):
    links = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", text(page))]
    paths = re.findall(r"`((?:app|backends|benchmarks|core|formulations|plugins|tests)/[\w/.]*)`", text(page))
    assert [path for path in [*links, *map(ROOT.joinpath, paths)] if not path.exists()] == []


@pytest.mark.slow
@each_page([page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_demo(Path("demo"))
    Path("example.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    runpy.run_path("example.py", run_name="__main__")


def obey(line):
    words = shlex.split(line)[1:]
    if words[0] == "demo":
        # The tutorials need only its files, and tests/test_package.py runs the command itself.
        write_demo(Path(words[-1]))
    else:
        assert run(words) == 0, line


def follow(page):
    """Does what a tutorial says, in order. A block that is not commands goes into the file that is named before it."""
    for name, language, block in re.findall(r"(?:`([\w./]+)`:\n\n)?^```(\w+)\n(.*?)^```", text(page), re.S | re.M):
        if language == "sh":
            for line in block.splitlines():
                obey(line)
        else:
            with Path(name).open("a", encoding="utf-8") as file:
                file.write(block)


def summary(folder):
    return json.loads(text(Path(folder, "summary.json")))


@pytest.mark.slow
@pytest.mark.usefixtures("first_round_only")
def test_cad_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(DOCS / "tutorial.md")
    priced, solved, aligned, checked = map(summary, ("priced", "solved", "aligned", "checked"))
    assert "12.9%" in priced["violations"][0]
    assert solved["cost"] < solved["against"]["cost"] == pytest.approx(priced["cost"])
    assert (checked["cost"], checked["violations"]) == (pytest.approx(aligned["cost"], rel=1e-3), [])


@pytest.mark.slow
@pytest.mark.usefixtures("first_round_only")
def test_forest_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(DOCS / "tutorial-forest.md")
    assert (summary("network")["status"], summary("network").get("unreached", [])) == ("feasible", [])
    assert {"design.gpkg", "staking.csv", "design.pdf", "hauls.csv"} <= set(summary("final")["files"])


@pytest.fixture(scope="module")
def schema():
    shipped = json.loads(text(DOCS / "project.schema.json"))
    Draft202012Validator.check_schema(shipped)
    return Draft202012Validator(shipped)


# The text varies with pydantic's version, so `make floors` must leave it out.
@pytest.mark.slow
def test_schema_is_fresh_and_describes_every_key(schema, command):
    printed = json.loads(command("schema")[1])
    assert printed == schema.schema, "Run: make pages"
    tables = [printed, *(table.get("anyOf", [table])[-1] for table in printed["$defs"].values())]
    entries = [pair for table in tables for pair in table["properties"].items()]
    assert [key for key, entry in entries if "description" not in entry and "$ref" not in str(entry)] == []


def test_schema_takes_real_projects(schema):
    files = [*(ROOT / "tests").rglob("project.toml")]
    assert len(files) > 5
    for project in [PROJECT, *map(text, files)]:
        schema.validate(tomllib.loads(project))


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ({}, True),
        ({"terrain": "dem.tif"}, True),
        (
            {"terrain": {"file": ["a.tif", "b.tif"], "surface": ["1", "2"], "layer": "TOPO", "fallback": ["c.tif"]}},
            True,
        ),
        ({"roads": [{"name": "A", "ground": "a.csv", "from": 20, "ranges": [{"from": 30, "to": 40}]}]}, True),
        ({"roadside": {"borrow": False, "waste": 2}}, True),
        ({"hauls": [{"name": "truck", "loading": 1, "rate": {"soil": 0.1}}]}, True),
        ({"design": {"max_grde": 8}}, False),
        ({"design": {"max_grade": -8}}, False),
        ({"design": {"knots": "loose"}}, False),
        ({"template": {"width": "6"}}, False),
        ({"roadside": {"borrow": True}}, False),
        ({"roadside": {"borrow": -1}}, False),
        ({"terrain": {"surface": "EG"}}, False),
    ],
)
def test_schema_agrees_with_gradeline(schema, change, valid):
    project = tomllib.loads(blocks(DOCS / "project-file.md", "toml")[0]) | change
    assert schema.is_valid(project) == valid
    with nullcontext() if valid else pytest.raises(InputError):
        parse_settings(project, "docs", registry())
