import ast
import configparser
import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from gradeline.qgis.archive import write_plugin

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    with zipfile.ZipFile(write_plugin(tmp_path_factory.mktemp("plugin"))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def wheel_of(plugin):
    (name,) = (name for name in plugin if name.endswith(".whl"))
    return Path(name).name, plugin[name]


def test_it_is_one_folder_with_the_metadata_that_qgis_reads(plugin):
    assert {name.split("/")[0] for name in plugin} == {"gradeline_qgis"}
    metadata = configparser.ConfigParser()
    metadata.read_string(plugin["gradeline_qgis/metadata.txt"].decode())
    general = metadata["general"]
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general.getboolean("hasProcessingProvider")
    assert f"gradeline_qgis/{general['icon']}" in plugin


def test_its_code_suits_the_oldest_python_of_qgis_and_either_qt(plugin):
    imported = set()
    for name in (name for name in plugin if name.endswith(".py")):
        for node in ast.walk(ast.parse(plugin[name], feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing", "osgeo"}


def test_the_wheel_holds_every_file_of_the_source(plugin):
    homes = {"app": "gradeline"} | {
        part: f"gradeline/{part}" for part in ("core", "formulations", "backends", "plugins")
    }
    expected = {
        f"{home}/{path.relative_to(ROOT / part).as_posix()}"
        for part, home in homes.items()
        for path in (ROOT / part).rglob("*")
        if path.suffix in (".py", ".js", ".html", ".css", ".svg", ".typed")
    }
    with zipfile.ZipFile(io.BytesIO(wheel_of(plugin)[1])) as wheel:
        assert expected <= set(wheel.namelist())
        assert not any(name.endswith(".pyc") for name in wheel.namelist())


@pytest.mark.slow
def test_pip_installs_the_wheel_and_that_copy_writes_the_same_plugin(plugin, tmp_path):
    name, content = wheel_of(plugin)
    (tmp_path / name).write_bytes(content)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run([*pip, "--target", tmp_path / "site", tmp_path / name], check=True, capture_output=True)
    # The working folder comes first on the module path.
    subprocess.run([sys.executable, "-m", "gradeline", "qgis", "--out", tmp_path], cwd=tmp_path / "site", check=True)
    with zipfile.ZipFile(tmp_path / "gradeline-qgis.zip") as again:
        assert {name: again.read(name) for name in again.namelist()} == plugin


def test_only_an_earlier_plugin_is_replaced(command, tmp_path):
    out = tmp_path / "new" / "plugin.zip"
    assert [command("qgis", "--out", out)[0] for _ in range(2)] == [0, 0]
    with zipfile.ZipFile(out, "w") as roads:
        roads.writestr("roads.shp", "mine")
    status, _, errors = command("qgis", "--out", out)
    assert status == 2
    assert "is not Gradeline's plugin" in errors
    assert zipfile.Path(out, "roads.shp").read_bytes() == b"mine"
    assert "ends in .zip" in command("qgis", "--out", tmp_path / "plugin")[2]
