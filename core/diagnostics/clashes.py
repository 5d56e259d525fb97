"""Design rules that cannot all hold: the few that clash, and the least change that mends each clash."""

from dataclasses import dataclass, replace
from math import ceil, floor, log10
from typing import Any

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Ints
from gradeline.core.base.errors import SolverError
from gradeline.core.diagnostics.clash_wording import Remedy, describe
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.modelling.backend import Options, Solution
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.rule import FIXED, Rule
from gradeline.core.modelling.solving import Solver

TOLERANCE = 1e-7

# Past this many clashes, a change is made on every road that shares its key, as the project file would make it.
ROAD_BY_ROAD, MOST_CLASHES = 8, 30
MOST_TRIED = 6
SIMPLEX_ROWS = 4000
BAND_KEYS = (".sections", ".max_cut", ".max_fill")

# Far above the cost of changing the clause, so that other rules give way only where no such change would do.
GIVING_COST = 1e4


@dataclass(frozen=True)
class Clause:
    """One key of the project file, on one road."""

    rule: Rule
    setting: str
    road: int


def find_clashes(model: Model, solver: Solver) -> list[Clash]:
    """`model` holds the profile and the design rules, and no earth."""
    fast, simplex = solver.automatic(), solver.simplex()
    problem = model.freeze()
    problem = replace(problem, cost=0 * problem.cost, constant=0.0, integer=0 * problem.integer > 0, cones=None)
    suspects = _strained(problem, np.ones(len(problem.row_lower), bool), fast)
    if suspects is None:
        return []
    return _Search(model, problem, fast, simplex).run(suspects)


def _solved(solver: Solver, problem: Problem) -> Solution:
    solution = solver.solve(problem, Options(tolerance=1e-9))
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution


def _strained(problem: Problem, rows: Bools, solver: Solver) -> Bools | None:
    """None if these rows can all hold. Otherwise those that bind when all give way by the same least amount.

    At a vertex, which simplex gives, none of them can be left out of the clash.
    """
    low, high = (np.flatnonzero(rows & np.isfinite(side)) for side in (problem.row_lower, problem.row_upper))
    order = np.r_[low, high]
    if not len(order):
        return None
    sides = replace(
        problem,
        matrix=problem.matrix[order],
        row_lower=np.r_[problem.row_lower[low], np.full(len(high), -np.inf)],
        row_upper=np.r_[np.full(len(low), np.inf), problem.row_upper[high]],
    )
    give = sp.csr_array(np.r_[np.ones(len(low)), -np.ones(len(high))][:, None])
    solution = _solved(solver, _touched(sides.with_columns(give, 1.0, np.inf)))
    if solution.x is None or solution.duals is None:
        raise SolverError("The design rules could not be checked.")
    if solution.x[-1] <= TOLERANCE:
        return None
    strained = np.zeros(len(rows), bool)
    strained[order[np.abs(solution.duals) > 1e-7 * np.abs(solution.duals).max()]] = True
    return strained


def _touched(problem: Problem) -> Problem:
    """The problem with the free columns that no row mentions held at 0, which keeps a small part of a network small."""
    idle = (np.bincount(problem.matrix.indices, minlength=len(problem.cost)) == 0) & np.isinf(problem.lower)
    return replace(problem, lower=np.where(idle, 0, problem.lower), upper=np.where(idle, 0, problem.upper))


class _Search:
    """Finds a clash, mends it in its own copy of the rules, and looks for the next."""

    def __init__(self, model: Model, problem: Problem, fast: Solver, simplex: Solver) -> None:
        self.model, self.fast, self.simplex = model, fast, simplex
        self.problem = replace(problem, row_lower=problem.row_lower.copy(), row_upper=problem.row_upper.copy())
        count = len(problem.row_lower)
        self.scale, self.given, self.clause_of = np.ones(count), np.zeros(count), np.zeros(count, int)
        self.clauses: list[Clause] = []
        for name, block in model.blocks.items():
            self.clause_of[block.rows] = len(self.clauses)
            self.clauses.append(Clause(Rule(name, "height", FIXED, numeric=False), "", -1))
        known: dict[tuple[Any, ...], int] = {}
        for limit in model.limits:
            self.scale[limit.rows], self.given[limit.rows] = limit.scale, limit.relation.right
            places = zip(limit.where.setting, limit.where.road, strict=True)
            for row, (setting, road) in enumerate(places, limit.rows.start):
                # Each junction's tie is a clause of its own.
                if (key := (setting or row, road)) not in known:
                    known[key] = len(self.clauses)
                    self.clauses.append(Clause(limit.rule, setting, road))
                self.clause_of[row] = known[key]
        self.bound = self.given.copy()
        self.road = np.array([own.road for own in self.clauses])[self.clause_of]

    def rows_of(self, clauses: Ints | list[int]) -> Bools:
        return np.isin(self.clause_of, clauses)

    def on_roads_of(self, rows: Bools) -> Bools:
        return np.isin(self.road, self.road[rows])

    def run(self, suspects: Bools | None) -> list[Clash]:
        found: list[tuple[Bools, list[Remedy]]] = []
        while suspects is not None and len(found) < MOST_CLASHES:
            if (core := self.plainest_clash(suspects)) is None:
                break
            clause, mends = self.mends(core)
            found.append((core, mends))
            alike = [at for at, own in enumerate(self.clauses) if own.setting and own.setting == mends[0].setting]
            self.change(self.rows_of(alike if alike and len(found) >= ROAD_BY_ROAD else [clause]), mends[0])
            suspects = _strained(self.problem, np.ones(len(self.scale), bool), self.fast)
        # A key that mends several clashes must take the loosest of its values.
        final: dict[str, Remedy] = {}
        for _, (mend, *_) in found:
            if mend.setting not in final or mend.distance >= final[mend.setting].distance:
                final[mend.setting] = mend
        clashes = [describe(self.model, core, mends, final[mends[0].setting]) for core, mends in found]
        return clashes + [Clash("More rules clash. Mend these first.")] * (len(found) == MOST_CLASHES)

    def plainest_clash(self, suspects: Bools) -> Bools | None:
        """A clash of fixed heights and grades is the easiest to follow; then one with the band; last one with K."""
        curve = np.array([own.rule.measure == "k" for own in self.clauses])[self.clause_of]
        band = np.array([own.setting.endswith(BAND_KEYS) for own in self.clauses])[self.clause_of]
        nearby = self.on_roads_of(suspects)
        for rows in (nearby & ~curve & ~band, nearby & ~curve, nearby, nearby | True):
            likely = _strained(self.problem, rows, self.fast) if rows.sum() > SIMPLEX_ROWS else rows
            if likely is not None and (core := _strained(self.problem, likely, self.simplex)) is not None:
                return self.fewest_clauses(core)
        return None

    def fewest_clauses(self, core: Bools) -> Bools:
        """Leave out each clause in turn, if the others still clash on no more rows."""
        needed: set[int] = set()
        while untried := set(np.unique(self.clause_of[core])) - needed:
            clause = min(untried)
            others = self.rows_of(np.unique(self.clause_of[core])) & (self.clause_of != clause)
            smaller = _strained(self.problem, others, self.solver_for(others))
            if smaller is None or smaller.sum() > core.sum():
                needed.add(clause)
            else:
                core = smaller
        return core

    def solver_for(self, rows: Bools) -> Solver:
        return self.fast if rows.sum() > SIMPLEX_ROWS else self.simplex

    def mends(self, core: Bools) -> tuple[int, list[Remedy]]:
        """The clause to change, and the mends that leave the least amiss on the clash's roads, softest first."""
        clauses = sorted(np.unique(self.clause_of[core]), key=lambda own: (self.clauses[own].rule.firmness, -own))
        changeable = [own for own in clauses if self.clauses[own].rule.firmness < FIXED][:MOST_TRIED]
        tried = [(clause, *least) for clause in changeable if (least := self.least_change(core, clause))]
        if not tried:
            return clauses[0], [Remedy(self.clauses[clauses[0]].setting, None, np.inf, possible=False)]
        fewest = min(amiss for *_, amiss in tried)
        best = [(clause, mend) for clause, mend, amiss in tried if amiss <= 1.2 * fewest + 1e-5]
        return best[0][0], [mend for _, mend in best[:3]]

    def least_change(self, core: Bools, index: int) -> tuple[Remedy, float] | None:
        """The least change to a clause that mends the clash, and by how much the roads' other rules must still give."""
        clause, problem, rows = self.clauses[index], self.problem, self.clause_of == index
        rule, scope = clause.rule, self.on_roads_of(core)
        scope = scope if rule.numeric else scope & ~rows
        step = (rows / self.scale)[scope]
        give = sp.eye_array(len(step), format="csc")[:, ~(core | rows)[scope]]
        part = problem.part(scope, np.arange(len(problem.cost)), 0 * problem.cost)
        part = part.with_columns(sp.hstack([give, -give]), GIVING_COST, np.inf)
        # One column raises the clause's bound and one lowers it.
        part = part.with_columns(sp.csr_array(np.c_[-step, step]), step.max(initial=0) or 1, np.inf)
        if (x := _solved(self.solver_for(scope), _touched(part)).x) is None:
            return None
        amiss = float(x[len(problem.cost) : -2].sum())
        if not rule.numeric:
            return Remedy(clause.setting, rule.waiver, np.inf), amiss
        row, rise = int(rows.argmax()), x[-2] - x[-1]
        if (bound := self.bound[row] + rise) < rule.least:
            return None
        for digits in (3, 7):
            value = _rounded(rule.as_setting(bound), (rise > 0) != (rule.measure == "k"), rule.measure, digits)
            mend = Remedy(clause.setting, value, abs(rule.as_setting(value) - self.given[row]), rule.as_setting(value))
            if problem.row_lower[row] < problem.row_upper[row] or self.holds(
                scope if amiss < 1e-5 else core, rows, mend
            ):
                break
        return mend, amiss

    def holds(self, scope: Bools, rows: Bools, mend: Remedy) -> bool:
        """Rounding a fixed height or grade can overshoot."""
        problem, shift = self.problem, rows * (mend.bound - self.bound) / self.scale
        moved = replace(problem, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)
        return _strained(moved, scope, self.solver_for(scope)) is None

    def change(self, rows: Bools, mend: Remedy) -> None:
        lower, upper = self.problem.row_lower, self.problem.row_upper
        if np.isinf(mend.distance):
            lower[rows], upper[rows] = -np.inf, np.inf
            return
        shift = (mend.bound - self.bound) / self.scale
        rows = rows & ((lower == upper) | (np.isinf(lower) == (shift > 0)))
        lower[rows] += shift[rows]
        upper[rows] += shift[rows]
        self.bound[rows] = mend.bound


def _rounded(value: float, upwards: bool, measure: str, digits: int) -> float:
    """Rounded to the side on which the clash stays mended: heights to a hundredth, the rest to three digits."""
    decimals = digits - 1 if measure == "height" else max(digits - 1 - floor(log10(max(abs(value), 1e-3))), 1)
    scaled = value * 10**decimals
    return round((ceil(scaled - 1e-6) if upwards else floor(scaled + 1e-6)) / 10**decimals, decimals)
