"""The compiled loops over a segment's table, which has a cost for each three levels of its PVIs.

A PVI's levels come as three rows: each level, the next below it, and the next above it.

Any profile is the mean of those that round each PVI up or down to a level, at random and without bias. Its cost is at
least their mean cost, except where they straddle an upward kink. So the table takes enough off near each such kink,
and the cheapest profile on the levels is then a lower bound for all profiles.
"""

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import FEASIBLE, ROUNDING
from gradeline.formulations.compiling import cached, compiled
from gradeline.formulations.vertical.exact.lagrangian.terms import END, INTERCEPT, SLOPE


@compiled
def _span(weight: float, levels: Floats, level: int) -> tuple[float, float, float]:
    """A weight times this level, and how far that goes down and up between the levels on either side."""
    at, one, other = weight * levels[0, level], weight * levels[1, level], weight * levels[2, level]
    return at, at - min(one, other), max(one, other) - at


@cached
def add_limits(
    table: Floats, first: Floats, second: Floats, third: Floats, weights: Floats, most: Floats, spare: Floats
) -> None:
    """Rule out the levels that no profile within the limits would be rounded to."""
    for term in range(len(most)):
        highest = -np.inf
        for c in range(table.shape[2]):
            at, down, _ = _span(weights[term, 2], third, c)
            spare[0, c], highest = at - down, max(highest, at - down)
        for a in range(table.shape[0]):
            at_a, down_a, _ = _span(weights[term, 0], first, a)
            for b in range(table.shape[1]):
                at_b, down_b, _ = _span(weights[term, 1], second, b)
                left = most[term] + FEASIBLE - (at_a - down_a) - (at_b - down_b)
                if highest > left:
                    for c in range(table.shape[2]):
                        table[a, b, c] = np.inf if spare[0, c] > left else table[a, b, c]


@cached
def add_costs(
    table: Floats, first: Floats, second: Floats, third: Floats, weights: Floats, costs: Floats, spare: Floats
) -> None:
    at_c, down_c, up_c, per_down, per_up, cost = spare[0], spare[1], spare[2], spare[3], spare[4], spare[5]
    for term in range(len(costs)):
        pieces, count = costs[term], table.shape[2] if weights[term, 2] else 1
        for c in range(count):
            at_c[c], down_c[c], up_c[c] = _span(weights[term, 2], third, c)
        lowest, highest = min(at_c[0], at_c[count - 1]), max(at_c[0], at_c[count - 1])
        for a in range(table.shape[0]):
            at_a, down_a, up_a = _span(weights[term, 0], first, a)
            for b in range(table.shape[1]):
                at, down, up = _span(weights[term, 1], second, b)
                at, down, up = at + at_a, down + down_a + ROUNDING, up + up_a + ROUNDING
                piece = 0
                while pieces[piece, END] < at - down + lowest:
                    piece += 1
                intercept, slope = pieces[piece, INTERCEPT], pieces[piece, SLOPE]
                for c in range(count):
                    cost[c] = intercept + slope * (at + at_c[c])
                if pieces[piece, END] < at + up + highest:
                    for c in range(count):
                        per_down[c], per_up[c] = -1 / (down + down_c[c]), 1 / (up + up_c[c])
                while pieces[piece, END] < at + up + highest:
                    kink, bend = pieces[piece, END] - at, pieces[piece + 1, SLOPE] - pieces[piece, SLOPE]
                    rise = max(bend, 0)
                    for c in range(count):
                        distance = kink - at_c[c]
                        nearness = max(1 - max(distance * per_down[c], distance * per_up[c]), 0.0)
                        cost[c] += bend * max(-distance, 0.0) - rise * abs(distance) * nearness
                    piece += 1
                if count == 1:
                    for c in range(table.shape[2]):
                        table[a, b, c] += cost[0]
                else:
                    for c in range(count):
                        table[a, b, c] += cost[c]


@cached
def step_forward(before: Floats, table: Floats, after: Floats) -> None:
    for a in range(table.shape[0]):
        for b in range(table.shape[1]):
            so_far = before[a, b]
            for c in range(table.shape[2]):
                after[b, c] = min(after[b, c], so_far + table[a, b, c])


@cached
def step_back(before: Floats, table: Floats, after: Floats) -> None:
    for a in range(table.shape[0]):
        for b in range(table.shape[1]):
            least = np.inf
            for c in range(table.shape[2]):
                least = min(least, after[b, c] + table[a, b, c])
            before[a, b] = least
