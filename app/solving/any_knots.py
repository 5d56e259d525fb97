"""The optimum with a knot at every station, which bounds the cost on every layout."""

from dataclasses import replace

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import ZERO_COST
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.hull import Hull, hull_sets
from gradeline.formulations.vertical.exact.relaxation import Relaxation
from gradeline.formulations.vertical.knots.layouts import on_every_station
from gradeline.solving.solid import settle

SHARE_FOR_THE_BOUND = 0.4
"""Of the time that is left."""
SOLID_GAP = 0.02
"""How closely the solid is measured for this bound, which mostly lies several times as far below the cost."""


def on_the_hull(search: Search, gap: float) -> Search:
    """Side work for any formulation: the same rules on the hull, with a solver that gives duals."""
    return replace(search.trial(gap, sets=hull_sets(search)), solver=search.solver.automatic(), bounds_true_cost=True)


def bound_any_knots(search: Search) -> tuple[Hull, Floats, Floats] | None:
    """Give the search its bound for any knots, or find it infeasible. Returns the hull, its optimum and the duals."""
    search.report("Bounding the cost for any knots")
    loosest = on_the_hull(search, SOLID_GAP)
    loosest.builder, loosest.clock = on_every_station(loosest.builder), search.clock.share(SHARE_FOR_THE_BOUND)
    hull = x = duals = None
    if search.project.is_solid.any():
        settle(loosest)
        if best := loosest.incumbent.best:
            hull, x, duals = Hull(loosest.trial(project=best.model.project)), best.x, best.duals
    else:
        root = Relaxation(hull := Hull(loosest)).solve(search.gap)
        if root.status == "interrupted":
            raise KeyboardInterrupt
        loosest.infeasible, x, duals = root.status == "infeasible", root.x, root.duals
    bound = loosest.lower_bound
    search.incumbent.any_knots_bound = 0.0 if bound is not None and abs(bound) <= ZERO_COST else bound
    search.infeasible = loosest.infeasible and search.cost is None
    return None if hull is None or x is None or duals is None else (hull, x, duals)
