"""The courses of the pavement: where each lies across the road, and its area."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.sections.parts import Parts
from gradeline.core.settings.works import Surfacing


class Course(NamedTuple):
    """One course over a run of neighbouring parts. Each array has a distance from the centreline for each half."""

    number: int
    """Its position in `[[surfacing]]`."""
    parts: range
    inner: Floats
    outer: Floats
    """Of its top."""
    toe: Floats
    """Of its underside, which its sloped edge makes wider."""


def from_the_top(courses: Sequence[Surfacing]) -> list[int]:
    """Their positions. Where the order changes no quantity they may be listed either way, and the dearest is on top."""
    if any(course.over or course.edge_slope for course in courses):
        return list(range(len(courses)))
    return sorted(range(len(courses)), key=lambda at: -courses[at].price)


def courses_across(courses: Sequence[Surfacing], names: Sequence[str], parts: Parts) -> Iterator[Course]:
    """From the top down. A course is as wide at its top as the courses that it carries are at their toes."""
    above: list[Course] = []
    for number in from_the_top(courses):
        course = courses[number]
        covered = np.array([course.over is None or name in course.over for name in names])
        for first, stop in np.flatnonzero(np.diff(np.r_[False, covered, False])).reshape(-1, 2).tolist():
            inner, end = parts.end[:, first] - parts.width[:, first], parts.end[:, stop - 1]
            # A run has no outer edge where the course carries on past parts that this half lacks.
            following = (parts.width[:, stop:] > 0).cumsum(axis=1) == 1
            ends = (end > inner) & ~(following & (parts.width[:, stop:] > 0) & covered[stop:]).any(axis=1)
            carried = [np.where((inner < each.outer) & (_end(each, parts) <= end), each.toe, 0) for each in above]
            outer = np.where(ends, np.max([end, *carried], axis=0), end)
            toe = outer + ends * course.edge_slope * course.thickness
            above.append(Course(number, range(first, stop), inner, outer, toe))
            yield above[-1]


def _end(laid: Course, parts: Parts) -> Floats:
    return parts.end[:, laid.parts[-1]]


def mean_widths(courses: Sequence[Surfacing], names: Sequence[str], parts: Parts) -> Floats:
    """(half, course): halfway down the course. Times its thickness, that is its area."""
    widths = np.zeros((len(parts.width), len(courses)))
    for laid in courses_across(courses, names, parts):
        widths[:, laid.number] += (laid.outer + laid.toe) / 2 - laid.inner
    return widths


def formation_edge(courses: Sequence[Surfacing], names: Sequence[str], parts: Parts) -> Floats:
    """By half: far enough out to carry the finished road and every course."""
    return np.max([parts.end[:, -1], *(laid.toe for laid in courses_across(courses, names, parts))], axis=0)
