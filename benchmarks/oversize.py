"""How soon files past the limits are refused, beside a small project, which is mostly Python starting.

python benchmarks/oversize.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

VERTICES = 5_200_000
# Each file's start, one vertex, and its end.
FORMATS = {
    "gpx": ("<gpx><trk><trkseg>", '<trkpt lat="48.75" lon="-122.99"/>', "</trkseg></trk></gpx>"),
    "kml": (
        "<kml><Placemark><LineString><coordinates>",
        "-122.99,48.75,0 ",
        "</coordinates></LineString></Placemark></kml>",
    ),
    "geojson": ('{"type":"LineString","coordinates":[', "[500050.5,5400150.5],", "[0,0]]}"),
    "dxf": ("0\nSECTION\n2\nENTITIES\n0\nLWPOLYLINE\n", " 10\n500050.5\n 20\n5400150.5\n", "0\nENDSEC\n0\nEOF\n"),
    "csv": ("x,y\n", "500050.5,5400150.5\n", ""),
}


def init(folder: Path, roads: str) -> tuple[int, float, float]:
    """The exit status, the CPU seconds and the megabytes of `gradeline init`."""
    arguments = ["init", "--terrain", "ground.xyz", "--roads", roads, "--out", f"{roads}.toml"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, "-m", "gradeline", *arguments], cwd=folder, **quiet)
    _, status, used = os.wait4(process.pid, 0)
    return os.waitstatus_to_exitcode(status), used.ru_utime + used.ru_stime, used.ru_maxrss / 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "ground.xyz", [(x, y, 100 + x / 50) for x in (0, 400) for y in (0, 400)])
        (folder / "small.csv").write_text("x,y\n50,150\n350,160\n")
        status, base, memory = init(folder, "small.csv")
        print(f"small project: status {status}, {base:.1f} s, {memory:.0f} MB")
        for suffix, (start, vertex, end) in FORMATS.items():
            with (path := folder / f"large.{suffix}").open("w") as file:
                file.writelines([start, *[vertex * 1000] * (VERTICES // 1000), end])
            status, seconds, memory = init(folder, path.name)
            size = path.stat().st_size / 1e6
            print(f"{suffix}, {size:.0f} MB: status {status}, {seconds / base:.1f} times as long, {memory:.0f} MB")
            path.unlink()


if __name__ == "__main__":
    main()
