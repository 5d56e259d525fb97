"""The best profile so far, and the best bound."""

from dataclasses import dataclass

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import SAME_COST, ZERO_COST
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
    best: Candidate | None = None
    lower_bound: float | None = None
    any_knots_bound: float | None = None
    """A bound that holds wherever the knots stand."""
    untidied_cost: float | None = None
    """For a tidied profile, the cost of the one that it was made from."""

    def offer(self, candidate: Candidate) -> None:
        """Keep it if it strands less earth than the best, or as little and costs less."""
        new, old = candidate.priced, self.best and self.best.priced
        # On a tie with a profile that was given as a start, the one from a solve has more to tell.
        leeway = 1 + SAME_COST * (self.best is not None and self.best.model_cost is None)
        if not old or (new.unplaced, new.cost) < (old.unplaced, old.cost * leeway):
            self.best = candidate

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
        cost, bound = self.cost, self.lower_bound
        if cost is None or bound is None or self.bound_is_false:
            return False
        return cost - bound <= max(self.gap * cost, ZERO_COST)

    @property
    def bound_is_false(self) -> bool:
        """Whether a profile in hand costs less than the bound, by more than rounding."""
        cost, bound = self.cost, self.lower_bound
        return cost is not None and bound is not None and bound - cost > FALSE_BOUND_SHARE * abs(cost) + 10 * ZERO_COST
