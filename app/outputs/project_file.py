"""The project file of a result whose plans have moved. It takes its centrelines from the plan.xml beside it."""

import os
from pathlib import Path
from typing import Any

from gradeline.core.project.project import Project

PROJECT_FILE, PLAN_FILE = "project.toml", "plan.xml"
HEADING = f"The roads are those of {PLAN_FILE}, and every station is one of theirs."
IN_MEMORY = " in memory>"
MOST_LEVELS_UP = 2
"""A file this near to the results is taken to travel with them, and gets a relative path."""


def project_text(project: Project, folder: Path) -> str:
    """`folder` is where the file will lie."""
    import tomlkit

    document = _on_plan_file(project, project.settings.document())
    sources = getattr(project, "sources", None)
    base = (sources and sources.folder) or (project.path.parent if project.path else Path())
    text = tomlkit.dumps({key: _laid_out(value) for key, value in _repathed(document, base, folder).items()})
    lacking = f"# Put a file's name in place of each <...{IN_MEMORY}.\n" * (IN_MEMORY in text)
    return f"# {HEADING}\n{lacking}{text}"


def _on_plan_file(project: Project, document: dict[str, Any]) -> dict[str, Any]:
    """One entry for each road, in their order, and then the entries that only add to a road."""
    given, entries = document["roads"], []
    for road in project.survey.roads:
        entry = {"name": road.name} | given[road.entries[0]] | {"name": road.name}
        entries.append(entry | {"centreline": {"file": PLAN_FILE, "name": road.name}} if road.centreline else entry)
    entries += [given[at] for road in project.survey.roads for at in road.entries[1:]]
    drawn = {road.name for road in project.survey.roads if road.centreline}
    for entry in (entry for entry in entries if entry["name"] in drawn):
        for key in ("from", "to"):
            entry.pop(key, None)
    # Only drawn lines are found to run on into each other, and an alignment is not one.
    running_on = [each.model_dump(exclude_unset=True) for each in project.survey.found_junctions if each.smooth]
    junctions = [*document.get("junctions", ()), *running_on]
    return document | {"roads": entries} | ({"junctions": junctions} if junctions else {})


def _repathed(value: Any, base: Path, folder: Path, key: str = "") -> Any:
    """With every file named from the new folder, and without the keys that are None."""
    if isinstance(value, dict) and key != "centreline":
        return {name: _repathed(member, base, folder, name) for name, member in value.items() if member is not None}
    if isinstance(value, list):
        return [_repathed(member, base, folder, key) for member in value]
    if key not in ("file", "tiles") or not isinstance(value, str) or value.endswith(IN_MEMORY):
        return value
    path = base.resolve() / value
    path = path.parent.resolve() / path.name
    if Path(value).is_absolute() or path.drive != folder.resolve().drive:
        return path.as_posix()
    relative = Path(os.path.relpath(path, folder.resolve()))
    is_near = relative.parts.count("..") <= min(MOST_LEVELS_UP, len(folder.resolve().parts) - 2)
    return (relative if is_near else path).as_posix()


def _laid_out(value: Any, depth: int = 0) -> Any:
    """A table or a list of tables at the top gets headings, and whatever lies in it goes in braces."""
    import tomlkit

    if isinstance(value, list):
        members = [_laid_out(member, depth) for member in value]
        if not depth or not any(isinstance(member, dict) for member in value):
            return members
        array = tomlkit.array()
        array.extend(members)
        return array.multiline(len(value) > 1 and depth == 1)
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table() if depth else tomlkit.table()
    table.update({key: _laid_out(member, depth + 1) for key, member in value.items()})
    return table
