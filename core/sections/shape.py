"""What is dug and what it is dug in: a template with every key settled, and the layers of the ground."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.sections.parts import LEAN, Parts
from gradeline.core.settings.template import Template

# In metres: where the top of an absent layer is put, far below any cut.
ABSENT = -5000.0


@dataclass(frozen=True, eq=False)
class Shape:
    """Half templates, left and right in turn, as distances from the centreline. Each array has a value for each.

    The formation runs out to `edge`, and then any ditch out to `hinge`.
    """

    edge: Floats
    ditch_foot: Floats
    """Where the ditch's inner side reaches its bottom."""
    hinge: Floats
    """Where the cut slope starts."""
    depth: Floats
    ditch_depth: Floats
    fill_slope: Floats
    fall: Floats
    """How the formation falls outward from the centreline, as a fraction."""
    stripping: Floats
    limit: Floats
    """How far out the earthwork may reach. Infinite where nothing limits it."""
    parts: Parts | None = None
    """The finished road, which the formation follows. None where each half is one plane out to `edge`."""
    fill_slopes: Floats | None = None
    """(half, entry, height and slope), the lowest first. An entry of no height is unused."""
    cut_slopes: Floats | None = None
    bench: Floats | None = None
    """(half, height and width)"""
    course_width: Floats | None = None
    """(half, course): the mean width of each course of the pavement. None where all run out to `edge`."""

    @classmethod
    def of(cls, template: Template, stations: int = 1) -> Self:
        """The same template at so many stations. It must have its width and fill slope, and is taken as two planes."""
        sizes = {key: np.tile(value, stations) for key, value in half_sizes(template).items()}
        return cls.sized(sizes, **slope_tables([template], np.zeros(2 * stations, int)))

    @classmethod
    def sized(cls, sizes: Mapping[str, Floats], **more: Any) -> Self:
        """From the keys of `half_sizes`, and any of the fields that have a default."""
        edge, ditch, slope = sizes["edge"], sizes["ditch_depth"], sizes["fill_slope"]
        foot = edge + ditch * np.maximum(sizes["foreslope"], LEAN)
        hinge = np.where(ditch > 0, foot + sizes["ditch_width"], edge)
        limit = np.full(len(edge), np.inf)
        return cls(edge, foot, hinge, sizes["depth"], ditch, slope, sizes["fall"], sizes["stripping"], limit, **more)

    @classmethod
    def joined(cls, shapes: Sequence["Shape"]) -> "Shape":
        """One after another. Those with fewer parts or slopes get unused ones."""
        if len(shapes) == 1:
            return shapes[0]
        fields: dict[str, Any] = {
            key: _stacked([getattr(shape, key) for shape in shapes], [len(shape.edge) for shape in shapes])
            for key in vars(shapes[0])
            if key != "parts"
        }
        if any(shape.parts for shape in shapes):
            courses = fields["course_width"].shape[1]
            fields["course_width"] = np.vstack([shape.course_widths(courses) for shape in shapes])
            count = max(shape.finished.width.shape[1] for shape in shapes)
            fields["parts"] = Parts(
                *(
                    np.vstack([_widened(getattr(shape.finished, key), count, mode) for shape in shapes])
                    for key, mode in (("width", "constant"), ("fall", "edge"), ("step", "constant"))
                )
            )
        return Shape(**fields)

    def at(self, station: Ints) -> "Shape":
        """Both halves of each of these stations."""
        half = halves_of(station)
        given = {key: values for key, values in vars(self).items() if values is not None}
        return Shape(**{key: values.at(half) if key == "parts" else values[half] for key, values in given.items()})

    @property
    def finished(self) -> Parts:
        """The parts of the finished road, of which a plain template has one."""
        return self.parts or Parts(self.edge[:, None], self.fall[:, None], np.zeros((len(self.edge), 1)))

    def course_widths(self, courses: int) -> Floats:
        """(half, course)"""
        return np.repeat(self.edge[:, None], courses, axis=1) if self.course_width is None else self.course_width

    @property
    def bends(self) -> Floats:
        """(half, corner): the distances between the centreline and `edge` at which the formation may bend."""
        return np.zeros((len(self.edge), 0)) if self.parts is None else self.parts.corners[:, :-1]

    def bed(self, distance: Floats) -> Floats:
        """Heights of formation and ditch over the profile, at (half, point) distances."""
        edge = self.edge[:, None]
        within = np.minimum(distance, edge)
        height = (self.parts.height(within) if self.parts else -self.fall[:, None] * within) - self.depth[:, None]
        if not self.ditch_depth.any():
            return height
        side = (self.ditch_foot - self.edge)[:, None]
        return height - self.ditch_depth[:, None] * np.clip(distance - edge, 0, side) / (side + NOT_ZERO)


def _widened(values: Floats, count: int, mode: Any = "constant") -> Floats:
    return np.pad(values, [(0, 0), (0, count - values.shape[1]), *[(0, 0)] * (values.ndim - 2)], mode)


def _stacked(arrays: Sequence[Floats | None], counts: Sequence[int]) -> Floats | None:
    """Arrays by half, with zeros for those that are missing or narrower."""
    if not (given := [values for values in arrays if values is not None]):
        return None
    if given[0].ndim == 1:
        return np.concatenate(given)
    shape = max(values.shape[1:] for values in given)
    filled = zip(arrays, counts, strict=True)
    return np.concatenate([np.zeros((n, *shape)) if each is None else _widened(each, shape[0]) for each, n in filled])


def half_sizes(template: Template) -> dict[str, Floats]:
    """A template's sizes on the left and on the right. They can be blended with another template's."""
    sides, extra = template.sides, [template.extra_left or 0.0, template.extra_right or 0.0]
    alike = ("depth", "ditch_depth", "ditch_width", "fill_slope", "stripping")
    # A low fill runs on down into the ditch.
    foreslope = template.fill_slopes[0].slope if template.fill_slopes else template.fill_slope
    return {
        "edge": np.array([sum(part.width for part in side) for side in sides]) + extra,
        "fall": np.array([side[0].crossfall / 100 if side else 0.0 for side in sides]),
        "foreslope": np.full(2, foreslope or 0.0),
    } | {key: np.full(2, getattr(template, key) or 0.0) for key in alike}


def slope_tables(templates: Sequence[Template], number: Ints) -> dict[str, Any]:
    """The fields of a `Shape` that say how its slopes change with their height, from each half's template."""
    tables: dict[str, Any] = {}
    for key in ("fill_slopes", "cut_slopes"):
        lists = [[(entry.height, entry.slope) for entry in getattr(each, key) or ()] for each in templates]
        if longest := max(map(len, lists)):
            tables[key] = np.array([entries + [(0.0, 0.0)] * (longest - len(entries)) for entries in lists])[number]
    if any(each.bench_height or each.bench_width for each in templates):
        tables["bench"] = np.array([(each.bench_height or 0.0, each.bench_width or 0.0) for each in templates])[number]
    return tables


def halves_of(station: Ints) -> Ints:
    return (2 * station[:, None] + np.arange(2)).ravel()


@dataclass(frozen=True)
class Strata:
    """The materials from the top down."""

    cut_slope: tuple[float, ...]
    below_previous: tuple[float | None, ...]
    """For each layer but the first, the thickness of the one above it; None where a surface gives its top."""
    metre: float
    """One metre in the project's units."""
    bench: tuple[tuple[float | None, float | None], ...] = ()
    """Each layer's own height and width of benches, or None for the template's. Empty if no layer has its own."""
    topsoil: bool = False
    """Whether the stripping is taken off the whole footprint, and is no part of the cut."""

    def under_topsoil(self) -> "Strata":
        """With one more layer on top, which stands as the first does."""
        slopes, below = (self.cut_slope[0], *self.cut_slope), (None, *self.below_previous)
        return Strata(slopes, below, self.metre, (*self.bench[:1], *self.bench), topsoil=True)

    def benches(self, shape: Shape) -> Floats | None:
        """(layer, half, height and width), or None if there are none. The height is infinite where there are none."""
        if shape.bench is None and not self.bench:
            return None
        usual = np.zeros((len(shape.edge), 2)) if shape.bench is None else shape.bench
        own = np.array(self.bench or [(None, None)] * len(self.cut_slope), float)[:, None]
        bench = np.where(np.isnan(own), usual, own)
        bench[(bench == 0).any(axis=2), 0] = np.inf
        return bench

    def tops(self, heights: Floats) -> Floats:
        """Each layer's top, from (surface, ...) heights: the ground, then the surveyed tops, NaN where absent."""
        tops = np.empty((len(self.cut_slope), *heights.shape[1:]))
        tops[0], surveyed = heights[0], iter(heights[1:])
        for layer, thickness in enumerate(self.below_previous, 1):
            top = next(surveyed) if thickness is None else tops[layer - 1] - thickness
            tops[layer] = np.minimum(np.fmax(top, ABSENT * self.metre), tops[0])
        # A surveyed top displaces the layers above it.
        for layer in range(len(tops) - 2, 0, -1):
            tops[layer] = np.maximum(tops[layer], tops[layer + 1])
        return tops
