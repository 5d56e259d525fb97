"""Contours, breaklines, spot heights and triangles in a GeoPackage, a Shapefile or GeoJSON."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gradeline.plugin import InputError, ReadContext, SurfaceSource
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.vocabulary import GEOMETRY
from gradeline.plugins.readers.sidecars import height_unit_of, stated_crs
from gradeline.plugins.readers.surveyed.features import Features, along, merged, refuse_too_many
from gradeline.plugins.readers.surveyed.fields import Heights, heights_of
from gradeline.plugins.readers.surveyed.layers import asked_layers, ground_layers
from gradeline.plugins.readers.vector.geometries import Geometries, geometry_layers


@dataclass(frozen=True)
class _Layer:
    features: Features
    heights: Heights
    crs: str | None
    lacking: int
    """How many of its features have no height."""


def read_features(path: Path, source: SurfaceSource, context: ReadContext) -> Features:
    layers = geometry_layers(path, source, context)
    asked = asked_layers(layers, source, path)
    found: dict[str, _Layer] = {}
    fields: list[str] = []
    for name in asked or layers:
        geometries = layers[name]()
        fields += geometries.fields
        if layer := _with_heights(geometries, path, source.height_field):
            found[name] = layer
    if not found:
        key = source.height_field
        cause = f"no feature has a number in the field '{key}'" if key else "its features have no heights"
        hint = InputError.suggest(key, fields) if key else f"Its fields are {listed(fields) or 'none'}."
        raise InputError(f"{path}: {cause}. Name the field that holds them as 'height_field'. {hint}")
    # Beside other layers, one whose field only might hold the ground is likely to be of poles or trees.
    unsure = {name: "whose heights may be of something else" for name in found if not found[name].heights.are_sure}
    chosen = asked or ground_layers({name: found[name].features for name in found}, unsure, path, context)
    chosen = [name for name in chosen if name in found]
    chosen = [name for name in chosen if len(found[name].features.faces)] or chosen
    # One key serves all the layers, so it can be written only if they agree.
    key = "height_field" if len({found[name].heights.field for name in chosen}) == 1 else ""
    parts = []
    for name in chosen:
        layer = found[name]
        if layer.heights.decision:
            layer.heights.decision.say(
                path,
                "height_field",
                "field",
                context,
                f"{path}, layer '{name}'" if layers.keys() - {name} else None,
                bool(key),
            )
        if layer.lacking:
            context.warnings.append(
                f"{path}: left out {layer.lacking:,} of the features in '{name}', which have no height."
            )
        crs = source.crs or layer.crs or stated_crs(path, source, context)
        height_unit = layer.heights.unit or height_unit_of(layer.crs, path, source)
        parts.append(layer.features.placed(crs, None, height_unit, source, context))
    return merged(parts)


def _with_heights(layer: Geometries, path: Path, wanted: str | None) -> _Layer | None:
    import shapely

    refuse_too_many(int(shapely.get_num_coordinates(layer.shapes).sum()), path)
    parts, feature = shapely.get_parts(layer.shapes, return_index=True)
    parts, member = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-part shapes
    feature, is_area = feature[member], shapely.get_dimensions(parts) == 2
    rings, area = shapely.get_rings(parts[is_area], return_index=True)
    lines, feature = np.r_[parts[~is_area], rings], np.r_[feature[~is_area], feature[is_area][area]]
    points, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    if not len(points) or (heights := heights_of(layer.fields, points, feature[line], wanted)) is None:
        return None
    points[:, 2] = heights.values
    if not (known := ~np.isnan(points[:, 2])).any():
        return None
    lacking = len(layer.shapes) - len(np.unique(feature[line[known]]))
    # A triangle's ring repeats its first corner.
    if heights.field == GEOMETRY and known.all() and is_area.all() and (np.bincount(line) == 4).all():
        features = Features(path, points, faces=np.arange(len(points)).reshape(-1, 4)[:, :3])
    else:
        features = Features(path, points[known], along(line[known]))
    return _Layer(features, heights, layer.crs, lacking)
