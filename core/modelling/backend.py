"""What a solver interface takes and gives. A backend knows nothing of roads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from threading import Event
from typing import Literal

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import FEASIBLE
from gradeline.core.modelling.problem import Problem


@dataclass(frozen=True, eq=False)
class Options:
    """How long and how closely a backend should solve."""

    time_limit: float = inf
    gap: float = 1e-4
    """The relative gap at which to stop branching."""
    tolerance: float = FEASIBLE
    """The relative gap at which an interior-point method may stop."""
    solver: str | None = None
    """What follows the colon in `cvxpy:SCS`."""
    start: Floats | None = None
    """A feasible point for a problem with integers. A backend may ignore it."""
    cancel: Event | None = None
    """Once it is set, the backend should stop as at its time limit. It may ignore it, and cannot pickle it."""


@dataclass(frozen=True, eq=False)
class Solution:
    """What a backend found."""

    status: Literal["optimal", "limit", "interrupted", "infeasible"]
    x: Floats | None = None
    """None unless it is a feasible point."""
    duals: Floats | None = None
    """For each row, the rise in cost for each unit that its binding side rises. Optional."""
    bound: float | None = None
    """A proven bound on the objective, constant included, where the solver branches."""


@dataclass(frozen=True)
class Backend:
    """`solve(problem, options)` returns a `Solution`, or raises `SolverError` if the solver fails."""

    name: str
    solve: Callable[[Problem, Options], Solution]
    takes: frozenset[str] = frozenset()
    """What it takes beyond linear programmes: "integers", "cones"."""
    summary: str = ""
    has_solvers: bool = False
    """Whether a solver may be named after a colon."""
    load: Callable[[], object] | None = None
    """Imports the solver before the clock starts. Raises `UnsupportedError` if it is not installed."""
    auto_rank: Mapping[str, int] = field(default_factory=dict)
    """Its place, from 1, among those that "auto" tries for "linear", "cones" or "integers", or for a "vertex".

    Those with a place for "long" are tried first on a long linear programme.
    """
    thread_safe: bool = False
    """Whether several solves may run at once in one process."""

    @property
    def only_for_long(self) -> bool:
        """Whether it is a specialist that "auto" tries first, and that others stand behind."""
        return set(self.auto_rank) == {"long"}
