"""What the chosen files would make: a map, what was understood, and the question at which `init` would stop."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

import gradeline
from gradeline import AmbiguityError, Choice, GradelineError, Project, Result
from gradeline.editor.start.inputs import WORKS, Inputs
from gradeline.editor.views import bare_plan, terrain_view
from gradeline.plugins.report.plan import plan_view
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.views import legend_data

MARGIN = 0.3
"""Of ground round the roads and targets, as a share of their extent."""
OF_TERRAIN = ("surface", "height_field", "classes", "height_unit", "columns.z")
# The messages advise the command line's flags, and the page has boxes of the same names.
REWORDED = {
    r"use --units us": "set Units to us",
    r"or give --roads": "or choose centrelines",
    r"Give --terrain": "Choose",
    r"Give --match": "Tick 'Match the design profile'",
    r"--(terrain|roads|targets)-(\w+)": r"the \1 '\2'",
    r"(?<![\w/\\-])--(\w+)": r"'\1'",
}


@dataclass
class Preview:
    inputs: Inputs
    project: Project | None = None
    """Of as many of the inputs as could be read."""
    notes: list[str] = field(default_factory=list)
    choices: list[dict[str, Any]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    at_fault: int | None = None
    """The position of the input that the problems or the question are about, if that is known."""
    question: dict[str, Any] | None = None
    scratch: Path = Path()

    @classmethod
    def of(cls, inputs: Inputs) -> "Preview":
        with tempfile.TemporaryDirectory() as folder:
            preview = cls(inputs, scratch=Path(folder) / "project.toml")
            preview._read()
        return preview

    def _read(self) -> None:
        try:
            notes = self.inputs.init(self.scratch)
            self.project = gradeline.load(self.scratch)
        except GradelineError as error:
            self._stop_at(error, self._blamed(error))
            self._read_terrain_alone()
            return
        self._note(notes, [(self._source_of(choice), choice) for choice in notes.choices])
        # One at a time, since one file may hold both the streams and the zones.
        for at, source in enumerate(self.inputs.inputs):
            if source.kind in WORKS:
                earlier = self.project
                entries = [*earlier.settings.document().get(source.kind, ()), source.entry()]
                try:
                    self.project = earlier.with_changes({source.kind: entries})
                except GradelineError as error:
                    self._stop_at(error, at)
                    return
                made = [choice for choice in self.project.choices if choice not in earlier.choices]
                said = [warning for warning in self.project.warnings if warning not in earlier.warnings]
                self._note([self._count(source.kind, source.files[0]), *said], [(at, choice) for choice in made])

    def _count(self, kind: str, file: str) -> str:
        assert self.project is not None
        shapes, units = getattr(self.project.survey, kind)[-1].geometry, self.project.units
        found = (
            f"{shapes.length:,.0f} {units.length} of stream"
            if kind == "streams"
            else f"{shapes.area:,.0f} {units.area}"
        )
        return f"Found {found} in {Path(file).name}."

    def _read_terrain_alone(self) -> None:
        """So that the map has something to show beside a question on another file."""
        terrain = self.inputs.of("terrain")
        if (
            terrain
            and self.inputs.inputs[1:]
            and (self.at_fault is None or self.inputs.inputs[self.at_fault] != terrain)
        ):
            with suppress(GradelineError):
                self.inputs.model_copy(update={"inputs": [terrain]}).init(out := self.scratch.with_stem("terrain"))
                self.project = gradeline.load(out)

    def _note(self, notes: Iterable[str], choices: list[tuple[int | None, Choice]]) -> None:
        open_ones = [(at, choice) for at, choice in choices if at is not None and choice.key and choice.passed_over]
        self.choices += [
            {"input": at, "key": each.key, "value": each.value, "candidates": [each.value, *each.passed_over]}
            for at, each in open_ones
        ]
        self.notes += self._worded(notes)

    def _stop_at(self, error: GradelineError, at: int | None) -> None:
        self.at_fault = at
        if isinstance(error, AmbiguityError) and at is not None:
            (sentence,) = self._worded(
                [re.sub(r" (Give \w+ = .* beside the file's name|Choose from: .*)\.$", "", str(error))]
            )
            self.question = {"sentence": sentence, "key": error.key, "candidates": error.candidates}
        else:
            self.problems = list(self._worded(error.problems))

    def _blamed(self, error: GradelineError) -> int | None:
        kind = (getattr(error, "argument", None) or "").removesuffix("_keys")
        named = [
            at
            for at, each in enumerate(self.inputs.inputs)
            if (each.kind == kind if kind else any(Path(file).name in str(error) for file in each.files))
        ]
        return named[0] if named else None

    def _source_of(self, choice: Choice) -> int | None:
        file, is_of_terrain = Path(choice.file), choice.key in OF_TERRAIN or isinstance(choice.value, list)
        holding = [
            (is_of_terrain != (each.kind == "terrain"), at)
            for at, each in enumerate(self.inputs.inputs)
            if each.kind not in WORKS and any(Path(own).name in (file.name, file.parent.name) for own in each.files)
        ]
        return min(holding)[1] if holding else None

    def _worded(self, sentences: Iterable[str]) -> Iterator[str]:
        """Without the folders and the flags, which mean nothing on the page."""
        files = [file for each in self.inputs.inputs for file in each.files]
        for sentence in sentences:
            sentence = re.sub(rf"^{re.escape(str(self.scratch))}(, line \d+)?: ", "", sentence)
            for file in files:
                sentence = sentence.replace(file, Path(file).name).replace(Path(file).as_posix(), Path(file).name)
            for flags, words in REWORDED.items():
                sentence = re.sub(flags, words, sentence)
            yield sentence

    @property
    def is_ready(self) -> bool:
        return not (self.problems or self.question)

    def shown(self) -> dict[str, Any]:
        keys = ("notes", "choices", "problems", "at_fault", "question", "is_ready")
        return {key: getattr(self, key) for key in keys} | {"map": self.project and _map(self.project)}


def _map(project: Project) -> dict[str, Any]:
    result, scale, survey = Result(project, "no_solution"), project.map_scale, project.survey
    plan = plan_view(Network(result), shaded=False) if project.roads else bare_plan(result)
    targets = [{"name": each.name, "x": each.x * scale, "y": each.y * scale} for each in survey.targets]
    shown = {"legend": legend_data(project), "targets": targets, "plan": plan, "facts": list(_facts(project))}
    if survey.terrain is None or plan.schematic:
        return shown | {"box": None}
    low, high = np.reshape(survey.terrain.bounds, (2, 2)) * scale
    lines = [np.column_stack([track.x, track.y]) for track in plan.tracks]
    points = np.concatenate([np.reshape([(each["x"], each["y"]) for each in targets], (-1, 2)), *lines])
    if len(points) > 1:
        margin = MARGIN * np.ptp(points, axis=0).max()
        low, high = np.maximum(low, points.min(axis=0) - margin), np.minimum(high, points.max(axis=0) + margin)
    box = np.r_[low, high]
    return shown | {"box": box, "plan": vars(plan) | {"relief": terrain_view(project, box)}}


def _facts(project: Project) -> Iterator[tuple[str, str]]:
    units, survey = project.units, project.survey
    yield "Lengths", f"in {units.length}"
    if survey.terrain:
        width, height = np.ptp(np.reshape(survey.terrain.bounds, (2, 2)), axis=0)
        yield "Terrain", f"{width:,.0f} by {height:,.0f} {units.length}"
        yield "Coordinate system", CRS(survey.crs).name if survey.crs else "none is stated"
