"""What a search for plans is, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.solving import Solver
from gradeline.core.plan.plan import Plan
from gradeline.core.project.project import Project
from gradeline.core.search.clock import Clock

CUT_SHORT = "The time limit cut the search short. More time may give a cheaper plan."


class Offer(Protocol):
    def __call__(self, plans: Mapping[str, Plan], fee: float = 0.0) -> float | None:
        """Checks new plans by road, and solves the project on them. Gives the true cost, or None if they have none.

        `fee` counts against them among the offers, so that a search can prefer simple plans. It is no part of the cost.
        """


@dataclass
class PlanSearch:
    """One run of `align`. The cheapest plans that are offered, and that keep every rule, become its result."""

    project: Project
    clock: Clock
    seed: int
    jobs: int
    """How many processes it may keep busy."""
    solver: Solver
    offer: Offer
    report: Callable[[str], None]
    """Tells the user the stage."""
    cost: float | None = None
    """Of the best plans so far, which may be those as given."""
    pricing_seconds: float = 0.0
    """How long the last offer took, so that a search can leave time for its final one."""
    warnings: list[str] = field(default_factory=list)
    rules: tuple[ConstraintSet, ...] = ()
    """The registered constraint sets of the stage "design", which every plan's profile must keep."""


@dataclass(frozen=True)
class Aligner:
    """A way to search for plans. `search` offers what it finds, and returns by the time that its clock runs out."""

    name: str
    search: Callable[[PlanSearch], None]
    summary: str = ""
    load: Callable[[], object] | None = None
    """Imports what it needs before the clock starts. Raises `UnsupportedError` if that is not installed."""
