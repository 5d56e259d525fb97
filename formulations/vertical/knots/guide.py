"""What the optimum with a knot at every station says of the profiles near it: their cost, and the rules' limits.

At the prices in that optimum's duals, any profile costs the bound plus an excess, which is a sum over the stations of
terms that are each at least 0. So layouts can be compared one segment at a time, with no haul network.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.profile.spline import Spline
from gradeline.formulations.vertical.exact.hull import Hull

HEIGHT, GRADE, CURVATURE = range(3)
CANCELLED = 1e-7
"""A sum that is this small beside its terms is 0."""


@dataclass(frozen=True, eq=False)
class Room:
    """By station: how far the rules let a height, grade or curvature stray from the guide's, and what that costs."""

    least: Floats
    most: Floats
    price: Floats
    """For each unit that it rises, from the rules that bind."""

    def __getitem__(self, which: slice | Ints) -> "Room":
        return Room(self.least[which], self.most[which], self.price[which])

    def negated(self) -> "Room":
        return Room(-self.most, -self.least, -self.price)

    def breach(self, rise: Floats) -> Floats:
        """How far values (station, ...) above the guide's lie outside the room."""
        return np.maximum(np.maximum(self.least[:, None] - rise, rise - self.most[:, None]), 0)


@dataclass(frozen=True, eq=False)
class Guide:
    """Everything is by station. Grades are fractions, and a curvature is that of the interval behind its station."""

    station: Floats
    height: Floats
    grade: Floats
    curvature: Floats
    height_room: Room
    tied_room: Room
    """For heights that a rule ties to another place, which can give way too."""
    grade_room: Room
    curvature_room: Room
    row_rise: Floats
    """(station, row): how far each row of the area table lies above the guide."""
    row_excess: Floats
    """(station, row): infinite where there is no such row, or no earthwork."""

    @classmethod
    def of(cls, hull: Hull, x: Floats, duals: Floats) -> Self:
        """`x` and `duals` solve the hull, which has a knot at every station."""
        line = hull.model.profile
        assert isinstance(line, FreeLine)
        row_rise = hull.row_offset - hull.offset(x)[:, None]
        rooms = _rooms(hull, line, x, duals)
        return cls(hull.project.sections.station, *shape_of(line, x), *rooms, row_rise, hull.row_costs(duals))

    def repriced(self, row_costs: Floats) -> "Guide":
        """With what the rows cost at other prices of earth."""
        least = row_costs.min(axis=1, keepdims=True)
        return replace(self, row_excess=row_costs - np.where(np.isfinite(least), least, 0))

    def __getitem__(self, which: slice | Ints) -> "Guide":
        return Guide(*(getattr(self, field.name)[which] for field in fields(self)))

    def mirrored(self) -> "Guide":
        """One road's guide, stationed from its other end."""
        order = np.arange(len(self.station))[::-1]
        back, interval_behind = self[order], np.roll(order, 1)
        interval_behind[0] = 0
        return replace(
            back,
            station=-back.station,
            grade=-back.grade,
            grade_room=back.grade_room.negated(),
            curvature=self.curvature[interval_behind],
            curvature_room=self.curvature_room[interval_behind],
        )

    def excess(self, height: Floats, grade: Floats, curvature: Floats) -> Floats:
        """Of a profile that keeps the rules, by station."""
        rise = height - self.height
        rules = self.height_room.price * rise + self.grade_room.price * (grade - self.grade)
        return self.earthwork(rise[:, None])[:, 0] + rules + self.curvature_room.price * (curvature - self.curvature)

    def earthwork(self, rise: Floats) -> Floats:
        """The excess of the earthwork at heights (station, ...) above the guide. It is level past a table's ends."""
        exists, excess = np.isfinite(self.row_excess), np.zeros(rise.shape)
        if (at := np.flatnonzero(exists.any(axis=1))).size:
            lowest, highest = self.table_room.least[at, None], self.table_room.most[at, None]
            # Laid end to end, all the tables are one function to interpolate.
            shift = np.cumsum(highest - lowest + 1, axis=0) - highest
            rows = (self.row_rise[at] + shift)[exists[at]]
            excess[at] = np.interp(np.clip(rise[at], lowest, highest) + shift, rows, self.row_excess[exists])
        return excess

    @cached_property
    def table_room(self) -> Room:
        """The heights that the area tables reach."""
        has_earthwork = np.isfinite(self.row_excess).any(axis=1)
        least = np.where(has_earthwork, self.row_rise.min(axis=1), -np.inf)
        return Room(least, np.where(has_earthwork, self.row_rise.max(axis=1), np.inf), np.zeros(len(least)))


def shape_of(line: FreeLine, x: Floats) -> tuple[Floats, Floats, Floats]:
    """A profile's height and grade at each station, and its curvature behind it. Its knots must be at stations."""
    sections, pvi_height = line.project.sections, line.heights.values(x)
    height = line.spline.elevation(sections.road, sections.station) @ pvi_height
    grade = line.spline.grade(sections.road, sections.station) @ pvi_height
    curvature, followed = np.zeros(len(sections)), np.flatnonzero(np.diff(sections.road) == 0)
    curvature[followed + 1] = np.diff(grade)[followed] / np.diff(sections.station)[followed]
    return height, grade, curvature


def _rooms(hull: Hull, line: FreeLine, x: Floats, duals: Floats) -> tuple[Room, Room, Room, Room]:
    """Read from the rows of the model, so that a plugin's rule counts like any other.

    A row that ties two places, as at a junction, gives each an even share of its slack. A row with unknowns other than
    the profile's sets no limit here, but its dual is in the excess.
    """
    problem, pvi_columns, sections = hull.strict, hull.model.columns("pvi"), hull.project.sections
    on_pvis = problem.matrix[:, pvi_columns]
    rows = np.flatnonzero(np.diff(on_pvis.indptr) == np.diff(problem.matrix.indptr))
    by_height = sp.csr_array(on_pvis[rows] * hull.project.units.metres)
    by_height.sort_indices()
    row, kind, factor, road, station = _terms(by_height, line.spline)
    terms_in_row, row = np.bincount(row)[row], rows[row]

    activity = problem.matrix @ x
    fall = np.minimum(problem.row_lower - activity, 0)[row] / (factor * terms_in_row)
    rise = np.maximum(problem.row_upper - activity, 0)[row] / (factor * terms_in_row)
    has_slack = (problem.row_lower < problem.row_upper)[row] & (terms_in_row == 1)
    price = duals[row] * factor * has_slack
    section = np.where(kind == CURVATURE, sections.search(road, station), sections.nearest(road, station))

    def room(at: Bools) -> Room:
        least, most = np.full(len(sections), -np.inf), np.full(len(sections), np.inf)
        np.maximum.at(least, section[at], np.minimum(fall, rise)[at])
        np.minimum.at(most, section[at], np.maximum(fall, rise)[at])
        return Room(least, most, np.bincount(section[at], price[at], len(sections)))

    height, tied = kind == HEIGHT, terms_in_row > 1
    return room(height & ~tied), room(height & tied), room(kind == GRADE), room(kind == CURVATURE)


def _terms(matrix: sp.csr_array, spline: Spline) -> tuple[Ints, Ints, Floats, Ints, Floats]:
    """Split rows on the PVIs' heights into multiples of a height, a grade or a curvature at one place.

    Returns each term's row, kind, factor, road and station. Up to three neighbouring PVIs belong to one parabola, so
    the term's value on the profiles 1, s and s^2 / 2 tells what it measures, and where.
    """
    pvi, weight = matrix.indices, matrix.data
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    road, station = spline.pvis.road[pvi], spline.pvis.station[pvi]
    opens = (np.diff(row, prepend=-1) != 0) | (np.diff(pvi, prepend=-2) != 1) | (np.diff(road, prepend=-1) != 0)
    term = np.cumsum(opens) - 1
    size = np.bincount(term)
    middle = station[np.flatnonzero(opens) + size // 2]
    run = station - middle[term]
    pvi_heights = (np.ones(len(run)), run, (run**2 - (spline.curve_length[pvi] / 2) ** 2) / 2)
    value = np.array([np.bincount(term, weight * heights) for heights in pvi_heights])
    scale = np.array([np.bincount(term, np.abs(weight * heights)) for heights in pvi_heights])
    measures = np.abs(value) > CANCELLED * scale
    local = np.flatnonzero((size <= 3) & measures.any(axis=0))
    kind = measures.argmax(axis=0)[local]
    factor = value[kind, local]
    shift = np.vstack([value, np.zeros(len(size))])[kind + 1, local] / factor
    return row[opens][local], kind, factor, road[opens][local], middle[local] + shift
