"""Time and peak memory of surveying roads on a 20,000 x 20,000 raster: python benchmarks/raster.py (Linux, macOS)."""

import json
import resource
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import numpy as np
import rasterio

import gradeline
from gradeline.inputs.starter import init

SIDE, STRIP = 20_000, 256
EAST, NORTH = 490_000, 5_300_000


def write_raster(path: Path) -> None:
    """Every 1 m cell has a height: 1.6 GB of them, compressed."""
    transform = rasterio.Affine(1, 0, EAST, 0, -1, NORTH + SIDE)
    options = {"tiled": True, "compress": "zstd", "zstd_level": 1}
    hills = np.tile(300 + 8 * np.sin(np.arange(SIDE, dtype="f4") / 150), (STRIP, 1))
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, "EPSG:32632", transform, "float32", **options) as file:
        for top in range(0, SIDE, STRIP):
            file.write(hills[: SIDE - top], 1, window=((top, min(top + STRIP, SIDE)), (0, SIDE)))


def write_roads(path: Path) -> None:
    """Both diagonals, so that the roads' bounding box is the whole raster."""
    ends = [[(EAST + 50, NORTH + y), (EAST + SIDE - 50, NORTH + SIDE - y)] for y in (50, SIDE - 50)]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    path.write_text(json.dumps({"type": "MultiLineString", "coordinates": ends, "crs": crs}))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        raster, roads, project = (Path(name, file) for file in ("dem.tif", "roads.geojson", "project.toml"))
        # In a process of its own, so that writing does not count towards the peak.
        writer = get_context("spawn").Process(target=write_raster, args=(raster,))
        writer.start()
        writer.join()
        write_roads(roads)
        print(init(raster, roads, project)[0])
        started = perf_counter()
        gradeline.load(project)
        seconds = perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"Loaded in {seconds:.1f} s. Peak memory, with init: {peak / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
