"""Contours, breaklines, spot heights and triangles in a GeoPackage, a Shapefile or GeoJSON."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gradeline.plugin import InputError, ReadContext, SurfaceSource, Units
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.sidecars import stated_crs
from gradeline.plugins.readers.surveyed.features import (
    Features,
    along,
    asked_layers,
    ground_layers,
    listed,
    merged,
    refuse_too_many,
)
from gradeline.plugins.readers.tables.headings import plain
from gradeline.plugins.readers.vector.geometries import Geometries, geometry_layers

# The likeliest first. A name may end in its unit.
HEIGHT_FIELDS = (
    *("elevation", "elev", "contourelevation", "contourele", "contour", "height", "altitude", "alt", "z", "level"),
    *("zvalue", "propvalue", "ele", "el", "rl", "cota", "quota", "hoehe", "höhe", "hohe", "hoogte", "hoyde"),
)
FIELD_UNITS = {"": None, "m": 1.0, "ft": Units.FOOT, "feet": Units.FOOT}


def read_features(path: Path, source: SurfaceSource, context: ReadContext) -> Features:
    layers = geometry_layers(path, source, context)
    asked = asked_layers(layers, source, path)
    found = {}
    fields: list[str] = []
    for name in asked or layers:
        layer = layers[name]()
        fields += layer.fields
        if features := _with_heights(layer, path, source.height_field):
            found[name] = layer, *features
    if not found:
        key = source.height_field
        cause = f"no feature has a number in the field '{key}'" if key else "its features have no heights"
        hint = InputError.suggest(key, fields) if key else f"Its fields are {listed(fields) or 'none'}."
        raise InputError(f"{path}: {cause}. Name the field that holds them as 'height_field'. {hint}")
    chosen = list(found) if asked else ground_layers(found, path, context)
    parts = []
    for name in [name for name in chosen if len(found[name][1].faces)] or chosen:
        layer, part, height_unit, lacking = found[name]
        if lacking:
            context.warnings.append(f"{path}: left out {lacking:,} of the features in '{name}', which have no height.")
        crs = source.crs or layer.crs or stated_crs(path, source, context)
        parts.append(part.placed(crs, None, height_unit, source, context))
    return merged(parts)


def _with_heights(layer: Geometries, path: Path, wanted: str | None) -> tuple[Features, float | None, int] | None:
    """The features that have heights, the unit that their field's name states, and how many have none."""
    import shapely

    parts, feature = shapely.get_parts(layer.shapes, return_index=True)
    parts, member = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-part shapes
    feature, is_area = feature[member], shapely.get_dimensions(parts) == 2
    rings, area = shapely.get_rings(parts[is_area], return_index=True)
    lines, feature = np.r_[parts[~is_area], rings], np.r_[feature[~is_area], feature[is_area][area]]
    points, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    refuse_too_many(len(points), path)
    height_unit, drawn_in_3d = None, wanted is None and np.nan_to_num(points[:, 2]).any()
    if not drawn_in_3d:
        if (field := _height_field(layer.fields, wanted)) is None:
            return None
        points[:, 2], height_unit = _numbers(layer.fields[field[0]])[feature[line]], field[1]
    if not (known := ~np.isnan(points[:, 2])).any():
        return None
    lacking = len(layer.shapes) - len(np.unique(feature[line[known]]))
    # A triangle's ring repeats its first corner.
    if drawn_in_3d and known.all() and is_area.all() and (np.bincount(line) == 4).all():
        return Features(path, points, faces=np.arange(len(points)).reshape(-1, 4)[:, :3]), None, lacking
    return Features(path, points[known], along(line[known])), height_unit, lacking


def _height_field(fields: Mapping[str, Any], wanted: str | None) -> tuple[str, float | None] | None:
    spelt = {plain(key): key for key in fields}
    if wanted is not None:
        key = wanted if wanted in fields else spelt.get(plain(wanted))
        spelt = {} if key is None else {plain(key): key}
    for name in HEIGHT_FIELDS:
        for ending, unit in FIELD_UNITS.items():
            if plain(name) + ending in spelt:
                return spelt[plain(name) + ending], unit
    return None if wanted is None or not spelt else (next(iter(spelt.values())), None)


def _numbers(values: Any) -> Floats:
    """NaN for what is not one. Text with a comma is not taken, since 1,250 may be either of two heights."""
    plain_values = [value if isinstance(value, str | int | float | np.number) else None for value in values]
    return pd.to_numeric(pd.Series(plain_values, dtype=object), errors="coerce").to_numpy(float, na_value=np.nan)
