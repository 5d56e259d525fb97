"""Where a plan breaks its rules. No profile can mend that, so these are warnings, one for each road and rule."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.diagnostics.wording import figure, listed
from gradeline.core.plan.curvature import Curvature
from gradeline.core.plan.plan import Plan
from gradeline.core.project.project import Project
from gradeline.core.settings.base import key_path

MOST_LISTED = 20
ROUNDED = 1e-3
"""The share by which a length or a radius may fall short, as a file rounds it."""
STRAIGHT_METRES = 1e7
"""A radius above this is no curve."""
SAME_CURVATURE = 0.01
"""The share by which two elements' curvatures may differ where they meet, with no jump."""


class Breach(NamedTuple):
    start: float
    end: float
    reached: float
    """The radius or the length, which is less than the rule's."""


def _sharp_curves(plan: Plan, curvature: Curvature, least: float, metre: float) -> Iterator[Breach]:
    for start, end, radius in zip(*curvature.within(least * (1 - ROUNDED)), strict=True):
        if radius < least * (1 - curvature.error):
            yield Breach(start, end, radius)


def _short_straights(plan: Plan, curvature: Curvature, least: float, metre: float) -> Iterator[Breach]:
    """Reverse curves that touch have a straight of no length. Curves to one side that touch are one curve."""
    opens, closes, _ = curvature.within(STRAIGHT_METRES * metre)
    for start, end in zip(closes[:-1], opens[1:], strict=True):
        if end - start < least * (1 - ROUNDED):
            yield Breach(start, end, max(end - start, 0))


def _short_transitions(plan: Plan, curvature: Curvature, least: float, metre: float) -> Iterator[Breach]:
    """A corner or a jump in curvature has a transition of no length. One that the plan's end cuts off is let be."""
    real = plan.length > SAME_STATION
    start, length = plan.starts[real], plan.length[real]
    first, last = plan.start_curvature[real], plan.end_curvature[real]

    def differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.abs(one - other) > SAME_CURVATURE * np.abs(one + other) + 1 / (STRAIGHT_METRES * metre)

    for station in np.union1d(start[1:][differ(last[:-1], first[1:])], curvature.corners):
        yield Breach(station, station, 0)
    for inner in 1 + np.flatnonzero((differ(first, last) & (length < least * (1 - ROUNDED)))[1:-1]):
        yield Breach(start[inner], start[inner] + length[inner], length[inner])


RULES: dict[str, tuple[str, Callable[[Plan, Curvature, float, float], Iterator[Breach]]]] = {
    "min_radius": ("the radius", _sharp_curves),
    "min_tangent": ("the straight between two curves", _short_straights),
    "transition_length": ("the transition", _short_transitions),
}


def plan_warnings(project: Project) -> list[str]:
    warnings: list[str] = []
    unchecked: dict[tuple[str, ...], list[str]] = {}
    for road, (settings, survey) in enumerate(zip(project.road_settings, project.survey.roads, strict=True)):
        keys = tuple(key for key in (*RULES, "curve_grades") if settings.design(key))
        if keys and survey.centreline is None:
            unchecked.setdefault(keys, []).append(survey.name)
        elif survey.centreline:
            warnings += filter(None, (_warning(project, road, survey.centreline.plan, k) for k in keys if k in RULES))
    return warnings + [
        f"{listed(list(keys))} {'has' if len(keys) == 1 else 'have'} no effect on {_few(roads)}: a road that comes "
        "from a table has no plan. Give it a centreline, or limit the grade in its curves with ranges."
        for keys, roads in unchecked.items()
    ]


def _warning(project: Project, road: int, plan: Plan, key: str) -> str | None:
    settings, metre, unit = project.road_settings[road], 1 / project.units.metres, project.units.length
    (quantity, find), least, (start, end) = RULES[key], settings.design(key), project.extents[road]
    curvature = Curvature.of(plan, metre)
    found = sorted(one for one in find(plan, curvature, least, metre) if one.start < end and one.end > start)
    if not found:
        return None
    worst = sorted(sorted(found, key=lambda breach: breach.reached)[:MOST_LISTED])
    ends = plan.labels(np.clip([(one.start, one.end) for one in worst], start, end)).tolist()
    places = [f"{figure(one.reached, 1)} {unit} {_where(*both)}" for one, both in zip(worst, ends, strict=True)]
    places += [f"{len(found) - MOST_LISTED} more"] * (len(found) > MOST_LISTED)
    path = next(path for path, table in settings.designs() if getattr(table, key) is not None)
    count = "one place" if len(found) == 1 else f"{len(found)} places"
    estimate = " The line has corners, so its curves are estimated." * bool(len(curvature.corners))
    return (
        f"{project.roads[road]}: {quantity} is under {figure(least)} {unit} ({key_path(f'{path}.{key}')}) in {count}: "
        f"{listed(places)}.{estimate}"
    )


def _where(start: float, end: float) -> str:
    first, last = figure(start, 1), figure(end, 1)
    return f"at {first}" if first == last else f"from {first} to {last}"


def _few(roads: list[str]) -> str:
    return listed(roads[:MOST_LISTED] + [f"{len(roads) - MOST_LISTED} more"] * (len(roads) > MOST_LISTED))
