"""Moving a project's plans: a search offers new ones, and each is checked and solved as any project is."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf
from os import PathLike
from threading import Event
from time import monotonic

from gradeline.core.base.children import usable_cores
from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import SAME_COST
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.moved_plans import network_faults, plan_faults
from gradeline.core.diagnostics.wording import listed
from gradeline.core.extension.aligner import PlanSearch
from gradeline.core.modelling.solving import Solver
from gradeline.core.plan.plan import Plan
from gradeline.core.project.places import held_stretches, is_fixed, plans_of
from gradeline.core.results.plan_move import PlanMove
from gradeline.core.search.clock import Clock
from gradeline.core.search.progress import Progress
from gradeline.inputs.loading import Project, as_project
from gradeline.outputs.result import Result
from gradeline.solving.optimising import Interrupted, solve
from gradeline.solving.wiring import LONGEST_SECONDS, chosen_formulation

SOLVE_SHARE, LEAST_SOLVE_SECONDS = 0.25, 2.0
"""One solve may take this share of the time limit, or so many seconds, even if less is left."""
MOST_NAMED = 5


def align(
    project: Project | str | PathLike[str],
    *,
    search: str = "slp",
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    formulation: str | None = None,
    cancel: Event | None = None,
    progress: Callable[[Progress], None] | None = None,
    plugins: Iterable[object] = (),
) -> Result:
    """Move the roads within their corridors, to the cheapest plan, profile and haul that the search can find.

    The result's project is on the new plans. A seed gives the same result on any number of `jobs`, unless the time
    limit cuts the search short. Once `cancel` is set, the best plan so far comes back.
    """
    plugins = tuple(plugins)
    project, known = as_project(project, plugins)
    aligner = known.get("aligners", search)
    time_limit = project.settings.solve.time_limit if time_limit is None else time_limit
    if problems := [*_bad_options(time_limit, seed, jobs), *_unfit(project)]:
        raise InputError(*problems)
    if formulation:
        project = project.with_changes({"solve.formulation": chosen_formulation(project, known, formulation).name})
    solver = Solver(known.all("backends"))
    solver.load()
    if aligner.load:
        aligner.load()

    run = _Run(project, aligner.name, Clock.of(min(time_limit, LONGEST_SECONDS), cancel), plugins, progress)
    run.search = PlanSearch(project, run.clock, seed, jobs or usable_cores(), solver, run.offer, run.report)
    try:
        run.price_start()
        if _movable(project):
            aligner.search(run.search)
    except KeyboardInterrupt:
        raise Interrupted(run.result("The search was interrupted. This is the best plan that it had found.")) from None
    return run.result(*["The search was cancelled. This is the best plan that it had found."] * run.clock.cancelled)


def _bad_options(time_limit: float, seed: int, jobs: int | None) -> Iterable[str]:
    if not time_limit > 0:
        yield f"The time limit is a number of seconds above 0, not {time_limit:g}."
    if not isinstance(seed, int) or seed < 0:
        yield f"The seed is a whole number of 0 or more, not {seed!r}."
    if jobs is not None and jobs < 1:
        yield f"The number of jobs is 1 or more, not {jobs}."


def _named(roads: Sequence[str]) -> str:
    more = [f"{len(roads) - MOST_NAMED} more"] * (len(roads) > MOST_NAMED)
    return listed([f"'{name}'" for name in roads[:MOST_NAMED]] + more)


def _unfit(project: Project) -> Iterable[str]:
    """Why the project's roads cannot be moved."""
    if tabled := [road.name for road in project.survey.roads if road.centreline is None]:
        yield (
            f"{project.origin}: align needs each road's coordinates, and there are none for {_named(tabled)}. "
            "Give a 'centreline' in place of 'sections' or 'ground', with a [terrain]."
        )
    elif project.survey.terrain is None and project.settings.terrain:
        yield f"{project.origin}: a stored result holds no terrain, and align needs it. Load the project's file."
    elif project.survey.terrain is None:
        yield f"{project.origin}: align needs the ground beside the roads. Name a surface under [terrain]."
    else:
        given = set(project.stretches("corridor").road.tolist())
        free = [road for road in range(len(project.roads)) if not is_fixed(project, road)]
        if lacking := [project.roads[road] for road in free if road not in given]:
            yield (
                f"{project.origin}: align needs 'corridor' for {_named(lacking)}: how far the centreline may move to "
                "either side. Add it to [design], such as corridor = 30."
            )
        free = [road for road in free if road not in given or road in _movable(project)]
        if lacking := [project.roads[road] for road in free if not project.road_settings[road].design("min_radius")]:
            yield (
                f"{project.origin}: align needs 'min_radius' for {_named(lacking)}: the tightest curve it may lay. "
                "Add it to [design], such as min_radius = 25."
            )


def _movable(project: Project) -> list[int]:
    return [
        road
        for road, plan in enumerate(plans_of(project))
        if held_stretches(project, road, plan) != [(plan.start_station, plan.end_station)]
    ]


def _doubts(project: Project) -> Iterable[str]:
    settings = project.settings
    if upgraded := [name for road, name in enumerate(project.roads) if project.road_settings[road].existing()]:
        yield f"The plan of {_named(upgraded)} was not moved, since its 'existing' profile belongs to that line."
    if not _movable(project):
        yield "No road could be moved, since the corridor holds them all. Widen it."
    elif not any(course.price for course in settings.surfacing) and not (settings.clearing and settings.clearing.price):
        yield (
            "Length has no price, so a longer road is free, and the plan may wander to save a little earth. "
            "Add [[surfacing]] or [clearing]."
        )


class _Run:
    """Keeps the best plans so far, and why the last that failed did so."""

    search: PlanSearch

    def __init__(
        self,
        project: Project,
        name: str,
        clock: Clock,
        plugins: tuple[object, ...],
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.project, self.clock, self.plugins, self.progress = project, clock, plugins, progress
        self.move = PlanMove(name, dict(zip(project.roads, plans_of(project), strict=True)))
        self.best: Result | None = None
        self.nearest = Result(project, "no_solution")
        """The last plans that kept their own rules, and had no profile."""
        self.faults: list[Clash] = []
        self._ceiling = self._rank = inf

    def report(self, stage: str) -> None:
        if self.progress:
            self.progress(Progress(stage, self.search.cost))

    def _solved(self, project: Project, seconds: float) -> Result:
        started, whole = monotonic(), self.clock.deadline - self.clock.started
        seconds = min(max(seconds, SOLVE_SHARE * whole, LEAST_SOLVE_SECONDS), project.settings.solve.time_limit)
        result = solve(project, time_limit=seconds, cancel=self.clock.cancel, plugins=self.plugins)
        self.search.pricing_seconds = monotonic() - started
        return result

    def _keep(self, result: Result, fee: float) -> None:
        if result.cost is None:
            self.nearest = result if result.clashes else self.nearest
        elif result.cost < self._ceiling and result.cost + fee <= self._rank:
            self.best, self.search.cost, self._rank = result, result.cost, result.cost + fee
            self.report("Moving the plan")

    def price_start(self) -> None:
        self.report("Solving the plan as given")
        start = self._solved(self.project, 0)
        self.move = replace(self.move, cost=start.cost, costs=start.costs)
        self.faults = plan_faults(self.project, self.move.plans)
        if not self.faults:
            # Any cheaper plan displaces it, and no dearer one does.
            self._keep(start, inf)
            self._ceiling = inf if start.cost is None else start.cost * (1 - SAME_COST)

    def offer(self, plans: Mapping[str, Plan], fee: float = 0.0) -> float | None:
        started = monotonic()
        if not (faults := plan_faults(self.project, plans)):
            try:
                moved = self.project.with_plans(plans)
                faults = network_faults(self.project, moved)
            except InputError as error:
                faults = [Clash(problem) for problem in error.problems]
        self.faults = faults
        if faults:
            return None
        self._keep(result := self._solved(moved, self.clock.left), fee)
        self.search.pricing_seconds = monotonic() - started
        return result.cost

    def result(self, *warnings: str) -> Result:
        if self.best:
            result = replace(self.best, status="feasible", lower_bound=None, any_knots_bound=None)
        elif self.faults and not self.nearest.clashes:
            result = Result(self.project, "infeasible", clashes=tuple(self.faults))
        else:
            result = replace(
                self.nearest, lower_bound=None, any_knots_bound=None, clashes=(*self.nearest.clashes, *self.faults)
            )
        if not self.best and self.clock.left <= 0:
            result = Result(result.project, "no_solution", clashes=result.clashes, warnings=result.warnings)
        elif not self.best and result.project is not self.project:
            warnings += ("The stations in the conflicts are those of the nearest miss, which is in plan.xml.",)
        return replace(
            result,
            plan_move=self.move,
            warnings=(
                *(result.warnings or self.project.warnings),
                *_doubts(self.project),
                *self.search.warnings,
                *warnings,
            ),
            seconds={"read": self.project.read_seconds, "optimize": self.clock.spent},
        )
