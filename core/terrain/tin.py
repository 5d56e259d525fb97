"""A triangulated surface, and finding the face under a point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.core.base.arrays import Floats, Ints, expand
from gradeline.core.base.tolerances import NO_COEFFICIENT

# How far outside a face, as a fraction of its size, a point still counts as on its edge.
ON_EDGE = 1e-6
# A face is also filed in the cells that it misses by this fraction of their side, so that its edge is found.
CELL_OVERLAP = 1e-4
# A sliver is filed along its length in about this many cells, which keeps the index linear in the faces.
SLIVER_CELLS = 24
# An odd fraction of a cell, which keeps the edges of a regular mesh off the edges of the cells.
SHIFT = 1.381966
BATCH = 32_768
# Up to this many faces, 48 bytes are kept for each, which halves the time of a search.
MOST_FRAMES_KEPT = 4_000_000


@dataclass(frozen=True, eq=False)
class _Grid:
    """Square cells of one size. Only those that a face touches are kept, so a long thin corridor costs no more."""

    side: float
    keys: Ints
    first: Ints
    """Where each key's faces begin in `faces`, and where the last one's end."""
    faces: Ints

    def candidates(self, x: Floats, y: Floats) -> tuple[Ints, Ints]:
        """For each point, the start and the end of its cell's run in `faces`."""
        key = _cell(y, self.side) << 32 | _cell(x, self.side)
        found = np.minimum(np.searchsorted(self.keys, key), len(self.keys) - 1)
        start = self.first[found]
        return start, np.where(self.keys[found] == key, self.first[found + 1], start)


def _cell(coordinate: Floats, side: float) -> Ints:
    return (coordinate / side + SHIFT).astype(np.int64)


def _file_faces(x: Floats, y: Floats, side: float) -> tuple[Ints, Ints]:
    """The keys of the cells that faces with these (corner, face) coordinates touch, each with its face."""
    pad = side * CELL_OVERLAP
    south, north = _cell(y.min(0) - pad, side), _cell(y.max(0) + pad, side)
    face, rank = expand(north - south + 1)
    row, west, east = south[face] + rank, x.min(0)[face], x.max(0)[face]
    # A long slanting face touches few of the cells in its box, so find where it crosses each row.
    if (long := np.flatnonzero((east - west > 2 * side) & ((north - south)[face] > 1))).size:
        x0, y0 = x[:, face[long]], y[:, face[long]]
        x1, y1 = np.roll(x0, 1, axis=0), np.roll(y0, 1, axis=0)
        floor = (row[long] - SHIFT) * side - pad
        ceiling = floor + side + 2 * pad
        crosses = (np.maximum(y0, y1) >= floor) & (np.minimum(y0, y1) <= ceiling) & (y0 != y1)
        rise = np.where(crosses, y1 - y0, 1)
        ends = np.array([x0 + (x1 - x0) * np.clip((level - y0) / rise, 0, 1) for level in (floor, ceiling)])
        east[long] = np.where(crosses, ends.max(0), west[long]).max(0)
        west[long] = np.where(crosses, ends.min(0), east[long]).min(0)
    first = _cell(west - pad, side)
    strip, rank = expand(_cell(east + pad, side) - first + 1)
    return (row << 32 | first)[strip] + rank, face[strip]


class Tin:
    """Faces over (x, y, z) points. Where there is no face there is no height."""

    def __init__(self, points: Floats, faces: Ints) -> None:
        self.points = np.asarray(points, float)
        self.faces = np.asarray(faces).reshape(-1, 3)
        used = np.zeros(len(self.points), bool)
        used[self.faces] = True
        x, y = self.points[used, 0], self.points[used, 1]
        self._bounds = (float(x.min()), float(y.min()), float(x.max()), float(y.max())) if x.size else (0.0,) * 4
        # Measured from the south-west corner, coordinates of any size keep their precision.
        self._x, self._y = self.points[:, 0] - self._bounds[0], self.points[:, 1] - self._bounds[1]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        west, south, east, north = self._bounds
        return west, south, east, north

    @cached_property
    def resolution(self) -> float:
        x, y = self._corners(self.faces[:: len(self.faces) // BATCH + 1])
        shortest = np.hypot(x - np.roll(x, 1, axis=0), y - np.roll(y, 1, axis=0)).min(0)
        return float(np.median(shortest[shortest > 0])) if shortest.any() else 1.0

    def _corners(self, faces: Ints) -> tuple[Floats, Floats]:
        corners = np.ascontiguousarray(faces.T)
        return self._x[corners], self._y[corners]

    def _sizes(self, faces: Ints) -> Floats:
        """The side of the cell that suits each face; 0 for one with no area."""
        x, y = self._corners(faces)
        doubled = np.abs((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]))
        extent = np.maximum(np.ptp(x, axis=0), np.ptp(y, axis=0))
        return np.where(doubled > NO_COEFFICIENT * extent**2, np.maximum(np.sqrt(doubled), extent / SLIVER_CELLS), 0)

    @cached_property
    def _grids(self) -> list[_Grid]:
        """One grid for each class of face size, a factor of 4 apart. Those that cover the most ground come first."""
        batches = range(0, len(self.faces), BATCH)
        size = np.concatenate([np.zeros(0), *(self._sizes(self.faces[at : at + BATCH]) for at in batches)])
        real = np.flatnonzero(size).astype(np.int32)
        if not real.size:
            return []
        west, south, east, north = self.bounds
        size = np.maximum(size[real], max(east - west, north - south) / 2**28)
        usual = 1.3 * float(np.median(size))
        level = np.round(np.log2(size / usual) / 2).astype(np.int8)
        levels = sorted(np.unique(level).tolist(), key=lambda each: -np.square(size[level == each]).sum())
        # Likewise within a cell, the largest face is tried first.
        order = np.argsort(-size.astype(np.float32))
        real, level = real[order], level[order]
        return [self._grid(real[level == each], usual * 4.0**each) for each in levels]

    def _grid(self, members: Ints, side: float) -> _Grid:
        keys, faces = [], []
        for at in range(0, len(members), BATCH):
            batch = members[at : at + BATCH]
            key, face = _file_faces(*self._corners(self.faces[batch]), side)
            keys.append(key)
            faces.append(batch[face])
        key, face = np.concatenate(keys), np.concatenate(faces)
        del keys, faces
        order = np.argsort(key, kind="stable")
        key = key[order]
        first = np.flatnonzero(np.r_[True, key[1:] != key[:-1], True])
        return _Grid(side, key[first[:-1]], first, face[order])

    def heights(self, x: Floats, y: Floats) -> Floats:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        west, south, east, north = self.bounds
        across, up = x.ravel() - west, y.ravel() - south
        pad = self.resolution * ON_EDGE
        near = np.flatnonzero(
            (across >= -pad) & (across <= east - west + pad) & (up >= -pad) & (up <= north - south + pad)
        )
        height = np.full(x.size, np.nan)
        for at in range(0, len(near), BATCH):
            pending = near[at : at + BATCH]
            for grid in self._grids:
                height[pending] = found = self._search(grid, across[pending], up[pending])
                if not (pending := pending[np.isnan(found)]).size:
                    break
        return height.reshape(x.shape)

    def _frames_of(self, faces: Ints) -> Floats:
        """(face, 6): its first corner, and the matrix from a step off that corner to the weights of the other two."""
        (ax, bx, cx), (ay, by, cy) = self._corners(faces)
        bx, by, cx, cy = bx - ax, by - ay, cx - ax, cy - ay
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.column_stack([ax, ay, *(np.array([cy, -cx, -by, bx]) / (bx * cy - cx * by))])

    @cached_property
    def _frames(self) -> Floats | None:
        return self._frames_of(self.faces) if len(self.faces) <= MOST_FRAMES_KEPT else None

    def _search(self, grid: _Grid, x: Floats, y: Floats) -> Floats:
        """Try each point's candidates in turn: one at a time while many points are left, then all at once."""
        height = np.full(len(x), np.nan)
        start, end = grid.candidates(x, y)
        point = np.flatnonzero(start < end)
        trying, end = start[point], end[point]
        while point.size:
            if last := (end - trying).sum() <= BATCH // 4:
                owner, rank = expand(end - trying)
                point, trying = point[owner], trying[owner] + rank
            face = grid.faces.take(trying)
            frames = self._frames_of(self.faces[face]) if self._frames is None else self._frames.take(face, axis=0)
            east, north = x.take(point) - frames[:, 0], y.take(point) - frames[:, 1]
            of_b, of_c = east * frames[:, 2] + north * frames[:, 3], east * frames[:, 4] + north * frames[:, 5]
            inside = (of_b >= -ON_EDGE) & (of_c >= -ON_EDGE) & (of_b + of_c <= 1 + ON_EDGE)
            hit = np.flatnonzero(inside)
            za, zb, zc = self.points[:, 2][self.faces.take(face[hit], axis=0).T]
            height[point[hit]] = za + of_b[hit] * (zb - za) + of_c[hit] * (zc - za)
            if last:
                break
            left = np.flatnonzero(~inside & (trying + 1 < end))
            point, trying, end = point.take(left), trying.take(left) + 1, end.take(left)
        return height
