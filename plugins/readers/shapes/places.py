"""Named places in KML, GPX and tables."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext, ShapeSource
from gradeline.plugins.readers import points
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.vocabulary import NAME
from gradeline.plugins.readers.shapes.reading import MOST_SHAPES, are_targets, refuse_too_many
from gradeline.plugins.readers.vector import gpx, kml
from gradeline.plugins.readers.vector.geometries import Geometries, GeometryLayers


def kml_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    """Each folder is a layer."""
    folders = defaultdict(list)
    for folder, placemark, fields in kml.placemarks(path, source.encoding):
        for element in placemark.iter("{*}Point", "{*}LineString", "{*}Polygon", "{*}LinearRing", "{*}Track"):
            if element.getparent().tag.endswith("BoundaryIs"):
                continue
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
        places = (kml.track_of if element.tag.endswith("Track") else kml.coordinates_of)(element, path)
        if element.tag.endswith("Track") and not len(places):
            return None
        return shapely.Point(places[0]) if len(places) == 1 else shapely.LineString(places)
    except (IndexError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}, line {element.sourceline}: this shape has too few points. Redraw it.") from error


def gpx_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    """Waypoints, tracks and routes are a layer each."""
    import shapely

    opened = gpx.open_gpx(path, source.encoding)
    waypoints = opened.root.iterfind("{*}wpt")
    layers = {"waypoints": [(each.findtext("{*}name"), shapely.Point(gpx.position(each, path))) for each in waypoints]}
    for name, load in gpx.line_layers(opened).items():
        lines = [line for line in load().lines if len(line.points) > 1]
        layers[name] = [(line.fields["name"], shapely.LineString(line.points)) for line in lines]
    return {name: partial(_in_degrees, named) for name, named in layers.items() if named}


def _in_degrees(named: list[tuple[Any, Any]]) -> Geometries:
    names, shapes = zip(*named, strict=True)
    return Geometries(np.array(shapes, object), {"name": names}, "EPSG:4326")


def table_layers(path: Path, source: ShapeSource, context: ReadContext) -> GeometryLayers:
    """Each row is a point."""
    import shapely

    if name_field := getattr(source, "name_field", None):
        source = source.model_copy(update={"columns": source.columns | {"name": name_field}})
    # Only a target's name is used. Those of a zone's corners need no choosing.
    name = NAME if are_targets(source) else Column("name", "text", required=False)
    table = points.read_points(path, source, context, (*points.IN_PLAN, name), MOST_SHAPES)
    names = {key: texts for key, texts in table.texts.items() if key == "name"}
    refuse_too_many(len(table.numbers["x"]), 0, path)
    crs = points.system_of(table, path, source, context)
    layer = Geometries(shapely.points(table.numbers["x"], table.numbers["y"]), names, crs, table.stated.get("x"))
    return {path.stem: lambda: layer}
