"""The shapes in a DXF drawing. A line that closes is a polygon, and so is a hatch."""

from functools import partial, reduce
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import ReadContext, ShapeSource, tolerances
from gradeline.plugins.readers.shapes.reading import refuse_too_many
from gradeline.plugins.readers.vector import dxf
from gradeline.plugins.readers.vector.blocks import LINEAR, Drawing
from gradeline.plugins.readers.vector.geometries import Geometries, GeometryLayers
from gradeline.plugins.readers.vector.layers import LONGEST_METRES, plan_through

FILLED = ("HATCH", "MPOLYGON")
# In metres: a polyline that ends this near its start was meant to close.
CLOSING = 0.01


def drawing_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    drawing = dxf.read_drawing(path, source.encoding, (*LINEAR, *FILLED, "POINT"))
    return {name: partial(_layer, path, drawing, name, context) for name in drawing.contents.lines}


def _layer(path: Path, drawing: Drawing, name: str, context: ReadContext) -> Geometries:
    import shapely

    refuse_too_many(drawing.contents.lines[name], 0, path)
    shapes, vertices, metre = [], 0, 1 / (drawing.unit or 1)
    with dxf.blaming_damage(path):
        for entity, matrix, _ in drawing.placed(name):
            if entity.dxftype() == "POINT":
                place = entity.dxf.location if matrix is None else matrix.transform(entity.dxf.location)
                shapes.append(shapely.Point(place.x, place.y))
            else:
                shapes.append((_hatched if entity.dxftype() in FILLED else _outlined)(entity, matrix, metre))
            refuse_too_many(len(shapes), vertices := vertices + shapely.get_num_coordinates(shapes[-1]), path)
    context.warnings += dxf.unopened(drawing, name, path)
    return Geometries(np.array(shapes, object), {}, None, drawing.unit)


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
