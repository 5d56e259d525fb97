"""What the steps of one solve share: what is known so far, the time, and the way to tell of both."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import inf

from gradeline.core.extension.formulation import Formulation
from gradeline.core.modelling.choice import Choice
from gradeline.core.profile.profile import Profile
from gradeline.core.search.progress import Progress
from gradeline.core.search.search import Search
from gradeline.core.search.start import offer_start
from gradeline.formulations.constraints.tables import hull_volumes
from gradeline.formulations.vertical.outcome import Outcome
from gradeline.formulations.vertical.relaxation import Relaxation
from gradeline.formulations.vertical.subproblem import Subproblem

SHARES = {
    "before tidying": 0.8,
    "relaxing": 0.7,
    "proposing": 0.7,
    "before rivals": 0.7,
    "with the signs open": 0.8,
    "before certifying": 0.9,
    "before binaries": 0.3,
    "searching measured tables": 0.9,
    "branching": 0.8,
    "branching briefly": 0.05,
    "all": 1.0,
}
"""The time budget: the share of what is left that each step may take."""


class State:
    """`search` brings the project, the gap, the clock, the solver and the pricer. Its own incumbent is not used."""

    def __init__(self, search: Search, formulation: Formulation) -> None:
        self.search, self.formulation, self.project = search, formulation, search.project
        self.outcome = Outcome(Subproblem.of(search.builder))
        self.fallback: Relaxation | None = None
        """A profile that keeps every rule, to be priced only if time or Ctrl-C leaves nothing better."""
        self.hull_counts = (
            formulation.bounds_true_cost and hull_volumes in formulation.constraint_sets and search.solver.is_automatic
        )
        """Another model or a named backend is to give its own answer, so for those the hull only prepares the way."""
        solver = search.solver if self.hull_counts else search.solver.automatic()
        self.side = replace(search, solver=solver, progress=lambda step: self.report(step.stage))
        """For the engine's own solves. Its clock is that of the present step."""

    @contextmanager
    def share(self, step: str) -> Iterator[None]:
        whole = self.side.clock
        self.side.clock = whole.share(SHARES[step])
        try:
            yield
        finally:
            self.side.clock = whole

    @property
    def has_time(self) -> bool:
        return self.side.time_left > 0

    def keep(self, outcome: Outcome) -> None:
        """Merge it into what is known. A profile from a subproblem with the signs open may break the least grade."""
        best = outcome.best
        if best and (rule := Choice.of(best.model)) and rule.broken(best.x).any():
            outcome = replace(outcome, best=None, model_solved=False)
        self.outcome = self.outcome.merged(outcome)

    def keep_bound(self, problem: Subproblem, bound: float | None) -> None:
        """One that the hull gave. A formulation that bounds nothing itself gets only that for any knots."""
        if self.formulation.bounds_true_cost or problem.scope == "any_knots" or bound == inf:
            self.keep(Outcome.of(problem, None, bound))

    def keep_start(self, problem: Subproblem, start: Sequence[Profile]) -> None:
        """If it lies on the subproblem's knots and keeps its rules."""
        search = replace(problem, tables=None).search(self.search, self.search.builder.sets, 0.0)
        offer_start(search, start)
        self.keep(Outcome(problem, search.incumbent.best))

    def is_closed(self, problem: Subproblem, gap: float) -> bool:
        """Whether the best profile is this subproblem's, and within the gap of its bound."""
        return self.outcome.subproblem.rules is problem.rules and self.outcome.is_within(gap, problem.scope)

    def report(self, stage: str) -> None:
        bound = self.outcome.bound("these_knots")
        self.search.progress(Progress(stage, self.outcome.cost, None if bound == inf else bound))

    def relay(self, problem: Subproblem, step: Progress) -> None:
        """A formulation's own figures are the project's, unless it is on measured tables or some choice is at stake."""
        if problem.tables or problem.sign_rule or problem.options:
            self.report(step.stage)
        else:
            costs = [cost for cost in (step.cost, self.outcome.cost) if cost is not None]
            self.search.progress(Progress(step.stage, min(costs, default=None), step.bound))

    def warn(self, warning: str) -> None:
        self.search.warnings.append(warning)
