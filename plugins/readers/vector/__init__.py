"""Centrelines from GIS files, GPS tracks, drawings and tables."""

from functools import partial

from gradeline.plugin import Reader, hookimpl
from gradeline.plugins.readers.tables.sheets import SUFFIXES as TABLE_SUFFIXES
from gradeline.plugins.readers.vector.coordinates import read_coordinates
from gradeline.plugins.readers.vector.dxf import dxf_layers
from gradeline.plugins.readers.vector.geojson import geojson_layers
from gradeline.plugins.readers.vector.gpx import gpx_layers
from gradeline.plugins.readers.vector.kml import kml_layers
from gradeline.plugins.readers.vector.layers import layer_names, read_layered
from gradeline.plugins.readers.vector.ogr import ogr_layers
from gradeline.plugins.readers.vector.zipped import zipped_layers

FORMATS = {
    "geopackage": ((".gpkg",), ogr_layers),
    "shapefile": ((".shp",), ogr_layers),
    "zipped-shapefile": ((".zip",), zipped_layers),
    "geojson": ((".geojson", ".json"), geojson_layers),
    "kml": ((".kml", ".kmz"), kml_layers),
    "gpx": ((".gpx",), gpx_layers),
    "dxf": ((".dxf",), dxf_layers),
}


@hookimpl
def gradeline_readers() -> list[Reader]:
    layered = [
        Reader(name, "centrelines", suffixes, partial(read_layered, layers), partial(layer_names, layers))
        for name, (suffixes, layers) in FORMATS.items()
    ]
    return [*layered, Reader("coordinate-table", "centrelines", TABLE_SUFFIXES, read_coordinates)]
