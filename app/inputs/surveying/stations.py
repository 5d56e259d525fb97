"""Where a sampled road has its stations."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from gradeline.core.base.arrays import Bools, Floats
from gradeline.core.base.errors import InputError
from gradeline.core.plan.plan import Plan
from gradeline.core.settings.design import Crossing, Junction, Range
from gradeline.core.settings.project import RoadSettings, Settings

MOST_STATIONS = 1_000_000
LONGEST_GAP = 2.5
"""In default spacings: a ground table at 25 m or at 50 ft keeps its own stations."""


def ranges(road: RoadSettings) -> list[Range]:
    return [stretch for _, stretch in road.items("ranges")]


def within(station: Floats, stretch: Range, tolerance: float) -> Bools:
    return (station >= stretch.start - tolerance) & (station <= stretch.end + tolerance)


def inside_structures(station: Floats, road: RoadSettings, margin: float | None = None) -> Bools:
    """The stations on a bridge or in a tunnel, and more than `margin` from its ends: by default a centimetre."""
    margin = road.project.unit.station_tolerance if margin is None else margin
    inside = np.zeros(len(station), bool)
    for stretch in ranges(road):
        if stretch.structure:
            inside |= within(station, stretch, -margin)
    return inside


def stated_spacing(road: RoadSettings) -> float | None:
    """The station spacing, if the project gives one."""
    return next((table.station_spacing for _, table in road.designs() if table.station_spacing), None)


def asked_by_road(road: RoadSettings) -> list[float]:
    """The stations that a road's own entries call for."""
    asked = [item.station for key in ("controls", "clearances", "quantities") for _, item in road.items(key)]
    return asked + [end for stretch in ranges(road) if stretch.structure for end in (stretch.start, stretch.end)]


def asked_by_network(
    settings: Settings, found: Iterable[Junction], crossings: Iterable[Crossing]
) -> dict[str, list[float]]:
    """The stations of junctions, pits and crossings, by road."""
    asked = defaultdict(list)
    for place in (place for junction in (*settings.junctions, *found) for place in junction.at):
        asked[place.road].append(place.station)
    for pit in settings.pits:
        asked[pit.road].append(pit.station)
    for side in (side for crossing in crossings for side in (crossing.over, crossing.under)):
        asked[side.road] += [] if side.station is None else [side.station]
    return asked


def filled_in(given: Floats, regular: Floats, spacing: float) -> Floats:
    """A table's stations, with the regular ones wherever it leaves a long gap."""
    after = np.clip(np.searchsorted(given, regular), 1, len(given) - 1)
    behind, ahead = regular - given[after - 1], given[after] - regular
    wanted = (behind + ahead > LONGEST_GAP * spacing) & (np.minimum(behind, ahead) >= spacing / 4)
    return np.union1d(given, regular[wanted])


def multiples(start: float, end: float, spacing: float, tolerance: float) -> Floats:
    if spacing < 2 * tolerance:
        raise InputError(f"station_spacing is {spacing:g}, but stations within 1 cm are one. Raise it.")
    if (end - start) / spacing > MOST_STATIONS:
        raise InputError(
            f"a length of {end - start:,.0f} at a station_spacing of {spacing:g} is more than the limit of "
            f"{MOST_STATIONS:,} stations. Raise the spacing, or check the file's units."
        )
    return np.arange(np.ceil(start / spacing), np.floor(end / spacing) + 1) * spacing + 0.0


def labelled_multiples(plan: Plan, spacing: float, tolerance: float) -> Floats:
    """The true stations whose labels are multiples of the spacing, and those of the station equations."""
    equations = sorted(at for at, _ in plan.equations if plan.start_station < at < plan.end_station)
    found = [np.array(equations)]
    for start, end in pairwise([plan.start_station, *equations, plan.end_station]):
        first, middle = plan.labels(np.array([start, (start + end) / 2]))
        sense = 1 if middle >= first else -1
        found.append(start - sense * first + multiples(sense * first, sense * first + end - start, spacing, tolerance))
    return np.unique(np.concatenate(found))


def merged(start: float, end: float, regular: Floats, asked: Iterable[float], tolerance: float) -> Floats:
    """The ends, then the regular stations, then those asked for; each left out if one already stands that close."""
    if end - start <= tolerance:
        raise InputError("it is no longer than 1 cm. Remove it, or check the file's units.")
    station = np.array([start, end])
    for extra in (regular, np.unique(np.array(list(asked), float))):
        extra = extra[(extra > start) & (extra < end)]
        after = np.searchsorted(station, extra)
        extra = extra[np.minimum(station[after] - extra, extra - station[after - 1]) > tolerance]
        kept, last = np.ones(len(extra), bool), 0
        for crowded in (np.flatnonzero(np.diff(extra) <= tolerance) + 1).tolist():
            last = crowded - 1 if kept[crowded - 1] else last
            kept[crowded] = extra[crowded] - extra[last] > tolerance
        station = np.sort(np.r_[station, extra[kept]])
    return station


def runs(flagged: Bools) -> list[tuple[int, int]]:
    """The first and the last position of each run of true values."""
    edges = np.flatnonzero(np.diff(np.r_[False, flagged, False]))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def spoken(station: Floats, flagged: Bools) -> str:
    """Such as "stations 0 to 40, 310 and 3 more places"."""
    stretches = runs(flagged)
    words = [" to ".join(dict.fromkeys(plain(station[at]) for at in run)) for run in stretches[:6]]
    more = f" and {len(stretches) - 6:,} more places" if stretches[6:] else ""
    return f"station{'s' if flagged.sum() > 1 else ''} {', '.join(words)}{more}"


def plain(station: float) -> str:
    return f"{round(station, 2) + 0.0:.12g}"
