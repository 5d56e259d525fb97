"""Centrelines from a table of points in order: a road's vertices, or its points of intersection with their radii."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from gradeline.plugin import Centreline, CentrelineSource, InputError, ReadContext, tolerances
from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.vocabulary import OF_SOMETHING_ELSE, STATION, STATION_COLUMN, Z
from gradeline.plugins.readers.points import IN_PLAN, in_degrees, read_points, system_of
from gradeline.plugins.readers.tables.roads import ROAD, as_typed
from gradeline.plugins.readers.tables.table import Table
from gradeline.plugins.readers.tables.unread import report_unread
from gradeline.plugins.readers.vector.layers import Layer, Line, centrelines_in, refuse_too_many

OF_CURVES = "curve curves horizontal horiz hor h plan circular arc bend design ip pi"
OF_PROFILES = r"\b(v|vc|vert|rv|kv)\b|vertical|crest|sag\b|kuppe|wanne|ausrund"
COLUMNS = (
    *IN_PLAN,
    replace(ROAD, synonyms=("road name, alignment, alignment name, route, street, track", "line, line id")),
    Column("name", "text", ("id, fid",), required=False),
    replace(
        STATION_COLUMN,
        synonyms=STATION[:1],
        within=STATION_COLUMN.within[:1],
        fillers="",
        qualifiers=STATION_COLUMN.fillers,
        required=False,
        may_be_blank=True,
    ),
    # Before the radius, for the sake of such a heading as "Spiral length to radius".
    Column(
        "spiral",
        "coordinate",
        ("spiral length, ls, transition, transition length",),
        required=False,
        may_be_blank=True,
        within=(
            "spiral, spirals, ls, transition, clothoid, clothoide, klothoide, clotoide, klotoid, übergangsbogen, "
            "espiral, transición, transição, raccordement, overgangsboog, 缓和曲线",
        ),
        qualifiers=f"{OF_CURVES} length len l out entry exit back ahead",
        against=r"angle|theta|type|station|chainage|east|north|super|widen",
    ),
    Column(
        "radius",
        "coordinate",
        ("r, curve radius, rayon, radio, raggio",),
        required=False,
        may_be_blank=True,
        within=(
            "radius, radii, r, rc, rh, rad, rayon, radio, raggio, raio, halbmesser, straal, radie, säde, "
            "promień, радиус, 半径",
        ),
        qualifiers=f"{OF_CURVES} c kurve kurven bogen courbe curva",
        against=f"{OF_SOMETHING_ELSE}|{OF_PROFILES}|angle|deflect|bearing|direction|heading|azim|buffer|search|kerb|curb",
    ),
)
UNREAD = "If one holds the radii or the stations, name it in 'columns'."
# Design programs write a radius this large, such as 999999.9, for a straight.
STRAIGHT = 99_999
# The share by which a radius may differ from that of the circle through its point and the two beside it.
ON_CURVE = 0.05
# The share by which curves may overrun the straight between two points, since a table's numbers are rounded.
OVERRUN = 1e-3
# The share by which a line's length may differ from its stations' range. Chords cut its curves a little short.
LENGTH_SLACK = 0.01


def read_coordinates(path: Path, source: CentrelineSource, context: ReadContext) -> list[Centreline]:
    if source.layer is not None:
        raise InputError(f"{path}: a table has no 'layer'. Choose a workbook's sheet with 'sheet'.")
    columns = source.columns | ({"road": source.name_field} if source.name_field else {})
    table = read_points(path, source.model_copy(update={"columns": columns}), context, COLUMNS)
    report_unread(table.layout, path, UNREAD, context, [Z])
    roads = _rows_by_road(table)
    refuse_too_many(len(roads), len(table.numbers["x"]), path)
    crs = system_of(table, path, source, context)
    layer = Layer(crs=crs, unit=table.stated.get("x"))
    _check(table, roads, crs == "EPSG:4326" or in_degrees(table))
    for number, (name, rows) in enumerate(roads.items(), 1):
        points, bulges = _rounded(table, rows, path, context)
        layer.lines.append(Line(number, points, {"name": name}, bulges, _start_station(table, rows)))
    table.raise_problems()
    lines = centrelines_in({path.stem: lambda: layer}, path, source.model_copy(update={"name_field": None}), context)
    _compare_stations(table, roads, lines, path, context)
    return lines


def _rows_by_road(table: Table) -> dict[str, Ints]:
    """A blank name continues the road above."""
    rows: dict[str, list[int]] = {}
    name, spellings = "", {"": ""}
    for row, text in enumerate(_road_names(table)):
        name = text or name
        rows.setdefault(spellings.setdefault(as_typed(name), name), []).append(row)
    return {name: np.array(members) for name, members in rows.items()}


def _road_names(table: Table) -> list[str]:
    """A column called 'name' or 'id' names the points, unless each of its values holds for several rows running."""
    if "road" in table.texts:
        return table.texts["road"]
    names = table.texts.get("name", [])
    if names and all(len(list(run)) > 1 for _, run in groupby(names, as_typed)):
        return names
    return [""] * len(table.numbers["x"])


def _column(table: Table, key: str) -> Floats:
    return table.numbers.get(key, np.full(len(table.numbers["x"]), np.nan))


def _check(table: Table, roads: dict[str, Ints], are_angles: bool) -> None:
    station = _column(table, "station")
    alone, unstationed, backward = np.zeros((3, len(station)), bool)
    for rows in roads.values():
        stationed = rows[np.isfinite(station[rows])]
        alone[rows], unstationed[rows[0]] = len(rows) < 2, len(stationed) and stationed[0] != rows[0]
        backward[stationed[1:]] = np.diff(station[stationed]) < 0
    names = {rows[0]: f"'{name[:80]}'" if name else "its road" for name, rows in roads.items()}
    table.object_to(alone, lambda row: f"this is the only point of {names[row]}. Give two or more, or remove the row.")
    table.object_to(unstationed, lambda row: f"the first point of {names[row]} has no station. Enter it.")
    table.object_to(
        backward,
        lambda row: (
            f"station {station[row]:.10g} is out of order. Sort the rows by station, or, if another road starts here, "
            "name each in a column 'road'."
        ),
    )
    table.object_to(
        np.abs(_column(table, "spiral")) > 0,
        lambda row: "spirals are not read from a table. Export the alignment as LandXML, or remove the column.",
    )
    table.object_to(
        are_angles & (np.abs(_column(table, "radius")) > 0),
        lambda row: "a 'radius' needs eastings and northings, not degrees. Project the points, or remove the column.",
    )
    table.raise_problems()


def _start_station(table: Table, rows: Ints) -> float:
    return float(np.nan_to_num(_column(table, "station")[rows[0]]))


def _rounded(table: Table, rows: Ints, path: Path, context: ReadContext) -> tuple[Floats, Floats | None]:
    """The vertices and bulges of one road, with an arc of its radius in each corner that has one."""
    place = table.numbers["x"][rows] + 1j * table.numbers["y"][rows]
    radius = np.abs(np.nan_to_num(_column(table, "radius")[rows], posinf=0, neginf=0))
    if not radius.any():
        return np.column_stack([place.real, place.imag]), None
    radius *= table.stated.get("radius", 1) / table.stated.get("x", table.stated.get("radius", 1))
    distinct = np.r_[True, np.abs(np.diff(place)) > tolerances.SAME_STATION]
    place, radius, rows = place[distinct], radius[distinct], rows[distinct]
    run = np.abs(np.diff(place))
    direction = np.diff(place) / run
    turn = np.r_[0, np.angle(direction[1:] / direction[:-1]), 0][: len(place)]
    tangent = radius * np.tan(np.abs(turn) / 2)
    if (tangent[:-1] + tangent[1:] > run * (1 + OVERRUN)).any():
        if _lie_on_their_curves(place, turn, radius):
            heading = table.layout.headings[table.layout.index["radius"]][:60]
            sentence = f"{path}: its points lie on the curves, so straights join them, and {heading!r} is not used."
            context.chose(path, "", None, [heading], sentence)
            return np.column_stack([place.real, place.imag]), None
        tangent[radius >= STRAIGHT] = 0
    needed = tangent[:-1] + tangent[1:]
    table.object_to(
        np.isin(np.arange(len(table.numbers["x"])), rows[1:][needed > run * (1 + OVERRUN)]),
        lambda row: (
            "the curves do not fit between this point and the one before. Lessen a 'radius', or remove that column "
            "if the points lie on the road and are not its points of intersection."
        ),
    )
    share = run / np.maximum(needed, run)
    tangent *= np.minimum(np.r_[1, share], np.r_[share, 1])
    ends = np.column_stack([place - tangent * np.r_[0, direction], place + tangent * np.r_[direction, 0]]).ravel()
    bulges = np.column_stack([np.tan(turn / 4), np.zeros(len(turn))]).ravel()
    return np.column_stack([ends.real, ends.imag]), bulges


def _lie_on_their_curves(place: np.ndarray, turn: Floats, radius: Floats) -> bool:
    """Whether the points are on the road, as in a report of its stations, so that each radius only describes it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        through = np.abs(place[2:] - place[:-2]) / (2 * np.abs(np.sin(turn[1:-1])))
    stated = radius[1:-1]
    # At a curve's ends, the circle through three points is a flatter one.
    within = (stated > 0) & (stated < STRAIGHT) & np.isclose(radius[:-2], stated) & np.isclose(radius[2:], stated)
    return bool(within.any() and np.mean(np.abs(through[within] / stated[within] - 1) < ON_CURVE) > 0.5)


def _compare_stations(
    table: Table, roads: dict[str, Ints], lines: list[Centreline], path: Path, context: ReadContext
) -> None:
    station = _column(table, "station")
    for line in lines:
        if (rows := roads.get(line.name, roads.get(""))) is None:
            continue
        stated, length = station[rows[-1]] - station[rows[0]], line.plan.length.sum()
        if abs(stated - length) > LENGTH_SLACK * length:
            context.warnings.append(
                f"{path}: the stations of '{line.name}' span {stated:.2f} {context.units.length}, but its points "
                f"{length:.2f}, which is used. Check the columns and their units."
            )
