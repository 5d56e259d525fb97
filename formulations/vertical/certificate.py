"""A bound over the choices that a solve held: the signs of the grades, and the plugins' options."""

from dataclasses import replace

from gradeline.formulations.constraints.tables import hull_volumes
from gradeline.formulations.vertical.relaxation import Relaxation
from gradeline.formulations.vertical.rounds import search_measured_tables, search_tables, solve
from gradeline.formulations.vertical.sign_bound import is_promising, prove
from gradeline.formulations.vertical.solid import USUAL_GAP, Comparison
from gradeline.formulations.vertical.state import State
from gradeline.formulations.vertical.subproblem import Subproblem

MOST_PROOFS = 3


def certify(state: State, problem: Subproblem) -> None:
    """Solves again with any better signs that the proof turns up."""
    gap = state.search.gap
    if problem.scope != "these_choices" or state.outcome.is_within(gap) or not state.has_time:
        return
    if not problem.options and takes_binaries(state, problem):
        _search_with_binaries(state, problem)
        return
    for _ in range(MOST_PROOFS if state.formulation.bounds_true_cost or state.outcome.cost is None else 0):
        state.report("Bounding the cost over all choices")
        best = None if state.outcome.cost is None else state.outcome.best
        margin = _bound_by_the_hull(state, problem.opened)
        if margin is None or problem.options or state.outcome.is_within(gap):
            return
        # Branching seldom closes a large network's gap. It gets the time only if a tight gap is asked for.
        is_wanted = gap < USUAL_GAP or best is None
        if not (is_wanted or is_promising(state.outcome)):
            return
        with state.share("branching" if is_wanted else "branching briefly"):
            proof = prove(Relaxation.of(replace(problem.opened, has_binaries=True), state.side, gap / 5), best, gap)
        if proof.bound is not None:
            state.keep_bound(problem.opened, max(proof.bound - margin, min(proof.bound, 0)))
        if proof.signs is not None:
            solve(state, replace(problem, signs=proof.signs), gap / 2)
        # A solid's tables agree with it only near their own profile, so a new profile needs a new bound.
        problem = state.outcome.subproblem
        if state.outcome.best is best or not problem.tables:
            return


def takes_binaries(state: State, problem: Subproblem) -> bool:
    """Whether the formulation is a MILP anyway, and so can choose the signs itself."""
    if hull_volumes in state.formulation.constraint_sets or not problem.sign_rule:
        return False
    return problem.search(state.search, state.search.builder.sets, 0.0).build().freeze().needs == {"integers"}


def _bound_by_the_hull(state: State, problem: Subproblem) -> float | None:
    """Returns the margin that a bound on these tables must leave for the solid. None if the hull has no solution."""
    if not problem.tables and state.outcome.bound("these_knots") is not None:
        return 0.0
    gap = state.search.gap
    root = Relaxation.of(problem, state.side, gap / 5)
    bound = Comparison(root, gap, root.cost).bound(root.bound) if problem.tables else root.bound
    state.keep_bound(problem, bound)
    return root.bound - bound if root.is_solved and root.bound is not None and bound is not None else None


def _search_with_binaries(state: State, problem: Subproblem) -> None:
    exact, gap = replace(problem.opened, has_binaries=True), state.search.gap
    if not (problem.tables and state.formulation.bounds_true_cost):
        search_tables(state, replace(exact, tables=None), gap)
    elif (relaxed := Relaxation.of(problem, state.side, gap / 2).with_true_volumes()).is_solved:
        search_measured_tables(state, exact, Comparison(relaxed, gap, relaxed.cost))
