"""The plugin API is small and described, and a name that has left it still works, with a warning."""

import ast
import json
import re
import runpy
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import gradeline
from gradeline import plugin
from gradeline.plugin._retired import RETIRED, SUBMODULES

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def released(release):
    names = json.loads((HERE / release / "interface.json").read_text())["names"]
    return {match[1] for name in names if (match := re.fullmatch(r"gradeline\.plugin\.(\w+)", name))}


def run(source):
    """The names that a user's module ends with, and its warnings, each with its line."""
    names = {"__name__": "theirs"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        exec(compile(source, "theirs.py", "exec"), names)
    ours = [each for each in caught if str(each.message).startswith("gradeline")]
    assert {(each.category, each.filename) for each in ours} <= {(DeprecationWarning, "theirs.py")}
    return names, [(each.lineno, str(each.message)) for each in ours]


def test_the_api_is_small_and_keeps_the_first_release():
    assert len(set(plugin.__all__)) == len(plugin.__all__) <= 80
    assert dir(plugin) == sorted(plugin.__all__)
    assert released("first_release") <= set(plugin.__all__)
    assert released("second_release") - set(plugin.__all__) <= set(RETIRED)
    assert not set(RETIRED) & set(plugin.__all__)


def test_every_name_is_described_with_its_signature():
    entries = re.findall(
        r"^- `(?:class |module )?(\w+)[^`]*`: (.*)", (ROOT / "docs/plugin-api.md").read_text("utf-8"), re.M
    )
    assert [name for name, text in entries if text.strip()] == plugin.__all__
    entry = runpy.run_path(str(ROOT / "docs/generate_plugin_api.py"))["entry"]
    assert entry("along").startswith("- `along(values: Any) -> xr.DataArray`: One value for each stretch")
    assert entry("Shapes").startswith("- `class Shapes(geometry, names)`: ")


@pytest.mark.parametrize("form", ["\nfrom gradeline.plugin import {}", "import gradeline.plugin\ngradeline.plugin.{}"])
def test_each_retired_name_warns_once_at_the_line_that_asks(form):
    for name, (home, instead) in RETIRED.items():
        [(line, message)] = run(form.format(name))[1]
        assert line == 2 and message.startswith(f"gradeline.plugin.{name} is") and (instead or home) in message


def test_an_exported_name_does_not_warn():
    assert run(f"from gradeline.plugin import {', '.join(plugin.__all__)}")[1] == []


def test_the_replacements_exist():

    members = runpy.run_path(str(HERE / "describe.py"))["members"]
    advice = " ".join(instead for _, instead in RETIRED.values() if instead)
    named = set(re.findall(r"(?<![\w.])(gradeline\.)?([A-Z]\w+|tolerances)\.(\w+)", advice))
    assert len(named) > 40
    for top, owner, member in named:
        owner = getattr(gradeline if top else plugin, owner)
        assert hasattr(owner, member) or member in members(owner), (owner, member)


def test_a_star_brings_every_name_and_warns_of_those_that_are_used():
    names, said = run("from gradeline.plugin import *\ndef metres(feet):\n    return feet * FOOT")
    assert released("second_release") <= set(names)
    assert names["metres"](10) == pytest.approx(3.048)
    assert said == [(1, "gradeline.plugin.FOOT is deprecated. Use Units.FOOT.")]


@pytest.mark.parametrize("submodule", SUBMODULES)
def test_the_submodules_still_import(submodule):
    names, said = run(f"from gradeline.plugin.{submodule} import Reader\nfrom gradeline.plugin.{submodule} import FOOT")
    assert (names["Reader"], names["FOOT"]) == (plugin.Reader, 0.3048)
    assert [line for line, _ in said] == [1, 2] and "Import Reader from gradeline.plugin" in said[0][1]
    assert released("second_release") <= set(run(f"from gradeline.plugin.{submodule} import *")[0])
    assert getattr(plugin, submodule) is sys.modules[f"gradeline.plugin.{submodule}"]


def test_an_unknown_name_is_an_error():
    with pytest.raises(ImportError, match="Modle"):
        run("from gradeline.plugin import Modle")


@pytest.mark.slow
def test_a_script_sees_the_warning_with_no_option(tmp_path):
    (script := tmp_path / "script.py").write_text("from gradeline.plugin import *\nprint(is_sentinel(-9999.0))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "True"
    assert "script.py:1: DeprecationWarning: gradeline.plugin.is_sentinel" in done.stderr


def test_the_warning_is_an_error_in_gradelines_own_code():
    with pytest.raises(DeprecationWarning):
        exec("from gradeline.plugin import FOOT", {"__name__": "gradeline.backends.new"})


@pytest.mark.slow
def test_no_source_file_imports_a_retired_name():
    """Also those that no test imports, and the example, which the setting above does not cover."""
    used = [
        (str(path), name.name)
        for folder in ("app", "backends", "examples", "formulations", "plugins")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module == "gradeline.plugin"
        for name in node.names
    ]
    assert len(used) > 100
    assert [(path, name) for path, name in used if name in RETIRED] == []
