"""Terrain from what a survey draws: points, contours, breaklines and faces."""

from pathlib import Path

from gradeline.plugin import ReadContext, Reader, Surface, SurfaceSource, hookimpl
from gradeline.plugins.readers.raster import read_raster
from gradeline.plugins.readers.raster.ascii_grid import is_ascii_grid
from gradeline.plugins.readers.surveyed import drawing, gis, table
from gradeline.plugins.readers.surveyed.features import Features, refuse_too_many
from gradeline.plugins.readers.surveyed.triangulation import as_drawn, triangulated
from gradeline.plugins.readers.vector import geometries


@hookimpl
def gradeline_readers() -> list[Reader]:
    # With one function for all, a table of points and a drawing of its breaklines come to it as tiles of one surface.
    return [
        Reader("survey-points", "terrain", table.SUFFIXES, read_surveyed),
        Reader("gis-terrain", "terrain", geometries.SUFFIXES, read_surveyed),
        Reader("dxf-terrain", "terrain", drawing.SUFFIXES, read_surveyed, drawing.face_layers),
    ]


def read_surveyed(path: Path, source: SurfaceSource, context: ReadContext) -> Surface:
    if is_ascii_grid(path):
        return read_raster(path, source, context)
    parts = [_features(path, source, context)]
    if len(parts[0].faces):
        return as_drawn(parts[0], context)
    for tile in (context.folder / name for name in source.tiles):
        # A grid or a file of faces is a surface of its own.
        if is_ascii_grid(tile) or len((part := _features(tile, source, context)).faces):
            break
        parts.append(part)
        context.files.append(tile)
        refuse_too_many(sum(len(part.points) for part in parts), tile)
    return triangulated(parts, source.max_edge, context)


def _features(path: Path, source: SurfaceSource, context: ReadContext) -> Features:
    if path.suffix.lower() in drawing.SUFFIXES:
        return drawing.read_features(path, source, context)
    if path.suffix.lower() in geometries.SUFFIXES:
        return gis.read_features(path, source, context)
    return table.read_features(path, source, context)
