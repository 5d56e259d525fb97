"""Ground returns in a temporary file, sorted so that those of any place can be read back."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from gradeline.plugin import InputError
from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.cloud.files import Cloud

# In metres: the side of the squares that points are sorted into. Single precision within one keeps 0.01 mm.
SQUARE = 64.0
# To find how far apart the returns lie: how many are looked at, and how many neighbours of each.
SAMPLED = 100_000
NEIGHBOURS = 16
RECORD = np.dtype((np.float32, 3))


@dataclass(frozen=True, eq=False)
class _Run:
    """One chunk's points, in order of their squares."""

    squares: Ints
    first: Ints
    """Where each square's points begin in the file, and where the last one's end."""


class Store:
    """A copy of it in another process starts empty, and streams the files again as it needs them."""

    def __init__(self, clouds: Sequence[Cloud], corner: Floats) -> None:
        self.clouds, self.corner, self.side = clouds, corner, SQUARE / clouds[0].metres
        self._boxes = np.array([cloud.box for cloud in clouds])
        self._runs: dict[int, list[_Run]] = {}
        self._file: IO[bytes] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Store, (self.clouds, self.corner)

    def spacing(self) -> float | None:
        """The side of the square that one return has to itself, in the largest file that has any."""
        from scipy.spatial import KDTree

        for number in sorted(range(len(self.clouds)), key=lambda number: -self.clouds[number].count):
            if not (runs := self._runs_of(number)):
                continue
            # Squares from the middle of the file, each with all its points, however the file is ordered.
            squares = np.unique(np.concatenate([run.squares for run in runs]))
            count = sum(int(run.first[-1] - run.first[0]) for run in runs)
            stretch = max(int(SAMPLED * len(squares) / count), 1)
            start = max(len(squares) - stretch, 0) // 2
            low, high = squares[start], squares[start : start + stretch][-1]
            points = np.hstack([self._read(run, low, high) for run in runs])[:2].T
            if (neighbours := min(NEIGHBOURS, len(points) - 1)) >= 2:
                reach = KDTree(points).query(points[:: len(points) // 1000 + 1], [neighbours + 1])[0]
                return float(np.median(reach) * np.sqrt(np.pi / neighbours))
        return None

    def within(self, low: Floats, high: Floats) -> Iterator[Floats]:
        """(x, y and z, point) for the box between these corners, a part at a time."""
        (west, south), (east, north) = (
            np.maximum((at - self.corner) // self.side, 0).astype(int) for at in (low, high)
        )
        touched = np.flatnonzero(((self._boxes[:, :2] <= high) & (self._boxes[:, 2:] >= low)).all(1))
        for run in (run for number in touched.tolist() for run in self._runs_of(number)):
            for row in range(max(south, run.squares[0] >> 32), min(north, run.squares[-1] >> 32) + 1):
                x, y, _ = points = self._read(run, row << 32 | west, row << 32 | east)
                yield points[:, (x >= low[0]) & (x < high[0]) & (y >= low[1]) & (y < high[1])]

    def _read(self, run: _Run, first_square: int, last_square: int) -> Floats:
        start, end = np.searchsorted(run.squares, [first_square, last_square + 1])
        if start == end or self._file is None:
            return np.zeros((3, 0))
        counts, squares = np.diff(run.first[start : end + 1]), run.squares[start:end]
        self._file.seek(int(run.first[start]) * RECORD.itemsize)
        points = np.frombuffer(self._file.read(int(counts.sum()) * RECORD.itemsize), RECORD).T.astype(float, order="C")
        for axis, place in enumerate((squares & 0xFFFFFFFF, squares >> 32)):
            points[axis] += np.repeat(self.corner[axis] + place * self.side, counts)
        return points

    def _runs_of(self, number: int) -> list[_Run]:
        if number not in self._runs:
            cloud = self.clouds[number]
            try:
                self._runs[number] = [self._write(points) for points in cloud.returns() if points.size]
            except OSError as error:
                raise InputError(
                    f"{cloud.path}: its points cannot be kept in {tempfile.gettempdir()} ({error.strerror}). "
                    f"Free {RECORD.itemsize} bytes there for each ground return, or set TMPDIR to another folder."
                ) from error
        return self._runs[number]

    def _write(self, points: Floats) -> _Run:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        points[:2] -= self.corner[:, None]
        place = np.maximum(np.floor(points[:2] / self.side), 0)
        points[:2] -= place * self.side
        square = place[1].astype(np.int64) << 32 | place[0].astype(np.int64)
        order = np.argsort(square, kind="stable")
        square = square[order]
        first = np.flatnonzero(np.r_[True, square[1:] != square[:-1], True])
        written = self._file.seek(0, 2) // RECORD.itemsize
        self._file.write(points.T.astype(np.float32)[order].tobytes())
        self._file.flush()
        return _Run(square[first[:-1]], written + first)
