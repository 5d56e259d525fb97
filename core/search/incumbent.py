"""The best profile so far, and the best bound."""

from collections.abc import Callable
from dataclasses import dataclass

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import ROUGH_ACCURACY, SAME_COST, ZERO_COST
from gradeline.core.earthwork.pricing import Priced
from gradeline.core.modelling.model import Model

FALSE_BOUND_SHARE = 2e-4
"""A profile keeps its rows only to a solver's tolerance, and may cost this share less than a true bound."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A profile that keeps the design rules, priced truly, with the solve that it came from."""

    priced: Priced
    model: Model
    x: Floats
    duals: Floats | None
    model_cost: float | None


@dataclass
class Incumbent:
    """The best profile of a search so far, and its best bound."""

    gap: float
    """The share of the cost within which the bound proves a profile optimal."""
    found: Candidate | None = None
    """The best so far, leaving out a start that is still waiting."""
    lower_bound: float | None = None
    any_knots_bound: float | None = None
    """A bound that holds wherever the knots stand."""
    untidied_cost: float | None = None
    """For a tidied profile, the cost of the one that it was made from."""
    waiting: Callable[[], Candidate | None] | None = None
    """Prices a start. That waits until the best is asked for, since a solve that meets its bound makes it needless."""
    start: Candidate | None = None
    """The start, once it has been priced."""

    @property
    def best(self) -> Candidate | None:
        if price_start := self.waiting:
            self.waiting = None
            self.start = price_start()
            if self.start:
                self.offer(self.start)
        return self.found

    @best.setter
    def best(self, candidate: Candidate | None) -> None:
        self.found, self.waiting = candidate, None

    def offer(self, candidate: Candidate) -> None:
        """Keep it if it strands less earth than the best, or as little and costs less."""
        if self._meets_bound(candidate.priced):
            self.waiting = None
        new, old = candidate.priced, self.best and self.best.priced
        # On a tie with a profile that was given as a start, the one from a solve has more to tell.
        leeway = 1 + SAME_COST * (self.best is not None and self.best.model_cost is None)
        if not old or (new.unplaced, new.cost) < (old.unplaced, old.cost * leeway):
            self.best = candidate

    def _meets_bound(self, priced: Priced) -> bool:
        bound = self.lower_bound
        return bound is not None and priced.balanced and abs(priced.cost - bound) <= ROUGH_ACCURACY * priced.cost

    def raise_bound(self, bound: float | None) -> None:
        if bound is not None:
            self.lower_bound = bound if self.lower_bound is None else max(self.lower_bound, bound)

    @property
    def cost(self) -> float | None:
        return self.best.priced.cost if self.best and self.best.priced.balanced else None

    @property
    def model_cost(self) -> float | None:
        """The best profile's objective. That of a relaxed model is raised to what has been proven since."""
        if self.best is None or self.best.model_cost is None:
            return None
        if self.lower_bound is None or self.bound_is_false:
            return self.best.model_cost
        proven = self.lower_bound if self.cost is None else min(self.lower_bound, self.cost)
        return max(self.best.model_cost, proven)

    @property
    def proven(self) -> bool:
        return is_within_gap(self.cost, self.lower_bound, self.gap)

    @property
    def bound_is_false(self) -> bool:
        """Whether a profile in hand costs less than the bound, by more than rounding."""
        return is_false_bound(self.cost, self.lower_bound)


def is_false_bound(cost: float | None, bound: float | None) -> bool:
    return cost is not None and bound is not None and bound - cost > FALSE_BOUND_SHARE * abs(cost) + 10 * ZERO_COST


def is_within_gap(cost: float | None, bound: float | None, gap: float) -> bool:
    if cost is None or bound is None or is_false_bound(cost, bound):
        return False
    return cost - bound <= max(gap * cost, ZERO_COST)
