"""What the design rules allow at each station, read from a model's rows, so that a plugin's count like any other."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.profile.spline import Spline

HEIGHT, GRADE, BEND = range(3)
CANCELLED = 1e-7
"""A sum that is this small beside its terms is 0."""


class Room(NamedTuple):
    """By station: how far the rules let a height, a grade or a bend fall and rise from a solution's."""

    least: Floats
    most: Floats
    price: Floats
    """For each unit that it rises, from the rules that bind."""


class Limits(NamedTuple):
    height: Room
    grade: Room
    bend: Room
    """That of the interval behind each station."""
    tied_grade: Room
    """For grades that a rule ties to those of another road, which can give way too."""


def limits_round(model: Model, problem: Problem, x: Floats, duals: Floats) -> Limits:
    """A row that ties two places, as at a junction, gives each an even share of its slack.

    A row with unknowns other than the profile's sets no limit here, but its dual is in the stations' costs.
    """
    line = model.profile
    assert isinstance(line, FreeLine)
    pvi_columns, sections = model.columns("pvi"), model.project.sections
    on_pvis = problem.matrix[:, pvi_columns]
    rows = np.flatnonzero(np.diff(on_pvis.indptr) == np.diff(problem.matrix.indptr))
    by_height = sp.csr_array(on_pvis[rows] * model.project.units.metres)
    by_height.sort_indices()
    row, kind, factor, road, station = _terms(by_height, line.spline)
    terms_in_row, row = np.bincount(row)[row], rows[row]

    activity = problem.matrix @ x
    fall = np.minimum(problem.row_lower - activity, 0)[row] / (factor * terms_in_row)
    rise = np.maximum(problem.row_upper - activity, 0)[row] / (factor * terms_in_row)
    has_slack = (problem.row_lower < problem.row_upper)[row] & (terms_in_row == 1)
    price = duals[row] * factor * has_slack
    section = np.where(kind == BEND, sections.search(road, station), sections.nearest(road, station))

    def room(at: Bools, scale: Floats | float = 1.0) -> Room:
        least, most = np.full(len(sections), -np.inf), np.full(len(sections), np.inf)
        ends = fall[at] * scale, rise[at] * scale
        np.maximum.at(least, section[at], np.minimum(*ends))
        np.minimum.at(most, section[at], np.maximum(*ends))
        return Room(least, most, np.bincount(section[at], price[at], len(sections)))

    height, tied, run = kind == HEIGHT, terms_in_row > 1, station - sections.station[section]
    # Where roads meet at a station, a tie between their heights just beside it is one between their grades.
    owner = model.arrays["owner"].values
    beside = height & tied & (np.bincount(owner)[owner] > 1)[section] & (np.abs(run) > SAME_STATION)
    turn, same_grade = room(beside, terms_in_row[beside] / run[beside]), room((kind == GRADE) & tied)
    tied_grade = Room(np.maximum(turn.least, same_grade.least), np.minimum(turn.most, same_grade.most), 0 * turn.price)
    return Limits(room(height & ~beside), room((kind == GRADE) & ~tied), room((kind == BEND) & ~tied), tied_grade)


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
