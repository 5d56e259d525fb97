"""The least grade, up or down."""

import numpy as np

from gradeline.formulations.arrays import Floats
from gradeline.plugin import Choice, Expr, Model, Project, Rule, Stations, Stretches, along, constraint_set, tolerances

LEAST_GRADE = Rule("the grade up or down", "grade", firmness=1)
STEEPEST = 100.0
"""In percent: what stands for `max_grade` on a road that has none."""
ROUNDED_GRADE = 0.005
"""In percent: what a given profile loses by being written to a millimetre."""
SAME_BEND = 1e-6
"""The share by which the curvatures of one parabola's two halves may differ."""
LONGEST_COMPOUND = 2
"""In segments: how far apart a given profile's joints may lie, as it bends one way through level."""


@constraint_set("design")
def least_grade(m: Model) -> None:
    r"""At each knot the road rises or falls by `min_grade` or more, unless a crest or a sag passes through level there.

    $$100\,z'(s_k) \ge G \quad \text{or} \quad 100\,z'(s_k) \le -G \quad \text{or} \quad z'(s_{k-1})\,z'(s_{k+1}) < 0$$

    In the third case both neighbours keep $G$. Where K needs more than two segments to turn the grade from $G$ to $-G$,
    as many more knots may pass. The search [chooses among the three](design-rules.md#the-least-grade).
    """
    project = m.project
    stretches = project.stretches("min_grade")
    if not (stretches := stretches[stretches.value > 0]):
        return
    segment = np.array([road.design("segment_length") for road in project.road_settings])
    turning = 2 * _greatest(project, "min_grade") * _greatest(project, "min_k_crest", "min_k_sag")
    reach = np.maximum(turning - segment, 0)
    if m.profile.is_given:
        _check(m, stretches, reach, segment)
        return
    passages = m.profile.passages(m.profile.split_at_knots(stretches), reach)
    limited = [road.design("max_grade") is not None for road in project.road_settings]
    most = np.where(limited, _greatest(project, "max_grade", "max_downgrade"), STEEPEST)
    Choice.add(m, LEAST_GRADE, m.profile.grade(passages.points), passages, most[passages.points.road])


def _greatest(project: Project, *keys: str) -> Floats:
    """By road: the greatest value that any of these keys has on it."""
    greatest = np.zeros(len(project.roads))
    for stretches in map(project.stretches, keys):
        np.maximum.at(greatest, stretches.road, stretches.value)
    return greatest


def _joints(m: Model, stretches: Stretches) -> Stations:
    """The ends of a given profile's curves. Its knots also part each parabola at its PVI."""
    pieces = m.profile.split_at_knots(stretches)
    bend = m.profile.bend(pieces).constant
    jumps = np.abs(np.diff(bend, prepend=np.inf)) > SAME_BEND * np.abs(bend)
    return Stations.sorting(pieces.road[jumps], pieces.start[jumps])


def _check(m: Model, stretches: Stretches, reach: Floats, segment: Floats) -> None:
    """A given profile may make its crest or sag of many short curves, as one through surveyed heights does."""
    passages = m.profile.passages(stretches.split(_joints(m, stretches)), reach)
    points = passages.points
    grade = m.profile.grade(points).constant
    broken = passages.lingering(grade, ROUNDED_GRADE)
    first, last = passages.runs(broken)
    longest = LONGEST_COMPOUND * segment[points.road] + passages.reach + tolerances.SAME_STATION
    short = passages.is_inner(first, last) & (points.start[last] - points.start[first] <= longest[first])
    for start, end in zip(first[short], last[short], strict=True):
        across = grade[start - 1 : end + 2] * np.sign(grade[end + 1])
        broken[start : end + 1] = not (across[0] < 0 and (np.diff(across) > ROUNDED_GRADE).all())
    first, last = passages.runs(broken)
    if len(first):
        # A stretch that lingers is told by its flattest grade at a joint.
        flattest = np.minimum.reduceat(np.where(broken, np.abs(grade), np.inf), first)
        strictest = [start + points.value[start : end + 1].argmax() for start, end in zip(first, last, strict=True)]
        where = points[np.array(strictest)].between(points.start[first], points.start[last])
        m.limit(LEAST_GRADE, Expr.of(along(flattest)) >= where.limit, where)
