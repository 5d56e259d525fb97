"""Dropping curves and sliding the rest, in turns, for as long as the true cost stays within the budget."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from gradeline.core.base.tolerances import SAME_COST, ZERO_COST
from gradeline.core.profile.spline import place_knots
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.progress import Progress
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.knots.layouts import mixed, segment_lengths, short_ends
from gradeline.formulations.vertical.tidy.edits import affordable, flattest, ranked_edits
from gradeline.formulations.vertical.tidy.layout import Layout, shortest_curves
from gradeline.formulations.vertical.tidy.steps import Trial, fewer_curves, made_true, slid, try_layout

Measure = Callable[[Candidate, int], Search]
"""Gives a search whose tables are true near a profile. The number says how often they have missed, to get finer."""

SLIDES = 3
SLIDING_GAINS = 0.6
"""Sliding seldom saves more than this share of the allowance, so a layout that is farther over it is given up."""
ATTEMPTS = 3
"""How many of the best edits may fail before the search ends."""
EDITED_STATIONS = 700
"""A round of edits takes some twenty solves. A project gets one round, and more until they cover this many stations."""
FIRST_SHARES, LAST_SHARES = (0.5, 0.15), (1.5, 0.6)
"""Of the budget that is left, for L1, in the order tried. The curves that stay win back much of what it spends."""
MEASUREMENTS, TABLES_DOUBT = 3, 0.15
"""How often a layout's solid may be measured, and the share of the allowance that it may gain by that."""


def tidy(search: Search, percent: float, optimum: float, measure: Measure | None = None) -> None:
    """Replace the search's best profile by a simpler one that costs at most `percent` more than `optimum`."""
    tidying = _Tidying(search, optimum, optimum * percent / 100 + ZERO_COST, measure)
    try:
        tidying.run()
    finally:
        tidying.adopt()


class _Tidying:
    """Layouts are compared on tables. Only one that is to be kept is priced truly."""

    def __init__(self, search: Search, optimum: float, allowance: float, measure: Measure | None) -> None:
        self.search, self.allowance, self.budget, self.measure = search, allowance, optimum + allowance, measure
        self.doubt = TABLES_DOUBT * allowance if measure else 0.0
        self.kept: tuple[Layout, Candidate] | None = None
        self.rounds = max(EDITED_STATIONS // len(search.project.sections), 1)
        self.vain_slides = 0

    @property
    def cost(self) -> float:
        return self.kept[1].priced.cost if self.kept else inf

    @property
    def limit(self) -> float:
        """Where the least lengths alone cost more than the budget, later steps may cost no more than they do."""
        return max(self.budget, self.cost)

    def run(self) -> None:
        if (trial := self._first()) is None:
            return
        # L1 drops many curves at once, but spends less wisely than single edits. So it goes first, and takes the rest.
        trial = self._thinned(trial, FIRST_SHARES) or trial
        for _ in range(self.rounds):
            if not trial.layout.curves or self.search.time_left <= 0 or not (simpler := self._edited(trial)):
                break
            trial = simpler
        self._thinned(trial, LAST_SHARES)

    def _thinned(self, trial: Trial, shares: tuple[float, ...]) -> Trial | None:
        for share in shares:
            if self.search.time_left <= 0 or not trial.layout.curves:
                break
            layout = fewer_curves(trial, share * (self.limit - self.cost) + SAME_COST * self.limit)
            if layout.curves >= trial.layout.curves:
                break
            if simpler := self._within_budget(trial, layout):
                return simpler
        return None

    def _first(self) -> Trial | None:
        search, best = self.search, self.search.incumbent.best
        assert best is not None
        tables = self.measure(best, 0) if self.measure else search
        if (trial := try_layout(tables.trial(start=best.priced.offset), _first_layout(search, best))) is None:
            return None
        return self._confirmed(self._after_sliding(trial) if trial.cost > self.budget else trial)

    def _edited(self, trial: Trial) -> Trial | None:
        edits, attempts = ranked_edits(trial), min(ATTEMPTS, self.rounds)
        for skipped in range(min(attempts, len(edits.curve))):
            if skipped and self.cost + edits.damage[skipped] > self.limit + self.allowance:
                break
            chosen = affordable(edits[np.arange(skipped, len(edits.curve))], self.limit - self.cost)
            while len(chosen.curve):
                if simpler := self._within_budget(trial, chosen.on(trial.layout)):
                    return simpler
                chosen = chosen[np.arange(len(chosen.curve) // 2)]
        flat = flattest(trial, attempts - 1)
        singly = (
            self._within_budget(trial, flat[np.array([rank])].on(trial.layout)) for rank in range(len(flat.curve))
        )
        return next(filter(None, singly), None)

    def _within_budget(self, before: Trial, layout: Layout) -> Trial | None:
        if layout.curves >= before.layout.curves or self.search.time_left <= 0:
            return None
        trial = try_layout(before.search, layout, before.hull_misses)
        if trial is None or trial.cost > self.limit + SLIDING_GAINS * self.allowance:
            return None
        trial = self._after_sliding(trial)
        return self._confirmed(trial) if trial.cost <= self.limit + self.doubt else None

    def _after_sliding(self, trial: Trial) -> Trial:
        for slide in range(SLIDES):
            if self.search.time_left <= 0 or not len(trial.layout.joints) or self.vain_slides > self.rounds:
                break
            layout = slid(trial)
            is_same = np.array_equal(layout.first, trial.layout.first)
            other = None if is_same else try_layout(trial.search, layout, trial.hull_misses)
            if other is None or other.cost >= trial.cost:
                self.vain_slides += slide == 0
                break
            trial, self.vain_slides = other, 0
        return trial

    def _confirmed(self, trial: Trial) -> Trial | None:
        """Keep it if its true cost is within the limit. Returns the layout on tables that are true near it."""
        search, trial = self.search, made_true(trial)
        for missed in range(MEASUREMENTS):
            found = search.candidate(trial.hull.model, trial.hull.elastic, trial.solution)
            cost, balanced = found.priced.cost, found.priced.balanced
            if balanced and cost <= self.limit:
                self.kept = trial.layout, found
                search.progress(Progress(f"Tidying, {trial.layout.curves} curves", cost))
                is_off = abs(trial.cost - cost) > self.doubt / 2
                return (is_off and self._measured_again(trial, found, 0)) or trial
            is_hopeless = balanced and cost > self.limit + self.doubt * (missed == 0)
            if is_hopeless or not (again := self._measured_again(trial, found, missed + 1)):
                break
            trial = made_true(again)
        return None

    def _measured_again(self, trial: Trial, found: Candidate, missed: int) -> Trial | None:
        if self.measure is None or self.search.time_left <= 0:
            return None
        return try_layout(self.measure(found, missed).trial(start=trial.offset), trial.layout, trial.hull_misses)

    def adopt(self) -> None:
        search, untidied = self.search, self.search.cost
        assert untidied is not None
        lengths_asked = search.project.settings.tidy.min_curve_length is not None
        is_over = self.cost > max(self.budget, untidied) * (1 + SAME_COST)
        if self.kept is None or (is_over and not lengths_asked):
            none_found = "no simpler one was found that keeps the rules and the budget"
            cause = "time ran out" if search.time_left <= 0 else none_found
            search.warnings.append(f"The profile was not tidied: {cause}.")
            return
        if is_over:
            more = self.cost / untidied - 1
            search.warnings.append(
                f"With curves of tidy.min_curve_length, the cheapest profile found costs {more:.1%} "
                "more than the untidied one, which is over the budget."
            )
        layout, found = self.kept
        priced = search.pricer.price(layout.true_tangents(list(found.priced.profiles)))
        best = replace(found, priced=priced, duals=None, model_cost=search.incumbent.model_cost)
        search.incumbent = replace(search.incumbent, found=best, lower_bound=None, untidied_cost=untidied)


def _first_layout(search: Search, best: Candidate) -> Layout:
    """The knots of the best profile, on each road whose curves may be as short as its segments."""
    project = search.project
    curve, segment = shortest_curves(project), segment_lengths(project)
    knots = mixed(curve > segment, place_knots(project.sections, np.maximum(curve, segment)), best.model.knots)
    layout, tangents = Layout.all_curves(project, knots), short_ends(project, knots)
    return replace(layout, straight=np.isin(layout.first, project.sections.nearest(tangents.road, tangents.start)))
