"""What both passes keep at each station: a few labels, each a way to have a knot there."""

from typing import Any

import numpy as np

from gradeline.formulations.compiling import compiled
from gradeline.formulations.vertical.beam.quadratics import Quadratic, linear_in_bend, plus, square, without_bend

LABEL = np.dtype(
    [
        ("score", float),  # with an estimate of the rest of the road; infinite in an empty place
        ("rise", float),
        ("grade", float),
        ("sign", np.int8),  # of the grade, or of the grade that a passage leads to; 0 where min_grade does not apply
        ("passing", bool),  # whether the grade is passing through level
        ("straight", bool),  # of the segment that made the label
        ("far_end", float),  # the station of the passage's farthest knot so far
        # Backward only: the cost to go, and the grades for which it holds.
        *((name, float) for name in ("rr", "rg", "gg", "r", "g", "constant", "least", "most")),
        # Forward only: the cost so far, and the station and the label that it came from.
        ("cost", float),
        ("origin", np.int32),
        ("parent", np.int32),
    ],
    align=True,
)


def no_labels(stations: int, width: int) -> Any:
    labels = np.zeros((stations, width), LABEL)
    labels["score"] = np.inf
    return labels


@compiled
def cost_to_go(label: Any) -> Quadratic:
    return without_bend(label.rr, label.rg, label.gg, label.r, label.g, label.constant)


@compiled
def place_for(labels: Any, at: Any, score: float, rise: float, grade: float, sign: int, passing: bool) -> int:
    """The label to replace: one that is much the same, or else the worst. -1 if that is better than the new one."""
    worst = 0
    for rank in range(len(labels)):
        label = labels[rank]
        is_near = abs(label.rise - rise) < at.same_rise and abs(label.grade - grade) < at.same_grade
        if is_near and label.sign == sign and label.passing == passing and label.score < np.inf:
            return rank if score < label.score else -1
        if label.score > labels[worst].score:
            worst = rank
    return worst if score < labels[worst].score else -1


@compiled
def worst_score(labels: Any) -> float:
    worst = -np.inf
    for rank in range(len(labels)):
        worst = max(worst, labels[rank].score)
    return worst


@compiled
def may_follow(sign: int, passing: bool, since: float, label: Any, straight: bool, reach: float) -> bool:
    """Whether the backward `label` may be the next knot after one with this sign, under the rule of the least grade.

    The grade passes through level only between opposite signs, between two curves, and for less than `reach`.
    """
    if straight:
        return not (passing or label.passing) and sign * label.sign >= 0
    if passing:
        return label.sign == sign and (not label.passing or label.far_end - since < reach)
    return not label.passing or label.sign == -sign


@compiled
def with_station(segment: Quadratic, start: Any, at: Any) -> Quadratic:
    """The model of a segment's cost, with that of one more station."""
    run = at.station - start.station
    height = square(at.weight, 1.0, run, run * run / 2, start.height - at.height - at.centre)
    grade = square(at.grade_weight, 0.0, 1.0, run, -at.grade)
    bend = linear_in_bend(at.bend_price, -at.bend_price * at.bend)
    return plus(plus(segment, height), plus(grade, bend))


@compiled
def clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
