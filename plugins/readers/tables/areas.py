"""Area tables: one row for each station and offset."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from gradeline.plugin import AreaTable, InputError, ReadContext, TableSource
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.headings import words
from gradeline.plugins.readers.choosing.vocabulary import GROUND_COLUMN, STATION_COLUMN
from gradeline.plugins.readers.tables.matching import Layout
from gradeline.plugins.readers.tables.table import Table, filled_down, read_table
from gradeline.plugins.readers.tables.unread import report_unread

MOST_OFFSETS = 2000
MOST_PADDING = 20_000_000
KINDS = {"cut": ("cut", "excavation"), "fill": ("fill", "embankment")}


@lru_cache(maxsize=8)
def _columns(materials: tuple[str, ...]) -> tuple[Column, ...]:
    def area(kind: str, material: str, alone: bool) -> Column:
        forms = ("{0} {1}", "{1} {0}", "{0} area {1}", "{1} {0} area", "{0} {1} area", "area {0} {1}")
        names = [form.format(word, material.replace(",", " ")) for word in KINDS[kind] for form in forms]
        names += [form.format(word, "") for word in KINDS[kind] for form in forms if alone]
        key = f"{kind}_{material}" if material else kind
        return Column(key, "area", (",".join(names),), required=kind == "cut")

    return (
        replace(STATION_COLUMN, may_be_blank=True),
        replace(GROUND_COLUMN, may_be_blank=True),
        Column("offset", "length", ("vertical offset, height offset, height above ground, off, dz, dh",)),
        *(area("cut", material, len(materials) == 1) for material in materials),
        area("fill", "", True),
        *(area("fill", material, False) for material in materials),
    )


def read_areas(path: Path, source: TableSource, context: ReadContext) -> AreaTable:
    columns = _columns(context.materials)

    def check(layout: Layout) -> list[str]:
        known = [column.key for column in columns if column.measure == "area"]
        problems = [
            f"the column {heading[:60]!r} is for an unknown material, or repeats another. "
            f"{InputError.suggest(heading[:60], known)} Rename it, or add the material to the project."
            for heading in layout.unused()
            if {"cut", "fill"} & set(words(heading)) and not {"volume", "vol", "total", "slope"} & set(words(heading))
        ]
        if not any(key.startswith("fill") for key in layout.index):
            problems.append(
                "there is no column 'fill', nor any 'fill_<material>'. Add one, with 0 where there is none."
            )
        if layout.index.keys() == {"station", "ground", "offset"}:
            problems.append("with no areas, this looks like cross-sections of the ground. Name it under 'ground'.")
        return problems

    table = read_table(path, source, context, columns, check=check)
    report_unread(table.layout, path, "Head an area 'cut_<material>' or 'fill'.", context)
    values = table.numbers
    for column in columns:
        if column.measure == "area" and column.key in values:
            _refuse_negative(table, column.key)
    starts = _station_starts(table, context.units.station_tolerance)
    counts = np.diff(starts, append=len(values["offset"]))
    if len(starts) < 2:
        raise InputError(f"{path}: there is only one station. A road needs two or more.")
    widest = int(counts.max())
    if widest > MOST_OFFSETS or (widest * len(starts) - counts.sum()) * len(context.materials) > MOST_PADDING:
        raise InputError(
            f"{path}: station {values['station'][starts[counts.argmax()]]:g} has {widest:,} rows. "
            f"Give a station at most {MOST_OFFSETS:,}, and not far more than the others have."
        )
    if (lone := starts[counts == 1]).size:
        context.warnings.append(
            f"{path}: station {values['station'][lone[0]]:g} has only one row, which fixes the profile there "
            f"({lone.size} such in all). Add rows for other offsets to free it."
        )
    _check_sign(table, starts, starts + counts - 1, context)
    rows = starts[:, None] + np.minimum(np.arange(max(widest, 2)), counts[:, None] - 1)
    cut = np.empty((*rows.shape, len(context.materials)))
    for layer, material in enumerate(context.materials):
        cut[..., layer] = values[f"cut_{material}"][rows]
    return AreaTable(
        station=values["station"][starts],
        ground=values["ground"][starts],
        offset=values["offset"][rows],
        cut=cut,
        fill=values["fill"][rows] if "fill" in values else np.zeros(rows.shape),
        fill_of={name: values[f"fill_{name}"][rows] for name in context.materials if f"fill_{name}" in values},
    )


def _refuse_negative(table: Table, key: str) -> None:
    area = table.numbers[key]
    table.object_to(area < 0, lambda row: f"'{key}' is {area[row]:g}, a negative area. Give every area as 0 or more.")


def _check_sign(table: Table, first: np.ndarray, last: np.ndarray, context: ReadContext) -> None:
    """A higher profile has less cut and more fill. `first` and `last` are each station's lowest and highest rows."""
    cut_gained, fill_gained = (
        sum(area[last] - area[first] for key, area in table.numbers.items() if key.startswith(kind)) for kind in KINDS
    )
    backward = np.flatnonzero((cut_gained >= 0) & (fill_gained <= 0) & (cut_gained != fill_gained))
    if not backward.size:
        return
    row, offset = int(first[backward[0]]), table.numbers["offset"]
    sentence = (
        f"at station {table.numbers['station'][row]:.10g}, there is more cut or less fill at offset "
        f"{offset[last[backward[0]]]:g} than at {offset[row]:g} ({backward.size:,} of {len(first):,} stations are so). "
        "The offset is the profile's height above the ground: negative in cut, and positive in fill. "
        "Change the sign of the offsets, or check that the columns of cut and fill are not swapped."
    )
    if 2 * backward.size >= np.count_nonzero(last > first):
        table.problems.append((row, sentence))
        table.raise_problems()
    context.warnings.append(f"{table.layout.sheet.file}: {sentence}")


def _station_starts(table: Table, tolerance: float) -> np.ndarray:
    """The first row of each station, once the rows have proved to be in order."""
    station, offset = filled_down(table.numbers["station"]), table.numbers["offset"]
    ground, step = filled_down(table.numbers["ground"]), np.diff(station, prepend=-np.inf)
    table.object_to(np.isnan(station), lambda row: "'station' has no value. Enter one, or remove the row.")
    first, rise = np.abs(step) > tolerance, np.diff(offset, prepend=-np.inf)
    table.object_to(
        first & np.isnan(table.numbers["ground"]), lambda row: "'ground' has no value. Enter the ground's height."
    )
    table.raise_problems()
    table.object_to(
        step < -tolerance,
        lambda row: (
            f"station {station[row]:.10g} comes after {station[row - 1]:.10g}, out of order. "
            "Sort the rows by station, then by offset."
        ),
    )
    table.object_to(
        ~first & (rise <= 0),
        lambda row: (
            f"at station {station[row]:.10g}, offset {offset[row]:g} "
            f"{'is repeated' if rise[row] == 0 else f'comes after {offset[row - 1]:g}'}. "
            "List each station once, with its offsets in rising order."
        ),
    )
    table.object_to(
        ~first & (np.abs(np.diff(ground, prepend=0)) > tolerance / 10),
        lambda row: (
            f"at station {station[row]:.10g}, the ground is {ground[row]:.10g} here and {ground[row - 1]:.10g} in the "
            "row before. Give one ground height, that of the centreline, on all of a station's rows."
        ),
    )
    table.raise_problems()
    return np.flatnonzero(first)
