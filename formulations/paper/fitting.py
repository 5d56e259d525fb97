"""Least-squares fits of the area tables, for all sections and columns at once."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gradeline.formulations.arrays import Bools, Floats
from gradeline.plugin import Project, tolerances

Side = Literal["cut", "fill"]
DIRECTION = {"cut": -1, "fill": 1}

LEAST_GAIN = 1e-10
"""A parabola that explains less than this share of the variance beyond the line's is fitting rounding."""
SINGULAR = 1e-6
"""Below this pivot, the normal equations cannot tell a road's width from its side slopes."""


@dataclass(frozen=True, eq=False)
class Fit:
    """area = a d^2 + b d + c by (section, column), with the depth d >= 0 from `origin` into the cut or the fill."""

    side: Side
    origin: Floats
    a: Floats
    b: Floats
    c: Floats
    fitted: Bools
    """(section, row, column): the rows that were fitted."""
    fell_back: Bools
    """Where a parabola was wanted, but was concave or no better than the line."""

    def areas(self, offset: Floats) -> Floats:
        """The fitted areas (section, row, column) at offsets (section, row). None is negative."""
        depth = np.maximum(DIRECTION[self.side] * (offset[:, :, None] - self.origin[:, None]), 0)
        return np.maximum((self.a[:, None] * depth + self.b[:, None]) * depth + self.c[:, None], 0)


def _table(project: Project, side: Side) -> tuple[Floats, Floats, Bools]:
    """Depth from offset 0 (section, row), areas (section, row, column), and which rows exist."""
    data = project.data
    return DIRECTION[side] * data["row_offset"].values, data[f"{side}_area"].values, data["has_row"].values[:, :, None]


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > tolerances.ROUNDING)


def fit_polynomial(project: Project, side: Side, degree: int, rows: str) -> Fit:
    """A line, or for degree 2 a parabola where that is convex and has the better adjusted R2.

    `rows` is "sides" for the paper's fit, on the side's own half of the table, or "nonzero" for the rows with an area
    and the empty row at which that area begins.
    """
    depth, area, exists = _table(project, side)
    if rows == "sides":
        fitted = np.broadcast_to(exists & (depth >= -tolerances.ROUNDING)[:, :, None], area.shape)
    else:
        filled = np.pad(area > 0, ((0, 0), (1, 1), (0, 0)))
        fitted = exists & (filled[:, :-2] | filled[:, 1:-1] | filled[:, 2:])

    # Orthogonal polynomials in the centred depth give the line, the parabola and their residuals in one pass.
    powers = depth[:, None, :] ** np.arange(5)[:, None]
    (n, s1, s2, s3, s4), (t0, t1, t2) = (
        (powers @ fitted).swapaxes(0, 1),
        (powers[:, :3] @ (area * fitted)).swapaxes(0, 1),
    )
    mean, level = _ratio(s1, n), _ratio(t0, n)
    m2 = s2 - n * mean**2
    m3 = s3 - 3 * mean * s2 + 2 * n * mean**3
    m4 = s4 - 4 * mean * s3 + 6 * mean**2 * s2 - 3 * n * mean**4
    skew, spread, along_line = _ratio(m3, m2), _ratio(m2, n), t1 - mean * t0
    along_parabola = t2 - 2 * mean * t1 + (mean**2 - spread) * t0 - skew * along_line
    slope, a = _ratio(along_line, m2), _ratio(along_parabola, m4 - skew * m3 - spread * m2)
    total = np.einsum("src,src->sc", area, area * fitted) - n * level**2
    line_residual = total - slope * along_line
    gain = a * along_parabola
    better = (n > 3) & (gain > LEAST_GAIN * total) & ((line_residual - gain) * (n - 2) < line_residual * (n - 3))
    curved = (degree == 2) & better & (a > 0)
    a, slope = np.where(curved, a, 0), np.where(curved, slope, np.maximum(slope, 0))
    b = slope - a * (2 * mean + skew)
    c = level - slope * mean + a * (mean**2 + skew * mean - spread)

    start = np.zeros_like(a)
    if rows == "nonzero":
        # Depth starts where the fit leaves 0, or else at its lowest point.
        root = np.sqrt(np.maximum(b**2 - 4 * a * c, 0))
        start = np.where(curved, (root - b) / np.where(curved, 2 * a, 1), _ratio(-c, b))
        b, c = b + 2 * a * start, np.maximum((a * start + b) * start + c, 0)
    return Fit(side, DIRECTION[side] * start, a, b, c, fitted, (degree == 2) & ~curved & (t0 > 0))


def fit_trapezoids(project: Project) -> tuple[Fit, Fit]:
    """Cut and fill as width x depth + slopes x depth^2, for all materials together.

    The width is the template's. Without one, it is the width that fits each road best.
    """
    templates, road = [settings.template() for settings in project.road_settings], project.sections.road
    formation = np.array([template.depth or 0 for template in templates])[road]
    sides: tuple[Side, Side] = ("cut", "fill")
    moments, rows = [], []
    for side in sides:
        depth, area, exists = _table(project, side)
        depth = depth - DIRECTION[side] * formation[:, None]
        rows.append(exists & (depth >= -tolerances.ROUNDING)[:, :, None])
        depth, area = depth * rows[-1][:, :, 0], area.sum(axis=2)
        moments.append([term.sum(axis=1) for term in (depth**2, depth**3, depth**4, depth * area, depth**2 * area)])
    s2, s3, s4, t1, t2 = np.swapaxes(moments, 0, 1)
    # The width's normal equation, once each section's slopes are eliminated.
    top = np.bincount(road, (t1 - _ratio(s3, s4) * t2).sum(axis=0))
    bottom = np.bincount(road, (s2 - _ratio(s3, s4) * s3).sum(axis=0))
    # One slab a side cannot tell the width from the slopes, and is then read as a rectangle.
    rectangle = _ratio(np.bincount(road, t1.sum(axis=0)), np.bincount(road, s2.sum(axis=0)))
    best = np.where(bottom > SINGULAR, np.maximum(_ratio(top, bottom), 0), rectangle)
    width = np.array([template.width or fitted for template, fitted in zip(templates, best, strict=True)])[road]
    slopes = _ratio(t2 - width * s3, s4)[:, :, None]
    cut, fill = (
        Fit(side, formation[:, None], np.maximum(slope, 0), width[:, None], 0 * slope, fitted, slope < 0)
        for side, slope, fitted in zip(sides, slopes, rows, strict=True)
    )
    return cut, fill
