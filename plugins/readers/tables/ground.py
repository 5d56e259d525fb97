"""The ground of a road that has no place on the map: a profile, or cross-sections by station, offset and height."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gradeline.plugin import GroundSections, InputError, Profile, ReadContext, TableSource
from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.headings import plain, words
from gradeline.plugins.readers.choosing.vocabulary import GROUND_COLUMN, OF_A_SIDE, OF_SOMETHING_ELSE, STATION_COLUMN
from gradeline.plugins.readers.tables.dressing import CENTRE, SIDES
from gradeline.plugins.readers.tables.roads import ROAD, check_points, refuse_sentinels, rows_by_road
from gradeline.plugins.readers.tables.sides import side_columns, side_points
from gradeline.plugins.readers.tables.table import Table, filled_down, read_table
from gradeline.plugins.readers.tables.unread import report_unread

OFFSET = Column(
    "offset",
    "across",
    ("offsets, off, offs, os, across, abstand, achsabstand, déport, desplazamiento", "distance, dist"),
    required=False,
    may_be_blank=True,
    fillers="lateral horizontal cross from to the centreline centerline centre center line cl axis distance",
    within=("offset, offsets, abstand, achsabstand, déport, desplazamiento, odsunięcie, смещение",),
    qualifiers="l r lt rt left right",
    against=rf"{OF_SOMETHING_ELSE}|{OF_A_SIDE}|vertical|height",
)
SIDE = Column("side", "text", ("l r, lt rt, left right",), required=False)
COLUMNS = (replace(STATION_COLUMN, may_be_blank=True), GROUND_COLUMN, OFFSET, SIDE, ROAD)
# In metres: a vertical step, such as a kerb, leans by this much, so that offsets rise.
LEAN = 1e-4
# No ground beside a road falls away by this many times its distance.
SHEER = 5
UNREAD = (
    "For the ground beside the road, give each point a row with its 'offset', or give pairs of columns such as "
    "'Left offset' and 'Left level'."
)


def read_ground(path: Path, source: TableSource, context: ReadContext) -> Profile | GroundSections:
    if "elevation" in source.columns:
        columns = {"ground" if key == "elevation" else key: heading for key, heading in source.columns.items()}
        source = source.model_copy(update={"columns": columns})
    table = read_table(path, source, context, COLUMNS, bare=("station", "ground"))
    if "offset" not in table.numbers and (sides := side_columns(table.layout)):
        columns = source.columns | {column.key: number for column, number in sides.items()}
        table = read_table(path, source.model_copy(update={"columns": columns}), context, (*COLUMNS, *sides))
    if not _has_areas(table):
        report_unread(table.layout, path, UNREAD, context)
    roads = rows_by_road(table, context)
    if source.name is not None and "" not in roads:
        if source.name not in roads:
            raise InputError(f"{path}: there is no road '{source.name}'. {InputError.suggest(source.name, roads)}")
        roads = {source.name: roads[source.name]}
    if len(roads) > 1:
        raise context.ambiguity(path, "name", list(roads), f"{path}: this holds several roads: {listed(list(roads))}.")
    [rows] = roads.values()
    station, tolerance = table.numbers["station"], context.units.station_tolerance
    if "offset" in table.numbers:
        offset = _signed_offsets(table)
        same_station = np.abs(np.diff(filled_down(station[rows]))) <= tolerance
        if (same_station & (np.abs(np.diff(offset[rows])) > 0)).any():
            return _cross_sections(table, rows, offset, context)
        _remark_on_lone_offsets(table, rows, context)
    table.object_to(np.isnan(station), lambda row: "'station' has no value. Enter one, or remove the row.")
    check_points(table, roads, "ground", tolerance, context)
    if (points := side_points(table))[0].shape[1] > 1:
        return _one_row_each(table, rows, *points, context)
    return Profile.symmetric(station[rows], table.numbers["ground"][rows])


def _one_row_each(table: Table, rows: Ints, across: Floats, height: Floats, context: ReadContext) -> GroundSections:
    lacking = np.isnan(across) != np.isnan(height)
    table.object_to(
        lacking.any(1), lambda row: "a side has an offset or a height, but not both. Give both, or neither."
    )
    for key in [key for key in table.numbers if " height " in key]:
        refuse_sentinels(table, key, context)
    # Heights that are given from the centreline's would stand at the foot of a cliff.
    with np.errstate(all="ignore"):
        sheer = (np.abs(height - height[:, :1]) > SHEER * np.abs(across)).any(1)
    table.object_to(sheer, lambda row: "a side's height is far from the centreline's. Give heights, not differences.")
    table.raise_problems()
    lines = []
    for row in rows:
        known = np.isfinite(across[row])
        offsets, first = np.unique(across[row, known], return_index=True)
        lines.append((offsets, height[row, known][first]))
    station = table.numbers["station"][rows]
    return GroundSections(station, *zip(*_with_lone_points_widened(station, lines), strict=True))


def _has_areas(table: Table) -> bool:
    return any({"cut", "fill"} & set(words(heading)) for heading in table.layout.unused())


def _remark_on_lone_offsets(table: Table, rows: Ints, context: ReadContext) -> None:
    heading = table.layout.headings[table.layout.index["offset"]]
    if "off" in plain(heading) and np.nan_to_num(table.numbers["offset"][rows]).any() and not _has_areas(table):
        context.warnings.append(
            f"{table.layout.sheet.file}: each station has one row, so the column {heading[:60]!r} is passed over, and "
            "every height is taken to be the centreline's. In cross-sections, several rows share a station."
        )


def _cross_sections(table: Table, rows: Ints, offset: Floats, context: ReadContext) -> GroundSections:
    tolerance = context.units.station_tolerance
    if _has_areas(table):
        raise InputError(f"{table.layout.sheet.file}: this is an area table. Name it under 'sections', not 'ground'.")
    station = filled_down(table.numbers["station"])
    table.object_to(np.isnan(station), lambda row: "'station' has no value. Enter one, or remove the row.")
    table.object_to(np.isnan(offset), lambda row: "'offset' has no value. Enter one, with 0 on the centreline.")
    step = np.full(len(station), np.inf)
    step[rows[1:]] = np.diff(station[rows])
    table.object_to(step < -tolerance, lambda row: f"station {station[row]:.10g} is out of order. Sort the rows by it.")
    refuse_sentinels(table, "ground", context)
    table.raise_problems()

    sections = np.split(rows, np.flatnonzero(step[rows] > tolerance)[1:])
    if len(sections) < 2:
        raise InputError(f"{table.layout.sheet.file}: there is only one station. A road needs two or more.")
    lines = [_ground_line(table, section, offset, context) for section in sections]
    table.raise_problems()
    at = station[[section[0] for section in sections]]
    across, height = zip(*_with_lone_points_widened(at, lines), strict=True)
    return GroundSections(at, across, height)


def _signed_offsets(table: Table) -> Floats:
    """Positive to the right, where a column gives the side."""
    offset = table.numbers["offset"]
    if "side" not in table.texts:
        return offset
    sides = [plain(text) for text in table.texts["side"]]
    left, right = (np.array([SIDES.get(side) == sign for side in sides]) for sign in ("-", ""))
    unsaid = np.array([not side or side in CENTRE for side in sides])
    table.object_to(
        ~(left | right | unsaid) | (right & (offset < 0)),
        lambda row: f"the side is {table.texts['side'][row][:40]!r} at offset {offset[row]:g}. Write L or R to match.",
    )
    return np.where(left, -np.abs(offset), offset)


def _ground_line(table: Table, rows: Ints, offset: Floats, context: ReadContext) -> tuple[Floats, Floats]:
    """One section from left to right. Its rows may come in any order, such as outward on each side."""
    steps = np.diff(offset[rows])
    in_order = (steps >= 0).all() or (steps <= 0).all()
    ordered = rows[::-1] if (steps <= 0).all() else rows[np.argsort(offset[rows], kind="stable")]
    across, height = offset[ordered], table.numbers["ground"][ordered]
    again = np.r_[False, np.diff(across) == 0]
    step = again & np.r_[False, np.abs(np.diff(height)) > context.units.station_tolerance]
    problem = None
    if step.any() and not in_order:
        problem = f"has two heights at offset {across[step][0]:g}. Keep one, or give the left side negative offsets."
    elif not across[0] <= 0 <= across[-1]:
        problem = (
            f"runs from offset {across[0]:g} to {across[-1]:g}, and so misses the centreline. "
            "Add the height at offset 0; offsets are negative to the left."
        )
    if problem and len(table.problems) < 5:
        table.problems.append((int(rows[0]), f"the section that starts here {problem}"))
    kept = step | ~again
    lean = np.arange(kept.sum()) * LEAN / context.units.metres
    return np.maximum.accumulate(across[kept] - lean) + lean if step.any() else across[kept], height[kept]


def _with_lone_points_widened(station: Floats, lines: list[tuple[Floats, Floats]]) -> list[tuple[Floats, Floats]]:
    """A height on the centreline alone takes the cross slopes of the sections before and after it."""
    full = np.flatnonzero([len(across) > 1 for across, _ in lines])
    widened = list(lines)
    for lone in np.setdiff1d(np.arange(len(lines)), full) if full.size else ():
        place = float(np.interp(station[lone], station[full], np.arange(len(full))))
        behind, ahead = lines[full[int(place)]], lines[full[int(np.ceil(place))]]
        across = np.union1d(np.r_[behind[0], 0], ahead[0])
        shape = (1 - place % 1) * np.interp(across, *behind) + place % 1 * np.interp(across, *ahead)
        widened[lone] = across, shape - np.interp(0, across, shape) + lines[lone][1][0]
    return widened
