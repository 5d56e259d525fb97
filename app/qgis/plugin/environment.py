"""The Python environment that Gradeline runs in: finding it, and setting it up."""

from __future__ import annotations

import hashlib
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .child import Child, RunError, clean_environment

MINOR_VERSIONS = (14, 13, 12, 11)
SCRIPTS, EXE = ("Scripts", ".exe") if os.name == "nt" else ("bin", "")
# Gradeline's dependencies have no wheels for 32-bit Windows, and not all have them for Windows on Arm.
IS_SUITABLE = f"""
import ensurepip, sqlite3, ssl, sys, sysconfig, venv
sys.exit(sys.version_info[1] not in {MINOR_VERSIONS} or sysconfig.get_platform() in ("win32", "win-arm64"))
"""


class Environment:
    """A virtual environment under `home`, which holds the Gradeline of `wheel`."""

    def __init__(self, home: Path, wheel: Path) -> None:
        self.home, self.wheel, self.folder = home, wheel, home / "environment"
        self.program = self.folder / SCRIPTS / f"gradeline{EXE}"
        self._python = self.folder / SCRIPTS / f"python{EXE}"
        self._stamp = self.folder / "wheel.sha256"

    def is_ready(self) -> bool:
        """False also if the set-up was cut short, was made by another release of the plugin, or has lost its Python."""
        return self._stamp.is_file() and self._stamp.read_bytes() == self._checksum() and self._python.exists()

    def set_up(self, feedback: Any, python: str = "", ifc: bool = False) -> None:
        # One that works is kept, so that a failed download loses nothing.
        if python or not (self.is_ready() and _succeeds([str(self.program), "--version"], feedback)):
            self._create(python, feedback)
        # Gradeline is named by its file alone. A package of that name on an index is somebody else's.
        wanted = f"{self.wheel}[ifc]" if ifc else self.wheel
        install = [self._python, "-m", "pip", "install", "--no-input", "--only-binary", ":all:", wanted]
        _run("Installing Gradeline and the packages that it needs", install, feedback)
        if not feedback.isCanceled():
            # This loads the libraries, so what they lack shows now.
            Child([self.program, "plugins"]).finish(_Quiet(feedback))
        if not feedback.isCanceled():
            self._stamp.write_bytes(self._checksum())

    def _create(self, python: str, feedback: Any) -> None:
        feedback.setProgressText("Looking for Python")
        candidates = [python] if python else _pythons()
        found = next((path for path in candidates if _succeeds([path, "-c", IS_SUITABLE], feedback)), None)
        if feedback.isCanceled():
            return
        if python and not found:
            raise RunError(f"{python} is not a 64-bit Python 3.11 to 3.14 with venv and pip. Choose another, or none.")
        if found:
            command = [found, "-m", "venv"]
        else:
            versions = f">=3.{min(MINOR_VERSIONS)},<3.{max(MINOR_VERSIONS) + 1}"
            command = [self._uv(feedback), "venv", "--no-project", "--seed", "--python", versions]
        if self.folder.exists():
            shutil.rmtree(self.folder)
        _run(f"Making an environment with {command[0]}", [*command, self.folder], feedback)

    def _uv(self, feedback: Any) -> str:
        """uv can download a Python. If the machine has no uv either, QGIS's own pip fetches it."""
        if installed := find_program("uv"):
            return installed
        tools = self.home / "tools"
        install = ["-m", "pip", "install", "--upgrade", "--only-binary", ":all:", "--target", str(tools), "uv"]
        try:
            feedback.setProgressText("Fetching uv, which downloads a Python")
            Child([_qgis_python(), *install], os.environ).finish(feedback)
        except RunError as error:
            advice = "Install Python 3.11 to 3.14 with its venv module, or uv, and try again."
            raise RunError(f"{error}\nNo suitable Python was found, and none could be fetched. {advice}") from error
        return str(tools / "bin" / f"uv{EXE}")

    def _checksum(self) -> bytes:
        return hashlib.sha256(self.wheel.read_bytes()).hexdigest().encode()


def find_program(name: str) -> str | None:
    """On the path, or where uv and pipx put their programs: QGIS often starts without that folder on its path."""
    folders = [clean_environment().get("PATH", ""), str(Path.home() / ".local" / "bin")]
    return shutil.which(name, path=os.pathsep.join(folders))


def _pythons() -> Iterator[str]:
    for name in (*(f"python3.{minor}" for minor in MINOR_VERSIONS), "python3", "python"):
        if path := find_program(name):
            yield path
    # Where Python's installers for Windows put it.
    for variable, pattern in (
        ("LOCALAPPDATA", "Programs/Python/Python3*"),
        ("LOCALAPPDATA", "Python/pythoncore-3*"),
        ("PROGRAMFILES", "Python3*"),
    ):
        if root := os.environ.get(variable):
            yield from map(str, sorted(Path(root).glob(f"{pattern}/python.exe"), reverse=True))


def _qgis_python() -> Path:
    """Inside QGIS, `sys.executable` may be QGIS itself."""
    places = [Path(sys.exec_prefix, "python.exe"), Path(sys.exec_prefix, "bin", "python3")]
    return next((path for path in places if path.exists()), Path(sys.executable).with_name("python"))


class _Quiet:
    """Feedback that shows nothing, and is cancelled with another."""

    def __init__(self, feedback: Any) -> None:
        self.isCanceled = feedback.isCanceled
        self.setProgressText = self.pushWarning = self.pushConsoleInfo = lambda text: None


def _succeeds(command: list[str], feedback: Any) -> bool:
    try:
        Child(command).finish(_Quiet(feedback))
    except RunError:
        return False
    return True


def _run(step: str, command: list[Any], feedback: Any) -> None:
    if not feedback.isCanceled():
        feedback.setProgressText(step)
        Child(command).finish(feedback)
