"""Terrain from GeoTIFFs and ASCII grids."""

from pathlib import Path

from gradeline.plugin import ReadContext, Reader, Surface, SurfaceSource, hookimpl
from gradeline.plugins.readers.raster.files import band_names, describe_tile
from gradeline.plugins.readers.raster.mosaic import Raster
from gradeline.plugins.readers.sidecars import with_tiles

SUFFIXES = (".tif", ".tiff", ".gtiff", ".asc", ".agr", ".grd")


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [Reader("raster", "terrain", SUFFIXES, read_raster, band_names)]


def read_raster(path: Path, source: SurfaceSource, context: ReadContext) -> Surface:
    return Raster([describe_tile(each, source, context) for each in with_tiles(path, source, context)])
