"""Saving a whole result as netCDF, and opening it again without the project's files.

The root group holds the stations, and the groups `profile` and `hauls` the other tables. `against` repeats the three
for a second profile. The group `record` holds the rest: the settings, the survey and the findings.
"""

import json
from collections.abc import Iterable
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict

from gradeline import __version__
from gradeline.builtin import registry
from gradeline.core.assembly import assemble
from gradeline.core.errors import GradelineError, InputError
from gradeline.core.files import staged
from gradeline.core.project import Project
from gradeline.core.registry import Registry
from gradeline.packing import NAMES, STORES, Packer, built, unpack
from gradeline.project_file import parse_settings
from gradeline.result import Result

RESULT_FORMAT = 1
VERSION_KEY = "gradeline_result_format"


class _Unread(BaseModel):
    """The table of a plugin that is not installed, kept so that saving again loses nothing."""

    model_config = ConfigDict(extra="allow", frozen=True)


def save_result(result: Result, path: Path) -> None:
    packer, groups = Packer(), {"/": xr.Dataset()}
    record = {"project": _project_record(result.project, packer), "result": _result_record(result, "/", packer, groups)}
    arrays = packer.arrays() | {"json": np.frombuffer(json.dumps(record).encode(), np.uint8)}
    groups["/record"] = xr.Dataset({name: (f"{name}_index", values) for name, values in arrays.items()})
    settings = result.project.settings
    headline = {key: getattr(result, key) for key in ("status", "cost", "lower_bound", "gap", "formulation")}
    groups["/"] = groups["/"].assign_attrs(
        {VERSION_KEY: RESULT_FORMAT, "source": f"Gradeline {__version__}", "title": settings.name},
        unit_system=settings.units,
        **{key: value for key, value in headline.items() if value is not None},
    )
    with staged(path.parent, result.project.inputs) as scratch:
        for group, data in groups.items():
            squeezed = {"zlib": True, "complevel": 1, "fletcher32": True} if group == "/record" else {}
            encoding = dict.fromkeys(data.variables, squeezed)
            mode: Any = "w" if group == "/" else "a"
            data.to_netcdf(scratch / path.name, mode, group=group, engine="h5netcdf", encoding=encoding)


def _project_record(project: Project, packer: Packer) -> dict[str, Any]:
    # A plugin's own kind of cross-section cannot be rebuilt, and the terrain is as large as its file.
    roads = tuple(
        road if type(road.cross_sections) in NAMES else replace(road, cross_sections=None)
        for road in project.survey.roads
    )
    tables = {
        name: table.model_dump(mode="json", by_alias=True, exclude_unset=True)
        for name, table in project.settings.plugin_tables.items()
    }
    return {
        "settings": {key: value for key, value in project.settings.document().items() if key not in tables},
        "plugin_tables": tables,
        "survey": packer.pack(replace(project.survey, roads=roads, terrain=None)),
        **{key: packer.pack(getattr(project, key)) for key in ("path", "warnings", "read_seconds")},
    }


def _result_record(result: Result, group: str, packer: Packer, groups: dict[str, xr.Dataset]) -> dict[str, Any]:
    """Adds the result's tables to `groups`."""
    record: dict[str, Any] = {"fields": {}, "tables": {}}
    for name in (own.name for own in fields(result) if own.name != "project"):
        value = getattr(result, name)
        if isinstance(value, xr.Dataset):
            home = group if name == "stations" else f"{group.rstrip('/')}/{name}"
            objects = [str(key) for key, own in value.variables.items() if own.dtype == object]
            # An empty array of objects would be saved as numbers.
            groups[home] = value.assign({key: value[key].variable.astype(str) for key in objects})
            record["tables"][name] = {"group": home, "objects": objects, "attrs": packer.pack(value.attrs)}
        elif name == "against" and value is not None:
            record["against"] = _result_record(value, f"{group.rstrip('/')}/against", packer, groups)
        else:
            record["fields"][name] = packer.pack(value)
    return record


def open_result(path: str | PathLike[str], *, plugins: Iterable[object] = ()) -> Result:
    """Open a result that `Result.to_netcdf` or the export `netcdf` saved. A folder stands for its result.nc."""
    path, known = Path(path), registry(plugins)
    if path.is_dir():
        path /= "result.nc"
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Save a result with --export netcdf.")
    try:
        _check_version(path)
        stored = _group(path, "/record")
        record, arrays = json.loads(stored["json"].values.tobytes()), {key: stored[key].values for key in STORES}
        return _result(record["result"], _project(record["project"], arrays, path, known), arrays, path)
    except (GradelineError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path}: this is not a saved result, or it is damaged ({type(error).__name__}: {error}). "
            "Save it again with --export netcdf."
        ) from error


def _group(path: Path, group: str) -> xr.Dataset:
    # From an open file, since xarray would take some names for addresses.
    with path.open("rb") as file:
        return xr.load_dataset(file, engine="h5netcdf", group=group).drop_encoding()


def _check_version(path: Path) -> None:
    import h5py

    with h5py.File(path, "r") as file:
        version = file.attrs.get(VERSION_KEY)
    if version is None:
        raise InputError(f"{path}: this netCDF file is not a saved result. Open it with xarray.open_dataset.")
    if (version := np.asarray(version).item()) > RESULT_FORMAT:
        raise InputError(
            f"{path}: this result has format {version}, and this Gradeline reads format {RESULT_FORMAT}. "
            "Upgrade Gradeline to a newer version."
        )


def _project(record: dict[str, Any], arrays: dict[str, np.ndarray], path: Path, known: Registry) -> Project:
    installed = {rules.name for rules in known.all("constraint_sets").values() if rules.settings is not None}
    tables = record["plugin_tables"]
    document = record["settings"] | {name: table for name, table in tables.items() if name in installed}
    settings = parse_settings(document, str(path), known)
    warnings = list(unpack(record["warnings"], arrays))
    for name in (name for name in tables if name not in installed):
        settings.plugin_tables[name] = _Unread(**tables[name])
        warnings.append(f"The plugin that reads [{name}] is not installed, so its rules do not apply to a new solve.")
    project = assemble(settings, unpack(record["survey"], arrays), unpack(record["path"], arrays))
    return replace(project, warnings=tuple(dict.fromkeys(warnings)), read_seconds=record["read_seconds"])


def _result(record: dict[str, Any], project: Project, arrays: dict[str, np.ndarray], path: Path) -> Result:
    values = {name: unpack(value, arrays) for name, value in record["fields"].items()}
    for name, table in record["tables"].items():
        data = _group(path, table["group"])
        data.attrs = unpack(table["attrs"], arrays)
        values[name] = data.assign({key: data[key].variable.astype(object) for key in table["objects"]})
    if "against" in record:
        values["against"] = _result(record["against"], project, arrays, path)
    return built(Result, values | {"project": project})
