"""Named places in KML, GPX and tables."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext, ShapeSource
from gradeline.plugins.readers import points
from gradeline.plugins.readers.shapes.reading import refuse_too_many
from gradeline.plugins.readers.tables.headings import Column
from gradeline.plugins.readers.vector import gpx, kml
from gradeline.plugins.readers.vector.geometries import Geometries, GeometryLayers

COLUMNS = (
    *(replace(column, required=column.key != "z") for column in points.COLUMNS),
    Column("name", "text", ("label, target, landing, turbine", "id, point", "description"), required=False),
)


def kml_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    """Each folder is a layer."""
    folders = defaultdict(list)
    for folder, placemark, fields in kml.placemarks(path, source.encoding):
        for element in placemark.iter("{*}Point", "{*}LineString", "{*}Polygon"):
            folders[folder].append((fields["name"], _kml_shape(element, path)))
    return {folder: partial(_in_degrees, named) for folder, named in folders.items()}


def _kml_shape(element: Any, path: Path) -> Any:
    import shapely

    try:
        if element.tag.endswith("Polygon"):
            outer, inner = (
                [kml.coordinates_of(ring, path) for ring in element.iterfind(f"{{*}}{side}BoundaryIs/{{*}}LinearRing")]
                for side in ("outer", "inner")
            )
            return shapely.Polygon(outer[0], inner)
        places = kml.coordinates_of(element, path)
        return shapely.Point(places[0]) if len(places) == 1 else shapely.LineString(places)
    except (IndexError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}, line {element.sourceline}: this shape has too few points. Redraw it.") from error


def gpx_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    """Waypoints, tracks and routes are a layer each."""
    import shapely

    root = gpx.open_gpx(path, source.encoding)
    waypoints = root.iterfind("{*}wpt")
    layers = {"waypoints": [(each.findtext("{*}name"), shapely.Point(gpx.position(each, path))) for each in waypoints]}
    for name, load in gpx.line_layers(root, path).items():
        lines = [line for line in load().lines if len(line.points) > 1]
        layers[name] = [(line.fields["name"], shapely.LineString(line.points)) for line in lines]
    return {name: partial(_in_degrees, named) for name, named in layers.items() if named}


def _in_degrees(named: list[tuple[Any, Any]]) -> Geometries:
    names, shapes = zip(*named, strict=True)
    return Geometries(np.array(shapes, object), {"name": names}, "EPSG:4326")


def table_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    """Each row is a point."""
    import shapely

    table = points.read_points(path, source, context, COLUMNS)
    refuse_too_many(len(table.numbers["x"]), 0, path)
    crs = points.system_of(table, path, source, context)
    layer = Geometries(shapely.points(table.numbers["x"], table.numbers["y"]), table.texts, crs, table.stated.get("x"))
    return {path.stem: lambda: layer}
