"""Free knots: choose a layout on the hull, then run the formulation on it and on any other that might still win."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf

from gradeline.core.modelling.choice import Choice
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stations import Stations
from gradeline.core.search.search import Search
from gradeline.core.search.start import offer_start
from gradeline.formulations.vertical.knots.layouts import (
    free_roads,
    from_far_ends,
    knots_of,
    mixed,
    on_every_station,
    on_knots,
    same_knots,
)
from gradeline.formulations.vertical.knots.search import LayoutSearch, Tried
from gradeline.solving.any_knots import bound_any_knots, on_the_hull

Algorithm = Callable[[Search], None]

SHARE_FOR_CHOOSING, SHARE_BEFORE_RIVALS = 0.6, 0.7
"""Of the time that is left."""
LAYOUT_GAP, ANY_PROFILE_GAP = 0.001, 0.5
TABLES_DOUBT = 0.1
"""A solid's tables may misjudge a layout by this share of what it costs over the profile that they lie round."""


def with_free_knots(algorithm: Algorithm, start: Sequence[Profile] | None, search: Search) -> None:
    """Leaves the search on the best layout, with the bound for those knots and the bound for any."""
    project, given = search.project, search.builder.geometry.knots
    rivals = [given, mixed(free_roads(project), from_far_ends(project), given)]
    if start is not None:
        rivals.insert(0, knots_of(project, start, given))
        started = _on_layout(search, rivals[0], None)
        offer_start(started, start)
        _keep_the_better(search, started)

    tried = _layouts_tried(search, rivals)
    if search.infeasible:
        return
    first = tried[0].knots if tried else rivals[0]
    _run(algorithm, search, first, tried, SHARE_BEFORE_RIVALS if len(tried) > 1 else 1)
    if search.infeasible and _fails_on_any_knots(algorithm, search):
        search.incumbent.any_knots_bound = None
        return
    for other in tried[1:]:
        # A layout that the user could have had without this search must not be cheaper than its result.
        is_rival = search.cost is None or any(same_knots(other.knots, knots) for knots in rivals)
        if is_rival and other.bound < _to_beat(search, tried[0]) and search.time_left > 0:
            _run(algorithm, search, other.knots, tried, SHARE_BEFORE_RIVALS)


def _fails_on_any_knots(algorithm: Algorithm, search: Search) -> bool:
    """The hull can hide earth that has nowhere to go, so it takes the formulation itself to prove this."""
    if Choice.open_in(search.builder.geometry):
        # The senses of min_grade are chosen at the knots, so more knots need not allow more profiles.
        return False
    trial = replace(search.trial(ANY_PROFILE_GAP), builder=on_every_station(search.builder))
    trial.clock = search.clock.share(SHARE_FOR_CHOOSING)
    algorithm(trial)
    return trial.infeasible


def _to_beat(search: Search, best: Tried) -> float:
    """A layout whose bound on the tables is above this would save no more than the gap."""
    cost, floor = search.cost, search.incumbent.any_knots_bound
    if cost is None:
        return inf
    if search.project.is_solid.any():
        cost = max(cost, best.cost + TABLES_DOUBT * (best.cost - (floor or 0)))
    return cost * (1 - search.gap)


def _layouts_tried(search: Search, rivals: list[Stations]) -> list[Tried]:
    """The cheapest first. On the way it finds the bound for any knots, or that none can place the earth."""
    if (loosest := bound_any_knots(search)) is None:
        return []
    search.report("Placing the knots")
    hull, x, duals = loosest
    choosing = on_the_hull(search, LAYOUT_GAP).trial(project=hull.project, start=hull.offset(x), trusts_start=True)
    layouts = LayoutSearch(replace(choosing, clock=search.clock.share(SHARE_FOR_CHOOSING)))
    try:
        for knots in rivals:
            layouts.attempt(knots)
        layouts.improve(hull, x, duals)
    except KeyboardInterrupt:
        _fall_back(search, layouts.tried)
        raise
    return layouts.tried


def _on_layout(search: Search, knots: Stations, tried: Tried | None) -> Search:
    """It goes on from the search's best profile, if that lies on these knots."""
    trial = replace(search.trial(), progress=search.progress)
    if same_knots(knots, search.builder.geometry.knots):
        trial.incumbent.best = search.incumbent.best
    else:
        trial.builder = on_knots(replace(search.builder, start=tried.offset) if tried else search.builder, knots)
    return trial


def _run(algorithm: Algorithm, search: Search, knots: Stations, tried: list[Tried], share: float) -> None:
    trial = _on_layout(search, knots, next((other for other in tried if other.knots is knots), None))
    trial.clock = search.clock.share(share)
    try:
        algorithm(trial)
    except KeyboardInterrupt:
        _keep_the_better(search, trial)
        _fall_back(search, tried)
        raise
    _keep_the_better(search, trial)
    if search.time_left <= 0:
        _fall_back(search, tried)


def _fall_back(search: Search, tried: list[Tried]) -> None:
    """A search that is cut short with no profile gives the one that its best layout was ranked by."""
    if tried and search.incumbent.best is None:
        trial = _on_layout(search, tried[0].knots, None)
        offer_start(trial, tried[0].profiles)
        _keep_the_better(search, trial)


def _keep_the_better(search: Search, trial: Search) -> None:
    """A bound belongs to its knots, so the profile, the bound and the layout are taken together or not at all."""
    old, new = search.incumbent.best, trial.incumbent.best
    is_better = old is None or (new and (new.priced.unplaced, new.priced.cost) < (old.priced.unplaced, old.priced.cost))
    if not is_better and trial.builder is not search.builder:
        return
    trial.incumbent.any_knots_bound = search.incumbent.any_knots_bound
    search.incumbent, search.infeasible, search.model_solved = trial.incumbent, trial.infeasible, trial.model_solved
    search.warnings += [warning for warning in trial.warnings if warning not in search.warnings]
    if new is not None:
        search.builder = trial.builder
