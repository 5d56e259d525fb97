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


def _laid_file(project_file: Path) -> Path:
    return project_file.parent / DESIGNS / f"{project_file.stem}-laid.json"


def as_data(profiles: Mapping[str, Profile]) -> Document:
    return {road: shape_data(profile) for road, profile in profiles.items()}


def keep_laid(project_file: Path, profiles: Mapping[str, Profile]) -> None:
    """With every digit. No profiles means that the optimiser lays them."""
    if profiles:
        write_whole(_laid_file(project_file), json.dumps(as_data(profiles)).encode())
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


class KeptResult:
    """The result of the saved design. A search that ends on the clock may end at another profile each time."""

    def __init__(self, project_file: Path, plugins: Iterable[object]) -> None:
        self.path, self.plugins = project_file.parent / DESIGNS / f"{project_file.stem}-result.nc", plugins
        self.is_wanted = self.path.exists()
        """Not until the first save, so that only looking at a project leaves no file."""
        self._on_disk: Result | None = None

    def write(self, result: Result) -> list[str]:
        """Returns a note if it could not be kept."""
        if self.is_wanted and result.cost is not None and result is not self._on_disk:
            try:
                self.path.parent.mkdir(exist_ok=True)
                result.to_netcdf(self.path)
            except (OSError, GradelineError) as error:
                return [f"The profile could not be kept ({error}), so it will be solved again when it is opened."]
            self._on_disk = result
        return []

    def read(self, project: Project) -> Result | None:
        """Only if the project has the same keys, and its files still give that profile the same cost."""
        if not self.path.is_file():
            return None
        try:
            kept = gradeline.open_result(self.path, plugins=self.plugins)
            if kept.cost is None or _keys(kept.project) != _keys(project) or not fit(kept.profiles, project):
                return None
            priced = gradeline.price(project, kept.profiles)
        except GradelineError:
            return None
        if priced.cost is None or priced.violations or not isclose(priced.cost, kept.cost, rel_tol=SAME_COST):
            return None
        has_same_stations = len(kept.project.sections) == len(project.sections)
        self._on_disk = replace(kept, project=project) if has_same_stations else priced
        return self._on_disk


def _keys(project: Project) -> Document:
    """Without the files of the centrelines, since a drawn road gets its file only as it is saved."""
    document = project.settings.document()
    for entry in document.get("roads", ()):
        (entry.get("centreline") or {}).pop("file", None)
    return document
