"""Saving a whole result as netCDF.

The root group holds the stations, and the groups `profile`, `hauls` and `traffic` the other tables. `against` repeats
them for a second profile. The group `record` holds the rest: the settings, the survey and the findings.
"""

import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gradeline.core.base.version import VERSION
from gradeline.core.files.netcdf import write_netcdf
from gradeline.core.files.staging import staged
from gradeline.core.project.project import Project
from gradeline.core.results.packing import NAMES, Packer
from gradeline.core.results.result import Result

RESULT_FORMAT = 1
VERSION_KEY = "gradeline_result_format"


def save_result(result: Result, path: Path) -> None:
    """Save a whole result as a netCDF file, for `gradeline.open_result`."""
    packer, groups = Packer(), {"/": xr.Dataset()}
    record = {"project": _project_record(result.project, packer), "result": _result_record(result, "/", packer, groups)}
    arrays = packer.arrays() | {"json": np.frombuffer(json.dumps(record).encode(), np.uint8)}
    groups["/record"] = xr.Dataset({name: (f"{name}_index", values) for name, values in arrays.items()})
    settings = result.project.settings
    headline = {key: getattr(result, key) for key in ("status", "cost", "lower_bound", "gap", "formulation")}
    groups["/"] = groups["/"].assign_attrs(
        {VERSION_KEY: RESULT_FORMAT, "source": f"Gradeline {VERSION}", "title": settings.name},
        unit_system=settings.units,
        **{key: value for key, value in headline.items() if value is not None},
    )
    with staged(path.parent, result.project.inputs) as scratch:
        write_netcdf(scratch / path.name, groups, compressed=["/record"])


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
        "survey": packer.pack(replace(project.survey, roads=roads, terrain=None, tops=())),
        **{key: packer.pack(getattr(project, key)) for key in ("path", "warnings", "read_seconds")},
    }


def _result_record(result: Result, group: str, packer: Packer, groups: dict[str, xr.Dataset]) -> dict[str, Any]:
    """Adds the result's tables to `groups`."""
    record: dict[str, Any] = {"fields": {}, "tables": {}}
    # Each alternative has a project of its own, and so a file of its own.
    for name in (field.name for field in fields(result) if field.name not in ("project", "alternatives")):
        value = getattr(result, name)
        if isinstance(value, xr.Dataset):
            home = group if name == "stations" else f"{group.rstrip('/')}/{name}"
            objects = [str(key) for key, variable in value.variables.items() if variable.dtype == object]
            # An empty array of objects would be saved as numbers.
            groups[home] = value.assign({key: value[key].variable.astype(str) for key in objects})
            record["tables"][name] = {"group": home, "objects": objects, "attrs": packer.pack(value.attrs)}
        elif name == "against" and value is not None:
            record["against"] = _result_record(value, f"{group.rstrip('/')}/against", packer, groups)
        else:
            record["fields"][name] = packer.pack(value)
    return record
