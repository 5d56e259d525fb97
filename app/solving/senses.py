"""Running a formulation under an either/or rule: choose the senses, solve with them held, and bound all the others."""

from collections.abc import Callable
from dataclasses import replace

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.earthwork.measuring import EarthPrices, overstated
from gradeline.core.extension.formulation import Formulation
from gradeline.core.modelling.choice import BINARIES, Choice
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.hull import Hull, hull_sets
from gradeline.formulations.vertical.exact.relaxation import Relaxation
from gradeline.formulations.vertical.exact.search import search_exactly
from gradeline.formulations.vertical.senses.choosing import choose_senses
from gradeline.formulations.vertical.senses.holding import with_senses
from gradeline.formulations.vertical.senses.proving import prove
from gradeline.solving.solid import LEAST_ALLOWANCE, USUAL_GAP

Algorithm = Callable[[Search], None]

WALKS, MOST_PROOFS = 2, 3
HELD_GAP = 0.1
"""With the senses held, a search may stop within this share of what they add to the bound."""
VERY_FEW_POINTS, FEW_POINTS, LITTLE_ADDED = 8, 25, 0.1
"""Branching is likely to close the gap with very few points at the limit, or with few that add little to the cost."""
BRANCHING_SHARE = 0.05
"""Of the time that is left."""


def under_the_choice(run: Algorithm, formulation: Formulation, search: Search) -> None:
    """`run` is the formulation's algorithm, which knows only plain rows."""
    if (choice := Choice.open_in(search.builder.geometry)) is None:
        run(search)
        return
    search.report("Choosing where the roads rise and fall")
    hull = Hull(_side_work(search, replace(search.builder, sets=hull_sets(search))))
    # Senses are chosen even where they leave earth over, since the search on them may yet place it.
    hull.strict = hull.elastic
    relaxed = Relaxation(hull).solve(search.gap / 4)
    if relaxed.x is None:
        search.infeasible = relaxed.status == "infeasible"
        return
    floor = hull.search.lower_bound or 0.0
    if formulation.bounds_true_cost and not search.project.is_solid.any():
        search.raise_bound(hull.search.lower_bound)
    if not choice.broken(relaxed.x).any() and _run_on(run, search, search.builder, search.gap, 0.8, bounds=True):
        return

    chosen = choose_senses(hull, relaxed, search.gap / 2, WALKS)
    if chosen.root.x is None:
        search.infeasible = chosen.root.status == "infeasible" and search.cost is None
        return
    added = 1 - floor / chosen.cost if chosen.cost > 0 else 0.0
    gap = search.gap / 2 if added < search.gap else max(search.gap, HELD_GAP * added)
    takes_binaries = _takes_binaries(search, formulation)

    def hold(senses: Ints, start: Floats | None = None) -> None:
        builder = with_senses(replace(search.builder, start=start), choice, senses)
        _run_on(run, search, builder, gap, 0.3 if takes_binaries else 0.9, bounds=False)

    try:
        hold(chosen.senses, hull.offset(chosen.root.x))
    finally:
        # The hull's own profile is priced only if time or Ctrl-C has left nothing better.
        if search.incumbent.best is None and formulation.search is search_exactly:
            search.offer(hull.model, hull.strict, replace(chosen.root, status="limit"))
    if takes_binaries:
        _run_on(run, search, replace(search.builder, sets=(*search.builder.sets, BINARIES)), search.gap, 1, bounds=True)
    elif formulation.bounds_true_cost or search.cost is None:
        few = choice.at_the_limit(chosen.root.x).sum() <= (FEW_POINTS if added < LITTLE_ADDED else VERY_FEW_POINTS)
        _bound(search, hold, _branching_clock(search, few), formulation.bounds_true_cost)
        search.model_solved = search.proven


def _side_work(search: Search, builder: Builder) -> Search:
    trial = replace(search.trial(), builder=builder, solver=search.solver.automatic(), bounds_true_cost=True)
    trial.progress = lambda progress: search.report(progress.stage)
    return trial


def _takes_binaries(search: Search, formulation: Formulation) -> bool:
    """Whether the formulation is a MILP anyway."""
    return formulation.search is not search_exactly and search.build().freeze().needs == {"integers"}


def _run_on(run: Algorithm, search: Search, builder: Builder, gap: float, share: float, bounds: bool) -> bool:
    """Run on other rules, for a share of the time. True if that gave a profile which keeps the choice.

    `bounds` says that those rules leave out no profile, so that what is proven on them holds for the search.
    """
    trial = replace(search.trial(gap), builder=builder, clock=search.clock.share(share), warnings=search.warnings)
    trial.progress = lambda progress: search.report(progress.stage)
    try:
        run(trial)
    finally:
        best = trial.incumbent.best
        choice = best and Choice.of(best.model)
        if keeps := bool(best and choice and not choice.broken(best.x).any()):
            assert best is not None
            search.incumbent.offer(replace(best, model_cost=trial.incumbent.model_cost if bounds else best.model_cost))
    if bounds:
        search.raise_bound(trial.lower_bound)
        search.infeasible, search.model_solved = trial.infeasible and search.cost is None, keeps and trial.model_solved
    return keeps or search.infeasible


def _branching_clock(search: Search, few: bool) -> Callable[[], Clock | None]:
    """Branching seldom closes a large network's gap. It gets the time only if a tight gap is asked for."""
    if search.gap < USUAL_GAP or search.cost is None:
        return lambda: search.clock.share(0.8)
    return lambda: search.clock.share(BRANCHING_SHARE) if few else None


def _bound(search: Search, hold: Callable[[Ints], None], branching: Callable[[], Clock | None], bounds: bool) -> None:
    """Bound the cost over all senses, and solve again with any better ones that this turns up."""
    solid = search.project.is_solid.any()
    for _ in range(MOST_PROOFS):
        best, clock = None if search.cost is None else search.incumbent.best, branching()
        if search.proven or search.time_left <= 0 or not (solid or clock):
            return
        search.report("Bounding the cost over all choices of rise and fall")
        tables = best.model.project if best else search.project
        builder = replace(search.builder, project=tables, sets=(*hull_sets(search), BINARIES))
        proof = prove(_side_work(search, replace(builder, start=best.priced.offset if best else None)), best, clock)
        search.infeasible = proof.infeasible and search.cost is None
        if proof.senses is not None:
            hold(proof.senses)
        # A solid's tables agree with it only near their own profile, so a new profile needs a new bound.
        moved = search.cost is not None and search.incumbent.best is not best
        if bounds and proof.bound is not None and not (solid and (moved or not tables.reference)):
            search.raise_bound(max(proof.bound - _allowance(search), min(proof.bound, 0)))
        if not (solid and moved):
            return


def _allowance(search: Search) -> float:
    """By how much the best profile's tables may overstate the solid."""
    best = search.incumbent.best
    if best is None or (tables := best.model.project).reference is None:
        return 0.0
    known = best.duals is not None and "flow balance" in best.model.blocks
    prices = EarthPrices.from_duals(best.model, best.duals) if known else EarthPrices.even(tables)  # type: ignore[arg-type]
    least = min(search.gap, USUAL_GAP) * LEAST_ALLOWANCE * abs(best.priced.cost)
    return max(overstated(tables, best.priced.offset, prices), (best.model_cost or 0) - best.priced.cost, least)
