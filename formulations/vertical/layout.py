"""Where a profile's curves and tangents lie, apart from its heights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.model import Model
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stations import Stations
from gradeline.core.project.project import Project
from gradeline.core.search.builder import Builder

TANGENTS = "tangents"


@dataclass(frozen=True, eq=False)
class Layout:
    project: Project
    section: Ints
    """Of each knot, in order. Both ends of every road are knots."""
    straight: Bools
    """By knot: whether a tangent starts there. Every other segment is one parabola."""

    @classmethod
    def of(cls, project: Project, knots: Stations) -> Self:
        """A segment at a road's end that is shorter than `segment_length` is a tangent, so no curve is too short."""
        first, last = knots.span(np.arange(len(project.roads)))
        at_end = np.r_[first, last - 1][np.tile(last - first > 1, 2)]
        length, straight = knots.station[at_end + 1] - knots.station[at_end], np.zeros(len(knots), bool)
        straight[at_end] = length < segment_lengths(project)[knots.road[at_end]] - SAME_STATION
        return cls(project, project.sections.nearest(knots.road, knots.station), straight)

    @classmethod
    def everywhere(cls, project: Project, roads: Bools | None = None) -> Self:
        """A knot at every station of these roads, or of all. A profile on any other layout is one on this too."""
        roads = ~project.is_built if roads is None else roads
        fixed = project.sections.nearest(project.knots.road, project.knots.station)
        section = np.union1d(fixed, np.flatnonzero(roads[project.sections.road]))
        return cls(project, section, np.zeros(len(section), bool))

    def with_knots_of(self, profiles: Sequence[Profile]) -> "Layout":
        """With the profiles' knots, on each free road where the search could have chosen them."""
        project, sections = self.project, self.project.sections
        by_road = [np.r_[profile.station - profile.before, profile.station + profile.after] for profile in profiles]
        road, given = np.repeat(np.arange(len(by_road)), list(map(len, by_road))), np.concatenate(by_road)
        nearest = sections.nearest(road, given)
        section = np.unique(np.r_[nearest, *sections.span(np.arange(len(by_road)))])
        on_road, allowed = sections.road[section], free_roads(project)
        too_close = np.diff(sections.station[section]) < segment_lengths(project)[on_road[1:]] - SAME_STATION
        allowed[on_road[1:][too_close & (np.diff(on_road) == 0)]] = False
        allowed[road[np.abs(sections.station[nearest] - given) > project.units.station_tolerance]] = False
        section = np.union1d(section[allowed[on_road]], self.section[~allowed[self.knots.road]])
        return Layout.of(project, Stations(sections.road[section], sections.station[section]))

    def with_knot_at(self, section: int) -> "Layout":
        """With a knot there too. Those that are then too close are pushed away, or dropped at the road's ends."""
        sections, here = self.project.sections, self.project.sections_of(int(self.project.sections.road[section]))
        station, shortest = sections.station[here], segment_lengths(self.project)[sections.road[section]] - SAME_STATION
        at, old = sections.station[section], sections.station[self.section[self.knots.road == sections.road[section]]]
        new = [at]
        for sense in (1, -1):
            # Mirrored, so that the knots on this side ascend.
            allowed, last = np.sort(sense * station), sense * at
            for knot in np.sort(sense * old[sense * old > last]):
                if (place := np.searchsorted(allowed, max(knot, last + shortest))) < len(allowed):
                    new.append(sense * (last := allowed[place]))
        inner = [knot for knot in new if station[0] + shortest <= knot <= station[-1] - shortest]
        moved = here.start + np.searchsorted(station, [station[0], *inner, station[-1]])
        kept = np.union1d(moved, self.section[self.knots.road != sections.road[section]])
        return Layout.of(self.project, Stations(sections.road[kept], sections.station[kept]))

    @property
    def knots(self) -> Stations:
        return Stations(self.project.sections.road[self.section], self.project.sections.station[self.section])

    @property
    def curves(self) -> int:
        road = self.knots.road
        return int(((np.diff(road) == 0) & ~self.straight[:-1] & ~self.project.is_built[road[:-1]]).sum())

    @property
    def includes_all(self) -> bool:
        """Whether a profile on any other layout is one on this too."""
        is_new = ~self.project.is_built[self.project.sections.road]
        return is_new[self.section].sum() == is_new.sum() and not self.straight.any()

    def same_as(self, other: "Layout") -> bool:
        return np.array_equal(self.section, other.section) and np.array_equal(self.straight, other.straight)

    def applied_to(self, builder: Builder) -> Builder:
        start, station = np.flatnonzero(self.straight), self.knots.station
        segments = self.project.at_sections(self.section[start]).between(station[start], station[start + 1])

        def tangents(m: Model) -> None:
            m.require(TANGENTS, m.profile.bend(segments) == 0)

        sets = [rule for rule in builder.sets if rule.name != TANGENTS]
        sets += [ConstraintSet(TANGENTS, "design", tangents)] * bool(len(start))
        return replace(builder, knots=self.knots, sets=tuple(sets))

    def with_true_tangents(self, profiles: Sequence[Profile]) -> list[Profile]:
        """The profiles of a spline on these knots, without the PVIs that it has on tangents."""
        by_road = np.split(self.straight, np.flatnonzero(np.diff(self.knots.road)) + 1)
        kept = (np.r_[True, ~straight[:-1], True] for straight in by_road)
        return [
            profile
            if built
            else Profile(profile.station[pvi], profile.elevation[pvi], profile.before[pvi], profile.after[pvi])
            for profile, pvi, built in zip(profiles, kept, self.project.is_built, strict=True)
        ]


def free_roads(project: Project) -> Bools:
    return np.array([road.design("knots") == "free" for road in project.road_settings])


def segment_lengths(project: Project) -> Floats:
    """By road."""
    return np.array([road.design("segment_length") for road in project.road_settings])
