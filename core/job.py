"""One optimisation in progress: its clock, its solver, its best profile and its bound."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from time import monotonic
from typing import Any

from gradeline.core.arrays import Floats
from gradeline.core.backend import Options, Solution
from gradeline.core.first_guess import Guess, first_guess
from gradeline.core.formulation import SHARED_STAGES, ConstraintSet, Formulation, apply
from gradeline.core.grade_line import FreeLine
from gradeline.core.model import Model
from gradeline.core.pricing import Priced, price, shadow_prices
from gradeline.core.problem import Problem
from gradeline.core.project import Project
from gradeline.core.registry import Registry
from gradeline.core.solving import Solver
from gradeline.core.stretches import Marks

ZERO_COST = 1e-3
"""Costs that differ by less than this much money are equal, whatever their ratio."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A profile that keeps the design rules, priced truly, with the solve that it came from."""

    priced: Priced
    model: Model
    x: Floats
    duals: Floats | None
    model_cost: float | None


@dataclass
class Job:
    project: Project
    registry: Registry
    formulation: Formulation
    solver: Solver
    gap: float
    deadline: float
    progress: Callable[[str], None] = lambda _: None
    knots: Marks | None = None
    best: Candidate | None = None
    lower_bound: float | None = None
    untidied_cost: float | None = None
    infeasible: bool = False
    model_solved: bool = False
    """Whether the formulation's own optimum was reached."""
    warnings: list[str] = field(default_factory=list)

    @property
    def time_left(self) -> float:
        return self.deadline - monotonic()

    @property
    def cost(self) -> float | None:
        return self.best.priced.cost if self.best and self.best.priced.balanced else None

    @property
    def proven(self) -> bool:
        cost, bound = self.cost, self.lower_bound
        if cost is None or bound is None or self.bound_is_false:
            return False
        return cost - bound <= max(self.gap * cost, ZERO_COST)

    @property
    def bound_is_false(self) -> bool:
        """Whether a profile in hand costs less than the bound, by more than rounding."""
        cost, bound = self.cost, self.lower_bound
        return cost is not None and bound is not None and bound - cost > 2e-4 * abs(cost) + 10 * ZERO_COST

    def sets(self, *stages: str) -> list[ConstraintSet]:
        """The formulation's constraint sets and the shared ones, of these stages or of all."""
        registered = self.registry.all("constraint_sets")
        sets = [*self.formulation.constraint_sets, *(own for own in registered.values() if own.stage in SHARED_STAGES)]
        if self.project.settings.solve.flows == "two-direction":
            sets = [registered["two_direction_flows"] if own.name == "merged_flows" else own for own in sets]
        return [own for own in sets if not stages or own.stage in stages]

    @cached_property
    def geometry(self) -> Model:
        """The profile and the design rules, with no earth."""
        model = Model(self.project, knots=self.knots, merge_materials=self.project.settings.solve.flows == "merged")
        return apply(model, self.sets("profile", "design"))

    @cached_property
    def bounded_geometry(self) -> Model:
        """The same, within the area tables."""
        return apply(self.geometry.copy(), [self.registry.get("constraint_sets", "table_range")])

    @cached_property
    def guess(self) -> Guess:
        return first_guess(self.bounded_geometry)

    def build(self, elastic: bool = False) -> Model:
        return apply(self.geometry.copy(elastic), self.sets("volumes", "earth", "flow", "allocation"))

    def solve(self, problem: Problem, solver: Solver | None = None, **options: Any) -> Solution:
        """Solve within the time that is left. Ctrl-C comes back as a status only if there is a point to keep."""
        options = {"gap": self.gap / 2, "tolerance": 1e-6} | options
        options["time_limit"] = min(options.get("time_limit", self.time_left), self.time_left)
        solution = (solver or self.solver).solve(problem, Options(**options))
        if solution.status == "interrupted" and solution.x is None:
            raise KeyboardInterrupt
        return solution

    def offer(self, model: Model, problem: Problem, solution: Solution) -> Priced:
        """Price the profile in a solution, and keep it if it is the best so far."""
        assert isinstance(model.profile, FreeLine) and solution.x is not None
        true_volumes = self.formulation.bounds_true_cost
        hint = shadow_prices(model, solution.duals) if true_volumes and solution.duals is not None else None
        priced = price(self.project, model.profile.profiles(solution.x), self.registry, hint)
        if self.best is None or _rank(priced) < _rank(self.best.priced):
            self.best = Candidate(priced, model, solution.x, solution.duals, problem.objective(solution.x))
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        return priced

    def raise_bound(self, bound: float | None) -> None:
        if bound is not None:
            self.lower_bound = bound if self.lower_bound is None else max(self.lower_bound, bound)

    def report(self, step: str) -> None:
        figures: Sequence[tuple[str, float | None]] = (("best", self.cost), ("bound", self.lower_bound))
        self.progress(", ".join([step, *(f"{name} {value:,.0f}" for name, value in figures if value is not None)]))

    def run(self) -> None:
        (self.formulation.search or solve_once)(self)


def _rank(priced: Priced) -> tuple[float, float]:
    return priced.unplaced, priced.cost


def solve_once(job: Job, solve: Callable[[Job, Model, Problem], Solution] | None = None) -> None:
    """Build, solve and price. `solve` is a formulation's own way to solve its one problem."""
    job.report("Solving the model")
    model = job.build()
    problem = model.freeze()
    solution = solve(job, model, problem) if solve else job.solve(problem)
    job.infeasible, job.model_solved = solution.status == "infeasible", solution.status == "optimal"
    if job.formulation.bounds_true_cost:
        job.raise_bound(proven_bound(problem, solution))
    if solution.x is not None:
        job.report("Pricing the profile")
        job.offer(model, problem, solution)


def proven_bound(problem: Problem, solution: Solution) -> float | None:
    """From the branching, else from the duals, else on the solver's word that a convex problem is solved."""
    if solution.bound is not None or "integers" in problem.needs:
        return solution.bound
    if solution.status != "optimal" or solution.x is None:
        return None
    if solution.duals is not None and not problem.cones:
        return problem.dual_bound(solution.duals, solution.x)
    return problem.objective(solution.x) - 1e-5 * abs(problem.objective(solution.x))
