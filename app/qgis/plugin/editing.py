"""The algorithm that opens Gradeline's editor, which then runs for as long as QGIS does."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputString,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QStandardPaths, QUrl
from qgis.PyQt.QtGui import QDesktopServices

from .child import Child
from .installation import required_program, start
from .project import ProjectAlgorithm

GRACE_SECONDS = 10

_editors: dict[Path, tuple[Child, str]] = {}
"""The process and the address for each open project. Two editors of one file would undo each other's work."""


class Edit(ProjectAlgorithm):
    NAME, TITLE = "edit", "Open in the editor"
    HELP = (
        "Opens the roads in Gradeline's editor, in your browser. With only a terrain, you draw them there. With "
        "targets, the centrelines are taken to be built. The editor ends when QGIS does."
    )
    NEEDS = ("TERRAIN",)
    _address = ""

    def initAlgorithm(self, config: Any = None) -> None:
        super().initAlgorithm(config)
        # Not the temporary folder that QGIS would offer, since the user's work is saved here.
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        folder = str(Path(documents, "Gradeline"))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Folder for new projects", folder))
        self.addOutput(QgsProcessingOutputFile("PROJECT_FILE", "Project file"))
        self.addOutput(QgsProcessingOutputString("ADDRESS", "The editor's address"))

    def work(self, values: Any, context: Any, feedback: Any) -> dict[str, Any]:
        project = self.given_project(values, context)
        required_program()
        project = (project or self.write_project(self.new_folder(values, context), values, context, feedback)).resolve()
        if Path(QgsProcessingUtils.tempFolder()).resolve() in project.parents:
            feedback.pushWarning(f"QGIS deletes {project.parent} when it closes. Copy that folder to keep your work.")
        if not feedback.isCanceled():
            self._address = _address_of(project, feedback)
        return {"PROJECT_FILE": str(project), "ADDRESS": self._address}

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._address and not QDesktopServices.openUrl(QUrl(self._address)):
            feedback.pushWarning(f"No browser was found. Open {self._address} yourself.")
        return {}


def _address_of(project: Path, feedback: Any) -> str:
    """That of the project's editor, which is started if need be. Empty if the user cancels."""
    if project in _editors and _editors[project][0].status is None:
        return _editors[project][1]
    child = start(["edit", project, "--no-open"], feedback)
    for line in child.follow(feedback):
        if line.startswith("http://"):
            _editors[project] = child, line
            return line
    child.check(feedback)
    return ""


def close_editors() -> None:
    while _editors:
        child, _ = _editors.popitem()[1]
        child.stop(GRACE_SECONDS)
