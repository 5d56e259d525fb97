"""What the typical section costs in time: python benchmarks/typical.py [--kilometres 3] [--runs 3]

One winding highway on generated hills is read, priced and solved in CPU seconds, the least of several runs each in a
new process: with a plain template in the last release and today, and today with the highway preset's section, without
and with guardrail.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import release
import tomlkit

import gradeline

LAST_RELEASE = "e67f0bb"
CELL, HALF_WIDTH, RADIUS, ARC, STRAIGHT = 4.0, 300.0, 400.0, 160.0, 180.0
NEW_KEYS = {"": ("topsoil", "guardrail", "tidy"), "template": ("parts", "fill_slopes", "bench_height", "bench_width")}
TIMED = """
import json, sys, time, gradeline
def timed(work):
    started = time.process_time()
    return work(), time.process_time() - started
gradeline.solve(gradeline.load(sys.argv[1]).with_changes({"roads.0.to": 200}))  # loads the libraries
project, read = timed(lambda: gradeline.load(sys.argv[1]))
result, solve = timed(lambda: gradeline.solve(project))
print(json.dumps([read, timed(lambda: gradeline.price(project, result.profiles))[1], solve]))
"""


def write_site(folder: Path, length: float) -> None:
    x, y = np.meshgrid(np.arange(-100, length + 100, CELL), np.arange(HALF_WIDTH, -HALF_WIDTH, -CELL))
    height = 200 + 9 * np.sin(x / 170) + 3 * np.sin(x / 47 + y / 90) + 0.08 * y * np.cos(x / 400)
    header = f"ncols {x.shape[1]}\nnrows {len(x)}\nxllcenter {x.min()}\nyllcenter {y.min()}\ncellsize {CELL}"
    np.savetxt(folder / "ground.asc", height, "%.3f", header=header, comments="")
    place, heading, elements = 0j, -ARC / RADIUS / 2, []
    for turn in np.resize([1, -1], int(length // (ARC + STRAIGHT))):
        start, ahead = place + STRAIGHT * np.exp(1j * heading), 1j * turn * RADIUS * np.exp(1j * heading)
        end, heading = start + ahead * (1 - np.exp(1j * turn * ARC / RADIUS)), heading + turn * ARC / RADIUS
        points = {"Start": start, "Center": start + ahead, "End": end}
        elements.append(f"<Line>{_points({'Start': place, 'End': start})}</Line>")
        elements.append(f'<Curve rot="{"ccw" if turn > 0 else "cw"}" radius="{RADIUS}">{_points(points)}</Curve>')
        place = end
    (folder / "road.xml").write_text(
        '<LandXML><Units><Metric linearUnit="meter"/></Units><Alignments><Alignment name="A" staStart="0">'
        f"<CoordGeom>{''.join(elements)}</CoordGeom></Alignment></Alignments></LandXML>"
    )


def _points(points: dict[str, complex]) -> str:
    return "".join(f"<{tag}>{point.imag:.5f} {point.real:.5f}</{tag}>" for tag, point in points.items())


def without_new_keys(text: str) -> str:
    """The preset with a plain template of the same width."""
    document = tomlkit.parse(text).unwrap()
    for table, keys in NEW_KEYS.items():
        for key in keys:
            (document[table] if table else document).pop(key, None)
    document["template"] |= {"width": 10, "crossfall": 2.5}
    courses = (document["surfacing"][at] for at in (0, -1))
    document["surfacing"] = [{key: course[key] for key in ("name", "thickness", "price")} for course in courses]
    return tomlkit.dumps(document)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kilometres", type=float, default=3)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_site(folder, 1000 * options.kilometres)
        gradeline.init(folder / "ground.asc", folder / "road.xml", folder / "preset.toml", preset="highway")
        preset = (folder / "preset.toml").read_text()
        (folder / "plain.toml").write_text(without_new_keys(preset))
        (folder / "guardrail.toml").write_text(f"{preset}[guardrail]\nprice = 90\nabove = 3\n")
        cases = {
            f"plain template, {LAST_RELEASE}": ("plain.toml", release.released(folder / "release", LAST_RELEASE)),
            "plain template, today": ("plain.toml", dict(os.environ)),
            "highway preset, today": ("preset.toml", dict(os.environ)),
            "and guardrail": ("guardrail.toml", dict(os.environ)),
        }
        print(f"{'':26}{'read':>8}{'price':>8}{'solve':>8}{'all, to the first':>20}")
        first = None
        for case, (file, environment) in cases.items():
            command = [sys.executable, "-c", TIMED, file]
            runs = [subprocess.check_output(command, cwd=folder, env=environment) for _ in range(options.runs)]
            seconds = np.min([json.loads(output) for output in runs], axis=0)
            first = first or seconds.sum()
            print(f"{case:26}{''.join(f'{each:8.2f}' for each in seconds)}{seconds.sum() / first:20.2f}", flush=True)


if __name__ == "__main__":
    main()
