"""A search that ends with a profile, or with why there is none: rules that clash, or earth that cannot be placed."""

from collections.abc import Callable
from dataclasses import replace

from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.giving_way import can_give_way, step_warnings
from gradeline.core.diagnostics.loosening import OutOfTimeError
from gradeline.core.diagnostics.unplaced import no_allocation, unplaced_earth
from gradeline.core.extension.formulation import Formulation
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.core.search.incumbent import Incumbent
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.hull import hull_sets
from gradeline.formulations.vertical.senses.holding import on_closest_senses
from gradeline.solving.clashing import explain
from gradeline.solving.holding import NoLayoutYetError, holding

LEAST_EXPLAINING_SECONDS = 2.0
"""A search that proves at the last moment that the earth cannot be placed still gets this long to say which."""


def search_or_explain(search: Search, formulation: Formulation, run: Callable[[], None]) -> list[Clash]:
    """`run` optimises on the search's builder, which by then is one whose design rules can hold."""
    # Where a quick guess keeps the rules, the proof that they can hold may wait until it is needed.
    checked_first = not search.builder.guess.keeps_rules
    if checked_first and (clashes := _make_rules_hold(search)):
        return clashes
    run()
    if search.infeasible and not checked_first:
        tried = search.builder
        if clashes := _make_rules_hold(search):
            return clashes
        if search.builder is not tried:
            run()
    if search.infeasible and can_give_way(search.builder.geometry):
        # The junctions' rules may be all that keeps the earth from balancing.
        _start_again(search, replace(search.builder, firm_only=True))
        run()
    return _unplaceable(search, formulation) if search.infeasible else []


def junction_warnings(search: Search) -> list[str]:
    """The steps in the best profile, where junctions had to give way."""
    best, builder = search.incumbent.best, search.builder
    return step_warnings(best.model, best.x) if best and (builder.allowances or builder.firm_only) else []


def _make_rules_hold(search: Search) -> list[Clash]:
    """Give the search a builder whose rules hold, or say which clash."""
    try:
        held = holding(search.builder, search.solver, search.clock)
    except NoLayoutYetError:
        search.infeasible = False
        return explain(search.builder, search.solver, search.clock, search.report)
    except OutOfTimeError:
        search.infeasible = False
        return []
    if held is None:
        search.infeasible = True
        return explain(search.builder, search.solver, search.clock, search.report)
    if held.builder is not search.builder:
        _start_again(search, held.builder)
    return []


def _start_again(search: Search, builder: Builder) -> None:
    search.builder, search.incumbent, search.infeasible = builder, Incumbent(search.gap), False


def _unplaceable(search: Search, formulation: Formulation) -> list[Clash]:
    """The design rules can hold, so the earth is at fault. The profile that strands the least of it shows how."""
    search.report("Finding the earth that cannot be placed")
    trial = replace(search.trial(sets=hull_sets(search)), solver=search.solver.automatic(), bounds_true_cost=True)
    trial.clock = Clock.of(max(search.time_left, LEAST_EXPLAINING_SECONDS), search.clock.cancel)
    trial.builder = on_closest_senses(trial.builder, trial.solver, trial.clock.share(0.5))
    model = trial.build(elastic=True)
    problem = model.freeze()
    solution = trial.solve(problem)
    if solution.x is None and solution.status == "limit":
        return [Clash("The earth cannot all be placed. The time ran out before it was found where: raise the limit.")]
    if solution.x is None:
        return [no_allocation(search.project)]
    if (priced := trial.offer(model, problem, solution)).balanced:
        return [Clash(f"The model of '{formulation.name}' has no solution, though the project has. Use 'exact'.")]
    return unplaced_earth(search.project, priced)
