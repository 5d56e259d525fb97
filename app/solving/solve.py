"""Solving a project."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from os import PathLike
from threading import Event
from typing import Any

from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import ZERO_COST
from gradeline.core.diagnostics.binding import binding_rules
from gradeline.core.diagnostics.profile_warnings import profile_warnings
from gradeline.core.diagnostics.soft_constraints import step_warnings
from gradeline.core.diagnostics.unplaced import unplaced_earth
from gradeline.core.extension.registry import Registry
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.solving import AUTO
from gradeline.core.profile.profile import Profile
from gradeline.core.results.tabulating import tabulate
from gradeline.core.search.clock import Clock
from gradeline.core.search.incumbent import is_false_bound
from gradeline.core.search.log import Log
from gradeline.core.search.progress import Progress
from gradeline.formulations.vertical.advice import Adviser
from gradeline.formulations.vertical.driver import Driver
from gradeline.formulations.vertical.exact.formulation import EXACT
from gradeline.formulations.vertical.layout import free_roads
from gradeline.inputs.loading import Project, as_project
from gradeline.outputs.result import Result
from gradeline.solving.wiring import chosen_formulation, compile_loops, new_search

NEARLY_ALL_SPENT = 0.25
"""A search keeps some time back to price its profile. With less left than this share of what it spent, it ran out."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the best profile so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def solve(
    project: Project | str | PathLike[str],
    *,
    formulation: str | None = None,
    backend: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    tidy: float | None = None,
    start: Result | Mapping[str, Profile] | None = None,
    cancel: Event | None = None,
    progress: Callable[[Progress], None] | None = None,
    plugins: Iterable[object] = (),
) -> Result:
    """Find the cheapest profile and haul plan. An option left out comes from the project's `[solve]` table.

    `tidy` is how many percent more a profile with fewer curves may cost. `start` is an earlier result to set out
    from. Once `cancel` is set, the best profile so far comes back. `progress` is told each step.
    """
    project, known = as_project(project, plugins)
    options: dict[str, Any] = {"formulation": formulation, "backend": backend, "gap": gap, "time_limit": time_limit}
    return solved(project, known, Log(progress), **options, tidy=tidy, start=start, cancel=cancel)


def solved(
    project: Project,
    known: Registry,
    log: Log,
    *,
    formulation: str | None = None,
    backend: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    tidy: float | None = None,
    start: Result | Mapping[str, Profile] | None = None,
    cancel: Event | None = None,
    costs_the_steps: bool = True,
) -> Result:
    """`costs_the_steps` is whether to find what it would cost to keep the rules that give way at junctions."""
    tidy = project.settings.solve.tidy if tidy is None else tidy
    if tidy is not None and not 0 <= tidy < inf:
        raise InputError(f"The budget for tidying is a percentage of 0 or more, not {tidy:g}.")
    chosen, profiles = chosen_formulation(project, known, formulation), _start_profiles(project, start)
    offsets = None if profiles is None else project.offsets(profiles)
    compile_loops(project, tidy, lambda stage: log(Progress(stage)))
    search = replace(new_search(project, known, chosen, backend, gap, time_limit, offsets, cancel), progress=log)
    driver, clock = Driver(search, chosen, list(known.all("choices").values())), search.clock
    try:
        driver.run(profiles, tidy)
        adviser = Adviser(partial(_trial, known), clock)
        if driver.clashes or driver.stranded:
            driver.report("Trying the remedies")
            driver.clashes = adviser.clashes(driver)
        elif costs_the_steps and driver.outcome.cost is not None and _steps(driver):
            driver.report("Costing the rules that gave way")
            search.warnings.append(adviser.cost_of_keeping(project, driver.untidied_cost or driver.outcome.cost))
    except KeyboardInterrupt:
        search.warnings.append("The search was interrupted. This is the best profile it had found.")
        raise Interrupted(_result(driver, log)) from None
    is_optimal = driver.outcome.is_within(search.gap)
    if clock.cancelled and not is_optimal:
        search.warnings.append("The search was cancelled. This is the best that it had found.")
    elif clock.patience and clock.patience.ran_out and not is_optimal:
        search.warnings.append("The gap had stopped closing, so the search ended. Give a time limit to make it go on.")
    return _result(driver, log)


def solved_within(
    project: Project, plugins: Iterable[object], progress: Callable[[Progress], None] | None = None, **options: Any
) -> Result:
    """One of the many solves of a search for plans, so it is logged only in detail."""
    return solved(*as_project(project, plugins), Log(progress, logging.DEBUG), **options)


def _trial(known: Registry, project: Any, sets: Sequence[ConstraintSet], gap: float, clock: Clock) -> Driver:
    """A solve for the sake of advice, by the default formulation."""
    search = new_search(project, known, EXACT, AUTO, gap)
    builder = replace(search.builder, sets=(*search.builder.sets, *sets)) if sets else search.builder
    driver = Driver(replace(search, builder=builder, clock=clock), EXACT, list(known.all("choices").values()))
    driver.run()
    return driver


def _start_profiles(project: Project, start: Result | Mapping[str, Profile] | None) -> list[Profile] | None:
    """A road that the start lacks, or covers only in part, starts on the ground."""
    if start is not None and not isinstance(start, Result | Mapping):
        raise InputError(f"A start is a Result, or a dict of Profile by road, not a {type(start).__name__}.")
    if not (given := start.profiles if isinstance(start, Result) else start):
        return None
    profiles, slack = [], project.units.station_tolerance
    for road, (first, last) in zip(project.survey.roads, project.extents, strict=True):
        profile = given.get(road.name)
        if profile is None or profile.station[0] > first + slack or profile.station[-1] < last - slack:
            profile = Profile.symmetric(road.table.station, road.table.ground)
        profiles.append(profile)
    return profiles


def _unfinished(clock: Clock) -> str:
    ending = "before a profile was found whose earth can all be placed. There may well be one"
    if not clock.cancelled and clock.left < NEARLY_ALL_SPENT * clock.spent:
        return f"The time ran out {ending}: raise the time limit."
    return f"The search ended {ending}."


def _steps(driver: Driver) -> list[str]:
    """Warnings of the steps in the best profile, where junctions had to give way."""
    best, rules = driver.outcome.best, driver.outcome.subproblem.rules
    return step_warnings(best.model, best.x) if best and (rules.allowances or rules.firm_only) else []


def _bounds(driver: Driver) -> tuple[float | None, float | None]:
    """For these knots, and for any where the knots were the search's to choose."""
    outcome, cost = driver.outcome, driver.outcome.cost
    found = outcome.bound("these_knots"), outcome.bound("any_knots")
    these, any_knots = (None if bound == inf else bound for bound in found)
    if is_false_bound(cost, these):
        driver.search.warnings.append(
            "The bound is false, since it lies above the true cost. The formulation or the backend is at fault."
        )
    elif these is not None and cost is not None and cost - these <= ZERO_COST:
        these = cost
    if any_knots is None or not (driver.untidied_cost is not None or free_roads(driver.project).any()):
        return these, None
    # Where other knots gain nothing, rounding must not put their bound over what is known of these.
    any_knots = min(known for known in (any_knots, these, cost) if known is not None)
    return these, 0.0 if abs(any_knots) <= ZERO_COST else any_knots


def _result(driver: Driver, log: Log) -> Result:
    project, outcome, search, formulation = driver.project, driver.outcome, driver.search, driver.formulation
    status, (lower_bound, any_knots_bound) = outcome.status(search.gap), _bounds(driver)
    fields: dict[str, Any] = {"project": project}
    warnings, clashes = search.warnings, driver.clashes
    if (best := outcome.best) and status == "no_solution" and not outcome.has_no_solution():
        warnings.append(_unfinished(search.clock))
    elif best and status in ("optimal", "feasible", "unbalanced"):
        warnings = _steps(driver) + warnings + profile_warnings(project, best.priced)
        fields = tabulate(project, best.priced) | {"model_cost": outcome.model_cost}
        if outcome.cost is not None and best.duals is not None:
            is_true = formulation.bounds_true_cost or driver.untidied_cost is not None
            caveat = ", at the margin" if is_true else ", at the margin of the fitted model"
            fields["binding"] = tuple(binding_rules(best.model, best.duals, outcome.cost, caveat))
    if driver.stranded and not clashes:
        clashes = unplaced_earth(project, driver.stranded)
    log.record(Progress(f"Finished: {status.replace('_', ' ')}", outcome.cost, lower_bound))
    return Result(
        status=status,
        formulation=formulation.name,
        backend=next(iter(search.solver.used), search.solver.choice),
        untidied_cost=driver.untidied_cost,
        fixed_cost=driver.fixed_cost,
        model_solved=outcome.model_solved or (status == "optimal" and formulation.bounds_true_cost),
        lower_bound=lower_bound,
        any_knots_bound=any_knots_bound,
        warnings=(*project.warnings, *dict.fromkeys([*search.solver.warnings, *warnings])),
        clashes=tuple(clashes),
        seconds={"read": project.read_seconds, "optimize": search.clock.spent},
        trace=tuple(log.trace),
        **fields,
    )
