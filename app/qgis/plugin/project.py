"""The part of an algorithm that gets a Gradeline project: the user's own file, or a new one from the map's layers."""

from __future__ import annotations

import json
import shlex
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)

from .algorithm import Algorithm
from .child import RunError
from .installation import start
from .layers import point_source, terrain_flags, write_features

KINDS = QgsProcessing.SourceType
PRESETS = {"forest": "Forest road", "highway": "Rural highway", "wind-farm": "Wind farm track"}
UNITS = {"metric": "Metric (m, km/h)", "us": "US customary (ft, mph)"}
# Each rule's label, and the keys of the project that it sets.
RULES = {
    "MAX_GRADE": ("Steepest grade (%)", ["design.max_grade"]),
    "DESIGN_SPEED": ("Design speed (km/h or mph)", ["design.design_speed"]),
    "MIN_RADIUS": ("Least radius (m or ft)", ["design.min_radius"]),
    "WIDTH": ("Width of the road (m or ft)", ["template.width"]),
    "MAX_DEPTH": ("Deepest cut and highest fill (m or ft)", ["design.max_cut", "design.max_fill"]),
    "CORRIDOR": ("How far a road may move sideways (m or ft)", ["design.corridor"]),
    "STATION_SPACING": ("Spacing of the stations (m or ft)", ["design.station_spacing"]),
    "EXCAVATION": ("Price of cut (per m³ or yd³)", ["materials.*.excavation"]),
    "EMBANKMENT": ("Price of fill (per m³ or yd³)", ["materials.*.embankment"]),
}
ADVANCED_RULES = ("STATION_SPACING", "EXCAVATION", "EMBANKMENT")
LAYERS = ("TERRAIN", "ROADS", "TARGETS", "ENTRY", "STREAMS", "ZONES")
COMMON_HELP = (
    "\nA rule that is not set is the preset's. The presets' rules are typical and their prices are examples: your own "
    "standard governs.\nEach run gets a new folder, with a project.toml that holds every rule and price. Change that "
    "file as you need, and give it as the project file in place of the layers."
)


def number(name: str, label: str) -> Any:
    kind = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, label, kind, optional=True, minValue=0)


class ProjectAlgorithm(Algorithm):
    NEEDS: tuple[str, ...] = ("TERRAIN", "ROADS")
    """The layers without which there is no project."""
    LEAVES_OUT: tuple[str, ...] = ()
    ROADS_LABEL = "Centrelines"

    def shortHelpString(self) -> str:
        return self.HELP + COMMON_HELP

    def initAlgorithm(self, config: Any = None) -> None:
        def features(name: str, label: str, *kinds: Any) -> Any:
            return QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=True)

        def names(name: str, label: str, parent: str) -> Any:
            return QgsProcessingParameterField(name, label, parentLayerParameterName=parent, optional=True)

        ground = [KINDS.TypeRaster, KINDS.TypeVectorLine, KINDS.TypeVectorPoint, KINDS.TypePointCloud]
        parameters = [
            QgsProcessingParameterMapLayer("TERRAIN", "Terrain", optional=True, types=ground),
            features("ROADS", self.ROADS_LABEL, KINDS.TypeVectorLine),
            names("ROAD_NAMES", "Field with the roads' names", "ROADS"),
            features("TARGETS", "Targets, such as landings", KINDS.TypeVectorPoint, KINDS.TypeVectorPolygon),
            names("TARGET_NAMES", "Field with the targets' names", "TARGETS"),
            QgsProcessingParameterPoint("ENTRY", "Entry, if it is not the first target", optional=True),
            features("STREAMS", "Streams", KINDS.TypeVectorLine),
            features("ZONES", "Areas to stay out of", KINDS.TypeVectorPolygon),
            QgsProcessingParameterEnum("PRESET", "Kind of road", list(PRESETS.values()), defaultValue=0),
            QgsProcessingParameterEnum("UNITS", "Units", list(UNITS.values()), defaultValue=0),
            *(number(name, label) for name, (label, _) in RULES.items()),
            QgsProcessingParameterString("FLAGS", "More flags for gradeline init", optional=True),
            QgsProcessingParameterFile(
                "PROJECT", "Project file, in place of all the above", extension="toml", optional=True
            ),
        ]
        for parameter in parameters:
            if parameter.name() in (*ADVANCED_RULES, "ROAD_NAMES", "TARGET_NAMES", "FLAGS"):
                add = self.add_advanced
            else:
                add = self.addParameter
            if parameter.name() not in self.LEAVES_OUT:
                add(parameter)

    def checkParameterValues(self, values: Any, context: Any) -> tuple[bool, str]:
        if problem := self._problem(values):
            return False, problem
        return super().checkParameterValues(values, context)

    def is_given(self, values: Any, name: str) -> bool:
        value = values.get(name)
        # QGIS's NULL is a QVariant, which only compares equal to None.
        return self.parameterDefinition(name) is not None and value not in (None, "")

    def _problem(self, values: Any) -> str:
        def labels(names: list[str]) -> str:
            return ", ".join(f'"{self.parameterDefinition(name).description()}"' for name in names)

        if self.is_given(values, "PROJECT"):
            extra = [name for name in (*LAYERS, *RULES, "FLAGS") if self.is_given(values, name)]
            return f"A project file has its own layers and rules. Clear it, or {labels(extra)}." if extra else ""
        missing = [name for name in self.NEEDS if not self.is_given(values, name)]
        return f"Choose {labels(missing)}, or else a project file." if missing else ""

    def new_folder(self, values: Any, context: Any) -> Path:
        """No run writes over another, whose files QGIS may have open."""
        parent = Path(self.parameterAsString(values, "OUTPUT", context)).absolute()
        parent.mkdir(parents=True, exist_ok=True)
        for run in count(1):
            try:
                (folder := parent / f"{self.NAME}-{run}").mkdir()
            except FileExistsError:
                continue
            break
        return folder

    def given_project(self, values: Any, context: Any) -> Path | None:
        if problem := self._problem(values):
            raise RunError(problem)
        return Path(self.parameterAsFile(values, "PROJECT", context)) if self.is_given(values, "PROJECT") else None

    def write_project(self, folder: Path, values: Any, context: Any, feedback: Any) -> Path:
        feedback.setProgressText("Copying the layers")
        flags = self._layer_flags(folder, values, context, feedback)
        flags += ["--preset", list(PRESETS)[self.parameterAsEnum(values, "PRESET", context)]]
        flags += ["--units", list(UNITS)[self.parameterAsEnum(values, "UNITS", context)]]
        for name, (_, keys) in RULES.items():
            for key in keys if self.is_given(values, name) else ():
                flags += ["--set", f"{key}={self.parameterAsDouble(values, name, context):.12g}"]
        if title := context.project() and context.project().baseName():
            flags += ["--set", f"name={json.dumps(title, ensure_ascii=False)}"]
        flags += _words(self.parameterAsString(values, "FLAGS", context))
        project = folder / "project.toml"
        if not feedback.isCanceled():
            start(["init", *flags, "--out", project], feedback).finish(feedback)
        return project

    def _layer_flags(self, folder: Path, values: Any, context: Any, feedback: Any) -> list[Any]:
        sources = {}
        for name in (name for name in LAYERS[1:] if self.is_given(values, name)):
            if name == "ENTRY":
                point = self.parameterAsPoint(values, name, context)
                sources[name] = point_source(point, self.parameterAsPointCrs(values, name, context), "Entry")
            elif (source := self.parameterAsSource(values, name, context)) is not None:
                sources[name] = source
            else:
                raise RunError(self.invalidSourceError(values, name))
        files = {name: folder / f"{name.lower()}.gpkg" for name in sources}
        for name, source in sources.items():
            field = {"ROADS": "ROAD_NAMES", "TARGETS": "TARGET_NAMES"}.get(name, "")
            names = self.parameterAsString(values, field, context) if self.is_given(values, field) else ""
            write_features(source, files[name], context, feedback, names)

        if (terrain := self.parameterAsLayer(values, "TERRAIN", context)) is None:
            raise RunError(self.invalidSourceError(values, "TERRAIN"))
        site = [sources[name] for name in ("ROADS", "ENTRY", "TARGETS") if name in sources]
        flags = terrain_flags(terrain, site, "TARGETS" in sources, folder, context, feedback)
        # The first target is the entry.
        for name, flag in (("ROADS", "--roads"), ("ENTRY", "--targets"), ("TARGETS", "--targets")):
            flags += [flag, files[name]] if name in files else []
        flags += [] if site else ["--draw"]
        flags += ["--set", "streams=[{file='streams.gpkg'}]"] if "STREAMS" in files else []
        flags += ["--set", "zones=[{file='zones.gpkg',forbid=true}]"] if "ZONES" in files else []
        return flags


def _words(text: str) -> list[str]:
    """Split as a shell would, but keep the backslashes of Windows' paths."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    try:
        return list(lexer)
    except ValueError as error:
        raise RunError(f"A quote is not closed in the flags: {text}") from error
