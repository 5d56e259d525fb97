"""Times loading and solving sampled roads: beside the first release, at ten times the length, and with every key.

    python benchmarks/solid.py [PROJECT ...] [--kilometres 2 20] [--repeats 3]

The roads are the first release's demo, a winding road on a generated TIN at each length, and any that are named.
Each runs in a process of its own. A time is the least on the clock among the repeats, after a run to load libraries.
The targets are at most twice the release's time, and at most twice as long again with every price and rule.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from release import released
from sections import EAST, NORTH, centre, write_project

TIMING = """
import json, resource, sys, time
import gradeline
gradeline.solve(sys.argv[1])
seconds = []
for _ in range(int(sys.argv[2])):
    started = time.perf_counter()
    result = gradeline.solve(gradeline.load(sys.argv[1]))
    seconds.append(time.perf_counter() - started)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(json.dumps({"seconds": min(seconds), "MB": peak, "status": result.status, "gap": result.gap}))
"""
EVERY_PRICE = """\
surfacing = [{ name = "gravel", thickness = 0.2, price = 30 }]
clearing = { price = 0.8, margin = 2 }
walls = { price = 250, max_height = 6 }
streams = [{ file = "streams.geojson", clearance = 1, price = 800, price_per_length = 120 }]
zones = [{ file = "bogs.geojson", price = 5 }, { file = "trees.geojson", buffer = 3, forbid = true }]
"""
EVERY_RULE = "design_speed = 50, min_grade = 1, curve_grades = [{ radius = 6000, max_grade = 7.5 }], max_grade"
EVERY_SHAPE = "max_reach = 12, superelevation = 6, widening = [{ radius = 200, width = 0.8 }], fill_slope"


def with_every_price(project: Path, kilometres: float) -> Path:
    """The same road with a stream, a bog and a tree that must stay in every 500 m."""
    east = np.arange(200, 980 * kilometres - 200, 500)
    places = np.column_stack([EAST + east, NORTH + centre(east)])[:, None]
    shapes = {
        "streams": ("MultiLineString", places + np.array([[-10, -80], [10, 80]])),
        "bogs": ("MultiPolygon", (places + np.array([[50, -60], [150, -60], [100, 40], [50, -60]]))[:, None]),
        "trees": ("MultiPoint", places[:, 0] + np.array([-60, 25])),
    }
    for name, (kind, points) in shapes.items():
        project.with_name(f"{name}.geojson").write_text(json.dumps({"type": kind, "coordinates": points.tolist()}))
    text = project.read_text().replace("fill_slope", EVERY_SHAPE).replace("max_grade", EVERY_RULE)
    (priced := project.with_name("priced.toml")).write_text(text + EVERY_PRICE)
    return priced


def timed(project: Path, repeats: int, environment: dict[str, str] | None = None) -> dict:
    command = [sys.executable, "-c", TIMING, str(project), str(repeats)]
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def show(name: str, figures: dict, against: dict, what: str) -> None:
    ratios = (
        f"{figures['seconds'] / against['seconds']:.2f} times the time, {figures['MB'] / against['MB']:.2f} the memory"
    )
    outcome = f"{figures['status']} ({figures['gap']:.2%})"
    print(f"{name:24} {figures['seconds']:6.2f} s {figures['MB']:6.0f} MB  {outcome:17} {ratios} of {what}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("projects", type=Path, nargs="*")
    parser.add_argument("--kilometres", type=float, nargs="*", default=[2, 20])
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, repeats = Path(name), arguments.repeats
        release = released(folder)
        demo = [sys.executable, "-m", "gradeline", "demo", "--out", folder / "demo"]
        subprocess.run(demo, env=release, capture_output=True, check=True)
        for project in (folder / "demo", *arguments.projects):
            show(project.name, timed(project, repeats), timed(project, repeats, release), "the release")
        shortest = None
        for kilometres in arguments.kilometres:
            (site := folder / f"{kilometres:g} km").mkdir()
            project = write_project(site, kilometres)
            plain = timed(project, repeats)
            show(site.name, plain, timed(project, repeats, release), "the release")
            if shortest:
                show(site.name, plain, *shortest)
            shortest = shortest or (plain, site.name)
            show(
                f"{site.name}, every key",
                timed(with_every_price(project, kilometres), repeats),
                plain,
                "the earth alone",
            )


if __name__ == "__main__":
    main()
