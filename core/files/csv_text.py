"""Writing CSV in which users' text stays text."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np


def as_text(value: Any) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe stands before it."""
    text = "" if value is None or value != value else str(value)
    return f"'{text}" if isinstance(value, str) and text.startswith(("=", "+", "-", "@", "\t", "'")) else text


def write_csv(path: Path, columns: Mapping[str, Any], decimals: int = 6) -> None:
    """Columns of floats get `decimals` places, and NaN and None are empty."""
    cells = []
    for values in map(np.asarray, columns.values()):
        if values.dtype.kind == "f":
            # Adding 0 turns -0.0 into 0.0.
            rounded = (np.round(values, decimals) + 0.0).tolist()
            cells.append([f"{value:.{decimals}f}" if value == value else "" for value in rounded])
        else:
            cells.append([as_text(value) for value in values.tolist()])
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, columns))
        writer.writerows(zip(*cells, strict=True))
