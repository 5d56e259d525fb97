"""Where a project's terrain, lines and tables come from, and what has been made of them already."""

import json
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from gradeline.core.base.errors import InputError
from gradeline.core.extension.registry import Registry
from gradeline.core.files.choices import Choice
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.plan import Plan
from gradeline.core.settings.inputs import Source
from gradeline.core.settings.project import Settings
from gradeline.inputs.surveying.files import read
from gradeline.inputs.surveying.in_memory import read_object

T = TypeVar("T")
NOT_FOR_READERS = {"max_raise", "max_lower", "clearance", "price", "price_per_length", "buffer", "forbid"}
"""Keys that stand beside a file's name, but say how its content is used."""


@dataclass(frozen=True, eq=False)
class _Reading:
    """What one reader gave, and what it did to the context."""

    value: Any
    warnings: list[str]
    files: list[Path]
    crs: str | None
    notes: dict[str, Any]
    choices: list[Choice]


@dataclass(eq=False)
class Sources:
    """A project that is made from another takes over its work. It keeps only what it used, so nothing piles up."""

    folder: Path | None
    """Where relative paths start. None for a project that has no files."""
    objects: dict[str, Any] = field(default_factory=dict)
    """What was given in memory, by the label that stands for it in the settings."""
    plans: dict[str, Plan] = field(default_factory=dict)
    """By road: a plan that takes the place of the one in its file."""
    chosen: dict[tuple[str, str], list[Choice]] = field(default_factory=dict)
    """What the readers chose in the last survey, by the kind of reader and the name that the project gives the file."""
    _done: dict[Any, Any] = field(default_factory=dict)
    _inherited: dict[Any, Any] = field(default_factory=dict)

    def successor(self) -> "Sources":
        return Sources(self.folder, dict(self.objects), dict(self.plans), _inherited=self._done | self._inherited)

    def keep_only_used(self, settings: Settings) -> None:
        self._inherited = {}
        named = json.dumps(settings.document(), default=str)
        self.objects = {label: value for label, value in self.objects.items() if json.dumps(label) in named}

    def once(self, key: Any, work: Callable[[], T]) -> T:
        """The result of `work`, or of the same work in this project or the one that it was made from."""
        if key not in self._done:
            self._done[key] = self._inherited[key] if key in self._inherited else work()
        return self._done[key]

    def read(self, kind: str, source: Source, context: ReadContext, registry: Registry) -> Any:
        """What the reader of this kind makes of the source; see `Reader`."""

        def first_time() -> _Reading:
            trial = replace(context, warnings=[], files=[], choices=[], notes=deepcopy(context.notes))
            if source.file in self.objects:
                value = read_object(kind, self.objects[source.file], source, trial, registry)
            elif self.folder is None or source.file.endswith(" in memory>"):
                raise InputError(
                    f"{source.file}: this change needs it again, and the project does not hold it. "
                    "Load the project from its files, or make it anew."
                )
            else:
                value = read(kind, source, trial, registry)
            return _Reading(value, trial.warnings, trial.files, trial.crs, trial.notes, trial.choices)

        given = Same(self.objects.get(source.file))
        materials = context.materials if kind == "sections" else ()
        how = source.model_dump_json(exclude=NOT_FOR_READERS)
        key = (kind, how, given, context.units, materials, context.crs, repr(context.notes))
        reading = self.once(key, first_time)
        context.crs, context.notes = reading.crs, deepcopy(reading.notes)
        context.warnings += reading.warnings
        context.choices += reading.choices
        self.chosen.setdefault((kind, source.file), []).extend(reading.choices)
        context.files += [file for file in reading.files if file not in context.files]
        return reading.value


class Same:
    """Stands in a key for one object, whatever that object's idea of equality."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return hash(type(self.value))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.value is self.value
