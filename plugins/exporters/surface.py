"""The formation and the finished road, each as a GeoTIFF and as a LandXML TIN."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from lxml import etree
from rasterio.features import geometry_mask
from rasterio.windows import Window

from gradeline.plugin import VERSION, InputError, Result, Units, as_built
from gradeline.plugins.exporters import ROAD_FILES, TIN_FILE
from gradeline.plugins.exporters.landxml_document import add, document, file_scale, save
from gradeline.plugins.exporters.roads import map_unit, to_map
from gradeline.plugins.exporters.tin import triangulated

NO_HEIGHT = -9999.0
TILE = 256
CELLS = {"metres": (0.25, 0.5, 1.0), "feet": (1.0, 2.0, 3.0)}
MOST_CELLS = 64_000_000
"""In the box round the roads. Past it the next cell size is taken, since some programs load a raster whole."""
MEANING = "The top of the earthwork: formation, ditches and slopes, without surfacing."
ROAD_MEANING = "The finished road, with its ditches and slopes."


def write(result: Result, path: Path) -> None:
    built, note = as_built(result), ""
    if built.footprint.is_empty:
        raise InputError("no road that has coordinates has any earthwork, so there is no finished ground.")
    if left_out := [road.survey.name for road in built.roads if road.survey.centreline is None]:
        note = f" Left out, for having no coordinates: {', '.join(left_out)}."
    for ground, name, description, files in (
        (built.finished_ground, "Finished ground", MEANING + note, (path.name, TIN_FILE)),
        (built.finished_road, "Finished road", ROAD_MEANING + note, ROAD_FILES),
    ):
        _write_raster(result, ground, path.with_name(files[0]), description)
        _write_tin(result, ground, path.with_name(files[1]), name, description)


def _write_raster(result: Result, ground: Any, path: Path, description: str) -> None:
    """Only the tiles that the earthwork touches are worked out or stored, one at a time."""
    scale, unit = to_map(result), map_unit(result)
    footprint = shapely.transform(as_built(result).footprint, lambda points: points * scale)
    sizes = CELLS["feet"] if "feet" in Units.name_of(unit) else [size / unit for size in CELLS["metres"]]
    cell = next((size for size in sizes if footprint.envelope.area < MOST_CELLS * size**2), sizes[-1])
    west, south = (math.floor(side / cell) - 1 for side in footprint.bounds[:2])
    east, north = (math.ceil(side / cell) + 1 for side in footprint.bounds[2:])
    grid = rasterio.Affine(cell, 0, west * cell, 0, -cell, north * cell)
    layout = {"width": east - west, "height": north - south, "count": 1, "dtype": "float32", "nodata": NO_HEIGHT}
    storage = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "sparse_ok": True, "compress": "deflate"}

    # In memory, since GDAL takes some paths for archives, and only logs that a disk is full.
    with rasterio.MemoryFile() as memory:
        crs = result.project.survey.crs
        with memory.open(driver="GTiff", crs=crs, transform=grid, predictor=3, **layout, **storage) as raster:
            raster.units = ["m" if unit == 1 else "ft" if "feet" in Units.name_of(unit) else Units.name_of(unit)]
            raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=description, TIFFTAG_SOFTWARE=f"Gradeline {VERSION}")
            for window in _tiles(footprint, raster):
                left, top = west + window.col_off, north - window.row_off
                corner = rasterio.Affine(cell, 0, left * cell, 0, -cell, top * cell)
                part = shapely.clip_by_rect(footprint, *(cell * np.array([left, top - TILE, left + TILE, top])))
                if part.is_empty:
                    continue
                heights = np.full((window.height, window.width), NO_HEIGHT, np.float32)
                row, column = np.nonzero(geometry_mask([part], heights.shape, corner, invert=True))
                x, y = corner.c + (column + 0.5) * cell, corner.f - (row + 0.5) * cell
                found = ground.heights(x / scale, y / scale) * scale
                heights[row, column] = np.nan_to_num(found, nan=NO_HEIGHT)
                raster.write(heights, 1, window=window)
        path.write_bytes(memory.getbuffer())


def _tiles(footprint: shapely.Geometry, raster: rasterio.io.DatasetWriter) -> list[Window]:
    shape = math.ceil(raster.height / TILE), math.ceil(raster.width / TILE)
    cell, (west, _, _, north) = TILE * raster.res[0], raster.bounds
    coarse = rasterio.Affine(cell, 0, west, 0, -cell, north)
    touched = geometry_mask([footprint], shape, coarse, all_touched=True, invert=True)
    return [raster.block_window(1, row, column) for row, column in np.argwhere(touched).tolist()]


def _write_tin(result: Result, ground: Any, path: Path, name: str, description: str) -> None:
    points, faces = triangulated(ground)
    points = points * file_scale(result)
    root = document(result)
    surface = add(add(root, "Surfaces"), "Surface", name=name, desc=description, state="proposed")
    breaklines = add(add(surface, "SourceData"), "Breaklines")
    for number, (crease, line) in enumerate(ground.breaklines(), 1):
        text = " ".join(f"{y:.5f} {x:.5f} {z:z.4f}" for x, y, z in (line * file_scale(result)).tolist())
        add(add(breaklines, "Breakline", name=f"{crease} {number}", brkType="standard"), "PntList3D", text)
    definition = add(surface, "Definition", surfType="TIN", elevMin=points[:, 2].min(), elevMax=points[:, 2].max())
    listed, joined = add(definition, "Pnts"), add(definition, "Faces")
    namespace = etree.QName(root).namespace
    for number, (x, y, z) in enumerate(points.tolist(), 1):
        etree.SubElement(listed, f"{{{namespace}}}P", id=str(number)).text = f"{y:.5f} {x:.5f} {z:z.4f}"
    for first, second, third in (faces + 1).tolist():
        etree.SubElement(joined, f"{{{namespace}}}F").text = f"{first} {second} {third}"
    save(root, path)
