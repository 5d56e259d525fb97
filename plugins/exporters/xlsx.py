"""A workbook: the bill of quantities, the curve table, the haul schedule, the stations and a summary."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gradeline.plugin import VERSION, Result, Units
from gradeline.plugins.exporters.bill import bill, curves
from gradeline.plugins.exporters.roads import map_unit, station_columns, to_map, writable

MOST_ROWS = 1_048_575
"""Below the heading of one sheet."""
AMOUNT, HEIGHT, RATE, TEXT = "#,##0.00", "0.000", "#,##0.00##", "General"


def write(result: Result, path: Path) -> None:
    book, units = Workbook(write_only=True), result.project.units
    length, volume = f"({units.length})", f"({units.volume})"

    total = ("Total", "True cost" if result.cost is not None else result.verdict, None, None, None, result.cost)
    headings = {"Section": TEXT, "Item": TEXT, "Quantity": AMOUNT, "Unit": TEXT, "Rate": RATE, "Amount": AMOUNT}
    _sheet(book, "Bill of quantities", headings, bill(result), total)

    headings = {"Road": TEXT, f"PVI station {length}": HEIGHT, f"PVI elevation {length}": HEIGHT}
    headings |= {"Grade in (%)": HEIGHT, "Grade out (%)": HEIGHT, "Curve": TEXT, f"Length {length}": HEIGHT}
    headings |= {f"K ({units.length}/%)": AMOUNT}
    headings |= {f"{end} {what} {length}": HEIGHT for end in ("BVC", "EVC") for what in ("station", "elevation")}
    _sheet(book, "Curves", headings, curves(result))

    def table(title: str, columns: Mapping[str, Any]) -> None:
        headings = {}
        for key, values in columns.items():
            bulk = key.startswith(("volume", "cut_", "fill"))
            unit = volume if bulk else {"grade": "(%)", "cost": ""}.get(key, length)
            words = key.replace("_", " ", 1)
            words = words[0].upper() + words[1:]
            numeric = values.dtype.kind == "f"
            headings[f"{words} {unit}".strip() if numeric else words] = AMOUNT if bulk or key == "cost" else HEIGHT
        _sheet(book, title, headings, zip(*(values.tolist() for values in columns.values()), strict=True))

    if result.hauls is not None:
        table("Haul schedule", {str(key): values.values for key, values in result.hauls.items()})
    table("Stations", station_columns(result))
    _sheet(book, "Summary", {"Item": TEXT, "Value": AMOUNT}, _summary(result))
    book.properties.creator = f"Gradeline {VERSION}"
    # If the disk is full, openpyxl leaves its sheets open, and each prints a traceback later.
    book.save(content := io.BytesIO())
    path.write_bytes(content.getbuffer())


def _summary(result: Result) -> list[tuple[str, Any]]:
    project = result.project
    rows: list[tuple[str, Any]] = [
        ("Project", project.settings.name),
        ("Status", result.status),
        ("Verdict", result.verdict),
        ("True cost", result.cost),
        ("Lower bound", result.lower_bound),
        ("Formulation", result.formulation),
        ("Volumes", f"In {project.units.volume}, as they lie in the bank. The fill of a station is compacted volume."),
    ]
    if to_map(result) != 1:
        rows.append(("Coordinates", f"X and Y are in {Units.name_of(map_unit(result))}, as the map has them."))
    if unplaced := [road.name for road in project.survey.roads if road.x is None]:
        rows.append(("Roads with no coordinates", ", ".join(unplaced)))
    rows += [("Broken rule", finding.sentence) for finding in result.violations]
    return rows + [("Warning", warning) for warning in result.warnings]


def _sheet(
    book: Workbook, title: str, formats: Mapping[str, str], rows: Iterable[Sequence[Any]], total: Sequence[Any] = ()
) -> None:
    """`formats` has the number format for each heading. A table that is too long goes on in further sheets."""
    rows, bold = list(rows), Font(bold=True)
    for number, first in enumerate(range(0, max(len(rows), 1), MOST_ROWS), 1):
        sheet, page = book.create_sheet(title if number == 1 else f"{title} {number}"), rows[first : first + MOST_ROWS]
        sheet.freeze_panes = "A2"
        for column, heading in enumerate(formats):
            texts = [heading, *(row[column] for row in page[:500] if isinstance(row[column], str))]
            width = min(max(12, *map(len, texts)) + 2, 100)
            sheet.column_dimensions[get_column_letter(column + 1)].width = width
        sheet.append([_cell(sheet, heading, TEXT, bold) for heading in formats])
        for row in page:
            sheet.append([_cell(sheet, *pair) for pair in zip(row, formats.values(), strict=True)])
    if total:
        sheet.append([_cell(sheet, value, style, bold) for value, style in zip(total, formats.values(), strict=True)])


def _cell(sheet: Any, value: Any, number_format: str, font: Font | None = None) -> Any:
    if value is None or value == "" or value != value:
        return None
    if isinstance(value, str):
        # Excel reads _x0041_ as the letter A, and openpyxl takes text that starts with = or # for a formula or error.
        cell = WriteOnlyCell(sheet, re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", writable(value)))
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    else:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format
    if font:
        cell.font = font
    return cell
