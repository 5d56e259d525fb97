"""What a search says of itself while it runs."""

from typing import Any, Self


class Progress(str):
    """A line of text, such as "Pricing the profile, best 14,620, bound 14,618", that also carries its parts."""

    stage: str
    cost: float | None
    """The true cost of the best profile so far."""
    bound: float | None
    best: Any
    """During `align` and `route`: the `Result` of the best plan so far, with the warnings on its profile. Or None."""

    def __new__(cls, stage: str, cost: float | None = None, bound: float | None = None, best: Any = None) -> Self:
        figures = [f"{name} {value:,.0f}" for name, value in (("best", cost), ("bound", bound)) if value is not None]
        line = super().__new__(cls, ", ".join([stage, *figures]))
        line.stage, line.cost, line.bound, line.best = stage, cost, bound, best
        return line
