"""The network from above: a true plan where every road has coordinates, and otherwise a schematic."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.shapes import Shape, plan_shapes
from gradeline.plugins.report.style import COLOURS
from gradeline.plugins.report.terrain import Relief, relief

# How far from the ground a formation counts as on it, and as deep in cut or high on fill.
DEPTHS = {"metric": (0.15, 2.0), "us": (0.5, 6.0)}
POINTS_ACROSS = 150
MAP_UNITS = {"m": 1.0, "ft": 0.3048, "US survey ft": 1200 / 3937}
"""In metres."""


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    station: Floats
    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class Stroke:
    """All the stretches of one kind, with NaN between them."""

    label: str
    colour: str
    width: float
    x: Floats
    y: Floats


@dataclass(frozen=True)
class Pin:
    kind: str
    label: str
    text: str
    road: int
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class PlanView:
    """In a schematic, `x` is length to scale and `y` counts rows, one for each road."""

    schematic: bool
    tracks: list[Track]
    strokes: list[Stroke]
    shapes: list[Shape]
    pins: list[Pin]
    ties: Floats
    """(2, point): lines between the places that a junction joins, with NaN between them."""
    relief: Relief | None
    unit: str
    """Of `x` and `y`. A true plan has the map's coordinates as they came in, whatever the project's unit."""


def plan_view(network: Network, shaded: bool = True) -> PlanView:
    project = network.project
    x, y = project.data["x"].values, project.data["y"].values
    schematic = not (np.isfinite(x) & np.isfinite(y)).all()
    if schematic:
        x, y = _schematic(network)
    step = max(np.ptp(x), np.ptp(y)) / POINTS_ACROSS
    tracks = []
    for road, sections in zip(project.survey.roads, network.slices, strict=True):
        station = road.table.station
        # Points close together on the screen, so that the whole line can be clicked.
        fine = np.union1d(station, np.arange(station[0], station[-1], max(step, np.ptp(station) / 1000)))
        fine = station if np.diff(station).max() <= step else fine
        if road.centreline and not schematic:
            tracks.append(Track(road.name, fine, *road.centreline.plan.locate(fine)[:2]))
        else:
            tracks.append(
                Track(road.name, fine, np.interp(fine, station, x[sections]), np.interp(fine, station, y[sections]))
            )

    def pin(kind: str, label: str, text: str, section: int) -> Pin:
        return Pin(kind, label, text, int(project.sections.road[section]), x[section], y[section])

    pins, ties = [], [np.zeros((2, 0))]
    for label, members in network.junctions.items():
        pins.append(pin("junction", label, f"{label}: {', '.join(map(network.place, members))}", members[0]))
        for other in members[1:] if schematic else ():
            ties.append(np.array([[x[members[0]], x[other], np.nan], [y[members[0]], y[other], np.nan]]))
    for pit, section in zip(project.settings.pits, project.data["pit_section"].values, strict=True):
        pins.append(pin(pit.kind, pit.name, f"{pit.name}: {pit.kind} pit on {network.place(section)}", section))
        if pit.x is not None and pit.y is not None and not schematic:
            pins[-1] = replace(pins[-1], x=pit.x / project.map_scale, y=pit.y / project.map_scale)
            ties.append(np.array([[x[section], pins[-1].x, np.nan], [y[section], pins[-1].y, np.nan]]))
    terrain = None if schematic else project.survey.terrain
    ground = relief(terrain, x, y) if terrain and shaded else None
    shapes = [] if schematic else plan_shapes(network.result, x, y)
    strokes, unit = _strokes(network, tracks), network.units["length"]
    plan = PlanView(schematic, tracks, strokes, shapes, pins, np.hstack(ties), ground, unit)
    scale = project.map_scale
    return plan if schematic or scale == 1 else _on_the_map(plan, scale, project.units.metres / scale)


def _on_the_map(plan: PlanView, scale: float, metres: float) -> PlanView:
    def scaled(part: Any) -> Any:
        return replace(part, x=part.x * scale, y=part.y * scale)

    unit = next((name for name, size in MAP_UNITS.items() if math.isclose(size, metres)), f"units of {metres:g} m")
    parts: dict[str, Any] = {
        key: list(map(scaled, getattr(plan, key))) for key in ("tracks", "strokes", "shapes", "pins")
    }
    return replace(plan, **parts, ties=plan.ties * scale, relief=plan.relief and scaled(plan.relief), unit=unit)


def _schematic(network: Network) -> tuple[Floats, Floats]:
    """Each road on a row of its own, shifted to meet the road from which it branches.

    The branch farthest along comes first, so that the ties of a tree cross no road.
    """
    road, station = network.project.sections.road, network.project.sections.station
    branches: list[list[tuple[float, int, float]]] = [[] for _ in network.slices]
    for members in network.junctions.values():
        for here in members:
            branches[road[here]] += [(station[here], road[other], station[other]) for other in members if other != here]
    shift, row = np.full((2, len(branches)), np.nan)
    rows = 0
    for root, sections in enumerate(network.slices):
        waiting = [root] if np.isnan(shift[root]) else []
        shift[waiting] = -station[sections.start]
        while waiting:
            current = waiting.pop()
            row[current], rows = rows, rows + 1
            for here, other, there in sorted(branches[current]):
                if np.isnan(shift[other]):
                    shift[other] = shift[current] + here - there
                    waiting.append(other)
    x = station + shift[road]
    return x - x.min(), -row[road]


def _strokes(network: Network, tracks: list[Track]) -> list[Stroke]:
    project, unit = network.project, network.units["length"]
    level, deep = DEPTHS[project.units.name]
    kinds = [
        (f"Cut over {deep:g} {unit}", COLOURS["cut"], 8),
        ("Cut", COLOURS["cut"], 4),
        (f"At grade (±{level:g} {unit})", COLOURS["level"], 3),
        ("Fill", COLOURS["fill"], 4),
        (f"Fill over {deep:g} {unit}", COLOURS["fill"], 8),
        ("Bridge or tunnel", COLOURS["structure"], 8),
        ("Road", COLOURS["level"], 3),
        ("Clash", COLOURS["flag"], 8),
    ]
    structure, plain, clash = 5, 6, 7
    kind_of: list[Ints] = []
    for track, road, rules, sections in zip(tracks, project.survey.roads, network.rules, network.slices, strict=True):
        start, end = track.station[:-1], track.station[1:]
        middle, kind = (start + end) / 2, np.full(len(start), plain)
        if profile := network.result.profiles.get(road.name):
            balanced = np.interp(middle, road.table.station, road.table.ground + network.depth[sections])
            kind = np.digitize(profile.elevation_at(middle) - balanced, [-deep, -level, level, deep])
        for span in rules.structures:
            kind[(middle >= span.start) & (middle <= span.end)] = structure
        for flag in rules.flags:
            kind[flag.clash & (end >= flag.start) & (start <= flag.end)] = clash
        kind_of.append(np.r_[kind, -1, -1])
    kind = np.concatenate(kind_of)
    x, y = (np.concatenate([np.r_[getattr(track, axis), np.nan] for track in tracks]) for axis in "xy")
    strokes = []
    for drawn in np.unique(kind[kind >= 0]):
        point = np.flatnonzero((kind == drawn) | (np.roll(kind, 1) == drawn))
        gaps = np.flatnonzero(kind[point] != drawn) + 1
        strokes.append(Stroke(*kinds[drawn], np.insert(x[point], gaps, np.nan), np.insert(y[point], gaps, np.nan)))
    return strokes
