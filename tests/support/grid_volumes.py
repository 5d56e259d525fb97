"""The volumes of roads as a solid, summed over a square grid on the map. It shares no code or method with Gradeline.

Gradeline sweeps sections along each road. This starts from each cell, finds the nearest point of every stretch of road
that passes it, and walks from there to the cell to see whether the earthwork reaches so far and how high it then is.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

LEG = 8.0
"""Within this length a road has one nearest point to a cell."""


@dataclass
class Road:
    """A dense line of (x, y, height of the profile), and its template."""

    points: np.ndarray
    width: float
    fill_slope: float
    depth: float = 0.0
    crossfall: float = 0.0
    ditch_depth: float = 0.0
    stripping: float = 0.0


@dataclass
class Ground:
    """`tops` gives the top of each layer at (x, y), from the ground down, and -inf where a layer is absent."""

    tops: object
    cut_slopes: list = field(default_factory=lambda: [1.0])


def volumes(roads, ground, cell=0.25, reach=30.0):
    """Cut by layer, and fill. A formation governs a cell before any slope, the deepest cut before any fill."""
    claims = [claim for road in roads for claim in _claims(road, ground, cell, reach)]
    index, rank, finished, stripped = (np.concatenate(column) for column in zip(*claims, strict=True))
    order = np.lexsort((-rank, index[:, 1], index[:, 0]))
    first = order[np.r_[True, np.diff(index[order], axis=0).any(axis=1)]]
    tops, finished = ground.tops(*((index[first] + 0.5) * cell).T), finished[first]
    floor = np.minimum(finished, tops[0] - stripped[first])
    under = np.r_[np.maximum(tops - floor, 0).sum(axis=1), 0] * cell**2
    return -np.diff(under), (finished - floor).sum() * cell**2


def _claims(road, ground, cell, reach):
    line = road.points
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T))]
    edges = np.searchsorted(along, np.linspace(0, along[-1], int(along[-1] / LEG) + 2)[1:-1])
    for start, stop in zip([0, *edges], [*edges, len(line)], strict=True):
        # A point more at each end tells whether the nearest point is really in this leg.
        low, high = max(start - 1, 0), min(stop + 1, len(line))
        index = _cells_near(line[low:high, :2], cell, reach)
        place = (index + 0.5) * cell
        distance, nearest = cKDTree(line[low:high, :2]).query(place, distance_upper_bound=reach)
        nearest = nearest + low
        mine = np.isfinite(distance) & (nearest >= start) & (nearest < stop)
        # A road ends square.
        for end, inner in ((0, 1), (len(line) - 1, len(line) - 2)):
            mine &= (nearest != end) | ((place - line[end, :2]) @ (line[inner, :2] - line[end, :2]) >= 0)
        reached, *rest = _walk(road, ground, line[nearest[mine]], place[mine], distance[mine])
        assert not (reached & (distance[mine] > reach - 2 * cell)).any(), "the slopes run past the reach"
        yield index[mine][reached], *(values[reached] for values in rest)


def _cells_near(points, cell, reach):
    low, high = np.floor((points.min(axis=0) - reach) / cell), np.ceil((points.max(axis=0) + reach) / cell)
    return np.mgrid[int(low[0]) : int(high[0]), int(low[1]) : int(high[1])].reshape(2, -1).T


def _walk(road, ground, foot, place, distance, step=0.1):
    """Whether the earthwork reaches each cell, its rank, its finished height, and the depth stripped under it."""
    edge = road.width / 2
    hinge = edge + road.ditch_depth * road.fill_slope
    outward = (place - foot[:, :2]) / np.maximum(distance, 1e-9)[:, None]
    shoulder = foot[:, 2] - road.depth - road.crossfall / 100 * np.minimum(distance, edge)
    natural = ground.tops(*place.T)[0]

    def tops_at(cells, at):
        return ground.tops(*(foot[cells, :2] + outward[cells] * np.reshape(at, (-1, 1))).T)

    fill_height = shoulder - np.maximum(distance - edge, 0) / road.fill_slope
    filled = (distance > edge) & (fill_height > natural)
    for at in np.arange(edge, distance[filled].max(initial=0), step):
        cells = np.flatnonzero(filled & (distance > at))
        filled[cells] = shoulder[cells] - (at - edge) / road.fill_slope > tops_at(cells, at)[0]

    rises = 1 / np.array(ground.cut_slopes)
    cut_height = shoulder - np.clip(distance - edge, 0, hinge - edge) / road.fill_slope
    dug = (distance > edge) & (cut_height + np.maximum(distance - hinge, 0) * rises.min() < natural)
    for at in np.arange(hinge, distance[dug].max(initial=0), step):
        cells = np.flatnonzero(dug & (distance > at))
        run = np.minimum(distance[cells] - at, step)
        tops = tops_at(cells, at)
        dug[cells] = cut_height[cells] < tops[0]
        cut_height[cells] = _climbed(cut_height[cells], run, tops, rises)
    dug &= cut_height < natural

    formation = distance <= edge
    finished = np.where(formation, shoulder, np.where(dug, cut_height, fill_height))
    rank = np.where(formation, 2000 - distance, np.where(dug, 1000 + natural - finished, finished - natural))
    return formation | dug | filled, rank, finished, np.where(dug, 0, road.stripping)


def _climbed(height, run, tops, rises):
    """A short run up through level layers, from the deepest."""
    for layer in reversed(range(len(rises))):
        used = np.clip((tops[layer] - height) / rises[layer], 0, run) if layer else run
        height, run = height + used * rises[layer], run - used
    return height
