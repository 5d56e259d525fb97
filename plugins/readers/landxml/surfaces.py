"""A <Surface>: its points and faces, gathered a batch at a time while the file streams by."""

from collections.abc import Sequence

import numpy as np

from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.landxml.elements import LARGEST, Element, Fault, NamedPoints, number, numbers

MOST_FACES = 50_000_000


def _table(elements: Sequence[Element], width: int, dtype: type) -> np.ndarray | None:
    """The texts as one array, if each is `width` plain numbers. The marks between them show where one is not."""
    words = " ; ".join([element.text or "" for element in elements]).split()
    if len(words) != len(elements) * (width + 1) - 1 or words[width :: width + 1].count(";") != len(elements) - 1:
        return None
    del words[width :: width + 1]
    try:
        values: np.ndarray = np.array(words, dtype).reshape(-1, width)
    except (ValueError, OverflowError):
        return None
    return values if (np.abs(values) <= LARGEST).all() else None


class Mesh:
    """One surface as the file gives it. A fault is kept until the surface is asked for, since another may be."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.fault: Fault | None = None
        self._ids: list[np.ndarray] = []
        self._points: list[Floats] = []
        self._referring: list[Element] = []
        self._faces: list[np.ndarray] = []
        self._count = 0

    @property
    def first_point(self) -> Floats | None:
        return next((batch[0] for batch in self._points if len(batch)), None)

    def add(self, kind: str, elements: Sequence[Element]) -> None:
        """Take a batch of <P> or of <F>."""
        if self.fault or not elements:
            return
        self._count += len(elements)
        try:
            if self._count > MOST_FACES * 1.5:
                raise Fault(None, f"it is past the limit of {MOST_FACES:,} faces. Export only the corridor.")
            (self._add_points if kind == "P" else self._add_faces)(elements)
        except Fault as fault:
            self.fault = fault

    def _add_points(self, elements: Sequence[Element]) -> None:
        points = _table(elements, 3, float)
        if points is None:
            self._referring += [each for each in elements if not (each.text or "").strip()]
            elements = [each for each in elements if (each.text or "").strip()]
            points = np.array([NamedPoints().coordinates(each, 3) for each in elements]).reshape(-1, 3)
        try:
            ids = np.array([each.get("id") for each in elements], np.int64)
        except (TypeError, ValueError, OverflowError):
            ids = np.array([number(each, "id") for each in elements])
        self._ids.append(ids)
        self._points.append(points)

    def _add_faces(self, elements: Sequence[Element]) -> None:
        shown = [each for each in elements if (hidden := each.get("i")) is None or not _is_set(hidden)]
        faces = _table(shown, 3, np.int64)
        if faces is None:
            quads = _table(shown, 4, np.int64)
            if quads is None:
                quads = np.array([_corners(each) for each in shown]).reshape(-1, 4)
            faces = np.vstack([quads[:, :3], quads[quads[:, 2] != quads[:, 3]][:, [0, 2, 3]]])
        self._faces.append(faces)

    def arrays(self, named: NamedPoints) -> tuple[Floats, Ints]:
        """Points as northing, easting and height, and the visible triangles as rows of them."""
        if self.fault:
            raise self.fault
        if not sum(map(len, self._faces)):
            raise Fault(None, "it has no visible faces. Export the surface with its triangles (points and faces).")
        referred = np.array([named.coordinates(each, 3) for each in self._referring]).reshape(-1, 3)
        ids = np.concatenate([*self._ids, [number(each, "id") for each in self._referring]])
        if not ids.size:
            raise Fault(None, "it has faces but no points. Export the surface again.")
        order = np.argsort(ids, kind="stable")
        ids, points = ids[order], np.vstack([*self._points, referred])[order]
        if (clash := (ids[1:] == ids[:-1]) & (points[1:] != points[:-1]).any(1)).any():
            raise Fault(None, f"two different points have the id {ids[1:][clash][0]:.0f}. Export the surface again.")
        faces = []
        for batch in self._faces:
            found = np.minimum(np.searchsorted(ids, batch.astype(float)), len(ids) - 1)
            if (missing := batch[ids[found] != batch]).size:
                raise Fault(None, f"a face uses the point {missing[0]:.12g}, which it lacks. Export the surface again.")
            faces.append(found.astype(np.int32))
        return points, np.vstack(faces)


def _is_set(flag: str) -> bool:
    return flag.strip().lower() in ("1", "true", "01", "+1", "1.0")


def _corners(face: Element) -> Floats:
    """Four corners; a triangle repeats its last."""
    ids = numbers(face)
    if len(ids) not in (3, 4):
        raise Fault(face, f"a face has {len(ids)} corners, not 3 or 4. Export the surface again.")
    return ids[[0, 1, 2, -1]]
