"""The demonstration project: forest roads on a generated hillside, written as the files a designer would have."""

import cmath
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.files.staging import staged

PROJECT = """\
# Five forest roads on a generated hillside. Edit anything here, then run:
#
#     gradeline solve project.toml --out results
#
# The prices are plausible, not published. Put in your own.
format = 1
name = "Cedar Ridge forest roads"
units = "metric"          # m, m2 and m3; prices are per m3, in any currency

[design]
max_grade = 10            # percent, up and down
min_k_crest = 3           # metres of curve per percent of grade change
min_k_sag = 5
segment_length = 50       # the shortest vertical curve
station_spacing = 10
max_cut = 7               # how far the profile may lie below the ground at the centreline
max_fill = 7              # and above it

[template]
width = 6
depth = 0.3               # the formation lies this far below the profile, to leave room for gravel
fill_slope = 1.5          # horizontal per vertical
crossfall = 3             # percent, from the crown to each edge
ditch_depth = 0.3         # dug only on a side that is in cut
stripping = 0.2           # the topsoil is dug out under fills too

[terrain]
file = "terrain.xml"      # a LandXML surface; a GeoTIFF or survey points would do too

# The ground from the top down. Each cubic metre pays its excavation once and its embankment once.
[[materials]]
name = "topsoil"
thickness = 0.2
cut_slope = 1.25
excavation = 2.5
embankment = 1
usable = false            # never goes into the road

[[materials]]
name = "soil"
thickness = 1.2
cut_slope = 1
excavation = 4
embankment = 2
fill_factor = 0.9         # compacted volume per bank volume: it shrinks

[[materials]]
name = "rock"
cut_slope = 0.5
excavation = 19
embankment = 3
fill_factor = 1.25        # it swells

# Each move takes the cheapest of these: loading + rate x distance.
[[hauls]]
name = "dozer"
loading = 0
rate = 0.012

[[hauls]]
name = "scraper"
loading = 0.8
rate = 0.004

[[hauls]]
name = "truck"
loading = 1.8
rate = 0.0015

# Every alignment in the file becomes a road. The junctions are found where they meet.
[[roads]]
centreline = { file = "roads.xml" }

# An entry with only a name adds rules to one of those roads.
[[roads]]
name = "Mainline"
design = { max_grade = 8 }                            # loaded trucks use it
clearances = [{ name = "Creek culvert", station = 600, clearance = 3.5 }]

[[roads]]
name = "Landing Spur"
ranges = [{ from = 380, to = 440, max_grade = 3 }]    # level enough to load on
quantities = [{ station = 410, fill = 3000 }]         # the log landing, whatever the profile

[[pits]]
name = "Borrow pit"
kind = "borrow"
material = "soil"
road = "Landing Spur"
station = 430
capacity = 1500           # bank volume
dead_haul = 15            # metres from the pit to the road
price = 0.1               # added to each cubic metre

[[pits]]
name = "Spoil site"
kind = "waste"
road = "Ridge Loop"
station = 500
dead_haul = 30

# The surcharge for digging or dumping beside the road. Write false to forbid it.
[roadside]
borrow = 6
waste = 3
"""

# The south-west corner, as easting + i northing. The layout below is measured from it, in metres.
ORIGIN = 512_000 + 5_430_000j
WIDTH, HEIGHT, CELL = 1500, 860, 10
# Centre, width across, length up the hill and height of each knoll, spur or gully.
RELIEF = [
    (330 + 300j, 95, 330, 9.0),
    (640 + 250j, 42, 420, -8.0),
    (900 + 420j, 110, 300, 10.0),
    (1170 + 300j, 50, 300, -6.0),
    (1380 + 560j, 130, 200, 8.0),
    (420 + 690j, 150, 110, 6.0),
]
# Each road's points of intersection. A road's name and a station stand for the place where it meets that road.
ROADS: dict[str, list[complex | tuple[str, float]]] = {
    "Mainline": [60 + 190j, 320 + 170j, 490 + 245j, 650 + 300j, 890 + 240j, 1160 + 370j, 1430 + 350j],
    "Ridge Loop": [("Mainline", 330), 470 + 350j, 640 + 500j, 890 + 480j, 1090 + 520j, ("Mainline", 1290)],
    "Landing Spur": [("Ridge Loop", 440), 560 + 590j, 430 + 570j, 250 + 610j],
    "Creek Spur": [("Mainline", 820), 950 + 130j, 1130 + 150j, 1290 + 90j],
    "Lookout Road": [("Ridge Loop", 700), 1050 + 620j, 1200 + 660j, 1390 + 650j],
}
RADIUS = 110.0

HEADER = """\
<?xml version="1.0" encoding="UTF-8"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="2000-01-01" time="00:00:00">
<Units><Metric linearUnit="meter" areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" \
pressureUnit="HPA"/></Units>"""

# A start, an end and, for an arc, its centre and the angle it turns to the left.
Element = tuple[complex, complex, complex, float]


def write_demo(folder: Path) -> Path:
    """Write the demonstration project into `folder`, and return its project file. An edited one is left as it is."""
    return write_files(
        folder, "project.toml", PROJECT, {"terrain.xml": "\n".join(_terrain()), "roads.xml": "\n".join(_roads())}
    )


def write_files(folder: Path, project_name: str, project_text: str, data: dict[str, str]) -> Path:
    project, files = folder / project_name, data | {project_name: project_text}
    if project.exists() and not _holds(project, project_text):
        return project
    # Data beside an unchanged project may have been edited, and data without one belongs to someone else.
    for name in files if not project.exists() else ():
        if (folder / name).exists() and not _holds(folder / name, files[name]):
            raise InputError(f"{folder / name}: the demo would overwrite this file. Choose another folder.")
    with staged(folder) as scratch:
        for name, text in files.items():
            if not (folder / name).exists():
                (scratch / name).write_text(text, encoding="utf-8")
    return project


def _holds(file: Path, text: str) -> bool:
    try:
        return file.read_text(encoding="utf-8") == text
    except (OSError, UnicodeError):
        return False


def _ground(x: Floats, y: Floats) -> Floats:
    """A hillside that rises to the north, with spurs, gullies and smaller undulations."""
    height = 420 + 0.13 * y + 1.3 * np.sin(x / 31 + y / 83) + 0.9 * np.sin(x / 19 - y / 47 + 2) + 2 * np.sin(y / 45)
    for centre, across, along, rise in RELIEF:
        height += rise * np.exp(-(((x - centre.real) / across) ** 2) - ((y - centre.imag) / along) ** 2)
    return height


def _terrain() -> Iterator[str]:
    x, y = np.meshgrid(np.arange(0.0, WIDTH + 1, CELL), np.arange(0.0, HEIGHT + 1, CELL))
    points = zip((y + ORIGIN.imag).flat, (x + ORIGIN.real).flat, _ground(x, y).flat, strict=True)
    yield HEADER
    yield '<Surfaces><Surface name="Ground"><Definition surfType="TIN"><Pnts>'
    for number, (northing, easting, height) in enumerate(points, 1):
        yield f'<P id="{number}">{northing:.0f} {easting:.0f} {height:.3f}</P>'
    yield "</Pnts><Faces>"
    row = x.shape[1]
    for corner in np.arange(1, x.size + 1).reshape(x.shape)[:-1, :-1].ravel().tolist():
        yield f"<F>{corner} {corner + 1} {corner + row + 1}</F><F>{corner} {corner + row + 1} {corner + row}</F>"
    yield "</Faces></Definition></Surface></Surfaces></LandXML>\n"


def _rounded(corners: list[complex]) -> Iterator[Element]:
    """The lines between these corners, with an arc at each inner one."""
    reached = corners[0]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        entry, leave = (corner - before) / abs(corner - before), (after - corner) / abs(after - corner)
        turn = cmath.phase(leave / entry)
        tangent = RADIUS * math.tan(abs(turn) / 2)
        start, end = corner - tangent * entry, corner + tangent * leave
        yield reached, start, 0j, 0.0
        yield start, end, start + 1j * entry * math.copysign(RADIUS, turn), turn
        reached = end
    yield reached, corners[-1], 0j, 0.0


def _length(element: Element) -> float:
    start, end, _, turn = element
    return RADIUS * abs(turn) or abs(end - start)


def _place(elements: list[Element], station: float) -> complex:
    for element in elements:
        if (share := station / _length(element)) <= 1:
            break
        station -= _length(element)
    start, end, centre, turn = element
    return centre + (start - centre) * cmath.exp(1j * turn * share) if turn else start + (end - start) * share


def _point(tag: str, place: complex) -> str:
    return f"<{tag}>{(ORIGIN + place).imag:.6f} {(ORIGIN + place).real:.6f}</{tag}>"


def _roads() -> Iterator[str]:
    laid: dict[str, list[Element]] = {}
    yield HEADER
    yield "<Alignments>"
    for name, corners in ROADS.items():
        laid[name] = list(_rounded([_place(laid[at[0]], at[1]) if isinstance(at, tuple) else at for at in corners]))
        yield f'<Alignment name="{name}" staStart="0" length="{sum(map(_length, laid[name])):.6f}"><CoordGeom>'
        for start, end, centre, turn in laid[name]:
            if turn:
                points = _point("Start", start) + _point("Center", centre) + _point("End", end)
                yield f'  <Curve rot="{"ccw" if turn > 0 else "cw"}" radius="{RADIUS:g}">{points}</Curve>'
            else:
                yield f"  <Line>{_point('Start', start)}{_point('End', end)}</Line>"
        yield "</CoordGeom></Alignment>"
    yield "</Alignments></LandXML>\n"
