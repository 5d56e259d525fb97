"""The cost to go from a knot at each station, as a few quadratics in the rise and the grade there.

Each stands for one layout of the rest of the road, with every later unknown at its best under a quadratic model of the
cost. This is the functional pruning of Fearnhead, Maidstone and Letchford, "Detecting changes in slope with an L0
penalty" (2019), on parabolas, and with a beam in place of exact pruning. A limit is held only where it is met.
"""

from typing import Any

import numpy as np

from gradeline.formulations.compiling import cached, compiled
from gradeline.formulations.vertical.beam import quadratics as q
from gradeline.formulations.vertical.beam.labels import (
    clipped,
    cost_to_go,
    may_follow,
    place_for,
    with_station,
    worst_score,
)
from gradeline.formulations.vertical.beam.quadratics import Quadratic

SLIGHT = 1e-3
"""The share of a station's weight that keeps the model of the road behind from being flat in any direction."""
SAME_GRADE = 1e-6


@cached
def backward(guide: Any, segments: Any, futures: Any, first: int, stop: int) -> None:
    """Fill the labels `futures` of the stations from `stop - 1` down to `first`."""
    for start in range(stop - 1, first - 1, -1):
        at, here = guide[start], futures[start]
        behind = _behind(guide, start)
        if start == len(guide) - 1:
            _keep_each_sign(here, at, q.constant(0.0), behind, np.inf, futures[start, 0], False, True)
        own, reached, least, most, worst = q.constant(0.0), start, -np.inf, np.inf, np.inf
        for number in range(at.first_segment, at.first_segment + at.segments):
            segment = segments[number]
            while reached < segment.end:
                reached += 1
                own = with_station(own, at, guide[reached])
                least, most = max(least, guide[reached].least_bend), min(most, guide[reached].most_bend)
            run, climb = guide[reached].station - at.station, guide[reached].height - at.height
            bends = (0.0, 0.0) if segment.straight else (least, most)
            priced = q.plus(own, q.constant(segment.price))
            for rank in range(futures.shape[1]):
                future = futures[reached, rank]
                if future.score < np.inf:
                    whole = q.plus(priced, q.carried_back(cost_to_go(future), run, climb))
                    to_go = _with_bend_chosen(whole, behind, bends, run, future, at.spring)
                    if _keep_each_sign(here, at, to_go, behind, worst, future, segment.straight, False):
                        worst = worst_score(here)


@compiled
def _behind(guide: Any, end: int) -> Quadratic:
    """What the road just behind a knot is likely to cost, which says where a label is likely to be used."""
    at = guide[end]
    lever = at.same_rise / at.same_grade
    cost = q.square(SLIGHT * at.weight, 0.0, lever, 0.0, -lever * at.grade)
    cost = q.plus(cost, q.square(SLIGHT * at.weight, 0.0, 0.0, lever * lever, 0.0))
    for before in range(end, at.first_behind - 1, -1):
        other = guide[before]
        run = other.station - at.station
        cost = q.plus(cost, q.square(other.weight, 1.0, run, run * run / 2, at.height - other.height - other.centre))
    return q.at_best_bend(cost)


@compiled
def _with_bend_chosen(
    whole: Quadratic, behind: Quadratic, bends: tuple[float, float], run: float, future: Any, spring: float
) -> Quadratic:
    """The bend is the best for each start, unless it is then likely to break a limit on K or on the end's grade."""
    if bends[0] >= bends[1]:
        return q.at_bend(whole, bends[0])
    for is_held in (False, True):
        to_go = q.at_best_bend(whole)
        likely = q.plus(to_go, behind)
        grade = q.best_grade(likely)
        bend = q.best_bend(whole, q.best_rise(likely, grade), grade)
        limit = clipped(grade + bend * run, future.least, future.most)
        if is_held or limit == grade + bend * run:
            break
        whole = q.plus(whole, q.square(spring, 0.0, 1.0, run, -limit))
    return to_go if bends[0] <= bend <= bends[1] else q.at_bend(whole, clipped(bend, bends[0], bends[1]))


@compiled
def _keep_each_sign(
    labels: Any, at: Any, to_go: Quadratic, behind: Quadratic, worst: float, future: Any, straight: bool, is_last: bool
) -> bool:
    """Offer the cost to go as a label that rises, one that falls and one that is passing. True if any was kept."""
    likely = q.plus(to_go, behind)
    wanted = q.best_grade(likely)
    cheapest, stiffness = q.value(likely, q.best_rise(likely, wanted), wanted, 0.0), q.grade_stiffness(likely)
    if not cheapest < worst:
        return False
    kept = False
    for way in range(3 if at.min_grade > 0 else 1):
        sign, passing = (1, -1, np.int64(future.sign))[way] * (at.min_grade > 0), way == 2
        if passing and (at.ends_rule or sign == 0):
            continue
        if not (is_last or may_follow(sign, passing, at.station, future, straight, at.reach)):
            continue
        least, most = _grades(at, sign, passing)
        if straight:
            least, most = max(least, future.least), min(most, future.most)
        grade = clipped(wanted, least, most)
        rise, score = q.best_rise(likely, grade), cheapest + stiffness * (grade - wanted) ** 2
        if least > most + SAME_GRADE or score >= worst:
            continue
        rank = place_for(labels, at, score, rise, grade, sign, passing)
        if rank < 0:
            continue
        spring = 0.0 if grade == wanted else at.spring
        held, label, kept = q.plus(to_go, q.square(spring, 0.0, 1.0, 0.0, -grade)), labels[rank], True
        label.far_end = future.far_end if future.passing else at.station
        label.score, label.rise, label.grade, label.sign, label.passing = score, rise, grade, sign, passing
        label.rr, label.rg, label.gg = held.rr, held.rg, held.gg
        label.r, label.g, label.constant = held.r, held.g, held.constant
        label.least, label.most = least, most
    return kept


@compiled
def _grades(at: Any, sign: int, passing: bool) -> tuple[float, float]:
    """The least and the greatest at a knot of this kind."""
    if passing:
        return max(at.least_grade, -at.min_grade), min(at.most_grade, at.min_grade)
    if sign > 0:
        return max(at.least_grade, at.min_grade), at.most_grade
    if sign < 0:
        return at.least_grade, min(at.most_grade, -at.min_grade)
    return at.least_grade, at.most_grade
