"""Joining a project's settings and its survey into one xarray Dataset, and checking that they fit together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.profile.stations import Stations
from gradeline.core.project.layout import layout
from gradeline.core.project.project import SHAPING, Project
from gradeline.core.project.references import misplaced
from gradeline.core.project.schema import dataset_of
from gradeline.core.project.section_doubts import section_doubts
from gradeline.core.project.survey import Survey
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.settings.project import Settings

MOST_TABLE_CELLS = 400_000_000
P = TypeVar("P", bound=Project)


def assemble(kind: type[P], settings: Settings, survey: Survey, path: Path | None = None) -> P:
    """A project of this class. One that has only targets has no data."""
    if not survey.roads:
        return kind(settings, survey, xr.Dataset(), Stations(np.zeros(0, int), np.zeros(0)), path, survey.warnings)
    stations = [road.table.station for road in survey.roads]
    sections = Stations(np.repeat(np.arange(len(stations)), list(map(len, stations))), np.concatenate(stations))
    draft = kind(settings, survey, xr.Dataset(), sections, path)
    if problems := list(misplaced(draft)):
        raise InputError(*(f"{draft.origin}: {problem}" for problem in problems))

    values = _places(draft) | _fills(draft) | layout(draft) | _prices(settings) | _pits(draft)
    values |= area_tables(draft, [road.table for road in survey.roads], values["fill"])
    values |= _fixed_quantities(draft, values["fill"], values["owner"])
    return replace(draft, data=dataset_of(values, settings.unit), warnings=(*survey.warnings, *_doubts(draft)))


def _doubts(project: Project) -> Iterator[str]:
    roads = zip(project.roads, project.road_settings, strict=True)
    if unlimited := [name for name, road in roads if road.design("max_grade") is None and not road.built]:
        yield f"No max_grade is set for {', '.join(unlimited[:5])}{' and others' if unlimited[5:] else ''}."
    for name, road in zip(project.roads, project.road_settings, strict=True):
        if road.built and (idle := [f"'{key}'" for key in SHAPING if any(road.items(key))]):
            yield f"'{name}' is built, so it stays on the ground at no cost, whatever its {' and '.join(idle)} say."
    yield from section_doubts(project)


def _places(project: Project) -> dict[str, Any]:
    roads, sections = project.survey.roads, project.sections
    unknown = [np.full(len(road.table.station), np.nan) for road in roads]
    return {
        "section": pd.RangeIndex(len(sections)),
        "road": np.array(project.roads, object)[sections.road],
        "station": sections.station,
        "x": np.concatenate([nan if road.x is None else road.x for road, nan in zip(roads, unknown, strict=True)]),
        "y": np.concatenate([nan if road.y is None else road.y for road, nan in zip(roads, unknown, strict=True)]),
        "ground": np.concatenate([road.table.ground for road in roads]),
    }


def _fills(project: Project) -> dict[str, Any]:
    """General fill, and one kind for each material that a table or a fixed quantity asks for by name."""
    materials = project.settings.materials
    asked = {name for road in project.survey.roads for name in road.table.fill_of}
    asked |= {quantity.material for *_, quantity in project.items("quantities") if quantity.fill}
    named = [material.name for material in materials if material.name in asked]
    general = [material.usable for material in materials]
    by_name = [[material.name == name for material in materials] for name in named]
    return {"fill": ["fill", *(f"fill_{name}" for name in named)], "accepts": [general, *by_name]}


def area_tables(project: Project, tables: Sequence[AreaTable], fills: list[str]) -> dict[str, Any]:
    """The roads' tables one below another. Those with fewer rows repeat their last."""
    count, materials = len(project.sections), len(project.settings.materials)
    width = max(table.offset.shape[1] for table in tables)
    if count * width * (materials + len(fills)) > MOST_TABLE_CELLS:
        raise InputError(
            f"{project.origin}: {count:,} stations with up to {width:,} rows each are more than the limit of "
            f"{MOST_TABLE_CELLS:,} areas. Thin the longest tables, or split the project."
        )

    offset = np.empty((count, width))
    cut, fill = np.empty((count, width, materials)), np.zeros((count, width, len(fills)))
    first, last = project.sections.span(np.arange(len(tables)))
    for table, sections in zip(tables, map(slice, first, last + 1), strict=True):
        rows = np.minimum(np.arange(width), table.offset.shape[1] - 1)
        offset[sections] = table.offset[:, rows]
        cut[sections] = table.cut[:, rows]
        fill[sections, :, 0] = table.fill[:, rows]
        for name, area in table.fill_of.items():
            fill[sections, :, fills.index(f"fill_{name}")] = area[:, rows]
    return {"row_offset": offset, "has_row": _real_rows(project, offset), "cut_area": cut, "fill_area": fill}


def _real_rows(project: Project, offset: Floats) -> Bools:
    """The built-in readers refuse offsets that do not rise. A plugin's may not, and the slabs would be wrong."""
    rise = np.diff(offset, axis=1, prepend=-np.inf)
    falls = ~(rise >= 0).all(axis=1)
    rises_after_a_repeat = ((rise[:, :-1] == 0) & (rise[:, 1:] > 0)).any(axis=1)
    if len(wrong := np.flatnonzero(falls | rises_after_a_repeat)):
        name, station = project.roads[project.sections.road[wrong[0]]], project.sections.station[wrong[0]]
        raise InputError(f"The offsets of '{name}' do not rise at station {station:g}. Give each once, in order.")
    return rise > 0


def _prices(settings: Settings) -> dict[str, Any]:
    names = [material.name for material in settings.materials]

    def by_material(price: float | dict[str, float]) -> list[float]:
        return [float(price[name] if isinstance(price, dict) else price) for name in names]

    values: dict[str, Any] = {"material": names, "haul": [haul.name for haul in settings.hauls]}
    for key in ("excavation", "embankment", "fill_factor"):
        values[key] = [float(getattr(material, key)) for material in settings.materials]
    for key in ("loading", "rate"):
        values[key] = [by_material(getattr(haul, key)) for haul in settings.hauls]
    return values | {"max_distance": [haul.max_distance or np.inf for haul in settings.hauls]}


def _pits(project: Project) -> dict[str, Any]:
    pits, materials = project.settings.pits, project.settings.materials
    holds = [[pit.material in (None, material.name) for material in materials] for pit in pits]
    return {
        "pit": np.array([pit.name for pit in pits], object),
        "pit_section": project.sections_at(pits),
        "is_borrow": np.array([pit.kind == "borrow" for pit in pits], bool),
        "holds": np.array(holds, bool).reshape(len(pits), len(materials)),
        "capacity": np.array([np.inf if pit.capacity is None else pit.capacity for pit in pits], float),
        "dead_haul": np.array([pit.dead_haul for pit in pits], float),
        "pit_price": np.array([pit.price for pit in pits], float),
    }


def _fixed_quantities(project: Project, fills: list[str], owner: Ints) -> dict[str, Any]:
    materials = [material.name for material in project.settings.materials]
    cut, fill = np.zeros((len(owner), len(materials))), np.zeros((len(owner), len(fills)))
    for road, _, quantity in project.items("quantities"):
        section = owner[project.sections.nearest(np.array([road]), np.array([quantity.station]))[0]]
        if quantity.cut:
            cut[section, materials.index(quantity.material)] += quantity.cut
        if quantity.fill:
            kind = fills.index(f"fill_{quantity.material}") if quantity.material else 0
            fill[section, kind] += quantity.fill
    return {"fixed_cut": cut, "fixed_fill": fill}
