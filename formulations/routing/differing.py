"""How much two networks differ."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.plan import Plan

BERTH_SHARE, BERTHS_METRES = 0.05, (40.0, 250.0)
"""Two roads lie apart if this share of the longest road's length lies between them, within these bounds."""
POINTS_PER_BERTH = 8


def berth_for(plans: Sequence[Plan], metre: float) -> float:
    return float(np.clip(BERTH_SHARE * max(plan.length.sum() for plan in plans), *np.multiply(BERTHS_METRES, metre)))


def share_apart(plans: Sequence[Plan], others: Sequence[Plan], berth: float) -> float:
    """The share of these plans' length that lies farther than `berth` from all the others."""

    def points(network: Sequence[Plan]) -> Floats:
        stations = (np.arange(plan.start_station, plan.end_station, berth / POINTS_PER_BERTH) for plan in network)
        return np.vstack([np.column_stack(plan.locate(at)[:2]) for plan, at in zip(network, stations, strict=True)])

    return float((KDTree(points(others)).query(points(plans))[0] > berth).mean())
