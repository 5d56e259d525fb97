"""A bound over all senses: the hull with the choice open, and then its binaries, stretch by stretch and all at once."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import ROUGH_ACCURACY
from gradeline.core.modelling.choice import Choice
from gradeline.core.search.clock import Clock
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.branching import branch
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.exact.relaxation import Relaxation
from gradeline.formulations.vertical.exact.stretches import Excess, divide, joined

FIRST_STRETCH = 8
"""Knots in the first stretches that get binaries. Each later round doubles them."""
WORTH_A_ROUND = 0.2
"""A round that closes less than this share of the gap is the last."""


@dataclass(frozen=True, eq=False)
class Proof:
    bound: float | None
    """On the search's tables."""
    senses: Ints | None = None
    """Those of a cheaper profile, if one turned up."""
    infeasible: bool = False


def prove(search: Search, best: Candidate | None, branching: Clock | None) -> Proof:
    """The search's model has the binaries. It branches until its clock `branching` runs out, or the gap is stuck."""
    hull = Hull(search)
    exact = hull.strict
    hull.strict = replace(exact, integer=exact.integer & False)
    root = Relaxation(hull).solve(search.gap / 10)
    hull.strict = exact
    start = None if best is None else _with_binaries(hull, best)
    ceiling = np.inf if start is None else exact.objective(start)

    def gap() -> float:
        return max(ceiling - (search.lower_bound or 0) - 0.9 * search.gap * (search.lower_bound or 0), 0)

    if root.x is None or branching is None or not gap():
        return Proof(search.lower_bound, infeasible=root.status == "infeasible")
    search.clock = branching
    excess = None if root.duals is None else Excess(hull, root)
    size = FIRST_STRETCH * len(hull.weight) / len(hull.model.knots)
    stretch = divide(hull, size)
    while excess and start is not None and len(hull.weight) > 3 * size:
        before = gap()
        excess.prove(stretch, start, search.time_left)
        if search.time_left <= 0 or not 0 < gap() < (1 - WORTH_A_ROUND) * before:
            return Proof(search.lower_bound)
        size *= 2
        stretch = joined(hull, stretch, size, excess.by_section(start))

    search.report("Branching on where the roads rise and fall")
    if excess:
        exact = excess.without_dear_slabs(exact, hull.weight, np.arange(len(hull.weight)), ceiling - excess.base)
    slack = 0.5 * search.gap * (abs(search.lower_bound or 0) if start is None else ceiling)
    found = branch(hull, exact, hull.weight, excess.kinks if excess else hull.exists, start, search.time_left, slack)
    if found.interrupted:
        raise KeyboardInterrupt
    if np.isfinite(found.bound):
        search.raise_bound(min(found.bound, ceiling))
    if found.x is None or exact.objective(found.x) >= ceiling - slack / 2:
        return Proof(search.lower_bound, infeasible=found.infeasible and start is None)
    return Proof(search.lower_bound, Choice.chosen_at(hull.model, found.x))


def _with_binaries(hull: Hull, best: Candidate) -> Floats | None:
    """The point of a hull with held senses, as one of this hull. None for that of any other model."""
    choice = Choice.of(hull.model)
    assert choice is not None
    x = np.insert(best.x, hull.model.columns("up")[0], choice.binaries(choice.senses(best.x)))
    return x if hull.strict.violation(x) <= ROUGH_ACCURACY else None
