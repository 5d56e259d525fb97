"""Dropping curves and sliding the rest, in turns, for as long as the true cost stays within the budget."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gradeline.formulations.tidy.edits import affordable, flattest, ranked_edits
from gradeline.formulations.tidy.layout import Layout, shortest_curves
from gradeline.formulations.tidy.steps import Trial, fewer_curves, slid, try_layout
from gradeline.plugin import SAME_COST, ZERO_COST, Progress, Search, place_knots

SLIDES = 3
ATTEMPTS = 4
"""How many of the best edits may fail before the search ends."""


def tidy(search: Search, percent: float) -> None:
    """Replace the search's best profile by a simpler one that costs at most `percent` more."""
    assert search.incumbent.best is not None and search.cost is not None
    optimum, project = search.cost, search.project
    budget = optimum * (1 + percent / 100) + ZERO_COST
    segment = np.array([road.design("segment_length") for road in project.road_settings])
    knots = place_knots(project.sections, np.maximum(shortest_curves(project), segment))
    kept = try_layout(search, Layout.all_curves(project, knots))
    try:
        for trial in _simpler(search, kept, budget) if kept else ():
            kept = trial
            search.progress(Progress(f"Tidying, {kept.layout.curves} curves", kept.cost))
    finally:
        _adopt(search, kept, optimum, budget)


def _simpler(search: Search, kept: Trial, budget: float) -> Iterator[Trial]:
    if kept.cost > budget:
        yield (kept := _after_sliding(search, kept))
    budget = max(budget, kept.cost)

    def within_budget(layout: Layout) -> Trial | None:
        trial = try_layout(search, layout) if layout.curves < kept.layout.curves and search.time_left > 0 else None
        return trial if trial and (trial := _after_sliding(search, trial)).cost <= budget else None

    # L1 drops many curves at once, but spends less wisely than single edits.
    for share in (0.5, 0.2, 0.05):
        if trial := within_budget(fewer_curves(kept, share * (budget - kept.cost) + SAME_COST * budget)):
            yield (kept := trial)
            break
    while kept.layout.curves and search.time_left > 0:
        edits, trial = ranked_edits(search, kept), None
        for _ in range(ATTEMPTS):
            if not len(edits.curve):
                break
            chosen = affordable(edits, budget - kept.cost)
            while not (trial := within_budget(chosen.on(kept.layout))) and len(chosen.curve) > 1:
                chosen = chosen[np.arange(len(chosen.curve) // 2)]
            if trial:
                break
            edits = edits[np.arange(1, len(edits.curve))]
        flat = flattest(kept, ATTEMPTS)
        singly = (within_budget(flat[np.array([rank])].on(kept.layout)) for rank in range(len(flat.curve)))
        if not (trial := trial or next(filter(None, singly), None)):
            return
        yield (kept := trial)


def _after_sliding(search: Search, trial: Trial) -> Trial:
    for _ in range(SLIDES):
        if search.time_left <= 0 or not len(trial.layout.joints):
            break
        layout = slid(search, trial)
        other = None if np.array_equal(layout.first, trial.layout.first) else try_layout(search, layout)
        if other is None or other.cost >= trial.cost:
            break
        trial = other
    return trial


def _adopt(search: Search, kept: Trial | None, optimum: float, budget: float) -> None:
    lengths_asked = search.project.settings.tidy.min_curve_length is not None
    if kept is None or (kept.cost > budget * (1 + SAME_COST) and not lengths_asked):
        cause = (
            "time ran out" if search.time_left <= 0 else "no simpler one was found that keeps the rules and the budget"
        )
        search.warnings.append(f"The profile was not tidied: {cause}.")
        return
    if kept.cost > budget * (1 + SAME_COST):
        search.warnings.append(
            f"With curves of tidy.min_curve_length, the cheapest profile found costs {kept.cost / optimum - 1:.1%} "
            "more than the untidied one, which is over the budget."
        )
    priced = search.pricer.price(kept.layout.true_tangents(list(kept.best.priced.profiles)))
    best = replace(kept.best, priced=priced, duals=None, model_cost=search.incumbent.model_cost)
    search.incumbent = replace(search.incumbent, found=best, lower_bound=None, untidied_cost=optimum)
