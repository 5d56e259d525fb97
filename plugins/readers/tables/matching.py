"""Which of a table's columns is which, by the project's `columns`, the headings and the values under them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from gradeline.plugins.readers.choosing.columns import Column, Fit
from gradeline.plugins.readers.choosing.decision import Decision, decide, fits_of, unit_of
from gradeline.plugins.readers.choosing.headings import readings, unit_named, unknown_unit, words
from gradeline.plugins.readers.choosing.values import Values
from gradeline.plugins.readers.sources import Source
from gradeline.plugins.readers.tables.numbers import roughly
from gradeline.plugins.readers.tables.sheets import Row, Sheet, as_text

# The sample is this many rows from the top. In a text file, short runs follow from as far down as is quickly read.
FIRST_ROWS, RUN, FARTHEST_ROW = 2000, 20, 200_000
TOTALS = {
    case(word) + colon
    for word in ("total", "totals", "grand total", "sum", "summe", "gesamt", "somme", "totale", "totaal", "summa")
    for case in (str.lower, str.upper, str.title, str.capitalize)
    for colon in ("", ":")
}


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    line: int
    """The last line before the data."""
    headings: list[str]
    """Blank where the file has none."""
    index: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unit_row: Sequence[str] = ()
    decisions: tuple[Decision, ...] = ()
    problems: tuple[str, ...] = ()

    def data_rows(self) -> Iterator[Row]:
        """The rows under the headings, without blank ones, rules, comments, totals and repeats of the headings."""
        first = min(self.index.values(), default=0)
        for line, cells in self.sheet.rows():
            if line <= self.line or not cells or (cells[0] in TOTALS and self.index.get("road") != 0):
                continue
            opening = as_text(cells[first]) if first < len(cells) else ""
            if not opening[:1].isdigit():
                texts = [as_text(cell) for cell in cells]
                comment = re.match(r"#(?![A-Z/0]+[!?]|N/A|#*$)", texts[0]) and self.index.get("road") != 0
                if comment or not "".join(texts).strip("-=_`:") or texts == self.headings:
                    continue
            yield line, cells

    def unused(self) -> list[str]:
        return [heading for at, heading in enumerate(self.headings) if heading and at not in self.index.values()]


class Sample:
    """Some of a table's rows, read only if a choice calls for them."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._values: dict[tuple[int, str], Values] = {}

    @cached_property
    def rows(self) -> list[list[str]]:
        rows = islice(self._layout.data_rows(), FARTHEST_ROW if self._layout.sheet.delimiter else FIRST_ROWS)
        kept = (cells for at, (_, cells) in enumerate(rows) if at < FIRST_ROWS or at % FIRST_ROWS < RUN)
        return [list(map(as_text, cells)) for cells in kept]

    def values(self, at: int, measure: str = "length", plan: Sequence[int] = ()) -> Values:
        """`plan` gives the columns of x and y, for a terrain's heights."""
        if (at, measure) not in self._values:
            texts = tuple(row[at] if at < len(row) else "" for row in self.rows)
            places = np.column_stack([self.values(axis, "coordinate").numbers for axis in plan]) if plan else None
            self._values[at, measure] = Values(np.array([roughly(text, measure) for text in texts]), texts, places)
        return self._values[at, measure]


def by_headings(layout: Layout, source: Source, columns: Sequence[Column], whole: bool) -> Layout:
    """With the best named column for each key, to find the row of headings by. Only `whole` names may count."""
    index: dict[str, int] = {}
    for column in _in_order(columns, source):
        if fits := _candidates(layout, source, column, columns, index, whole or not column.required):
            index[column.key] = min(fits, key=lambda at: (not fits[at].whole, fits[at].rank))
    return replace(layout, index=index)


def decided(layout: Layout, source: Source, columns: Sequence[Column]) -> Layout:
    """With each column chosen by its values too, and its unit."""
    index: dict[str, int] = {}
    units, decisions, problems, sample = {}, [], [], Sample(layout)
    for column in _in_order(columns, source):
        plan = [index[key] for key in "xy" if key in index] if column.measure == "height" else []
        values = partial(sample.values, measure=column.measure, plan=plan if len(plan) == 2 else ())
        fits, wanted = _candidates(layout, source, column, columns, index), source.columns.get(column.key)
        if wanted is None:
            spare = [at for at, text in enumerate(layout.headings) if text and at not in {*fits, *index.values()}]
            decision = decide(column, layout.headings, fits, values, spare)
        else:
            decision = _as_given(layout, column, fits, values)
        if decision is None:
            if wanted is not None and not column.required:
                problems.append(f"there is no column '{wanted}', which 'columns' gives for {column.key}. Correct it.")
            continue
        at = index[column.key] = decision.at
        below = layout.unit_row[at] if at < len(layout.unit_row) else ""
        units[column.key] = below or ("km" if words(layout.headings[at]) == ("km",) else decision.fit.unit)
        decisions.append(decision)
    return replace(layout, index=index, units=units, decisions=tuple(decisions), problems=tuple(problems))


def _in_order(columns: Sequence[Column], source: Source) -> list[Column]:
    return sorted(columns, key=lambda column: column.key not in source.columns)


def _candidates(
    layout: Layout,
    source: Source,
    column: Column,
    columns: Sequence[Column],
    index: dict[str, int],
    only_whole: bool = False,
) -> dict[int, Fit]:
    wanted = source.columns.get(column.key)
    if isinstance(wanted, int):
        return {wanted - 1: Fit(0)} if wanted <= len(layout.headings) else {}
    fits = fits_of(column if wanted is None else Column(wanted, "text"), layout.headings, only_whole)

    def is_anothers(heading: str) -> bool:
        return any(fit.whole for other in columns if other is not column and (fit := other.match(heading, True)))

    return {
        at: fit
        for at, fit in fits.items()
        if layout.headings[at]
        and at not in index.values()
        and (fit.whole or not (only_whole or is_anothers(layout.headings[at])))
    }


def _as_given(layout: Layout, column: Column, fits: dict[int, Fit], values: Callable[[int], Values]) -> Decision | None:
    """The column that the project names, with the unit that it would have had if it had been found."""
    if not fits:
        return None
    at, *tied = (at for at in fits if fits[at].rank == min(fit.rank for fit in fits.values()))
    named = fits_of(column, layout.headings)
    stated = (fits[at].unit, *(unit for _, unit in readings(layout.headings[at])), named.get(at, fits[at]).unit)
    unit = next(filter(unit_named, stated), fits[at].unit if unknown_unit(fits[at].unit) else "")
    fit = Fit(0, unit_of(column, at, named | {at: Fit(0, unit)}, values))
    return Decision(column, layout.headings, at, fit, dict.fromkeys(tied, ""), tuple(tied), "none" if tied else "name")
