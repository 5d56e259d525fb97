"""Solving a project."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import inf
from os import PathLike
from time import monotonic
from typing import Any

from gradeline.builtin import registry
from gradeline.core.errors import InputError, UnsupportedError
from gradeline.core.findings import Clash
from gradeline.core.job import ZERO_COST, Job
from gradeline.core.project import Project
from gradeline.core.reasons.binding import binding_rules
from gradeline.core.reasons.clashes import find_clashes
from gradeline.core.reasons.unplaced import no_allocation, unplaced_earth
from gradeline.core.registry import Registry
from gradeline.core.solving import Solver
from gradeline.formulations.tidy.search import tidy
from gradeline.loading import as_project
from gradeline.result import Result, Status
from gradeline.tabulating import tabulate

SHARE_BEFORE_TIDYING = 0.25
"""The part of the time limit that the search gets, when tidying is to follow."""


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
    progress: Callable[[str], None] | None = None,
    plugins: Iterable[object] = (),
) -> Result:
    """Find the cheapest profile and haul plan. An option left out comes from the project's `[solve]` table.

    `tidy` is how many percent more a profile with fewer curves may cost. `progress` is told each step.
    """
    if tidy is not None and not 0 <= tidy < inf:
        raise InputError(f"The budget for tidying is a percentage of 0 or more, not {tidy:g}.")
    plugins = tuple(plugins)
    project = as_project(project, plugins)
    job = new_job(project, registry(plugins), formulation, backend, gap, time_limit)
    job.progress = progress or job.progress
    started = monotonic()
    try:
        job.report("Checking the design rules")
        if not job.guess.keeps_rules and (clashes := find_clashes(job.bounded_geometry, job.solver.backends)):
            job.infeasible = True
            return _result(job, started, clashes)
        _search(job, tidy)
        if job.infeasible:
            return _result(job, started, find_clashes(job.bounded_geometry, job.solver.backends) or _unplaceable(job))
    except KeyboardInterrupt:
        job.warnings.append("The search was interrupted. This is the best profile it had found.")
        raise Interrupted(_result(job, started)) from None
    return _result(job, started)


def _search(job: Job, percent: float | None) -> None:
    if percent is None:
        job.run()
        return
    deadline = job.deadline
    job.deadline -= (1 - SHARE_BEFORE_TIDYING) * job.time_left
    job.run()
    job.deadline = deadline
    if job.best is None and not job.infeasible:
        job.run()
    if job.cost is not None:
        tidy(job, percent)


def _unplaceable(job: Job) -> list[Clash]:
    """The design rules can hold, so the earth is at fault. The profile that strands the least of it shows how."""
    job.report("Finding the earth that cannot be placed")
    exact = job.registry.get("formulations", "exact")
    trial = Job(job.project, job.registry, exact, Solver(job.solver.backends), job.gap, monotonic() + 600)
    model = trial.build(elastic=True)
    problem = model.freeze()
    solution = trial.solve(problem)
    if solution.x is None:
        return [no_allocation(job.project)]
    if (priced := trial.offer(model, problem, solution)).balanced:
        return [Clash(f"The model of '{job.formulation.name}' has no solution, though the project has. Use 'exact'.")]
    return unplaced_earth(job.project, priced)


def new_job(
    project: Project,
    known: Registry,
    formulation: str | None = None,
    backend: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
) -> Job:
    defaults = project.settings.solve
    gap, time_limit = defaults.gap if gap is None else gap, defaults.time_limit if time_limit is None else time_limit
    if not 0 <= gap < 1:
        raise InputError(f"The gap is a fraction from 0 to below 1, not {gap:g}. For 0.1%, give 0.001.")
    if not time_limit > 0:
        raise InputError(f"The time limit is a number of seconds above 0, not {time_limit:g}.")
    chosen = known.get("formulations", formulation or defaults.formulation)
    if misfit := chosen.misfit(project):
        fitting = [name for name, other in known.all("formulations").items() if not other.misfit(project)]
        raise UnsupportedError(f"{misfit} These fit it: {', '.join(fitting)}.")
    solver = Solver(known.all("backends"), backend or defaults.backend)
    solver.load()
    return Job(project, known, chosen, solver, gap, monotonic() + min(time_limit, 1e6))


def _result(job: Job, started: float, clashes: Sequence[Clash] = ()) -> Result:
    status: Status = "infeasible" if job.infeasible else "no_solution"
    fields: dict[str, Any] = {}
    bound = job.lower_bound
    if job.bound_is_false:
        job.warnings.append(
            "The bound is false, since it lies above the true cost. The formulation or the backend is at fault."
        )
    elif bound is not None and job.cost is not None:
        bound = job.cost if job.cost - bound <= ZERO_COST else bound
    if job.best and not job.infeasible:
        status = "unbalanced" if job.cost is None else "optimal" if job.proven else "feasible"
        fields = tabulate(job.project, job.best.priced) | {"model_cost": job.best.model_cost}
        if job.cost is None:
            clashes = unplaced_earth(job.project, job.best.priced)
        elif job.best.duals is not None:
            caveat = ", at the margin" if job.formulation.bounds_true_cost else ", at the margin of the fitted model"
            fields["binding"] = tuple(binding_rules(job.best.model, job.best.duals, job.cost, caveat))
    result = Result(
        job.project,
        status,
        job.formulation.name,
        next(iter(job.solver.used), job.solver.choice),
        untidied_cost=job.untidied_cost,
        model_solved=job.model_solved,
        lower_bound=bound,
        warnings=(*job.project.warnings, *dict.fromkeys(job.solver.warnings), *job.warnings),
        clashes=tuple(clashes),
        **fields,
    )
    return replace(result, seconds={"read": job.project.read_seconds, "optimize": monotonic() - started})
