"""Running the formulation on one subproblem. A solid is measured round each answer, until the tables agree with it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import inf

from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.profile.profile import Profile
from gradeline.core.search.incumbent import Incumbent
from gradeline.core.search.search import Search, solve_once
from gradeline.core.search.start import offer_start
from gradeline.formulations.vertical.outcome import Outcome
from gradeline.formulations.vertical.relaxation import RANKING_GAP, Relaxation
from gradeline.formulations.vertical.solid import FIRST_STEP_METRES, TABLES_GAP, Comparison, earth_prices, measured
from gradeline.formulations.vertical.state import State
from gradeline.formulations.vertical.subproblem import Subproblem

MOST_ROUNDS, MOST_SEARCHES = 10, 3
STALLED = 0.8
"""Tables that miss by this share of what the last ones did, and find nothing cheaper, end the rounds."""


def roughly_relaxed(state: State, problem: Subproblem, start: Sequence[Profile] | None = None) -> Relaxation:
    """The hull LP, with the solid measured round the start or else round a guess."""
    if state.project.is_solid.any() and not problem.tables:
        line = problem.rules.geometry.profile
        assert isinstance(line, FreeLine)
        problem = measured(problem, state.side, start or line.profiles(problem.rules.guess.x))
    return Relaxation.of(problem, state.side, RANKING_GAP if problem.tables else min(state.search.gap, RANKING_GAP))


def solve(state: State, given: Subproblem | Relaxation, gap: float, start: Sequence[Profile] | None = None) -> None:
    """`given` may have been relaxed already."""
    problem = given if isinstance(given, Subproblem) else given.subproblem
    if not (state.project.is_solid.any() and state.formulation.bounds_true_cost):
        search_tables(state, replace(problem, tables=None), gap, start)
        return
    if start:
        state.keep_start(problem, start)
    state.report("Measuring the solid")
    relaxed = given if isinstance(given, Relaxation) else roughly_relaxed(state, problem, start)
    if not relaxed.is_solved:
        state.keep_bound(relaxed.subproblem, relaxed.bound)
        return
    if state.hull_counts and not state.fallback and relaxed.keeps_signs:
        state.fallback = relaxed
    _rounds(state, measured(problem, state.side, relaxed.profiles, earth_prices(relaxed), FIRST_STEP_METRES), gap)


def _rounds(state: State, problem: Subproblem, gap: float) -> None:
    """The hull brings the tables near the solid, and the formulation then searches them."""
    best, missed, searches = Outcome(problem), inf, 0
    for number in range(1, MOST_ROUNDS + 1):
        state.report("Solving the hull LP")
        relaxed = Relaxation.of(problem, state.side, TABLES_GAP * gap / 2).with_true_volumes(from_root=number == 1)
        if not relaxed.is_solved:
            state.keep_bound(problem, relaxed.bound)
            return
        compared = Comparison(relaxed, gap, relaxed.cost, relaxed.priced(state.side))
        if state.hull_counts:
            state.keep(Outcome(problem, compared.found))
        before, best = best, best.merged(Outcome(problem, compared.found))
        has_gained = before.cost is None or before.cost - (best.cost or 0) > compared.tolerated / 2
        is_stalled, missed = not has_gained and compared.missed > STALLED * missed, compared.missed
        is_settled = compared.agrees or compared.needs_a_search or is_stalled or number == MOST_ROUNDS
        if state.hull_counts:
            state.keep_bound(problem, compared.bound(relaxed.bound))

        if is_settled or state.is_closed(problem, gap):
            hull_alone, searches = compared, searches + 1
            compared = search_measured_tables(state, problem, compared)
            best = best.merged(Outcome(problem, compared.found))
            if compared.agrees or state.is_closed(problem, gap):
                return
            if compared is hull_alone or searches == MOST_SEARCHES:
                break
        if not state.has_time:
            return
        is_worse = best.cost is not None and compared.on_tables > best.cost * (1 + gap)
        problem = compared.measured_again(state.side, best.best if is_worse else None)
    if best.cost is not None and state.has_time:
        state.warn("The sampled tables had stopped coming closer to the solid, so the search ended.")


def search_tables(state: State, problem: Subproblem, gap: float, start: Sequence[Profile] | None = None) -> None:
    """The formulation's own algorithm, on the project's own tables."""
    search = _new_search(state, problem, gap)
    if start:
        offer_start(search, start)
    try:
        (state.formulation.search or solve_once)(search)
    finally:
        state.keep(_outcome_of(search, problem))


def search_measured_tables(state: State, problem: Subproblem, near: Comparison) -> Comparison:
    """The same on measured tables, where `near` is the hull's solution. That comes back if no other is found."""
    with state.share("searching measured tables"):
        search = _new_search(state, problem, TABLES_GAP * near.gap)
    if is_closed := state.hull_counts and state.is_closed(problem, near.gap):
        search.incumbent = Incumbent(near.gap, state.outcome.best, state.outcome.bound(problem.scope))
    elif state.hull_counts:
        search.raise_bound(near.relaxed.bound)
        search.offer(near.relaxed.hull.model, near.relaxed.hull.elastic, near.relaxed.solution)
    given = search.incumbent.found
    try:
        (state.formulation.search or solve_once)(search)
    finally:
        # At Ctrl-C too, the best profile on the tables is worth its true price.
        on_tables, found = _outcome_of(search, problem), None
        if (best := on_tables.best) and search.incumbent.best is not given:
            found = replace(best, priced=problem.pricer_like(state.search).price(best.priced.profiles))
            near = Comparison(near.relaxed.near(best.x), near.gap, best.priced.cost, found)
        bound = None if is_closed else near.bound(on_tables.bound(problem.scope))
        state.keep(Outcome.of(problem, found, bound, on_tables.model_solved))
    return near


def _new_search(state: State, problem: Subproblem, gap: float) -> Search:
    search = problem.search(replace(state.search, clock=state.side.clock), state.search.builder.sets, gap)
    search.warnings, search.progress = state.search.warnings, partial(state.relay, problem)
    return search


def _outcome_of(search: Search, problem: Subproblem) -> Outcome:
    best = search.incumbent.best
    if best:
        best = replace(best, model_cost=search.incumbent.model_cost)
    is_solved = search.model_solved and problem.scope != "these_choices"
    return Outcome.of(problem, best, inf if search.infeasible else search.lower_bound, is_solved)
