"""Where the formation of a side road overlaps that of the road which it joins."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from gradeline.formulations.arrays import Bools, Floats, Ints
from gradeline.formulations.constraints.arms import Arms, Complexes, arms_of, by_road, located
from gradeline.plugin import Project, Stretches, tolerances

SPACING_METRES = 1.0
"""Between two such points, a curve with a K of 2 strays by less than a millimetre."""
FIRST_POINTS = 12
"""On each arm. They are doubled at the junctions where an overlap goes on past them."""
LEAST_CROSSFALL = 2.0
"""In percent. Even a template that is drawn level is built to shed water."""


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Points on side roads, each with its foot: the nearest point on the road that it joins."""

    points: Stretches
    feet: Stretches
    overshoot: Floats
    """How far past that road's end the foot would lie, in the direction of its stationing."""
    fall: Floats
    """What the crossfall gives over the distance between the two."""
    extent: Stretches
    """The whole overlap that the point belongs to."""


@dataclass(frozen=True, eq=False)
class _Samples:
    """Points along the arms, each arm's from its junction outwards."""

    arm: Ints
    road: Ints
    station: Floats
    out: Floats
    """The distance from the junction."""
    point: Complexes
    direction: Complexes
    """Of the stationing."""
    edges: Floats
    """(point, side): from the centreline to the left and to the right."""
    crossfall: Floats


@dataclass(frozen=True, eq=False)
class _Feet:
    """Each sample of a side road, against each route that goes before it at its junction."""

    sample: Ints
    nearest: Ints
    """That route's nearest sample."""
    ahead: Floats
    """From there to the foot, in the direction of stationing."""
    distance: Floats
    held: Bools
    """Whether the overlap reaches from the junction at least to the sample before."""


_KNOWN: WeakKeyDictionary[Project, Overlaps | None] = WeakKeyDictionary()


def overlaps_of(project: Project) -> Overlaps | None:
    """Kept for as long as the project, since a search builds its rules many times."""
    if project not in _KNOWN:
        _KNOWN[project] = _overlaps(project, arms_of(project))
    return _KNOWN[project]


def _overlaps(project: Project, arms: Arms) -> Overlaps | None:
    # A junction's routes are numbered on from its first arm.
    main_route = np.searchsorted(arms.junction, arms.junction)
    if (arms.route == main_route).all():
        return None
    spacing = SPACING_METRES / project.units.metres
    reach = np.full(len(main_route), FIRST_POINTS * spacing)
    while True:
        samples = _sampled(project, arms, np.minimum(reach, arms.length), spacing)
        feet = _feet(arms, samples, main_route, spacing)
        arm = samples.arm[feet.sample]
        farthest = np.maximum(samples.out[feet.sample], samples.out[feet.nearest])
        unfinished = feet.held & (farthest > reach[arm] - spacing / 2)
        if not unfinished.any():
            break
        reach[np.isin(arms.junction, arms.junction[arm[unfinished]])] *= 2

    # A point that overlaps several routes follows the first of them alone, or it would force them to agree too.
    held = np.flatnonzero(feet.held)
    held = held[np.unique(feet.sample[held], return_index=True)[1]]
    if not len(held):
        return None
    sample, nearest = feet.sample[held], feet.nearest[held]
    road, other = samples.road[sample], samples.road[nearest]
    foot = samples.station[nearest] + feet.ahead[held]
    on_road = np.clip(foot, *np.array(project.extents)[other].T)
    fall = feet.distance[held] * np.maximum(samples.crossfall[sample], samples.crossfall[nearest]) / 100

    arm, longest = samples.arm[sample], np.zeros(len(arms.route))
    np.maximum.at(longest, arm, samples.out[sample])
    at_junction = project.sections.station[arms.section[arm]]
    extent = np.sort([at_junction, at_junction + arms.sign[arm] * longest[arm]], axis=0)
    points = _points(road, samples.station[sample])
    return Overlaps(points, _points(other, on_road), foot - on_road, fall, points.between(*extent))


def _points(road: Ints, station: Floats) -> Stretches:
    return Stretches(road, station, station, np.zeros(len(road)), np.full(len(road), "", object))


def _sampled(project: Project, arms: Arms, reach: Floats, spacing: float) -> _Samples:
    arm, rank = _members(1 + np.ceil(reach / spacing - tolerances.SAME_STATION).astype(int))
    out = np.minimum(rank * spacing, reach[arm])
    section = arms.section[arm]
    road, station = project.sections.road[section], project.sections.station[section] + arms.sign[arm] * out
    return _Samples(arm, road, station, out, *located(project, road, station), *_template(project, road, station))


def _template(project: Project, road: Ints, station: Floats) -> tuple[Floats, Floats]:
    """The formation's edges on the left and on the right, and its steepest crossfall, at these points."""
    edges, falls = np.empty((2, len(road), 2))
    for position, _, rows in by_road(project, road):
        shape = project.template_at(position, station[rows])
        edges[rows], falls[rows] = shape.edge.reshape(-1, 2), shape.fall.reshape(-1, 2)
    return edges, np.maximum(100 * np.abs(falls).max(axis=1), LEAST_CROSSFALL)


def _feet(arms: Arms, samples: _Samples, main_route: Ints, spacing: float) -> _Feet:
    # One line of samples for each arm and each route that goes before it.
    arm, rank = _members(arms.route - main_route)
    line, along = _members(np.bincount(samples.arm)[arm])
    sample = np.searchsorted(samples.arm, arm)[line] + along
    route = (main_route[arm] + rank)[line]
    nearest = _nearest_on(route, samples.point[sample], arms.route[samples.arm], samples.point)

    # In these, the real part runs with the stationing of the road that is joined, and the other across it.
    away = (samples.point[sample] - samples.point[nearest]) / samples.direction[nearest]
    turn = samples.direction[sample] / samples.direction[nearest]
    ends_alone = np.bincount(arms.route)[route] == 1
    past_the_end = ends_alone & (samples.out[nearest] == 0) & (away.real * arms.sign[samples.arm[nearest]] < 0)
    ahead = np.where(past_the_end, away.real, np.clip(away.real, -spacing, spacing))
    distance = np.abs(away - ahead)
    # A route that bends at the junction has no foot behind it, on the outside of the bend.
    behind = ~ends_alone & (samples.out[nearest] + ahead * arms.sign[samples.arm[nearest]] < 0)
    ahead, distance = np.where(behind, 0, ahead), np.where(behind, np.abs(away), distance)

    # Of each road, the half that faces the other.
    other_half = samples.edges[nearest, (away.imag < 0).astype(int)]
    side_half = samples.edges[sample, (away.imag * turn.real > 0).astype(int)]
    beside = distance - other_half - side_half * np.abs(turn.real)
    round_the_corner = samples.out[sample] - other_half * np.abs(turn.imag)
    clear = np.where(past_the_end, round_the_corner, beside) > -tolerances.SAME_STATION
    cleared = np.cumsum(clear) - clear
    held = (cleared == cleared[np.arange(len(line)) - along]) & (along > 0)
    return _Feet(sample, nearest, ahead, distance, held)


def _nearest_on(route: Ints, point: Complexes, route_of_sample: Ints, samples: Complexes) -> Ints:
    """For each point, the nearest sample on its given route."""
    # A third coordinate holds the routes farther apart than any two points are.
    apart = 2 * (np.ptp(samples.real) + np.ptp(samples.imag)) + 1
    tree = KDTree(np.column_stack([samples.real, samples.imag, route_of_sample * apart]))
    return tree.query(np.column_stack([point.real, point.imag, route * apart]))[1]


def _members(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes, each member's group and its rank in it."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - np.searchsorted(group, group)
