"""Finding a table in a file: its sheet or delimiter, its row of headings, and its columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from gradeline.plugin import InputError
from gradeline.plugins.readers.sources import Source
from gradeline.plugins.readers.tables.headings import UNITS, Column, plain, readings, unit_named, words
from gradeline.plugins.readers.tables.sheets import MOST_COLUMNS, SPACES, Row, Sheet, as_text

TITLE_ROWS = 200
TRIAL_ROWS = 20
NUMERIC = re.compile(r"(?:(?i:ch|sta|stn)\.? ?)?[+-]?[.,]?\d[\d.,+eE-]*(?: ?(?:m|ft|km|'))?")


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    line: int
    """The last line before the data."""
    headings: list[str]
    """Blank where the file has none."""
    index: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    clashes: tuple[str, ...] = ()

    def data_rows(self) -> Iterator[Row]:
        """The rows under the headings, without blank ones, rules, comments and repeats of the headings."""
        first = min(self.index.values())
        for line, cells in self.sheet.rows():
            if line <= self.line or not cells:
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


def find_layout(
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
    tried: list[Layout] = []
    misfits: list[Layout] = []
    for sheet in sheets:
        layout = _best_row(sheet, source, columns, bare, required)
        if sheet.delimiter == SPACES and not _spaces_part_the_rows(layout):
            misfits.append(layout)
            continue
        tried.append(layout)
        if sheet.delimiter and required <= layout.index.keys():
            break
    if not any(layout.index for layout in tried):
        tried += misfits[:1]
    complete = [layout for layout in tried if required <= layout.index.keys()]
    if len(complete) > 1:
        titles = ", ".join(f"'{layout.sheet.title}'" for layout in complete)
        raise InputError(f"{sheets[0].file}: the sheets {titles} each hold such a table. Choose one with 'sheet'.")
    layout = complete[0] if complete else max(tried, key=lambda layout: (len(layout.index), len(layout.headings)))
    problems = list(layout.clashes)
    if missing := [key for key in keys if key in required and key not in layout.index]:
        problems += _missing(layout, missing, source)
    if layout.index:
        problems += check(layout)
    if problems:
        raise InputError(*(f"{layout.sheet.place(max(layout.line, 1))}: {problem}" for problem in problems))
    return layout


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
    sheet: Sheet, source: Source, columns: Sequence[Column], bare: Sequence[str], required: set[str]
) -> Layout:
    best, rows = Layout(sheet, 0, []), (row for row in sheet.rows() if any(as_text(cell) for cell in row[1]))
    above: list[str] = []
    fewest = len(required.intersection(bare))
    for line, cells in islice(rows, TITLE_ROWS):
        texts = [as_text(cell) for cell in cells[:MOST_COLUMNS]]
        filled = [text for text in texts if text]
        numeric = sum(bool(NUMERIC.fullmatch(text)) for text in filled)
        numbered = all(isinstance(source.columns.get(key), int) for key in required)
        if numbered and all(_is_numeric(texts, int(source.columns[key]) - 1) for key in required):
            headings = above if len(above) == len(texts) else [""] * len(texts)
            return _match(Layout(sheet, line - 1, headings), source, columns)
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
        layout = _match(Layout(sheet, line, texts), source, columns)
        if required <= layout.index.keys() and not numbered:
            return _with_unit_row(layout, next(rows, None))
        if not numbered and (len(layout.index) > len(best.index) or not best.headings):
            best = layout
    return best


def _is_numeric(texts: list[str], at: int) -> bool:
    return at < len(texts) and bool(NUMERIC.fullmatch(texts[at]))


def _match(layout: Layout, source: Source, columns: Sequence[Column]) -> Layout:
    index: dict[str, int] = {}
    units, clashes = {}, []
    for column in sorted(columns, key=lambda column: column.key not in source.columns):
        wanted = source.columns.get(column.key)
        if isinstance(wanted, int):
            fits = {wanted - 1: (0.0, "")} if wanted <= len(layout.headings) else {}
        else:
            sought = column if wanted is None else Column(wanted, column.measure)
            free = ((at, text) for at, text in enumerate(layout.headings) if text and at not in index.values())
            fits = {at: fit for at, text in free if (fit := sought.match(text))}
        if not fits:
            if wanted is not None and not column.required:
                clashes.append(f"there is no column '{wanted}', which 'columns' gives for {column.key}. Correct it.")
            continue
        first, *rivals = sorted(fits, key=lambda at: fits[at][0])
        if rivals and fits[rivals[0]][0] == fits[first][0]:
            clashes.append(
                f"the columns {first + 1} ({layout.headings[first]!r}) and {rivals[0] + 1} "
                f"({layout.headings[rivals[0]]!r}) could each be '{column.key}'. "
                "Remove one, or choose by number in 'columns'."
            )
        index[column.key], units[column.key] = first, fits[first][1]
        if wanted is not None and not units[column.key]:
            units[column.key] = next((unit for _, unit in readings(layout.headings[first]) if unit_named(unit)), "")
        if words(layout.headings[first]) == ("km",):
            units[column.key] = "km"
    return replace(layout, index=index, units=units, clashes=tuple(clashes))


def _with_unit_row(layout: Layout, below: Row | None) -> Layout:
    """Take in a row of units under the headings."""
    if below is None:
        return layout
    line, cells = below
    stated = {key: as_text(cells[at]) for key, at in layout.index.items() if at < len(cells)}
    stated = {key: text for key, text in stated.items() if plain(text)}
    if stated and all(plain(text) in UNITS for text in stated.values()):
        return replace(layout, line=line, units=layout.units | stated)
    return layout
