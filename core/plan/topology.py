"""From lines to a network: the junctions where roads meet."""

from collections import defaultdict

import numpy as np

from gradeline.core.base.errors import InputError
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.contacts import Contact, components, find_contacts
from gradeline.core.plan.joining import deflection, snap_distance
from gradeline.core.settings.design import Crossing, CrossingPlace, Junction, Place
from gradeline.core.settings.project import Settings
from gradeline.core.terrain.crs import Frame

NEAR_MISS_METRES = 5.0
STRAIGHT_ON = np.radians(30)

Spot = tuple[int, float]
"""A line's index, and a station on it."""


def find_junctions(
    lines: list[Centreline], settings: Settings, context: Frame
) -> tuple[tuple[Junction, ...], tuple[Crossing, ...]]:
    """The junctions that the project does not list, and its crossings with their stations."""
    snap = snap_distance(settings.network, context.units)
    reach = max(NEAR_MISS_METRES / context.units.metres, 2 * snap)
    contacts, misses, overlaps = find_contacts(lines, snap, reach)
    crossings, apart = _locate_crossings(lines, settings.crossings, contacts, reach)
    meetings = _meetings(lines, [contact for contact in contacts if contact not in apart], snap)
    listed = [junction.at for junction in settings.junctions]
    listed_on: dict[str, list[list[Place]]] = defaultdict(list)
    for places in listed:
        for road in {place.road for place in places}:
            listed_on[road].append(places)
    found = []
    for spots in meetings:
        places = [Place(road=lines[line].name, station=station) for line, station in spots]
        near = [other for road in dict.fromkeys(place.road for place in places) for other in listed_on[road]]
        if len(places := _not_listed(places, near, snap, reach)) > 1:
            found.append(Junction(at=places, smooth=_runs_on(lines, spots)))
    known = [*listed, *(junction.at for junction in found)]
    known += [[Place(road=at.road, station=at.station or 0) for at in (c.over, c.under)] for c in crossings]
    context.warnings += _near_misses(lines, misses, known, reach, context.units.length)
    context.warnings += [
        f"The roads '{lines[first.line].name}' and '{lines[first.other].name}' overlap from station "
        f"{first.station:.2f} to {last.station:.2f} of the first, and each has a profile there. "
        "If they are one road there, trim the other."
        for first, last in overlaps
    ]
    return tuple(found), crossings


def _is_end(lines: list[Centreline], spot: Spot) -> bool:
    plan = lines[spot[0]].plan
    return spot[1] in (plan.start_station, plan.end_station)


def _meetings(lines: list[Centreline], contacts: list[Contact], snap: float) -> list[list[Spot]]:
    """Contacts gathered into junctions. In each, roads that run through come first, and then by name."""
    if not contacts:
        return []
    line = np.array([(contact.line, contact.other) for contact in contacts]).ravel()
    station = np.array([(contact.station, contact.other_station) for contact in contacts]).ravel()
    order = np.lexsort((station, line))
    opens = np.r_[True, (np.diff(line[order]) != 0) | (np.diff(station[order]) > snap)]
    spots: list[Spot] = []
    for members in np.split(order, np.flatnonzero(opens)[1:]):
        plan, here = lines[line[members[0]]].plan, station[members]
        end = min(plan.start_station, plan.end_station, key=lambda end: np.abs(here - end).min())
        spots.append((int(line[members[0]]), end if np.abs(here - end).min() <= snap else float(np.median(here))))
    spot_of = np.empty(len(line), int)
    spot_of[order] = np.cumsum(opens) - 1
    groups: dict[int, list[Spot]] = defaultdict(list)
    for spot, group in zip(spots, components(len(spots), spot_of.reshape(-1, 2)), strict=True):
        groups[group].append(spot)
    meetings = [
        sorted(group, key=lambda spot: (_is_end(lines, spot), lines[spot[0]].name, spot[1]))
        for group in groups.values()
    ]
    return sorted(meetings, key=lambda group: (lines[group[0][0]].name, group[0][1]))


def _runs_on(lines: list[Centreline], spots: list[Spot]) -> bool:
    """True where a drawn line only changes its name, or closes on itself, so that the grade should carry on."""
    if len(spots) != 2 or not all(lines[spot[0]].drawn and _is_end(lines, spot) for spot in spots):
        return False
    first, second = ((lines[line].plan, station != lines[line].plan.start_station) for line, station in spots)
    return bool(deflection(*first, *second) < STRAIGHT_ON)


def _not_listed(places: list[Place], listed: list[list[Place]], snap: float, reach: float) -> list[Place]:
    """What a found junction adds to the listed ones. Where it adds a road, it shares one place with them."""
    for junction in listed:
        twins = [_twin(place, junction, reach) for place in places]
        if len({twin for twin in twins if twin is not None}) > 1:
            first = next(at for at, twin in enumerate(twins) if twin is not None)
            pairs = enumerate(zip(places, twins, strict=True))
            places = [twin or place for at, (place, twin) in pairs if twin is None or at == first]
        else:
            places = [_twin(place, junction, snap) or place for place in places]
    return places


def _twin(place: Place, among: list[Place], within: float) -> Place | None:
    near = [other for other in among if other.road == place.road and abs(other.station - place.station) <= within]
    return min(near, key=lambda other: abs(other.station - place.station), default=None)


def _locate_crossings(
    lines: list[Centreline], crossings: list[Crossing], contacts: list[Contact], reach: float
) -> tuple[tuple[Crossing, ...], set[Contact]]:
    """The crossings with both stations, and the contacts that they keep from being junctions."""
    between: dict[tuple[str, str], list[tuple[float, float, Contact]]] = defaultdict(list)
    for contact in contacts if crossings else ():
        one, other = lines[contact.line].name, lines[contact.other].name
        between[one, other].append((contact.station, contact.other_station, contact))
        between[other, one].append((contact.other_station, contact.station, contact))
    drawn = {line.name for line in lines}
    located, apart, problems = [], set(), []
    for number, crossing in enumerate(crossings, 1):
        over, under = crossing.over, crossing.under
        label = f"crossings[{number}], '{over.road}' over '{under.road}'"
        options = between[over.road, under.road]
        if not options:
            located.append(crossing)
            if over.station is None or under.station is None:
                absent = [road for road in (over.road, under.road) if road not in drawn]
                cause = f"there is no centreline named '{absent[0]}'" if absent else "their centrelines do not cross"
                problems.append(f"{label}: {cause}. Check the names, or give both stations.")
            continue
        fitting = [option for option in options if _fits(over, option[0], reach) and _fits(under, option[1], reach)]
        fitting = [option for option in fitting if not option[2].at_end] or fitting
        if len(fitting) != 1:
            where = "; ".join(f"{first:.2f} over {second:.2f}" for first, second, _ in options[:10])
            problems.append(f"{label}: the centrelines cross at stations {where}. Give the 'station' of the one meant.")
            continue
        apart.add(fitting[0][2])
        filled = {
            key: CrossingPlace(road=at.road, station=station if at.station is None else at.station)
            for key, at, station in (("over", over, fitting[0][0]), ("under", under, fitting[0][1]))
        }
        located.append(crossing.model_copy(update=filled))
    if problems:
        raise InputError(*problems)
    return tuple(located), apart


def _fits(place: CrossingPlace, station: float, reach: float) -> bool:
    return place.station is None or abs(place.station - station) <= reach


def _near_misses(
    lines: list[Centreline], misses: list[Contact], known: list[list[Place]], reach: float, unit: str
) -> list[str]:
    ties: dict[str, list[tuple[float, list[Place]]]] = defaultdict(list)
    for places in known:
        for place in places:
            ties[place.road].append((place.station, places))
    sentences: dict[frozenset[tuple[int, int]], str] = {}
    for miss in misses:
        road, other = lines[miss.line].name, lines[miss.other].name
        close = [(abs(at - miss.station), places) for at, places in ties[road] if abs(at - miss.station) <= 2 * reach]
        target = Place(road=other, station=miss.other_station)
        met = [gap for gap, places in close if _twin(target, places, 2 * reach)]
        if not met:
            sentence = (
                f"Near miss: the road '{road}' ends at station {miss.station:.2f}, {miss.gap:.2f} {unit} from "
                f"'{other}' (station {miss.other_station:.2f}), and is not joined to it. "
                "If they meet, raise [network] snap or list the junction."
            )
        elif min(gap for gap, _ in close) > reach / 100 and min(met) <= reach:
            sentence = (
                f"The road '{road}' ends at station {miss.station:.2f}, only {min(met):.2f} {unit} past its junction "
                f"with '{other}'. If it should end there, trim it or raise [network] snap."
            )
        else:
            continue
        pair = frozenset(((miss.line, round(miss.station)), (miss.other, round(miss.other_station))))
        sentences.setdefault(pair, sentence)
    return list(sentences.values())
