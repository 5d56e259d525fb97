"""What the search is asked for, and the rules as it keeps them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from gradeline.core.plan.curve_rules import CurveRules
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track
from gradeline.core.plan.traverse import Points
from gradeline.core.profile.profile import Profile
from gradeline.core.project.probe import Probe
from gradeline.core.project.targets import Target

# In metres.
ROAD_POINTS_APART = 20.0
RADIUS_MARGIN, GRADE_USED = 1.05, 0.96
"""Fitting PIs shortens a path a little and shifts its curves, so the search stays this far inside the limits."""
LEAST_GRADE = 0.01
"""Stands for a smaller limit where a length is estimated from a climb."""


class ExistingRoad(NamedTuple):
    """A road that new ones may fork from."""

    plan: Plan
    profile: Profile


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    probe: Probe
    """Its one template is that of a new road."""
    entry: Target | None
    """None where there are roads to start from."""
    roads: tuple[ExistingRoad, ...]
    targets: tuple[Target, ...]
    streams: tuple[Any, ...]
    """The lines of each entry of `[[streams]]`."""
    limits: dict[str, float]
    """The values of the keys of `[design]` that are given or implied. Grades are in percent."""

    @property
    def metre(self) -> float:
        return self.probe.strata.metre

    @cached_property
    def places(self) -> Points:
        """Of the targets."""
        return np.array([target.place for target in self.targets])

    @cached_property
    def origins(self) -> Points:
        """For each target: the entry, or else the nearest place on a road."""
        if self.entry:
            return np.full(len(self.targets), self.entry.place)
        road = np.concatenate([Track(road.plan, ROAD_POINTS_APART * self.metre).place for road in self.roads])
        return road[np.abs(road - self.places[:, None]).argmin(axis=1)]

    @cached_property
    def rough_length(self) -> float:
        """Of the shortest tree of straight links, each as long as its climb needs."""
        ends = np.r_[self.places, self.origins]
        height = np.nan_to_num(self.probe.ground(ends))
        climb = np.abs(height - height[:, None]) / max(*self.grades(), LEAST_GRADE)
        links, count = np.maximum(np.abs(ends - ends[:, None]), climb), len(self.targets)
        links = np.c_[links[:count, :count], links[:count, count:].min(axis=1)]
        return float(minimum_spanning_tree(np.r_[links, np.zeros((1, count + 1))]).sum())

    @property
    def curve_rules(self) -> CurveRules:
        tangent, transition = (self.limits.get(key, 0.0) for key in ("min_tangent", "transition_length"))
        return CurveRules(self.limits["min_radius"], tangent, transition, self.metre)

    @property
    def width(self) -> float:
        """Of the formation with its ditches, on a straight."""
        return float(self.probe.shape(np.zeros(1, int), np.zeros(1), np.zeros(1)).hinge.sum())

    @property
    def grounded(self) -> bool:
        return self.probe.settings.design.ends != "free"

    def grades(self) -> tuple[float, float]:
        """The steepest that the search climbs and falls, as fractions. It takes every slope to be a long one."""
        sustained = self.limits.get("max_sustained_grade", np.inf)
        up, down = (min(self.limits.get(key, 100), sustained) for key in ("max_grade", "max_downgrade"))
        return GRADE_USED * up / 100, GRADE_USED * down / 100
