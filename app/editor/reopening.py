"""What a project file cannot hold, kept beside it so that a saved design opens as it was: its profiles and result."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import isclose
from pathlib import Path

import gradeline
from gradeline import GradelineError, Profile, Project, Result
from gradeline.editor.design import Document, shape_data, shape_from
from gradeline.editor.saving import DESIGNS, write_whole

SAME_COST = 1e-5
"""A plan is rounded in its file."""


def result_file(project_file: Path) -> Path:
    return project_file.parent / DESIGNS / f"{project_file.stem}-result.nc"


def _laid_file(project_file: Path) -> Path:
    return project_file.parent / DESIGNS / f"{project_file.stem}-laid.json"


def keep_laid(project_file: Path, profiles: Mapping[str, Profile]) -> None:
    """With every digit. No profiles means that the optimiser lays them."""
    if profiles:
        data = {road: shape_data(profile) for road, profile in profiles.items()}
        write_whole(_laid_file(project_file), json.dumps(data).encode())
    else:
        _laid_file(project_file).unlink(missing_ok=True)


def laid(project_file: Path, project: Project) -> tuple[dict[str, Profile], list[str]]:
    """The profiles that were laid by hand and saved, or else why they are not back."""
    try:
        profiles = {road: shape_from(data) for road, data in json.loads(_laid_file(project_file).read_bytes()).items()}
        if fit(profiles, project):
            return profiles, []
        why = "no longer fits the roads"
    except (FileNotFoundError, NotADirectoryError):
        return {}, []
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        why = "cannot be read"
    return {}, [f"The profile that you laid {why}, so this one is the optimiser's. Yours is still in {DESIGNS}/."]


def fit(profiles: Mapping[str, Profile], project: Project) -> bool:
    """Whether they are of these roads, from end to end."""
    return profiles.keys() == set(project.roads) and all(
        abs(profiles[road].station[[0, -1]] - extent).max() <= 10 * project.units.station_tolerance
        for road, extent in zip(project.roads, project.extents, strict=True)
    )


def keep_result(project_file: Path, result: Result) -> list[str]:
    """Returns a note if it could not be kept."""
    try:
        result_file(project_file).parent.mkdir(exist_ok=True)
        result.to_netcdf(result_file(project_file))
    except (OSError, GradelineError) as error:
        return [f"The profile could not be kept ({error}), so the design will be solved again when it is opened."]
    return []


def kept_result(project_file: Path, project: Project, plugins: Iterable[object]) -> Result | None:
    """The saved result, if the project has the same keys, and its files still give that profile the same cost."""
    if not result_file(project_file).is_file():
        return None
    try:
        kept = gradeline.open_result(result_file(project_file), plugins=plugins)
        if kept.cost is None or _keys(kept.project) != _keys(project) or not fit(kept.profiles, project):
            return None
        priced = gradeline.price(project, kept.profiles)
    except GradelineError:
        return None
    if priced.cost is None or priced.violations or not isclose(priced.cost, kept.cost, rel_tol=SAME_COST):
        return None
    return replace(kept, project=project) if len(kept.project.sections) == len(project.sections) else priced


def _keys(project: Project) -> Document:
    """Without the files of the centrelines, since a drawn road gets its file only as it is saved."""
    document = project.settings.document()
    for entry in document.get("roads", ()):
        (entry.get("centreline") or {}).pop("file", None)
    return document
