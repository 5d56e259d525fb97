"""The tables that say what a result was made from, and by what."""

import platform
from datetime import datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from gradeline.plugin import VERSION, Project, Result
from gradeline.plugins.report.rendering import Table
from gradeline.plugins.report.style import number, unit_labels

MOST_FILES = 200


def provenance_tables(result: Result) -> list[Table]:
    project = result.project
    return [table for table in (_materials(project), _classes(project), _run(result), _files(project)) if table.rows]


def _price(price: float | dict[str, float]) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in price.items()) if isinstance(price, dict) else f"{price:g}"


def _materials(project: Project) -> Table:
    volume = unit_labels(project.units)["volume"]
    rows = [
        [
            material.name,
            *map(_price, (material.excavation, material.embankment, material.fill_factor)),
            "yes" if material.usable else "no",
        ]
        for material in project.settings.materials
    ]
    headings = ["Material", f"Excavation per {volume}", f"Embankment per {volume}", "Fill factor", "Usable"]
    return Table("materials", "Materials", "lrrrl", headings, rows)


def _classes(project: Project) -> Table:
    units = unit_labels(project.units)
    rows = [
        [haul.name, _price(haul.loading), _price(haul.rate), number(haul.max_distance)]
        for haul in project.settings.hauls
    ]
    headings = ["Class", "Loading per {volume}", "Rate per {volume} per {length}", "Longest haul ({length})"]
    return Table("classes", "Haul classes", "lrrr", [heading.format(**units) for heading in headings], rows)


def _run(result: Result) -> Table:
    project, seconds = result.project, result.seconds
    packages = dict.fromkeys([{"highs": "highspy"}.get(result.backend or "", result.backend), "highspy", "numpy"])
    versions = [f"Gradeline {VERSION}", f"Python {platform.python_version()}"]
    for package in filter(None, packages):
        try:
            versions.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    rows = {
        "Formulation": result.formulation or "none: the profile was given",
        "Backend": result.backend,
        "The formulation's own objective": None if result.model_cost is None else number(result.model_cost),
        "Roads, stations, junctions": f"{len(project.roads)}, {len(project.sections)}, {len(project.junctions)}",
        "Seconds": ", ".join(f"{step} {taken:.2f}" for step, taken in seconds.items()),
        "Versions": ", ".join(versions),
        "Written": _time(datetime.now()),
    }
    return Table("run", "This run", "ll", [], [[name, value] for name, value in rows.items() if value])


def _time(moment: datetime) -> str:
    return moment.astimezone().strftime("%Y-%m-%d %H:%M %Z")


def _files(project: Project) -> Table:
    inputs = list(dict.fromkeys([*filter(None, [project.path]), *project.survey.files]))
    rows = []
    for file in inputs[:MOST_FILES]:
        try:
            status = file.stat()
            facts = [number(status.st_size), _time(datetime.fromtimestamp(status.st_mtime))]
        except (OSError, OverflowError, ValueError):
            facts = ["", "not found"]
        rows.append([_short(file, project.path), *facts])
    note = f"And {len(inputs) - MOST_FILES:,} more." if len(inputs) > MOST_FILES else ""
    return Table("files", "Input files", "lrl", ["File", "Bytes", "Changed"], rows, note=note)


def _short(file: Path, project_file: Path | None) -> str:
    """A report gets mailed, so it names no folder outside the project's."""
    inside = project_file is not None and file.is_relative_to(project_file.parent) and ".." not in file.parts
    return file.relative_to(project_file.parent).as_posix() if inside and project_file else file.name
