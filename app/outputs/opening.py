"""Opening a saved result again, without the project's files."""

import json
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict

from gradeline.builtin import registry
from gradeline.core.base.errors import GradelineError, InputError
from gradeline.core.earthwork.routes import traffic_of
from gradeline.core.results.packing import STORES, built, unpack
from gradeline.core.results.storage import RESULT_FORMAT, VERSION_KEY
from gradeline.inputs.loading import Project, project_of
from gradeline.inputs.project_file import parse_settings
from gradeline.outputs.result import Result


class _Unread(BaseModel):
    """The table of a plugin that is not installed, kept so that saving again loses nothing."""

    model_config = ConfigDict(extra="allow", frozen=True)


def open_result(path: str | PathLike[str], *, plugins: Iterable[object] = ()) -> Result:
    """Open a result that `Result.to_netcdf` or the export `netcdf` saved. A folder stands for its result.nc."""
    path, plugins = Path(path), tuple(plugins)
    if path.is_dir():
        path /= "result.nc"
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Save a result with --export netcdf.")
    try:
        _check_version(path)
        stored = _group(path, "/record")
        record, arrays = json.loads(stored["json"].values.tobytes()), {key: stored[key].values for key in STORES}
        return _result(record["result"], _project(record["project"], arrays, path, plugins), arrays, path)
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


def _project(record: dict[str, Any], arrays: dict[str, np.ndarray], path: Path, plugins: tuple[object, ...]) -> Project:
    known = registry(plugins)
    installed = {rules.name for rules in known.all("constraint_sets").values() if rules.settings is not None}
    tables = record["plugin_tables"]
    document = record["settings"] | {name: table for name, table in tables.items() if name in installed}
    settings = parse_settings(document, str(path), known)
    warnings = list(unpack(record["warnings"], arrays))
    for name in (name for name in tables if name not in installed):
        settings.plugin_tables[name] = _Unread(**tables[name])
        warnings.append(f"The plugin that reads [{name}] is not installed, so the project cannot be solved again.")
    project = project_of(settings, unpack(record["survey"], arrays), unpack(record["path"], arrays), plugins)
    return replace(project, warnings=tuple(dict.fromkeys(warnings)), read_seconds=record["read_seconds"])


def _result(record: dict[str, Any], project: Project, arrays: dict[str, np.ndarray], path: Path) -> Result:
    values = {name: unpack(value, arrays) for name, value in record["fields"].items()}
    for name, table in record["tables"].items():
        data = _group(path, table["group"])
        data.attrs = unpack(table["attrs"], arrays)
        values[name] = data.assign({key: data[key].variable.astype(object) for key in table["objects"]})
    if values.get("hauls") is not None and values.get("traffic") is None:
        values["traffic"] = traffic_of(project, values["hauls"], routes=None)
    if "against" in record:
        values["against"] = _result(record["against"], project, arrays, path)
    return built(Result, values | {"project": project})
