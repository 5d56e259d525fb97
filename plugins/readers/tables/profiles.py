"""Ground profiles and design profiles: tables of station and height."""

import re
from pathlib import Path

import numpy as np

from gradeline.plugin import ROUNDING, InputError, Ints, Profile, ReadContext, TableSource, is_sentinel, suggest
from gradeline.plugins.readers.tables.headings import GROUND, HEIGHT, STATION, Column
from gradeline.plugins.readers.tables.table import Table, read_table

ROAD = Column("road", "text", ("road name, alignment, alignment name, route",), required=False)
DESIGN = "design, design elevation, design level, pvi elevation, finished grade, finished level, proposed, fg, frl"
GROUND_COLUMNS = (Column("station", "station", STATION), Column("ground", "length", (GROUND, HEIGHT)), ROAD)
PROFILE_COLUMNS = (
    Column("station", "station", STATION),
    Column("elevation", "length", (DESIGN, HEIGHT)),
    Column("curve_length", "length", ("vertical curve length, vc length, curve, lvc, vcl",), False, may_be_blank=True),
    ROAD,
)


def read_ground(path: Path, source: TableSource, context: ReadContext) -> Profile:
    if "elevation" in source.columns:
        columns = {"ground" if key == "elevation" else key: heading for key, heading in source.columns.items()}
        source = source.model_copy(update={"columns": columns})
    table = read_table(path, source, context, GROUND_COLUMNS, bare=("station", "ground"))
    roads = _rows_by_road(table, context)
    if source.name is not None and "" not in roads:
        if source.name not in roads:
            raise InputError(f"{path}: there is no road '{source.name}'. {suggest(source.name, roads)}")
        roads = {source.name: roads[source.name]}
    if len(roads) > 1:
        raise InputError(f"{path}: this holds several roads, so give 'name' beside the file's. {suggest('', roads)}")
    [rows] = roads.values()
    _check_points(table, roads, "ground", context.units.station_tolerance, context)
    return Profile.symmetric(table.numbers["station"][rows], table.numbers["ground"][rows])


def read_profiles(path: Path, source: TableSource, context: ReadContext) -> dict[str, Profile]:
    table = read_table(path, source, context, PROFILE_COLUMNS, bare=("station", "elevation"))
    roads = _rows_by_road(table, context)
    _check_points(table, roads, "elevation", 0.0, context)
    station, elevation = table.numbers["station"], table.numbers["elevation"]
    length = np.nan_to_num(table.numbers.get("curve_length", np.zeros_like(station)))
    table.object_to(length < 0, lambda row: f"'curve_length' is {length[row]:g}. Give 0 or more, on a crest too.")
    before = _row_before(roads, len(station))
    inner = (before >= 0) & np.isin(np.arange(len(station)), before)
    table.object_to(~inner & (length > 0), lambda row: "a road's first or last PVI has a curve. Set its length to 0.")
    table.raise_problems()
    overlap = np.where(before >= 0, (length + length[before]) / 2 - (station - station[before]), 0)
    table.object_to(
        overlap > context.units.station_tolerance,
        lambda row: (
            f"the curves at stations {station[before[row]]:.10g} and {station[row]:.10g} overlap by "
            f"{overlap[row]:.3f}. Shorten one, or move the PVIs apart."
        ),
    )
    table.raise_problems()
    profiles = {}
    for name, rows in roads.items():
        # Rounding leaves curves that touch a hair too long.
        excess = np.maximum(overlap[rows], 0)
        fitted = np.maximum(length[rows] - 2 * np.maximum(excess, np.r_[excess[1:], 0]), 0)
        profiles[name] = Profile.symmetric(station[rows], elevation[rows], fitted)
    return profiles


def _rows_by_road(table: Table, context: ReadContext) -> dict[str, Ints]:
    if not any(table.texts.get("road", ())):
        return {"": np.arange(len(table.numbers["station"]))}
    rows: dict[str, list[int]] = {}
    name = ""
    for row, text in enumerate(table.texts["road"]):
        # The apostrophe keeps a spreadsheet from taking a name for a formula. A blank continues the road above.
        name = re.sub(r"^'(?=[=+\-@\t'])", "", text) or name
        rows.setdefault(name, []).append(row)
    if "" in rows:
        table.problems.append((0, "'road' has no value. Enter the road's name."))
    sheet = table.layout.sheet
    if sheet.assumed_encoding and (doubtful := [name for name in rows if not name.isascii()]):
        context.warnings.append(
            f"{sheet.file}: the file is not in UTF-8, so it was read in the code page {sheet.assumed_encoding}. "
            f"If '{doubtful[0]}' is not the road's name, save it as UTF-8."
        )
    return {name: np.array(members) for name, members in rows.items()}


def _row_before(roads: dict[str, Ints], count: int) -> Ints:
    """For each row, the one before it on the same road, or -1."""
    before = np.full(count, -1)
    for rows in roads.values():
        before[rows[1:]] = rows[:-1]
    return before


def _check_points(table: Table, roads: dict[str, Ints], key: str, tolerance: float, context: ReadContext) -> None:
    station, height = table.numbers["station"], table.numbers[key]
    before = _row_before(roads, len(station))
    step = np.where(before >= 0, station - station[before], np.inf)
    table.object_to(
        step < -tolerance,
        lambda row: (
            f"station {station[row]:.10g} comes after {station[before[row]]:.10g}, out of order. "
            "Sort the rows by station."
        ),
    )
    table.object_to(
        (step >= -tolerance) & (step <= max(tolerance, ROUNDING)),
        lambda row: f"station {station[row]:.10g} is repeated. Keep one row for it.",
    )
    as_written = height * context.units.metres / table.stated.get(key, context.units.metres)
    table.object_to(
        is_sentinel(as_written),
        lambda row: f"'{key}' is {as_written[row]:g}, which stands for no data. Enter the height, or remove the row.",
    )
    for name, rows in [(name, rows) for name, rows in roads.items() if len(rows) < 2][:5]:
        road = f"the road {name[:60]!r}" if name else "the road"
        table.problems.append((int(rows[0]), f"this is the only station of {road}. Give two or more."))
    table.raise_problems()
