"""Cutting a road into thin slices, each between two lines that stand square to its centreline."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.plan.plan import Plan

SHARPEST = np.radians(10)
"""The most that one slice turns. A sharper corner of a polyline gets a fan of slices that have no length."""


@dataclass(frozen=True, eq=False)
class Slices:
    """Each array is (slice, 2): at the slice's start and at its end. A road with no plan has no places."""

    station: Floats
    x: Floats | None = None
    y: Floats | None = None
    heading: Floats | None = None

    @classmethod
    def between(cls, breaks: Floats, step: float, plan: Plan | None) -> Self:
        """Slices of at most `step` from the first break to the last, none of which has a break inside it."""
        if plan is None:
            return cls(_pairs(divided(breaks, np.diff(breaks) / step)))
        corner, before, turn = _sharp_corners(plan, breaks[0], breaks[-1])
        breaks = np.union1d(breaks, corner)
        edges = divided(breaks, np.diff(breaks) / step)
        inside = (plan.locate(edges[:-1] + SAME_STATION)[2], plan.locate(edges[1:] - SAME_STATION)[2])
        edges = divided(edges, np.abs(_wrapped(inside[1] - inside[0])) / SHARPEST)
        heading = plan.locate(edges)[2]

        # At a corner the edge is repeated, and swings from the heading before it to the one after.
        at, count = np.searchsorted(edges, corner), np.ones(len(edges), int)
        swing = np.zeros(len(edges))
        count[at] += np.ceil(np.abs(turn) / SHARPEST).astype(int)
        heading[at], swing[at] = before, turn / (count[at] - 1)
        edge, rank = expand(count)
        x, y, _ = plan.locate(edges[edge])
        return cls(*map(_pairs, (edges[edge], x, y, heading[edge] + rank * swing[edge])))

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, chosen: Ints | Bools) -> "Slices":
        return Slices(*(ends[chosen] for ends in self._arrays))

    @property
    def _arrays(self) -> list[Floats]:
        return [ends for ends in (self.station, self.x, self.y, self.heading) if ends is not None]

    def split(self, parts: Ints) -> "Slices":
        """With each slice cut into this many equal ones."""
        whole, rank = expand(parts)
        share = np.column_stack([rank, rank + 1]) / parts[whole, None]
        growth = [np.diff(ends) for ends in self._arrays[:3]] + [self.turn[:, None]]
        return Slices(*(ends[whole, :1] + share * by[whole] for ends, by in zip(self._arrays, growth, strict=False)))

    @property
    def stretches(self) -> Floats:
        """(stretch, 2): the stations between which they follow one another with no gap."""
        gap = np.flatnonzero(self.station[1:, 0] - self.station[:-1, 1] > SAME_STATION)
        return np.column_stack([self.station[np.r_[0, gap + 1], 0], self.station[np.r_[gap, -1], 1]])

    @property
    def middle_heading(self) -> Floats | None:
        return None if self.heading is None else self.heading[:, 0] + self.turn / 2

    @cached_property
    def middle(self) -> Floats:
        return self.station.mean(axis=1)

    @cached_property
    def length(self) -> Floats:
        return self.station[:, 1] - self.station[:, 0]

    @cached_property
    def turn(self) -> Floats:
        """In radians, to the left."""
        return np.zeros(len(self)) if self.heading is None else _wrapped(self.heading[:, 1] - self.heading[:, 0])

    def breadth(self, index: Ints, distance: Floats) -> Floats:
        """How broad these slices are in each cell of their (half, point) distances, left and right in turn.

        A slice is broader on the outside of a curve, and ends on the inside where its two lines meet.
        """
        middle = distance.copy()
        # The last cell runs to the horizon, and is as broad as where it starts.
        middle[:, :-1] += np.where(distance[:, 1:] < distance[:, -1:], np.diff(distance) / 2, 0)
        outward_turn = np.outer(self.turn[index], [-1, 1]).reshape(-1, 1)
        return np.maximum(np.repeat(self.length[index], 2)[:, None] + outward_turn * middle, 0)

    def area(self, index: Ints, side: Ints, near: Floats | float, far: Floats) -> Floats:
        """The ground that these slices cover between two distances, on the left (0) or on the right (1)."""
        length, turn = self.length[index], self.turn[index] * (2 * side - 1)
        meeting = np.divide(length, -turn, out=np.full(turn.shape, np.inf), where=turn < 0)
        near, far = np.minimum(near, meeting), np.minimum(far, meeting)
        return (far - near) * (length + turn * (near + far) / 2)


def divided(breaks: Floats, parts: Floats) -> Floats:
    """The breaks, with each interval cut into at least so many equal parts."""
    count = np.maximum(np.ceil(parts - SAME_STATION), 1).astype(int)
    interval, rank = expand(count)
    return np.r_[breaks[interval] + rank * (np.diff(breaks) / count)[interval], breaks[-1]]


def _pairs(values: Floats) -> Floats:
    return np.column_stack([values[:-1], values[1:]])


def _wrapped(angle: Floats) -> Floats:
    return (angle + np.pi) % (2 * np.pi) - np.pi


def _sharp_corners(plan: Plan, start: float, end: float) -> tuple[Floats, Floats, Floats]:
    """Their stations, the headings into them, and their turns."""
    station = np.unique(plan.starts[(plan.starts > start + SAME_STATION) & (plan.starts < end - SAME_STATION)])
    before, after = (plan.locate(station + side * SAME_STATION)[2] for side in (-1, 1))
    turn = _wrapped(after - before)
    sharp = np.abs(turn) > SHARPEST
    return station[sharp], before[sharp], turn[sharp]
