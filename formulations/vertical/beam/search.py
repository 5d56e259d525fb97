"""The best layout of every road, and the grades of the profile on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.modelling.choice import SHORTFALL, Choice
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.beam.guide import Guide
from gradeline.formulations.vertical.layout import Layout

WIDTHS = ((30, 100), (24, 9))
"""Stations in a project, and the labels that are kept at each. In a large one, good and bad luck even out."""


@dataclass(frozen=True, eq=False)
class Proposal:
    layout: Layout
    grade: Floats
    """By section, in percent."""
    offset: Floats
    excess: float
    """About how much more than the guide it costs, without the price of its curves."""

    def signs(self, rule: Choice) -> Ints:
        """At the points of the rule on the least grade, on its layout."""
        points = rule.passages.points
        return rule.passages.senses(
            self.grade[self.layout.project.sections.nearest(points.road, points.start)], SHORTFALL
        )


def best_layout(
    guide: Guide,
    segments_on: Callable[[int], Any],
    clock: Clock,
    stray: Floats | None = None,
    firmness: Floats | None = None,
) -> Proposal | None:
    """`segments_on` gives the segments that a road may have. None if time runs out, or a road has no way through."""
    from gradeline.formulations.vertical.beam.passes import along  # numba is slow to import

    project = guide.project
    count = len(project.sections)
    stations, excess = guide.stations(
        guide.stray if stray is None else stray, np.ones(count) if firmness is None else firmness
    )
    width = round(np.interp(count, *WIDTHS))
    is_knot, straight = np.zeros((2, count), bool)
    rise, grade, total = np.zeros(count), stations["grade"].copy(), 0.0
    for road in range(len(project.roads)):
        here = project.sections_of(road)
        is_knot[[here.start, here.stop - 1]] = True
        if project.is_built[road]:
            continue
        segments = segments_on(road)
        if (found := along(stations[here], excess[here], segments, width, clock)) is None:
            return None
        knot, labels = found
        rise[here], grade[here] = _between_knots(stations[here], knot, labels)
        total += labels["cost"][-1] - _price_of(segments, knot, labels["straight"][1:])
        tangent = np.r_[labels["straight"][1:], False]
        # Tangents that meet are one.
        knot, tangent = (each[~(tangent & np.r_[False, tangent[:-1]])] for each in (knot, tangent))
        is_knot[here.start + knot], straight[here.start + knot] = True, tangent
    offset = stations["height"] + rise - project.data.variables["ground"].values
    return Proposal(Layout(project, np.flatnonzero(is_knot), straight[is_knot]), 100 * grade, offset, total)


def _between_knots(stations: Any, knot: Ints, labels: Any) -> tuple[Floats, Floats]:
    """The rise and the grade at every station."""
    station, height = stations["station"], stations["height"]
    grade = np.interp(station, station[knot], labels["grade"])
    climb = np.r_[0, np.cumsum(np.diff(station) * (grade[:-1] + grade[1:]) / 2)]
    return height[0] + labels["rise"][0] + climb - height, grade


def _price_of(segments: Any, knot: Ints, straight: Bools) -> float:
    at_start = np.zeros(knot[-1] + 1)
    np.maximum.at(at_start, segments["start"], segments["price"])
    return float(at_start[knot[:-1]] @ ~straight)
