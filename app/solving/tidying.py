"""Tidying a search's best profile, with the solid measured round it."""

from functools import partial

from gradeline.core.earthwork.measuring import EarthPrices, measured_round
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.tidy.search import tidy
from gradeline.solving.any_knots import bound_any_knots

BUDGET_FOR_THE_GAP, WIDEST_GAP = 1 / 3, 0.02
"""The search before tidying may stop with a gap of this share of the budget, since its profile will not be kept."""
BUDGET_FOR_DOUBT = 0.1
"""What that wider gap leaves unproven comes out of the budget, up to this share of it."""
STEP_METRES, FINER = 0.05, 0.15
"""From a profile to the nearest rows of its tables, and the factor for each time that they miss."""


def gap_before_tidying(gap: float, percent: float) -> float:
    return max(gap, min(BUDGET_FOR_THE_GAP * percent / 100, WIDEST_GAP))


def tidy_the_best(search: Search, percent: float) -> None:
    cost, bound = search.cost, search.lower_bound
    assert cost is not None
    least = cost * (1 - BUDGET_FOR_DOUBT * percent / 100)
    optimum = cost if bound is None else min(cost, max(bound, least) / (1 - search.gap))
    if search.incumbent.any_knots_bound is None:
        bound_any_knots(search)
    if search.project.settings.tidy.of == "earthwork":
        costs = search.incumbent.best.priced.costs  # type: ignore[union-attr]
        percent *= 1 - (costs["surfacing"] + costs["structures"]) / (cost or 1)
    tidy(search, percent, optimum, partial(_measured, search) if search.project.is_solid.any() else None)


def _measured(search: Search, found: Candidate, missed: int) -> Search:
    project, priced = search.project, found.priced
    prices = EarthPrices.even(project)
    if found.duals is not None and "flow balance" in found.model.blocks:
        prices = EarthPrices.from_duals(found.model, found.duals)
    step = STEP_METRES * FINER**missed / project.units.metres
    return search.trial(
        project=measured_round(project, priced.profiles, priced.swept, prices, step, search.pricer.quantities)
    )
