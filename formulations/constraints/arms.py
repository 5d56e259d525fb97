"""The roads that leave each junction, in plan, and which of them run on as one route."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from gradeline.formulations.arrays import Floats, Ints
from gradeline.plugin import Plan, Project

Complexes = NDArray[np.complex128]

STRAIGHT_ON = np.radians(45)
"""Two ends continue each other if the route turns by less than this."""
CHORD_METRES = 5.0
"""The direction of an arm is that of a chord this long, since a drawn line may wobble at its end."""


@dataclass(frozen=True, eq=False)
class Arms:
    """An arm leaves a junction along a road with a centreline. A road that runs through has two."""

    junction: Ints
    """The section that stands for the junction."""
    section: Ints
    sign: Ints
    """1 with the stationing, -1 against it."""
    length: Floats
    """To the road's end, or half way to where the road comes back to this junction."""
    route: Ints
    """The same for two arms that continue each other. At a junction, the main road has the lowest."""
    run_on: Ints
    """(pair, 2): the ends that continue each other and should have one grade."""


def by_road(project: Project, road: Ints) -> Iterator[tuple[int, Plan, Ints]]:
    """Each of these roads once, with its plan and its positions in `road`."""
    order = np.argsort(road, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(road[order])) + 1) if len(road) else ():
        position = int(road[rows[0]])
        line = project.survey.roads[position].centreline
        assert line is not None
        yield position, line.plan, rows


def located(project: Project, road: Ints, station: Floats) -> tuple[Complexes, Complexes]:
    """The points in plan, and the directions of stationing, as complex numbers."""
    point, direction = np.empty((2, len(road)), complex)
    for _, plan, rows in by_road(project, road):
        x, y, heading = plan.locate(station[rows])
        point[rows], direction[rows] = x + 1j * y, np.exp(1j * heading)
    return point, direction


_KNOWN: WeakKeyDictionary[Project, Arms] = WeakKeyDictionary()


def arms_of(project: Project) -> Arms:
    """Kept for as long as the project, since a search builds its rules many times."""
    if project not in _KNOWN:
        _KNOWN[project] = _arms(project)
    return _KNOWN[project]


def _arms(project: Project) -> Arms:
    sections, owner = project.sections, project.data["owner"].values
    section, sign, length = _leaving(project)
    road, station = sections.road[section], sections.station[section]
    chord = sign * np.minimum(length / 2, CHORD_METRES / project.units.metres)
    start, end = np.split(located(project, np.tile(road, 2), np.r_[station, station + chord])[0], 2)
    heading = np.angle(end - start)

    at_junction = defaultdict(list)
    for arm, junction in enumerate(owner[section].tolist()):
        at_junction[junction].append(arm)
    unbroken = _unbroken(project)
    route, run_on = np.zeros(len(section), int), []
    for junction, arms in at_junction.items():
        through = [(arm, arm + 1) for arm in arms[:-1] if section[arm] == section[arm + 1]]
        ends = [arm for arm in arms if not any(arm in pair for pair in through)]
        continuing = _continuing(ends, heading)
        alone = [(arm,) for arm in ends if not any(arm in pair for pair in continuing)]
        for rank, members in enumerate([*through, *continuing, *alone]):
            route[list(members)] = arms[0] + rank
        if junction in unbroken:
            run_on += continuing
    return Arms(owner[section], section, sign, length, route, np.array(run_on, int).reshape(-1, 2))


def _leaving(project: Project) -> tuple[Ints, Ints, Floats]:
    """The section, the sign and the length of each arm: junction by junction, in the order of their roads."""
    sections, owner = project.sections, project.data["owner"].values
    listed = project.sections_at([place for junction in project.junctions for place in junction.at])
    listed = listed[np.sort(np.unique(listed, return_index=True)[1])]
    drawn = np.array([road.sampled and road.centreline is not None for road in project.survey.roads])
    listed = listed[drawn[sections.road[listed]]]
    listed = listed[np.argsort(owner[listed], kind="stable")]

    station = sections.station
    first, last = sections.span(sections.road[listed])
    behind, ahead = station[listed] - station[first], station[last] - station[listed]
    by_station = np.lexsort((listed, owner[listed]))
    before, after = by_station[:-1], by_station[1:]
    loops = (owner[listed[before]] == owner[listed[after]]) & (first[before] == first[after])
    before, after = before[loops], after[loops]
    ahead[before] = behind[after] = (station[listed[after]] - station[listed[before]]) / 2

    length = np.column_stack([behind, ahead]).ravel()
    return np.repeat(listed, 2)[length > 0], np.tile([-1, 1], len(listed))[length > 0], length[length > 0]


def _unbroken(project: Project) -> set[int]:
    """The forks, at which three or more roads end and none runs through, and the junctions that only change a name.

    Where the project file gives `smooth`, that alone decides.
    """
    sections, owner = project.sections, project.data["owner"].values
    inner = np.ones(len(owner), bool)
    inner[np.concatenate(sections.span(np.arange(len(project.roads))))] = False
    forks = np.flatnonzero((np.bincount(owner) > 2) & (np.bincount(owner, inner) == 0))
    renamed = [junction.at[0] for junction in project.survey.found_junctions if junction.smooth]
    decided = [junction.at[0] for junction in project.settings.junctions if "smooth" in junction.model_fields_set]
    return {*forks, *owner[project.sections_at(renamed)]} - {*owner[project.sections_at(decided)]}


def _continuing(ends: list[int], heading: Floats) -> list[tuple[int, int]]:
    """Pairs of ends that continue each other, the straightest first."""

    def turn(pair: tuple[int, int]) -> float:
        return abs((heading[pair[0]] - heading[pair[1]]) % (2 * np.pi) - np.pi)

    pairs: list[tuple[int, int]] = []
    for pair in sorted(combinations(ends, 2), key=turn):
        if turn(pair) < STRAIGHT_ON and not any(arm in taken for taken in pairs for arm in pair):
            pairs.append(pair)
    return pairs
