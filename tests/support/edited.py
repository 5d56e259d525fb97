"""A small project on disk for the tests of the editor, and the ways to edit it."""

import numpy as np
import shapely
from gis_files import EAST, NORTH, grid, write_lines, write_raster
from pydantic import TypeAdapter

from gradeline.editor.edits import Edit

TEXT = """\
# Two roads on a hillside.
format = 1
name = "Hillside <b>&"
units = "metric"
terrain = "ground.tif"  # flown in May

[design]
max_grade = 12  # for loaded trucks
min_radius = 20
segment_length = 40
station_spacing = 20

# The section.
[template]
width = 5
fill_slope = 1.5

[[materials]]
name = "soil"
excavation = 4
embankment = 2
cut_slope = 1

[[hauls]]
name = "dozer"
loading = 0
rate = 0.008

# From the surveyor.
[[roads]]
centreline = { file = "roads.geojson" }  # never changed

# The end.
"""
MAIN, SPUR = [(20, 40), (120, 40), (220, 40)], [(170, 40), (170, 120)]


def hillside(x, y):
    return 100 + 0.05 * (y - NORTH) + 1.5 * np.sin((x - EAST) / 25)


def at(x, y):
    return [EAST + x, NORTH + y]


def write_site(folder, text=TEXT, lines=None):
    write_raster(folder / "ground.tif", *grid(columns=60, rows=40, cell=4.0, surface=hillside))
    lines = lines or {"Main": MAIN, "Spur": SPUR}
    shapes = [shapely.LineString([at(*point) for point in line]) for line in lines.values()]
    write_lines(folder / "roads.geojson", shapes, list(lines))
    (folder / "project.toml").write_text(text, encoding="utf-8")
    return folder / "project.toml"


EDIT = TypeAdapter(Edit)


def edit(session, kind, **details):
    session.edit(EDIT.validate_python({"kind": kind, **details}))


def set_key(session, key, value, road=None):
    path = [int(step) if step.isdecimal() else step for step in key.split(".")]
    edit(session, "set", changes=[(path, value)], road=road)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
