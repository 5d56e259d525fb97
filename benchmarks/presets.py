"""Times projects as release e67f0bb's `init` writes them, beside that release, and then at ten times the length.

    python benchmarks/presets.py [--shared FOLDER] [--longest 100]

Each runs in a process of its own. A time is the CPU time of one `solve` of the loaded project: the least of a few,
after a run that loads the libraries. The release's profile is priced by today's rule, so that the costs compare.
The targets: 5 times as fast, at most 0.3% dearer, at most 15% more curves, a first cost within a fifth of the time,
and at most 11 times the time and the memory for ten times the length.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

from release import released
from sections import write_project

import gradeline

RELEASE = "e67f0bb"
SITES = {
    "quebec-forest": ("j5gr_dtm.tif", "j5gr_centerline_971487.gpkg"),
    "m3-road": ("M3_Terrain.mm.xml", "M3_RS-CL.tg.xml"),
    "subdivision": ("subdivision.xml", "subdivision.xml"),
}
INIT = "import sys, gradeline; gradeline.init(*sys.argv[1:])"
TIMING = """
import json, resource, sys, time
import gradeline
warming, path, repeats, out = sys.argv[1:]
gradeline.solve(warming)
project, runs = gradeline.load(path), []
for _ in range(int(repeats)):
    started, costed = time.process_time(), []
    result = gradeline.solve(project, progress=lambda step: step.cost and costed.append(time.process_time()))
    ended = time.process_time()
    runs.append((ended - started, min(costed, default=ended) - started))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
result.write(out, report=False)
seconds, first = min(runs)
curves = int((result.profile.curve_length > 0).sum())
print(json.dumps({"seconds": seconds, "first": first / seconds, "MB": peak, "cost": result.cost, "curves": curves}))
"""


def run(script: str, *arguments: object, environment: dict[str, str] | None = None) -> str:
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, help="The folder whose data/ holds the real sites.")
    parser.add_argument("--longest", type=int, choices=(10, 100), default=100, help="In kilometres.")
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        release, files = released(folder / "release", RELEASE), {}
        for length in (each for each in (1, 10, 100) if each <= options.longest):
            (site := folder / str(length)).mkdir()
            write_project(site, length)
            files[f"{length} km"] = site / "terrain.xml", site / "road.xml"
        lengths = list(files)
        for name, pair in SITES.items() if options.shared else ():
            files[name] = tuple(options.shared.resolve() / "data" / name / file for file in pair)

        print("| project | seconds | first cost at | MB | cost | curves | times as fast | dearer | its curves |")
        now = {}
        for name, pair in files.items():
            project, out, is_long = folder / f"{name}.toml", folder / f"{name} out", name == "100 km"
            run(INIT, *pair, project, environment=release)
            arguments = folder / "1 km.toml", project, 1 if is_long else options.repeats, out
            new = now[name] = json.loads(run(TIMING, *arguments))
            row = f"| {name} | {new['seconds']:.2f} | {new['first']:.0%} | {new['MB']:,.0f} | {new['cost']:,.0f} "
            row += f"| {new['curves']} |"
            if not is_long:
                old = json.loads(run(TIMING, *arguments[:-1], out := folder / f"{name} old", environment=release))
                dearer = new["cost"] / gradeline.price(project, out / "profile.csv").cost - 1
                row += f" {old['seconds'] / new['seconds']:.1f} | {dearer:+.2%} | {old['curves']} |"
            print(row, flush=True)
        for short, long in pairwise(lengths):
            seconds, memory = (now[long][key] / now[short][key] for key in ("seconds", "MB"))
            print(f"{long} takes {seconds:.1f} times the time of {short}, and {memory:.1f} times the memory.")


if __name__ == "__main__":
    main()
