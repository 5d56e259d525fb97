"""Moving the plan: against reference plans, against a derivative-free search, on real roads, and as roads grow.

    python benchmarks/align.py [references] [baseline] [savings] [growth] [--shared FOLDER] [--baseline-seconds S]

FOLDER holds `cases` and `data`. Without it, `baseline` runs on generated hills and `savings` on the demo alone.
Times are seconds on the clock, so the machine should be idle. It prints Markdown tables.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import shapely
import xarray as xr
from scipy.ndimage import gaussian_filter
from speed import heading, row

import gradeline
from gradeline.inputs.demo import write_demo

HILLS = ("hills-1", "hills-2", "hills-3")
REFERENCE_RADIUS, MOST_SECONDS, LEAST_LEAD, MOST_GROWTH = 40, 30, 10, 1.5
"""The targets are: no dearer than the references in that time, that many times sooner than the baseline, and no more
than that many times the time for each kilometre at ten times the length."""
RELIEF = ((110, 8.0), (45, 2.8), (16, 0.6))
"""The size and the height of each scale of the generated hills, in metres."""
GRAVEL = [{"name": "gravel", "thickness": 0.25, "price": 13.3333}]
PRICES = {
    "units": "metric",
    "template": {"width": 6, "fill_slope": 1.5},
    "materials": [{"name": "earth", "cut_slope": 1, "excavation": 4, "embankment": 2}],
    "hauls": [{"name": "dozer", "loading": 0, "rate": 0.008}],
    "surfacing": GRAVEL,
}


def generated(length, seed):
    random, x, y = np.random.default_rng(seed), np.arange(-200.0, length + 200, 4), np.arange(-200.0, 201, 4)
    fields = [(gaussian_filter(random.normal(size=(len(y), len(x))), size / 4), rise) for size, rise in RELIEF]
    terrain = xr.DataArray(500 + sum(rise * field / field.std() for field, rise in fields), {"y": y, "x": x})
    design = {"max_grade": 10, "min_k_crest": 4, "min_k_sag": 4, "segment_length": 50, "max_cut": 25, "max_fill": 25}
    roads = [{"name": "A", "centreline": shapely.LineString([(0, 0), (length, 0)])}]
    tables = {"terrain": terrain, "roads": roads, "design": design | {"min_radius": 40, "corridor": 90}}
    return gradeline.Project.from_dict(PRICES | tables | {"name": f"generated {seed}"})


def timed(project, **options):
    """The result, its seconds, and the seconds at which each cheaper true cost was reached."""
    started, reached = perf_counter(), {}
    result = gradeline.align(
        project, progress=lambda at: reached.setdefault(at.cost, perf_counter() - started), **options
    )
    reached.pop(None, None)
    return result, perf_counter() - started, reached


def curves(result):
    return sum(len(result.project.traverse(road)) - 2 for road in result.project.roads)


def references(options):
    heading("project", "straight", "aligned reference", "routed reference", "align", "curves", "seconds")
    met = True
    for name in HILLS if options.shared else ():
        folder = options.shared / "cases" / name
        project, costs = gradeline.load(folder), []
        for feature in json.loads((folder / "references.geojson").read_text())["features"][:2]:
            plan = gradeline.Traverse.through(feature["geometry"]["coordinates"], REFERENCE_RADIUS)
            costs.append(gradeline.solve(project.with_plans({"A": plan})).cost)
        result, seconds, _ = timed(project, time_limit=MOST_SECONDS)
        row(
            name,
            *(f"{cost:,.0f}" for cost in (result.start_cost, *costs, result.cost)),
            curves(result),
            f"{seconds:.1f}",
        )
        met &= result.cost <= min(costs) and seconds <= MOST_SECONDS
    return met


def baseline(options):
    """Both on one core. The baseline's time is when it first reached its final cost."""
    heading("project", "cma: cost", "plans tried until, s", "reached at, s", "slp: as cheap at, s", "times sooner")
    projects = [gradeline.load(options.shared / "cases" / name) for name in HILLS] if options.shared else []
    met = True
    for project in projects or [generated(1200, seed) for seed in range(3)]:
        blind, seconds, reached = timed(project, search="cma", jobs=1, time_limit=options.baseline_seconds)
        ours = min((at for cost, at in timed(project, jobs=1)[2].items() if cost <= blind.cost), default=np.inf)
        theirs = reached[blind.cost]
        row(
            project.settings.name,
            f"{blind.cost:,.0f}",
            f"{seconds:.0f}",
            f"{theirs:.0f}",
            f"{ours:.1f}",
            f"{theirs / ours:.0f}",
        )
        met &= theirs >= LEAST_LEAD * ours
    return met


def real_projects(shared, folder):
    keys = {"design.min_radius": 40, "design.corridor": 30, "surfacing": GRAVEL}
    yield "demo", gradeline.load(write_demo(folder)).with_changes(keys)
    if not shared:
        return
    yield (
        "m3",
        gradeline.load(shared / "cases" / "m3").with_changes(keys | {"design.min_radius": 150, "design.corridor": 10}),
    )
    design = {"max_grade": 10, "min_k_crest": 3, "min_k_sag": 3, "segment_length": 30, "min_radius": 25, "corridor": 30}
    for layer in ("original", "corrected"):
        roads = [{"name": "A", "centreline": {"file": "j5gr_centerline_971487.gpkg", "layer": layer}}]
        tables = {"terrain": "j5gr_dtm.tif", "roads": roads, "design": design}
        yield f"quebec-forest, {layer}", gradeline.Project.from_dict(PRICES | tables, shared / "data" / "quebec-forest")


def savings(options):
    heading("project", "as given", "aligned", "saving", "of all but surfacing", "curves", "seconds")
    with tempfile.TemporaryDirectory() as folder:
        for name, project in real_projects(options.shared, Path(folder)):
            result, seconds, _ = timed(project, time_limit=options.seconds)
            before, after = result.start_cost, result.cost
            rest = (after - result.costs["surfacing"]) / (before - result.plan_move.costs["surfacing"])
            shares = f"{1 - after / before:.1%}", f"{1 - rest:.1%}"
            row(name, f"{before:,.0f}", f"{after:,.0f}", *shares, curves(result), f"{seconds:.1f}")
    return True


def growth(options):
    heading("km", "straight", "aligned", "curves", "seconds", "seconds a km")
    each = []
    for km in (1, 3, 10):
        result, seconds, _ = timed(generated(1000 * km, 0), time_limit=options.seconds)
        each.append(seconds / km)
        start = "no profile" if result.start_cost is None else f"{result.start_cost:,.0f}"
        row(km, start, f"{result.cost:,.0f}", curves(result), f"{seconds:.1f}", f"{each[-1]:.1f}")
    return each[-1] <= MOST_GROWTH * each[0]


def main():
    parts = {part.__name__: part for part in (references, baseline, savings, growth)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--shared", type=Path)
    parser.add_argument("--baseline-seconds", type=float, default=120)
    parser.add_argument("--seconds", type=float, default=3600, help="the limit in savings and growth")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    missed = [name for name in options.parts or parts if not parts[name](options)]
    return f"Targets missed in: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
