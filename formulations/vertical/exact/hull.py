"""The hull LP, and what can be read from its weights and duals."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING, USUAL_ACCURACY
from gradeline.core.earthwork.pricing import UNPLACED
from gradeline.core.earthwork.quantities import at_offsets, quantity_table
from gradeline.core.earthwork.volumes import slab_of, table_volumes
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.constraint_set import SHARED_STAGES, ConstraintSet
from gradeline.core.modelling.problem import Problem
from gradeline.core.search.search import Search
from gradeline.formulations.constraints.flows import merged_flows, two_direction_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.constraints.tables import hull_volumes

SPREAD = 2e-5
"""Weighted volumes that miss the table's by less than this share of a typical station's are the solver's rounding."""
KINK = 1e-4
"""A cost whose slope falls by less than this share across a row is straight there."""
IDLE_METRES = 0.75
"""A limit on the height that a profile keeps with this much to spare is unlikely to bind near it."""


def hull_sets(search: Search) -> tuple[ConstraintSet, ...]:
    """The hull's own sets, with the rules of a search that may be another formulation's."""
    flows = two_direction_flows if two_direction_flows in search.builder.sets else merged_flows
    return smooth_spline, hull_volumes, flows, *search.builder.of_stages(*SHARED_STAGES)


class Hull:
    """One frozen model serves the whole search. A window is a mask (section, row) on the weights that may be used."""

    def __init__(self, search: Search) -> None:
        self.search, self.project = search, search.project
        self.model = model = search.build(elastic=True)
        self.elastic = model.freeze()
        """Earth may go unplaced at a penalty, so any window round a profile that keeps the rules has a solution."""
        penalised = [model.columns(name) for name in (f"{UNPLACED} borrow", f"{UNPLACED} waste") if name in model]
        self.penalised = np.concatenate([np.empty(0, int), *(columns[columns >= 0] for columns in penalised)])
        self.strict = self.elastic.without(self.penalised)
        self.weight = model.columns("weight")
        self.exists = self.weight >= 0
        self.row_offset = model.arrays["row_offset"].values
        self.row = np.arange(self.weight.shape[1])

    @cached_property
    def _idle(self) -> Bools:
        """The rows that solves leave out. Between its stations, a sampled road has ten or more limits for each."""
        idle = np.zeros(len(self.strict.row_lower), bool)
        if self.project.is_solid.any():
            for limit in self.model.limits:
                idle[limit.rows] = limit.rule.measure == "height"
            guess = self.search.builder.guess.x
            idle &= self._slack(np.pad(guess, (0, len(self.strict.cost) - len(guess)))) > IDLE_METRES
        return idle

    def _slack(self, x: Floats) -> Floats:
        activity = self.strict.matrix @ x[: len(self.strict.cost)]
        return np.minimum(activity - self.strict.row_lower, self.strict.row_upper - activity)

    def solve(self, problem: Problem, **options: Any) -> Solution:
        """Solve without the idle rows, and again with more of them for as long as the answer breaks one.

        The problem may have more rows and columns after the hull's.
        """
        while True:
            idle = self._idle
            lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
            lower[: len(idle)][idle], upper[: len(idle)][idle] = -np.inf, np.inf
            solution = self.search.solve(replace(problem, row_lower=lower, row_upper=upper), **options)
            if solution.x is None or not ((slack := self._slack(solution.x))[idle] < 0).any():
                return solution
            if solution.status == "interrupted":
                raise KeyboardInterrupt
            idle &= slack > IDLE_METRES

    @cached_property
    def section_of_row(self) -> Ints:
        return np.concatenate([block.section for block in self.model.blocks.values()])

    def raise_penalty(self, factor: float) -> None:
        cost = self.elastic.cost.copy()
        cost[self.penalised] *= factor
        self.elastic = replace(self.elastic, cost=cost)

    def objective(self, solution: Solution | None) -> float:
        """With the penalty for earth that goes unplaced. Infinite where there is no point."""
        return np.inf if solution is None or solution.x is None else self.elastic.objective(solution.x)

    def strands(self, x: Floats | None) -> bool:
        """Whether it leaves earth unplaced, or is no point at all."""
        return x is None or x[self.penalised].sum() > USUAL_ACCURACY

    def within(self, problem: Problem, window: Bools) -> Problem:
        return problem.without(self.weight[self.exists & ~window])

    def offset(self, x: Floats) -> Floats:
        return self.model["offset"].values(x)

    def by_row(self, values: Floats, missing: float) -> Floats:
        """One value for each column, as (section, row)."""
        return np.append(values, missing)[self.weight]

    @cached_property
    def terms(self) -> Ints:
        """How many rows mention each column, and at least 1."""
        return np.maximum(np.bincount(self.strict.matrix.indices, minlength=len(self.strict.cost)), 1)

    def by_section(self, of_columns: Floats, of_rows: Floats | float = 0.0) -> Floats:
        """Sum amounts by section. A column's is shared evenly among its rows."""
        amounts = (self.strict.matrix != 0) @ (of_columns / self.terms) + of_rows
        return np.bincount(self.section_of_row + 1, amounts, len(self.weight) + 1)[1:]

    def row_costs(self, duals: Floats) -> Floats:
        """What each station would add to the cost at each of its rows, if all else kept the prices in `duals`."""
        return self.by_row(self.strict.reduced_costs(duals), np.inf)

    def repaired(self, solution: Solution) -> Solution:
        """The solution of a window, with duals that are feasible for all rows, and so bound the whole problem.

        A station's weights sum to 1, so lowering that row's dual by the most negative reduced cost clears them all.
        """
        assert solution.duals is not None
        block, duals = self.model.blocks["weights"], solution.duals.copy()
        duals[block.rows] += self.row_costs(duals).min(axis=1)[block.cells]
        return replace(solution, duals=duals)

    def spread_volume(self, x: Floats) -> Floats:
        """By section: how far the weighted volumes are from those of the table at its offset."""
        true = np.hstack(table_volumes(self.project, self.offset(x)))
        modelled = np.hstack([self.model[side].values(x).reshape(len(true), -1) for side in ("cut", "fill")])
        return np.abs(modelled - true).sum(axis=1) + self._spread_quantities(x)

    def _spread_quantities(self, x: Floats) -> Floats | float:
        """The same for the cost of the priced quantities, as a volume of the dearest earth."""
        if not self.model.quantities:
            return 0.0
        weighted = (self.by_row(x, 0) * self.quantity_table).sum(axis=1)
        true = np.where(self.exists[:, 0], at_offsets(self.project, self.quantity_table, self.offset(x)), 0)
        dearest = (self.model.arrays["excavation"].values + self.model.arrays["embankment"].values).max()
        return np.abs(weighted - true) / (dearest or 1)

    @cached_property
    def quantity_table(self) -> Floats:
        return quantity_table(self.project, self.model.quantities)

    def spread(self, x: Floats) -> Bools:
        return self.spread_volume(x) > SPREAD * self.project.volume_scale

    def kinks(self, duals: Floats) -> Bools:
        """The rows at which a station's cost is concave, at these prices: only across them does spreading pay."""
        costs = np.where(self.exists, self.row_costs(duals), np.nan)
        slope = np.diff(costs, axis=1) / np.where(self.exists[:, 1:], np.diff(self.row_offset, axis=1), np.nan)
        concave = np.diff(slope, axis=1) < -KINK * (np.abs(slope[:, 1:]) + np.abs(slope[:, :-1])) - ROUNDING
        return np.pad(concave, ((0, 0), (1, 1)))

    def slab(self, offset: Floats, reach: int = 0) -> Bools:
        """The two rows round each offset, and `reach` more on each side."""
        below, above, _ = slab_of(self.project, offset)
        return (self.row >= below[:, None] - reach) & (self.row <= above[:, None] + reach)
