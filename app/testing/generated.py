"""Seeded road networks on side hills, for tests and benchmarks."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from gradeline.builtin import registry
from gradeline.core.base.arrays import Floats
from gradeline.core.project.survey import RoadSurvey, Survey
from gradeline.core.sections.area_table import AreaTable
from gradeline.inputs.loading import Project, project_of
from gradeline.inputs.project_file import parse_settings

Kind = Literal["ordinary", "layered-fill", "caprock", "surplus"]

SPACING, HALF_WIDTH, CUT_SLOPE, FILL_SLOPE = 20.0, 3.0, 1.0, 1.5
HAULS = [
    {"name": "dozer", "loading": 0.0, "rate": 0.008},
    {"name": "scraper", "loading": 0.6, "rate": 0.004},
    {"name": "truck", "loading": 2.6, "rate": 0.002},
]
SOIL = {"name": "soil", "excavation": 4.0, "embankment": 2.0}
HARDPAN = {"name": "hardpan", "excavation": 12.0, "embankment": 2.5}
ROCK = {"name": "rock", "excavation": 20.0, "embankment": 3.0}
MATERIALS: dict[str, list[dict[str, Any]]] = {
    "ordinary": [SOIL, HARDPAN, ROCK],
    "layered-fill": [SOIL, HARDPAN, ROCK],
    "caprock": [ROCK, SOIL, HARDPAN],
    "surplus": [
        {"name": "topsoil", "excavation": 3.0, "embankment": 1.0, "usable": False},
        SOIL | {"fill_factor": 0.9},
        ROCK | {"fill_factor": 1.3},
    ],
}


def side_hill_network(
    seed: int = 0,
    stations: int = 30,
    roads: int = 1,
    *,
    materials: int = 3,
    hauls: int = 3,
    slabs: int = 22,
    depth: float = 8.0,
    kind: Kind = "ordinary",
    settings: Mapping[str, Any] | None = None,
) -> Project:
    """A tree of roads with `stations` in all, 20 m apart, and tables from `depth` metres of cut to as much fill.

    The kinds other than "ordinary" are those whose hull is loose: fill by material, dear rock over cheap soil, and a
    closed roadside with forced cuts and pits. `settings` replaces top-level tables of the project file.
    """
    random = np.random.default_rng(seed)
    layers = MATERIALS[kind][:materials]
    counts = np.full(roads, stations // roads) + (np.arange(roads) < stations % roads)
    surveys: list[RoadSurvey] = []
    document: dict[str, Any] = {
        "format": 1,
        "name": f"{kind} {stations}",
        "units": "metric",
        "design": {"max_grade": 10, "min_k_crest": 7, "min_k_sag": 9, "segment_length": 60, "ends": "free"},
        "materials": layers,
        "hauls": HAULS[:hauls],
        "roads": [{"name": f"R{road + 1}", "sections": f"R{road + 1}.csv"} for road in range(roads)],
        "junctions": [],
    }
    for road, count in enumerate(counts):
        start = 500.0
        if road:
            parent = surveys[random.integers(road)]
            branch = random.integers(len(parent.table.station))
            start = parent.table.ground[branch]
            at = [{"road": parent.name, "station": float(parent.table.station[branch])}]
            document["junctions"].append({"at": [*at, {"road": f"R{road + 1}", "station": 0.0}]})
        table = _table(
            random, count, start, [layer["name"] for layer in layers], np.linspace(-depth, depth, slabs + 1), kind
        )
        surveys.append(RoadSurvey(f"R{road + 1}", (road,), table))
    if kind == "surplus":
        _close_roadside(document, surveys)
    return project_of(
        parse_settings(document | dict(settings or {}), document["name"], registry()), Survey(tuple(surveys))
    )


def _waves(random: np.random.Generator, station: Floats, heights: dict[float, float]) -> Floats:
    """A sum of sines with about these heights, by wavelength."""
    length = np.array(list(heights)) * random.uniform(0.7, 1.3, len(heights))
    height = np.array(list(heights.values())) * random.uniform(0.7, 1.3, len(heights))
    return np.sin(2 * np.pi * (station[:, None] / length + random.random(len(length)))) @ height


def _above_formation(depth: Floats, crossfall: Floats, side_slope: float) -> Floats:
    """The area between a plane and the formation `depth` below its middle, with both side slopes."""
    high, low = np.maximum(depth + crossfall * HALF_WIDTH, 0), np.maximum(depth - crossfall * HALF_WIDTH, 0)
    over_formation = (high**2 - low**2) / (2 * crossfall)
    return over_formation + high**2 / (2 / side_slope - 2 * crossfall) + low**2 / (2 / side_slope + 2 * crossfall)


def _table(
    random: np.random.Generator, count: int, start: float, names: list[str], rows: Floats, kind: Kind
) -> AreaTable:
    station = SPACING * np.arange(count)
    ground = _waves(random, station, {1500: 8, 450: 3, 170: 1, 70: 0.35})
    crossfall = 0.02 + np.abs(0.1 + _waves(random, station, {600: 0.12, 150: 0.05}))[:, None]
    first = 0.3 if kind == "surplus" else 1.0
    thickness = [mean * (1 + _waves(random, station, {300: 0.3}))[:, None] for mean in (first, 2.0)]
    offset = np.tile(rows, (count, 1))
    tops = np.cumsum([0 * thickness[0], *thickness], axis=0)[: len(names)]
    below = _above_formation(-offset - tops, crossfall, CUT_SLOPE)
    cut = np.round(np.moveaxis(-np.diff(below, axis=0, append=0), 0, 2), 3) + 0.0
    fill = np.round(_above_formation(offset, crossfall, FILL_SLOPE), 3)
    shares = np.array([0.6, 0.3, 0.1][: len(names)])
    fill_of = {name: share * fill for name, share in zip(names, shares / shares.sum(), strict=True)}
    ground = np.round(ground - ground[0] + start, 3)
    if kind == "layered-fill":
        return AreaTable(station, ground, offset, cut, 0 * fill, fill_of)
    return AreaTable(station, ground, offset, cut, fill)


def _close_roadside(document: dict[str, Any], surveys: list[RoadSurvey]) -> None:
    document |= {"roadside": {"borrow": False, "waste": False}, "pits": []}
    soil = document["materials"][:2][-1]["name"]
    for entry, road in list(zip(document["roads"], surveys, strict=True))[::3]:
        station, ground = road.table.station.tolist(), road.table.ground.tolist()
        entry["controls"] = [
            {"station": station[at], "max_elevation": round(ground[at] - 2.5, 2)} for at in range(3, len(station), 9)
        ]
        pits = (
            {
                "name": "near dump",
                "kind": "waste",
                "station": station[len(station) // 3],
                "capacity": 800,
                "dead_haul": 50,
            },
            {"name": "far dump", "kind": "waste", "station": station[-1], "dead_haul": 900, "price": 1.5},
            {"name": "quarry", "kind": "borrow", "station": 0.0, "material": soil, "capacity": 2000, "dead_haul": 300},
        )
        document["pits"] += [pit | {"name": f"{pit['name']} {road.name}", "road": road.name} for pit in pits]


def write_project(project: Project, folder: str | PathLike[str]) -> Path:
    """Save a generated project as a project file and its area tables, and return the project file's path."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for road in project.survey.roads:
        table, rows = road.table, road.table.offset.shape[1]
        columns = {"station": table.station.repeat(rows), "ground": table.ground.repeat(rows), "offset": table.offset}
        columns |= {
            f"cut_{material.name}": table.cut[:, :, at] for at, material in enumerate(project.settings.materials)
        }
        columns |= {"fill": table.fill} | {f"fill_{name}": area for name, area in table.fill_of.items()}
        cells = np.column_stack([values.ravel() for values in columns.values()])
        np.savetxt(folder / f"{road.name}.csv", cells, "%.10g", ",", header=",".join(columns), comments="")
    lines = [f"{key} = {_toml(value)}\n" for key, value in project.settings.document().items()]
    (folder / "project.toml").write_text("".join(lines), encoding="utf-8")
    return folder / "project.toml"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{json.dumps(key)} = {_toml(member)}" for key, member in value.items() if member is not None)
            + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
