"""True profiles from the road's start, each segment aimed at one of the costs to go at its end.

Heights and grades are never rounded, so each profile is a spline. It is priced on the tables themselves, convex or not,
and pays for every rule that it breaks.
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

TRUSTED = 0.5
"""A segment is priced truly if it would be kept at this share of what its quadratic model says."""


@cached
def forward(
    guide: Any, excess: Any, segments: Any, futures: Any, arrivals: Any, work: Any, first: int, stop: int
) -> None:
    """Go on from the stations `first` to `stop - 1`. `work` has each station's worst score, and room for limits."""
    worst, least, most = work
    if first == 0:
        _depart(guide[0], excess[0], futures[0], arrivals[0])
    for start in range(first, stop):
        at, here, own, reached = guide[start], arrivals[start], q.constant(0.0), start
        sharpest_crest, sharpest_sag = -np.inf, np.inf
        for parent in range(len(here)):
            least[parent], most[parent] = -np.inf, np.inf
        for number in range(at.first_segment, at.first_segment + at.segments):
            segment = segments[number]
            while reached < segment.end:
                reached += 1
                own = with_station(own, at, guide[reached])
                sharpest_crest = max(sharpest_crest, guide[reached].least_bend)
                sharpest_sag = min(sharpest_sag, guide[reached].most_bend)
                _narrow(least, most, here, at, guide[reached])
            end, there = guide[reached], arrivals[reached]
            run, climb = end.station - at.station, end.height - at.height
            for rank in range(futures.shape[1]):
                future = futures[reached, rank]
                if future.score == np.inf:
                    continue
                to_go = cost_to_go(future)
                whole = q.plus(own, q.carried_back(to_go, run, climb))
                for parent in range(len(here)):
                    old = here[parent]
                    if old.score == np.inf:
                        continue
                    if not may_follow(old.sign, old.passing, old.far_end, future, segment.straight, at.reach):
                        continue
                    bend = 0.0
                    if not segment.straight:
                        # The limits come in the order of their weight, so that the last has its way.
                        bend = clipped(q.best_bend(whole, old.rise, old.grade), least[parent], most[parent])
                        bend = clipped(bend, (future.least - old.grade) / run, (future.most - old.grade) / run)
                        bend = clipped(bend, sharpest_crest, sharpest_sag)
                    rise, grade = old.rise + run * (old.grade + bend * run / 2) - climb, old.grade + bend * run
                    ahead, cost = q.value(to_go, rise, grade, 0.0), old.cost + segment.price
                    if not future.passing:
                        cost += end.grade_breach_price * max(end.min_grade - future.sign * grade, 0.0)
                    if cost + ahead + TRUSTED * q.value(own, old.rise, old.grade, bend) >= worst[reached]:
                        continue
                    cost += _segment_cost(guide, excess, start, reached, old, bend, worst[reached] - cost - ahead)
                    if cost + ahead >= worst[reached]:
                        continue
                    place = place_for(there, end, cost + ahead, rise, grade, future.sign, future.passing)
                    if place >= 0:
                        new = there[place]
                        new.score, new.cost, new.rise, new.grade = cost + ahead, cost, rise, grade
                        new.sign, new.passing, new.straight = future.sign, future.passing, segment.straight
                        new.far_end = old.far_end if old.passing else end.station
                        new.origin, new.parent = start, parent
                        worst[reached] = worst_score(there)


@compiled
def _depart(at: Any, excess: Any, futures: Any, arrivals: Any) -> None:
    for rank in range(min(len(futures), len(arrivals))):
        future, new = futures[rank], arrivals[rank]
        new.score, new.grade, new.sign = future.score, future.grade, future.sign
        new.rise = clipped(future.rise, at.least_rise, at.most_rise)
        new.cost = _station_cost(at, excess, new.rise, new.grade)


@compiled
def _narrow(least: Any, most: Any, starts: Any, start: Any, at: Any) -> None:
    """The bends with which each of the `starts` keeps the limits on the grade and nearly those on the height."""
    run = at.station - start.station
    per_run, per_bow = 1 / run, 2 / (run * run)
    for rank in range(len(starts)):
        grade = starts[rank].grade
        rise = starts[rank].rise + grade * run - (at.height - start.height)
        low = max((at.least_grade - grade) * per_run, (at.least_rise - at.leeway - rise) * per_bow)
        high = min((at.most_grade - grade) * per_run, (at.most_rise + at.leeway - rise) * per_bow)
        least[rank], most[rank] = max(least[rank], low), min(most[rank], high)


@compiled
def _segment_cost(guide: Any, excess: Any, start: int, end: int, old: Any, bend: float, enough: float) -> float:
    """Of the stations after `start`. It stops counting past `enough`."""
    first, cost = guide[start], 0.0
    for index in range(start + 1, end + 1):
        at = guide[index]
        run = at.station - first.station
        rise = old.rise + run * (old.grade + bend * run / 2) - (at.height - first.height)
        cost += _station_cost(at, excess[index], rise, old.grade + bend * run) + at.bend_price * (bend - at.bend)
        if cost > enough:
            break
    return cost


@compiled
def _station_cost(at: Any, excess: Any, rise: float, grade: float) -> float:
    place = (rise / (abs(rise) + at.near) + 1) * (len(excess) - 1) / 2
    below = min(int(place), len(excess) - 2)
    earth = excess[below] + (place - below) * (excess[below + 1] - excess[below])
    too_steep = max(at.least_grade - grade, grade - at.most_grade, (at.min_grade - abs(grade)) * at.ends_rule, 0.0)
    breaches = at.breach_price * max(at.least_rise - rise, rise - at.most_rise, 0.0) + at.grade_breach_price * too_steep
    return earth + breaches + max(at.grade_price * (grade - at.grade), 0.0)
