"""The finished road on top of the formation: its surface, its parts and the courses of its pavement."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.project.works import SAME_GRADE
from gradeline.core.sections.along import Along
from gradeline.core.sections.parts import Parts
from gradeline.core.sections.pavement import Course, courses_across
from gradeline.core.sections.shape import Shape


class Slab(NamedTuple):
    """One course under one part."""

    course: int
    """Its position in `[[surfacing]]`."""
    distance: Floats
    """(station, side, corner): four corners, round from the inner end of its top. It has no area where it is absent."""
    height: Floats


@dataclass(frozen=True, eq=False)
class RoadSurface:
    """At some stations of one road. Distances run outward from the centreline, and left comes before right."""

    along: Along
    shape: Shape
    elevation: Floats
    """By station: of the profile."""
    grade: Floats
    """In percent."""

    @cached_property
    def _parts(self) -> Parts:
        return self.shape.finished

    def _by_side(self, values: Floats) -> Floats:
        return values.reshape(len(self.elevation), 2, *values.shape[1:])

    def _heights(self, distance: Floats) -> Floats:
        return self._by_side(self._parts.height(distance)) + self.elevation[:, None, None]

    @property
    def names(self) -> tuple[str, ...]:
        """Of its parts."""
        return self.along.names

    @property
    def part_width(self) -> Floats:
        """(station, side, part). A part that a side lacks has no width."""
        return self._by_side(self._parts.width)

    @cached_property
    def part_rise(self) -> Floats:
        """(station, side, part): outward, as a fraction."""
        return -self._by_side(self._parts.fall)

    @property
    def crossfall(self) -> Floats:
        """(station, side): how the innermost part rises outward, as a fraction."""
        return -self._by_side(self.shape.fall)

    @property
    def stripping(self) -> Floats:
        """By station."""
        return self.shape.stripping[::2]

    @cached_property
    def part_edges(self) -> tuple[Floats, Floats]:
        """(station, side, part): the distance and the height of each part's outer edge."""
        return self._by_side(self._parts.end), self._heights(self._parts.end)

    @cached_property
    def outline(self) -> tuple[Floats, Floats]:
        """(station, side, corner): distances and heights from the centreline to the finished road's edge."""
        distance = np.pad(self._parts.corners, ((0, 0), (1, 0)))
        return self._by_side(distance), self._heights(distance)

    @cached_property
    def slabs(self) -> list[Slab]:
        """From the top down. Where the template has no `depth`, the profile is the formation, and they lie on it."""
        depth = np.zeros(self._parts.width.shape)
        slabs = [
            slab
            for laid in courses_across(self.along.courses, self.names, self._parts)
            for slab in self._under(laid, depth)
        ]
        lift = self._by_side(np.where(self.shape.depth == 0, depth.max(axis=1), 0))[..., None]
        return [slab._replace(height=slab.height + lift) for slab in slabs]

    def _under(self, laid: Course, depth: Floats) -> Iterator[Slab]:
        """`depth` is (half, part): how far the courses so far reach down. It gains this one's thickness."""
        course, parts = self.along.courses[laid.number], self._parts
        is_laid = np.abs(self.grade) > (-1 if course.above_grade is None else course.above_grade + SAME_GRADE)
        thickness = course.thickness * np.repeat(is_laid, 2)
        for part in laid.parts:
            end, width = parts.end[:, part], parts.width[:, part]
            is_last = (width > 0) & (end == parts.end[:, laid.parts[-1]])
            outer, toe = (np.where(is_last, edge, end) for edge in (laid.outer, laid.toe))
            distance = np.column_stack([end - width, outer, toe, end - width])
            # The part's own plane, carried on past its edge.
            top = self._heights(end[:, None]) - self._by_side(parts.fall[:, [part]] * (distance - end[:, None]))
            down = depth[:, [part]] + thickness[:, None] * [0, 0, 1, 1]
            yield Slab(laid.number, self._by_side(distance), top - self._by_side(down))
            depth[:, part] += thickness
