"""How much two networks differ."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.plan import Plan

SEPARATION_SHARE, SEPARATIONS_METRES = 0.05, (40.0, 250.0)
"""Two roads lie apart if this share of the longest road's length lies between them, within these bounds."""
POINTS_PER_SEPARATION = 8


def separation_for(plans: Sequence[Plan], metre: float) -> float:
    return float(
        np.clip(SEPARATION_SHARE * max(plan.length.sum() for plan in plans), *np.multiply(SEPARATIONS_METRES, metre))
    )


def share_apart(plans: Sequence[Plan], others: Sequence[Plan], separation: float) -> float:
    """The share of these plans' length that lies farther than `separation` from all the others."""

    def points(network: Sequence[Plan]) -> Floats:
        stations = (
            np.arange(plan.start_station, plan.end_station, separation / POINTS_PER_SEPARATION) for plan in network
        )
        return np.vstack([np.column_stack(plan.locate(at)[:2]) for plan, at in zip(network, stations, strict=True)])

    return float((KDTree(points(others)).query(points(plans))[0] > separation).mean())
