"""One trial set of plans: a traverse for each movable piece, and a point for each junction and crossing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.plan.fitting import traverse_of
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track
from gradeline.core.plan.traverse import Points, Traverse
from gradeline.core.project.places import Meeting
from gradeline.formulations.horizontal.site import Site

TRACK_STEP_METRES = 3.0
MOST_SWEEPS = 12
"""Moving a road's end to its junction shifts that road a little, and so perhaps a junction further along it."""
ELEMENT_KEYS = ("x", "y", "heading", "length", "start_curvature", "end_curvature")


@dataclass(frozen=True, eq=False)
class Layout:
    site: Site
    traverses: tuple[Traverse, ...]
    points: Points

    @classmethod
    def as_given(cls, site: Site) -> Self:
        """The project's own plans, as nearly as the rules on curves allow."""
        traverses = tuple(traverse_of(piece.plan, piece.rules) for piece in site.pieces)
        return cls(site, traverses, np.array([meeting.point for meeting in site.meetings], complex)).joined()

    def with_traverses(self, traverses: Sequence[Traverse]) -> Self:
        settled = (piece.rules.settled(each) for piece, each in zip(self.site.pieces, traverses, strict=True))
        return replace(self, traverses=tuple(settled)).joined(sweeps=1)

    def joined(self, sweeps: int = MOST_SWEEPS) -> Self:
        """With each meeting on the roads that run through it, and each road that ends there brought to it."""
        layout = self
        for _ in range(sweeps if self.site.meetings else 0):
            points, traverses, moved = layout.points.copy(), list(layout.traverses), 0.0
            for number, meeting in enumerate(self.site.meetings):
                if is_pinned(self.site, meeting):
                    points[number] = meeting.point
                elif any(arm.end is None for arm in meeting.arms):
                    points[number] = meeting.on(layout.tracks, points[number])[0]
                for arm in meeting.arms:
                    if arm.end is not None and isinstance(piece := self.site.roads[arm.road].parts[arm.end], int):
                        corners = traverses[piece].corners.copy()
                        moved = max(moved, abs(points[number] + arm.gap - corners[arm.end]))
                        corners[arm.end] = points[number] + arm.gap
                        ruled = self.site.pieces[piece].rules.settled(replace(traverses[piece], corners=corners))
                        traverses[piece] = ruled
            layout = replace(layout, traverses=tuple(traverses), points=points)
            if moved < SAME_STATION:
                break
        return layout

    def _parts(self, road: int) -> list[Plan]:
        parts = self.site.roads[road].parts
        return [self.traverses[part].elements if isinstance(part, int) else part for part in parts]

    @cached_property
    def plans(self) -> list[Plan]:
        """By road, unchecked: curves may overlap, and elements may have no length."""
        return [_chained(self._parts(number), road.track.plan) for number, road in enumerate(self.site.roads)]

    @cached_property
    def tracks(self) -> list[Track]:
        return [Track(plan, TRACK_STEP_METRES * self.site.metre) for plan in self.plans]

    @cached_property
    def extents(self) -> Floats:
        """(piece, 2): the first and the last station of each, on its road."""
        extents = np.empty((len(self.traverses), 2))
        for number, road in enumerate(self.site.roads):
            ends = road.track.plan.start_station + np.cumsum([0, *(part.length.sum() for part in self._parts(number))])
            for rank, part in enumerate(road.parts):
                if isinstance(part, int):
                    extents[part] = ends[rank : rank + 2]
        return extents

    def curves(self, piece: int) -> tuple[Floats, Floats]:
        """By PI: the first and the last station of its curve, on the road."""
        traverse = self.traverses[piece]
        length = traverse.arc + 2 * traverse.transition
        opens = self.extents[piece, 0] + np.r_[0, np.cumsum(length[:-1] + np.maximum(traverse.straights, 0))]
        return opens, opens + length

    def finished(self) -> dict[str, Plan]:
        """The plans of the roads that may move. Raises `InputError` where curves overlap."""
        traverses = self.joined().traverses
        return {
            road.name: _chained(
                [traverses[at].plan() if isinstance(at, int) else at for at in road.parts], road.track.plan
            )
            for road in self.site.roads
            if any(isinstance(part, int) for part in road.parts)
        }


def is_pinned(site: Site, meeting: Meeting) -> bool:
    """A meeting cannot slide off a target, nor if a road ends there in a held stretch, or more than two run through."""
    held = any(arm.end is not None and isinstance(site.roads[arm.road].parts[arm.end], Plan) for arm in meeting.arms)
    return held or meeting.on_target or sum(arm.end is None for arm in meeting.arms) > 2


def _chained(parts: Sequence[Plan], given: Plan) -> Plan:
    x, y, heading, length, opening, closing = (
        np.concatenate([getattr(at, key) for at in parts]) for key in ELEMENT_KEYS
    )
    return Plan(x, y, heading, length, opening, closing, given.start_station)
