"""Making a Delaunay triangulation keep the contours and breaklines as edges.

A segment is an edge of every Delaunay triangulation if no point lies in the circle that has it for a diameter. So a
segment is split, abreast of the point that lies in its circle, until none does. The new points lie on the lines and
take their heights from them, so the lines are unchanged.
"""

import numpy as np

from gradeline.plugins.arrays import Floats, Ints

# Only lines that cross at a fine angle need more rounds. They are left as they are.
MOST_ROUNDS = 60


def split_until_clear(points: Floats, segments: Ints, same_place: float, most_points: int) -> Floats:
    """The (x, y, z) points that the segments need besides these. It stops early past `most_points` in all."""
    from scipy.spatial import KDTree

    given = KDTree(points[:, :2], balanced_tree=False)
    start, end = points[segments[:, 0]], points[segments[:, 1]]
    added, fresh = np.zeros((0, 3)), np.ones(len(start), bool)
    at_vertex = np.ones((len(start), 2), bool)
    for _ in range(MOST_ROUNDS):
        middle, run = (start + end)[:, :2] / 2, (end - start)[:, :2]
        length = np.hypot(*run.T)
        distance, nearest = np.full(len(start), np.inf), np.zeros((len(start), 2))
        distance[fresh], index = given.query(middle[fresh])
        nearest[fresh] = points[index, :2]
        if len(added):
            # A segment that was clear of the given points can be troubled only by an added one.
            to_added, index = KDTree(added[:, :2], balanced_tree=False).query(middle)
            nearer = to_added < distance
            distance[nearer], nearest[nearer] = to_added[nearer], added[index[nearer], :2]
        along = ((nearest - start[:, :2]) * run).sum(1) / length
        # Lines that fan out from a vertex are split at equal distances from it, or each would go on splitting the next.
        from_start, from_end = (np.hypot(*(nearest - tip[:, :2]).T) for tip in (start, end))
        by_start = at_vertex[:, 0] & ~(at_vertex[:, 1] & (from_end < from_start))
        along = np.select([by_start, at_vertex[:, 1]], [from_start, length - from_end], along)
        split = (distance < length / 2) & (np.minimum(along, length - along) > same_place)
        if not split.any() or len(points) + len(added) > most_points:
            break
        between = start[split] + (along / length)[split, None] * (end - start)[split]
        # Where lines meet, the point is there already.
        is_new = np.hypot(*(between[:, :2] - nearest[split]).T) > same_place
        between[~is_new, :2] = nearest[split][~is_new]
        added = np.vstack([added, between[is_new]])
        at_vertex = np.vstack([at_vertex[~split], at_vertex[split] & [True, False], at_vertex[split] & [False, True]])
        fresh = np.r_[np.zeros(np.sum(~split), bool), np.ones(2 * len(between), bool)]
        start, end = np.vstack([start[~split], start[split], between]), np.vstack([end[~split], between, end[split]])
    return added


def are_edges(segments: Ints, faces: Ints) -> bool:
    corners = faces.astype(np.int64)
    return bool(np.isin(_key(*segments.T), _key(corners, np.roll(corners, 1, axis=1))).all())


def _key(one: Ints, other: Ints) -> Ints:
    return np.minimum(one, other) << 32 | np.maximum(one, other)
