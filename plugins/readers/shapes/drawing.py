"""The shapes in a DXF drawing. A line that closes is a polygon, and so is a hatch."""

from functools import partial, reduce
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import ReadContext, ShapeSource, tolerances
from gradeline.plugins.readers.shapes.reading import are_targets, refuse_too_many
from gradeline.plugins.readers.vector import dxf
from gradeline.plugins.readers.vector.blocks import LINEAR, Drawing, Placed, attributes_of
from gradeline.plugins.readers.vector.geometries import Geometries, GeometryLayers
from gradeline.plugins.readers.vector.layers import LONGEST_METRES, plan_through
from gradeline.plugins.readers.vector.naming import Unlikely

FILLED = ("HATCH", "MPOLYGON")
# In metres: a polyline that ends this near its start was meant to close.
CLOSING = 0.01
# In metres. The symbol for a turbine may show its rotor.
LARGEST_SYMBOL = 300.0


def drawing_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    drawing = dxf.read_drawing(path, source.encoding, (*LINEAR, *FILLED, "POINT"))
    hidden, layers = drawing.names.hidden(), GeometryLayers()
    for name in drawing.contents.lines:
        load = partial(_layer, path, drawing, name, are_targets(source), context)
        layers[name] = Unlikely(load, hidden[name]) if name in hidden else load
    return layers


def _layer(path: Path, drawing: Drawing, name: str, of_targets: bool, context: ReadContext) -> Geometries:
    import shapely

    refuse_too_many(drawing.contents.lines[name], 0, path)
    shapes, records, vertices, metre = [], [], 0, 1 / (drawing.unit or 1)
    with dxf.blaming_damage(path):
        for _, run in groupby(drawing.placed(name), lambda placed: placed.matrix):
            drawn = []
            for placed in run:
                drawn.append(_shape(placed, metre))
                refuse_too_many(0, vertices := vertices + shapely.get_num_coordinates(drawn[-1]), path)
            if of_targets and placed.reference is not None:
                drawn = _as_target(drawn, placed, metre)
            shapes += drawn
            records += [{} if placed.reference is None else attributes_of(placed.reference)] * len(drawn)
    context.warnings += dxf.unopened(drawing, name, path)
    tags = dict.fromkeys(tag for record in records for tag in record)
    fields = {tag: [record.get(tag) for record in records] for tag in tags}
    return Geometries(np.array(shapes, object), fields, None, drawing.unit)


def _shape(placed: Placed, metre: float) -> Any:
    import shapely

    entity, matrix = placed.entity, placed.matrix
    if entity.dxftype() == "POINT":
        place = entity.dxf.location if matrix is None else matrix.transform(entity.dxf.location)
        return shapely.Point(place.x, place.y)
    return (_hatched if entity.dxftype() in FILLED else _outlined)(entity, matrix, metre)


def _as_target(drawn: list[Any], placed: Placed, metre: float) -> list[Any]:
    """A block that is a symbol, such as a cross or a rotor, marks the point at which it is placed."""
    import shapely

    parts = [shape for shape in drawn if shape is not None and not shape.is_empty]
    kinds = shapely.get_dimensions(parts).tolist()
    if not parts or 0 in kinds or kinds == [2]:
        return drawn
    base = placed.matrix.transform(placed.reference.block().block.dxf.base_point)
    place, outline = shapely.Point(base.x, base.y), shapely.convex_hull(shapely.geometrycollections(parts))
    is_small = 2 * shapely.minimum_bounding_radius(outline) < LARGEST_SYMBOL * metre
    # Pads that are drawn apart in one block are a target each.
    is_one = len(shapely.get_parts(shapely.union_all(shapely.make_valid(parts)))) == 1 or 1 in kinds
    if not (is_small and is_one):
        return drawn
    return [place if shapely.dwithin(outline, place, metre) else outline.centroid]


def _outlined(entity: Any, matrix: Any, metre: float) -> Any:
    import shapely

    points, bulges = dxf.placed_outline(entity, matrix, dxf.CHORD_ERROR * metre)
    plan = plan_through(points, bulges)
    if not plan.length.sum() > tolerances.SAME_STATION:
        return None
    if plan.length.sum() > LONGEST_METRES * metre:
        raise ValueError(f"a line is over {LONGEST_METRES // 1000:,} km long")
    points = plan.vertices(dxf.CHORD_ERROR * metre)[1]
    closes = len(points) > 3 and np.hypot(*(points[-1] - points[0])) < CLOSING * metre
    return shapely.Polygon(points[:-1]) if closes else shapely.LineString(points)


def _hatched(entity: Any, matrix: Any, metre: float) -> Any:
    """A boundary within another is an island, and one within that is filled again."""
    import shapely
    from ezdxf.path import from_hatch

    areas = []
    for boundary in (each for path in from_hatch(entity) for each in path.sub_paths()):
        placed = boundary if matrix is None else boundary.transform(matrix)
        ring = [(at.x, at.y) for at in islice(placed.flattening(dxf.CHORD_ERROR * metre), dxf.MOST_CURVE_POINTS)]
        if len(ring) == dxf.MOST_CURVE_POINTS:
            raise ValueError(f"a hatch's boundary has over {dxf.MOST_CURVE_POINTS:,} points")
        if len(ring) > 3:
            areas.append(shapely.make_valid(shapely.Polygon(ring)).buffer(0))
    return reduce(shapely.symmetric_difference, areas, shapely.Polygon())
