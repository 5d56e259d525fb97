"""The constraint sets in one step: each is applied to the project on the step's plans, as it is in a solve."""

import logging
from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import GradelineError
from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.choice import SHORTFALL, Choice
from gradeline.core.modelling.constraint_set import ConstraintSet, apply, is_built_in
from gradeline.core.modelling.grade_line import GradeLine
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.profile.stretches import Stretches
from gradeline.formulations.horizontal.cells import scaled
from gradeline.formulations.horizontal.lp_builder import Price
from gradeline.formulations.horizontal.moved_project import MovedProject
from gradeline.formulations.horizontal.step import GRADE_LEVER_METRES, HEIGHT_PENALTY, Step

log = logging.getLogger(__name__)


class StepLine(GradeLine):
    """The profile of a step, at fixed stations."""

    # A step has no use for the last thousandth of a sustained grade, and finer parts would multiply its rows.
    envelope_parts = 1

    def __init__(self, project: MovedProject, step: Step) -> None:
        self.project, self.step, self.knots = project, step, step.knots

    def _elevation(self, points: Stretches) -> Expr:
        return _along("stretch", *self.step.elevation_at_station(points.road, points.start))

    def _grade(self, points: Stretches) -> Expr:
        return _along("stretch", *self.step.grade(points.road, points.start)) * 100


class Rules:
    """Adds the rows, the unknowns and the costs of the site's constraint sets to a step."""

    def __init__(self, step: Step, cross_slope: Floats) -> None:
        self.step, self.model = step, _applied(_model(step, cross_slope), step.site.rules)
        problem = self.model.freeze()
        self.constant, self._cost = problem.constant, problem.cost
        own = slice(step.width, None)
        added = step.lp.columns(0 * problem.cost[own], problem.lower[own], problem.upper[own])
        self._columns = np.r_[np.arange(step.width), added]
        step.lp.charge(self._columns, problem.cost)
        row_cell, self._cell = _cells(step, problem.matrix)
        self._hold(problem, row_cell)

    def _hold(self, problem: Problem, cell: Ints) -> None:
        """A rule on the grade that a level road keeps is never broken. The others may be, at a price."""
        step, model, metre = self.step, self.model, self.step.site.metre
        if choice := Choice.of(model):
            points = choice.passages.points
            # Each grade keeps the sign that the last step gave it, and at first that of the smoothed ground.
            grade = 100 * step.grade_now(points.road, points.start) if step.has_sketch else choice.quantity.constant
            problem = choice.held(problem, choice.passages.senses(grade, SHORTFALL))
        scale = np.concatenate([np.zeros(0), *(block.scale for block in model.blocks.values())])
        matrix, lower, upper = scaled(problem.matrix, scale), problem.row_lower * scale, problem.row_upper * scale
        level = matrix[:, step.heights] @ -step.base
        is_firm, is_soft, unit = np.zeros(len(scale), bool), np.zeros(len(scale), bool), np.ones(len(scale))
        for limit in model.limits:
            rows, measure = limit.rows, limit.rule.measure
            if measure == "height":
                continue
            lever = GRADE_LEVER_METRES * metre
            unit[rows] = lever / 100 * (lever if measure == "k" else 1)
            is_soft[rows] = limit is choice
            margin = (1 - step.usable) * np.abs(limit.relation.right)
            is_firm[rows] = (lower[rows] + margin <= level[rows]) & (level[rows] <= upper[rows] - margin)
            is_firm[rows] &= limit is not choice and limit.relation.left.terms.column.max(initial=0) < step.width
            lower[rows] += margin * is_firm[rows]
            upper[rows] -= margin * is_firm[rows]
        # Each row is now in heights, so that one price suits them all.
        matrix, lower, upper = scaled(matrix, unit), lower * unit, upper * unit
        matrix = sp.csr_array((matrix.data, self._columns[matrix.indices], matrix.indptr), (len(unit), step.lp.width))
        # The true solve may turn a grade the other way, so a least grade is worth only the earth that it takes.
        earth = Price(step.site.earth.digging * step.site.width * GRADE_LEVER_METRES * metre / 2, is_breach=False)
        for kind, price in ((is_firm, None), (is_soft, earth), (~is_firm & ~is_soft, step.price(HEIGHT_PENALTY))):
            if len(some := np.flatnonzero(kind & (np.isfinite(lower) | np.isfinite(upper)))):
                step.lp.hold(matrix[some], lower[some], upper[some], price, cell[some])

    def costs(self, x: Floats) -> Floats:
        """By cell."""
        cells = self.step.cells
        costs = np.bincount(self._cell, self._cost * x[self._columns], len(cells))
        return costs + self.constant * cells.length / cells.length.sum()


def _along(dim: str, matrix: sp.csr_array, constant: Floats) -> Expr:
    return Expr({dim: pd.RangeIndex(len(constant), name=dim)}, matrix, constant)


def _model(step: Step, cross_slope: Floats) -> Model:
    """Its first columns are those of the step."""
    project = MovedProject.of(step)
    model = Model(project, knots=step.knots)
    model.variable("step", pd.RangeIndex(step.width, name="column"), lower=-np.inf)
    model.profile = StepLine(project, step)
    if step.site.has_plugin_rules:
        road, station = step.sections.road, step.sections.station
        matrix, constant = step.elevation(road, station)
        matrix -= step.ground_change(cross_slope, road, station)
        model.define("offset", _along("section", matrix, constant - project.data["ground"].values))
    return model


def _applied(model: Model, rules: Iterable[ConstraintSet]) -> Model:
    for rule in rules:
        try:
            model = apply(model if is_built_in(rule) else model.copy(), [rule])
        except GradelineError as error:
            if is_built_in(rule):
                raise
            # It may need a road's solid, which a step has not. Every plan that is offered must still keep it.
            log.debug("A step goes without the constraint set '%s': %s", rule.name, error)
    return model


def _cells(step: Step, matrix: sp.csr_array) -> tuple[Ints, Ints]:
    """Where each row and each column lies: a row among its PVIs, and a set's own unknown at one of its rows."""
    pvis, weight = step.spline.pvis, abs(matrix[:, step.heights])
    of_pvi = step.cells.at(pvis.road, pvis.station)
    of_row = np.rint(weight @ of_pvi / np.maximum(weight.sum(axis=1), np.finfo(float).tiny)).astype(int)
    of_column = np.zeros(matrix.shape[1], int)
    np.maximum.at(of_column, matrix.indices, np.repeat(of_row, np.diff(matrix.indptr)))
    of_column[step.heights] = of_column[step.slips] = of_pvi
    return of_row, of_column
