"""A layout on which the design rules can hold, whatever the earth costs.

The knots stay where they are, apart from those near a rule that they break. There each station gets a binary, which
lets the curvature jump. That part of the road grows until a layout is found, or it is the whole. Only if that fails
may a knot stand nearer than `segment_length` to a road's end, with a tangent between them.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.base.tolerances import FINEST_ACCURACY, SAME_STATION, USUAL_ACCURACY
from gradeline.core.modelling.algebra import Expr, widen
from gradeline.core.modelling.backend import Options
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.solving import Solver
from gradeline.core.profile.stations import Stations
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.layout import Layout, free_roads, segment_lengths

FIRST_REACH = 2
"""In segments, on each side of a broken rule."""
STEEPEST = 100.0
"""In percent: the most by which a segment is taken to change the grade."""


def holding_knots(builder: Builder, solver: Solver, clock: Clock) -> Stations | None:
    """The builder's knots if they hold, or else others with the free roads' moved. None if it finds none in time."""
    model, solver = builder.bounded_geometry, solver.automatic()
    broken = broken_sections(model, solver, clock)
    if broken is None or not broken.any():
        return None if broken is None else model.knots
    knots = _mended(builder, broken, solver, clock.share(0.6), end_tangents=False)
    return _mended(builder, broken, solver, clock, end_tangents=True) if knots is None else knots


def _mended(builder: Builder, broken: Bools, solver: Solver, clock: Clock, end_tangents: bool) -> Stations | None:
    sections, given = builder.project.sections, builder.geometry.knots
    free = free_roads(builder.project)[sections.road]
    is_knot = np.isin(np.arange(len(sections)), sections.nearest(given.road, given.station))
    broken_before = np.r_[0, np.cumsum(broken)]
    reach, tried = FIRST_REACH * int(np.ceil(len(sections) / len(given))), np.zeros(len(sections), bool)
    while (free & ~tried).any() and clock.left > 0:
        first, last = np.clip(np.arange(len(sections)) + np.array([[-reach], [reach + 1]]), 0, len(sections))
        movable = free & (broken_before[last] > broken_before[first])
        if (movable & ~tried).any():
            # A part that is too small may take long to refute, so it must leave time for the next.
            share = clock.share(0.3) if (free & ~movable).any() else clock
            knots = _moved(builder, is_knot, movable, solver, share, end_tangents)
            if knots is not None and _holds(Layout.of(builder.project, knots).applied_to(builder), solver, clock):
                return knots
        reach, tried = 3 * reach, movable
    return None


def _holds(builder: Builder, solver: Solver, clock: Clock) -> bool:
    """A binary that is nearly 0 lets a little jump through, so a layout must be shown to hold by itself."""
    broken = broken_sections(builder.bounded_geometry, solver, clock)
    return broken is not None and not broken.any()


def broken_sections(model: Model, solver: Solver, clock: Clock) -> Bools | None:
    """The sections at which rows give way, when they give as little as they can."""
    problem = model.freeze()
    count = len(problem.row_lower)
    give = sp.hstack([sp.eye_array(count), -sp.eye_array(count)])
    elastic = replace(problem, cost=0 * problem.cost, constant=0.0).with_columns(give, 1.0, np.inf)
    if (x := _solved(elastic, solver, clock)) is None:
        return None
    gives = x[len(problem.cost) :].reshape(2, count).sum(axis=0) > USUAL_ACCURACY
    section = np.concatenate([np.empty(0, int), *(block.section for block in model.blocks.values())])[gives]
    # A row on the whole project has no section, and any knot may mend it.
    return np.isin(np.arange(len(model.project.sections)), section) | (section < 0).any()


def _moved(
    builder: Builder, is_knot: Bools, movable: Bools, solver: Solver, clock: Clock, end_tangents: bool
) -> Stations | None:
    """The places are the knots and the movable sections. Each place has a binary, which is 1 at a knot."""
    project, section = builder.project, np.flatnonzero(is_knot | movable)
    places = Stations(project.sections.road[section], project.sections.station[section])
    model = replace(builder, knots=places).bounded_geometry
    problem, shortest = model.freeze(), segment_lengths(project)[places.road]
    count, width, place = len(places), len(problem.cost), np.arange(len(places))
    first, last = places.span(places.road)
    is_inner = (first < place) & (place < last)
    inner = place[is_inner]

    problem = replace(problem, cost=np.zeros(width), constant=0.0)
    problem = problem.with_columns(sp.csr_array((len(problem.row_lower), count)), 0.0, 1.0, integer=True)
    problem = replace(problem, lower=np.r_[problem.lower[:width], ~(is_inner & movable[section])])
    binary = sp.eye_array(count, width + count, k=width, format="csr")

    def bend_after(start: Ints) -> Expr:
        intervals = project.at_sections(section[start]).between(places.station[start], places.station[start + 1])
        return model.profile.bend(intervals)

    def limit(problem: Problem, bend: Expr, at: Ints, is_zero_at_knot: bool) -> Problem:
        """`bend` is 0 at one value of each of these binaries, and free at the other."""
        most = 2 * STEEPEST / shortest[at]
        switch = sp.diags_array(most if is_zero_at_knot else -most) @ binary[at]
        for signed in (bend, -bend):
            rows = widen(signed.matrix, width + count) + switch
            problem = problem.with_rows(rows, -np.inf, most * is_zero_at_knot - signed.constant)
        return problem

    problem = limit(problem, bend_after(inner) - bend_after(inner - 1), inner, is_zero_at_knot=False)
    if end_tangents:
        for end, end_interval in ((first, first), (last, last - 1)):
            near_end = place[is_inner & (np.abs(places.station - places.station[end]) < shortest - SAME_STATION)]
            problem = limit(problem, bend_after(end_interval[near_end]), near_end, is_zero_at_knot=True)

    # A place and those less than a segment past it hold one knot at most.
    row, rank = expand(places.search(places.road, places.station + shortest - SAME_STATION) - place)
    counts = is_inner | (not end_tangents)
    close = sp.csr_array((counts[row + rank].astype(float), (row, row + rank)), shape=(count, count))
    # A road that is shorter than one segment has only its ends.
    ends_meet = (places.station[last] - places.station[first] < shortest - SAME_STATION) & (place == first)
    problem = problem.with_rows(close @ binary, -np.inf, 1.0 + ends_meet)
    if (x := _solved(problem, solver, clock)) is None:
        return None
    chosen = x[width:] > 0.5
    return Stations(places.road[chosen], places.station[chosen])


def _solved(problem: Problem, solver: Solver, clock: Clock) -> Floats | None:
    solution = solver.solve(problem, Options(time_limit=clock.left, tolerance=FINEST_ACCURACY, cancel=clock.cancel))
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution.x
