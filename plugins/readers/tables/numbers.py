"""Numbers as people write them: either decimal mark, grouped thousands, and stations such as 1+234.5."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.values import as_number
from gradeline.plugins.readers.tables.dressing import as_angle, in_feet, same_unit, undressed
from gradeline.plugins.readers.tables.sheets import Cell

KILOMETRE = 1000.0
OTHER = {".": ",", ",": "."}
# One mark before three digits is a decimal mark in one country, and parts the thousands in another.
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
EITHER_WAY_LINE = re.compile(rf"^{EITHER_WAY.pattern}$", re.MULTILINE)
NUMBER = {
    mark: re.compile(rf"[+-]?(?:\d*|[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")
    for mark, other in OTHER.items()
}
PLUS_STATION = re.compile(r"(?:[A-Za-z]{1,3}\.? ?)?(-?)(\d{1,9}) ?\+ ?(\d{1,9})(?:([.,])(\d*))?")
NOTHING = {"-", "--", "\u2014", "n/a", "na", "none", "inf", "infinity", "\u221e"}
"""What stands for a blank in a column that may be left out, such as the radius where there is no curve."""
LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200b": None, "\u200e": None})


def roughly(text: str, measure: str) -> float:
    """A cell's number, well enough to tell one column from another by; NaN if it has none."""
    if not np.isnan(plain := as_number(text)):
        return plain
    text = unicodedata.normalize("NFKC", text).translate(LOOKALIKES).lstrip("'=").strip('" ')
    if measure == "coordinate" and (angle := as_angle(text)):
        return angle[0]
    if (text and not text[-1].isdigit()) or text[:1].isalpha():
        text = undressed(text, measure)[0]
    text = re.sub(r"[ ']|(?<=\d)\+", "", text)
    if "." in text and "," in text:
        text = text.replace(min(".,", key=text.rindex), "")
    return as_number(text.replace(",", "."))


@dataclass
class Numbers:
    """One column, read a block at a time. Cells that read either way wait until the whole file has been seen."""

    column: Column
    decimal: str | None
    stated: float | None
    """Metres in the unit that the heading states, and at the finish in the one that the values are in."""
    usual: float
    """Metres in the project's unit."""
    blocks: list[Floats] = field(default_factory=list)
    count: int = 0
    faults: list[tuple[int, str]] = field(default_factory=list)
    marks: set[str] = field(default_factory=set)
    """Decimal marks that a cell has proved."""
    grouped: bool = False
    whole: bool = False
    """Whether a cell has had no mark at all, as 950 would beside 1.000."""
    plus_stations: bool = False
    in_degrees: bool = False
    """Whether a cell has been written as an angle."""
    last_station: tuple[str | None, float] = (None, 0.0)
    """An area table repeats each station many times."""
    doubtful: "dict[str, array[int]]" = field(default_factory=dict)
    examples: dict[str, str] = field(default_factory=dict)
    rows_in: "dict[float, array[int]]" = field(default_factory=dict)
    """The rows whose cells name their unit, by the metres in it."""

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
        if self.column.measure == "coordinate" and (angle := as_angle(text)):
            self.in_degrees |= angle[1]
            return angle[0]
        unit = None
        if not (text[-1:].isdigit() and text[0] in "-0123456789" and "m" not in text and "f" not in text):
            if not self.column.required and text.casefold() in NOTHING:
                return np.nan
            text, unit = undressed(text, self.column.measure)
        if self.column.measure == "station" and "+" in text and (station := PLUS_STATION.fullmatch(text)):
            if unit and unit != KILOMETRE:
                self.rows_in.setdefault(unit, array("q")).append(row)
            if text != self.last_station[0]:
                self.last_station = text, self._station(station, row, unit)
            return self.last_station[1]
        if unit:
            self.rows_in.setdefault(unit, array("q")).append(row)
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

    def _station(self, match: re.Match[str], row: int, unit: float | None) -> float:
        sign, before, after, mark, fraction = match.groups()
        digits = 2 if in_feet(unit or self.stated or self.usual) else 3
        if len(after) != digits and int(before):
            form = "1+234.5, in thousands of metres" if digits == 3 else "12+34.5, in hundreds of feet"
            return self._fault(
                row, f"is {match[0]!r}, but stations here take the form {form}. Check the units, or write it plainly."
            )
        self.plus_stations = True
        self.marks.update(mark or "")
        return float(f"{sign}{int(before) * 10**digits + int(after)}.{fraction or 0}")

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
        if self.plus_stations and self.stated == KILOMETRE:
            self.stated = 1.0  # 'km 1+234' counts metres
        return self._in_one_unit(values) if self.rows_in else values

    def _in_one_unit(self, values: Floats) -> Floats:
        """A unit that the cells name is converted, unless the heading or the cells without one put it in doubt."""
        expected = self.stated or self.usual
        if all(same_unit(unit, expected) for unit in self.rows_in):
            self.stated = self.stated or next(iter(self.rows_in))
            return values
        bare = np.isfinite(values) & (values != 0)
        for rows in self.rows_in.values():
            bare[rows] = False
        if self.stated or bare.any():
            row = min(rows[0] for unit, rows in self.rows_in.items() if not same_unit(unit, expected))
            doubt = "the heading names another" if self.stated else "other rows name none"
            self._fault(row, f"names its unit here, and {doubt}. Give the whole column in one unit, in its heading.")
            return values
        self.stated = next(iter(self.rows_in))
        for unit, rows in self.rows_in.items():
            values[rows] *= (unit / self.stated) ** (2 if self.column.measure == "area" else 1)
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
