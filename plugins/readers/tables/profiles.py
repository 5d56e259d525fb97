"""Design profiles: tables of PVIs, or of heights and grades at stations."""

from pathlib import Path

import numpy as np

from gradeline.plugin import Profile, ReadContext, TableSource
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.vocabulary import (
    AT_PVI,
    HEIGHT,
    MORE_HEIGHTS,
    OF_A_SIDE,
    OF_A_THING,
    OF_SOMETHING_ELSE,
    OF_THE_GROUND,
    ON_CENTRELINE,
    STATION_COLUMN,
)
from gradeline.plugins.readers.tables.curves import CURVE_COLUMNS, curve_halves
from gradeline.plugins.readers.tables.roads import ROAD, check_points, row_before, rows_by_road
from gradeline.plugins.readers.tables.samples import are_samples, profile_through
from gradeline.plugins.readers.tables.table import read_table

ELEVATION = Column(
    "elevation",
    "length",
    ("design, design elevation, design level, pvi elevation, finished grade, finished, proposed, fg, frl, fgl", HEIGHT),
    fillers=f"{ON_CENTRELINE} {AT_PVI} design finished proposed surface level elevation elev height rl z",
    within=("design, finished grade, frl, fgl, rasante, gradiente, projet", MORE_HEIGHTS),
    against=f"{OF_SOMETHING_ELSE}|{OF_THE_GROUND}|{OF_A_THING}|{OF_A_SIDE}|speed|curve",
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
    if (before + after).any() or not (written := table.texts.get("grade")):
        return profiles
    grade = np.array([_fraction(text) for text in written])
    for name, at in roads.items():
        if recovered := profile_through(station[at], elevation[at], grade[at]):
            profiles[name] = recovered
        elif (unread := np.isnan(grade[at])).any() and are_samples(station[at], elevation[at], grade[at]):
            row = at[unread][0]
            context.warnings.append(
                f"{table.layout.sheet.file}: the grade at station {station[row]:g} is {written[row]!r}, so the profile "
                "was read as straight lines between its stations. To keep its curves, write each grade like -1.5."
            )
    return profiles


def _fraction(percentage: str) -> float:
    """NaN unless it is a road's grade."""
    try:
        value = float(percentage.replace(",", ".").replace("\u2212", "-").rstrip("% "))
    except ValueError:
        return np.nan
    return value / 100 if abs(value) < STEEPEST else np.nan
