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
from gradeline.formulations.routing.hybrid_astar.labels import Goal, Ground, Label, Workspace
from gradeline.formulations.routing.hybrid_astar.steps import size
from gradeline.formulations.routing.primitives import HEADINGS

CELLS_PER_STEP = 1.45
"""So that a step always leaves its cell."""
SECTORS_PER_BIN = 4
BANDS = 2**16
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
def locate(work: Workspace, heading: float, ground: Ground, goal: Goal) -> None:
    """Gives the step what its end decides at any height: its cell and sector, its bins and bands, and their quota."""
    step, primitives, prices = work.step[0], ground.primitives, ground.prices
    end = work.samples[step.parts - 1]
    square = (step.place - ground.raster.origin) * (CELLS_PER_STEP / primitives.step)
    cell = (((np.int64(step.stage) << 16) + int(square.imag)) << 16) + int(square.real)
    sector = int(heading * (HEADINGS / (2 * np.pi)) + 2 * HEADINGS + 0.5) % HEADINGS
    step.cell_and_sector = cell * HEADINGS + sector
    # The bins of one cell lie side by side, which spares the processor's cache.
    step.first_bin = ((cell * SCATTER >> 32) + sector // SECTORS_PER_BIN * TIERS) & (len(work.bins) - 1)
    step.first_band = TIERS * (int((step.branches + step.to_go) / (prices.level * primitives.step)) % BANDS)
    step.least = prices.least[end.top, step.curve, end.slope]
    step.on_ground = end.ground + prices.best[end.top, step.curve, end.slope]
    step.is_home = size(step.place - goal.target) < HOME_STEPS * primitives.step


@compiled
def classify(work: Workspace, height: float, ground: Ground) -> None:
    """Gives the step, at this height, its key for dominance, its bin with that one's quota, and its band."""
    step, primitives = work.step[0], ground.primitives
    least, astray = min(step.least, step.unit), height - step.on_ground
    # A path that has left the ground has yet to pay for coming back.
    step.to_ground = (step.unit - least) * abs(astray) / (1.5 * (primitives.up + primitives.down) + SAME_GRADE)
    # It has quotas of its own, since a cut or a fill must begin before it pays.
    tier = int(abs(astray) > TIER_OFFSETS[0] * primitives.metre) + int(abs(astray) > TIER_OFFSETS[1] * primitives.metre)
    tier = 2 * tier - int(tier > 0 and astray < 0)
    step.bin, step.band = (step.first_bin + tier) & (len(work.bins) - 1), step.first_band + tier
    layer = int((height - work.samples[step.parts - 1].ground) / (LAYER * primitives.metre) + 64.5)
    grade_class = int(3 * step.grade > primitives.up) + int(3 * step.grade > -primitives.down)
    step.key = (step.cell_and_sector << 9) + 3 * layer + grade_class
    times = HOME_QUOTAS if step.is_home else min(least / ground.prices.level, MOST_QUOTAS)
    step.quota = max(int(work.counts[0].quota * times * (TIER_SHARE if tier else 1.0)), 1)


@compiled
def is_pruned(work: Workspace, priority: float) -> bool:
    """Whether the label that the step would make is not worth queueing at this priority."""
    step = work.step[0]
    width = work.counts[0].width * (TIER_SHARE if step.band != step.first_band else 1.0)
    if work.band_visits[step.band] >= width:
        return True
    binned = work.bins[step.bin]
    # Where a quota of labels is waiting already, only one that is better than most of them stands a chance.
    if binned.visits >= step.quota or (binned.queued >= step.quota and priority >= binned.priority):
        return True
    holder = work.best_in_cell[_slot(step.key, len(work.best_in_cell))]
    return holder.key == step.key and holder.priority <= priority


@compiled
def count_queued(work: Workspace) -> None:
    """Notes the step's label as the best of its key, and in its bin."""
    step = work.step[0]
    binned, holder = work.bins[step.bin], work.best_in_cell[_slot(step.key, len(work.best_in_cell))]
    holder.key, holder.priority, binned.queued = step.key, step.priority, binned.queued + 1
    binned.priority += (step.priority - binned.priority) / min(binned.queued, max(step.quota // 2, 2))


@compiled
def is_overtaken(work: Workspace, label: Label) -> bool:
    """Whether others have filled the label's band or bin, or dominated it, while it waited."""
    if work.band_visits[label.band] >= work.counts[0].width or work.bins[label.bin].visits >= label.quota:
        return True
    holder = work.best_in_cell[_slot(label.key, len(work.best_in_cell))]
    return holder.key == label.key and holder.priority < label.priority


@compiled
def _slot(key: int, count: int) -> int:
    """The layers of one cell and sector lie side by side, which spares the processor's cache."""
    return (((key >> 9) * SCATTER >> 32) + (key & 511)) & (count - 1)
