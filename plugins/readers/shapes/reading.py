"""What the formats share: choosing layers, and making valid shapes in the project's frame."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext, Shapes, ShapeSource, Units, tolerances
from gradeline.plugins.readers.choosing.decision import choose
from gradeline.plugins.readers.choosing.headings import plain
from gradeline.plugins.readers.choosing.values import Values
from gradeline.plugins.readers.choosing.vocabulary import NAME
from gradeline.plugins.readers.screening import refuse_unstated_degrees
from gradeline.plugins.readers.sidecars import stated_crs
from gradeline.plugins.readers.tables import sheets
from gradeline.plugins.readers.vector.geometries import Geometries, GeometryLayers
from gradeline.plugins.readers.vector.layers import MOST_VERTICES, WIDEST_IN_DEGREES, drawing_unit
from gradeline.plugins.readers.vector.naming import NAME_FIELDS, chosen_layers, feature_names

MOST_SHAPES = 100_000

Format = Callable[[Path, ShapeSource, ReadContext], GeometryLayers]


def read_shapes(layers_of: Format, path: Path, source: ShapeSource, context: ReadContext) -> Shapes:
    layers, found = layers_of(path, source, context), []
    for name in chosen_layers(layers, source.layer, "shapes", path, context) if layers else ():
        found.append(_placed(layers[name](), path, source, context))
    if not any(shapes.names for shapes in found):
        where = f"the layer '{source.layer}' has" if source.layer and layers else "it has"
        raise InputError(f"{path}: {where} no points, lines or polygons. Name another file or layer.")
    geometry = np.concatenate([shapes.geometry for shapes in found])
    return Shapes(geometry, tuple(name for shapes in found for name in shapes.names))


def are_targets(source: ShapeSource) -> bool:
    """Whether the shapes stand for named places, and not for zones or streams."""
    return hasattr(source, "name_field")


def refuse_too_many(shapes: int, vertices: int, path: Path) -> None:
    if shapes > MOST_SHAPES or vertices > MOST_VERTICES:
        raise InputError(
            f"{path}: there are over {MOST_SHAPES:,} shapes or {MOST_VERTICES:,} vertices. Crop it to the site."
        )


def _placed(layer: Geometries, path: Path, source: ShapeSource, context: ReadContext) -> Shapes:
    import shapely

    points, feature = shapely.get_coordinates(layer.shapes, return_index=True)
    refuse_too_many(len(layer.shapes), len(points), path)
    if not (usable := (np.abs(points) < tolerances.LARGEST).all(axis=1)).all():
        number = feature[np.argmin(usable)] + 1
        raise InputError(f"{path}: feature {number} has a coordinate that is not a usable number. Redraw it.")
    crs = source.crs or layer.crs or stated_crs(path, source, context)
    unit = Units.metres_in(source.unit) or drawing_unit(layer.unit, path, context)
    x, y = points.T
    if crs is None and source.unit is None and x.size:
        refuse_unstated_degrees(x, y, WIDEST_IN_DEGREES, path)
    x, y, _ = context.to_frame(x, y, None, crs, path, unit)
    placed = shapely.set_coordinates(shapely.force_2d(layer.shapes), np.column_stack([x, y]))
    parts, feature = _single_parts(placed)
    # The parts are mended apart, since those of one feature may overlap and would cancel out.
    parts, part = _single_parts(shapely.make_valid(parts))
    feature, names = feature[part], _names(layer, path, source, context)
    if lacking := len(layer.shapes) - len(np.unique(feature)):
        context.warnings.append(f"{path}: left out {lacking:,} features that have no shape, or a damaged one.")
    return Shapes(parts, tuple(names[at] for at in feature))


def _single_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parts that are not empty, each with the index of its shape."""
    import shapely

    parts, whole = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, member = shapely.get_parts(parts, return_index=True)
        whole = whole[member]
    real = ~shapely.is_empty(parts)
    return parts[real], whole[real]


def _names(layer: Geometries, path: Path, source: ShapeSource, context: ReadContext) -> list[str]:
    wanted = getattr(source, "name_field", None) if path.suffix.lower() not in sheets.SUFFIXES else None
    keys = [key for key in layer.fields if wanted or plain(key) in NAME_FIELDS]
    names = feature_names(_records(layer, keys), wanted, path)
    if any(names) or wanted or not are_targets(source):
        return names
    keys = [key for key in layer.fields if plain(key) != "id" or not Values.of(layer.fields[key]).are_numbers]
    if decision := choose(NAME, keys, cache(lambda at: Values.of(layer.fields[keys[at]]))):
        decision.say(path, "name_field", "field", context)
        return feature_names(_records(layer, [keys[decision.at]]), keys[decision.at], path)
    return names


def _records(layer: Geometries, keys: list[str]) -> list[dict[str, Any]]:
    columns = {key: list(layer.fields[key]) for key in keys}
    return [{key: values[at] for key, values in columns.items()} for at in range(len(layer.shapes))]
