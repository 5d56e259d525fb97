"""Solving a project."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from os import PathLike
from threading import Event
from typing import Any

from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import ZERO_COST
from gradeline.core.diagnostics.binding import binding_rules
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.sags import sag_warnings
from gradeline.core.diagnostics.slopes import slope_warnings
from gradeline.core.diagnostics.unplaced import unplaced_earth
from gradeline.core.extension.formulation import Formulation
from gradeline.core.profile.profile import Profile
from gradeline.core.results.result import Status
from gradeline.core.results.tabulating import tabulate
from gradeline.core.search.clock import Clock
from gradeline.core.search.progress import Progress
from gradeline.core.search.search import Search
from gradeline.inputs.loading import Project, as_project
from gradeline.outputs.result import Result
from gradeline.solving.infeasibility import junction_warnings, search_or_explain
from gradeline.solving.stages import optimise
from gradeline.solving.wiring import chosen_formulation, new_search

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
    tidy = project.settings.solve.tidy if tidy is None else tidy
    if tidy is not None and not 0 <= tidy < inf:
        raise InputError(f"The budget for tidying is a percentage of 0 or more, not {tidy:g}.")
    chosen, profiles = chosen_formulation(project, known, formulation), _start_profiles(project, start)
    offsets = None if profiles is None else project.offsets(profiles)
    search = new_search(project, known, chosen, backend, gap, time_limit, offsets, cancel)
    search.progress = progress or search.progress
    clock = search.clock
    try:
        search.report("Checking the design rules")
        if clashes := search_or_explain(search, chosen, lambda: optimise(search, chosen, tidy, profiles)):
            return _result(search, chosen, clock, clashes)
    except KeyboardInterrupt:
        search.warnings.append("The search was interrupted. This is the best profile it had found.")
        raise Interrupted(_result(search, chosen, clock)) from None
    if clock.cancelled and not search.proven:
        search.warnings.append("The search was cancelled. This is the best that it had found.")
    elif clock.patience and clock.patience.ran_out and not search.proven:
        search.warnings.append("The gap had stopped closing, so the search ended. Give a time limit to make it go on.")
    return _result(search, chosen, clock)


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


def _for_any_knots(bound: float | None, *on_these_knots: float | None) -> float | None:
    """Where other knots gain nothing, rounding must not put their bound over what is known of these."""
    return None if bound is None else min([bound, *(known for known in on_these_knots if known is not None)])


def _result(search: Search, formulation: Formulation, clock: Clock, clashes: Sequence[Clash] = ()) -> Result:
    project, incumbent = search.project, search.incumbent
    # Where a knot at every station leaves a solution, free knots that were not tried may have one too.
    status: Status = "infeasible" if search.infeasible and incumbent.any_knots_bound is None else "no_solution"
    fields: dict[str, Any] = {"project": project}
    bound, cost = incumbent.lower_bound, incumbent.cost
    if incumbent.bound_is_false:
        search.warnings.append(
            "The bound is false, since it lies above the true cost. The formulation or the backend is at fault."
        )
    elif bound is not None and cost is not None and cost - bound <= ZERO_COST:
        bound = cost
    best = None if search.infeasible else incumbent.best
    if best and cost is None and not search.model_solved:
        # The search was cut short, so the earth that its best profile strands says nothing of the project.
        search.warnings.append(_unfinished(clock))
    elif best:
        search.warnings += junction_warnings(search) + slope_warnings(project, best.priced)
        status = "unbalanced" if cost is None else "optimal" if incumbent.proven else "feasible"
        fields = tabulate(project, best.priced) | {"model_cost": incumbent.model_cost}
        search.warnings += sag_warnings(project, best.priced)
        if cost is None:
            clashes = unplaced_earth(project, best.priced)
        elif best.duals is not None:
            caveat = ", at the margin" if formulation.bounds_true_cost else ", at the margin of the fitted model"
            fields["binding"] = tuple(binding_rules(best.model, best.duals, cost, caveat))
    return Result(
        status=status,
        formulation=formulation.name,
        backend=next(iter(search.solver.used), search.solver.choice),
        untidied_cost=incumbent.untidied_cost,
        model_solved=search.model_solved,
        lower_bound=bound,
        any_knots_bound=_for_any_knots(incumbent.any_knots_bound, bound, cost),
        warnings=(*project.warnings, *dict.fromkeys(search.solver.warnings), *search.warnings),
        clashes=tuple(clashes),
        seconds={"read": project.read_seconds, "optimize": clock.spent},
        **fields,
    )
