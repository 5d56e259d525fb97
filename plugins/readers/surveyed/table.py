"""Survey points in a table."""

from pathlib import Path

import numpy as np

from gradeline.plugin import ReadContext, SurfaceSource
from gradeline.plugins.readers.points import WITH_HEIGHTS, read_points, system_of
from gradeline.plugins.readers.sidecars import height_unit_of
from gradeline.plugins.readers.surveyed.features import FARTHEST, Features
from gradeline.plugins.readers.tables import sheets

SUFFIXES = (".xyz", ".pts", ".pnezd", ".penzd", *sheets.SUFFIXES)


def read_features(path: Path, source: SurfaceSource, context: ReadContext) -> Features:
    table = read_points(path, source, context, WITH_HEIGHTS)
    x, y, z = (table.numbers[key] for key in "xyz")
    table.object_to(np.maximum(abs(x), abs(y)) > FARTHEST, lambda row: "a coordinate is too large. Correct it.")
    table.raise_problems()
    crs = system_of(table, path, source, context)
    points = Features(path, np.column_stack([x, y, z]))
    return points.placed(
        crs, table.stated.get("x"), table.stated.get("z") or height_unit_of(None, path, source), source, context
    )
