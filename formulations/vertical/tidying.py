"""Few curves within a budget. Each curve has a price, which is searched until the beam's layout meets the budget."""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import SAME_COST, ZERO_COST
from gradeline.core.project.project import Project
from gradeline.core.search.bound import SCOPES
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.beam.guide import Guide
from gradeline.formulations.vertical.beam.search import Proposal, best_layout
from gradeline.formulations.vertical.beam.segments import curves_and_tangents
from gradeline.formulations.vertical.layout import segment_lengths
from gradeline.formulations.vertical.outcome import Outcome
from gradeline.formulations.vertical.proposals import FIRMER, guide_of, on_proposal, strained
from gradeline.formulations.vertical.relaxation import Relaxation
from gradeline.formulations.vertical.solid import FIRST_STEP_METRES, earth_prices, measured

DEAREST_CURVE = 8
"""A curve is dropped only if that costs no more than this many times its even share of the allowance; or on a
short road, of the room between the relaxed optimum and the budget."""
CHEAPEST_CURVE = 1e-3
"""The least price, as a share of the first that is tried."""
MOST_LAYOUTS, MOST_MEASUREMENTS = 6, 3
"""Layouts that get a linear programme, and times that the solid of each is measured."""
FEW_CURVES = 16
"""With no more than these, each takes a large part of the allowance, and the search goes on until that is spent."""
MOST_PRICES, PARTS = 5, 4
"""Prices that are tried for a layout, and parts of a short road on which a higher one is then tried alone."""
WELL_SPENT, AIM = 0.7, 0.9
"""The search for a price ends once it spends the first share of the room in the budget, and aims at the second."""
STRAY_SHARE = 0.5
"""About how much of the allowance a layout spends at the first price."""
SURPRISE = 0.5
"""A layout that costs this share of the allowance more than was expected strains a rule."""


@dataclass(frozen=True, eq=False)
class Tidied:
    relaxed: Relaxation
    found: Candidate

    @property
    def curves(self) -> int:
        return self.relaxed.subproblem.layout.curves

    def in_place_of(self, untidied: Outcome) -> Outcome:
        """Of that outcome's bounds, only the one for any knots still holds."""
        problem, priced = self.relaxed.subproblem, self.found.priced
        priced = replace(priced, profiles=problem.layout.with_true_tangents(priced.profiles))
        best = replace(self.found, priced=priced, model_cost=untidied.model_cost)
        bound = untidied.bounds.get("any_knots")
        bounds = {scope: replace(bound, scope=scope) for scope in SCOPES[1:]} if bound else {}
        return Outcome(problem, best, bounds, untidied.model_solved)


def shortest_curves(project: Project) -> Floats:
    """By road."""
    given = project.settings.tidy.min_curve_length
    return segment_lengths(project) if given is None else np.full(len(project.roads), given)


class Tidying:
    """`root` has a knot at every station, and `untidied` is the layout whose true `cost` sets the budget.

    `bias` is how much more a layout costs than the beam search expects, as far as that is known.
    """

    def __init__(
        self, root: Relaxation, search: Search, untidied: Relaxation, cost: float, allowance: float, bias: float
    ) -> None:
        curves = untidied.subproblem.layout.curves
        self._overstated = max(untidied.cost - cost, 0) if untidied.is_solved else 0.0
        self.root, self.search, self.project = root, search, root.subproblem.project
        self.allowance, self.budget, self.curves = allowance, cost + allowance + ZERO_COST, curves
        per_curve = DEAREST_CURVE / max(curves, 1)
        self._price = per_curve * max(allowance, SAME_COST * abs(cost), ZERO_COST)
        self.cheapest = CHEAPEST_CURVE * self._price
        self.is_short = curves <= FEW_CURVES
        self.dearest = max(per_curve * (self.budget - root.cost) * self.is_short, self._price)
        self._bias, self._firmness = bias - self._overstated, np.ones(len(self.project.sections))
        self.best: Tidied | None = None
        """The one with the fewest curves within the budget, or else the cheapest."""

    @property
    def is_within_budget(self) -> bool:
        return self.best is not None and self.best.found.priced.cost <= self.budget

    @property
    def kept(self) -> Tidied | None:
        """A least length of curves that the user gave is kept whatever it costs."""
        return self.best if self.is_within_budget or self.project.settings.tidy.min_curve_length is not None else None

    def run(self) -> None:
        solved: list[Relaxation] = []
        for _ in range(0 if self.root.solution.duals is None else MOST_LAYOUTS):
            proposal = self._affordable(solved)
            if proposal is None or (self.is_within_budget and self.best and proposal.layout.curves >= self.best.curves):
                break
            self.search.report(f"Tidying, {proposal.layout.curves} curves")
            relaxed = on_proposal(self.root.subproblem, proposal, self.search).with_true_volumes()
            is_cheapest, expected = self._price <= self.cheapest, self.root.cost + proposal.excess
            cost = relaxed.cost - self._overstated
            cost = self._confirmed(relaxed) if cost <= self.budget or is_cheapest else cost
            if self.search.time_left <= 0 or self._is_done(cost) or (is_cheapest and self.budget < cost < np.inf):
                break
            if is_strained := cost > expected + self._bias + SURPRISE * self.allowance:
                self._firmness = np.where(strained(relaxed, self.search), FIRMER, 1) * self._firmness
            solved = [relaxed] if relaxed.is_solved else solved
            # A second surprise is no longer put down to one place.
            if not is_strained or self._firmness.max() > FIRMER:
                self._bias = min(cost - expected, self._bias + self.allowance)

    def _is_done(self, cost: float) -> bool:
        """Whether a layout of this cost is within the budget, and leaves too little to drop more curves."""
        is_spent = self.budget - cost <= (1 - WELL_SPENT) * self.allowance or self._price >= WELL_SPENT * self.dearest
        return cost <= self.budget and (is_spent or not self.is_short)

    def _affordable(self, solved: list[Relaxation]) -> Proposal | None:
        """At about the highest price whose layout is expected to meet the budget, or else at the lowest."""
        guide, room = guide_of(self.root, solved), self.budget - self._bias - self.root.cost
        best, low, high = None, 0.0, np.inf
        for attempt in range(1, MOST_PRICES + 1):
            if (proposal := self._proposal(guide)) is None:
                break
            spare = (room - proposal.excess) / (self.allowance + ZERO_COST)
            if spare >= 0:
                best, low = proposal, self._price
                if spare <= 1 - WELL_SPENT or low >= WELL_SPENT * self.dearest:
                    return best
            elif self._price <= self.cheapest:
                return proposal
            else:
                high = self._price
            if best is None:
                # What a layout spends grows about as its price does.
                aimed = self._price * AIM / (1 - spare)
                self._price = self.cheapest if attempt == MOST_PRICES - 1 else max(aimed, self.cheapest)
            else:
                self._price = min(sqrt(low * high), self.dearest)
        self._price = low or self._price
        if best is None or not self.is_short:
            return best
        # No one price may give the layouts between the last that met the budget and the first that did not.
        part = np.arange(len(self._firmness)) * PARTS // len(self._firmness)
        others = (
            self._proposal(guide, np.where(part == each, 2 * high / low, 1)) for each in range(PARTS * (high < np.inf))
        )
        affordable = [other for other in others if other and other.excess <= room]
        return min([best, *affordable], key=lambda other: (other.layout.curves, other.excess))

    def _proposal(self, guide: Guide, factor: Floats | float = 1.0) -> Proposal | None:
        """At the present price, times a factor by section. Near a rule that was strained, curves are cheaper."""
        project, price = self.project, self._price * factor / self._firmness
        shortest, tangent = shortest_curves(project), project.settings.tidy.min_tangent_length

        def segments(road: int) -> Any:
            here = project.sections_of(road)
            return curves_and_tangents(project.sections.station[here], shortest[road], tangent, price[here])

        stray = guide.stray_for(min(STRAY_SHARE * self._price * self.curves / DEAREST_CURVE, self.allowance))
        return best_layout(guide, segments, self.search.clock, stray, self._firmness)

    def _confirmed(self, relaxed: Relaxation) -> float:
        """Price it truly, and solve again on its own solid while that may bring it within the budget."""
        cost = np.inf
        for measurement in range(1, MOST_MEASUREMENTS + 1):
            if not relaxed.is_solved:
                break
            priced = (found := relaxed.priced(self.search)).priced
            if priced.balanced:
                cost = priced.cost
                if self.best is None or cost <= max(self.best.found.priced.cost, self.budget):
                    self.best = Tidied(relaxed, found)
            is_hopeless = priced.balanced and (measurement > 1 or cost > self.budget + self.allowance)
            is_last = measurement == MOST_MEASUREMENTS or self.search.time_left <= 0
            if (priced.balanced and cost <= self.budget) or is_hopeless or is_last or not relaxed.subproblem.tables:
                break
            step = FIRST_STEP_METRES / measurement**2
            problem = measured(
                relaxed.subproblem, self.search, priced.profiles, earth_prices(relaxed), step, priced.swept
            )
            relaxed = Relaxation.of(problem, self.search, relaxed.hull.search.gap).with_true_volumes(from_root=False)
        return cost
