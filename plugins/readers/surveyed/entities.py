"""What each layer of a drawing holds in three dimensions, wherever and however often its blocks are placed."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gradeline.plugin import InputError
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.surveyed.features import MOST_POINTS, refuse_too_many
from gradeline.plugins.readers.vector.blocks import INHERITING, LayerNames, attributes_of, grid_size, stated_unit

CURVES = ("LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
DEEPEST_BLOCKS = 32
NO_BOX = np.full((2, 3), np.nan)
# In metres: how far a chord may stray from a curved contour, and the width of the smallest site.
CHORD_TOLERANCE = 0.02
SMALLEST_SITE = 30.0
# A level as a drawing labels it: 404.27, +404,27, RL 404.27 m.
LEVEL = re.compile(r"(?:[x+\xd7] ?|(?:RL|EL|GL|Z|H)\.?[ =:]*)?(-?\d{1,5}[.,]\d{1,4})(?: ?m)?", re.I)


@dataclass
class Drawn:
    """What one layer holds."""

    lines: list[Floats] = field(default_factory=list)
    """(copy, vertex, 3) for each. A spot height is a line of one point."""
    corners: list[Floats] = field(default_factory=list)
    """(copy, corner, 3), with three corners for each face."""
    marks: list[tuple[Floats, dict[str, str]]] = field(default_factory=list)
    """The places of blocks that lie at 0, with their attributes, which may hold the level."""
    labels: list[Floats] = field(default_factory=list)
    """The x, y and z of a text that is a level, and that level."""


class Summary(NamedTuple):
    """Of a block, with the blocks in it."""

    points: int
    box: Floats
    """(2, 3): its lowest corner and its highest, from its base point. Not finite if it is empty."""
    has_faces: bool
    depth: int


class Placer:
    """Each block is summed up once, so that a drawing with too many points is known before any is placed."""

    def __init__(self, document: Any, path: Path) -> None:
        self.unit = stated_unit(document)
        self.names = LayerNames(document)
        self._document, self._path, self._metre = document, path, 1 / (self.unit or 1)
        self._summaries: dict[str, Summary] = {}
        self._layers: dict[str, Drawn] = defaultdict(Drawn)
        self._count = 0

    def layers(self) -> dict[str, Drawn]:
        space = self._document.modelspace()
        refuse_too_many(sum(self._reference(each, ()).points for each in space if _is_reference(each)), self._path)
        self._place(space, np.eye(4)[None], INHERITING)
        return dict(self._layers)

    def _summary(self, block: Any, enclosing: tuple[str, ...]) -> Summary:
        name = block.name.casefold()
        if name not in self._summaries and len(enclosing) < DEEPEST_BLOCKS:
            inner = [self._reference(each, (*enclosing, name)) for each in block if _is_reference(each)]
            # With so coarse a tolerance, a curve gives little more than its own vertices.
            own = [_corners(each) if _has_faces(each) else _line(each, np.inf) for each in block]
            points = np.vstack([NO_BOX[:0], *own, *(each.box for each in inner if each.points)])
            self._summaries[name] = Summary(
                sum(map(_points_in, block, own)) + sum(each.points for each in inner),
                np.array([points.min(0), points.max(0)]) if len(points) else NO_BOX,
                any(map(_has_faces, block)) or any(each.has_faces for each in inner),
                1 + max((each.depth for each in inner), default=0),
            )
        if name not in self._summaries or len(enclosing) + self._summaries[name].depth > DEEPEST_BLOCKS:
            raise InputError(f"{self._path}: its blocks are nested more than {DEEPEST_BLOCKS} deep. Explode them.")
        return self._summaries[name]

    def _reference(self, insert: Any, enclosing: tuple[str, ...]) -> Summary:
        """Of all the copies that a reference places. A symbol counts as one point."""
        block = self._summary(insert.block(), enclosing)
        is_symbol = self._is_symbol(insert)
        if not enclosing and grid_size(insert) == 1:
            # Nothing encloses it, so its box is not needed.
            return block._replace(points=1) if is_symbol else block
        corners = np.array(list(product(*block.box.T))) if block.points else np.zeros((1, 3))
        placed = _moved(corners, _matrices(insert, only_corners=True)).reshape(-1, 3)
        points = (1 if is_symbol else block.points) * grid_size(insert)
        return block._replace(points=points, box=np.array([placed.min(0), placed.max(0)]))

    def _is_symbol(self, insert: Any) -> bool:
        """A surveyed point's mark: a block without faces, set at a height, that is small or flat round its base."""
        block = self._summaries[insert.block().name.casefold()]
        if block.has_faces or not insert.dxf.insert.z:
            return False
        (low, high), base = block.box, np.array(insert.block().block.dxf.base_point)
        width = (high - low)[:2].max() * max(abs(insert.dxf.xscale), abs(insert.dxf.yscale))
        return not width > SMALLEST_SITE * self._metre or bool(
            low[2] == high[2] and (low <= base)[:2].all() and (base <= high)[:2].all()
        )

    def _place(self, entities: Any, matrices: Floats, host: str) -> None:
        """Add the entities once for each of these (copy, 4, 4) matrices."""
        tolerance = CHORD_TOLERANCE * self._metre / (np.abs(matrices[:, :2, :2]).max() or 1)
        opened: dict[tuple[str, str], list[Any]] = defaultdict(list)
        for entity in entities:
            name, kind = self.names.of(entity, host), entity.dxftype()
            if kind == "INSERT":
                if not _is_reference(entity):
                    # Its block is missing, but its place is known.
                    if entity.dxf.insert.z:
                        self._add(self._layers[name].lines, entity, _origins(entity), matrices)
                elif self._is_symbol(entity):
                    self._layers[name].lines.append(_moved(_origins(entity), matrices).reshape(-1, 1, 3))
                else:
                    if entity.attribs and not entity.dxf.insert.z:
                        place = _moved(_origins(entity)[:1], matrices[:1])[0, 0]
                        self._layers[name].marks.append((place, attributes_of(entity)))
                    opened[entity.block().name.casefold(), name].append(entity)
            elif _has_faces(entity):
                self._add(self._layers[name].corners, entity, _corners(entity), matrices)
            elif kind in ("TEXT", "MTEXT"):
                if level := LEVEL.fullmatch(entity.plain_text().strip()):
                    place = _moved(_text_place(entity), matrices[:1])[0, 0]
                    self._layers[name].labels.append(np.r_[place, float(level[1].replace(",", "."))])
            elif len(line := _line(entity, tolerance)):
                self._add(self._layers[name].lines, entity, line, matrices)
        for (block, name), inserts in opened.items():
            if self._summaries[block].points:
                inner = np.concatenate([_matrices(insert) for insert in inserts])
                self._place(inserts[0].block(), (inner[:, None] @ matrices).reshape(-1, 4, 4), name)

    def _add(self, collected: list[Floats], entity: Any, points: Floats, matrices: Floats) -> None:
        self._count += _points_in(entity, points) * len(matrices)
        refuse_too_many(self._count, self._path)
        collected.append(_moved(points, matrices))


def _is_reference(entity: Any) -> bool:
    return entity.dxftype() == "INSERT" and entity.block() is not None


def _points_in(entity: Any, points: Floats) -> int:
    """Faces share their corners, and a surface has fewer points than faces."""
    return len(points) // 3 if _has_faces(entity) else len(points) + (entity.dxftype() in ("TEXT", "MTEXT"))


def _matrices(insert: Any, only_corners: bool = False) -> Floats:
    """(copy, 4, 4): from a block to where a reference places it, in rows and columns or once. Points are rows."""
    matrix = np.array(list(insert.matrix44())).reshape(1, 4, 4)
    if grid_size(insert) == 1:
        return matrix
    counts = max(insert.dxf.column_count, 1), max(insert.dxf.row_count, 1)
    column, row = np.meshgrid(*([0, count - 1] if only_corners else np.arange(count) for count in counts))
    step = (column * insert.dxf.column_spacing + 1j * row * insert.dxf.row_spacing).ravel()
    step *= np.exp(1j * np.radians(insert.dxf.rotation))
    matrices, axes = np.repeat(matrix, len(step), axis=0), insert.ocs()
    matrices[:, 3, :3] += np.outer(step.real, axes.ux) + np.outer(step.imag, axes.uy)
    return matrices


def _origins(insert: Any) -> Floats:
    """(copy, 3): the points at which a reference places its block."""
    if grid_size(insert) == 1 or insert.block() is None:
        return np.array([insert.ocs().to_wcs(insert.dxf.insert).xyz])
    return _moved(np.array([insert.block().block.dxf.base_point.xyz]), _matrices(insert))[:, 0]


def _moved(points: Floats, matrices: Floats) -> Floats:
    return points @ matrices[:, :3, :3] + matrices[:, None, 3, :3]


def _text_place(text: Any) -> Floats:
    place = text.dxf.insert if text.dxftype() == "MTEXT" else text.ocs().to_wcs(text.get_placement()[1])
    return np.array([place.xyz])


def _has_faces(entity: Any) -> bool:
    kind = entity.dxftype()
    return kind in ("3DFACE", "MESH") or (kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh))


def _corners(entity: Any) -> Floats:
    from ezdxf.render import MeshBuilder

    if entity.dxftype() == "3DFACE":
        a, b, c, *rest = (vertex.xyz for vertex in entity.wcs_vertices())
        return np.array([a, b, c, *(corner for d in rest for corner in (a, c, d))], float)
    mesh = MeshBuilder.from_mesh(entity) if entity.dxftype() == "MESH" else MeshBuilder.from_polyface(entity)
    corners = [vertex.xyz for face in mesh.tessellation(3) if len(face) == 3 for vertex in face]
    return np.array(corners, float).reshape(-1, 3)


def _line(entity: Any, tolerance: float) -> Floats:
    from ezdxf.path import make_path

    kind, vertices = entity.dxftype(), []
    if kind == "POINT":
        vertices = [entity.dxf.location]
    elif kind == "LINE":
        vertices = [entity.dxf.start, entity.dxf.end]
    elif kind == "POLYLINE" and any(vertex.dxf.flags & 16 for vertex in entity.vertices):
        # A fitted polyline also stores its frame, which is not on the line.
        points = zip(entity.points_in_wcs(), entity.vertices, strict=True)
        vertices = [point for point, vertex in points if not vertex.dxf.flags & 16]
        vertices += vertices[:1] if entity.is_closed else []
    elif kind in CURVES:
        vertices = list(islice(make_path(entity).flattening(tolerance), MOST_POINTS + 1))
    return np.array([vertex.xyz for vertex in vertices], float).reshape(-1, 3)
