"""Finding values that cannot be ground: marks for no height, degrees taken for lengths, spikes and stray zeros."""

from collections.abc import Iterator

import numpy as np

from gradeline.plugin import InputError, ReadContext, Tin
from gradeline.plugins.arrays import Bools, Floats, Ints

# A spike stands so many metres above or below its neighbours, and more steeply than any ground all round it.
SPIKE_METRES, SPIKE_SLOPE = 10.0, 2.0
# The share of its edges that are so. At the top of a cliff half are, and a spike may have a twin or a far neighbour.
SPIKE_SHARE = 0.7
# Points at exactly 0 were never levelled if all the others are this many metres from 0, and this many times further
# than they usually rise from one to the next.
ZERO_METRES, ZERO_RISES = 5.0, 3.0
# With fewer edges than this between the other points, their usual rise is not known.
FEWEST_EDGES = 12
NAMED = 3
SENTINELS = (-999.0, -9999.0, -9999.9, -9999.99, -10000.0, -32767.0, -32768.0, -99999.0, -999999.0)
# In metres. No land lies outside these.
LOWEST, HIGHEST = -900.0, 9000.0


def is_sentinel(written: Floats) -> Bools:
    """Which values are among those that files write for "no height", such as -9999."""
    return np.isin(np.round(np.clip(written, -1e9, 0), 2), SENTINELS)


def is_height(written: Floats, metres: Floats) -> Bools:
    """Which values can be heights of land, given as the file has them and again in metres."""
    return (metres > LOWEST) & (metres < HIGHEST) & ~is_sentinel(written)


def refuse_unstated_degrees(x: Floats, y: Floats, span: float, file: object) -> None:
    """Refuse a file with no system whose points could be degrees, and are under `span` units across."""
    if np.abs(x).max() <= 180 and np.abs(y).max() <= 90 and 0 < max(np.ptp(x), np.ptp(y)) < span:
        raise InputError(
            f"{file}: its coordinates look like degrees, but it names no coordinate system. "
            'Give crs = "EPSG:4326" beside the file\'s name if they are, or else their unit, as unit = "m".'
        )


def doubtful_points(tin: Tin, context: ReadContext) -> Bools:
    """Which of a surface's points are spikes, or lie at exactly 0 far from the ground around them."""
    metre = 1 / context.units.metres
    zeros = _unlevelled(tin, metre)
    return zeros | _spikes(tin, ~zeros, metre)


def _edges(tin: Tin, between: Bools) -> Iterator[tuple[Ints, Ints]]:
    """The two ends of each face's edges between these points, a third of them at a time."""
    for corner in range(3):
        start, end = tin.faces[:, corner], tin.faces[:, corner - 1]
        kept = between[start] & between[end]
        yield start[kept], end[kept]


def _unlevelled(tin: Tin, metre: float) -> Bools:
    height, used = tin.points[:, 2], np.zeros(len(tin.points), bool)
    used[tin.faces] = True
    if not (zeros := used & (height == 0)).any():
        return zeros
    rises = np.concatenate([np.abs(height[end] - height[start]) for start, end in _edges(tin, ~zeros)])
    if len(rises) < FEWEST_EDGES:
        return np.zeros_like(zeros)
    usual = float(np.percentile(rises, 90))
    # Among level terraces, as on a drawn site, 0 is one more terrace.
    return zeros & (usual > 0 and np.abs(height[used & ~zeros]).min() > max(ZERO_METRES * metre, ZERO_RISES * usual))


def _spikes(tin: Tin, among: Bools, metre: float) -> Bools:
    height, place, count = tin.points[:, 2], tin.points[:, 0] + 1j * tin.points[:, 1], len(tin.points)
    edges, above, below = np.zeros((3, count))
    for start, end in _edges(tin, among):
        edges += np.bincount(start, minlength=count) + np.bincount(end, minlength=count)
        high = np.abs(rise := height[end] - height[start]) > SPIKE_METRES * metre
        start, end, rise = start[high], end[high], rise[high]
        steep = np.abs(rise) > SPIKE_SLOPE * np.abs(place[end] - place[start])
        above += np.bincount(np.where(rise > 0, end, start)[steep], minlength=count)
        below += np.bincount(np.where(rise > 0, start, end)[steep], minlength=count)
    return np.maximum(above, below) > SPIKE_SHARE * edges


def report_doubtful_heights(tin: Tin, file: object, context: ReadContext) -> None:
    """Warn of the spikes and stray zeros in a surface that a file gives with its faces."""
    if (points := tin.points[doubtful_points(tin, context)]).size:
        named = "; ".join(f"{z:.6g} at {context.place_on_map(x, y)}" for x, y, z in points[:NAMED])
        more = f"; and {len(points) - NAMED:,} more" if len(points) > NAMED else ""
        context.warnings.append(
            f"{file}: these heights are too far from those around them to be ground: {named}{more}. They were used "
            "as they are. Mend the surface, or give the value that stands for no height as 'nodata'."
        )
