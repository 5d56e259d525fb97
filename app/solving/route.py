"""From a terrain and some targets to a designed network: a search sketches the roads, and `align` refines them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from threading import Event
from typing import TYPE_CHECKING

from gradeline.core.base.errors import InputError
from gradeline.core.results.plan_move import PlanMove
from gradeline.core.results.result import MOST_ALTERNATIVES
from gradeline.core.search.log import Log
from gradeline.core.search.progress import Progress
from gradeline.inputs.loading import Project, as_project
from gradeline.outputs.result import Result
from gradeline.solving.align import bad_options
from gradeline.solving.solve import Interrupted
from gradeline.solving.wiring import LONGEST_SECONDS

if TYPE_CHECKING:
    from gradeline.solving.networks.designer import Designer


def route(
    project: Project | str | PathLike[str],
    *,
    alternatives: int = 1,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    cancel: Event | None = None,
    progress: Callable[[Progress], None] | None = None,
    plugins: Iterable[object] = (),
) -> Result:
    """Join the project's targets to its entry or its roads, by the cheapest network that the search can find.

    The result's project has the new roads. Of several `alternatives` the result is the cheapest, and holds the others.
    The time limit is for them all, and by default follows their length. Once `cancel` is set, the best so far comes
    back.
    """
    # These import numba, which takes a second.
    from gradeline.solving.networks.designer import Designer
    from gradeline.solving.networks.problem import problem_of, unfit

    plugins = tuple(plugins)
    project, _ = as_project(project, plugins, needs_roads=False)
    if time_limit is None and "time_limit" in project.settings.solve.model_fields_set:
        time_limit = project.settings.solve.time_limit
    problems = [*bad_options(LONGEST_SECONDS if time_limit is None else time_limit, seed, jobs), *unfit(project)]
    if not isinstance(alternatives, int) or not 1 <= alternatives <= MOST_ALTERNATIVES:
        problems.append(f"The number of alternatives is from 1 to {MOST_ALTERNATIVES}, not {alternatives!r}.")
    if problems:
        raise InputError(*problems)

    problem, remarks = problem_of(project)
    designer = Designer(project, problem, seed, jobs, Log(progress), plugins)
    designer.warnings += remarks
    try:
        designer.run(alternatives, time_limit, cancel)
    except KeyboardInterrupt:
        designer.warnings.append("The search was interrupted. This is the best network that it had found.")
        raise Interrupted(_gathered(designer)) from None
    if cancel and cancel.is_set():
        designer.warnings.append("The search was cancelled. This is the best network that it had found.")
    return _gathered(designer)


def _gathered(designer: "Designer") -> Result:
    def routed(result: Result) -> Result:
        warnings = tuple(dict.fromkeys([*result.warnings, *designer.warnings]))
        seconds = {"read": designer.project.read_seconds, "optimize": designer.seconds}
        return replace(
            result, plan_move=PlanMove("route"), warnings=warnings, seconds=seconds, trace=tuple(designer.log.trace)
        )

    best, *others = map(routed, designer.results())
    return replace(best, alternatives=tuple(others))
