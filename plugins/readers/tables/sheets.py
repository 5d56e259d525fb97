"""A file as numbered rows of cells: delimited text, or a sheet of a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.sources import Source

WORKBOOKS = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".prn", *WORKBOOKS)
LARGEST_FILE = 1_000_000_000
LONGEST_LINE = 100_000
MOST_COLUMNS = 1000
MOST_ROWS = 20_000_000
# Titles and headings are not among a table's rows.
TITLE_ROWS = 200
MOST_SHEET_ROWS = 1_048_576
SPACES = " "
# Between spaces, a unit in brackets stays with its heading, and a label or a unit with its number.
WORD = re.compile(r'"[^"]*+"|(?:(?i:ch|sta|stn)\.? (?=-?\d))?\S++(?: [(\[][^()\[\]]*+[)\]]|(?<=\d) (?:m|ft|km)(?!\S))?')

TO_DIGITS = bytes.maketrans(b"123456789\r", b"000000000\n")
NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789\r\n"))

Cell = str | float
Row = tuple[int, list[Any]]


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows. Text has one for each delimiter, and a workbook one for each sheet."""

    file: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    """None in a workbook, whose numbers come as floats."""
    data: bytes = b""
    assumed_encoding: str | None = None
    title: str = ""

    def place(self, line: int) -> str:
        return f"{self.file}, {'line' if self.delimiter else 'row'} {line}"


def open_sheets(path: Path, source: Source, most_rows: int = MOST_ROWS) -> list[Sheet]:
    ReadContext.check_size(path, LARGEST_FILE)
    try:
        with path.open("rb") as file:
            opening = file.read(4)
            if opening != b"PK\x03\x04" and path.stat().st_size > 2 * most_rows and _has_more_rows(file, most_rows):
                raise InputError(f"{path}: there are over {most_rows:,} rows. Thin the table, or crop it to the site.")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close any program that has it open.") from error
    if opening == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: this is an old or a password-protected workbook. Save it as plain .xlsx or CSV.")
    if opening == b"PK\x03\x04":
        return _workbook_sheets(path, source.sheet)
    data, assumed = ReadContext.read_utf8(path, LARGEST_FILE, source.encoding)
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty. Save the table again.")
    if any(data.find(b"\n", at, at + LONGEST_LINE) < 0 for at in range(0, len(data) - LONGEST_LINE, LONGEST_LINE)):
        raise InputError(f"{path}: a line has over {LONGEST_LINE:,} characters. Check that the file is a table.")
    delimiters = [mark for mark in "\t;,|" if mark.encode() in data[: 10 * LONGEST_LINE]]
    splitters = [(partial(_delimited_rows, path, data, mark), mark) for mark in delimiters]
    splitters += [(partial(_spaced_rows, data, aligned), SPACES) for aligned in (False, True)]
    return [Sheet(str(path), rows, mark, data, assumed) for rows, mark in splitters]


def _has_more_rows(file: BinaryIO, most: int) -> bool:
    """Counts the lines that hold a digit, a block at a time."""
    count = 0
    while count <= most + TITLE_ROWS and (block := file.read(1 << 22) + file.readline(LONGEST_LINE)):
        count += block.translate(TO_DIGITS, NOT_DIGITS).count(b"0\n")
    return count > most + TITLE_ROWS


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")


def _spaced_rows(data: bytes, aligned: bool) -> Iterator[Row]:
    """In `aligned` columns a heading may have several words, and two spaces or more part it from the next."""
    for number, line in enumerate(_lines(data), 1):
        is_heading = aligned and not re.search(r"(?<!\S)[-+]?\d", line)
        cells = re.split(r"\s{2,}|\t", line.strip()) if is_heading else WORD.findall(line)
        yield number, [cell.strip('"') for cell in cells]


def _delimited_rows(path: Path, data: bytes, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(data), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # An unclosed quote in a remark would otherwise swallow the rows below it.
            if reader.line_num > start and any(re.search(rf"\n[\d.,+-]+[{delimiter}]-?\d", cell) for cell in cells):
                raise csv.Error("a cell runs on over the rows below")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {start}: {error}. Close or remove the quotation mark.") from error


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: this workbook is damaged or cut short ({error}). Save it again as .xlsx or CSV.")


def _workbook_sheets(path: Path, wanted: str | None) -> list[Sheet]:
    import openpyxl

    try:
        content = io.BytesIO(path.read_bytes())
        with zipfile.ZipFile(content) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
                raise InputError(f"{path}: this unpacks to over {LARGEST_FILE // 10**6:,} MB. Save the table as CSV.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise _unreadable(path, error) from error
    if wanted is None:
        titles = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"] or list(sheets)
    else:
        titles = [title for title in sheets if title.strip().casefold() == wanted.strip().casefold()]
    if not titles:
        raise InputError(f"{path}: there is no sheet '{wanted or ''}'. {InputError.suggest(wanted or '', sheets)}")
    return [
        Sheet(f"{path}, sheet '{title}'", partial(_workbook_rows, path, sheets[title]), title=title) for title in titles
    ]


def _workbook_rows(path: Path, sheet: Any) -> Iterator[Row]:
    try:
        sheet.reset_dimensions()  # some programs record a wrong size
        for number, values in enumerate(islice(sheet.iter_rows(values_only=True), MOST_SHEET_ROWS), 1):
            yield number, [_cell(value) for value in values[:MOST_COLUMNS]]
    except Exception as error:
        raise _unreadable(path, error) from error


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return float(value)
    return "" if value is None else str(value)


def as_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
