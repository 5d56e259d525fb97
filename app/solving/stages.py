"""The stages of one optimisation, in order."""

from collections.abc import Sequence
from functools import partial

from gradeline.core.extension.formulation import Formulation
from gradeline.core.profile.profile import Profile
from gradeline.core.search.search import Search
from gradeline.core.search.start import offer_start
from gradeline.formulations.vertical.knots.layouts import free_roads
from gradeline.solving.free_knots import with_free_knots
from gradeline.solving.tidying import gap_before_tidying, tidy_the_best
from gradeline.solving.wiring import algorithm_of

SHARE_BEFORE_TIDYING = 0.4
"""The part of the time limit that the search gets, when tidying is to follow."""


def optimise(search: Search, formulation: Formulation, percent: float | None, start: Sequence[Profile] | None) -> None:
    run = algorithm_of(formulation)
    if free_roads(search.project).any():
        run = partial(with_free_knots, run, start)
    elif start is not None:
        offer_start(search, start)
    if percent is None:
        run(search)
        return
    whole, gap = search.clock, search.gap
    search.clock, search.incumbent.gap = whole.share(SHARE_BEFORE_TIDYING), gap_before_tidying(gap, percent)
    try:
        run(search)
        search.clock = whole
        if search.cost is None and not (search.infeasible or search.model_solved):
            run(search)
    finally:
        search.clock, search.incumbent.gap = whole, gap
    if search.cost is not None:
        tidy_the_best(search, percent)
