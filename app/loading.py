"""Reading a project and everything it names."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from time import perf_counter

from gradeline.builtin import registry
from gradeline.core.assembly import assemble
from gradeline.core.project import Project
from gradeline.project_file import read_settings
from gradeline.surveying import survey


def load(path: str | PathLike[str], *, plugins: Iterable[object] = ()) -> Project:
    """Read a project file with its terrain, centrelines and tables. `plugins` adds to the installed ones."""
    known, started, path = registry(plugins), perf_counter(), Path(path)
    if path.is_dir():
        path /= "project.toml"
    doubts = list(known.warnings)
    settings = read_settings(path, known, doubts)
    project = assemble(settings, survey(settings, path, known), path)
    return replace(project, warnings=(*doubts, *project.warnings), read_seconds=perf_counter() - started)


def as_project(project: Project | str | PathLike[str], plugins: Iterable[object]) -> Project:
    """The public functions take a project that is loaded, or its path."""
    return project if isinstance(project, Project) else load(project, plugins=plugins)
