"""The rules on the curves, in one step."""

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.curve_rules import SHARPEST_TURN
from gradeline.formulations.horizontal.step import CURVE_PENALTY, NUDGE_PENALTY, Step

SPARE_METRES = 0.02
"""A step aims this far inside a rule, for what is of second order."""
PAST_THE_RADIUS = 1.001
NEARLY_GENTLE = 0.7
"""A curve with this share of a radius in `curve_grades`, and a grade at that limit, is nudged past the radius."""
AT_THE_LIMIT = 0.97


def hold_curves(step: Step, turn_price: float) -> None:
    """`turn_price` is charged for each radian that the plans turn, which straightens what gains nothing by bending."""
    cells, lp, price = step.cells, step.lp, step.price(CURVE_PENALTY)
    spare = SPARE_METRES * step.site.metre * step.is_moving
    for number, (piece, traverse) in enumerate(zip(step.site.pieces, cells.layout.traverses, strict=True)):
        if len(traverse) == 2:
            continue
        rules, moves, unknowns = piece.rules, cells.freedoms.moves[number], cells.freedoms.of_pieces[number]
        opens, closes = cells.layout.curves(number)
        cell = cells.at(np.full(len(opens), piece.road), closes)
        lp.hold(moves.straights @ unknowns, rules.shortfall(traverse) + spare, np.inf, price, cell[:-1])
        if not step.is_moving:
            continue
        cell, turn, count = cell[1:-1], traverse.turn[1:-1], len(traverse) - 2
        turns, growth = moves.turns[1:-1] @ unknowns, unknowns[-count - 1 : -1]
        lp.hold(growth, rules.shortest_arc - traverse.arc[1:-1], np.inf, price, cell)

        # The size of each turn, as a length of arc at the least radius.
        size = lp.columns(np.full(count, turn_price / rules.min_radius), upper=rules.min_radius * np.pi)
        for sense in (1, -1):
            rows = lp.rows(sense * rules.min_radius * turn, np.inf)
            lp.put_matrix(rows, turns * (-sense * rules.min_radius))
            lp.put(rows, size, 1)
        lower, upper = rules.min_radius * (SHARPEST_TURN * np.c_[[-1, 1]] - turn)
        lp.hold(turns * rules.min_radius, lower, upper, price, cell)
        length, wanted = (traverse.arc + traverse.transition)[1:-1], _wanted_radii(step, number)
        kept = np.where(wanted < traverse.radius[1:-1], np.maximum(wanted, rules.min_radius), rules.min_radius)
        for radius, cost in ((kept, price), (wanted, step.price(NUDGE_PENALTY, is_breach=False))):
            if len(pi := np.arange(count) if radius is kept else np.flatnonzero(wanted > kept)):
                rows = lp.hold(growth[pi], spare - length[pi], np.inf, cost, cell[pi])
                lp.put(rows, size[pi], -radius[pi] / rules.min_radius)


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
            wanted = np.maximum(wanted, applies * limit * PAST_THE_RADIUS)
    return wanted
