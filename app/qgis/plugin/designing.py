"""The algorithms that end in a design: solve, align and route."""

from __future__ import annotations

import json
from pathlib import Path
from time import monotonic
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFolderDestination,
)

from .installation import required_program, start
from .project import ProjectAlgorithm, number
from .styles import load_design

EXPORTS = {
    "landxml": "LandXML",
    "dxf": "DXF",
    "xlsx": "Excel workbook",
    "pdf": "PDF sheets",
    "surface": "Finished surface",
    "staking": "Staking list",
    "ifc": "IFC",
}
OUTPUT_LAYERS = ("centrelines", "stations", "footprint")
GRACE_SECONDS = 30
"""The time that a cancelled search has to write its best design."""
OF_TARGETS = ("TARGETS", "TARGET_NAMES", "ENTRY")


class Design(ProjectAlgorithm):
    _design: Path | None = None

    def initAlgorithm(self, config: Any = None) -> None:
        super().initAlgorithm(config)
        self.addParameter(number("TIME_LIMIT", "Time limit (seconds)"))
        formats = list(EXPORTS.values())
        self.addParameter(QgsProcessingParameterEnum("EXPORTS", "Also write", formats, True, optional=True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the runs"))
        self.addOutput(QgsProcessingOutputString("STATUS", "Status"))
        self.addOutput(QgsProcessingOutputNumber("COST", "Cost"))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        self.addOutput(QgsProcessingOutputFile("PROJECT_FILE", "Project file of the design"))
        for layer in OUTPUT_LAYERS:
            self.addOutput(QgsProcessingOutputVectorLayer(layer.upper(), layer.capitalize()))

    def work(self, values: Any, context: Any, feedback: Any) -> dict[str, Any]:
        project = self.given_project(values, context)
        required_program()
        folder = self.new_folder(values, context)
        project = project or self.write_project(folder, values, context, feedback)
        results = folder / "results"
        if not feedback.isCanceled():
            self._search(project, results, values, context, feedback)
        if feedback.isCanceled():
            if (results / "design.gpkg").is_file():
                feedback.pushInfo(f"The best design so far is in {results}.")
            return {}
        self._design = results / "design.gpkg"
        summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
        # align and route write a project on the new plans.
        moved = results / "project.toml"
        return {
            "OUTPUT": str(folder.parent),
            "STATUS": summary["status"],
            "COST": summary["cost"],
            "REPORT": str(results / "report.html"),
            "PROJECT_FILE": str(moved if moved.is_file() else project),
            **{layer.upper(): f"{self._design}|layername={layer}" for layer in OUTPUT_LAYERS},
        }

    def _search(self, project: Path, results: Path, values: Any, context: Any, feedback: Any) -> None:
        # Some releases of QGIS read no choice as the first.
        chosen = self.parameterAsEnums(values, "EXPORTS", context) if self.is_given(values, "EXPORTS") else []
        exports = [list(EXPORTS)[index] for index in chosen]
        flags = ["--out", results, "--export", ",".join(["gpkg", *exports])]
        limit = self.parameterAsDouble(values, "TIME_LIMIT", context) if self.is_given(values, "TIME_LIMIT") else None
        flags += [] if limit is None else ["--time-limit", f"{limit:g}"]
        child, started = start([self.NAME, project, *flags], feedback), monotonic()
        for _ in child.follow(feedback, GRACE_SECONDS):
            # With no limit the end is unknown, and QGIS shows a moving bar.
            if limit:
                feedback.setProgress(min(95, 100 * (monotonic() - started) / limit))
        child.check(feedback)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._design and context.project():
            load_design(self._design, self._design.parents[1].name, context)
        return {}


class Solve(Design):
    NAME, TITLE = "solve", "Solve the grade line"
    HELP = "Finds the cheapest profile and earthwork plan for the centrelines, which stay where they are."
    LEAVES_OUT = (*OF_TARGETS, "CORRIDOR")


class Align(Design):
    NAME, TITLE = "align", "Align: move roads to cheaper ground"
    HELP = "Moves the centrelines sideways within a corridor, and solves them there. The ends stay where they are."
    LEAVES_OUT = OF_TARGETS


class Route(Design):
    NAME, TITLE = "route", "Route new roads to targets"
    HELP = "Lays out the roads that join the targets. They start from the existing roads, or else from the entry."
    NEEDS, LEAVES_OUT, ROADS_LABEL = ("TERRAIN", "TARGETS"), ("CORRIDOR",), "Existing roads"
