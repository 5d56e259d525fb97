"""What the tables of station and height share: which rows are one road's, and whether they are in order."""

import re
import unicodedata

import numpy as np

from gradeline.plugin import ReadContext, tolerances
from gradeline.plugins.arrays import Ints
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.screening import is_sentinel
from gradeline.plugins.readers.tables.table import Table

ROAD = Column(
    "road",
    "text",
    ("road name, alignment, alignment name, route",),
    required=False,
    within=("road, rd, alignment, route, street, strasse, weg, achse, axe, eje, camino, strada, väg, vei, droga",),
    qualifiers="name id no nr number nom nombre nome",
)


def as_typed(name: str) -> str:
    """A name without the differences that do not show: the kind and number of spaces, and how accents are stored."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def rows_by_road(table: Table, context: ReadContext) -> dict[str, Ints]:
    if not any(table.texts.get("road", ())):
        return {"": np.arange(len(table.numbers["station"]))}
    rows: dict[str, list[int]] = {}
    name, spellings = "", {"": ""}
    for row, text in enumerate(table.texts["road"]):
        # The apostrophe keeps a spreadsheet from taking a name for a formula. A blank continues the road above.
        name = re.sub(r"^'(?=[=+\-@\t'])", "", text) or name
        rows.setdefault(spellings.setdefault(as_typed(name), name), []).append(row)
    if "" in rows:
        table.problems.append((0, "'road' has no value. Enter the road's name."))
    sheet = table.layout.sheet
    if sheet.assumed_encoding and (doubtful := [name for name in rows if not name.isascii()]):
        context.warnings.append(
            f"{sheet.file}: the file is not in UTF-8, so it was read in the code page {sheet.assumed_encoding}. "
            f"If '{doubtful[0]}' is not the road's name, save it as UTF-8."
        )
    return {name: np.array(members) for name, members in rows.items()}


def row_before(roads: dict[str, Ints], count: int) -> Ints:
    """For each row, the one before it on the same road, or -1."""
    before = np.full(count, -1)
    for rows in roads.values():
        before[rows[1:]] = rows[:-1]
    return before


def check_points(table: Table, roads: dict[str, Ints], key: str, tolerance: float, context: ReadContext) -> None:
    station = table.numbers["station"]
    before = row_before(roads, len(station))
    step = np.where(before >= 0, station - station[before], np.inf)
    table.object_to(
        step < -tolerance,
        lambda row: (
            f"station {station[row]:.10g} comes after {station[before[row]]:.10g}, out of order. "
            "Sort the rows by station."
        ),
    )
    table.object_to(
        (step >= -tolerance) & (step <= max(tolerance, tolerances.ROUNDING)),
        lambda row: f"station {station[row]:.10g} is repeated. Keep one row for it.",
    )
    refuse_sentinels(table, key, context)
    for name, rows in [(name, rows) for name, rows in roads.items() if len(rows) < 2][:5]:
        road = f"the road {name[:60]!r}" if name else "the road"
        table.problems.append((int(rows[0]), f"this is the only station of {road}. Give two or more."))
    table.raise_problems()


def refuse_sentinels(table: Table, key: str, context: ReadContext) -> None:
    as_written = table.numbers[key] * context.units.metres / table.stated.get(key, context.units.metres)
    table.object_to(
        is_sentinel(as_written),
        lambda row: f"'{key}' is {as_written[row]:g}, which stands for no data. Enter the height, or remove the row.",
    )
