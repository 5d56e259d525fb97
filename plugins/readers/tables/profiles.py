"""Design profiles: tables of PVIs."""

from pathlib import Path

from gradeline.plugin import Profile, ReadContext, TableSource
from gradeline.plugins.readers.tables.curves import CURVE_COLUMNS, curve_halves
from gradeline.plugins.readers.tables.headings import AT_PVI, HEIGHT, ON_CENTRELINE, STATION_COLUMN, Column
from gradeline.plugins.readers.tables.roads import ROAD, check_points, row_before, rows_by_road
from gradeline.plugins.readers.tables.table import read_table

ELEVATION = Column(
    "elevation",
    "length",
    ("design, design elevation, design level, pvi elevation, finished grade, finished, proposed, fg, frl, fgl", HEIGHT),
    fillers=f"{ON_CENTRELINE} {AT_PVI} design finished proposed surface level elevation elev height rl z",
)
COLUMNS = (STATION_COLUMN, ELEVATION, *CURVE_COLUMNS, ROAD)


def read_profiles(path: Path, source: TableSource, context: ReadContext) -> dict[str, Profile]:
    table = read_table(path, source, context, COLUMNS, bare=("station", "elevation", "curve_length"))
    roads = rows_by_road(table, context)
    check_points(table, roads, "elevation", 0.0, context)
    station, elevation = table.numbers["station"], table.numbers["elevation"]
    before, after = curve_halves(table, row_before(roads, len(station)), context)
    return {name: Profile(station[rows], elevation[rows], before[rows], after[rows]) for name, rows in roads.items()}
