"""Layouts of knots that need no search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.model import Model
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import place_knots
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches
from gradeline.core.project.project import Project
from gradeline.core.search.builder import Builder

END_TANGENTS = "end tangents"


def free_roads(project: Project) -> Bools:
    return np.array([road.design("knots") == "free" for road in project.road_settings])


def segment_lengths(project: Project) -> Floats:
    """By road."""
    return np.array([road.design("segment_length") for road in project.road_settings])


def knots_at(project: Project, section: Ints) -> Stations:
    return Stations(project.sections.road[section], project.sections.station[section])


def loosest_knots(project: Project) -> Stations:
    """A knot at every station of the free roads. A profile on any allowed layout is a profile on these too."""
    return mixed(free_roads(project), project.sections, project.knots)


def from_far_ends(project: Project) -> Stations:
    """The fixed knots that the roads would have if they were stationed from their other ends."""
    sections, last_road = project.sections, len(project.roads) - 1
    mirrored = Stations(last_road - sections.road[::-1], -sections.station[::-1])
    knots = place_knots(mirrored, segment_lengths(project)[::-1])
    return Stations(last_road - knots.road[::-1], -knots.station[::-1])


def mixed(roads: Bools, there: Stations, elsewhere: Stations) -> Stations:
    """The one layout on these roads, and the other on the rest."""
    one, other = roads[there.road], ~roads[elsewhere.road]
    return Stations.sorting(
        np.r_[there.road[one], elsewhere.road[other]], np.r_[there.station[one], elsewhere.station[other]]
    )


def same_knots(one: Stations, other: Stations) -> bool:
    return np.array_equal(one.road, other.road) and np.array_equal(one.station, other.station)


def knots_of(project: Project, profiles: Sequence[Profile], otherwise: Stations) -> Stations:
    """The profiles' knots, on each free road where they are a layout that the search could have chosen."""
    sections = project.sections
    by_road = [np.r_[profile.station - profile.before, profile.station + profile.after] for profile in profiles]
    road, given = np.repeat(np.arange(len(by_road)), list(map(len, by_road))), np.concatenate(by_road)
    off_station = np.abs(sections.station[sections.nearest(road, given)] - given) > project.units.station_tolerance
    section = np.unique(np.r_[sections.nearest(road, given), *sections.span(np.arange(len(by_road)))])
    knots = knots_at(project, section)
    too_close = np.diff(knots.station) < segment_lengths(project)[knots.road[1:]] - SAME_STATION
    too_close &= np.diff(knots.road) == 0
    allowed = free_roads(project)
    allowed[road[off_station]] = allowed[knots.road[1:][too_close]] = False
    return mixed(allowed, knots, otherwise)


def short_ends(project: Project, knots: Stations) -> Stretches:
    """The segments between a road's end and an inner knot that are shorter than `segment_length`."""
    first, last = knots.span(np.arange(len(project.roads)))
    start = np.r_[first, last - 1][np.tile(last - first > 1, 2)]
    length = knots.station[start + 1] - knots.station[start]
    start = start[length < segment_lengths(project)[knots.road[start]] - SAME_STATION]
    points = project.at_sections(project.sections.nearest(knots.road[start], knots.station[start]))
    return points.between(knots.station[start], knots.station[start + 1])


def on_knots(builder: Builder, knots: Stations) -> Builder:
    """The builder on this layout. A short segment at a road's end is a tangent, so that no curve is too short."""
    tangents = short_ends(builder.project, knots)

    def end_tangents(m: Model) -> None:
        m.require(END_TANGENTS, m.profile.bend(m.profile.split_at_knots(tangents)) == 0)

    sets = [rule for rule in builder.sets if rule.name != END_TANGENTS]
    if tangents:
        sets.append(ConstraintSet(END_TANGENTS, "design", end_tangents))
    return replace(builder, knots=knots, sets=tuple(sets))


def on_every_station(builder: Builder) -> Builder:
    """The builder with a knot at every station, whose profiles include those of every other layout."""
    sets = tuple(rule for rule in builder.sets if rule.name != END_TANGENTS)
    return replace(builder, knots=builder.project.sections, sets=sets)
