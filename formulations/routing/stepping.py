"""The compiled heart of the search: the most promising way takes every step that the rules allow, again and again.

A way has its true place, heading, height and grade, so its radius and grade are exact. Only rivalry is judged on a
grid: of the ways in one cell, sector, layer of offset and class of grade, the most promising goes on. Two quotas bound
the work. One for each haunt keeps the countless cheap ways below a cliff from crowding out the few that climb it, and
one for each band of cost to go makes the work grow only with the road's length.

All of it stands in one file, since numba's cache notices a change only in the file of the function that was called.
"""

from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import ROUNDING
from gradeline.formulations.compiling import cached, compiled
from gradeline.formulations.routing.brief import HEADINGS, Gait
from gradeline.formulations.routing.prices import SLOPE_STEP, SLOPES
from gradeline.formulations.routing.ways import Aim, Frontier, Ground, Others

FINISH_STEPS = 2.5
"""From this many steps away, a way tries to reach its target by one arc."""
CELLS_PER_STEP = 1.45
"""So that a step always leaves its cell."""
SECTORS_PER_HAUNT = 4
SCATTER = 0x1E3779B97F4A7C15
"""An odd number, whose product with a key spreads the keys evenly over a table."""
# In metres.
LAYER = 1.25
VERGE = 1.0
"""Between two roads side by side, besides their slopes."""
END_SLACK = 0.3
"""By which a way may miss the ground at its target."""
TIER_OFFSETS = (0.6, 2.0)
"""From the cheapest offset. They part the ways on the ground from those in a shallow or a deep cut or fill."""
TURN_FEE, CHANGE_FEE = 1.5, 0.4
"""Of level road, for each radian and for each change of curvature. They keep needless wiggles out."""
STEEP = 0.25
"""Above this side slope, the limits on the section are read from the ground itself."""
LEDGES = (0.0, 0.25, 0.55)
"""Shares of `max_reach`."""
SAME_GRADE = 0.004
HOPE = 0.88
"""The guide's costs count by this share, since a way can cut through what the guide has to climb."""
TIERS, TIER_SHARE = 5, 0.34
"""Each tier off the ground gets this share of the quotas."""
MOST_QUOTAS = 8.0
"""On dear ground, where fewer ways succeed, a haunt's quota grows with the cost, up to so many times."""
HOME_STEPS, HOME_QUOTAS = 8, 16.0
"""This near to the target it is so many times as large, since few ways arrive at just the right heading and height."""
MOST_ONWARD_STEPS = 20
"""Of level road: the most that a bad heading at a target counts against a road that is to go on from there."""

Way = Any
"""One record of `WAY`."""


@cached
def go_on(frontier: Frontier, ground: Ground, others: Others, aim: Aim, most: int) -> bool:
    """Lets up to so many ways go on. False once none is left that could beat the best that has finished."""
    tally, way, gait = frontier.tally[0], frontier.spare[0], ground.gait
    curves, stop = len(gait.curvature) - 1, min(tally.marks + most, len(frontier.trail))
    while tally.marks < stop:
        if tally.queued == 0 or frontier.queue[0].rank >= frontier.spare[1].rank:
            return False
        frontier.spare[0] = frontier.ways[_pop(frontier)]
        if way.run > 0:
            rival = frontier.rivals[_slot(way.key, len(frontier.rivals))]
            is_beaten = rival.key == way.key and rival.rank < way.rank
            if (
                is_beaten
                or frontier.haunts[way.haunt].visits >= way.quota
                or frontier.band_visits[way.band] >= tally.width
            ):
                continue
            if _meets_itself(frontier.trail, way.parent, way.place - ground.land.origin, way.height, way.run, gait):
                continue
            frontier.haunts[way.haunt].visits += 1
            frontier.band_visits[way.band] += 1
        _mark(frontier, way, ground.land.origin)
        # The last option is the arc to the target.
        for option in range(-curves, curves + 2):
            if _choose_step(frontier.step[0], way, option, gait, aim) and _read_step(frontier, way, ground, others):
                _take_step(frontier, way, ground, aim)
    return tally.marks < len(frontier.trail)


@compiled
def _choose_step(step: Any, way: Way, option: int, gait: Gait, aim: Aim) -> bool:
    """Sets the step's curvature and length. False if the rules on curves forbid it."""
    curves = len(gait.curvature) - 1
    step.is_last, step.curve = option > curves, abs(option)
    if step.is_last:
        to_target = (aim.target - way.place) * way.ahead.conjugate()
        distance = _size(to_target)
        if distance > FINISH_STEPS * gait.step or to_target.real <= distance / 2:
            return False
        angle = np.arctan2(to_target.imag, to_target.real)
        step.bend, step.curve = 2 * to_target.imag / distance**2, 0
        step.length = distance if abs(angle) < ROUNDING else distance * angle / np.sin(angle)
        while step.curve <= curves and abs(step.bend) > gait.curvature[step.curve] + ROUNDING:
            step.curve += 1
    else:
        step.bend = gait.curvature[step.curve] * (1 if option > 0 else -1)
        step.length = way.lead if way.lead > 0 else gait.step
    is_too_soon = step.bend * way.side < 0 and way.straight < gait.reversal
    return step.curve <= (0 if way.lead > 0 else curves) and not is_too_soon


@compiled
def _read_step(frontier: Frontier, way: Way, ground: Ground, others: Others) -> bool:
    """Finds the step's end, and samples the ground along it. False if it is barred at any height."""
    step, land, gait, cells = frontier.step[0], ground.land, ground.gait, ground.land.cells
    step.parts = min(int(step.length / min(1.25 * land.cell, 1.5 * gait.width)) + 1, len(frontier.samples))
    part = step.length / step.parts
    # The angle is small, and a series is quicker than a sine.
    half = step.bend * part / 2
    sinc = 1 - half**2 / 6 + half**4 / 120
    half_turn, place, ahead = complex(1 - half**2 / 2 + half**4 / 24 - half**6 / 720, half * sinc), way.place, way.ahead
    step.toll = 0.0
    for at in range(step.parts):
        place += part * sinc * ahead * half_turn
        ahead *= half_turn * half_turn
        local = (place - land.origin) * (1 / land.cell)
        column, row = int(local.real), int(local.imag)
        if min(local.real, local.imag) < 0 or column >= cells.shape[1] - 1 or row >= cells.shape[0] - 1:
            return False
        east, north, sample = local.real - column, local.imag - row, frontier.samples[at]
        sample.ground = sample.room = 0.0
        for corner in range(4):
            cell = cells[row + corner // 2, column + corner % 2]
            weight = (east if corner % 2 else 1 - east) * (north if corner // 2 else 1 - north)
            sample.ground += weight * cell.height
            sample.room += weight * cell.room
        row, column = row + int(north > 0.5), column + int(east > 0.5)
        cell = cells[row, column]
        sample.slope = _slope_row(abs(cell.north * ahead.real - cell.east * ahead.imag))
        sample.top, sample.area_price = int(cell.top), cell.area_price
        _limit_offset(sample, local, ahead, step.curve, ground)
        sample.lowest = max(sample.lowest, cell.floor)
        step.toll += cell.toll * part
        sample.gap, sample.beside, point = np.inf, 0.0, others.nearest[row, column]
        # A fork starts on another road, and must be clear of it by the end of its lead.
        if point >= 0 and (way.lead == 0 or (at == step.parts - 1 and not step.is_last)):
            away = (place - others.place[point]) * others.ahead[point].conjugate()
            sample.gap = _size(away - min(max(away.real, -others.extent[point, 0]), others.extent[point, 1]))
            sample.beside = others.height[point]
        if sample.room <= 0 or sample.lowest > sample.highest or sample.gap < gait.width + VERGE * gait.metre:
            return False
    step.place, step.ahead = place, ahead
    return True


@compiled
def _limit_offset(sample: Any, local: complex, ahead: complex, curve: int, ground: Ground) -> None:
    """Steep ground is seldom plane, so there each limit is read from the points that decide it."""
    prices, cells, top = ground.prices, ground.land.cells, sample.top
    sample.lowest, sample.highest = prices.lowest[top, curve, sample.slope], prices.highest[top, curve, sample.slope]
    if sample.slope * SLOPE_STEP > STEEP and prices.is_limited:
        across = 1j * ahead / ground.land.cell
        rise = _height(cells, local + prices.edge * across) - _height(cells, local - prices.edge * across)
        sample.slope, uphill = _slope_row(abs(rise) / (2 * prices.edge)), across if rise > 0 else -across
        if prices.limit < np.inf:
            above = _height(cells, local + prices.limit * uphill) - sample.ground
            below = sample.ground - _height(cells, local - prices.limit * uphill)
            sample.lowest = prices.lowest[top, curve, _slope_row(above / prices.limit)]
            sample.highest = prices.highest[top, curve, _slope_row(below / prices.limit)]
            # A fill may also end on a ledge short of its limit.
            for share in LEDGES:
                run = share * (prices.limit - prices.edge)
                toe = _height(cells, local - (prices.edge + run) * uphill) - sample.ground + run * prices.fill_fall
                sample.highest = max(sample.highest, min(toe, prices.highest[top, curve, 0]))
    sample.highest = min(sample.highest, prices.bench[top, curve, sample.slope])


@compiled
def _slope_row(slope: float) -> int:
    return min(max(int(slope / SLOPE_STEP + 0.5), 0), SLOPES - 1)


@compiled
def _height(cells: np.ndarray, at: complex) -> float:
    """Between the cells, in which `at` counts."""
    column, row = max(min(int(at.real), cells.shape[1] - 2), 0), max(min(int(at.imag), cells.shape[0] - 2), 0)
    east, north = min(max(at.real - column, 0.0), 1.0), min(max(at.imag - row, 0.0), 1.0)
    below = cells[row, column].height * (1 - east) + cells[row, column + 1].height * east
    above = cells[row + 1, column].height * (1 - east) + cells[row + 1, column + 1].height * east
    return below * (1 - north) + above * north


@compiled
def _take_step(frontier: Frontier, way: Way, ground: Ground, aim: Aim) -> None:
    """At three grades: the one that makes for the cheapest offset, and the steepest up and down."""
    step, gait, prices = frontier.step[0], ground.gait, ground.prices
    end, (low, high) = frontier.samples[step.parts - 1], _grades_allowed(step, way, gait)
    wanted = end.ground + min(max(prices.best[end.top, step.curve, end.slope], end.lowest), end.highest)
    is_held = step.is_last and gait.grounded
    wanted = aim.height if is_held else wanted
    steered = min(max((wanted - way.height) / step.length, low), high)
    misses = abs(way.height + steered * step.length - wanted) > END_SLACK * gait.metre
    if low > high or (is_held and (misses or not end.lowest <= 0 <= end.highest)):
        return
    turning = TURN_FEE * abs(step.bend) * step.length + CHANGE_FEE * (np.float32(step.bend) != way.bend)
    fees = step.toll + prices.level * gait.metre * turning
    node = (step.place - ground.land.origin) * (1 / aim.spacing)
    if not aim.is_open[int(node.imag + 0.5), int(node.real + 0.5)]:
        return
    _look_ahead(step, way, ground, aim)
    for choice in range(1 if step.is_last else 3):
        step.grade = steered if choice == 0 else low if choice == 1 else high
        if choice == 0 or abs(step.grade - steered) > SAME_GRADE:
            cost, step.unit = _cost_of_step(frontier, way.height, step.grade, ground)
            step.cost = fees + cost
            if cost < np.inf:
                _offer(frontier, way, ground, aim)


@compiled
def _grades_allowed(step: Any, way: Way, gait: Gait) -> tuple[float, float]:
    limit = gait.steepest[step.curve]
    limit = min(limit, gait.approach_grade) if way.run < gait.approach_length else limit
    low, high = -min(gait.down, limit), min(gait.up, limit)
    if way.lead > 0 and not step.is_last:
        # While the two formations overlap, a fork follows the road that it leaves.
        return min(max(way.grade, low), high), min(max(way.grade, low), high)
    if np.isnan(way.grade):
        return low, high
    return max(low, way.grade - gait.crest * step.length), min(high, way.grade + gait.sag * step.length)


@compiled
def _look_ahead(step: Any, way: Way, ground: Ground, aim: Aim) -> None:
    """Gives the step the stage at its end, the debt, and the rough cost to go."""
    stage, debt, level = int(way.stage), way.debt, ground.prices.level
    at = (step.place - ground.land.origin) * (1 / aim.spacing)
    to_go = _on_guide(aim.ahead, stage, at)
    while stage < len(aim.ahead) - 1:
        # A branch is left behind once it has nothing more to gain from this road.
        onward, branch = _on_guide(aim.ahead, stage + 1, at), _on_guide(aim.branch, stage, at)
        if onward + branch > to_go + level * aim.spacing / 8 and not step.is_last:
            break
        stage, debt, to_go = stage + 1, debt + branch, onward
    if step.is_last:
        run = FINISH_STEPS * ground.gait.step
        gain = _on_guide(aim.branch, stage, at + step.ahead * (run / aim.spacing)) - _on_guide(aim.branch, stage, at)
        to_go = min(max(gain + level * run, 0.0), MOST_ONWARD_STEPS * level * ground.gait.step)
    step.stage, step.debt, step.to_go = stage, debt, to_go


@compiled
def _cost_of_step(frontier: Frontier, height: float, grade: float, ground: Ground) -> tuple[float, float]:
    """Infinite if the rules forbid it. Also the cost of a unit of length at its end."""
    step, gait, prices = frontier.step[0], ground.gait, ground.prices
    part, cost, unit = step.length / step.parts, 0.0, 0.0
    for at in range(step.parts):
        sample, height = frontier.samples[at], height + grade * part
        top, curve, slope, offset = sample.top, step.curve, sample.slope, height - sample.ground
        if not sample.lowest <= offset <= sample.highest:
            return np.inf, unit
        share = (offset - prices.first_offset) / prices.offset_step
        row = int(share)
        share -= row
        reach = prices.reach[top, curve, slope, row] * (1 - share) + prices.reach[top, curve, slope, row + 1] * share
        if sample.room < reach or sample.gap < _clearance(gait, height - sample.beside):
            return np.inf, unit
        unit = prices.cost[top, curve, slope, row] * (1 - share) + prices.cost[top, curve, slope, row + 1] * share
        cost += part * (unit + sample.area_price * prices.footprint[top, curve, slope, row])
    return cost, unit


@compiled
def _offer(frontier: Frontier, way: Way, ground: Ground, aim: Aim) -> None:
    """Queues the way that this step makes, or keeps it if it has finished, unless it stands no chance."""
    step, gait, tally, best = frontier.step[0], ground.gait, frontier.tally[0], frontier.spare[1]
    height, run = way.height + step.grade * step.length, way.run + step.length
    step.rank = way.cost + step.cost + HOPE * (step.debt + step.to_go)
    if step.is_last:
        place = step.place - ground.land.origin
        if step.rank >= best.rank or _meets_itself(frontier.trail, way.parent, place, height, run, gait):
            return
        child = best
    else:
        _classify(frontier, height, ground, aim)
        crowd, rival = frontier.haunts[step.haunt], frontier.rivals[_slot(step.key, len(frontier.rivals))]
        if step.rank >= best.rank or _is_full(frontier, step.haunt, step.quota, step.band):
            return
        # Where a quota of ways is waiting already, only one that is better than most of them stands a chance.
        if (crowd.queued >= step.quota and step.rank >= crowd.rank) or tally.queued == len(frontier.queue):
            return
        if rival.key == step.key and rival.rank <= step.rank:
            return
        rival.key, rival.rank, crowd.queued = step.key, step.rank, crowd.queued + 1
        crowd.rank += (step.rank - crowd.rank) / min(crowd.queued, max(step.quota // 2, 2))
        child = frontier.ways[_push(frontier, step.rank)]
        child.key, child.haunt, child.band, child.quota = step.key, step.haunt, step.band, step.quota
    child.place, child.ahead, child.height, child.grade = step.place, step.ahead, height, step.grade
    child.run, child.lead, child.bend = run, 0.0, step.bend
    child.side = way.side if step.bend == 0 else 1 if step.bend > 0 else -1
    child.straight = way.straight + step.length if step.bend == 0 else 0.0
    child.cost, child.debt, child.rank = way.cost + step.cost, step.debt, step.rank
    child.stage, child.parent = step.stage, tally.marks - 1


@compiled
def _classify(frontier: Frontier, height: float, ground: Ground, aim: Aim) -> None:
    """Gives the step its rivals, its haunt with that one's quota, and its band."""
    step, gait, prices = frontier.step[0], ground.gait, ground.prices
    end = frontier.samples[step.parts - 1]
    least = min(prices.least[end.top, step.curve, end.slope], step.unit)
    astray = height - end.ground - prices.best[end.top, step.curve, end.slope]
    # A way that has left the ground has yet to pay for coming back.
    step.rank += (step.unit - least) * abs(astray) / (1.5 * (gait.up + gait.down) + SAME_GRADE)
    # It has quotas of its own, since a cut or a fill must begin before it pays.
    tier = int(abs(astray) > TIER_OFFSETS[0] * gait.metre) + int(abs(astray) > TIER_OFFSETS[1] * gait.metre)
    tier = 2 * tier - int(tier > 0 and astray < 0)

    square = (step.place - ground.land.origin) * (CELLS_PER_STEP / gait.step)
    sector = int((np.arctan2(step.ahead.imag, step.ahead.real) / (2 * np.pi) + 1) * HEADINGS + 0.5) % HEADINGS
    key = ((((np.int64(step.stage) << 16) + int(square.imag)) << 16) + int(square.real)) * HEADINGS + sector
    layer = int((height - end.ground) / (LAYER * gait.metre) + 64.5)
    step.key = (key << 9) + 3 * layer + int(step.grade > gait.up / 3) + int(step.grade > -gait.down / 3)
    step.haunt = ((key // SECTORS_PER_HAUNT * SCATTER >> 32) + tier) & (len(frontier.haunts) - 1)
    step.band = TIERS * int((step.debt + step.to_go) / (prices.level * gait.step)) % len(frontier.band_visits) + tier
    is_home = _size(step.place - aim.target) < HOME_STEPS * gait.step
    times = HOME_QUOTAS if is_home else min(least / prices.level, MOST_QUOTAS)
    step.quota = max(int(frontier.tally[0].quota * times * (TIER_SHARE if tier else 1.0)), 1)


@compiled
def _is_full(frontier: Frontier, haunt: int, quota: int, band: int) -> bool:
    width = frontier.tally[0].width * (TIER_SHARE if band % TIERS else 1.0)
    return frontier.haunts[haunt].visits >= quota or frontier.band_visits[band] >= width


@compiled
def _size(vector: complex) -> float:
    return np.sqrt(vector.real**2 + vector.imag**2)


@compiled
def _slot(key: int, count: int) -> int:
    """The layers of one cell and sector lie side by side, which spares the processor's cache."""
    return (((key >> 9) * SCATTER >> 32) + (key & 511)) & (count - 1)


@compiled
def _clearance(gait: Gait, rise: float) -> float:
    """Between the centrelines of two roads, one of which lies so much higher."""
    return gait.width + VERGE * gait.metre + gait.bank * abs(rise)


@compiled
def _on_guide(grids: Floats, stage: int, at: complex) -> float:
    """Between the nodes. `at` counts in them."""
    column, row = max(min(int(at.real), grids.shape[2] - 2), 0), max(min(int(at.imag), grids.shape[1] - 2), 0)
    east, north = min(max(at.real - column, 0.0), 1.0), min(max(at.imag - row, 0.0), 1.0)
    below = grids[stage, row, column] * (1 - east) + grids[stage, row, column + 1] * east
    above = grids[stage, row + 1, column] * (1 - east) + grids[stage, row + 1, column + 1] * east
    return below * (1 - north) + above * north


@compiled
def _meets_itself(trail: np.ndarray, mark: int, place: complex, height: float, run: float, gait: Gait) -> bool:
    """Whether a way comes back too close to its own earlier legs. It leaps over the stretches that lie far off."""
    while mark >= 0:
        old = trail[mark]
        # The marks are a step apart, and the road between two may lie nearer than either.
        distance, needed = (
            _size(old.place - place),
            np.sqrt(_clearance(gait, old.height - height) ** 2 + gait.step**2 / 2),
        )
        if distance < needed and run - old.run > 1.5 * distance + gait.step:
            return True
        is_far = old.jump >= 0 and distance - needed > (1 + gait.bank * gait.up) * (old.run - trail[old.jump].run)
        mark = old.jump if is_far else old.parent
    return False


@compiled
def _mark(frontier: Frontier, way: Way, origin: complex) -> None:
    """Adds the way to the trail. The jumps are those of a skew-binary list, by length."""
    trail, tally = frontier.trail, frontier.tally[0]
    mark, tally.marks = trail[tally.marks], tally.marks + 1
    mark.place, mark.height, mark.run, mark.bend = way.place - origin, way.height, way.run, way.bend
    mark.parent = mark.jump = way.parent
    middle = trail[way.parent].jump if way.parent >= 0 else -1
    far = trail[middle].jump if middle >= 0 else -1
    if far >= 0 and trail[way.parent].run - trail[middle].run > 0.75 * (trail[middle].run - trail[far].run):
        mark.jump = far


@compiled
def _push(frontier: Frontier, rank: float) -> int:
    """Gives the place in `ways` that now stands in the queue at this rank."""
    queue, tally = frontier.queue, frontier.tally[0]
    at, way, tally.queued = tally.queued, queue[tally.queued].way, tally.queued + 1
    while at > 0 and queue[(at - 1) // 2].rank > rank:
        queue[at], at = queue[(at - 1) // 2], (at - 1) // 2
    queue[at].rank, queue[at].way = rank, way
    return way


@compiled
def _pop(frontier: Frontier) -> int:
    queue, tally = frontier.queue, frontier.tally[0]
    tally.queued -= 1
    first, rank, way, at = queue[0].way, queue[tally.queued].rank, queue[tally.queued].way, 0
    while 2 * at + 1 < tally.queued:
        child = 2 * at + 1
        child += child + 1 < tally.queued and queue[child + 1].rank < queue[child].rank
        if queue[child].rank >= rank:
            break
        queue[at], at = queue[child], child
    queue[at].rank, queue[at].way = rank, way
    queue[tally.queued].way = first
    return first
