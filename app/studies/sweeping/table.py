"""A sweep's results as one Dataset, and its files."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gradeline.core.base.version import VERSION
from gradeline.core.files.csv_text import write_csv
from gradeline.core.files.run_folder import RunFolder
from gradeline.studies.sweeping.assignments import label
from gradeline.studies.sweeping.journal import TEXTS
from gradeline.studies.sweeping.scenarios import Grid
from gradeline.studies.sweeping.work import Row

SWEEP_FORMAT = 1
ALWAYS = ("status", "cost", "lower_bound", "gap", "model_cost", "seconds", "reason", "warnings")


def as_dataset(grid: Grid, rows: Sequence[Row], reused: int) -> xr.Dataset:
    # `gap` is the name of a result too.
    coords = {_name("solve.gap" if key == "gap" else key): _coordinate(values) for key, values in grid.axes.items()}
    shape, variables = [len(values) for values in coords.values()], {}
    for key in dict.fromkeys([*ALWAYS, *(key for row in rows for key in row)]):
        values = np.array([row.get(key, "" if key in TEXTS else np.nan) for row in rows], object)
        variables[_name(key)] = (tuple(coords), values.astype(object if key in TEXTS else float).reshape(shape))
    attrs = {
        "gradeline_sweep_format": SWEEP_FORMAT,
        "source": f"Gradeline {VERSION}",
        "name": grid.name,
        "units": grid.units,
        "varied": json.dumps(list(coords), ensure_ascii=False),
        "warnings": json.dumps(list(grid.warnings), ensure_ascii=False),
        "reused": reused,
    }
    return xr.Dataset(variables, coords, attrs)


def _name(key: str) -> str:
    """netCDF takes a slash for a group."""
    return key.replace("/", "\N{DIVISION SLASH}")


def _coordinate(values: list[Any]) -> np.ndarray:
    if all(type(value) in (int, float) for value in values):
        return np.array(values)
    return np.array([label(value) for value in values], object)


def columns_of(dataset: xr.Dataset) -> dict[str, np.ndarray]:
    """A row for each scenario: what was varied, then the results."""
    names = [*json.loads(dataset.attrs["varied"]), *dataset.data_vars]
    status = dataset["status"].variable
    return {name: dataset[name].variable.set_dims(status.sizes).values.ravel() for name in names}


def filenames(report: bool) -> list[str]:
    return ["sweep.nc", "sweep.csv", *["report.html"] * report]


def write_sweep(dataset: xr.Dataset, folder: Path, report: bool, inputs: Collection[Path]) -> None:
    def write_files(scratch: Path) -> None:
        dataset.to_netcdf(scratch / "sweep.nc", engine="h5netcdf")
        write_csv(scratch / "sweep.csv", columns_of(dataset))
        if report:
            from gradeline.plugins.report.pages import write_sweep_report

            write_sweep_report(dataset, scratch / "report.html")

    RunFolder(folder, "sweep", inputs).write(write_files)
