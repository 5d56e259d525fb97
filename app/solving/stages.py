"""The stages of one optimisation, in order."""

from gradeline.core.extension.formulation import Formulation
from gradeline.core.search.search import Search
from gradeline.formulations.tidy.search import tidy
from gradeline.solving.wiring import algorithm_of

SHARE_BEFORE_TIDYING = 0.25
"""The part of the time limit that the search gets, when tidying is to follow."""


def optimise(search: Search, formulation: Formulation, percent: float | None) -> None:
    run = algorithm_of(formulation)
    if percent is None:
        run(search)
        return
    whole, search.clock = search.clock, search.clock.share(SHARE_BEFORE_TIDYING)
    run(search)
    search.clock = whole
    if search.cost is None and not (search.infeasible or search.model_solved):
        run(search)
    if search.cost is not None:
        tidy(search, percent)
