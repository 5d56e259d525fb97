"""Gradeline beside the paper's model, on seeded side-hill networks with 3 materials, 3 hauls and 22 slabs.

    python benchmarks/speed.py [ratios] [large] [hard] [limits] [commands] [--repeats N]
                               [--project FILE] [--cpu] [--small]

Each figure comes from a process of its own, so that its peak memory is its own. It prints Markdown tables.
"""

import argparse
import gc
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

import gradeline
from gradeline.testing import side_hill_network, write_project

SMALL, LARGE = {"stations": 1508, "roads": 32}, {"stations": 15080, "roads": 320}
HARD_KINDS = ("layered-fill", "caprock", "surplus")


def run_here(network, model, time_limit=60):
    import clarabel, highspy, piqp, qdldl  # noqa: E401, F401, I001 (so that the CPU time has no imports)

    project = gradeline.load(network) if isinstance(network, str) else side_hill_network(**network)
    # A full collection of what the imports left takes as long as a small solve, and falls due by chance.
    gc.collect()
    if model == "baseline":
        import baseline

        started = process_time()
        answer = baseline.solve(project)
        cpu = process_time() - started
        seconds, heights = answer.seconds, project.data["ground"].copy(data=answer.elevation)
        profiles = {road: gradeline.Profile.symmetric(line.station, line) for road, line in heights.groupby("road")}
        peak, result = peak_megabytes(), gradeline.price(project, profiles)
    else:
        started = process_time()
        result = gradeline.solve(project, formulation=model, time_limit=time_limit)
        cpu, peak, seconds = process_time() - started, peak_megabytes(), result.seconds["optimize"]
    return {
        "seconds": seconds,
        "cpu": cpu,
        "peak": peak,
        "status": result.status,
        "cost": result.cost,
        "gap": result.gap,
    }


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
        model: runs[0] | {key: median(figures[key] for figures in runs) for key in ("seconds", "cpu", "peak")}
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
    for network in [options.project] if options.project else [SMALL] if options.small else [SMALL, LARGE]:
        found = side_by_side(network, ["baseline", "exact", "cuva-quadratic"], options.repeats)
        exact.append(found["exact"])
        for model, figures in found.items():
            size = Path(network).parent.name if options.project else f"{network['stations']:,}"
            faster = found["baseline"][options.time] / figures[options.time]
            row(
                size,
                model,
                f"{figures[options.time]:.2f}",
                f"{faster:.1f}",
                f"{figures['peak']:.0f}",
                *outcome(figures),
            )
    if len(exact) == 2:
        time, memory = (exact[1][key] / exact[0][key] for key in (options.time, "peak"))
        print(f"\nTen times the stations takes `exact` {time:.1f} times the time and {memory:.1f} times the memory.")


def large(options):
    heading("stations", "roads", "seconds", "peak MB", "status", "true cost", "gap")
    seconds = []
    for stations, roads in ((13892, 1), (15000, 318), (150000, 3183)):
        found = run({"stations": stations, "roads": roads}, "exact", 600)
        seconds.append(found[options.time])
        row(f"{stations:,}", f"{roads:,}", f"{seconds[-1]:.1f}", f"{found['peak']:.0f}", *outcome(found))
    print(f"\nTen times the stations takes {seconds[2] / seconds[1]:.1f} times the time.")


def hard(options):
    baseline = run(SMALL, "baseline")["seconds"]
    networks = {kind: SMALL | {"kind": kind} for kind in HARD_KINDS}
    if options.project:
        networks = {Path(options.project).parent.name: options.project}
    print(f"\nThe baseline takes {baseline:.1f} s on ordinary ground.")
    heading("kind", "model", "time limit", "seconds", "CPU seconds", "status", "true cost", "gap")
    for kind, network in networks.items():
        for model, limit in (("cuva-quadratic", 60), ("exact", 2 * baseline), ("exact", 60)):
            found = run(network, model, limit)
            row(kind, model, f"{limit:.1f}", f"{found['seconds']:.1f}", f"{found['cpu']:.1f}", *outcome(found))


def limits(_):
    heading("kind", "model", "time limit", "seconds", "over by")
    for kind, model in (*((kind, "exact") for kind in HARD_KINDS), ("caprock", "uva")):
        for limit in (1, 3):
            seconds = run(SMALL | {"kind": kind}, model, limit)["seconds"]
            row(kind, model, limit, f"{seconds:.2f}", f"{seconds - limit:+.2f}")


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
            ours_took, theirs_took = map(
                median, zip(*[(ours(), theirs()) for _ in range(options.repeats)], strict=True)
            )
            row(name, f"{ours_took:.2f}", f"{theirs_took:.2f}", f"{ours_took / theirs_took:.2f}")


def main():
    parts = {part.__name__: part for part in (ratios, large, hard, limits, commands)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"any of {', '.join(parts)}; by default, ratios")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--project", help="in place of the generated ones; for ratios, an ordinary project of area tables"
    )
    parser.add_argument(
        "--cpu",
        dest="time",
        action="store_const",
        const="cpu",
        default="seconds",
        help="compare CPU time, as on a busy machine",
    )
    parser.add_argument("--small", action="store_true", help="leave the larger network out of the ratios")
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
