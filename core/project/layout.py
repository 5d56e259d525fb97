"""Which length of road each section stands for, and where earth may go."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.project.project import Project
from gradeline.core.settings.design import Range


def layout(project: Project) -> dict[str, Any]:
    road, station = project.sections.road, project.sections.station
    interval = np.r_[np.where(np.diff(road) == 0, np.diff(station), 0), 0]
    owner = _owners(project)
    lengths, on_structure = _earthwork_lengths(project, interval)
    return {
        "owner": owner,
        "length": _section_lengths(project, lengths, owner),
        "on_structure": on_structure,
        "haul_ahead": np.where(_passable(project, interval), interval, np.inf),
        "roadside_borrow": np.where(on_structure, np.inf, _surcharges(project, "borrow")),
        "roadside_waste": np.where(on_structure, np.inf, _surcharges(project, "waste")),
    }


def _owners(project: Project) -> Ints:
    """Each section's stand-in: at a junction the first-listed, also where junctions share a section."""
    count, junctions = len(project.sections), project.junctions
    if not junctions:
        return np.arange(count)
    listed = project.sections_at([place for junction in junctions for place in junction.at])
    sizes = np.array([len(junction.at) for junction in junctions], int)
    first_listed = np.repeat(listed[np.cumsum(sizes) - sizes], sizes)
    ties = coo_array((np.ones(len(listed)), (first_listed, listed)), shape=(count, count))
    group = connected_components(ties)[1]

    owner_of_group = np.empty(count, int)
    owner_of_group[group] = np.arange(count)
    joined, first = np.unique(group[listed], return_index=True)
    owner_of_group[joined] = listed[first]
    return owner_of_group[group]


def _within(project: Project, road: int, stretch: Range) -> Bools:
    sections, tolerance = project.sections, project.units.station_tolerance
    inside = (sections.station >= stretch.start - tolerance) & (sections.station <= stretch.end + tolerance)
    return inside & (sections.road == road)


def _earthwork_lengths(project: Project, interval: Floats) -> tuple[Floats, Bools]:
    """The half intervals behind and ahead of each section, less structures and built roads, and those with none."""
    station = project.sections.station
    lengths = np.array([np.r_[0, interval[:-1]], interval]) / 2
    starts, ends = np.array([station - lengths[0], station]), np.array([station, station + lengths[1]])
    on_structure = project.is_built[project.sections.road]
    lengths[:, on_structure] = 0
    for road, _, stretch in project.items("ranges"):
        if stretch.structure:
            spanned = np.clip(ends, stretch.start, stretch.end) - np.clip(starts, stretch.start, stretch.end)
            lengths -= spanned * (project.sections.road == road)
            on_structure |= _within(project, road, stretch)
    lengths[lengths < ROUNDING] = 0
    on_structure &= lengths.sum(axis=0) <= project.units.station_tolerance
    lengths[:, on_structure] = 0
    return lengths, on_structure


def _section_lengths(project: Project, lengths: Floats, owner: Ints) -> Floats:
    """A road that is measured as a solid keeps all its length. Area tables make one section of a junction."""
    solid = project.is_solid
    by_tables = _two_longest((lengths * ~solid).ravel(), np.tile(owner, 2), len(owner))
    return np.where(solid, lengths.sum(axis=0), by_tables)


def _passable(project: Project, interval: Floats) -> Bools:
    sections, passable = project.sections, interval > 0
    for road, _, barrier in project.items("barriers"):
        at = barrier + project.units.station_tolerance
        passable[(sections.road == road) & (sections.station <= at) & (sections.station + interval > at)] = False
    return passable


def _surcharges(project: Project, side: str) -> Floats:
    """For digging ("borrow") or dumping ("waste") beside each section."""

    def price(value: float | bool | None) -> float:
        return np.inf if value is False else float(value or 0)

    surcharge = np.full(len(project.sections), price(getattr(project.settings.roadside, side)))
    for road, _, stretch in project.items("ranges"):
        if (value := getattr(stretch.roadside, side, None)) is not None:
            surcharge[_within(project, road, stretch)] = price(value)
    return surcharge


def _two_longest(length: Floats, group: Ints, count: int) -> Floats:
    order = np.lexsort((-length, group))
    rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return np.bincount(group[order], length[order] * (rank < 2), count)
