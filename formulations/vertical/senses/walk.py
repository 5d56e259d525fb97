"""A dynamic programme along each road, for a cheap profile near a given one that keeps an either/or rule.

It takes the PVIs in order. A rule or a station's cost reads three neighbouring PVIs at most, so a state is the moves of
the last two. Moves are not rounded to a grid: the cheapest state in each cell of one goes on, with its exact moves. So
a grade can lie exactly on its limit. Other roads stay as they are, and earth has a fixed price.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints, nearby_max
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.modelling.algebra import widen
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem

STEPS = np.array([0, -0.15, 0.15, -0.4, 0.4, -0.8, 0.8, -1.5, 1.5])
"""The moves that are tried, in units of what the least grade climbs in a segment."""
CELL, FARTHEST = 0.15, 8.0
"""In the same unit: the size of a cell, and the greatest move."""
MOST_STATES, HOPELESS = 150, 10.0
"""A state is dropped if so many are cheaper, or if it is behind the cheapest by so many typical moves."""
FREE_PVIS = 2
"""So many PVIs to each side of a doubtful point may move, and more where K makes the passages long."""
SLIGHT = 0.05
"""A row's last PVI is taken as fixed if it has less than this share of its weight, or it would have to move wildly."""
BREACH, LINGERING = 30.0, 300.0
"""The price of a unit by which a row is broken, and of one by which a point lingers, against a typical move's."""
SAMPLES = np.sinh(np.linspace(-1, 1, 41) * np.arcsinh(FARTHEST / 0.1)) * 0.1
"""The moves at which a station's cost is read: close together near 0."""


class _Rows(NamedTuple):
    """Rows on three neighbouring PVIs of one road, in order of their last."""

    row: Ints
    weights: Floats
    """(row, 3)"""
    starts: Ints
    """By PVI: where the rows that end on it start."""

    @classmethod
    def of(cls, matrix: sp.csr_array, road: Ints, slight: float = SLIGHT) -> "_Rows":
        """A row on two roads is one for each. One that reaches farther along a road is left out."""
        entries = matrix.tocoo()
        parts, part = np.unique(entries.row.astype(np.int64) * len(road) + road[entries.col], return_inverse=True)
        size, last = np.zeros(len(parts)), np.zeros(len(parts), int)
        np.maximum.at(size, part, np.abs(entries.data))
        np.maximum.at(last, part, entries.col * (np.abs(entries.data) > slight * size[part]))
        place = entries.col - last[part] + 2
        weights, within = np.zeros((len(parts), 3)), (place >= 0) & (place <= 2)
        weights[part[within], place[within]] = entries.data[within]
        kept = np.flatnonzero((np.bincount(part, place < 0, len(parts)) == 0) & (weights[:, 2] != 0))
        kept = kept[np.argsort(last[kept], kind="stable")]
        return cls(parts[kept] // len(road), weights[kept], np.searchsorted(last[kept], np.arange(len(road) + 1)))

    def ending_on(self, pvi: int) -> tuple[Ints, Floats]:
        span = slice(self.starts[pvi], self.starts[pvi + 1])
        return self.row[span], self.weights[span]


@dataclass
class _States:
    moves: Floats
    """(state, 2): of the last two PVIs."""
    cost: Floats
    sense: Floats
    """Of the last point that was not passing."""
    passing_since: Floats
    """The station of the first point of the passage that it is in, or NaN."""

    def __getitem__(self, kept: Ints) -> "_States":
        return _States(self.moves[kept], self.cost[kept], self.sense[kept], self.passing_since[kept])


class Walk:
    """`x` keeps the problem's other rules. A move is in the unit of the PVIs' columns."""

    def __init__(self, model: Model, problem: Problem, choice: Choice, x: Floats) -> None:
        assert isinstance(model.profile, FreeLine)
        self.x, self.passages, self.columns = x, choice.passages, model.columns("pvi")
        pvis, project, width = model.profile.spline.pvis, model.project, len(problem.cost)
        self.road = pvis.road
        self.grade = choice.quantity.values(x)
        self.grades = widen(choice.quantity.matrix, width)[:, self.columns]
        self.points = _Rows.of(self.grades, self.road)
        self.unit = float(np.median(self.passages.points.value / abs(self.grades).max(axis=1).toarray().ravel()))
        self.inner = self.passages.is_inner(*[np.arange(len(self.passages))] * 2)

        on_pvis = problem.matrix[:, self.columns]
        activity, sway = problem.matrix @ x, abs(on_pvis) @ np.full(len(self.road), FARTHEST * self.unit)
        is_rule = np.diff(on_pvis.indptr) == np.diff(problem.matrix.indptr)
        is_rule &= np.minimum(activity - problem.row_lower, problem.row_upper - activity) < sway
        is_rule[choice.rows] = False
        self.is_rule, self.matrix = is_rule, on_pvis[is_rule]
        self.lower, self.upper = (problem.row_lower - activity)[is_rule], (problem.row_upper - activity)[is_rule]
        self.rules = _Rows.of(self.matrix, self.road)

        heights = model.profile.elevation(project.at_sections(np.arange(len(project.sections))))
        self.offsets = widen(heights.matrix, width)[:, self.columns] * project.units.metres
        self.stations = _Rows.of(self.offsets, self.road, slight=0)
        self.samples = SAMPLES * self.unit
        """In metres."""

    def best(self, costs: Floats, doubtful: Bools) -> Floats:
        """`x` with its PVIs moved. `costs` is (section, sample), and only the PVIs near `doubtful` points move."""
        costs = costs - costs[:, [len(SAMPLES) // 2]]
        per_move = len(costs) / len(self.road) * float(np.abs(costs[:, [0, -1]]).mean()) / self.samples[-1]
        costs = costs / (per_move + ROUNDING)
        first, last = self.passages.possible()
        reach = FREE_PVIS + 2 * int((last - first).max(initial=0))
        free = nearby_max(abs(self.grades).T @ doubtful.astype(float), reach) > 0
        # A move is felt by the rules that end on the next two PVIs.
        felt = np.flatnonzero(np.convolve(free, [1, 1, 1])[:-2])
        moves = np.zeros(len(self.road))
        for pvis in np.split(felt, np.flatnonzero((np.diff(felt) > 1) | (np.diff(self.road[felt]) > 0)) + 1):
            if len(pvis):
                moves[pvis] = self._along(pvis, free, costs, self.matrix @ moves)
        x = self.x.copy()
        x[self.columns] += moves
        return x

    def _along(self, pvis: Ints, free: Bools, costs: Floats, taken: Floats) -> Floats:
        """The moves of these neighbouring PVIs. `taken` is what the other roads' moves have added to each rule."""
        before = self.points.row[max(self.points.starts[pvis[0]] - 1, 0)]
        states = _States(np.zeros((1, 2)), np.zeros(1), np.sign(self.grade[[before]]), np.full(1, np.nan))
        trail = []
        for pvi in pvis:
            low, high = self._room(pvi, states.moves, taken)
            tried = self._tried(pvi, states.moves, low, high) if free[pvi] else np.zeros((len(low), 1))
            breach = np.maximum(low[:, None] - tried, 0) + np.maximum(tried - high[:, None], 0)
            parent = np.repeat(np.arange(len(tried)), tried.shape[1])
            moves = np.column_stack([states.moves[parent], tried.ravel()])
            cost = states.cost[parent] + BREACH * breach.ravel()
            for section, weights in zip(*self.stations.ending_on(pvi), strict=True):
                cost += np.interp(moves @ weights, self.samples, costs[section])
            states = _States(moves[:, 1:], cost, states.sense[parent], states.passing_since[parent])
            for point, weights in zip(*self.points.ending_on(pvi), strict=True):
                self._pass(states, point, self.grade[point] + moves @ weights, abs(weights[2]))
            kept = self._cheapest(states)
            states = states[kept]
            trail.append((parent[kept], states.moves[:, 1]))
        state, best = 0, []
        for parent, move in reversed(trail):
            best.append(move[state])
            state = parent[state]
        return np.array(best[::-1])

    def _room(self, pvi: int, moves: Floats, taken: Floats) -> tuple[Floats, Floats]:
        """For each state, the least and the greatest move of this PVI that keep the rules that end on it."""
        row, weights = self.rules.ending_on(pvi)
        used = moves @ weights[:, :2].T + taken[row]
        one, other = (self.lower[row] - used) / weights[:, 2], (self.upper[row] - used) / weights[:, 2]
        farthest = FARTHEST * self.unit
        return np.minimum(one, other).max(1, initial=-farthest), np.maximum(one, other).min(1, initial=farthest)

    def _tried(self, pvi: int, moves: Floats, low: Floats, high: Floats) -> Floats:
        """(state, trial): fixed steps and the last move again, within the rules, and those that just keep the grade."""
        steps = np.empty((len(moves), len(STEPS) + 1))
        steps[:, :-1], steps[:, -1] = STEPS * self.unit, moves[:, 1]
        point, weights = self.points.ending_on(pvi)
        grade, least = self.grade[point] + moves @ weights[:, :2].T, self.passages.points.value[point]
        just = [(sense * least - grade) / weights[:, 2] for sense in (1, -1)]
        farthest = FARTHEST * self.unit
        return np.clip(np.hstack([np.clip(steps, low[:, None], high[:, None]), *just]), -farthest, farthest)

    def _pass(self, states: _States, point: int, grade: Floats, per_move: float) -> None:
        """Take the states past a point, and charge those that linger or turn back in a passage."""
        station, least = self.passages.points.start[point], self.passages.points.value[point]
        passing = np.abs(grade) < least * (1 - 1e-6)
        in_passage = ~np.isnan(states.passing_since)
        too_long = station - states.passing_since >= self.passages.reach[point]
        wrong = np.where(passing, too_long | ~self.inner[point], in_passage & (grade * states.sense > 0))
        states.cost += LINGERING * wrong * least / per_move
        states.sense = np.where(passing, states.sense, np.sign(grade))
        states.passing_since = np.where(passing & ~wrong, np.fmin(states.passing_since, station), np.nan)

    def _cheapest(self, states: _States) -> Ints:
        """The cheapest state in each cell, cheapest first."""
        order = np.flatnonzero(states.cost <= states.cost.min() + HOPELESS * self.unit)
        order = order[np.argsort(states.cost[order])]
        ranked = states[order]
        cell = (
            np.rint(ranked.moves / (CELL * self.unit)) @ [1e4, 10] + ranked.sense + 3 * np.isnan(ranked.passing_since)
        )
        return order[np.sort(np.unique(cell, return_index=True)[1])[:MOST_STATES]]
