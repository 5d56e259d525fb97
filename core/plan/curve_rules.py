"""The rules that a traverse's curves keep."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.plan.traverse import Traverse

SHARPEST_TURN = np.radians(150)
"""At one PI. A hairpin takes two."""
SHORTEST_CURVE_METRES = 20.0
"""Unless half the least radius is shorter still. A slight turn on a short curve looks like a kink."""
IN_LINE = np.radians(3)
"""A PI this near to the line on which a road must set out is moved onto it."""
OVERSHOOT = 1.01
"""With clothoids a tangent is not quite linear in the arc, so a curve is shortened by a little more."""


@dataclass(frozen=True)
class CurveRules:
    """A road's rules for its plan, and what a stretch of it must join at its two ends."""

    min_radius: float
    min_tangent: float = 0.0
    transition: float = 0.0
    metre: float = 1.0
    """One metre in the plan's unit."""
    headings: tuple[float | None, float | None] = (None, None)
    """At the start and at the end, where they are fixed."""
    leads: tuple[float, float] = (0.0, 0.0)
    """The least straight at the start and at the end."""

    @property
    def shortest_arc(self) -> float:
        return max(min(SHORTEST_CURVE_METRES * self.metre, self.min_radius / 2) - 2 * self.transition, 0)

    def least_arcs(self, traverse: Traverse) -> Floats:
        least = np.maximum(self.min_radius * np.abs(traverse.turn) - self.transition, self.shortest_arc)
        return np.r_[0, least[1:-1], 0]

    def least_straights(self, traverse: Traverse) -> Floats:
        if len(traverse) == 2:
            return np.zeros(1)
        return np.r_[self.leads[0], np.full(len(traverse) - 3, self.min_tangent), self.leads[1]]

    def shortfall(self, traverse: Traverse) -> Floats:
        """By leg: how much longer it would have to be."""
        return self.least_straights(traverse) - traverse.straights

    def settled(self, traverse: Traverse) -> Traverse:
        """With these clothoids, the fixed headings, and no radius under the least. The curves may not have room."""
        corners, arc = traverse.corners, traverse.arc + 2 * (traverse.transition - self.transition)
        for heading, sense in zip(self.headings, (1, -1), strict=True):
            if heading is not None:
                # The end is the start of the road taken backward.
                corners, arc = corners[::sense].copy(), arc[::sense]
                ahead = sense * np.exp(1j * heading)
                leg = (corners[1] - corners[0]) / ahead
                taken = len(corners) == 2 or (len(corners) == 3 and sense < 0 and self.headings[0] is not None)
                if taken or abs(np.angle(leg)) > IN_LINE:
                    reach = min(abs(leg) / 3, self.min_radius + self.transition + self.min_tangent)
                    corners, arc = np.insert(corners, 1, corners[0] + reach * ahead), np.insert(arc, 1, 0)
                else:
                    corners[1] = corners[0] + leg.real * ahead
                corners, arc = corners[::sense], arc[::sense]
        inner = np.r_[0, np.ones(len(corners) - 2), 0]
        aimed = Traverse(corners, arc * inner, self.transition * inner, traverse.start_station)
        return replace(aimed, arc=np.maximum(aimed.arc, self.least_arcs(aimed)))

    def shortened(self, traverse: Traverse) -> Traverse:
        """With shorter arcs beside each leg that is short, as far as the least radius lets them shrink."""
        least = self.least_arcs(traverse)
        short = self.shortfall(traverse) + SAME_STATION
        slack = traverse.tangent - replace(traverse, arc=least).tangent
        share = np.clip(short / np.maximum(slack[:-1] + slack[1:], SAME_STATION) * OVERSHOOT, 0, 1)
        share = np.maximum(np.r_[0, share], np.r_[share, 0])
        return replace(traverse, arc=traverse.arc - share * (traverse.arc - least))
