import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gradeline
from gradeline import plugin
from gradeline.builtin import registry

ROOT = Path(__file__).parents[3]
BUDGET = "\n[carbon_budget]\nlimit = {}\nemissions = {{ dozer = 0.001, scraper = 0.001 }}\n"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder into which pip has installed the example."""
    folder = tmp_path_factory.mktemp("example")
    source = shutil.copytree(ROOT / "examples/plugin", folder / "source")
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", "--target", folder / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True, capture_output=True)
    return folder / "site"


@pytest.fixture
def by_hand(cases, tmp_path):
    def with_table(table):
        project = shutil.copytree(cases / "by-hand", tmp_path / "project", dirs_exist_ok=True) / "project.toml"
        project.write_text(project.read_text() + table)
        return project

    return with_table


def test_the_installed_example_solves(site, by_hand, tmp_path):
    # With nothing hauled, all 2,000 m3 cost 16 at the roadside. 75 kg buy 500 m3 from the pit over 50 m, which save
    # 8.6 each, and 250 m3 of the cut over 200 m, which save 24.6 each.
    options = ["--out", tmp_path, "--formulation", "secants", "--backend", "scipy", "--no-report"]
    subprocess.run(
        [sys.executable, "-m", "gradeline", "solve", by_hand(BUDGET.format(75)), *options],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))},
        check=True,
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["formulation"], summary["backend"]) == ("secants", "scipy")
    assert summary["cost"] == pytest.approx(32_000 - 500 * 8.6 - 250 * 24.6)


@pytest.mark.parametrize("formulation", ["exact", "uva"])
@pytest.mark.parametrize(("limit", "cost"), [(0, 32_000), (75, 21_550), (1000, 14_620)])
def test_the_budget_joins_our_formulations(site, by_hand, monkeypatch, formulation, limit, cost):
    monkeypatch.syspath_prepend(site)
    result = gradeline.solve(by_hand(BUDGET.format(limit)), formulation=formulation)
    assert result.status == "optimal" and result.cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (BUDGET.format(-1), "carbon_budget.limit"),
        (BUDGET.format(1).replace("limit", "limt"), "limit"),
        (BUDGET.format(1).replace("dozer", "digger"), "dozer, scraper"),
    ],
)
def test_the_budgets_settings_are_validated(site, by_hand, command, tmp_path, monkeypatch, table, words):
    monkeypatch.syspath_prepend(site)
    status, _, errors = command("solve", by_hand(table), "--out", tmp_path / "out")
    assert status == 2 and words in errors


def test_without_the_plugin_its_table_is_an_error(by_hand):
    with pytest.raises(gradeline.InputError, match="carbon_budget"):
        gradeline.load(by_hand(BUDGET.format(1)))


def test_the_example_conforms_and_is_short(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    tests = runpy.run_path(str(ROOT / "examples/plugin/test_conformance.py"))
    tests["test_backend"](), tests["test_formulation"]()
    assert len((site / "gradeline_example/carbon.py").read_text().splitlines()) < 30
    for file in (site / "gradeline_example").glob("*.py"):
        assert set(re.findall(r"(?:from|import) (gradeline\S*)", file.read_text())) == {"gradeline.plugin"}


HEAD = "from gradeline.plugin import *\n@hookimpl\n"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import nonesuch", "ModuleNotFoundError"),
        ("raise SystemExit(1)", "SystemExit"),
        (HEAD + "def gradeline_backend(): return []", "gradeline_backend"),
        (HEAD + "def gradeline_backends(): return [1 / 0]", "ZeroDivisionError"),
        (HEAD + "def gradeline_backends(): return [Backend('new', print), Backend('highs', print)]", "already taken"),
    ],
)
def test_a_broken_plugin_costs_a_warning(cases, tmp_path, monkeypatch, source, words):
    (tmp_path / "broken.py").write_text(source)
    (metadata := tmp_path / "broken-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[gradeline]\nbroken = broken\n")
    monkeypatch.syspath_prepend(tmp_path)
    sys.modules.pop("broken", None)
    result = gradeline.solve(cases / "by-hand")
    assert result.cost == pytest.approx(14_620)
    assert any("'broken' was left out" in warning and words in warning for warning in result.warnings)
    assert "new" not in registry().all("backends")


def test_a_duplicate_that_is_passed_in_is_an_error(cases):
    class Plugin:
        @plugin.hookimpl
        def gradeline_formulations(self):
            return [plugin.Formulation("uva", ())]

    with pytest.raises(gradeline.InputError, match="'uva' is already taken"):
        gradeline.solve(cases / "by-hand", plugins=[Plugin()])


def test_the_tutorial_shows_the_examples_code():
    for name, shown in {"carbon": "plugins", "secants": "tutorial-research", "scipy_backend": "plugins"}.items():
        page = (ROOT / f"docs/{shown}.md").read_text(encoding="utf-8")
        assert (ROOT / f"examples/plugin/gradeline_example/{name}.py").read_text(encoding="utf-8") in page
