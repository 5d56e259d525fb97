"""Centrelines from GIS files and drawings."""

from functools import partial

from gradeline.plugin import Reader, hookimpl
from gradeline.plugins.readers.vector.dxf import dxf_layers
from gradeline.plugins.readers.vector.geojson import geojson_layers
from gradeline.plugins.readers.vector.kml import kml_layers
from gradeline.plugins.readers.vector.layers import layer_names, read_centrelines
from gradeline.plugins.readers.vector.ogr import ogr_layers

FORMATS = {
    "geopackage": ((".gpkg",), ogr_layers),
    "shapefile": ((".shp",), ogr_layers),
    "geojson": ((".geojson", ".json"), geojson_layers),
    "kml": ((".kml", ".kmz"), kml_layers),
    "dxf": ((".dxf", ".dwg"), dxf_layers),
}


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [
        Reader(name, "centrelines", suffixes, partial(read_centrelines, layers), partial(layer_names, layers))
        for name, (suffixes, layers) in FORMATS.items()
    ]
