"""The stages of one optimisation, in order."""

from collections.abc import Sequence
from functools import partial

from gradeline.core.extension.formulation import Formulation
from gradeline.core.profile.profile import Profile
from gradeline.core.search.search import Search
from gradeline.core.search.start import offer_start
from gradeline.formulations.knots.layouts import free_roads
from gradeline.formulations.tidy.search import tidy
from gradeline.solving.any_knots import any_knots_bound
from gradeline.solving.free_knots import with_free_knots
from gradeline.solving.wiring import algorithm_of

SHARE_BEFORE_TIDYING = 0.4
"""The part of the time limit that the search gets, when tidying is to follow."""


def optimise(search: Search, formulation: Formulation, percent: float | None, start: Sequence[Profile] | None) -> None:
    run = algorithm_of(formulation)
    if is_free := free_roads(search.project).any():
        run = partial(with_free_knots, run, start)
    elif start is not None:
        offer_start(search, start)
    if percent is None:
        run(search)
        return
    whole, search.clock = search.clock, search.clock.share(SHARE_BEFORE_TIDYING)
    run(search)
    search.clock = whole
    if search.cost is None and not (search.infeasible or search.model_solved):
        run(search)
    if search.cost is not None:
        if not is_free or search.incumbent.any_knots_bound is None:
            search.incumbent.any_knots_bound = any_knots_bound(search)
        tidy(search, percent)
