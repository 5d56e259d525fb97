"""Which labels are dropped, so that the search ends in time.

Three rules apply, from fine to coarse:

- Dominance. Of the labels with the same grid cell, heading, height above the ground and class of grade, only the one
  with the best priority is expanded.
- A quota for each bin, which is a grid cell with a wide range of headings. Below a cliff, cheap labels that lead
  nowhere would otherwise use up the search before any of the few that climb it had a turn.
- A beam width for each band, which holds the labels with about the same cost to go. So the work grows with the
  road's length, and not with the area.
"""

import numpy as np

from gradeline.formulations.compiling import compiled
from gradeline.formulations.routing.hybrid_astar.labels import Goal, Ground, Workspace
from gradeline.formulations.routing.hybrid_astar.steps import size
from gradeline.formulations.routing.primitives import HEADINGS

CELLS_PER_STEP = 1.45
"""So that a step always leaves its cell."""
SECTORS_PER_BIN = 4
SCATTER = 0x1E3779B97F4A7C15
"""An odd number, whose product with a key spreads the keys evenly over a hash table."""
SAME_GRADE = 0.004
# In metres.
LAYER = 1.25
TIER_OFFSETS = (0.6, 2.0)
"""From the cheapest offset. They part the labels on the ground from those in a shallow or a deep cut or fill."""
TIERS, TIER_SHARE = 5, 0.34
"""Each tier off the ground gets this share of the quotas."""
MOST_QUOTAS = 8.0
"""On dear ground, where fewer paths succeed, a bin's quota grows with the cost, up to so many times."""
HOME_STEPS, HOME_QUOTAS = 8, 16.0
"""This near to the target it is so many times as large, since few paths arrive at just the right heading and height."""


@compiled
def classify(work: Workspace, height: float, ground: Ground, goal: Goal) -> None:
    """Gives the step its key for dominance, its bin with that one's quota, and its band."""
    step, primitives, prices = work.step[0], ground.primitives, ground.prices
    end = work.samples[step.parts - 1]
    least = min(prices.least[end.top, step.curve, end.slope], step.unit)
    astray = height - end.ground - prices.best[end.top, step.curve, end.slope]
    # A label that has left the ground has yet to pay for coming back.
    step.priority += (step.unit - least) * abs(astray) / (1.5 * (primitives.up + primitives.down) + SAME_GRADE)
    # It has quotas of its own, since a cut or a fill must begin before it pays.
    tier = int(abs(astray) > TIER_OFFSETS[0] * primitives.metre) + int(abs(astray) > TIER_OFFSETS[1] * primitives.metre)
    tier = 2 * tier - int(tier > 0 and astray < 0)

    square = (step.place - ground.raster.origin) * (CELLS_PER_STEP / primitives.step)
    sector = int((np.arctan2(step.ahead.imag, step.ahead.real) / (2 * np.pi) + 1) * HEADINGS + 0.5) % HEADINGS
    key = ((((np.int64(step.stage) << 16) + int(square.imag)) << 16) + int(square.real)) * HEADINGS + sector
    layer = int((height - end.ground) / (LAYER * primitives.metre) + 64.5)
    step.key = (key << 9) + 3 * layer + int(step.grade > primitives.up / 3) + int(step.grade > -primitives.down / 3)
    step.bin = ((key // SECTORS_PER_BIN * SCATTER >> 32) + tier) & (len(work.bins) - 1)
    step.band = (
        TIERS * int((step.branches + step.to_go) / (prices.level * primitives.step)) % len(work.band_visits) + tier
    )
    is_home = size(step.place - goal.target) < HOME_STEPS * primitives.step
    times = HOME_QUOTAS if is_home else min(least / prices.level, MOST_QUOTAS)
    step.quota = max(int(work.counts[0].quota * times * (TIER_SHARE if tier else 1.0)), 1)


@compiled
def is_full(work: Workspace, bin: int, quota: int, band: int) -> bool:
    width = work.counts[0].width * (TIER_SHARE if band % TIERS else 1.0)
    return work.bins[bin].visits >= quota or work.band_visits[band] >= width


@compiled
def slot(key: int, count: int) -> int:
    """The layers of one cell and sector lie side by side, which spares the processor's cache."""
    return (((key >> 9) * SCATTER >> 32) + (key & 511)) & (count - 1)
