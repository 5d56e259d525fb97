"""Points, lines and polygons, for zones, streams and targets."""

from functools import partial

from gradeline.plugin import Reader, hookimpl
from gradeline.plugins.readers.shapes.drawing import drawing_layers
from gradeline.plugins.readers.shapes.places import gpx_layers, kml_layers, table_layers
from gradeline.plugins.readers.shapes.reading import MOST_SHAPES, Format, read_shapes
from gradeline.plugins.readers.tables import sheets
from gradeline.plugins.readers.vector import geometries

FORMATS: dict[str, tuple[tuple[str, ...], Format]] = {
    "gis-shapes": (geometries.SUFFIXES, partial(geometries.geometry_layers, most=MOST_SHAPES)),
    "kml-shapes": ((".kml", ".kmz"), kml_layers),
    "gpx-shapes": ((".gpx",), gpx_layers),
    "dxf-shapes": ((".dxf",), drawing_layers),
    "point-table": (sheets.SUFFIXES, table_layers),
}


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [
        Reader(name, "shapes", suffixes, partial(read_shapes, layers)) for name, (suffixes, layers) in FORMATS.items()
    ]
