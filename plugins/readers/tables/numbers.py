"""Numbers as people write them: either decimal mark, grouped thousands, and stations such as 1+234.5."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gradeline.plugin import Floats
from gradeline.plugins.readers.tables.sheets import Cell

OTHER = {".": ",", ",": "."}
# One mark before three digits is a decimal mark in one country, and parts the thousands in another.
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
EITHER_WAY_LINE = re.compile(rf"^{EITHER_WAY.pattern}$", re.MULTILINE)
NUMBER = {
    mark: re.compile(rf"[+-]?(?:\d*|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")
    for mark, other in OTHER.items()
}
PLUS_STATION = re.compile(r"(?:[A-Za-z]{1,3}\.? ?)?(-?)(\d{1,9}) ?\+ ?(\d{1,9})(?:([.,])(\d*))?")
LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None, "\u200e": None})


@dataclass
class Numbers:
    """One column, read a block at a time. Cells that read either way wait until the whole file has been seen."""

    decimal: str | None
    station_digits: int | None = None
    """Digits after the plus sign, in a column of stations."""
    blocks: list[Floats] = field(default_factory=list)
    count: int = 0
    faults: list[tuple[int, str]] = field(default_factory=list)
    marks: set[str] = field(default_factory=set)
    """Decimal marks that a cell has proved."""
    grouped: bool = False
    whole: bool = False
    """Whether a cell has had no mark at all, as 950 would beside 1.000."""
    plus_stations: bool = False
    last_station: tuple[str | None, float] = (None, 0.0)
    """An area table repeats each station many times."""
    doubtful: "dict[str, array[int]]" = field(default_factory=dict)
    examples: dict[str, str] = field(default_factory=dict)

    def add(self, cells: Sequence[Cell]) -> None:
        """Blank cells become NaN."""
        values = self._read_plain(cells)
        if values is None:
            values = np.array([self._read(cell, row) for row, cell in enumerate(cells, self.count)], float)
        self.blocks.append(values)
        self.count += len(cells)

    def _read_plain(self, cells: Sequence[Any]) -> Floats | None:
        """The block in one go, if it has only digits, signs and one kind of mark that nothing speaks against."""
        try:
            text = "\n".join(cells)
            mark = "," if "," in text else "."
            if text.encode().translate(None, b"0123456789-\n" + mark.encode()):
                return None
            values = np.array([cell.replace(",", ".") for cell in cells] if mark == "," else cells, float)
        except (TypeError, ValueError):
            return None
        marked = text.count(mark)
        if marked and OTHER[mark] in (self.decimal or self.marks):
            return None
        self.whole |= marked < len(cells)
        if marked and (self.decimal or self.marks or len(EITHER_WAY_LINE.findall(text)) < marked):
            self.marks.add(mark)
        elif marked:
            rows = [row for row, cell in enumerate(cells, self.count) if mark in cell]
            self.doubtful.setdefault(mark, array("q")).extend(rows)
            self.examples.setdefault(mark, cells[rows[0] - self.count])
        return values

    def _read(self, cell: Cell, row: int) -> float:
        if not isinstance(cell, str):
            self.whole = True
            return cell
        text = cell.strip()
        if not text.isascii():
            text = unicodedata.normalize("NFKC", text).translate(LOOKALIKES).strip()
        if not text:
            return np.nan
        if text[0] in "'=":  # ways to make a spreadsheet keep a cell as text
            text = text[1:].strip('"')
        if text == self.last_station[0]:
            return self.last_station[1]
        if self.station_digits and "+" in text and (station := PLUS_STATION.fullmatch(text)):
            self.last_station = text, self._station(station, row)
            return self.last_station[1]
        if self.decimal is None and (either := EITHER_WAY.fullmatch(text)):
            self.doubtful.setdefault(either[1], array("q")).append(row)
            self.examples.setdefault(either[1], text)
            return float(text.replace(",", "."))
        for mark in self.decimal or ".,":
            if len(text) < 100 and NUMBER[mark].fullmatch(text):
                digits = text.replace(OTHER[mark], "").replace(" ", "").replace("'", "")
                try:
                    value = float(digits.replace(",", "."))
                except ValueError:
                    break
                self.grouped |= OTHER[mark] in text
                if mark in text or OTHER[mark] in text:
                    self.marks.add(mark)
                else:
                    self.whole = True
                return value
        return self._fault(row, f"is {cell.strip()[:40]!r}, which is not a number. Enter a plain number.")

    def _station(self, match: re.Match[str], row: int) -> float:
        sign, before, after, mark, fraction = match.groups()
        assert self.station_digits is not None
        if len(after) != self.station_digits and int(before):
            form = "1+234.5, in thousands of metres" if self.station_digits == 3 else "12+34.5, in hundreds of feet"
            return self._fault(
                row, f"is {match[0]!r}, but stations here take the form {form}. Check the units, or write it plainly."
            )
        self.plus_stations = True
        self.marks.update(mark or "")
        return float(f"{sign}{int(before) * 10**self.station_digits + int(after)}.{fraction or 0}")

    def _fault(self, row: int, sentence: str) -> float:
        if len(self.faults) < 10:
            self.faults.append((row, sentence))
        return 0.0

    def finish(self, file_marks: set[str], delimiter: str | None) -> Floats:
        """The values, given the decimal marks that all the columns have proved."""
        values = np.concatenate(self.blocks)
        for mark, rows in self.doubtful.items():
            decimal = self._decimal_mark(mark, file_marks, delimiter)
            if decimal is None:
                self._fault(
                    rows[0],
                    f"is {self.examples[mark]!r}, where '{mark}' may be the decimal mark or part the thousands. "
                    'Remove thousands separators, or give decimal = "." or decimal = "," beside the file\'s name.',
                )
            elif decimal != mark:
                values[rows] = np.round(values[rows] * 1000)
        return values

    def _decimal_mark(self, mark: str, file_marks: set[str], delimiter: str | None) -> str | None:
        if self.marks:
            # A lone '1.234' among decimal commas may be a slip, unless the column groups its thousands elsewhere.
            return next(iter(self.marks)) if self.marks == {mark} or (self.grouped and len(self.marks) == 1) else None
        if len(self.doubtful) > 1:
            return None
        if file_marks == {mark}:
            return mark
        if file_marks == {OTHER[mark]}:
            return OTHER[mark] if self.whole or delimiter == mark else None
        if file_marks:
            return None
        if mark == ".":
            return None if delimiter in (";", None) and self.whole else mark
        return mark if delimiter == ";" else None
