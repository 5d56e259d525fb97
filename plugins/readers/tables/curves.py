"""The vertical curves in a table of PVIs, which may be given by length, by K or by radius."""

import re
from itertools import islice

import numpy as np

from gradeline.plugin import ReadContext
from gradeline.plugins.arrays import Bools, Floats, Ints
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.headings import words
from gradeline.plugins.readers.tables.dressing import in_feet
from gradeline.plugins.readers.tables.sheets import as_text
from gradeline.plugins.readers.tables.table import BLOCK, Table


def _column(key: str, *synonyms: str) -> Column:
    fillers = "profile vertical vert v curve curves vc parabola parabolic of the pvi value design"
    return Column(key, "length", synonyms, required=False, may_be_blank=True, fillers=fillers)


CURVE_COLUMNS = (
    # These choose first, lest "Length in" be taken for a length in inches.
    _column("length_in", "l in, lin, l1, length 1, length before, back length"),
    _column("length_out", "l out, lout, l2, length 2, length after, ahead length"),
    _column(
        "curve_length",
        "vertical curve length, vc length, curve len, lvc, vcl, lcv, lv, lc, curve l, ausrundungslänge",
        "l, length, len, longueur, longitud, länge, lunghezza, comprimento",
        "curve, vc, vertical curve",
    ),
    _column("k", "k value, k factor, k val, rate of curvature, rate of vertical curvature"),
    # Spanish practice calls the parabola's radius Kv.
    _column("radius", "r, rv, rad, kv, rayon, radio, raggio, raio, halbmesser, ausrundungsradius, ausrundung"),
)
# K and a radius are rounded to three figures or so, and a length that follows from them is no surer than this share.
ROUNDED = 0.01
DISAGREEING = 0.05
OF_CURVES = re.compile(r"curv|courbe|kurve|bogen|rund|parab|radi|\b(v ?c|lvc|k|l|r|t)\b|tangent")
NOT_OF_CURVES = re.compile(
    r"\b(cut|fill|offset|grade|gradient|slope|ground|label|x|y|easting|northing|no|id|point|pvi|type|horizontal)\b"
)


def curve_halves(table: Table, previous: Ints, context: ReadContext) -> tuple[Floats, Floats]:
    """How far each row's curve reaches back and ahead. `previous` is the row before it on its road, or -1."""
    station, tolerance = table.numbers["station"], context.units.station_tolerance
    given = {column.key: _values(table, column.key, context) for column in CURVE_COLUMNS}
    following = np.full(len(station), -1)
    following[previous[previous >= 0]] = np.flatnonzero(previous >= 0)
    inner = (previous >= 0) & (following >= 0)
    if _holds_distances(table, given["curve_length"], previous, following, tolerance):
        context.warnings.append(
            f"{table.layout.sheet.file}: the column {_heading(table, 'curve_length')} holds the distances between the "
            "PVIs, so it is not read as curves."
        )
        given["curve_length"][:] = 0
    before, after = _by_length(table, given, inner)

    grade = _grades(table, previous)
    turn = np.where(inner, np.abs(grade[following] - grade), 0)
    derived = np.where(given["k"] != 0, 100 * np.abs(given["k"]), np.abs(given["radius"])) * turn
    by_rate = (before + after == 0) & (derived > 0)
    _remark_on_rates(table, before + after, derived, by_rate, context)
    before, after = np.where(by_rate, derived / 2, before), np.where(by_rate, derived / 2, after)
    if not (before + after).any():
        _remark_on_unread(table, context)

    needed = np.where(previous >= 0, before + after[previous], 0)
    overlap = np.where(previous >= 0, needed - (station - station[previous]), 0)
    table.object_to(
        overlap > tolerance + ROUNDED * needed * (by_rate | by_rate[previous]),
        lambda row: (
            f"the curves at stations {station[previous[row]]:.10g} and {station[row]:.10g} overlap by "
            f"{overlap[row]:.3f}. Shorten one, or move the PVIs apart."
        ),
    )
    table.raise_problems()
    # Rounding leaves curves that touch a hair too long.
    room = 1 - np.divide(overlap, needed, out=np.zeros(len(station)), where=overlap > 0)
    share = np.minimum(room, room[following])
    return before * share, after * share


def _heading(table: Table, key: str) -> str:
    return repr(table.layout.headings[table.layout.index[key]][:60] or key)


def _values(table: Table, key: str, context: ReadContext) -> Floats:
    """0 where there is none. Beside stations in metres or feet, a curve that names no unit is in theirs."""
    if key not in table.numbers:
        return np.zeros(len(table.numbers["station"]))
    unit = table.stated.get("station", 0.0)
    inherits = key not in table.stated and (unit == 1 or in_feet(unit))
    return np.nan_to_num(table.numbers[key]) * (unit / context.units.metres if inherits else 1.0)


def _holds_distances(table: Table, length: Floats, previous: Ints, following: Ints, tolerance: float) -> bool:
    """A column headed 'Length' may be that of each grade."""
    station = table.numbers["station"]
    return any(
        np.allclose(length, np.where(other >= 0, np.abs(station - station[other]), 0), rtol=0, atol=tolerance)
        for other in (previous, following)
    )


def _by_length(table: Table, given: dict[str, Floats], inner: Bools) -> tuple[Floats, Floats]:
    length, back, ahead = (given[key] for key in ("curve_length", "length_in", "length_out"))
    least = np.minimum.reduce([length, back, ahead])
    table.object_to(least < 0, lambda row: f"'curve_length' is {least[row]:g}. Give 0 or more, on a crest too.")
    table.object_to(
        (back > 0) != (ahead > 0),
        lambda row: "an unsymmetric curve needs both 'length_in' and 'length_out'. Give the other, or neither.",
    )
    before, after = np.where(back > 0, back, length / 2), np.where(back > 0, ahead, length / 2)
    table.object_to(~inner & (before > 0), lambda row: "a road's first or last PVI has a curve. Set its length to 0.")
    table.raise_problems()
    return before, after


def _grades(table: Table, previous: Ints) -> Floats:
    """The grade that leads to each row."""
    station, elevation = table.numbers["station"], table.numbers["elevation"]
    return (elevation - elevation[previous]) / np.where(previous >= 0, station - station[previous], np.inf)


def _remark_on_rates(table: Table, length: Floats, derived: Floats, by_rate: Bools, context: ReadContext) -> None:
    if not derived.any():
        return
    file, heading = table.layout.sheet.file, _heading(table, "k" if "k" in table.numbers else "radius")
    if by_rate.any() and "k" not in table.numbers:
        context.warnings.append(
            f"{file}: the column {heading} is read as the radii of vertical curves. Remove it if it is the plan's."
        )
    if (rows := np.flatnonzero((length > 0) & (derived > 0) & (np.abs(derived - length) > DISAGREEING * length))).size:
        context.warnings.append(
            f"{file}: at station {table.numbers['station'][rows[0]]:.10g} the curve is {length[rows[0]]:g} long, but "
            f"{heading} would make it {derived[rows[0]]:.2f} ({rows.size:,} such in all). The lengths are used."
        )


def _remark_on_unread(table: Table, context: ReadContext) -> None:
    """Name each column that may hold curves: by its heading, or because it has numbers, but none at the first PVI."""
    layout = table.layout
    rows = [cells for _, cells in islice(layout.data_rows(), BLOCK)]
    for at in range(max(map(len, rows))):
        heading = layout.headings[at] if at < len(layout.headings) else ""
        name = " ".join(words(heading))
        if at in layout.index.values() or (NOT_OF_CURVES.search(name) and not re.search("curv|radi", name)):
            continue
        positive = [at < len(cells) and bool(re.match(r"\D{0,3}[0.,]*[1-9]", as_text(cells[at]))) for cells in rows]
        if any(positive[1:]) and (OF_CURVES.search(name) or not positive[0]):
            context.warnings.append(
                f"{layout.sheet.file}: the profile was read with no curves, and column {at + 1} ({heading[:60]!r}) was "
                "passed over. If it holds the vertical curves, head it 'curve_length', 'K' or 'radius'."
            )
