"""The main loop: take the label with the best priority, try every step from it, and queue those that survive."""

from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.formulations.compiling import cached, compiled
from gradeline.formulations.routing.hybrid_astar.closed_list import add_closed, meets_itself
from gradeline.formulations.routing.hybrid_astar.labels import Goal, Ground, Label, Obstacles, Workspace
from gradeline.formulations.routing.hybrid_astar.open_list import pop, push
from gradeline.formulations.routing.hybrid_astar.pruning import (
    SAME_GRADE,
    classify,
    count_queued,
    is_overtaken,
    is_pruned,
    locate,
)
from gradeline.formulations.routing.hybrid_astar.steps import (
    FINISH_STEPS,
    choose_step,
    grades_allowed,
    read_sample,
    trace_step,
    unit_cost,
)

END_SLACK = 0.3
"""In metres: by which a path may miss the ground at its target."""
TURN_FEE, CHANGE_FEE = 1.5, 0.4
"""In metres of level road, for each radian and for each change of curvature. They keep needless wiggles out."""
MOST_ONWARD_STEPS = 20
"""Of level road: the most that a bad heading at a target counts against a road that is to go on from there."""


@cached
def expand(work: Workspace, ground: Ground, obstacles: Obstacles, goal: Goal, most: int) -> bool:
    """Expands up to so many labels. False once none is left that could beat the best that has finished."""
    counts, label, primitives = work.counts[0], work.spare[0], ground.primitives
    curves, stop = len(primitives.curvature) - 1, min(counts.closed + most, len(work.closed))
    while counts.closed < stop:
        if counts.queued == 0 or work.queue[0].priority >= work.spare[1].priority:
            return False
        first = pop(work)
        if work.labels[first].run > 0 and is_overtaken(work, work.labels[first]):
            continue
        work.spare[0] = work.labels[first]
        if label.run > 0:
            place = label.place - ground.raster.origin
            if meets_itself(work.closed, label.parent, place, label.height, label.run, primitives):
                continue
            work.bins[label.bin].visits += 1
            work.band_visits[label.band] += 1
        add_closed(work, label, ground.raster.origin)
        heading = np.arctan2(label.ahead.imag, label.ahead.real)
        # The last option is the arc to the target.
        for option in range(-curves, curves + 2):
            if choose_step(work.step[0], label, option, primitives, goal) and trace_step(work, label, ground):
                _take_step(work, label, heading, ground, obstacles, goal)
    return counts.closed < len(work.closed)


@compiled
def _take_step(work: Workspace, label: Label, heading: float, ground: Ground, obstacles: Obstacles, goal: Goal) -> None:
    """At three grades: the one that makes for the cheapest offset, and the steepest up and down.

    Most steps are pruned, so each is first judged by its end alone, and only then is the ground along it read.
    """
    step, primitives, prices = work.step[0], ground.primitives, ground.prices
    node = (step.place - ground.raster.origin) * (1 / goal.spacing)
    if not goal.is_open[int(node.imag + 0.5), int(node.real + 0.5)]:
        return
    if not read_sample(work, step.parts - 1, label, ground, obstacles):
        return
    end, (low, high) = work.samples[step.parts - 1], grades_allowed(step, label, primitives)
    wanted = end.ground + min(max(prices.best[end.top, step.curve, end.slope], end.lowest), end.highest)
    is_held = step.is_last and primitives.grounded
    wanted = goal.height if is_held else wanted
    steered = min(max((wanted - label.height) / step.length, low), high)
    misses = abs(label.height + steered * step.length - wanted) > END_SLACK * primitives.metre
    if low > high or (is_held and (misses or not end.lowest <= 0 <= end.highest)):
        return
    _look_ahead(step, label, ground, goal)
    locate(work, heading + step.bend * step.length, ground, goal)
    turning = TURN_FEE * abs(step.bend) * step.length + CHANGE_FEE * (np.float32(step.bend) != label.bend)
    fees, part, read = prices.level * primitives.metre * turning, step.length / step.parts, 0
    for choice in range(1 if step.is_last else 3):
        step.grade = steered if choice == 0 else low if choice == 1 else high
        if choice > 0 and abs(step.grade - steered) <= SAME_GRADE:
            continue
        height = label.height + step.grade * step.length
        step.unit = unit_cost(end, step.curve, height, ground)
        if step.unit == np.inf:
            continue
        classify(work, height, ground)
        step.cost = label.cost + fees + part * (step.unit + end.toll)
        rest = goal.weight * (step.branches + step.to_go) + (0.0 if step.is_last else step.to_ground)
        # Between its ends, a step is seldom cheaper than at the cheaper of them.
        if not _stands_a_chance(work, step.cost + rest + (step.length - part) * min(label.unit, step.unit)):
            continue
        for at in range(step.parts - 1):
            if at == read and not read_sample(work, at, label, ground, obstacles):
                return
            sample, read = work.samples[at], max(read, at + 1)
            there = label.height + step.grade * part * (at + 1)
            step.cost += part * (unit_cost(sample, step.curve, there, ground) + sample.toll)
        step.priority = step.cost + rest
        if _stands_a_chance(work, step.priority):
            _keep(work, label, height, ground)


@compiled
def _stands_a_chance(work: Workspace, priority: float) -> bool:
    return priority < work.spare[1].priority and (work.step[0].is_last != 0 or not is_pruned(work, priority))


@compiled
def _look_ahead(step: Any, label: Label, ground: Ground, goal: Goal) -> None:
    """Gives the step the stage at its end, the branches, and the rough cost to go."""
    stage, branches, level = int(label.stage), label.branches, ground.prices.level
    at = (step.place - ground.raster.origin) * (1 / goal.spacing)
    to_go = _interpolated(goal.ahead, stage, at)
    while stage < len(goal.ahead) - 1:
        # A branch is left behind once it has nothing more to gain from this road.
        onward, branch = _interpolated(goal.ahead, stage + 1, at), _interpolated(goal.branch, stage, at)
        if onward + branch > to_go + level * goal.spacing / 8 and not step.is_last:
            break
        stage, branches, to_go = stage + 1, branches + branch, onward
    if step.is_last:
        run = FINISH_STEPS * ground.primitives.step
        gain = _interpolated(goal.branch, stage, at + step.ahead * (run / goal.spacing)) - _interpolated(
            goal.branch, stage, at
        )
        to_go = min(max(gain + level * run, 0.0), MOST_ONWARD_STEPS * level * ground.primitives.step)
    step.stage, step.branches, step.to_go = stage, branches, to_go


@compiled
def _keep(work: Workspace, label: Label, height: float, ground: Ground) -> None:
    """Queues the label that the step makes, or keeps it as the best if it has reached the target."""
    step, counts = work.step[0], work.counts[0]
    run = label.run + step.length
    if step.is_last:
        if meets_itself(work.closed, label.parent, step.place - ground.raster.origin, height, run, ground.primitives):
            return
        child = work.spare[1]
    elif counts.queued == len(work.queue):
        return
    else:
        count_queued(work)
        child = work.labels[push(work, step.priority)]
        child.key, child.bin, child.band, child.quota = step.key, step.bin, step.band, step.quota
    child.place, child.ahead, child.height, child.grade = step.place, step.ahead, height, step.grade
    child.run, child.lead, child.bend, child.unit = run, 0.0, step.bend, step.unit
    child.side = label.side if step.bend == 0 else 1 if step.bend > 0 else -1
    child.straight = label.straight + step.length if step.bend == 0 else 0.0
    child.cost, child.branches, child.priority = step.cost, step.branches, step.priority
    child.stage, child.parent = step.stage, counts.closed - 1


@compiled
def _interpolated(grids: Floats, stage: int, at: complex) -> float:
    """Between the nodes. `at` counts in them."""
    column, row = max(min(int(at.real), grids.shape[2] - 2), 0), max(min(int(at.imag), grids.shape[1] - 2), 0)
    east, north = min(max(at.real - column, 0.0), 1.0), min(max(at.imag - row, 0.0), 1.0)
    below = grids[stage, row, column] * (1 - east) + grids[stage, row, column + 1] * east
    above = grids[stage, row + 1, column] * (1 - east) + grids[stage, row + 1, column + 1] * east
    return below * (1 - north) + above * north
