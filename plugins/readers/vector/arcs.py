"""The arcs in a GeoPackage. GDAL hands them over as chords, so they are taken from the stored geometry."""

import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np

from gradeline.plugins.arrays import Floats

# The geometry types of well-known binary.
LINE, MULTI_LINE, COLLECTION, ARCS, COMPOUND, MULTI_CURVE = 2, 5, 7, 8, 9, 11
# The bytes of a GeoPackage geometry's envelope, by the code in its header.
ENVELOPES = (0, 32, 48, 48, 64)
DEEPEST = 4

Outline = tuple[Floats, Floats]
"""Vertices, and the bulge of each step."""


class _NotLines(Exception):
    """A geometry with points or polygons in it, which is left to GDAL."""


def curved_features(path: Path, table: str, key: str, column: str) -> dict[int, list[Outline]]:
    """The lines of each feature that has an arc, by the feature's key."""
    table, key, column = map(_quoted, (table, key, column))
    found = {}
    with _database(path) as database:
        for feature, blob in database.execute(f"SELECT {key}, {column} FROM {table} WHERE typeof({column}) = 'blob'"):
            try:
                outlines = _Geometry(blob).outlines()
            except (_NotLines, struct.error, ValueError, IndexError):
                continue
            if any(bulges.any() for _, bulges in outlines):
                found[feature] = outlines
    return found


def geometry_size(path: Path, table: str, column: str) -> tuple[int, int]:
    """The bytes of a layer's shapes, and the most numbers that one of its vertices has."""
    with _database(path) as database:
        [(size,)] = database.execute(f"SELECT total(length({_quoted(column)})) FROM {_quoted(table)}")
        flags = database.execute("SELECT z, m FROM gpkg_geometry_columns WHERE table_name = ?", (table,)).fetchone()
    return int(size), 2 + sum(map(bool, flags or (1, 1)))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _database(path: Path) -> closing[sqlite3.Connection]:
    # Unless it is called immutable, a database with a write-ahead log cannot be read in a read-only folder.
    access = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    return closing(sqlite3.connect(f"{path.absolute().as_uri()}?{access}", uri=True))


class _Geometry:
    def __init__(self, blob: bytes) -> None:
        self._blob, self._at = blob, 8 + ENVELOPES[blob[3] >> 1 & 7]

    def outlines(self, depth: int = 0) -> list[Outline]:
        order = "<" if self._blob[self._at] else ">"
        code, count = struct.unpack_from(f"{order}II", self._blob, self._at + 1)
        self._at += 9
        # The thousands say whether a point also has a height, a measure or both.
        extra, kind = divmod(code, 1000)
        if kind in (LINE, ARCS):
            width = (2, 3, 3, 4)[extra]
            points = np.frombuffer(self._blob, f"{order}f8", count * width, self._at).reshape(-1, width)[:, :2]
            self._at += 8 * count * width
            return [(points, _bulges(points) if kind == ARCS else np.zeros(count - 1))] if count else []
        if kind not in (MULTI_LINE, COLLECTION, COMPOUND, MULTI_CURVE) or depth > DEEPEST:
            raise _NotLines
        members = [outline for _ in range(count) for outline in self.outlines(depth + 1)]
        if kind != COMPOUND or not members:
            return members
        points = np.vstack([members[0][0][:1], *(each[1:] for each, _ in members)])
        return [(points, np.concatenate([bulges for _, bulges in members]))]


def _bulges(points: Floats) -> Floats:
    """Each arc runs through three points. A step turns through twice the angle that it spans, seen from the third."""
    with np.errstate(all="ignore"):
        place = points @ [1, 1j]
        start, middle, end = place[:-2:2], place[1::2], place[2::2]
        first, second = (middle - end) * (start - end).conj(), (end - start) * (middle - start).conj()
        turn = 2 * np.angle(np.column_stack([first, second]))
    turn[start == end] = np.pi
    return np.tan(turn.ravel() / 4)
