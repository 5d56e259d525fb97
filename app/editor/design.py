"""What is being edited: the keys of the project file, the plans that were drawn, and any profiles laid by hand."""

from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from gradeline import InputError, Plan, Profile, Project, Traverse

Document = dict[str, Any]
KeyPath = Sequence[str | int]

DRAWN = "drawn in the editor"
"""Stands for the file of a centreline whose plan the design holds."""
DECIMALS = 3
"""Of a station or a height that comes from a pointer."""
SOURCES = ("sections", "ground", "centreline")
SHAPES: dict[str, Any] = {shape.__name__: shape for shape in (Plan, Profile, Traverse)}


@dataclass(frozen=True, eq=False)
class Design:
    """It never changes. The project that is solved is made from it just as from the files that saving writes."""

    document: Document
    plans: Mapping[str, Plan | Traverse] = field(default_factory=dict)
    """A traverse has the radii that were asked for, so that a curve which was tightened to fit can open again."""
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    """Of every road, to be priced as they are. Empty where the optimiser lays them."""

    def with_values(self, changes: Iterable[tuple[KeyPath, Any]]) -> "Design":
        """None removes a key or a list's member. The position after a list's last adds a member."""
        document = deepcopy(self.document)
        for path, value in changes:
            _put(document, path, value)
        return replace(self, document=document)

    def with_entry_for(self, road: str, project: Project) -> tuple["Design", int]:
        """With an entry of `[[roads]]` that speaks of this road alone, and that entry's position."""
        if (entry := sole_entry(project, road)) is not None:
            return self, entry
        entry = len(self.document["roads"])
        return self.with_values([(("roads", entry), {"name": road})]), entry

    def with_plan_file(self, files: Mapping[str, Any]) -> Document:
        """The document, with each drawn road's centreline taken from what `files` gives for it."""
        document = deepcopy(self.document)
        for entry in document.get("roads", ()):
            if (entry.get("centreline") or {}).get("file") == DRAWN:
                entry["centreline"]["file"] = files[entry["name"]]
        return document

    def plan(self, road: str) -> Plan:
        plan = self.plans[road]
        return fitting(plan).plan() if isinstance(plan, Traverse) else plan

    def project(self, earlier: Project) -> Project:
        """Raises `InputError` if it is no valid project. Whatever `earlier` has read and sampled is used again."""
        plans = {road: self.plan(road) for road in self.plans}
        tables = dict.fromkeys(earlier.settings.document()) | self.with_plan_file(plans)
        return earlier.with_changes({f'"{key}"': value for key, value in tables.items()})

    def changes_from(self, earlier: "Design") -> dict[str, Any]:
        """As plain data, for `changed`."""
        changes: dict[str, Any] = {}
        for part in fields(self):
            old, new = getattr(earlier, part.name), getattr(self, part.name)
            plain = (lambda value: value) if part.name == "document" else shape_data
            changes[part.name] = dict.fromkeys(old.keys() - new.keys())
            changes[part.name] |= {key: plain(value) for key, value in new.items() if old.get(key) != value}
        return changes

    def changed(self, changes: Mapping[str, Any]) -> "Design":
        parts = {}
        for part in fields(self):
            made = (lambda value: value) if part.name == "document" else shape_from
            new = {key: None if value is None else made(value) for key, value in changes[part.name].items()}
            merged = {**getattr(self, part.name), **new}
            parts[part.name] = {key: value for key, value in merged.items() if value is not None}
        return Design(**parts)


def fitting(traverse: Traverse) -> Traverse:
    """With the curves at both ends of a leg shrunk alike, where it is too short for them."""
    wanted = traverse.tangent[:-1] + traverse.tangent[1:]
    room = np.divide(np.abs(traverse.legs), wanted, out=np.ones(len(wanted)), where=traverse.straights < 0)
    share = np.minimum(np.r_[1, room], np.r_[room, 1])
    return replace(traverse, arc=traverse.arc * share, transition=traverse.transition * share)


def steps_of(setting: str) -> KeyPath:
    """Of a path as results give it, such as "roads.0.controls.1"."""
    return [int(step) if step.isdecimal() else step for step in setting.split(".")]


def position_of(project: Project, road: str) -> int:
    if road not in project.roads:
        raise InputError(f"There is no road '{road}'.")
    return project.roads.index(road)


def sole_entry(project: Project, road: str) -> int | None:
    """The last entry of `[[roads]]` that speaks of this road, unless it speaks of others too."""
    entry = project.survey.roads[position_of(project, road)].entries[-1]
    return entry if sum(entry in other.entries for other in project.survey.roads) == 1 else None


def _put(holder: Any, path: KeyPath, value: Any) -> None:
    step, rest = path[0], path[1:]
    if isinstance(holder, list) and isinstance(step, int) and 0 <= step <= len(holder):
        present = step < len(holder)
    elif isinstance(holder, dict) and isinstance(step, str):
        present = step in holder
    else:
        raise InputError(f"The project has no '{step}' there to change. Reload the page.")
    if value is None and not present:
        return
    if value is None and not rest:
        del holder[step]
        return
    if not (present and rest):
        new = ([] if isinstance(rest[0], int) else {}) if rest else deepcopy(value)
        if isinstance(holder, list) and not present:
            holder.append(new)
        else:
            holder[step] = new
    if rest:
        _put(holder[step], rest, value)
        if holder[step] == []:
            del holder[step]


def shape_data(shape: Plan | Profile | Traverse) -> dict[str, Any]:
    """As plain data, with every digit."""
    values = {part.name: np.asarray(getattr(shape, part.name)) for part in fields(shape)}
    if isinstance(shape, Traverse):
        values["corners"] = shape.points
    return {"shape": type(shape).__name__} | {name: value.tolist() for name, value in values.items()}


def shape_from(data: Mapping[str, Any]) -> Any:
    values: dict[str, Any] = {
        name: np.array(value) if isinstance(value, list) else value for name, value in data.items()
    }
    shape = SHAPES[values.pop("shape")]
    if shape is Traverse:
        values["corners"] = values["corners"] @ np.array([1, 1j])
    if shape is Plan:
        values |= {"equations": tuple(map(tuple, data["equations"])), "counting_down": tuple(data["counting_down"])}
    return shape(**values)
