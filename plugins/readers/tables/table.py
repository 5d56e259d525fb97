"""A table's columns as arrays in the project's units, and the line that each row came from."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.arrays import Bools, Floats
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.headings import unit_named, unknown_unit
from gradeline.plugins.readers.sources import Source
from gradeline.plugins.readers.tables.layout import find_layout
from gradeline.plugins.readers.tables.matching import Layout
from gradeline.plugins.readers.tables.numbers import OTHER, Numbers
from gradeline.plugins.readers.tables.rows import square
from gradeline.plugins.readers.tables.sheets import MOST_ROWS, SPACES, as_text, open_sheets

LARGEST = 1e12
"""No length or area is larger, and products of such numbers stay finite."""
BLOCK = 500
SHOWN = 5


@dataclass
class Table:
    layout: Layout
    numbers: dict[str, Floats]
    texts: dict[str, list[str]]
    stated: dict[str, float]
    """Metres in the unit that a column's heading or cells state. Coordinates are left as the file has them."""
    problems: list[tuple[int, str]]
    in_degrees: bool = False
    """Whether its coordinates are written as angles."""

    def object_to(self, rows: Bools, sentence: Callable[[int], str]) -> None:
        """Note a problem on each of these rows; only the first few of a kind are spelt out."""
        found = np.flatnonzero(rows)
        for rank, row in enumerate(found[:SHOWN], 1):
            more = f" There are {len(found):,} such rows." if rank == SHOWN < len(found) else ""
            self.problems.append((int(row), sentence(int(row)) + more))

    def raise_problems(self) -> None:
        if self.problems:
            self.problems.sort()
            wanted = {row for row, _ in self.problems}
            rows = enumerate(islice(self.layout.data_rows(), max(wanted) + 1))
            lines = {row: line for row, (line, _) in rows if row in wanted}
            place = self.layout.sheet.place
            raise InputError(*(f"{place(lines.get(row, row))}: {sentence}" for row, sentence in self.problems))


def read_table(
    path: Path,
    source: Source,
    context: ReadContext,
    columns: Sequence[Column],
    bare: Sequence[str] = (),
    check: Callable[[Layout], list[str]] = lambda layout: [],
    most_rows: int = MOST_ROWS,
) -> Table:
    layout = find_layout(path, open_sheets(path, source, most_rows), source, columns, bare, check)
    for decision in layout.decisions:
        decision.say(path, f"columns.{decision.column.key}", "column", context, layout.sheet.file)
    present = [column for column in columns if column.key in layout.index]
    table = Table(layout, {}, {}, _stated_units(layout, present), [])
    if not _read_clean(table, present, source.decimal):
        _read_cells(table, present, source.decimal, context)
    for column in (column for column in present if column.measure != "text"):
        _check_and_convert(table, column, context)
    table.raise_problems()
    return table


def filled_down(values: Floats) -> Floats:
    """Blanks take the value above, as under a merged cell."""
    blank = np.isnan(values)
    return values[np.maximum.accumulate(np.where(blank, 0, np.arange(len(values))))] if blank.any() else values


def _stated_units(layout: Layout, columns: list[Column]) -> dict[str, float]:
    stated, problems = {}, []
    for column in columns:
        if (text := layout.units.get(column.key, "").strip()) and column.measure != "text":
            unit, power = unit_named(text), 2 if column.measure == "area" else 1
            if unit is not None and unit[1] == power:
                stated[column.key] = unit[0]
            elif unit is not None or (unknown_unit(text) and not re.match("deg|[xyz]$", text.lower())):
                problems.append(
                    f"{layout.sheet.place(layout.line)}: the column '{column.key}' is in {text!r}, which is not a unit "
                    f"of {'area. Use m2 or ft2' if power == 2 else 'length. Use m or ft'}, or remove it."
                )
    if problems:
        raise InputError(*problems)
    return stated


def _check_and_convert(table: Table, column: Column, context: ReadContext) -> None:
    values = table.numbers[column.key]
    if not column.may_be_blank:
        table.object_to(np.isnan(values), lambda row: f"'{column.key}' has no value. Enter one, or remove the row.")
    if column.measure not in ("coordinate", "height"):
        table.object_to(np.abs(values) > LARGEST, lambda row: f"'{column.key}' is too large. Correct {values[row]:g}.")
        if column.key in table.stated:
            scale = table.stated[column.key] / context.units.metres
            table.numbers[column.key] = np.clip(values, -LARGEST, LARGEST) * scale ** (1 + (column.measure == "area"))


def _read_clean(table: Table, columns: list[Column], decimal: str | None) -> bool:
    """Read a file of nothing but plain numbers in one go. False leaves it to be read cell by cell."""
    layout, sheet = table.layout, table.layout.sheet
    if sheet.delimiter is None or any(column.measure == "text" for column in columns):
        return False
    data, start = sheet.data, 0
    for _ in range(layout.line):
        start = data.find(b"\n", start) + 1 or len(data)
    marks = [mark for mark in ".," if mark != sheet.delimiter and data.find(mark.encode(), start) >= 0]
    if len(marks) > 1 or (marks and decimal == OTHER[marks[0]]) or data.count(b"\n") > MOST_ROWS:
        return False
    in_doubt = marks and decimal is None and (marks == [","] or sheet.delimiter == ";")
    if in_doubt and not re.compile(rb"[.,](?:\d\d?\b|\d{4})|\b0[.,]").search(data, start):
        return False
    body = io.BytesIO(data.replace(b",", b".") if marks == [","] else data)
    body.seek(start)
    try:
        with warnings.catch_warnings(action="ignore"):
            delimiter = None if sheet.delimiter == SPACES else sheet.delimiter
            values = np.loadtxt(body, delimiter=delimiter, comments=None, quotechar='"', ndmin=2, encoding="utf-8")
    except ValueError:
        return False
    if not len(values) or values.shape[1] != len(layout.headings) or not np.isfinite(values).all():
        return False
    square(layout, columns, list(islice(layout.data_rows(), BLOCK)), decimal)
    table.numbers = {column.key: values[:, layout.index[column.key]] for column in columns}
    return True


def _read_cells(table: Table, columns: list[Column], decimal: str | None, context: ReadContext) -> None:
    layout, sheet = table.layout, table.layout.sheet
    readers = {
        column.key: Numbers(column, decimal, table.stated.get(column.key), context.units.metres)
        for column in columns
        if column.measure != "text"
    }
    table.texts = {column.key: [] for column in columns if column.measure == "text"}
    rows, count = layout.data_rows(), 0
    while block := list(islice(rows, BLOCK)):
        count += len(block)
        if count > MOST_ROWS:
            raise InputError(f"{sheet.file}: there are over {MOST_ROWS:,} rows. Thin the table, or split it.")
        square(layout, columns, block, decimal)
        by_column = list(zip(*(cells for _, cells in block), strict=False))
        for key, reader in readers.items():
            reader.add(by_column[layout.index[key]])
        for key, texts in table.texts.items():
            texts += map(as_text, by_column[layout.index[key]])
        if any(reader.faults for reader in readers.values()):
            break
    if not count:
        raise InputError(f"{sheet.place(layout.line)}: there are no rows under the headings. Add the data.")
    marks = {mark for reader in readers.values() for mark in reader.marks}
    for key, reader in readers.items():
        table.numbers[key] = reader.finish(marks, sheet.delimiter)
        table.problems += [(row, f"'{key}' {sentence}") for row, sentence in reader.faults[:SHOWN]]
        table.in_degrees |= reader.in_degrees
        if reader.stated is not None:
            table.stated[key] = reader.stated
