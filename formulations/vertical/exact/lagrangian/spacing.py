"""Where the levels stand: close round the given profile at first, and then wherever the bound loses most."""

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.formulations.vertical.exact.lagrangian.chain import MOST_LEVELS

FIRST_STEP, LEAST_STEP = 0.05, 0.002
"""In the project's unit of length. They set only the work, since any levels give a true bound."""
GROWTH = 2.0
MOST_SPLITS = 6
"""The work grows as the cube of the levels, so a PVI gets no more new ones than this in a sweep."""


def first_levels(reach: float) -> Floats:
    """From 0, in ever longer steps, to `reach` on each side."""
    count = np.log(max(reach / FIRST_STEP, 1)) // np.log(GROWTH)
    above = np.r_[FIRST_STEP * GROWTH ** np.arange(count), reach]
    return np.unique(np.r_[-above, 0, above])


def closer_levels(levels: Floats, regret: Floats, doubt: float) -> Floats:
    """Halve the steps beside the levels whose regret is under `doubt`, and drop those that no profile can use."""
    usable = np.flatnonzero(np.isfinite(regret))
    levels, regret = (of[usable[0] : usable[-1] + 1] for of in (levels, regret))
    step = np.diff(levels)
    promise = (doubt - np.minimum(regret[1:], regret[:-1])) * step * (step > LEAST_STEP)
    split = np.argsort(-promise)[: min(MOST_SPLITS, MOST_LEVELS - len(levels), np.count_nonzero(promise > 0))]
    return np.sort(np.r_[levels, levels[split] + step[split] / 2])
