"""Where a profile's curves and tangents lie, apart from its heights."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches
from gradeline.core.project.project import Project


@dataclass(frozen=True, eq=False)
class Layout:
    """Segments in order, each from the section `first` to the section `last`, and each one parabola or one tangent."""

    project: Project
    first: Ints
    last: Ints
    straight: Bools

    @classmethod
    def all_curves(cls, project: Project, knots: Stations) -> Self:
        section = project.sections.nearest(knots.road, knots.station)
        inner = np.diff(knots.road) == 0
        return cls(project, section[:-1][inner], section[1:][inner], project.is_built[knots.road[:-1][inner]])

    @property
    def curves(self) -> int:
        return int((~self.straight).sum())

    @property
    def knots(self) -> Stations:
        section, sections = np.union1d(self.first, self.last), self.project.sections
        return Stations(sections.road[section], sections.station[section])

    @property
    def stretches(self) -> Stretches:
        station = self.project.sections.station
        return self.project.at_sections(self.first).between(station[self.first], station[self.last])

    @property
    def length(self) -> Floats:
        station = self.project.sections.station
        return station[self.last] - station[self.first]

    @property
    def joints(self) -> Ints:
        """The segments that another follows on the same road."""
        return np.flatnonzero(self.last[:-1] == self.first[1:])

    @property
    def neighbours(self) -> Ints:
        return np.bincount(np.r_[self.joints, self.joints + 1], minlength=len(self.first))

    @property
    def inner(self) -> Bools:
        return self.neighbours == 2

    def too_short(self) -> Bools:
        """A tangent at a road's end may have any length, and so may a whole road."""
        curve = shortest_curves(self.project)[self.project.sections.road[self.first]]
        least = np.where(self.straight, self.project.settings.tidy.min_tangent_length * self.inner, curve)
        return (self.length < least - SAME_STATION) & (self.neighbours > 0)

    def simplified(self, straight: Bools, merged: Ints) -> "Layout":
        """With these segments straight, and one segment wherever two tangents meet or a joint is in `merged`."""
        joints = self.joints
        gone = np.union1d(merged, joints[straight[joints] & straight[joints + 1]]).astype(int)
        opens, closes = np.delete(np.arange(len(straight)), gone + 1), np.delete(np.arange(len(straight)), gone)
        return Layout(self.project, self.first[opens], self.last[closes], np.logical_and.reduceat(straight, opens))

    def without(self, segments: Ints) -> "Layout":
        """The segments on both sides of each of these grow until they meet."""
        first, last = self.first.copy(), self.last.copy()
        last[segments - 1] = first[segments + 1] = (self.first[segments] + self.last[segments]) // 2
        return Layout(self.project, *(np.delete(values, segments) for values in (first, last, self.straight)))

    def without_short_tangents(self) -> "Layout":
        return self.without(np.flatnonzero(self.too_short() & self.straight))

    def moved(self, section: Ints) -> "Layout":
        """With the joints at these sections, except where that would leave a segment too short."""
        joints = self.joints
        while True:
            first, last = self.first.copy(), self.last.copy()
            last[joints] = first[joints + 1] = section
            other = Layout(self.project, first, last, self.straight)
            short, before = other.too_short(), self.last[joints]
            inward = (short[joints] & (section < before)) | (short[joints + 1] & (section > before))
            if not inward.any():
                return other
            section = np.where(inward, before, section)

    def true_tangents(self, profiles: list[Profile]) -> list[Profile]:
        """The profiles of a spline on these knots, without the PVIs that it has on tangents."""
        cuts = np.flatnonzero(np.diff(self.project.sections.road[self.first])) + 1
        kept = (np.r_[True, ~straight, True] for straight in np.split(self.straight, cuts))
        return [
            profile
            if built
            else Profile(profile.station[pvi], profile.elevation[pvi], profile.before[pvi], profile.after[pvi])
            for profile, pvi, built in zip(profiles, kept, self.project.is_built, strict=True)
        ]


def shortest_curves(project: Project) -> Floats:
    """By road."""
    given = project.settings.tidy.min_curve_length
    return np.array([road.design("segment_length") if given is None else given for road in project.road_settings])
