"""What is known of a project so far: how two such findings merge, and what they come to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from gradeline.core.base.tolerances import SAME_COST, ZERO_COST
from gradeline.core.results.result import Status
from gradeline.core.search.bound import SCOPES, Bound, Scope
from gradeline.core.search.incumbent import Candidate, Incumbent, is_false_bound, is_within_gap
from gradeline.formulations.vertical.layout import free_roads
from gradeline.formulations.vertical.subproblem import Subproblem


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of solving a subproblem."""

    subproblem: Subproblem
    best: Candidate | None = None
    """A profile that keeps every rule, priced truly."""
    bounds: Mapping[Scope, Bound] = field(default_factory=dict)
    """A scope that has no solution has a bound of infinity."""
    model_solved: bool = False
    """Whether the formulation's own optimum was reached."""

    @classmethod
    def of(
        cls, subproblem: Subproblem, best: Candidate | None, bound: float | None, model_solved: bool = False
    ) -> "Outcome":
        scope = subproblem.scope
        bounds = {} if bound is None else {scope: Bound.on(subproblem.project, bound, scope)}
        return cls(subproblem, best, bounds, model_solved)

    @property
    def cost(self) -> float | None:
        return self.best.priced.cost if self.best and self.best.priced.balanced else None

    @property
    def model_cost(self) -> float | None:
        return Incumbent(0.0, self.best, self.bound("these_knots")).model_cost

    def bound(self, scope: Scope) -> float | None:
        """The best for this scope. One for any knots says little of these, so it counts only if they are all."""
        wider = SCOPES[
            SCOPES.index(scope) : None if scope == "any_knots" or self.subproblem.layout.includes_all else -1
        ]
        return max((self.bounds[each].value for each in wider if each in self.bounds), default=None)

    def is_within(self, gap: float, scope: Scope = "these_knots") -> bool:
        return is_within_gap(self.cost, self.bound(scope), gap)

    def has_no_solution(self, scope: Scope = "these_knots") -> bool:
        return any(self.bound(each) == float("inf") for each in (scope, "any_knots"))

    def merged(self, new: "Outcome") -> "Outcome":
        """The better profile, with each bound of both that holds for its subproblem."""
        kept, other = (new, self) if self._gives_way_to(new) else (self, new)
        bounds = dict(kept.bounds)
        for scope, bound in other.bounds.items():
            if kept._shares(other, scope) and (scope not in bounds or bound.value > bounds[scope].value):
                bounds[scope] = bound
        # A profile in hand refutes an estimate above it, and a finding that there is none. A false proof must show.
        for scope, bound in list(bounds.items()):
            if is_false_bound(kept.cost, bound.value) and not (bound.proven and bound.value < float("inf")):
                del bounds[scope]
        solved = kept.model_solved or (other.model_solved and kept._shares(other, "these_knots"))
        return replace(kept, bounds=bounds, model_solved=solved)

    def _gives_way_to(self, other: "Outcome") -> bool:
        if self.best is None or other.best is None:
            return self.best is None
        old, new = self.best.priced, other.best.priced
        # On a tie with a profile that was given as a start, the one from a solve has more to tell.
        leeway = 1 + SAME_COST * (self.best.model_cost is None)
        return (new.unplaced, new.cost) < (old.unplaced, old.cost * leeway + ZERO_COST * (leeway > 1))

    def _shares(self, other: "Outcome", scope: Scope) -> bool:
        """Whether the scope is the same set of profiles for both."""
        one, another = self.subproblem, other.subproblem
        if scope == "these_choices":
            return one.rules is another.rules and one.signs is another.signs and one.options == another.options
        return scope == "any_knots" or one.layout.same_as(another.layout)

    def status(self, gap: float) -> Status:
        # With free knots, a layout that was not tried may have a solution.
        if self.has_no_solution("any_knots" if free_roads(self.subproblem.project).any() else "these_knots"):
            return "infeasible"
        if self.cost is not None:
            return "optimal" if self.is_within(gap) else "feasible"
        # Of a search that was cut short, the earth that its best profile strands says nothing of the project.
        return "unbalanced" if self.best and self.model_solved and not self.has_no_solution() else "no_solution"
