"""Sketching and refining one network after another, each away from those before."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from threading import Event
from time import monotonic

import numpy as np

from gradeline.core.diagnostics.findings import Clash
from gradeline.core.extension.aligner import CUT_SHORT
from gradeline.core.extension.registry import Registry
from gradeline.core.plan.plan import Plan
from gradeline.core.project.places import plans_of
from gradeline.core.search.clock import Clock
from gradeline.core.search.log import Log
from gradeline.core.search.progress import Progress
from gradeline.formulations.routing.dissimilarity import separation_for, share_apart
from gradeline.formulations.routing.problem import ExistingRoad, RoutingProblem
from gradeline.formulations.routing.router import Router, Sketch
from gradeline.formulations.routing.time_limit import OutOfTime
from gradeline.formulations.routing.unreached import Miss
from gradeline.inputs.loading import Project, as_project
from gradeline.outputs.result import Result
from gradeline.solving.align import align
from gradeline.solving.networks.plugin_rules import plugin_rules, with_plugin_quantities
from gradeline.solving.networks.problem import with_roads
from gradeline.solving.networks.wording import clash_of
from gradeline.solving.solve import Interrupted, solved_within
from gradeline.solving.wiring import LONGEST_SECONDS, compile_loops, new_solver

# Shares of one alternative's time.
SKETCH_SHARE, MISSES_SHARE, GIVEN_ROADS_SHARE = 0.2, 0.4, 0.1
MOST_SKETCH_SHARE = 0.7
"""A sketch is planned for the first share, and stopped at this one, since its roads have yet to be measured."""
USUAL_SECONDS = ((0, 7), (4, 27), (30, 100), (200, 650))
"""Kilometres of road, and about the time that they take where no limit is given."""
MOST_USUAL_TIMES = 10
"""However long the limit, a sketch is planned for no more than this times the usual. With no limit, refining may take
as long, so that a busy machine gives the same network as an idle one."""
THOROUGH_TIMES = 2
"""A limit of so many times the usual is spent on more rounds of refining."""
LEAST_SOLVE_SECONDS, MOST_MISS_SECONDS = 1.0, 60.0
GRACE_SECONDS = 0.05
"""A step that begins as the time runs out still gets this long."""
CORRIDOR_METRES, CORRIDOR_RADII = 60.0, 1.0
"""Unless the project has a `corridor`, refining may move a road by the first, or by so many least radii."""
PLUGIN_CORRIDOR_SHARE, PLUGIN_CORRIDOR_METRES = 0.3, 250.0
"""The sketch is blind to a plugin's rules on the profile, so with one the corridor is this share of the longest road,
up to so many metres."""
EASES = (1.0, 0.85, 0.7)
"""Where a refined sketch has no profile, the next uses less of each grade."""
TOLLS = (0.3, 1.0, 4.0)
"""On the ground near earlier alternatives, as a share of their cost. Each is tried until a sketch keeps away."""
SKETCH_APART, RESULT_APART = 0.5, 0.3
"""The share of an alternative's length that must lie a separation from each other one, before refining and after."""
ROUGH_GAP = 0.02


def usual_seconds(metres: float) -> float:
    """For so much road."""
    return float(np.interp(metres / 1000, *np.transpose(USUAL_SECONDS)))


class Designer:
    def __init__(
        self,
        project: Project,
        problem: RoutingProblem,
        seed: int,
        jobs: int | None,
        log: Log,
        plugins: tuple[object, ...],
    ) -> None:
        self.project, self.problem, self.seed, self.jobs = project, problem, seed, jobs
        self.log, self.plugins = log, plugins
        self.designs: list[Result] = []
        self.failure: Result | None = None
        self.misses: dict[int, Miss] = {}
        self.warnings: list[str] = []
        self.clock: Clock | None = None
        self._heading, self._has_limit, self._has_plugin_rules = "", False, False

    @property
    def seconds(self) -> float:
        return self.clock.spent if self.clock else 0.0

    def results(self) -> list[Result]:
        """The cheapest first. If there is no design, one that says why."""
        if self.designs or self.failure:
            return sorted(self.designs, key=lambda design: design.cost or 0) or [self.failure]  # type: ignore[list-item]
        clashes = self._clashes(self.misses)
        is_settled = len(clashes) == len(self.problem.targets) and all(
            miss.cause != "time" for miss in self.misses.values()
        )
        names = tuple(target.name for target in self.problem.targets)
        status = "infeasible" if is_settled else "no_solution"
        return [Result(self.project, status, clashes=clashes, warnings=self.project.warnings, unreached=names)]  # type: ignore[arg-type]

    def run(self, count: int, limit: float | None, cancel: Event | None) -> None:
        """The clock does not count compiling. With no limit, each step gets what the roads' length calls for."""
        seconds = min(limit or inf, LONGEST_SECONDS)
        self.clock = clock = Clock.of(seconds, cancel)
        known = as_project(self.project, self.plugins, needs_roads=False)[1]
        rules = plugin_rules(self.project, known)
        self.problem, self._has_plugin_rules = with_plugin_quantities(self.problem, self.project, rules), bool(rules)
        try:
            router = Router(self.problem, self.seed, self._report, clock) if self.problem.targets else None
        except OutOfTime:
            self.misses = dict.fromkeys(range(len(self.problem.targets)), Miss("time"))
            return
        reading = clock.spent
        if router:
            router.compile()
        self._load(known)
        started = monotonic() - reading
        self.clock = clock = Clock(started, started + seconds, cancel)
        self._has_limit = limit is not None
        if router is None:
            self._keep(self._solved(min(clock.left, self.project.settings.solve.time_limit), None))
            return
        usual = usual_seconds(self.problem.rough_length / self.problem.metre)
        each = usual if limit is None else min(limit / count, MOST_USUAL_TIMES * usual)
        if not self.project.is_built.all() and not self._profile_given_roads(GIVEN_ROADS_SHARE * each):
            return
        router.problem, self.misses = self.problem, router.misses
        for number in range(count):
            self._heading = f"Alternative {number + 1} of {count}: " if count > 1 else ""
            design = self._another if number else self._first
            if clock.left <= 0 or not design(router, SKETCH_SHARE * each, clock.share(1 / (count - number))):
                break
        if 0 < len(self.designs) < count and not clock.cancelled:
            why = "the time ran out" if clock.left <= 0 else "no other network that differs enough keeps the rules"
            self.warnings.append(f"Only {len(self.designs)} of the {count} alternatives could be designed: {why}.")

    def _load(self, known: Registry) -> None:
        """The solvers and the compiled loops that refining will need."""
        project = self.project
        new_solver(project, known)
        design, tidy = project.settings.design, project.settings.solve.tidy
        # Tidying needs the same loops as the new roads' free knots or least grade would.
        compile_loops(project, 0.0 if design.knots == "free" or design.min_grade else tidy, self._report)

    def _report(self, stage: str, cost: float | None = None, best: Result | None = None) -> None:
        self.log(Progress(self._heading + stage, cost, best=best))

    def _solved(self, seconds: float, gap: float | None) -> Result:
        assert self.clock is not None
        self._report("Solving the roads as given")
        seconds = max(min(max(seconds, LEAST_SOLVE_SECONDS), self.clock.left), GRACE_SECONDS)
        return solved_within(self.project, self.plugins, gap=gap, time_limit=seconds, cancel=self.clock.cancel)

    def _profile_given_roads(self, seconds: float) -> bool:
        """A branch starts at the height of its road. False if the project's own roads can have no profile."""
        given = self._solved(seconds, ROUGH_GAP)
        if given.status == "infeasible" and not self.project.roadside_is_closed:
            self.failure = given
        elif given.profiles:
            roads = (
                ExistingRoad(road.plan, profile)
                for road, profile in zip(self.problem.roads, given.profiles.values(), strict=True)
            )
            self.problem = replace(self.problem, roads=tuple(roads))
        return self.failure is None

    def _first(self, router: Router, seconds: float, clock: Clock) -> bool:
        for ease in EASES:
            if len(router.misses) == len(self.problem.targets) or clock.left <= 0:
                return False
            sketching = clock.share(MOST_SKETCH_SHARE)
            sketch = router.sketch(seconds, sketching, ease=ease)
            if sketch.missed and ease < 1:
                return False
            # Looser rules may reach a target that was missed only for want of time, and would then be blamed.
            for_misses = (MISSES_SHARE if sketch.roads else 1) * clock.left if sketching.left > 0 else 0
            router.give_up(sketch, Clock.of(min(for_misses, MOST_MISS_SECONDS * len(sketch.missed)), clock.cancel))
            if sketch.roads and self._keep(self._refined(sketch, np.inf, clock)):
                return True
        return False

    def _another(self, router: Router, seconds: float, clock: Clock) -> bool:
        earlier = [self._new_plans(design) for design in self.designs]
        avoided, separation = (
            [plan for plans in earlier for plan in plans],
            separation_for(earlier[0], self.problem.metre),
        )
        unit_cost = (self.designs[0].cost or 0) / sum(plan.length.sum() for plan in earlier[0])

        def differs(plans: Sequence[Plan], share: float) -> bool:
            return all(share_apart(plans, others, separation) >= share for others in earlier)

        for toll in TOLLS:
            if clock.left <= 0:
                break
            sketch = router.sketch(
                seconds / 2,
                clock.share(MOST_SKETCH_SHARE),
                avoided,
                separation,
                toll * max(unit_cost, router.ground.prices.level),
            )
            least = SKETCH_APART if toll < TOLLS[-1] else RESULT_APART
            if not sketch.missed and differs([road.plan for road in sketch.roads], least):
                result = self._refined(sketch, separation / 2, clock)
                if result.cost is not None and differs(self._new_plans(result), RESULT_APART):
                    return self._keep(result)
        return False

    def _new_plans(self, result: Result) -> list[Plan]:
        return plans_of(result.project)[len(self.project.roads) :]

    def _refined(self, sketch: Sketch, farthest: float, clock: Clock) -> Result:
        problem = self.problem
        usual = max(CORRIDOR_METRES * problem.metre, CORRIDOR_RADII * problem.limits["min_radius"])
        if self._has_plugin_rules:
            longest = max(road.plan.end_station for road in sketch.roads)
            usual = max(usual, min(PLUGIN_CORRIDOR_SHARE * longest, PLUGIN_CORRIDOR_METRES * problem.metre))
        corridor = round(min(self.project.settings.design.corridor or usual, farthest), 1)
        self._report("Measuring the new roads")
        project = with_roads(self.project, problem, sketch.roads, corridor)
        needed = usual_seconds(sum(road.plan.end_station for road in sketch.roads) / problem.metre)
        seconds = clock.left if self._has_limit else MOST_USUAL_TIMES * needed
        is_thorough = self._has_plugin_rules or (self._has_limit and seconds > THOROUGH_TIMES * needed)
        try:
            return align(
                project,
                search="slp" if is_thorough else "slp-short",
                seed=self.seed,
                time_limit=max(seconds, GRACE_SECONDS),
                jobs=self.jobs,
                cancel=clock.cancel,
                progress=Log(lambda step: self._report(step.stage, step.cost, step.best), level=logging.NOTSET),
                plugins=self.plugins,
            )
        except Interrupted as stop:
            self._keep(stop.result)
            raise

    def _clashes(self, misses: dict[int, Miss]) -> tuple[Clash, ...]:
        return tuple(clash_of(self.problem, target, miss) for target, miss in sorted(misses.items()))

    def _keep(self, result: Result) -> bool:
        """Whether it is a design."""
        said = [clash.sentence for clash in self._clashes(self.misses)]
        # The search says itself, and for all its steps, that it was stopped.
        warnings = (*said, *(text for text in result.warnings if not text.startswith("The search was ")))
        names = tuple(self.problem.targets[target].name for target in sorted(self.misses))
        result = replace(result, warnings=warnings, unreached=names, lower_bound=None, any_knots_bound=None)
        if result.cost is None:
            if CUT_SHORT in warnings:
                result = replace(result, status="no_solution")
            self.failure = self.failure or result
        else:
            self.designs.append(replace(result, status="feasible"))
        return result.cost is not None
