"""Tables of points, which may be a survey of the ground, a centreline or places."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.headings import system_named
from gradeline.plugins.readers.choosing.values import HIGHEST, Values
from gradeline.plugins.readers.choosing.vocabulary import NAMES_LATITUDE, X, Y, Z
from gradeline.plugins.readers.sidecars import stated_crs
from gradeline.plugins.readers.sources import Located, Source
from gradeline.plugins.readers.tables import sheets
from gradeline.plugins.readers.tables.numbers import roughly
from gradeline.plugins.readers.tables.table import Table, read_table

# A height that has no effect needs no choosing, and may be anything.
UNUSED_Z = Column("z", "text", required=False)
IN_PLAN = (X, Y, UNUSED_Z)
WITH_HEIGHTS = (X, Y, Z)
MOST_POINTS = 5_000_000
NUMBER = re.compile(r"[+-]?\d[\d.,' \xa0\u202f]*(?:[eE][+-]?\d+)?")
ROWS_LOOKED_AT = 5000
ORDER_GUESSED = "it has no headings, and was read as point number"
XYZ = {"x": 1, "y": 2, "z": 3}
NORTHING_FIRST, EASTING_FIRST = {"y": 2, "x": 3, "z": 4}, {"x": 2, "y": 3, "z": 4}


def system_of(table: Table, path: Path, source: Located, context: ReadContext) -> str | None:
    """The stated system, or else one that the headings name. Latitudes with no datum are in WGS 84."""
    heading = table.layout.headings[table.layout.index["y"]]
    return stated_crs(path, source, context) or system_named(heading, in_degrees(table))


def in_degrees(table: Table) -> bool:
    return table.in_degrees or bool(NAMES_LATITUDE.match(table.layout.headings[table.layout.index["y"]]))


def read_points(
    path: Path, source: Source, context: ReadContext, wanted: Sequence[Column], most: int = MOST_POINTS
) -> Table:
    """A table with `x`, `y` and `z` among its columns, or one of numbers without headings."""
    try:
        return read_table(path, source, context, wanted, bare=("x", "y", "z"), most_rows=most)
    except InputError:
        orders = (_orders(sheet, path) for sheet in sheets.open_sheets(path, source, most))
        if source.columns or not (found := next(filter(None, orders), None)):
            raise
    if found[0] == XYZ and found[1:]:
        sentence = f"{path}: it has no headings, and its first column could be the eastings or the points' numbers."
        raise context.ambiguity(path, "columns", found, sentence)
    if found == [XYZ]:
        sentence = f"{path}: it has no headings, so its first three columns are read as x, y and z, and not the rest."
        context.chose(path, "columns", XYZ, (), sentence)
    else:
        # Only the place of the other files can settle the order, which `init` tries.
        order = "easting, northing" if found[0] == EASTING_FIRST else "northing, easting"
        context.warnings.append(
            f"{path}: {ORDER_GUESSED}, {order}, height. Give {_as_key(found[0])} "
            f"beside the file's name to confirm it, or {_as_key(found[1])} for the other order."
        )
    return read_table(path, source.model_copy(update={"columns": found[0]}), context, wanted, most_rows=most)


def _as_key(columns: dict[str, int]) -> str:
    return f"columns = {{ {', '.join(f'{key} = {number}' for key, number in columns.items())} }}"


def _orders(sheet: sheets.Sheet, path: Path) -> list[dict[str, int]]:
    """The ways to read four or more columns without headings, the likeliest first; none for any other table."""
    rows = []
    for _, cells in islice(sheet.rows(), ROWS_LOOKED_AT):
        texts = [sheets.as_text(cell) for cell in cells]
        if len(texts) > 3 and all(map(NUMBER.fullmatch, texts[1:3])):
            rows.append(texts)
        elif not rows and len(texts) > 3 and all(text[:1].isalpha() for text in texts[1:4]) and texts[0][:1] != "#":
            # Headings that are not known may give another order.
            return []
    if len(rows) < 3:
        return []
    first, second, third, fourth = (
        Values(np.array([roughly(text, "") if NUMBER.fullmatch(text) else np.nan for text in texts]), texts)
        for texts in islice(zip(*rows, strict=False), 4)
    )
    numbered = [EASTING_FIRST, NORTHING_FIRST] if "penz" in path.name.lower() else [NORTHING_FIRST, EASTING_FIRST]
    could_be_xyz = (
        len(first.known) > 0.9 * len(rows) and first.distinct > 1 and np.median(np.abs(third.known)) < HIGHEST
    )
    could_be_numbered = fourth.are_numbers and first.are_names and not (first.known % 1).any()
    if not (could_be_xyz and could_be_numbered):
        return [XYZ] if could_be_xyz else numbered if could_be_numbered else []
    # On a local grid, whole eastings and point numbers look alike. Eastings count up only along one northing.
    described = any(len(row) > 4 and row[4] and not NUMBER.fullmatch(row[4]) for row in rows)
    if described or (first.count_up and len(set(second.texts[:200])) > 1):
        return numbered
    return [XYZ] if first.known.min() > HIGHEST and not first.count_up else [XYZ, *numbered]
