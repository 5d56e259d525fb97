"""Gradeline beside the paper's model, on seeded side-hill networks with 3 materials, 3 hauls and 22 slabs.

    python benchmarks/speed.py [ratios] [large] [hard] [commands] [--repeats N] [--project FILE]

Each figure comes from a process of its own, so that its peak memory is its own. It prints Markdown tables.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import gradeline
from gradeline.testing import side_hill_network, write_project

SMALL, LARGE = {"stations": 1508, "roads": 32}, {"stations": 15080, "roads": 320}


def run_here(network, model, time_limit=60):
    project = gradeline.load(network) if isinstance(network, str) else side_hill_network(**network)
    if model == "baseline":
        import baseline

        answer = baseline.solve(project)
        seconds, heights = answer.seconds, project.data["ground"].copy(data=answer.elevation)
        profiles = {road: gradeline.Profile.symmetric(own.station, own) for road, own in heights.groupby("road")}
        peak, result = peak_megabytes(), gradeline.price(project, profiles)
    else:
        result = gradeline.solve(project, formulation=model, time_limit=time_limit)
        peak, seconds = peak_megabytes(), result.seconds["optimize"]
    return {"seconds": seconds, "peak": peak, "status": result.status, "cost": result.cost, "gap": result.gap}


def peak_megabytes():
    """This process's, plus that of a solver in a child process."""
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)) / unit


def run(*task):
    child = subprocess.run([sys.executable, __file__, "--task", json.dumps(task)], stdout=subprocess.PIPE, check=True)
    return json.loads(child.stdout)


def side_by_side(network, models, repeats):
    """The models take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[run(network, model) for model in models] for _ in range(repeats)]
    return {
        model: runs[0] | {key: median(own[key] for own in runs) for key in ("seconds", "peak")}
        for model, runs in zip(models, zip(*rounds, strict=True), strict=True)
    }


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def outcome(figures):
    cost, gap = figures["cost"], figures["gap"]
    return figures["status"], "" if cost is None else f"{cost:,.0f}", "" if gap is None else f"{gap:.3%}"


def ratios(options):
    heading("stations", "model", "seconds", "times faster", "peak MB", "status", "true cost", "gap")
    exact = []
    for network in [options.project] if options.project else [SMALL, LARGE]:
        found = side_by_side(network, ["baseline", "exact", "cuva-quadratic"], options.repeats)
        exact.append(found["exact"])
        for model, own in found.items():
            size = Path(network).parent.name if options.project else f"{network['stations']:,}"
            faster = found["baseline"]["seconds"] / own["seconds"]
            row(size, model, f"{own['seconds']:.2f}", f"{faster:.1f}", f"{own['peak']:.0f}", *outcome(own))
    if len(exact) == 2:
        time, memory = (exact[1][key] / exact[0][key] for key in ("seconds", "peak"))
        print(f"\nTen times the stations takes `exact` {time:.1f} times the time and {memory:.1f} times the memory.")


def large(_):
    heading("stations", "roads", "seconds", "peak MB", "status", "true cost", "gap")
    for stations, roads in ((13892, 1), (150000, 3183)):
        own = run({"stations": stations, "roads": roads}, "exact")
        row(f"{stations:,}", f"{roads:,}", f"{own['seconds']:.1f}", f"{own['peak']:.0f}", *outcome(own))


def hard(_):
    short = run(SMALL, "baseline")["seconds"]
    heading("kind", "model", "time limit", "seconds", "status", "true cost", "gap")
    for kind in ("layered-fill", "caprock", "surplus"):
        for model, limit in (("cuva-quadratic", 60), ("exact", short), ("exact", 60)):
            own = run(SMALL | {"kind": kind}, model, limit)
            row(kind, model, f"{limit:.1f}", f"{own['seconds']:.1f}", *outcome(own))


def commands(options):
    def timed(*arguments):
        started = perf_counter()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        return perf_counter() - started

    with tempfile.TemporaryDirectory() as folder:
        project = options.project or str(write_project(side_hill_network(**SMALL), Path(folder)))
        pairs = {
            "`--help`, against importing numpy": (
                lambda: timed("-m", "gradeline", "--help"),
                lambda: timed("-c", "import numpy"),
            ),
            "a whole `solve` with its files, against the baseline's solve": (
                lambda: timed("-m", "gradeline", "solve", project, "--out", f"{folder}/results"),
                lambda: run(project, "baseline")["seconds"],
            ),
        }
        heading("command", "seconds", "against", "ratio")
        for name, (ours, theirs) in pairs.items():
            own, other = map(median, zip(*[(ours(), theirs()) for _ in range(options.repeats)], strict=True))
            row(name, f"{own:.2f}", f"{other:.2f}", f"{own / other:.2f}")


def main():
    parts = {part.__name__: part for part in (ratios, large, hard, commands)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"any of {', '.join(parts)}; by default, ratios")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--project", help="an ordinary project of area tables, in place of the generated ones")
    parser.add_argument("--task", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.task:
        print(json.dumps(run_here(*json.loads(options.task))))
    elif unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    else:
        for name in options.parts or ["ratios"]:
            parts[name](options)


if __name__ == "__main__":
    main()
