"""Measures the report: its size, and the time to write it against the time to read and solve the project.

    python benchmarks/report.py [--stations 1508 15080]

Each size runs in a process of its own, so the time to write includes the report's imports, as on the command line.
The times to read and solve include none. The targets are a page under 12 MB at 1,508 stations, and a ratio under 1.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import gradeline
from gradeline.builtin import registry
from gradeline.testing.generated import side_hill_network, write_project

STATIONS_A_ROAD = 47


def measure(stations: int) -> tuple[float, float, float]:
    """Seconds to read and solve, seconds to write the report, and its megabytes."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        project = write_project(side_hill_network(0, stations, max(stations // STATIONS_A_ROAD, 1)), folder)
        result = gradeline.solve(project)
        exporter = registry().get("exporters", "report")
        started = perf_counter()
        exporter.write(result, folder / exporter.filename)
        writing = perf_counter() - started
        return sum(result.seconds.values()), writing, (folder / exporter.filename).stat().st_size / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stations", type=int, nargs="+", default=[1508, 15080])
    print("| stations | read and solve (s) | write the report (s) | ratio | page (MB) |\n|---|---|---|---|---|")
    met = True
    for stations in parser.parse_args().stations:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            solving, writing, size = process.submit(measure, stations).result()
        print(f"| {stations:,} | {solving:.2f} | {writing:.2f} | {writing / solving:.2f} | {size:.1f} |", flush=True)
        met &= writing < solving and (stations > 1508 or size < 12)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
