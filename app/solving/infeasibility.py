"""Why a project has no solution: rules that clash, or earth that cannot be placed."""

from dataclasses import replace

from gradeline.core.diagnostics.clashes import find_clashes
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.unplaced import no_allocation, unplaced_earth
from gradeline.core.extension.formulation import Formulation
from gradeline.core.search.clock import Clock
from gradeline.core.search.search import Search
from gradeline.formulations.exact.hull import hull_sets

EXPLAINING_SECONDS = 600


def clashes_before_search(search: Search) -> list[Clash]:
    """The design rules that cannot all hold. Where a quick guess keeps them, that question can wait."""
    if search.builder.guess.keeps_rules:
        return []
    return find_clashes(search.builder.bounded_geometry, search.solver)


def why_infeasible(search: Search, formulation: Formulation) -> list[Clash]:
    return find_clashes(search.builder.bounded_geometry, search.solver) or _unplaceable(search, formulation)


def _unplaceable(search: Search, formulation: Formulation) -> list[Clash]:
    """The design rules can hold, so the earth is at fault. The profile that strands the least of it shows how."""
    search.report("Finding the earth that cannot be placed")
    trial = replace(search.trial(sets=hull_sets(search)), solver=search.solver.automatic(), bounds_true_cost=True)
    trial.clock = Clock.of(EXPLAINING_SECONDS)
    model = trial.build(elastic=True)
    problem = model.freeze()
    solution = trial.solve(problem)
    if solution.x is None:
        return [no_allocation(search.project)]
    if (priced := trial.offer(model, problem, solution)).balanced:
        return [Clash(f"The model of '{formulation.name}' has no solution, though the project has. Use 'exact'.")]
    return unplaced_earth(search.project, priced)
