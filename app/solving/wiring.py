"""Putting a search together from what is registered."""

from collections.abc import Callable
from threading import Event

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError, UnsupportedError
from gradeline.core.earthwork.pricing import Pricer
from gradeline.core.extension.formulation import Formulation
from gradeline.core.extension.registry import Registry
from gradeline.core.modelling.constraint_set import SHARED_STAGES, ConstraintSet
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.solving import Solver
from gradeline.core.project.project import Project
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock, Patience
from gradeline.core.search.incumbent import Incumbent
from gradeline.core.search.search import Search
from gradeline.formulations.constraints.band import table_range
from gradeline.formulations.constraints.flows import merged_flows, two_direction_flows
from gradeline.formulations.vertical.layout import free_roads

LONGEST_SECONDS = 1e6
"""Stands for a time limit of infinity, which some solvers refuse."""


def shared_sets(known: Registry, *stages: str) -> list[ConstraintSet]:
    """The registered sets that join every formulation: of these stages, or of all."""
    return [rule for rule in known.all("constraint_sets").values() if rule.stage in (stages or SHARED_STAGES)]


def new_pricer(project: Project, known: Registry, design_model: Model) -> Pricer:
    """`design_model` is any model of the project's design rules, and tells which of them add a cost."""
    costed = [rule for rule in shared_sets(known, "design") if rule.name in design_model.costed_by]
    earth = [merged_flows, *shared_sets(known, "earth", "allocation")]
    return Pricer(project, earth, costed, Solver(known.all("backends")), design_model.quantities)


def chosen_formulation(project: Project, known: Registry, name: str | None = None) -> Formulation:
    chosen = known.get("formulations", name or project.settings.solve.formulation)
    if misfit := chosen.misfit(project):
        fitting = [name for name, other in known.all("formulations").items() if not other.misfit(project)]
        raise UnsupportedError(f"{misfit} These fit it: {', '.join(fitting)}.")
    return chosen


def new_builder(project: Project, known: Registry, formulation: Formulation, start: Floats | None = None) -> Builder:
    sets = [*formulation.constraint_sets, *shared_sets(known)]
    if project.settings.solve.flows == "two-direction":
        sets = [two_direction_flows if rule is merged_flows else rule for rule in sets]
    return Builder(project, tuple(sets), table_range, start=start)


def compile_loops(project: Project, tidy: float | None, report: Callable[[str], None]) -> None:
    """Those that the project will need, before its clock starts."""
    if tidy is not None or free_roads(project).any() or project.stretches("min_grade"):
        # These import numba, which takes a while.
        from gradeline.formulations.compiling import announced
        from gradeline.formulations.vertical.beam.passes import compile_passes

        with announced(report):
            compile_passes()


def new_solver(project: Project, known: Registry, backend: str | None = None) -> Solver:
    solver = Solver(known.all("backends"), backend or project.settings.solve.backend)
    solver.load()
    return solver


def new_search(
    project: Project,
    known: Registry,
    formulation: Formulation | None = None,
    backend: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    start: Floats | None = None,
    cancel: Event | None = None,
) -> Search:
    """An option left out comes from the project's `[solve]` table."""
    defaults = project.settings.solve
    patience = Patience() if time_limit is None and "time_limit" not in defaults.model_fields_set else None
    gap, time_limit = defaults.gap if gap is None else gap, defaults.time_limit if time_limit is None else time_limit
    if not 0 <= gap < 1:
        raise InputError(f"The gap is a fraction from 0 to below 1, not {gap:g}. For 0.1%, give 0.001.")
    if not time_limit > 0:
        raise InputError(f"The time limit is a number of seconds above 0, not {time_limit:g}.")
    formulation = formulation or chosen_formulation(project, known)
    solver = new_solver(project, known, backend)
    clock = Clock.of(min(time_limit, LONGEST_SECONDS), cancel, patience)
    builder = new_builder(project, known, formulation, start)
    pricer = new_pricer(project, known, builder.geometry)
    return Search(builder, pricer, solver, clock, Incumbent(gap), formulation.bounds_true_cost)
