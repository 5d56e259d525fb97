"""The files that were chosen for a new project, and the call of `init` that they make."""

import os
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

import gradeline
from gradeline import AmbiguityError, InputError
from gradeline.editor.edits import Data, Name

PRESETS = {
    "forest": "Forest road: one lane, gravel",
    "highway": "Rural highway: two lanes",
    "wind-farm": "Wind farm: access for long loads",
}
Kind = Literal["terrain", "roads", "targets", "streams", "zones"]
WORKS = ("streams", "zones")
"""Each of their files is an input of its own. `init` reads the other kinds, each with one set of keys."""
PathText = Annotated[str, Field(min_length=1, max_length=4000, pattern=r"^[^\x00]*$")]


class Input(Data):
    kind: Kind
    files: list[PathText] = Field(min_length=1, max_length=5000)
    keys: dict[Name, Any] = Field(default_factory=dict, max_length=100)
    """How to read them. A key may be a dotted one, such as "columns.z"."""

    def table(self) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in self.keys.items():
            outer, _, inner = key.partition(".")
            value = {inner: value} if inner else value
            both_tables = isinstance(value, dict) and isinstance(table.get(outer), dict)
            table[outer] = table[outer] | value if both_tables else value
        return table

    def entry(self, folder: Path | None = None) -> dict[str, Any]:
        """Of `[[streams]]` or `[[zones]]`, for a project in this folder. A zone with no price is forbidden."""
        file = Path(self.files[0])
        with suppress(ValueError):  # On another drive.
            if folder and len(Path(os.path.commonpath([file, folder])).parts) > 1:
                file = Path(os.path.relpath(file.resolve(), folder.resolve()))
        forbid = {"forbid": True} if self.kind == "zones" and "price" not in self.keys else {}
        return {"file": file.as_posix()} | self.table() | forbid


class Inputs(Data):
    inputs: list[Input] = Field(max_length=103)
    preset: Name = "forest"
    units: Literal["metric", "us"] | None = None
    crs: Name | None = None
    match: bool = False

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if any(count > 1 for kind, count in Counter(each.kind for each in self.inputs).items() if kind not in WORKS):
            raise ValueError("the terrain, the roads and the targets are one input each")
        return self

    def of(self, kind: str) -> Input | None:
        return next((each for each in self.inputs if each.kind == kind), None)

    def works(self, folder: Path | None = None) -> dict[str, Any]:
        tables = {kind: [each.entry(folder) for each in self.inputs if each.kind == kind] for kind in WORKS}
        return {kind: entries for kind, entries in tables.items() if entries}

    def init(self, out: Path, changes: dict[str, Any] | None = None) -> Any:
        """Writes the project, and returns `init`'s notes."""
        terrain, roads, targets = map(self.of, ("terrain", "roads", "targets"))
        if terrain is None:
            raise InputError("Choose a terrain first.")
        given = {"preset": self.preset, "units": self.units, "network": {"crs": self.crs}, "changes": changes}
        options: dict[str, Any] = given | {
            f"{each.kind}_keys": each.table() for each in (terrain, roads, targets) if each
        }
        options |= {"targets": targets and targets.files, "match": self.match}
        try:
            # The terrain's own file may bring the roads.
            return gradeline.init(terrain.files, roads.files if roads else None, out, **options)
        except InputError as error:
            if roads or targets or self.match or isinstance(error, AmbiguityError):
                raise
            faults = [] if "--draw" in str(error) else error.problems
        notes = gradeline.init(terrain.files, None, out, draw=True, **options)
        notes[:0] = [f"No road is taken from the terrain's file. {fault}" for fault in faults]
        return notes
