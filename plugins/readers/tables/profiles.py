"""Design profiles: tables of PVIs, or of heights and grades at stations."""

from pathlib import Path

import numpy as np

from gradeline.plugin import Floats, Profile, ReadContext, TableSource
from gradeline.plugins.readers.tables.curves import CURVE_COLUMNS, curve_halves
from gradeline.plugins.readers.tables.headings import AT_PVI, HEIGHT, ON_CENTRELINE, STATION_COLUMN, Column
from gradeline.plugins.readers.tables.roads import ROAD, check_points, row_before, rows_by_road
from gradeline.plugins.readers.tables.samples import profile_through
from gradeline.plugins.readers.tables.table import read_table

ELEVATION = Column(
    "elevation",
    "length",
    ("design, design elevation, design level, pvi elevation, finished grade, finished, proposed, fg, frl, fgl", HEIGHT),
    fillers=f"{ON_CENTRELINE} {AT_PVI} design finished proposed surface level elevation elev height rl z",
)
# As text, since a table of PVIs may have anything under this heading, and does not need it.
GRADE = Column("grade", "text", ("grade percent, grade pct, gradient",), required=False)
COLUMNS = (STATION_COLUMN, ELEVATION, *CURVE_COLUMNS, ROAD, GRADE)
# In percent. A larger number is no grade of a road.
STEEPEST = 1000


def read_profiles(path: Path, source: TableSource, context: ReadContext) -> dict[str, Profile]:
    table = read_table(path, source, context, COLUMNS, bare=("station", "elevation", "curve_length"))
    roads = rows_by_road(table, context)
    check_points(table, roads, "elevation", 0.0, context)
    station, elevation = table.numbers["station"], table.numbers["elevation"]
    before, after = curve_halves(table, row_before(roads, len(station)), context)
    profiles = {name: Profile(station[at], elevation[at], before[at], after[at]) for name, at in roads.items()}
    if not (before + after).any() and (grade := _fractions(table.texts.get("grade", []))).size:
        for name, at in roads.items():
            profiles[name] = profile_through(station[at], elevation[at], grade[at]) or profiles[name]
    return profiles


def _fractions(percentages: list[str]) -> Floats:
    """Empty unless every cell is a number."""
    try:
        values = np.array([float(text.replace(",", ".").replace("\u2212", "-").rstrip("% ")) for text in percentages])
    except ValueError:
        return np.empty(0)
    return values / 100 if (np.abs(values) < STEEPEST).all() else np.empty(0)
