"""Judging the plans that a search offers: each is checked, solved as any project is, and kept if it is the best."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from threading import Event
from time import monotonic

from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import SAME_COST
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.moved_plans import network_faults, plan_faults
from gradeline.core.diagnostics.soft_constraints import STEP
from gradeline.core.extension.aligner import PlanSearch
from gradeline.core.modelling.solving import Solver
from gradeline.core.plan.plan import Plan
from gradeline.core.project.places import plans_of
from gradeline.core.results.plan_move import PlanMove
from gradeline.core.results.result import Status
from gradeline.core.search.clock import Clock
from gradeline.core.search.log import Log
from gradeline.core.search.progress import Progress
from gradeline.inputs.loading import Project
from gradeline.outputs.result import Result
from gradeline.solving.solve import Interrupted
from gradeline.solving.solve import solved_within as solve

SOLVE_SHARE, LEAST_SOLVE_SECONDS = 0.25, 2.0
"""One solve may take this share of the time limit, or so many seconds, as far as they are left."""
GRACE_SECONDS = 0.1
"""A solve may end this long after the limit, so that a small project gets a design however short that is."""
SAMPLING_SHARE = 0.5
"""Of pricing an offer, about so much goes on sampling its sections, which cannot be cut short."""
PATIENCE = 5
"""Once there is a best, an offer gets this many times as long as it took. Explaining a failure would take longer."""
UNHURRIED = 0.7
"""A solve shares its time among its stages, so one that used more than this part of it may have been cut short."""

HURRIED = "The solve of this plan may have been cut short, so solving it again may give a lower cost."
UNTIDIED = (
    "The profile is not tidied, since the search ended first or the gain would be lost, and project.toml does not ask "
    "for that. Solve it with --tidy."
)
NEAREST = "The stations in the conflicts are those of the nearest miss, which is in plan.xml."


class _Condition(Event):
    """An event that is set for as long as a condition holds."""

    def __init__(self, holds: Callable[[], bool]) -> None:
        super().__init__()
        self._holds = holds

    def is_set(self) -> bool:
        return self._holds()


class PlanJudge:
    """Offers are solved without tidying, which only the start and the final plans get."""

    def __init__(self, project: Project, clock: Clock, plugins: tuple[object, ...], log: Log) -> None:
        self.project, self.clock, self.plugins, self.log = project, clock, plugins, log
        self.tidy = project.settings.solve.tidy
        self.untidied = project if self.tidy is None else project.with_changes({"solve.tidy": None})
        self.start = self.nearest = Result(project, "no_solution")
        """`nearest` is on the last plans that kept their own rules, and had no profile."""
        self.best: Result | None = None
        self.faults: list[Clash] = []
        """Of the last offer, or else of the start."""
        self._ceiling = self._rank = inf
        self._offers = 0

    def new_search(self, seed: int, jobs: int, solver: Solver) -> PlanSearch:
        """Its clock is cancelled once no offer could be priced in time, which also ends a descent half way."""
        clock = self.clock if self.tidy is None else self.clock.share(1 - SOLVE_SHARE)
        clock = replace(clock, cancel=_Condition(self.is_too_late))
        self.search = PlanSearch(self.project, clock, seed, jobs, solver, self.offer, self.report)
        return self.search

    def is_too_late(self) -> bool:
        return self.clock.left <= SAMPLING_SHARE * self.search.pricing_seconds

    def report(self, stage: str) -> None:
        self.log(Progress(stage, self.search.cost, best=self.best))

    def _solved(self, project: Project, seconds: float, most: float = inf, is_final: bool = False) -> Result:
        started, whole = monotonic(), self.clock.deadline - self.clock.started
        seconds = min(max(seconds, SOLVE_SHARE * whole, LEAST_SOLVE_SECONDS), project.settings.solve.time_limit, most)
        seconds = min(seconds, max(self.clock.left, 0) + GRACE_SECONDS)
        result = solve(project, self.plugins, time_limit=seconds, cancel=self.clock.cancel, costs_the_steps=is_final)
        is_hurried = self.clock.cancelled or monotonic() - started > UNHURRIED * seconds
        if is_hurried and result.cost is not None and result.status != "optimal":
            return replace(result, warnings=(*result.warnings, HURRIED))
        return result

    def _keep(self, result: Result, rank: float) -> None:
        if result.project.settings.solve.tidy != self.tidy:
            result = replace(result, warnings=(*result.warnings, UNTIDIED))
        self.best, self.search.cost, self._rank = result, result.cost, rank
        self.report("Moving the plan")

    def price_start(self) -> None:
        self.report("Solving the plan as given")
        try:
            self._set_out_from(self._solved(self.project, 0))
        except Interrupted as stop:
            self._set_out_from(stop.result)
            raise

    def _set_out_from(self, start: Result) -> None:
        self.start = start
        self.search.pricing_seconds = start.seconds["optimize"] if self.tidy is None else 0.0
        self.faults = plan_faults(self.project, self._given)
        if not self.faults and start.cost is None:
            self.nearest = start
        elif not self.faults and start.cost is not None:
            # Any cheaper plan displaces it, and no dearer one does.
            self._keep(start, inf)
            self._ceiling = start.cost * (1 - SAME_COST)

    @property
    def _given(self) -> dict[str, Plan]:
        return dict(zip(self.project.roads, plans_of(self.project), strict=True))

    def offer(self, plans: Mapping[str, Plan], fee: float = 0.0) -> float | None:
        if self.is_too_late():
            return None
        started, self._offers = monotonic(), self._offers + 1
        if not (faults := plan_faults(self.project, plans)):
            try:
                moved = self.untidied.with_plans(plans)
                faults = network_faults(self.project, moved)
            except InputError as error:
                faults = [Clash(problem) for problem in error.problems]
        self.faults = faults
        if faults:
            return None
        most = PATIENCE * self.best.seconds["optimize"] + LEAST_SOLVE_SECONDS if self.best else inf
        result = self._solved(moved, self.search.clock.left, most)
        if result.cost is None:
            self.nearest = result if result.clashes else self.nearest
            return None
        self.search.pricing_seconds = monotonic() - started
        if result.cost < self._ceiling and result.cost + fee <= self._rank:
            self._keep(result, result.cost + fee)
        return result.cost

    def finish_the_best(self) -> None:
        """Tidy it, and cost any steps at its junctions.

        Only a solve that ran its course is kept, since the written project must solve to the same cost.
        """
        if self.best is None or self.is_too_late():
            return
        has_steps = any(warning.startswith(STEP) for warning in self.best.warnings)
        if not has_steps and (self.tidy is None or self.best is self.start):
            return
        self.report(stage := "Costing the rules that gave way" if self.tidy is None else "Tidying the profile")
        final = self._solved(self.best.project.with_changes({"solve.tidy": self.tidy}), self.clock.left, is_final=True)
        is_cheaper = final.cost is not None and (final.cost < self._ceiling or self.best is self.start)
        if is_cheaper and HURRIED not in final.warnings:
            self.best, self.search.cost = final, final.cost
            self.report(stage)

    def result(self, name: str, warnings: list[str], is_cut_short: bool) -> Result:
        """`name` is the search's."""
        if self.best:
            result = replace(self.best, status="feasible")
        else:
            clashes = (*self.nearest.clashes, *self.faults)
            is_explained = bool(clashes) and (self._offers > 0 or not is_cut_short)
            status: Status = "unbalanced" if self.nearest.status == "unbalanced" else "infeasible"
            result = replace(self.nearest, status=status if is_explained else "no_solution", clashes=clashes)
            warnings = [NEAREST] * (result.project is not self.project) + warnings
        return replace(
            result,
            lower_bound=None,
            any_knots_bound=None,
            plan_move=PlanMove(name, self._given, self.start.cost, self.start.costs),
            warnings=(*(result.warnings or self.project.warnings), *self.search.warnings, *warnings),
            trace=tuple(self.log.trace),
            seconds={"read": self.project.read_seconds, "optimize": self.clock.spent},
        )
