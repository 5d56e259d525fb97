"""Solving a 100-station road again after a small change, against the first release.

    python benchmarks/again.py [--repeats N]

Each release has a process of its own, and they take turns. The time is CPU time, from the change to the result.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time

from release import RELEASE, released

import gradeline
from gradeline.testing import side_hill_network

SEEDS = range(4)
CHANGES = {"design.max_grade": (10, -0.02), "materials.soil.excavation": (4, 0.02)}
"""Each key's first value, and its step."""
IN_A_TURN = 5


def first_release_solver():
    """It had no `with_changes` and no start. These are the steps by which its sweeps changed a project."""
    from gradeline.builtin import registry
    from gradeline.core.assembly import assemble
    from gradeline.project_file import parse_settings
    from gradeline.sweeping.overrides import overridden

    known = registry()

    def solve(project, changes, _):
        settings = parse_settings(overridden(project.settings.document(), changes), "changed", known)
        return gradeline.solve(assemble(settings, project.survey))

    return solve


def solve_again(project, changes, start):
    return gradeline.solve(project.with_changes(changes), start=start)


def serve():
    """For each line that names a seed and a key, print the median time of a few changes, and the last cost."""
    solve = solve_again if hasattr(gradeline.Project, "with_changes") else first_release_solver()
    for seed, key in map(json.loads, sys.stdin):
        project, (first, step), seconds = side_hill_network(seed, 100), CHANGES[key], []
        result = gradeline.solve(project)
        for number in range(1, IN_A_TURN + 1):
            started = process_time()
            result = solve(project, {key: first + number * step}, result)
            seconds.append(process_time() - started)
        print(json.dumps([median(seconds), result.cost]), flush=True)


def ask(child, *task):
    print(json.dumps(task), file=child.stdin, flush=True)
    return json.loads(child.stdout.readline())


def compare(repeats):
    def start(environment):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, __file__, "--serve"], env=environment, text=True, **pipes)

    print(f"| change | {RELEASE}, ms | now, ms | ratio | costs differ by |\n|---|---|---|---|---|")
    with TemporaryDirectory() as folder, start(released(Path(folder))) as old, start(None) as new:
        for key in CHANGES:
            turns = [(*ask(old, seed, key), *ask(new, seed, key)) for _ in range(repeats) for seed in SEEDS]
            before, after = (1000 * median(turn[column] for turn in turns) for column in (0, 2))
            differ = max(abs(turn[3] / turn[1] - 1) for turn in turns)
            print(f"| `{key}` | {before:.0f} | {after:.0f} | {after / before:.2f} | {differ:.5%} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve()
    else:
        compare(options.repeats)
