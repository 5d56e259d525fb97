"""Terrains, lines and tables that are given as Python objects in place of files."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, time
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.extension.registry import Registry
from gradeline.core.files.choices import AmbiguityError, reworded
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.shapes import Shapes
from gradeline.core.profile.profile import Profile
from gradeline.core.settings.base import key_path
from gradeline.core.settings.inputs import Located, Source
from gradeline.core.terrain.crs import metres_in, to_frame
from gradeline.core.terrain.surface import Joined
from gradeline.inputs.project_file.syntax import DEEPEST
from gradeline.inputs.surveying.files import WANTED, read, reader_for
from gradeline.plugins.readers.raster.array import read_array

# A DataFrame is read as a file would be, so that it gets the same checks and takes the same headings.
TABLE_FILE = "table.csv"


def lifted(value: Any, objects: dict[str, Any], place: str = "", depth: int = 0) -> Any:
    """Plain data as TOML would give it. Each other object goes into `objects`, and leaves its label as a file name."""
    if depth > DEEPEST:
        raise InputError(f"{key_path(place)}: tables and lists are nested more than {DEEPEST} deep. Flatten them.")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: lifted(member, objects, f"{place}.{key}", depth + 1) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [lifted(member, objects, f"{place}.{at}", depth + 1) for at, member in enumerate(value)]
    if isinstance(value, PathLike):
        return str(value)
    if value is None or isinstance(value, str | int | float | date | time):
        return value
    label = f"<{key_path(place.strip('.').removesuffix('.file'))} in memory>"
    while label in objects:
        label = f"<{label}>"
    # A project does not change when the caller goes on to edit the object.
    objects[label] = value.copy() if isinstance(value, pd.DataFrame | xr.DataArray) else value
    return label


def read_object(kind: str, value: Any, source: Any, context: ReadContext, registry: Registry) -> Any:
    """What a reader of this kind would make of a file with the same content."""
    if kind == "terrain" and (source.tiles or source.fallback):
        alone = source.model_copy(update={"tiles": [], "fallback": []})
        tiles = [alone.model_copy(update={"file": source.tiles[0], "tiles": source.tiles[1:]})] if source.tiles else []
        first = read_object(kind, value, alone, context, registry)
        return Joined([first, *(read(kind, other, context, registry) for other in (*tiles, *source.fallback))])
    if isinstance(value, pd.DataFrame) and not hasattr(value, "geometry"):
        return _table(kind, value, source, context, registry)
    if kind == "terrain" and isinstance(value, xr.DataArray):
        return read_array(value, source, context)
    if kind == "terrain" and all(hasattr(value, name) for name in ("bounds", "resolution", "heights")):
        return value
    if kind == "centrelines":
        return [Centreline(source.name or "road", plan_of(value, source, context))]
    if kind == "shapes":
        return _shapes(value, source, context)
    if kind in ("ground", "profiles") and isinstance(value, Profile):
        return value if kind == "ground" else {"": value}
    takes = "an xarray DataArray, or a DataFrame of points" if kind == "terrain" else "a pandas DataFrame"
    raise InputError(f"{source.file}: a {type(value).__name__} cannot be {WANTED[kind]}. Give a file, or {takes}.")


def plan_of(line: Any, source: Located, context: ReadContext) -> Plan:
    """A shapely line in the source's system, or a `Plan` that is in the project's frame already."""
    import shapely

    if isinstance(line, Plan):
        return line
    if isinstance(line, shapely.MultiLineString):
        line = shapely.line_merge(line, directed=True)
    if not isinstance(line, shapely.LineString):
        raise InputError(
            f"{source.file}: a {type(line).__name__} cannot be a centreline. Give one unbroken shapely LineString."
        )
    points = shapely.get_coordinates(line)
    if not np.isfinite(points).all() or len(np.unique(points, axis=0)) < 2:
        raise InputError(f"{source.file}: a centreline needs two or more different points, all finite. Mend the line.")
    x, y, _ = to_frame(points[:, 0], points[:, 1], None, source.crs, context, source.file, metres_in(source.unit))
    return Plan.through(np.column_stack([x, y]))


def _shapes(value: Any, source: Located, context: ReadContext) -> Shapes:
    import shapely

    if (
        not isinstance(value, shapely.Geometry)
        or value.is_empty
        or not np.isfinite(shapely.get_coordinates(value)).all()
    ):
        raise InputError(f"{source.file}: give a file, or one shapely geometry that has finite coordinates.")

    def in_frame(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return to_frame(x, y, None, source.crs, context, source.file, metres_in(source.unit))[:2]

    parts = shapely.make_valid(shapely.get_parts(shapely.transform(value, in_frame, interleaved=False)))
    return Shapes(parts, ("",) * len(parts))


def _table(kind: str, table: pd.DataFrame, source: Source, context: ReadContext, registry: Registry) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / TABLE_FILE
        table.to_csv(path, index=any(table.index.names), encoding="utf-8")
        # A decimal point is certain here, even in a column where every number has three decimals.
        source = source.model_copy(update={"decimal": ".", "encoding": "utf-8"})
        inner = replace(context, warnings=[], files=[], choices=[])
        try:
            value = reader_for(kind, path, registry).read(path, source, inner)
        except InputError as error:
            if isinstance(error, AmbiguityError):
                error.file = source.file
            raise reworded(error, *(problem.replace(str(path), source.file) for problem in error.problems)) from None
    context.crs = inner.crs
    context.warnings += [warning.replace(str(path), source.file) for warning in inner.warnings]
    context.choices += [
        replace(choice, file=source.file, sentence=choice.sentence.replace(str(path), source.file))
        for choice in inner.choices
    ]
    return value
