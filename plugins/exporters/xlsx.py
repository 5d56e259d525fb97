"""A workbook: the bill of quantities, the curves, the haul schedule, the stations, end areas and a summary."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gradeline.plugin import VERSION, Result, Units, as_built
from gradeline.plugins.bill import MASS_UNITS, bill
from gradeline.plugins.exporters.roads import map_unit, station_columns, to_map, writable
from gradeline.plugins.exporters.schedules import end_areas, horizontal_curves, superelevation, vertical_curves

MOST_ROWS = 1_048_575
"""Below the heading of one sheet."""
AMOUNT, HEIGHT, RATE, TEXT = "#,##0.00", "0.000", "#,##0.00##", "General"


def write(result: Result, path: Path) -> None:
    book, units = Workbook(write_only=True), result.project.units
    length, volume = f"({units.length})", f"({units.volume})"

    _bill(book, result)
    _curves(book, result)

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
    _end_areas(book, result)
    _sheet(book, "Summary", {"Item": TEXT, "Value": AMOUNT}, _summary(result))
    book.properties.creator = f"Gradeline {VERSION}"
    # If the disk is full, openpyxl leaves its sheets open, and each prints a traceback later.
    book.save(content := io.BytesIO())
    path.write_bytes(content.getbuffer())


def _bill(book: Workbook, result: Result) -> None:
    """Codes and masses have their columns only where there are any."""
    items, ton = bill(result), MASS_UNITS[result.project.units.name]
    columns = {"code": ("Code", TEXT), "section": ("Section", TEXT), "words": ("Item", TEXT)}
    columns |= {"quantity": ("Quantity", AMOUNT), "unit": ("Unit", TEXT), "rate": ("Rate", RATE)}
    columns |= {"mass": (f"Mass ({ton})", AMOUNT), "mass_rate": (f"Rate per {ton}", RATE), "amount": ("Amount", AMOUNT)}
    optional = ("code", "mass", "mass_rate")
    kept = [key for key in columns if key not in optional or any(getattr(item, key) for item in items)]
    total = {
        "section": "Total",
        "words": "True cost" if result.cost is not None else result.verdict,
        "amount": result.cost,
    }
    rows = ([getattr(item, key) for key in kept] for item in items)
    _sheet(book, "Bill of quantities", dict(map(columns.__getitem__, kept)), rows, list(map(total.get, kept)))


def _curves(book: Workbook, result: Result) -> None:
    unit = result.project.units.length

    def lengths(*names: str) -> dict[str, str]:
        return {f"{name} ({unit})": HEIGHT for name in names}

    headings = {"Road": TEXT} | lengths("PVI station", "PVI elevation")
    headings |= {"Grade in (%)": HEIGHT, "Grade out (%)": HEIGHT, "Curve": TEXT} | lengths("Length")
    headings |= {f"K ({unit}/%)": AMOUNT} | lengths("BVC station", "BVC elevation", "EVC station", "EVC elevation")
    if any(road.label is not None for road in result.project.survey.roads):
        headings |= lengths("PVI without equations")
    _sheet(book, "Curves", headings, (row[: len(headings)] for row in vertical_curves(result)))

    if rows := list(horizontal_curves(result)):
        headings = {"Road": TEXT, "Curve": TEXT, "Hand": TEXT}
        headings |= lengths("Arc from", "Arc to", "Radius", "Arc length", "Spiral in", "Spiral out")
        headings |= {"Deflection (degrees)": "0.0000"} | lengths("Tangent") | {"PI X": HEIGHT, "PI Y": HEIGHT}
        _sheet(book, "Plan curves", headings, rows)
    if rows := list(superelevation(result)):
        headings = {"Road": TEXT} | lengths(
            "Runout from", "Level at", "Full from", "Full to", "Level again", "Runout to"
        )
        _sheet(book, "Superelevation", headings | {"Rate (%)": AMOUNT, "Falls to the": TEXT}, rows)


def _end_areas(book: Workbook, result: Result) -> None:
    project, rows = result.project, []
    for position, road in enumerate(project.survey.roads):
        if table := end_areas(result, position):
            rows += [(road.name, *row) for row in np.column_stack(table).tolist()]
    if rows:
        units = project.units
        headings = {"Road": TEXT, f"Station ({units.length})": HEIGHT}
        for words in (f"area ({units.area})", f"by end areas ({units.volume})", f"of the solid ({units.volume})"):
            headings |= {f"Cut {words}": AMOUNT, f"Fill {words}": AMOUNT}
        total = ["Total", None, None, None, *np.sum([row[4:] for row in rows], axis=0).tolist()]
        _sheet(book, "End areas", headings, rows, total)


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
    of_plan = as_built(result).plan_breaches
    rows += [("Broken rule", words) for words in (*(finding.sentence for finding in result.violations), *of_plan)]
    return rows + [("Warning", warning) for warning in result.warnings if warning not in of_plan]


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
