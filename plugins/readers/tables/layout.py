"""Finding a table in a file: its sheet or delimiter, its row of headings, and its columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from math import isfinite
from pathlib import Path

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.headings import UNITS, plain
from gradeline.plugins.readers.sources import Source
from gradeline.plugins.readers.tables.matching import Layout, by_headings, decided
from gradeline.plugins.readers.tables.numbers import roughly
from gradeline.plugins.readers.tables.sheets import MOST_COLUMNS, SPACES, TITLE_ROWS, Row, Sheet, as_text

TRIAL_ROWS = 20
# Only this many rows that stand above numbers are searched word by word.
MOST_TRIALS = 5
NUMERIC = re.compile(r"(?:(?i:ch|sta|stn)\.? ?)?[+-]?[.,]?\d[\d.,+eE-]*(?: ?(?:m|ft|km|'))?")


def find_layout(
    path: Path,
    sheets: list[Sheet],
    source: Source,
    columns: Sequence[Column],
    bare: Sequence[str],
    check: Callable[[Layout], list[str]],
) -> Layout:
    """`bare` names the columns of a file without headings, optional ones last. `check` adds a reader's objections."""
    keys = [column.key for column in columns]
    if unknown := [key for key in source.columns if key not in keys]:
        raise InputError(
            *(
                f"{sheets[0].file}: 'columns' maps the unknown column '{key}'. {InputError.suggest(key, keys)}"
                for key in unknown
            )
        )
    required = {column.key for column in columns if column.required}
    # A title may hold the same words as the headings do, so whole names are looked for first.
    for whole in (True, False):
        tried = _layouts(sheets, source, columns, bare, required, whole)
        if complete := [layout for layout in tried if required <= layout.index.keys()]:
            break
    if len(complete) > 1:
        titles = [layout.sheet.title for layout in complete]
        sentence = f"{sheets[0].file}: the sheets {listed(titles)} each hold such a table."
        raise ReadContext.ambiguity(path, "sheet", titles, sentence)
    layout = complete[0] if complete else max(tried, key=lambda layout: (len(layout.index), len(layout.headings)))
    if any(layout.headings) or source.columns:
        layout = decided(layout, source, columns)
    problems = list(layout.problems)
    if missing := [key for key in keys if key in required and key not in layout.index]:
        problems += _missing(layout, missing, source)
    if layout.index:
        problems += check(layout)
    if problems:
        raise InputError(*(f"{layout.sheet.place(max(layout.line, 1))}: {problem}" for problem in problems))
    return layout


def _layouts(
    sheets: list[Sheet], source: Source, columns: Sequence[Column], bare: Sequence[str], required: set[str], whole: bool
) -> list[Layout]:
    """The best of each sheet of a workbook, or of each delimiter up to one that will do."""
    tried: list[Layout] = []
    misfits: list[Layout] = []
    for sheet in sheets:
        layout = _best_row(sheet, source, columns, bare, required, whole)
        if sheet.delimiter == SPACES and not _spaces_part_the_rows(layout):
            misfits.append(layout)
            continue
        tried.append(layout)
        if sheet.delimiter and required <= layout.index.keys():
            break
    return tried if any(layout.index for layout in tried) else tried + misfits[:1]


def _spaces_part_the_rows(layout: Layout) -> bool:
    """Whether the rows bear out headings that were split at spaces. Those of 'Natural Ground Level' do not."""
    if not layout.index:
        return True
    rows = [cells for _, cells in islice(layout.data_rows(), TRIAL_ROWS)]
    # A last column of remarks may be empty throughout.
    needed = max(len(layout.headings) - 1, max(layout.index.values()) + 1)
    return not rows or any(len(cells) >= needed and not cells[0].endswith((",", ";", "|")) for cells in rows)


def _missing(layout: Layout, missing: list[str], source: Source) -> list[str]:
    names = ", ".join(f"'{source.columns.get(key, key)}'" for key in missing)
    seen = ", ".join(repr(heading[:40]) for heading in layout.headings[:20] if heading)
    key = missing[0] if missing[0].isascii() and missing[0].isidentifier() else f'"{missing[0]}"'
    sentence = (
        f"there is no column {names}. {f'The headings are {seen}' if seen else 'No headings were found'}. "
        f'Add or rename the column, or map it beside the file\'s name: columns = {{ {key} = "its heading" }}, '
        "or its number from 1."
    )
    if layout.sheet.assumed_encoding and not seen.isascii():
        sentence += f" The file was read as {layout.sheet.assumed_encoding}: save it as UTF-8, or give its 'encoding'."
    return [sentence]


def _best_row(
    sheet: Sheet, source: Source, columns: Sequence[Column], bare: Sequence[str], required: set[str], whole: bool
) -> Layout:
    best, trials, top = Layout(sheet, 0, []), 0, _top_rows(sheet)
    above: list[str] = []
    fewest = len(required.intersection(bare))
    for at, (line, cells) in enumerate(top[:TITLE_ROWS]):
        texts = [as_text(cell) for cell in cells[:MOST_COLUMNS]]
        filled = [text for text in texts if text]
        numeric = sum(bool(NUMERIC.fullmatch(text)) for text in filled)
        numbered = all(isinstance(source.columns.get(key), int) for key in required)
        if numbered and _is_data(texts, [int(source.columns[key]) - 1 for key in required]):
            headings = above if len(above) == len(texts) else [""] * len(texts)
            return by_headings(Layout(sheet, line - 1, headings), source, columns, whole)
        if numeric == len(filled) > 1:
            # Words above each column that we don't know may give another order, so only true titles are passed over.
            if not best.index and not source.columns and len(above) != len(texts) and fewest <= numeric <= len(bare):
                places = [at for at, text in enumerate(texts) if text]
                places += range(places[-1] + 1, places[-1] + 1 + len(bare) - numeric)
                width = max(len(texts), places[-1] + 1)
                return Layout(sheet, line - 1, [""] * width, dict(zip(bare, places, strict=True)))
            if not numbered:
                break
        above = texts if len(filled) > 1 and not texts[0].startswith("#") else above
        below = top[at + 1 : at + 3]
        by_words = not whole and trials < MOST_TRIALS and 2 * numeric < len(filled) and _has_numbers(below)
        layout, trials = by_headings(Layout(sheet, line, texts), source, columns, not by_words), trials + by_words
        if required <= layout.index.keys() and not numbered:
            layout = _with_unit_row(layout, below[0] if below else None)
            if not by_words or _has_numbers(list(islice(layout.data_rows(), 1))):
                return layout
            continue
        if not numbered and (len(layout.index) > len(best.index) or not best.headings):
            best = layout
    return best


def _is_data(texts: list[str], places: list[int]) -> bool:
    """Whether a row has numbers in these places. One slip among coordinates does not make it a row of headings."""
    numbers = [
        text
        for at in places
        for text in texts[at : at + 1]
        if NUMERIC.fullmatch(text) or (text[:1].isdigit() and _is_number(text))
    ]
    return (
        len(numbers) == len(places)
        or sum(bool(re.fullmatch(r"-?\d+[.,]\d+", text)) for text in numbers) == len(places) - 1 > 1
    )


def _top_rows(sheet: Sheet) -> list[Row]:
    """Those that may be headings, and two more. A fault further down is left for the reading of the rows to find."""
    rows: list[Row] = []
    try:
        rows.extend(islice((row for row in sheet.rows() if any(map(as_text, row[1]))), TITLE_ROWS + 2))
    except InputError:
        if len(rows) < 2:
            raise
    return rows


def _has_numbers(rows: list[Row]) -> bool:
    texts = ((text for text in map(as_text, cells[:MOST_COLUMNS]) if re.search(r"\d", text)) for _, cells in rows)
    return any(len(list(islice(filter(_is_number, row), 2))) == 2 for row in texts)


def _is_number(text: str) -> bool:
    return any(isfinite(roughly(text, measure)) for measure in ("coordinate", "station"))


def _with_unit_row(layout: Layout, below: Row | None) -> Layout:
    """Take in a row of units under the headings."""
    if below is None:
        return layout
    line, cells = below
    units = [text if plain(text) in UNITS else "" for text in map(as_text, cells)]
    stated = [at for at in layout.index.values() if at < len(cells) and plain(as_text(cells[at]))]
    return replace(layout, line=line, unit_row=units) if stated and all(units[at] for at in stated) else layout
