"""Optimising the solid with a model that has one table a station: measure the tables round a profile, solve, repeat."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NOT_ZERO, ZERO_COST
from gradeline.core.earthwork.measuring import EarthPrices, measured_round, overstated
from gradeline.core.earthwork.pricing import STRANDED_SHARE_OF_SOLID
from gradeline.core.earthwork.volumes import swept_roads
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.model import Model
from gradeline.core.project.project import Project
from gradeline.core.search.builder import Builder
from gradeline.core.search.first_guess import Guess
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.search import Search
from gradeline.core.search.start import fitted_to, offer_start
from gradeline.core.sections.sweep import SweptRoad
from gradeline.formulations.vertical.exact.hull import Hull, hull_sets
from gradeline.formulations.vertical.exact.relaxation import Relaxation
from gradeline.formulations.vertical.exact.search import in_windows, search_exactly

ROUGH_STEP_METRES, FIRST_STEP_METRES, LEAST_STEP_METRES = 0.1, 0.0125, 0.0001
"""From the profile to the tables' nearest rows: round a guess, then round a solved profile, and at the least."""
STEP_SHRINKS_TO = (0.2, 0.5)
"""Each round, and more where the tables missed by more."""
DOUBT_STEPS = 12
"""A round is expected to move the profile by no more than this many of those steps."""
MOST_ROUNDS, MOST_SEARCHES = 8, 3
STALLED = 0.8
"""Tables that miss by this share of what the last ones did, and find nothing cheaper, end the rounds."""
TABLES_GAP = 0.6
"""The part of the gap that a search on the tables may use. The rest is for what the tables miss of the solid."""
LEAST_ALLOWANCE, USUAL_GAP = 0.25, 0.001
"""The bound gives up this part of the gap, or of the usual one, for what no measurement shows of the tables' error."""
TIME_KEPT_BACK = 0.05
"""The share of the time that a search in full leaves, so that its profile can be measured."""


def on_the_solid(algorithm: Callable[[Search], None], search: Search) -> None:
    """Run a formulation that bounds the cost of its tables, on tables that agree with the solid at its answer."""
    if not search.project.is_solid.any() or search.project.reference:
        algorithm(search)
        return
    is_exact = algorithm is search_exactly
    # For another formulation the hull only settles the tables. The profile and the bound are to be its own.
    side_work = replace(search.trial(), solver=search.solver.automatic(), clock=search.clock.share(0.5))
    centre = _Centre(search if is_exact else side_work)
    _settle(search if is_exact else side_work, centre)

    trial = None
    for _ in range(MOST_SEARCHES):
        if search.infeasible or search.proven or search.time_left <= 0:
            break
        trial = centre.trial(search, search.builder)
        trial.clock = search.clock.share(1 - TIME_KEPT_BACK)
        if is_exact:
            offer_start(trial, centre.profiles)
        if not _search_in_full(algorithm, search, trial, centre):
            break
    search.model_solved = search.proven if is_exact else search.model_solved
    if trial and trial.proven and not search.proven and search.cost is not None and search.time_left > 0:
        search.warnings.append("The sampled tables had stopped coming closer to the solid, so the search ended.")


def settle(search: Search) -> None:
    """The rounds of the hull alone, which leave a good profile and a bound, but may leave a gap."""
    _settle(search, _Centre(search))


class _Centre:
    """The profile that the next tables are measured round, with its solid and the prices of earth near it."""

    def __init__(self, search: Search) -> None:
        self.project, builder = search.project, search.builder
        self.hull_builder = replace(builder, sets=hull_sets(search))
        if self.hull_builder.of_stages("profile", "design") == builder.of_stages("profile", "design"):
            self.hull_builder = _on_tables(builder, self.project, self.hull_builder.sets, builder.guess)
        self.prices = EarthPrices.even(self.project)
        self.step = ROUGH_STEP_METRES
        self.missed = np.inf
        """By how much the last tables missed the solid's cost."""
        self.move_to(self.hull_builder.geometry, self.hull_builder.guess.x)

    def move_to(self, model: Model, x: Floats, swept: Mapping[int, SweptRoad] | None = None) -> None:
        assert isinstance(model.profile, FreeLine)
        self.profiles = model.profile.profiles(x)
        self.swept = swept or swept_roads(self.project, self.profiles)

    def learn_prices(self, model: Model, duals: Floats | None) -> None:
        if duals is not None and "flow balance" in model.blocks:
            self.prices = EarthPrices.from_duals(model, duals)

    def trial(self, search: Search, builder: Builder) -> Search:
        """A search on tables round this profile."""
        step, rough = self.step / self.project.units.metres, self.step == ROUGH_STEP_METRES
        tables = measured_round(
            self.project, self.profiles, self.swept, self.prices, step, search.pricer.quantities, rough
        )
        if (x := fitted_to(builder.geometry, self.profiles)) is None:
            guess = builder.guess
        else:
            offset = tables.offsets(self.profiles)
            guess = Guess(x, offset, offset, keeps_rules=True, doubt_metres=DOUBT_STEPS * self.step)
        trial = search.trial(TABLES_GAP * search.gap)
        trial.builder = _on_tables(builder, tables, builder.sets, guess)
        trial.pricer = replace(search.pricer, project=tables)
        trial.progress, trial.warnings = lambda progress: search.report(progress.stage), search.warnings
        return trial


def _on_tables(builder: Builder, project: Project, sets: tuple[ConstraintSet, ...], guess: Guess) -> Builder:
    """A builder for other tables and volumes, which takes over the profile and the design rules as they are built."""
    other = replace(builder, project=project, sets=sets)
    vars(other).update(geometry=builder.geometry.on_tables(project), guess=guess)
    return other


def _settle(search: Search, centre: _Centre) -> None:
    """Rounds of the hull, without integers, until the tables agree with the solid at its profile."""
    search.report("Measuring the solid")
    rough = Hull(centre.trial(search, centre.hull_builder))
    first = Relaxation(rough).solve(10 * search.gap)
    search.infeasible = first.status == "infeasible" and search.cost is None
    if first.x is None:
        return
    try:
        centre.move_to(rough.model, first.x)
        centre.learn_prices(rough.model, first.duals)
        centre.step = FIRST_STEP_METRES
        for number in range(MOST_ROUNDS):
            if search.time_left <= 0 or search.proven or not _round(search, centre, first=number == 0):
                break
    finally:
        # The rough profile is priced only if time or Ctrl-C has left nothing better.
        if search.incumbent.best is None:
            search.offer(rough.model, rough.strict, replace(first, status="limit"))


def _round(search: Search, centre: _Centre, first: bool) -> bool:
    """True if another round may help."""
    search.report("Solving the hull LP")
    trial = centre.trial(search, centre.hull_builder)
    hull = Hull(trial)
    root = Relaxation(hull).solve(trial.gap / 4)
    if root.x is None:
        return False
    problem, solution = hull.strict, root
    if not _is_tight(hull, root) and (narrowed := in_windows(hull, root, trial.builder.guess.x, first, rounds=2)):
        problem, solution = hull.elastic, narrowed
    assert solution.x is not None
    centre.learn_prices(hull.model, solution.duals)
    found = search.candidate(hull.model, problem, solution)
    return _adopt(search, trial, centre, found, problem.objective(solution.x))


def _is_tight(hull: Hull, root: Solution) -> bool:
    """Whether the hull's volumes are as good as those of its tables."""
    assert root.x is not None
    data = hull.project.data
    dearest = float((data["excavation"].values + data["embankment"].values).max())
    share = STRANDED_SHARE_OF_SOLID / 2 if hull.project.roadside_is_closed else hull.search.gap / 2
    return dearest * hull.spread_volume(root.x).sum() <= share * abs(hull.strict.objective(root.x))


def _search_in_full(algorithm: Callable[[Search], None], search: Search, trial: Search, centre: _Centre) -> bool:
    """True if another search may help."""
    try:
        algorithm(trial)
    finally:
        # At Ctrl-C too, the best profile on the tables is worth its true price.
        search.infeasible, search.model_solved = trial.infeasible and search.cost is None, trial.model_solved
        if again := (best := trial.incumbent.best) is not None:
            assert best is not None
            found = replace(
                best, priced=search.pricer.price(best.priced.profiles), model_cost=trial.incumbent.model_cost
            )
            again = _adopt(search, trial, centre, found, best.priced.cost, cut_short=not trial.proven)
    return again


def _adopt(
    search: Search, trial: Search, centre: _Centre, found: Candidate, on_tables: float, cut_short: bool = False
) -> bool:
    """Offer a truly priced profile that cost so much on the trial's tables, take their bound, and centre on the best.

    True if it is the best so far, and the tables missed its cost by enough to measure them again.
    """
    priced, before = found.priced, search.incumbent.best
    search.incumbent.offer(found)
    best = search.incumbent.best
    assert best is not None
    centre.move_to(best.model, best.x, best.priced.swept)

    # The bound is that of the latest tables alone. Where they overstate the solid here, they may by more nearby.
    allowance = max(
        overstated(trial.project, priced.offset, centre.prices),
        2 * (on_tables - priced.cost) if priced.balanced else 0,
        min(search.gap, USUAL_GAP) * LEAST_ALLOWANCE * abs(on_tables),
    )
    missed = max(priced.cost - on_tables, 0) + allowance
    tolerated = max((1 - TABLES_GAP) * search.gap * priced.cost, ZERO_COST)
    agree = priced.balanced and missed <= tolerated
    if trial.lower_bound is not None:
        # Tables that are off here may be off by more at a profile nearby.
        allowance += 0 if agree or not priced.balanced else missed
        bound, earlier = max(trial.lower_bound - allowance, min(trial.lower_bound, 0)), search.lower_bound
        # A search that was cut short refutes no earlier bound, unless it found a profile that is cheaper still.
        if cut_short and earlier is not None and earlier <= best.priced.cost:
            bound = max(bound, earlier)
        search.incumbent.lower_bound = bound
        if search.incumbent.bound_is_false and not trial.incumbent.bound_is_false:
            search.incumbent.lower_bound = None
    closer = np.clip(tolerated / max(missed, NOT_ZERO), *STEP_SHRINKS_TO)
    centre.step = max(centre.step * float(closer), LEAST_STEP_METRES)
    worse = best is before and best.priced.balanced and priced.cost > best.priced.cost * (1 + search.gap)
    gained = before is None or not before.priced.balanced or priced.cost < before.priced.cost - tolerated / 2
    stalled, centre.missed = not gained and missed > STALLED * centre.missed, missed
    return not (agree or worse or stalled)
