"""The demonstration of `route`: three landings on a generated mountainside, with a creek and a bog in the way."""

import json
from pathlib import Path

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.inputs.demo import ORIGIN, write_files

PROJECT = """\
# Three landings on a generated mountainside, and no roads yet. Edit anything here, then run:
#
#     gradeline route route.toml --out design
#
# The prices are plausible, not published. Put in your own.
format = 1
name = "Larch Creek landings"
units = "metric"

targets = [               # the first is the entry
  { name = "Gate", x = 512080, y = 5430060 },
  { name = "Top landing", x = 512330, y = 5430500 },
  { name = "East landing", x = 512860, y = 5430330 },
  { name = "Meadow landing", x = 512700, y = 5430070 },
]

[terrain]
file = "mountain.asc"

[design]
max_grade = 12            # percent
curve_grades = [{ radius = 25, max_grade = 8 }]    # less in hairpins
min_radius = 15
design_speed = 30
segment_length = 30       # the shortest vertical curve

[template]
width = 5
fill_slope = 1.5
max_reach = 15            # how far a slope may run from the road's edge
full_bench_above = 60     # percent of side slope above which there is no fill

[[materials]]
name = "earth"
cut_slope = 0.75
excavation = 4
embankment = 2

[[hauls]]
name = "dozer"
loading = 0
rate = 0.008

[[surfacing]]
name = "gravel"
thickness = 0.25
price = 20

[clearing]
price = 0.8
margin = 2

[[streams]]
name = "Larch Creek"
file = "creek.geojson"
clearance = 1
price = 1500              # for each culvert
price_per_length = 120

[[zones]]
name = "Bog"
file = "bog.geojson"
buffer = 10
forbid = true
"""
# In metres from the south-west corner.
WIDTH, HEIGHT, CELL = 1000, 650, 5
BOG_CENTRE, BOG_RADII = 330 + 70j, (70, 40)


def write_route_demo(folder: Path) -> Path:
    """Write the project into `folder`, and return its file. An edited one is left as it is."""
    north, turn = np.linspace(0, HEIGHT, 66), np.linspace(0, 2 * np.pi, 33)
    bog = BOG_CENTRE + BOG_RADII[0] * np.cos(turn) + 1j * BOG_RADII[1] * np.sin(turn)
    files = {
        "mountain.asc": _grid(),
        "creek.geojson": _shape("LineString", _listed(_creek(north) + 1j * north)),
        "bog.geojson": _shape("Polygon", [_listed(bog)]),
    }
    return write_files(folder, "route.toml", PROJECT, files)


def _creek(north: Floats) -> Floats:
    return 590 + 25 * np.sin(north / 90)


def _ground(x: Floats, y: Floats) -> Floats:
    """A valley floor, and then a slope that is steepest in the west and eases toward the top."""
    slope = (95 - 0.06 * x) / (1 + np.exp((330 - y + 30 * np.sin(x / 130)) / 75))
    gully = 2.5 * np.exp(-(((x - _creek(y)) / 35) ** 2))
    return 800 + 0.03 * y + slope - gully + 1.2 * np.sin(x / 43 + y / 71) + 0.6 * np.sin(x / 23 - y / 37)


def _grid() -> str:
    heights = _ground(*np.meshgrid(np.arange(CELL / 2, WIDTH, CELL), np.arange(CELL / 2, HEIGHT, CELL)[::-1]))
    head = {"ncols": WIDTH // CELL, "nrows": HEIGHT // CELL, "xllcorner": ORIGIN.real, "yllcorner": ORIGIN.imag}
    lines = [f"{key} {value:.0f}" for key, value in (head | {"cellsize": CELL}).items()]
    return "\n".join([*lines, *(" ".join(f"{height:.2f}" for height in row) for row in heights), ""])


def _listed(places: np.ndarray) -> list[list[float]]:
    return np.column_stack([(ORIGIN + places).real, (ORIGIN + places).imag]).round(1).tolist()


def _shape(kind: str, coordinates: object) -> str:
    feature = {"type": "Feature", "properties": {}, "geometry": {"type": kind, "coordinates": coordinates}}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"
