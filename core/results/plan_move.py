"""What a result of `align` knows of the plans that it set out from."""

from dataclasses import dataclass, field

from gradeline.core.plan.plan import Plan


@dataclass(frozen=True, eq=False)
class PlanMove:
    search: str
    """The name of the search that moved the plans."""
    plans: dict[str, Plan] = field(default_factory=dict)
    """By road, as given. Empty where there were none."""
    cost: float | None = None
    """The true cost on those plans. None if they had no profile."""
    costs: dict[str, float] = field(default_factory=dict)

    def verdict(self, cost: float | None) -> str:
        if cost is None and not self.plans:
            return "The search found no network that keeps every rule, though none is proven impossible."
        if cost is None:
            return "The search found no plan in the corridor that keeps every rule, though none is proven impossible."
        found = "This is the cheapest plan that the search found, and it is not proven optimal."
        if not self.cost:
            return found if self.cost == 0 or not self.plans else f"{found} The plan as given had no profile."
        if cost == self.cost:
            return "The search found no plan cheaper than the one given, though that is not proven optimal."
        change = cost / self.cost - 1
        why = ", which breaks the rules for the plan" if change > 0 else ""
        return (
            f"{found} It costs {abs(change):.1%} {'more' if change > 0 else 'less'} than the plan as given, "
            f"at {self.cost:,.0f}{why}."
        )
