"""The ZIP file that QGIS installs."""

import zipfile
from pathlib import Path

from gradeline.core.base.errors import InputError
from gradeline.core.base.version import VERSION
from gradeline.core.files.staging import staged
from gradeline.qgis.wheel import WHEEL_NAME, package_files, wheel, zipped

FOLDER = "gradeline_qgis"
"""QGIS imports the plugin by this name, which must not hide the package `gradeline`."""
METADATA = f"""\
[general]
name=Gradeline
version={VERSION}
description=The cheapest grade line and earthwork plan for a road network
about=Solves, moves and lays out roads from the map's layers. The algorithms are in the Processing toolbox.
author=The Gradeline project
category=Analysis
tags=road,forestry,earthwork,alignment
icon=icon.svg
hasProcessingProvider=yes
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
"""


def write_plugin(out: Path) -> Path:
    """Write the plugin at `out`, or in it if it is a folder. Only an earlier plugin is replaced."""
    out = out / "gradeline-qgis.zip" if out.is_dir() else out
    if out.suffix.lower() != ".zip":
        raise InputError(f"{out}: QGIS installs a plugin from a ZIP file. Give a name that ends in .zip.")
    if out.exists() and not _is_plugin(out):
        raise InputError(f"{out}: this file already exists, and is not Gradeline's plugin. Choose another name.")
    files = package_files("gradeline.qgis.plugin") | {"metadata.txt": METADATA.encode(), WHEEL_NAME: wheel()}
    with staged(out.parent) as scratch:
        (scratch / out.name).write_bytes(zipped({f"{FOLDER}/{name}": content for name, content in files.items()}))
    return out


def _is_plugin(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{FOLDER}/metadata.txt" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False
