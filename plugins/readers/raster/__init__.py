"""Terrain from GeoTIFFs and ASCII grids."""

import glob
from pathlib import Path

from gradeline.plugin import InputError, ReadContext, Reader, Surface, SurfaceSource, hookimpl
from gradeline.plugins.readers.raster.mosaic import Raster
from gradeline.plugins.readers.raster.tile import band_names, describe_tile

SUFFIXES = (".tif", ".tiff", ".gtiff", ".asc", ".agr", ".grd", ".vrt")
MOST_TILES = 10_000


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [Reader("raster", "terrain", SUFFIXES, read_raster, band_names)]


def read_raster(path: Path, source: SurfaceSource, context: ReadContext) -> Surface:
    paths = list(dict.fromkeys(each.resolve() for each in (path, *_tile_paths(source, context))))
    if len(paths) > MOST_TILES:
        raise InputError(f"{path}: there are over {MOST_TILES:,} tiles. List only those that the roads cross.")
    context.files += paths[1:]
    return Raster([describe_tile(each, source, context) for each in (path, *paths[1:])])


def _tile_paths(source: SurfaceSource, context: ReadContext) -> list[Path]:
    paths = []
    several = not (context.folder / source.file).exists() and glob.has_magic(source.file)
    for pattern in [source.file, *source.tiles] if several else source.tiles:
        if (context.folder / pattern).is_file():
            paths.append(context.folder / pattern)
            continue
        # Path.glob takes no absolute pattern.
        found = [context.folder / name for name in sorted(glob.glob(pattern, root_dir=context.folder))]  # noqa: PTH207
        if not (found := [path for path in found if path.suffix.lower() in SUFFIXES]):
            raise InputError(f"{context.folder / pattern}: no raster has this name. Correct it in 'tiles'.")
        paths += found
    return paths
