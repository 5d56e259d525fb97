"""Junctions and crossings in one step: they stay on their roads, keep their angles, and tie the profiles."""

from functools import cached_property
from itertools import combinations

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats
from gradeline.formulations.horizontal.cells import scaled
from gradeline.formulations.horizontal.lp_builder import Price
from gradeline.formulations.horizontal.step import HEIGHT_PENALTY, OFFSET_PENALTY, PLAN_PENALTY, Step

SHARPEST_FORK = np.radians(45)
"""Roads do not come to meet at less than this, or at less than they did."""
RUNS_ON = np.radians(45)
"""Two ends continue each other if the route turns by less than this. It gets no sharper a kink than it had."""
SAME_PLACE_METRES, SAME_ANGLE = 0.005, 0.01
"""What a layout may miss of these rules after a step, which is of second order."""
STUB_WIDTHS = 2
LEAST_CROSSFALL = 2.0
"""In percent, as the rule on overlapping formations takes it."""

Row = tuple[sp.csr_array, float, float]
"""A row over the step's unknowns, with its lower and upper side."""


def hold_meetings(step: Step) -> None:
    site, cells = step.site, step.cells
    groups: dict[Price, list[tuple[Row, int]]] = {}
    for number in range(len(site.meetings)):
        meeting = _Meeting(step, number)
        for rows, price in (
            (meeting.places() + meeting.angles(), step.price(PLAN_PENALTY)),
            (meeting.heights(), step.price(HEIGHT_PENALTY)),
            # These rules give way where they must.
            (meeting.grades() + meeting.clear_of_ends(), step.price(OFFSET_PENALTY, is_breach=False)),
        ):
            groups.setdefault(price, []).extend((row, cells.at(meeting.road, meeting.station)[-1]) for row in rows)
    for price, members in groups.items():
        if members:
            matrices, lower, upper = zip(*(row for row, _ in members), strict=True)
            cell = np.array([at for _, at in members])
            step.lp.hold(sp.vstack(matrices, format="csr"), np.array(lower), np.array(upper), price, cell)


class _Meeting:
    def __init__(self, step: Step, number: int) -> None:
        self.step, self.cells, self.site, self.number = step, step.cells, step.site, number
        self.arms = step.site.meetings[number].arms
        self.road = np.array([arm.road for arm in self.arms])
        self.station, self.ahead, self.aside = step.cells.arms[number]
        self.outward = np.array([-1 if arm.end == -1 else 1 for arm in self.arms])
        """From the direction of stationing to that which leads away from the meeting."""
        self.through = [at for at, arm in enumerate(self.arms) if arm.end is None]

    def _slide(self, direction: complex) -> sp.csr_array:
        return self.step.wide(self.cells.freedoms.of_meeting(self.number, direction))

    def _shift(self, at: int, slope: bool = False) -> sp.csr_array:
        return self.cells.between(self.road[[at]], self.station[[at]], slope) @ self.step.shift

    @cached_property
    def _swings(self) -> list[sp.csr_array]:
        """The change of each arm's heading."""
        cells, swings = self.cells, []
        for at, arm in enumerate(self.arms):
            piece = None if arm.end is None else self.site.roads[arm.road].parts[arm.end]
            if self.step.is_moving and arm.end is None:
                curvature = (cells.turn / cells.length)[cells.at(self.road, self.station)[at]]
                swings.append(self._shift(at, slope=True) + self._slide(curvature * self.ahead[at]))
            elif self.step.is_moving and isinstance(piece, int) and arm.end is not None:
                swings.append(
                    self.step.wide(cells.freedoms.moves[piece].swing(arm.end) @ cells.freedoms.of_pieces[piece])
                )
            else:
                swings.append(sp.csr_array((1, self.step.width)))
        return swings

    @cached_property
    def _is_built(self) -> Bools:
        return np.array([self.site.roads[road].is_built for road in self.road])

    def _ground(self, slope: bool) -> Floats:
        return self.cells.between(self.road, self.station, slope) @ self.step.ground

    def _unless_built(self, matrix: sp.csr_array, constant: Floats, slope: bool) -> tuple[sp.csr_array, Floats]:
        """Heights or grades by arm. A built road has those of the ground."""
        return scaled(matrix, 1.0 - self._is_built), np.where(self._is_built, self._ground(slope), constant)

    @cached_property
    def _grades_now(self) -> Floats:
        return np.where(self._is_built, self._ground(slope=True), self.step.grade_now(self.road, self.station))

    def places(self) -> list[Row]:
        """The meeting lies on each road that runs through it."""
        slack = 0 if self.step.is_moving else SAME_PLACE_METRES * self.site.metre
        return [
            (self._shift(at) - self._slide(1j * self.ahead[at]), self.aside[at] - slack, self.aside[at] + slack)
            for at in self.through
        ]

    def clear_of_ends(self) -> list[Row]:
        """It does not slide to the very end of a road that runs through, which would leave that road a stub."""
        rows = []
        for at in self.through:
            as_given = np.abs(self.site.roads[self.road[at]].track.station[[0, -1]] - self.arms[at].station)
            least = np.minimum(as_given, STUB_WIDTHS * self.site.width)
            behind, ahead = np.abs(self.cells.extent[self.road[at]] - self.station[at]) - least
            rows.append((self._slide(self.ahead[at]), -behind, ahead))
        return rows

    def _angle(self, one: int, other: int, as_given: bool = False) -> float:
        """From one arm round to another, each leading away from the meeting."""
        ahead = np.array([arm.ahead for arm in self.arms]) if as_given else self.ahead
        return float(np.angle(ahead[other] * self.outward[other] / (ahead[one] * self.outward[one])))

    def angles(self) -> list[Row]:
        """As lengths across the formation."""
        rows, width, slack = [], self.site.width, 0 if self.step.is_moving else SAME_ANGLE
        for one, other in combinations(range(len(self.arms)), 2):
            given = self._angle(one, other, as_given=True)
            size, sense = abs(given), 1 if given >= 0 else -1
            if one in self.through or other in self.through:
                least, most = min(size, SHARPEST_FORK), max(size, np.pi - SHARPEST_FORK)
            else:
                is_route = size > np.pi - RUNS_ON or len(self.arms) == 2
                least = size if is_route else min(size, SHARPEST_FORK)
                most = 2 * np.pi - least
            now = size + sense * float(np.angle(np.exp(1j * (self._angle(one, other) - given))))
            opening = (self._swings[other] - self._swings[one]) * (sense * width)
            rows.append((opening, (least - now - slack) * width, (most - now + slack) * width))
        return rows

    def heights(self) -> list[Row]:
        """The roads at a junction have one height, and those at a crossing their headroom."""
        matrix, constant = self._unless_built(*self.step.elevation(self.road, self.station), slope=False)
        # A meeting that slides along a road climbs with it.
        climb = self.ahead * self._grades_now
        rows = [matrix[[at]] + self._slide(climb[at] * (at in self.through)) for at in range(len(self.arms))]
        lower, upper = 0.0, 0.0
        if (crossing := self.number - len(self.site.junctions)) >= 0:
            headroom = self.site.headroom[crossing]
            lower, upper = -np.inf if headroom is None else headroom, np.inf
        apart = constant[0] - constant
        return [(rows[0] - rows[at], lower - apart[at], upper - apart[at]) for at in range(1, len(rows))] * (
            not self._is_built.all()
        )

    def grades(self) -> list[Row]:
        """A side road leaves the main road's surface at no more than the crossfall, and a route runs on at one grade.

        On that surface, the grade in a direction is the main road's times the cosine of the angle to it.
        """
        if self.number >= len(self.site.junctions) or self._is_built.all():
            return []
        pairs = [pair for pair in combinations(range(len(self.arms)), 2) if not set(pair) & set(self.through)]
        route = max(pairs, key=lambda pair: abs(self._angle(*pair)), default=None)
        route = route if route and not self.through and abs(self._angle(*route)) > np.pi - RUNS_ON else None
        main = self.through[0] if self.through else route[0] if route else 0
        matrix, constant = self._unless_built(*self.step.grade(self.road, self.station), slope=True)
        now, lever, rows = self._grades_now * self.outward, self.site.width, []
        for at in (at for at in range(len(self.arms)) if at != main):
            angle = self._angle(main, at)
            cosine, fall = np.cos(angle), abs(np.sin(angle)) * self._crossfall(main, at)
            turned = (self._swings[at] - self._swings[main]) * (now[main] * np.sin(angle))
            if route and at == route[1]:
                if len(self.arms) == 2 and not self.site.is_smooth[self.number]:
                    continue
                cosine, fall, turned = -1.0, 0.0, 0 * turned
            rise = matrix[[at]] * self.outward[at] - matrix[[main]] * (self.outward[main] * cosine) + turned
            given = constant[at] * self.outward[at] - constant[main] * self.outward[main] * cosine
            rows.append((rise * lever, (-fall - given) * lever, (fall - given) * lever))
        return rows

    def _crossfall(self, *arms: int) -> float:
        falls = [self.site.probe.templates[self.road[at]].road.template().crossfall or 0 for at in arms]
        return max(*falls, LEAST_CROSSFALL) / 100
