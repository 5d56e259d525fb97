"""What a formulation's algorithm works with."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from gradeline.core.base.tolerances import USUAL_ACCURACY
from gradeline.core.earthwork.pricing import Priced, Pricer, shadow_prices
from gradeline.core.modelling.backend import Options, Solution
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.solving import Solver
from gradeline.core.project.project import Project
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.core.search.incumbent import Candidate, Incumbent
from gradeline.core.search.progress import Progress

SOLVERS_WORD = 1e-5
"""The share by which a convex optimum is lowered to make a bound, where no duals prove one."""


def _silent(_: Progress) -> None:
    """Progress that nobody is told."""


@dataclass
class Search:
    """One optimisation in progress. It joins the parts that build, price, solve, keep the best and keep the time."""

    builder: Builder
    pricer: Pricer
    solver: Solver
    clock: Clock
    incumbent: Incumbent
    bounds_true_cost: bool
    progress: Callable[[Progress], None] = _silent
    infeasible: bool = False
    model_solved: bool = False
    """Whether the formulation's own optimum was reached."""
    warnings: list[str] = field(default_factory=list)
    pricing_seconds: float = 0.0
    """How long the last pricing took."""

    @property
    def project(self) -> Project:
        return self.builder.project

    @property
    def gap(self) -> float:
        return self.incumbent.gap

    @property
    def cost(self) -> float | None:
        return self.incumbent.cost

    @property
    def lower_bound(self) -> float | None:
        return self.incumbent.lower_bound

    @property
    def proven(self) -> bool:
        return self.incumbent.proven

    @property
    def time_left(self) -> float:
        """What is left for searching, once the time to price a last profile is kept back."""
        return self.clock.left - self.pricing_seconds

    def trial(self, gap: float | None = None, **changes: Any) -> "Search":
        """A search of its own on the same clock, silent, with these fields of the builder changed."""
        builder = replace(self.builder, **changes) if changes else self.builder
        incumbent = Incumbent(self.gap if gap is None else gap)
        pricer = replace(self.pricer, project=builder.project)
        return Search(builder, pricer, self.solver, self.clock, incumbent, self.bounds_true_cost)

    def build(self, elastic: bool = False) -> Model:
        return self.builder.build(elastic)

    def solve(self, problem: Problem, solver: Solver | None = None, **options: Any) -> Solution:
        """Solve within the time that is left. Ctrl-C comes back as a status only if there is a point to keep."""
        options = {"gap": self.gap / 2, "tolerance": USUAL_ACCURACY, "cancel": self.clock.cancel} | options
        options["time_limit"] = min(options.get("time_limit", self.time_left), self.time_left)
        solution = (solver or self.solver).solve(problem, Options(**options))
        if solution.status == "interrupted" and solution.x is None:
            raise KeyboardInterrupt
        return solution

    def candidate(self, model: Model, problem: Problem, solution: Solution) -> Candidate:
        """The profile in a solution, priced truly."""
        assert isinstance(model.profile, FreeLine) and solution.x is not None
        # The duals of a fitted model are those of other volumes.
        hint = shadow_prices(model, solution.duals) if self.bounds_true_cost and solution.duals is not None else None
        started = self.clock.spent
        priced = self.pricer.price(model.profile.profiles(solution.x), hint)
        self.pricing_seconds = self.clock.spent - started
        return Candidate(priced, model, solution.x, solution.duals, problem.objective(solution.x))

    def offer(self, model: Model, problem: Problem, solution: Solution) -> Priced:
        """Price the profile in a solution, and keep it if it is the best so far."""
        candidate = self.candidate(model, problem, solution)
        self.incumbent.offer(candidate)
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        return candidate.priced

    def raise_bound(self, bound: float | None) -> None:
        self.incumbent.raise_bound(bound)

    def report(self, stage: str) -> None:
        # A start that is waiting to be priced goes on waiting.
        found = self.incumbent.found
        self.progress(Progress(stage, found.priced.cost if found and found.priced.balanced else None, self.lower_bound))


def solve_once(search: Search, solve: Callable[[Search, Model, Problem], Solution] | None = None) -> None:
    """Build, solve and price. `solve` is a formulation's own way to solve its one problem."""
    search.report("Solving the model")
    model = search.build()
    problem = model.freeze()
    solution = solve(search, model, problem) if solve else search.solve(problem)
    search.infeasible, search.model_solved = solution.status == "infeasible", solution.status == "optimal"
    if search.bounds_true_cost:
        search.raise_bound(proven_bound(problem, solution))
    if solution.x is not None:
        search.report("Pricing the profile")
        search.offer(model, problem, solution)


def proven_bound(problem: Problem, solution: Solution) -> float | None:
    """From the branching, else from the duals, else on the solver's word that a convex problem is solved."""
    if solution.bound is not None or "integers" in problem.needs:
        return solution.bound
    if solution.status != "optimal" or solution.x is None:
        return None
    if solution.duals is not None and not problem.cones:
        return problem.dual_bound(solution.duals, solution.x)
    objective = problem.objective(solution.x)
    return objective - SOLVERS_WORD * abs(objective)
