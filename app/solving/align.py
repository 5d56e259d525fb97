"""Moving a project's plans: what `align` needs of the project, and the run of its search."""

from collections.abc import Callable, Iterable, Sequence
from os import PathLike
from threading import Event

from gradeline.core.base.children import usable_cores
from gradeline.core.base.errors import InputError
from gradeline.core.diagnostics.wording import listed
from gradeline.core.extension.aligner import CUT_SHORT
from gradeline.core.modelling.solving import Solver
from gradeline.core.project.places import held_stretches, is_fixed, plans_of
from gradeline.core.search.clock import Clock
from gradeline.core.search.log import Log
from gradeline.core.search.progress import Progress
from gradeline.inputs.loading import Project, as_project
from gradeline.outputs.result import Result
from gradeline.solving.plan_judge import PlanJudge
from gradeline.solving.solve import Interrupted
from gradeline.solving.wiring import LONGEST_SECONDS, chosen_formulation, compile_loops, shared_sets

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
    # As a part of `route`, it is given a log that leaves the logging to the whole.
    log = progress if isinstance(progress, Log) else Log(progress)
    aligner = known.get("aligners", search)
    time_limit = project.settings.solve.time_limit if time_limit is None else time_limit
    if problems := [*bad_options(time_limit, seed, jobs), *_unfit(project)]:
        raise InputError(*problems)
    if formulation:
        project = project.with_changes({"solve.formulation": chosen_formulation(project, known, formulation).name})
    solver = Solver(known.all("backends"))
    solver.load()
    if aligner.load:
        aligner.load()

    compile_loops(project, project.settings.solve.tidy, lambda stage: log(Progress(stage)))
    judge = PlanJudge(project, Clock.of(min(time_limit, LONGEST_SECONDS), cancel), plugins, log)
    run, warnings = judge.new_search(seed, jobs or usable_cores(), solver), list(_doubts(project))
    run.rules = tuple(shared_sets(known, "design"))
    try:
        judge.price_start()
        if _movable(project):
            if not judge.is_too_late():
                aligner.search(run)
            if judge.is_too_late() and not judge.clock.cancelled and CUT_SHORT not in run.warnings:
                warnings.append(CUT_SHORT)
        judge.finish_the_best()
    except KeyboardInterrupt:
        warnings.append("The search was interrupted. This is the best plan that it had found.")
        raise Interrupted(judge.result(aligner.name, warnings, is_cut_short=True)) from None
    if judge.clock.cancelled:
        warnings.append("The search was cancelled. This is the best plan that it had found.")
    return judge.result(aligner.name, warnings, is_cut_short=judge.is_too_late())


def bad_options(time_limit: float, seed: int, jobs: int | None) -> Iterable[str]:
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
