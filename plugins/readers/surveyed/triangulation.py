"""From a survey's features to a surface."""

from collections.abc import Sequence

import numpy as np

from gradeline.plugin import InputError, ReadContext, Tin
from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.screening import doubtful_points, report_doubtful_heights
from gradeline.plugins.readers.surveyed.breaklines import are_edges, split_until_clear
from gradeline.plugins.readers.surveyed.features import MOST_POINTS, Features, merged, refuse_too_many

# Points that agree to this many decimals are at one place.
DECIMALS = 4
# In metres: a point this near a line is on it, and a line this far from the surface disagrees with another.
ON_LINE = 0.001
OFF_SURFACE = 0.1
NAMED = 3


def as_drawn(features: Features, context: ReadContext) -> Tin:
    """The surface of a file that gives its faces."""
    faces = features.faces[np.isfinite(features.points[:, 2])[features.faces].all(1)]
    if not faces.size:
        raise InputError(f"{features.file}: none of its faces has three heights. Export the surface again.")
    tin = Tin(np.nan_to_num(features.points), faces)
    report_doubtful_heights(tin, features.file, context)
    return tin


def triangulated(parts: Sequence[Features], max_edge: float | None, context: ReadContext) -> Tin:
    """The Delaunay triangulation of all the points, with every line as edges."""
    whole = merged(parts)
    origin, points, segments = _distinct(whole, parts, context)
    faces = _delaunay(points, whole)
    doubtful = doubtful_points(Tin(np.nan_to_num(points), _with_heights(points, faces)), context)
    if doubtful.any():
        named = "; ".join(_named(parts, at) for at in origin[doubtful][:NAMED])
        more = f"; and {doubtful.sum() - NAMED:,} more" if doubtful.sum() > NAMED else ""
        context.warnings.append(
            f"{named}{more}. Such a height is too far from those around it to be ground, so it was left out. "
            "Correct it, or remove it from the file."
        )
        points, segments = points[~doubtful], (np.cumsum(~doubtful) - 1)[segments[~doubtful[segments].any(1)]]
    if doubtful.any() or (len(segments) and not are_edges(segments, faces)):
        if len(segments):
            added = split_until_clear(points, segments, ON_LINE / context.units.metres, MOST_POINTS)
            points = np.vstack([points, added])
            refuse_too_many(len(points), whole.file)
        faces = _delaunay(points, whole)
    faces = _with_heights(points, faces)
    if max_edge is not None:
        corners = (points[:, :2] @ [1, 1j])[faces]
        faces = faces[np.abs(corners - np.roll(corners, 1, axis=1)).max(1) <= max_edge]
    if not faces.size:
        raise InputError(
            f"{whole.file}: no triangle has three heights and short enough sides. Check the heights and 'max_edge'."
        )
    tin = Tin(np.nan_to_num(points), faces)
    if len(segments):
        _report_crossings(tin, points[segments], whole, context)
    return tin


def _distinct(whole: Features, parts: Sequence[Features], context: ReadContext) -> tuple[Ints, Floats, Ints]:
    """The first point at each place: its number, the point itself, and the segments between these points."""
    plan, height = whole.points[:, :2] - whole.points[:, :2].min(0), whole.points[:, 2]
    _, first, place = np.unique(plan.round(DECIMALS) @ [1, 1j], return_index=True, return_inverse=True)
    if (clashes := np.flatnonzero(np.abs(height - height[first[place]]) > context.units.station_tolerance)).size:
        context.warnings.append(
            f"{_named(parts, clashes[0])}, but an earlier point there has another ({clashes.size:,} such in all). "
            "The first height at each place is used."
        )
    segments = np.unique(np.sort(place[whole.segments], axis=1), axis=0)
    # A point with no height takes its segments with it.
    real = (segments[:, 0] != segments[:, 1]) & np.isfinite(height[first][segments]).all(1)
    return first, whole.points[first], segments[real]


def _named(parts: Sequence[Features], at: int) -> str:
    for part in parts:
        if at < len(part.points):
            break
        at -= len(part.points)
    x, y, z = (part.points if part.written is None else part.written)[at]
    return f"{part.file}: point {at + 1}, at ({x:.10g}, {y:.10g}), has the height {z:.8g}"


def _delaunay(points: Floats, whole: Features) -> Ints:
    from scipy.spatial import Delaunay, QhullError

    try:
        # Qhull loses digits far from the origin.
        return Delaunay(points[:, :2] - points[:, :2].min(0)).simplices
    except (QhullError, ValueError) as error:
        raise InputError(
            f"{whole.file}: the points cover no area. Give three or more that are not in one line."
        ) from error


def _with_heights(points: Floats, faces: Ints) -> Ints:
    return faces[np.isfinite(points[:, 2])[faces].all(1)]


def _report_crossings(tin: Tin, ends: Floats, whole: Features, context: ReadContext) -> None:
    """Two lines that cross at different heights cannot both lie on the surface."""
    x, y, z = np.concatenate([ends[:, 0] + share * (ends[:, 1] - ends[:, 0]) for share in (0.25, 0.5, 0.75)]).T
    apart = np.nan_to_num(np.abs(tin.heights(x, y) - z))
    if apart[worst := apart.argmax()] > OFF_SURFACE / context.units.metres:
        context.warnings.append(
            f"{whole.file}: lines cross other lines or points at different heights, so the surface leaves one by "
            f"{apart[worst]:.2f} {context.units.length} at {context.place_on_map(x[worst], y[worst])}. Mend the "
            "lines, or choose those that are ground with 'layer'."
        )
