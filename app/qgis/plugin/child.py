"""Running a program outside QGIS's Python, and passing on what it says. `feedback` is a QgsProcessingFeedback."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic
from typing import Any

# QGIS sets these for its own Python, PROJ and GDAL. Gradeline brings other versions, which they would break.
QGIS_VARIABLES = ("PYTHON", "PROJ_", "GDAL_", "GEOTIFF_", "CPL_", "OGR_")
POLL_SECONDS = 0.1
LAST_LINE_SECONDS = 2.0
"""The wait for output after the program has ended, since another process may have inherited its pipe."""


class RunError(Exception):
    """A failure, in words for the user."""


def clean_environment(environment: Mapping[str, str] = os.environ) -> dict[str, str]:
    clean = {key: value for key, value in environment.items() if not key.upper().startswith(QGIS_VARIABLES)}
    # On Windows, QGIS's folders on the path hold its own Python and libraries.
    if root := environment.get("OSGEO4W_ROOT"):
        folders = clean.get("PATH", "").split(os.pathsep)
        clean["PATH"] = os.pathsep.join(folder for folder in folders if Path(root) not in Path(folder, "_").parents)
    return {**clean, "PYTHONIOENCODING": "utf-8"}


class Child:
    """A running program. `said` holds the lines that `follow` has read from it, apart from its progress."""

    def __init__(self, command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> None:
        self.said: list[str] = []
        self._lines: SimpleQueue[str | None] = SimpleQueue()
        try:
            self._process = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=environment or clean_environment(),
                encoding="utf-8",
                errors="replace",
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise RunError(f"{command[0]} could not be started ({error.strerror}).") from error
        Thread(target=self._read, daemon=True).start()

    @property
    def status(self) -> int | None:
        """The exit status, or None while it runs."""
        return self._process.poll()

    def follow(self, feedback: Any, grace: float = 0) -> Iterator[str]:
        """Log and yield each line until the program ends. Once cancelled, it has `grace` seconds to end by itself."""
        deadline = None
        while True:
            if deadline is None and feedback.isCanceled():
                deadline = monotonic() + grace
                self._interrupt()
            if deadline is not None and monotonic() >= deadline:
                break
            ended = self.status is not None
            try:
                line = self._lines.get(timeout=LAST_LINE_SECONDS if ended else POLL_SECONDS)
            except Empty:
                if ended:
                    break
                continue
            if line is None:
                self._process.wait()
                break
            self._log(line, feedback)
            yield line
        self.stop()

    def finish(self, feedback: Any, grace: float = 0) -> None:
        """Follow it to its end, and raise if it failed without being cancelled."""
        for _ in self.follow(feedback, grace):
            pass
        self.check(feedback)

    def check(self, feedback: Any) -> None:
        if self.status and not feedback.isCanceled():
            errors = [line for line in self.said if line.lower().startswith("error:")]
            if any("No such option" in line and "--embedded" in line for line in errors):
                errors = ['That Gradeline is older than the plugin. Update it, or run "Set up Gradeline".']
            raise RunError("\n".join(errors or self.said) or f"The program ended with status {self.status}.")

    def stop(self, grace: float = 0) -> None:
        self._interrupt()
        try:
            self._process.wait(grace)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _interrupt(self) -> None:
        """`gradeline --embedded` takes the end of its input for Ctrl-C."""
        assert self._process.stdin
        self._process.stdin.close()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as output:
            for line in output:
                self._lines.put(line.rstrip())
        self._lines.put(None)

    def _log(self, line: str, feedback: Any) -> None:
        if line.startswith("Progress: "):
            feedback.setProgressText(line.partition(" ")[2])
        elif line:
            self.said.append(line)
            if line.startswith("Warning: "):
                feedback.pushWarning(line)
            elif not line.startswith("Error: "):  # QGIS shows those when `check` raises
                feedback.pushConsoleInfo(line)
