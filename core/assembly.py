"""Joining a project's settings and its survey into one xarray Dataset, and checking that they fit together."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gradeline.core.arrays import Floats, Ints
from gradeline.core.errors import InputError, suggest
from gradeline.core.project import Project
from gradeline.core.settings.base import key_path
from gradeline.core.settings.project import Settings
from gradeline.core.stretches import Marks
from gradeline.core.survey import Survey

MOST_TABLE_CELLS = 400_000_000


def assemble(settings: Settings, survey: Survey, path: Path | None = None) -> Project:
    stations = [road.table.station for road in survey.roads]
    sections = Marks(np.repeat(np.arange(len(stations)), [len(own) for own in stations]), np.concatenate(stations))
    draft = Project(settings, survey, xr.Dataset(), sections, path)
    if problems := list(_misplaced(draft)):
        raise InputError(*(f"{path or settings.name}: {problem}" for problem in problems))
    variables = _tables(draft) | _layout(draft) | _prices(settings) | _pits(draft)
    variables |= _quantities(draft, variables["fill"], variables["owner"][1])
    coords = {name: variables.pop(name) for name in ("road", "station", "material", "fill", "haul", "pit")}
    data = xr.Dataset(variables, coords | {"section": pd.RangeIndex(len(sections))})
    return replace(draft, data=data, warnings=(*survey.warnings, *_doubts(draft)))


def _misplaced(project: Project) -> Iterator[str]:
    """Every reference to a road or a station that isn't there."""
    settings, tolerance = project.settings, project.units.station_tolerance
    places: list[tuple[str, str, float, bool]] = []
    for index, junction in enumerate(settings.junctions):
        places += [(f"junctions.{index}.at.{rank}", at.road, at.station, True) for rank, at in enumerate(junction.at)]
    places += [(f"pits.{index}", pit.road, pit.station, True) for index, pit in enumerate(settings.pits)]
    for index, crossing in enumerate(project.survey.crossings):
        sides = {"over": crossing.over, "under": crossing.under}
        places += [(f"crossings.{index}.{side}", at.road, at.station or 0, False) for side, at in sides.items()]
    for key in ("controls", "clearances", "quantities", "barriers"):
        for road, path, item in project.items(key):
            places.append((path, project.roads[road], getattr(item, "station", item), key == "quantities"))

    for path, name, station, needs_section in places:
        if name not in project.road_position:
            yield f"{key_path(path)}: there is no road '{name}'. {suggest(name, project.roads)}"
            continue
        own = project.survey.roads[project.road_position[name]].table.station
        if not own[0] - tolerance <= station <= own[-1] + tolerance:
            yield (
                f"{key_path(path)}: station {station:.10g} is not on '{name}', which runs from {own[0]:.3f} to "
                f"{own[-1]:.3f}. Give a station in that range."
            )
        elif needs_section and np.abs(own - station).min() > tolerance:
            after = np.searchsorted(own, station)
            yield (
                f"{key_path(path)}: '{name}' has no section at station {station:.10g}. Use {own[after - 1]:.10g} or "
                f"{own[after]:.10g}, or add the station to the road's table."
            )
    for road, path, stretch in project.items("ranges"):
        name, (start, end) = project.roads[road], project.extents[road]
        if stretch.end <= start or stretch.start >= end:
            yield f"{key_path(path)}: lies wholly off '{name}', which runs from {start:.3f} to {end:.3f}. Move it."
        if (stretch.template or stretch.right_of_way) and not project.survey.roads[road].sampled:
            yield (
                f"{key_path(path)}: 'template' and 'right_of_way' need a sampled road, and '{name}' comes from an "
                "area table. Remove them; max_cut and max_fill narrow a table."
            )
    structures = sorted(
        (road, own.start, own.end, path) for road, path, own in project.items("ranges") if own.structure
    )
    for (road, _, end, path), (next_road, start, _, next_path) in pairwise(structures):
        if road == next_road and start < end:
            yield f"{key_path(next_path)}: this structure overlaps that of {key_path(path)}. Shorten one."
    if len(places) and all(name in project.road_position for _, name, *_ in places):
        yield from _misjoined(project)


def _misjoined(project: Project) -> Iterator[str]:
    for index, junction in enumerate(project.settings.junctions):
        section = project.sections_at(junction.at)
        if len(set(section)) < len(section):
            yield f"junctions[{index + 1}]: lists one place twice. List each road and station once."
        elif junction.smooth and not project.is_end_to_end(junction):
            yield f"junctions[{index + 1}]: 'smooth' is for two roads that join end to end. Remove it."
        if junction.approach_grade is not None or junction.approach_length is not None:
            for place in project.side_roads(junction):
                road = project.road_settings[project.road_position[place.road]]
                for key in ("approach_grade", "approach_length"):
                    if getattr(junction, key) is None and road.design(key) is None:
                        yield f"junctions[{index + 1}]: an approach needs '{key}' too. Add it."


def _doubts(project: Project) -> Iterator[str]:
    free = [
        name
        for name, road in zip(project.roads, project.road_settings, strict=True)
        if road.design("max_grade") is None
    ]
    if free:
        yield f"No max_grade is set for {', '.join(free[:5])}{' and others' if len(free) > 5 else ''}."


def _tables(project: Project) -> dict[str, Any]:
    roads, materials = project.survey.roads, [material.name for material in project.settings.materials]
    width = max(road.table.offset.shape[1] for road in roads)
    asked = {name for road in roads for name in road.table.fill_of}
    asked |= {quantity.material for *_, quantity in project.items("quantities") if quantity.fill}
    own_fills = [name for name in materials if name in asked]
    count = len(project.sections)
    if count * width * (len(materials) + len(own_fills) + 1) > MOST_TABLE_CELLS:
        raise InputError(
            f"{project.path}: {count:,} stations with up to {width:,} rows each are more than the limit of "
            f"{MOST_TABLE_CELLS:,} areas. Thin the longest tables, or split the project."
        )
    offset = np.empty((count, width))
    cut, fill = np.empty((count, width, len(materials))), np.zeros((count, width, 1 + len(own_fills)))
    x, y = np.full((2, count), np.nan)
    first, last = project.sections.span(np.arange(len(roads)))
    for road, own in zip(roads, map(slice, first, last + 1), strict=True):
        table = road.table
        rows = np.minimum(np.arange(width), table.offset.shape[1] - 1)
        offset[own], cut[own], fill[own, :, 0] = table.offset[:, rows], table.cut[:, rows], table.fill[:, rows]
        for name, area in table.fill_of.items():
            fill[own, :, 1 + own_fills.index(name)] = area[:, rows]
        if road.x is not None:
            x[own], y[own] = road.x, road.y
    rise = np.diff(offset, axis=1, prepend=-np.inf)
    if len(wrong := np.flatnonzero(~(rise >= 0).all(axis=1) | ((rise[:, 1:] > 0) & (rise[:, :-1] == 0)).any(axis=1))):
        # The built-in readers refuse this with its line. A plugin's may not, and the slabs would be wrong.
        name, station = project.roads[project.sections.road[wrong[0]]], project.sections.station[wrong[0]]
        raise InputError(f"The offsets of '{name}' do not rise at station {station:g}. Give each once, in order.")
    return {
        "road": ("section", np.array(project.roads, object)[project.sections.road]),
        "station": ("section", project.sections.station),
        "fill": ["fill", *(f"fill_{name}" for name in own_fills)],
        "x": ("section", x),
        "y": ("section", y),
        "ground": ("section", np.concatenate([road.table.ground for road in roads])),
        "row_offset": (("section", "offset"), offset),
        "has_row": (("section", "offset"), rise > 0),
        "cut_area": (("section", "offset", "material"), cut),
        "fill_area": (("section", "offset", "fill"), fill),
        "accepts": (
            ("fill", "material"),
            [[material.usable for material in project.settings.materials]]
            + [[name == own for name in materials] for own in own_fills],
        ),
    }


def _owners(project: Project) -> Ints:
    """Each section's stand-in: at a junction the first-listed, also where junctions share a section."""
    count, junctions = len(project.sections), project.junctions
    listed = project.sections_at([place for junction in junctions for place in junction.at])
    sizes = np.array([len(junction.at) for junction in junctions], int)
    leader = np.repeat(listed[np.cumsum(sizes) - sizes], sizes)
    group = connected_components(coo_array((np.ones(len(listed)), (leader, listed)), shape=(count, count)))[1]
    owner_of_group = np.empty(count, int)
    owner_of_group[group] = np.arange(count)
    groups, first = np.unique(group[listed], return_index=True)
    owner_of_group[groups] = listed[first]
    return owner_of_group[group]


def _layout(project: Project) -> dict[str, Any]:
    """Which length of road each section stands for, and where earth may go."""
    road, station = project.sections.road, project.sections.station
    tolerance = project.units.station_tolerance
    ahead = np.r_[np.where(np.diff(road) == 0, np.diff(station), 0), 0]
    halves = np.array([np.r_[0, ahead[:-1]], ahead]) / 2
    reach = np.array([[station - halves[0], station], [station, station + halves[1]]])
    surcharge = {
        side: np.full(len(road), _surcharge(getattr(project.settings.roadside, side))) for side in ("borrow", "waste")
    }
    on_structure = np.zeros(len(road), bool)
    for position, _, stretch in project.items("ranges"):
        own = road == position
        within = own & (station >= stretch.start - tolerance) & (station <= stretch.end + tolerance)
        for side, value in stretch.roadside or ():
            if value is not None:
                surcharge[side][within] = _surcharge(value)
        if stretch.structure:
            halves -= own * np.diff(np.clip(reach, stretch.start, stretch.end), axis=1)[:, 0]
            on_structure |= within
    halves[halves < 1e-9] = 0
    on_structure &= halves.sum(axis=0) <= tolerance
    halves[:, on_structure] = 0

    passable = ahead > 0
    for position, _, barrier in project.items("barriers"):
        passable[(road == position) & (station <= barrier + tolerance) & (station + ahead > barrier + tolerance)] = (
            False
        )
    owner = _owners(project)
    return {
        "owner": ("section", owner),
        "length": ("section", _two_longest(halves.ravel(), np.tile(owner, 2), len(owner))),
        "on_structure": ("section", on_structure),
        "haul_ahead": ("section", np.where(passable, ahead, np.inf)),
        **{f"roadside_{side}": ("section", np.where(on_structure, np.inf, price)) for side, price in surcharge.items()},
    }


def _surcharge(value: float | bool | None) -> float:
    return np.inf if value is False else float(value or 0)


def _two_longest(length: Floats, group: Ints, count: int) -> Floats:
    order = np.lexsort((-length, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return np.bincount(group[order], length[order] * (rank < 2), count)


def _prices(settings: Settings) -> dict[str, Any]:
    names = [material.name for material in settings.materials]

    def by_material(price: float | dict[str, float]) -> list[float]:
        return [float(price[name] if isinstance(price, dict) else price) for name in names]

    variables: dict[str, Any] = {"material": names, "haul": [haul.name for haul in settings.hauls]}
    for key in ("excavation", "embankment", "fill_factor"):
        variables[key] = ("material", [float(getattr(material, key)) for material in settings.materials])
    for key in ("loading", "rate"):
        variables[key] = (("haul", "material"), [by_material(getattr(haul, key)) for haul in settings.hauls])
    return variables | {"max_distance": ("haul", [haul.max_distance or np.inf for haul in settings.hauls])}


def _pits(project: Project) -> dict[str, Any]:
    pits, materials = project.settings.pits, project.settings.materials
    holds = [[pit.material in (None, material.name) for material in materials] for pit in pits]
    return {
        "pit": np.array([pit.name for pit in pits], object),
        "pit_section": ("pit", project.sections_at(pits)),
        "is_borrow": ("pit", np.array([pit.kind == "borrow" for pit in pits], bool)),
        "holds": (("pit", "material"), np.array(holds, bool).reshape(len(pits), len(materials))),
        "capacity": ("pit", np.array([np.inf if pit.capacity is None else pit.capacity for pit in pits], float)),
        "dead_haul": ("pit", np.array([pit.dead_haul for pit in pits], float)),
        "pit_price": ("pit", np.array([pit.price for pit in pits], float)),
    }


def _quantities(project: Project, fills: list[str], owner: Ints) -> dict[str, Any]:
    materials = [material.name for material in project.settings.materials]
    cut, fill = np.zeros((len(owner), len(materials))), np.zeros((len(owner), len(fills)))
    for road, _, quantity in project.items("quantities"):
        section = owner[project.sections.nearest(np.array([road]), np.array([quantity.station]))[0]]
        if quantity.cut:
            cut[section, materials.index(quantity.material)] += quantity.cut
        if quantity.fill:
            fill[section, fills.index(f"fill_{quantity.material}") if quantity.material else 0] += quantity.fill
    return {"fixed_cut": (("section", "material"), cut), "fixed_fill": (("section", "fill"), fill)}
