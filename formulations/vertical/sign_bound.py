"""A bound over all signs of the grade: the hull with their binaries, stretch by stretch and then all at once."""

from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import ROUGH_ACCURACY
from gradeline.core.modelling.choice import Choice
from gradeline.core.search.incumbent import Candidate
from gradeline.formulations.vertical.exact.branching import branch
from gradeline.formulations.vertical.exact.decomposition import Excess, divide, joined
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.outcome import Outcome
from gradeline.formulations.vertical.relaxation import Relaxation

FIRST_STRETCH = 8
"""Knots in the first stretches that get binaries. Each later round doubles them."""
WORTH_A_ROUND = 0.2
"""A round that closes less than this share of the gap is the last."""
VERY_FEW_POINTS, FEW_POINTS, LITTLE_ADDED = 8, 25, 0.1
"""Branching is likely to close the gap with very few points at the limit, or with few that add little to the cost."""


@dataclass(frozen=True, eq=False)
class Proof:
    bound: float | None
    """On the tables. It is infinite if no signs leave a solution."""
    signs: Ints | None = None
    """Those of a cheaper profile, if one turned up."""


def is_promising(outcome: Outcome) -> bool:
    rule = Choice.of(outcome.best.model) if outcome.best else None
    assert outcome.best is not None and rule is not None
    most = FEW_POINTS if outcome.is_within(LITTLE_ADDED) else VERY_FEW_POINTS
    return int(rule.at_the_limit(outcome.best.x).sum()) <= most


def prove(relaxed: Relaxation, best: Candidate | None, wanted_gap: float) -> Proof:
    """The relaxed model has the binaries. It branches until its clock runs out, or the gap is stuck."""
    hull, root, search, exact = relaxed.hull, relaxed.solution, relaxed.hull.search, relaxed.hull.strict
    search.incumbent.gap = wanted_gap
    start = None if best is None else _with_binaries(hull, best)
    ceiling = np.inf if start is None else exact.objective(start)

    def gap() -> float:
        return max(ceiling - (search.lower_bound or 0) - 0.9 * search.gap * (search.lower_bound or 0), 0)

    if root.x is None or not gap():
        return Proof(relaxed.bound)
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
        return Proof(np.inf if found.infeasible and start is None else search.lower_bound)
    return Proof(search.lower_bound, Choice.chosen_at(hull.model, found.x))


def _with_binaries(hull: Hull, best: Candidate) -> Floats | None:
    """The point of a hull with held signs, as one of this hull. None for that of any other model."""
    choice = Choice.of(hull.model)
    assert choice is not None
    x = np.insert(best.x, hull.model.columns("up")[0], choice.binaries(choice.senses(best.x)))
    return x if hull.strict.violation(x) <= ROUGH_ACCURACY else None
