"""The optimum with a knot at every station, which bounds the cost on every layout."""

from dataclasses import replace

from gradeline.core.search.search import Search
from gradeline.formulations.exact.hull import Hull, hull_sets
from gradeline.formulations.exact.relaxation import Relaxation
from gradeline.formulations.knots.layouts import on_every_station
from gradeline.solving.solid import settle

SHARE_FOR_THE_BOUND = 0.4
"""Of the time that is left."""
BOUND_GAP = 0.01
"""How closely the solid is measured for this bound, which mostly lies several times as far below the cost."""


def on_the_hull(search: Search, gap: float) -> Search:
    """Side work for any formulation: the same rules on the hull, with a solver that gives duals."""
    return replace(search.trial(gap, sets=hull_sets(search)), solver=search.solver.automatic(), bounds_true_cost=True)


def loosest_search(search: Search) -> Search:
    loosest = on_the_hull(search, BOUND_GAP)
    loosest.builder, loosest.clock = on_every_station(loosest.builder), search.clock.share(SHARE_FOR_THE_BOUND)
    return loosest


def any_knots_bound(search: Search) -> float | None:
    """None if the time runs out first."""
    search.report("Bounding the cost for any knots")
    loosest = loosest_search(search)
    if search.project.is_solid.any():
        settle(loosest)
    else:
        Relaxation(Hull(loosest)).solve(search.gap)
    return loosest.lower_bound
