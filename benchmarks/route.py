"""Routing a network: against reference plans, on a real mountainside, and as the area and the targets grow.

    python benchmarks/route.py [references] [tirol] [growth] [large] [release] [--shared FOLDER]

FOLDER holds `cases` and `data`, which the first two need. `growth` times the search alone, and `large` the whole of
twenty targets on 10 by 10 km. `release` routes those twenty, and `tirol` if there is a FOLDER, with
commit e67f0bb too. Times are seconds on the clock, so the machine should be idle. It prints Markdown tables.
"""

import argparse
import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import shapely
import xarray as xr
from release import released
from scipy.ndimage import gaussian_filter, zoom
from speed import heading, row

import gradeline

HILLS = ("hills-1", "hills-2", "hills-3")
REFERENCE_RADIUS, LEAST_SAVING = 40, 0.05
MOST_SECONDS = {"references": 60, "tirol": 120, "large": 600}
MOST_GIGABYTES = 4
RELEASE, LEAST_TIMES_AS_FAST = "e67f0bb", 3
CELL = 5.0
RELIEF = ((700, 45.0), (200, 11.0), (60, 2.5), (20, 0.4))
"""The size and the height of each scale of the generated hills, in metres."""
FOREST_ROAD = {
    "units": "metric",
    "design": {"max_grade": 10, "design_speed": 30, "segment_length": 50, "min_radius": 20},
    "template": {"width": 5, "fill_slope": 1.5},
    "materials": [{"name": "earth", "cut_slope": 1, "excavation": 4, "embankment": 2}],
    "hauls": [{"name": "dozer", "loading": 0, "rate": 0.008}],
    "surfacing": [{"name": "gravel", "thickness": 0.25, "price": 20}],
}


def generated(kilometres, count, seed=0):
    """A square of hills with an entry and so many targets at random."""
    random, cells = np.random.default_rng(seed), round(1000 * kilometres / CELL)
    height = np.full((cells, cells), 800.0)
    for size, rise in RELIEF:
        coarse = round(cells * CELL / size * 2) + 2
        field = zoom(gaussian_filter(random.normal(size=(coarse, coarse)), 2), cells / coarse)
        height += rise * field / field.std()
    axis, places = CELL * np.arange(cells), random.uniform(50, 950, (count + 1, 2)) * kilometres
    targets = [{"x": x, "y": y} for x, y in places]
    return gradeline.Project.from_dict(
        FOREST_ROAD | {"terrain": xr.DataArray(height, {"y": axis, "x": axis}), "targets": targets}
    )


def timed(project):
    started = perf_counter()
    return gradeline.route(project), perf_counter() - started


def length(result):
    return sum(end - start for start, end in result.project.extents)


def references(options):
    heading("project", "least-cost path", "routed reference", "route", "under the path", "seconds")
    met, savings = True, []
    for name in HILLS:
        folder = options.shared / "cases" / name
        _, routed, path = (
            each["geometry"]["coordinates"]
            for each in json.loads((folder / "references.geojson").read_text())["features"]
        )
        plans, project = (
            (shapely.LineString(path), gradeline.Traverse.through(routed, REFERENCE_RADIUS)),
            gradeline.load(folder),
        )
        costs = [gradeline.solve(project.with_plans({"A": plan})).cost for plan in plans]
        result, seconds = timed(folder / "route.toml")
        savings.append(1 - result.cost / costs[0])
        row(name, *(f"{cost:,.0f}" for cost in (*costs, result.cost)), f"{savings[-1]:.1%}", f"{seconds:.0f}")
        met &= result.cost <= costs[1] and seconds <= MOST_SECONDS["references"]
    return met and np.mean(savings) >= LEAST_SAVING


def tirol(options):
    heading("project", "roads", "length, m", "cost", "seconds")
    result, seconds = timed(options.shared / "cases" / "tirol" / "route.toml")
    row("tirol", len(result.project.roads), f"{length(result):,.0f}", f"{result.cost:,.0f}", f"{seconds:.0f}")
    return not result.unreached and seconds <= MOST_SECONDS["tirol"]


def growth(options):
    # The release imports this file too, and has other names for these.
    from gradeline.core.search.clock import Clock
    from gradeline.formulations.routing.router import Router
    from gradeline.solving.networks.designer import SKETCH_SHARE, usual_seconds
    from gradeline.solving.networks.problem import problem_of

    heading("side, km", "targets", "roads, km", "reading the ground, s", "search, s", "search, s per km")
    Router(problem_of(generated(1, 1))[0], 0, lambda _: None).compile()
    for kilometres, count in ((2.5, 5), (5, 5), (10, 5), (10, 10), (10, 20)):
        problem, started = problem_of(generated(kilometres, count))[0], perf_counter()
        router, read = Router(problem, 0, lambda _: None), perf_counter()
        sketch = router.sketch(SKETCH_SHARE * usual_seconds(problem.rough_length), Clock.of(np.inf))
        seconds, laid = perf_counter() - read, sum(road.plan.end_station for road in sketch.roads) / 1000
        row(kilometres, count, *(f"{value:.1f}" for value in (laid, read - started, seconds, seconds / laid)))
    return True


def large(options):
    heading("targets reached", "roads, km", "cost", "seconds", "memory of this process and its largest child, GB")
    result, seconds = timed(generated(10, 20))
    peaks = (resource.getrusage(whose).ru_maxrss for whose in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    gigabytes = sum(peaks) / (2**30 if sys.platform == "darwin" else 2**20)
    row(
        len(result.project.roads),
        f"{length(result) / 1000:.1f}",
        f"{result.cost:,.0f}",
        f"{seconds:.0f}",
        f"{gigabytes:.1f}",
    )
    return not result.unreached and seconds <= MOST_SECONDS["large"] and gigabytes <= MOST_GIGABYTES


def print_timed(name):
    """In a child process. A small network goes first, so that compiling does not count."""
    gradeline.route(generated(0.3, 1).with_changes({"design.knots": "free"}), jobs=1)
    result, seconds = timed(name or generated(10, 20))
    print(json.dumps([result.cost, seconds]))


def release(options):
    heading("project", f"{RELEASE}: cost", "seconds", "now: cost", "seconds", "times as fast")
    projects = {"tirol": str(options.shared.resolve() / "cases/tirol/route.toml")} if options.shared else {}
    met = True
    with TemporaryDirectory() as folder:
        environments = released(Path(folder), RELEASE), None
        for name, path in (projects | {"twenty targets": ""}).items():
            command = [sys.executable, "-c", f"import route; route.print_timed({path!r})"]
            (old_cost, old), (cost, new) = (
                json.loads(subprocess.check_output(command, env=each, cwd=Path(__file__).parent))
                for each in environments
            )
            row(name, f"{old_cost:,.0f}", f"{old:.0f}", f"{cost:,.0f}", f"{new:.0f}", f"{old / new:.1f}")
            met &= cost <= old_cost and old >= LEAST_TIMES_AS_FAST * new
    return met


def main():
    parts = {part.__name__: part for part in (references, tirol, growth, large, release)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--shared", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    possible = list(parts) if options.shared else ["growth", "large", "release"]
    if wrong := set(options.parts) - set(possible):
        parser.error(f"cannot run {', '.join(wrong)}. With these options there are: {', '.join(possible)}")
    missed = [name for name in options.parts or possible if not parts[name](options)]
    print(f"\nMissed the target: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
