"""The rules on the curves and on the junctions' shapes, in one step."""

from itertools import combinations

import numpy as np
import scipy.sparse as sp

from gradeline.formulations.align.cells import Cells, scaled
from gradeline.formulations.align.step import CURVE_PENALTY, NUDGE_PENALTY, PLAN_PENALTY, Step
from gradeline.plugin import SHARPEST_TURN, Floats, dot

SPARE_METRES = 0.02
"""A step aims this far inside a rule, for what is of second order."""
SHARPEST_FORK = np.radians(45)
"""Roads do not come to meet at less than this, or at less than they did."""
RUNS_ON = np.radians(30)
"""Two ends that continue each other within this get no sharper a kink than they had."""
SAME_ANGLE = 1e-3
NEARLY_GENTLE = 0.7
"""A curve with this share of a radius in `curve_grades`, and a grade at that limit, is nudged past the radius."""
AT_THE_LIMIT = 0.97


def hold_curves(step: Step, turn_price: float) -> None:
    """`turn_price` is charged for each radian that the plans turn, which straightens what gains nothing by bending."""
    cells, programme, price = step.cells, step.programme, step.price(CURVE_PENALTY)
    spare = SPARE_METRES * step.site.metre * step.is_moving
    for number, (piece, traverse) in enumerate(zip(step.site.pieces, cells.layout.traverses, strict=True)):
        if len(traverse) == 2:
            continue
        rules, moves, unknowns = piece.rules, cells.freedoms.moves[number], cells.freedoms.of_pieces[number]
        opens, closes = cells.layout.curves(number)
        cell = cells.at(np.full(len(opens), piece.road), closes)
        programme.hold(moves.straights @ unknowns, rules.shortfall(traverse) + spare, np.inf, price, cell[:-1])
        if not step.is_moving:
            continue
        cell, turn, count = cell[1:-1], traverse.turn[1:-1], len(traverse) - 2
        turns, growth = moves.turns[1:-1] @ unknowns, unknowns[-count - 1 : -1]
        programme.hold(growth, rules.shortest_arc - traverse.arc[1:-1], np.inf, price, cell)

        # The size of each turn, as a length of arc at the least radius.
        size = programme.columns(np.full(count, turn_price / rules.min_radius), upper=rules.min_radius * np.pi)
        for sense in (1, -1):
            rows = programme.rows(sense * rules.min_radius * turn, np.inf)
            programme.put_matrix(rows, turns * (-sense * rules.min_radius))
            programme.put(rows, size, 1)
        lower, upper = rules.min_radius * (SHARPEST_TURN * np.c_[[-1, 1]] - turn)
        programme.hold(turns * rules.min_radius, lower, upper, price, cell)
        length, wanted = (traverse.arc + traverse.transition)[1:-1], _wanted_radii(step, number)
        kept = np.where(wanted < traverse.radius[1:-1], np.maximum(wanted, rules.min_radius), rules.min_radius)
        for radius, cost in ((kept, price), (wanted, step.price(NUDGE_PENALTY, is_breach=False))):
            if len(pi := np.arange(count) if radius is kept else np.flatnonzero(wanted > kept)):
                rows = programme.height + np.arange(len(pi))
                programme.hold(growth[pi], spare - length[pi], np.inf, cost, cell[pi])
                programme.put(rows, size[pi], -radius[pi] / rules.min_radius)


def _wanted_radii(step: Step, piece: int) -> Floats:
    """By curve: the radius that it must pass so as to keep its grade, or 0."""
    cells, road = step.cells, step.site.pieces[piece].road
    radius = cells.layout.traverses[piece].radius[1:-1]
    wanted = np.zeros(len(radius))
    if entries := step.site.roads[road].curve_grades:
        opens, closes = cells.layout.curves(piece)
        station = np.linspace(opens[1:-1], closes[1:-1], 5)
        steepest = 100 * np.abs(step.grade_now(np.full(station.size, road), station.ravel())).reshape(5, -1).max(axis=0)
        for limit, grade in entries:
            applies = (steepest > AT_THE_LIMIT * grade) & (radius > NEARLY_GENTLE * limit)
            wanted = np.maximum(wanted, applies * limit * (1 + SAME_ANGLE))
    return wanted


def hold_meetings(step: Step) -> None:
    """Each meeting stays on the roads that run through it, and keeps its angles."""
    cells, site = step.cells, step.site
    rows: list[tuple[sp.csr_array, float, float, int]] = []
    for number, (meeting, (station, ahead, aside)) in enumerate(zip(site.meetings, cells.arms, strict=True)):
        road = np.array([arm.road for arm in meeting.arms])
        cell, nothing = cells.at(road, station), sp.csr_array((1, len(cells.freedoms)))
        for at in (at for at, arm in enumerate(meeting.arms) if arm.end is None):
            shift = cells.between(road[[at]], station[[at]]) @ cells.shift if step.is_moving else nothing
            off = shift - cells.freedoms.of_meeting(number, 1j * ahead[at])
            # The last of it is closed exactly after the step, unless the meeting is pinned.
            slack = 0 if step.is_moving else SPARE_METRES * site.metre / 4
            rows.append((off, aside[at] - slack, aside[at] + slack, cell[at]))
        swings = [_swing(cells, number, at) if step.is_moving else nothing for at in range(len(road))]
        for one, other in combinations(range(len(road)), 2):
            lower, upper = _turn_allowed(cells, number, one, other)
            slack = 0 if step.is_moving else 10 * SAME_ANGLE
            rows.append(
                (
                    (swings[other] - swings[one]) * site.width,
                    (lower - slack) * site.width,
                    (upper + slack) * site.width,
                    cell[other],
                )
            )
    if rows:
        matrices, lower, upper, cell = zip(*rows, strict=True)
        matrix = sp.vstack(matrices, format="csr")
        step.programme.hold(matrix, np.array(lower), np.array(upper), step.price(PLAN_PENALTY), np.array(cell))


def _swing(cells: Cells, meeting: int, at: int) -> sp.csr_array:
    """The change of one arm's heading."""
    arm, (station, ahead, _) = cells.site.meetings[meeting].arms[at], cells.arms[meeting]
    if arm.end is None:
        road = np.array([arm.road])
        cell = cells.at(road, station[[at]])
        slide = scaled(cells.freedoms.of_meeting(meeting, ahead[at]), (cells.turn / cells.length)[cell])
        return cells.between(road, station[[at]], slope=True) @ cells.shift + slide
    if not isinstance(piece := cells.site.roads[arm.road].parts[arm.end], int):
        return sp.csr_array((1, len(cells.freedoms)))
    return cells.freedoms.moves[piece].swing(arm.end) @ cells.freedoms.of_pieces[piece]


def _turn_allowed(cells: Cells, meeting: int, one: int, other: int) -> tuple[float, float]:
    """How far the angle from one arm to another may change."""
    arms = [cells.site.meetings[meeting].arms[at] for at in (one, other)]
    outward = np.array([-1 if arm.end == -1 else 1 for arm in arms])
    now, given = cells.arms[meeting][1][[one, other]] * outward, np.array([arm.ahead for arm in arms]) * outward
    was = float(np.angle(given[1] / given[0]))
    changed = float(np.angle(now[1] / now[0] / (given[1] / given[0])))
    size, through = abs(was), any(arm.end is None for arm in arms)
    if through:
        least, most = min(size, SHARPEST_FORK), max(size, np.pi - SHARPEST_FORK)
    else:
        least = (
            size if size > np.pi - RUNS_ON else min(size, SHARPEST_FORK) if len(cells.arms[meeting][0]) > 2 else size
        )
        most = 2 * np.pi - least
    lower, upper = (
        (least - size, most - size) if dot(1j * given[:1], given[1:])[0] >= 0 else (size - most, size - least)
    )
    return lower - changed, upper - changed
