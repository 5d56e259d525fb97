"""Terrain from the ground returns of LAS and LAZ point clouds.

A file is streamed once, when a place in it is first asked for, and its ground returns are sorted into a temporary
file. They are gridded a block at a time, and only where heights are wanted.
"""

from pathlib import Path

from gradeline.plugin import ReadContext, Reader, Surface, SurfaceSource, hookimpl
from gradeline.plugins.readers.cloud.files import describe_cloud
from gradeline.plugins.readers.cloud.gridding import grid_of
from gradeline.plugins.readers.raster.mosaic import Raster
from gradeline.plugins.readers.sidecars import with_tiles


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [Reader("point-cloud", "terrain", (".las", ".laz"), read_cloud)]


def read_cloud(path: Path, source: SurfaceSource, context: ReadContext) -> Surface:
    clouds = [describe_cloud(each, source, context) for each in with_tiles(path, source, context)]
    return Raster([grid_of([cloud for cloud in clouds if cloud is not None], path, source, context)])
