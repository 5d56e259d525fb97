"""Time and peak memory of surveying roads on a LAZ point cloud: python benchmarks/cloud.py [MILLIONS] (Linux, macOS).

The cloud has 50 million points unless told otherwise. All are ground returns in no order, which is the hardest case.
"""

import json
import resource
import sys
import tempfile
from multiprocessing import get_context
from pathlib import Path
from time import process_time

import laspy
import numpy as np
import pyproj

import gradeline
from gradeline.inputs.starter import init

EAST, NORTH = 490_000, 5_300_000
POINTS_PER_SQUARE_METRE = 4
CHUNK = 1_000_000


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 300 + 8 * np.sin((x - EAST) / 150) * np.cos((y - NORTH) / 200)


def write_cloud(path: Path, millions: int, side: float) -> None:
    header, random = laspy.LasHeader(point_format=6, version="1.4"), np.random.default_rng(0)
    header.scales, header.offsets = np.full(3, 0.001), np.array([EAST, NORTH, 0])
    header.add_crs(pyproj.CRS(32632))
    with laspy.open(path, "w", header=header) as file:
        for _ in range(millions):
            points = laspy.ScaleAwarePointRecord.zeros(CHUNK, header=header)
            x, y = EAST + side * random.random(CHUNK), NORTH + side * random.random(CHUNK)
            points.x, points.y, points.z = x, y, ground(x, y)
            points.classification[:] = 2
            file.write_points(points)


def write_roads(path: Path, side: float) -> None:
    """Both diagonals, so that the roads' bounding box is the whole cloud."""
    ends = [[(EAST + 50, NORTH + y), (EAST + side - 50, NORTH + side - y)] for y in (50, side - 50)]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    path.write_text(json.dumps({"type": "MultiLineString", "coordinates": ends, "crs": crs}))


def main(millions: int) -> None:
    side = float(np.sqrt(millions * CHUNK / POINTS_PER_SQUARE_METRE))
    with tempfile.TemporaryDirectory() as name:
        cloud, roads, path = (Path(name, file) for file in ("ground.laz", "roads.geojson", "project.toml"))
        # In a separate process, so that writing does not count towards the peak.
        writer = get_context("spawn").Process(target=write_cloud, args=(cloud, millions, side))
        writer.start()
        writer.join()
        write_roads(roads, side)
        print(init(cloud, roads, path)[0])
        started = process_time()
        with laspy.open(cloud, laz_backend=laspy.LazBackend.Lazrs) as file:
            for _ in file.chunk_iterator(CHUNK):
                pass
        unpacking, started = process_time() - started, process_time()
        data = gradeline.load(path).data
        loading = process_time() - started
    error = np.abs(data["ground"].values - ground(data["x"].values, data["y"].values)).max()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"{millions} million points: loaded in {loading:.1f} s of CPU, {loading / unpacking:.1f} times their unpacking."
    )
    print(f"Peak memory, with init: {peak / 1e6:.0f} MB. The ground at the stations is within {1000 * error:.1f} mm.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
