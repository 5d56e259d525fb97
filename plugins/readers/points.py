"""Tables of points, which may be a survey of the ground, a centreline or places."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.sidecars import stated_crs
from gradeline.plugins.readers.sources import Located, Source
from gradeline.plugins.readers.tables import sheets
from gradeline.plugins.readers.tables.headings import GROUND, HEIGHT, Column, plain
from gradeline.plugins.readers.tables.table import Table, read_table

COLUMNS = (
    Column(
        "x",
        "coordinate",
        ("easting, eastings, east, e, x coord, point x, rechtswert, este", "longitude, lon, long, lng"),
    ),
    Column("y", "coordinate", ("northing, northings, north, n, y coord, point y, hochwert, norte", "latitude, lat")),
    Column("z", "coordinate", (f"{HEIGHT}, z coord, point z", GROUND), may_be_blank=True),
)
NUMBER = re.compile(r"[+-]?\d[\d.,\xa0]*(?:[eE][+-]?\d+)?")
ROWS_LOOKED_AT = 200
NORTHING_FIRST, EASTING_FIRST = {"y": 2, "x": 3, "z": 4}, {"x": 2, "y": 3, "z": 4}


def system_of(table: Table, path: Path, source: Located, context: ReadContext) -> str | None:
    """The stated system, or WGS 84 where the headings speak of latitude."""
    in_degrees = plain(table.layout.headings[table.layout.index["y"]]).startswith("lat")
    return stated_crs(path, source, context) or ("EPSG:4326" if in_degrees else None)


def read_points(path: Path, source: Source, context: ReadContext, wanted: Sequence[Column]) -> Table:
    """A table with `x`, `y` and `z` among its columns, or a surveyor's numbered points without headings."""
    try:
        return read_table(path, source, context, wanted, bare=("x", "y", "z"))
    except InputError:
        if source.columns or not any(map(_is_numbered, sheets.open_sheets(path, source))):
            raise
    easting_first = "penz" in path.name.lower()
    columns, other = (EASTING_FIRST, NORTHING_FIRST) if easting_first else (NORTHING_FIRST, EASTING_FIRST)
    order = "easting, northing" if easting_first else "northing, easting"
    context.warnings.append(
        f"{path}: it has no headings, and was read as point number, {order}, height. Give {_as_key(columns)} beside "
        f"the file's name to confirm it, or {_as_key(other)} for the other order."
    )
    return read_table(path, source.model_copy(update={"columns": columns}), context, wanted)


def _as_key(columns: dict[str, int]) -> str:
    return f"columns = {{ {', '.join(f'{key} = {number}' for key, number in columns.items())} }}"


def _is_numbered(sheet: sheets.Sheet) -> bool:
    """Whether it is a surveyor's point file: no headings, and a point's number or name before three numbers."""
    rows = []
    for _, cells in islice(sheet.rows(), ROWS_LOOKED_AT):
        texts = [sheets.as_text(cell) for cell in cells]
        if len(texts) > 3 and all(map(NUMBER.fullmatch, texts[1:4])):
            rows.append(texts)
        elif not rows and len(texts) > 3 and all(text[:1].isalpha() for text in texts[1:4]) and texts[0][:1] != "#":
            # Headings that are not known may give another order.
            return False
    names = [row[0] for row in rows]
    if len(rows) < 3 or len(set(names)) < len(names):
        return False
    if not all(map(NUMBER.fullmatch, names)):
        return True
    if not all(re.fullmatch(r"\d+(\.0*)?", name) for name in names):
        return False
    # The eastings of a grid with a fourth column count up too, but along one northing.
    counts_up = np.mean(np.diff([float(name) for name in names]) == 1) > 0.5
    described = any(len(row) > 4 and row[4] and not NUMBER.fullmatch(row[4]) for row in rows)
    return described or bool(counts_up and len({row[1] for row in rows}) > 1)
