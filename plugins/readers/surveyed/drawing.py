"""3D faces, contours, breaklines and spot heights in a DXF drawing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext, SurfaceSource, Units
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.sidecars import stated_crs
from gradeline.plugins.readers.surveyed.features import (
    MOST_POINTS,
    Features,
    along,
    asked_layers,
    ground_layers,
    listed,
    refuse_too_many,
)
from gradeline.plugins.readers.vector import blocks, dxf

SUFFIXES = (".dxf",)
CURVES = ("LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
DEEPEST_BLOCKS = 32
# In metres: how far a chord may stray from a curved contour, and the width of the smallest site.
CHORD_TOLERANCE = 0.02
SMALLEST_SITE = 30.0
SMALL_UNIT = 0.3


@dataclass
class Drawn:
    """What one layer holds."""

    lines: list[Floats] = field(default_factory=list)
    """A spot height is a line of one point."""
    corners: list[Any] = field(default_factory=list)
    """Three for each face."""


def face_layers(path: Path) -> list[str]:
    """The surfaces to choose from."""
    return [name for name, layer in _layers(path, None)[0].items() if layer.corners]


def read_features(path: Path, source: SurfaceSource, context: ReadContext) -> Features:
    if (key := ("drawn ground", path, source.encoding)) not in context.cache:
        context.cache[key] = _layers(path, source.encoding)
    layers, unit = context.cache[key]
    asked = asked_layers(layers, source, path)
    if faced := [name for name in asked or layers if layers[name].corners]:
        if len(faced) > 1 and not asked:
            raise InputError(
                f"{path}: the layers {listed(faced)} each hold faces. Name the ground's as 'surface', "
                'or give surface = "*" if together they are one.'
            )
        points = np.array([corner for name in faced for corner in layers[name].corners], float)
        # Faces repeat the corners that they share.
        points, corner = np.unique(points, axis=0, return_inverse=True)
        features = Features(path, points, faces=corner.reshape(-1, 3))
    else:
        # What is drawn flat lies at 0.
        raised = [name for name in asked or layers if any(line[:, 2].any() for line in layers[name].lines)]
        if not raised:
            raise InputError(
                f"{path}: {'those layers have' if asked else 'it has'} no 3D faces, and no lines or points with "
                "heights. Give the contours their elevations, or export the surface as 3D faces or LandXML."
            )
        lines = [line for name in asked or ground_layers(raised, path, context) for line in layers[name].lines]
        line_of_point = np.repeat(np.arange(len(lines)), list(map(len, lines)))
        features = Features(path, np.concatenate(lines), along(line_of_point))
    unit = None if source.unit else _believed(unit, features, context)
    return features.placed(stated_crs(path, source, context), unit, None, source, context)


def _believed(unit: float | None, features: Features, context: ReadContext) -> float | None:
    """Inches and millimetres are often only the setting of a template."""
    if unit is None or unit >= SMALL_UNIT:
        return unit
    too_small = np.ptp(features.points[:, :2], axis=0).max() * unit < SMALLEST_SITE
    outcome = "which would make it too small for a site, so that was passed over" if too_small else "and was converted"
    context.warnings.append(
        f"{features.file}: the drawing says that it is in {Units.name_of(unit)}, {outcome}. "
        'Give unit = "m" or "ft" beside the file\'s name if it is in one of those.'
    )
    return None if too_small else unit


def _layers(path: Path, encoding: str | None) -> tuple[dict[str, Drawn], float | None]:
    """And the metres in the drawing's unit, if it states one."""
    import ezdxf

    ReadContext.check_size(path, dxf.LARGEST_FILE)
    layers: dict[str, Drawn] = defaultdict(Drawn)
    spelling: dict[str, str] = {}
    try:
        drawing = dxf.open_drawing(path, encoding)
        unit = blocks.stated_unit(drawing)
        count = 0
        for name, entity in _exploded(drawing.modelspace(), "0", 0, path):
            name = ezdxf.decode_dxf_unicode(name)
            name = spelling.setdefault(name.casefold(), name)
            if corners := _corners(entity):
                layers[name].corners += corners
            elif len(line := _line(entity, CHORD_TOLERANCE / (unit or 1))):
                layers[name].lines.append(line)
                count += len(line) - 1
            refuse_too_many(count := count + 1, path)
    except InputError:
        raise
    except Exception as error:  # ezdxf lets through whatever a damaged file causes
        raise dxf.damaged(path, error) from error
    return dict(layers), unit


def _exploded(entities: Iterable[Any], outer: str, depth: int, path: Path) -> Iterator[tuple[str, Any]]:
    """Each entity with its layer, and after a block's reference what the block holds."""
    if depth > DEEPEST_BLOCKS:
        raise InputError(f"{path}: its blocks are nested more than {DEEPEST_BLOCKS} deep. Explode them.")
    for entity in entities:
        name = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        name = outer if name == "0" else name
        yield name, entity
        if entity.dxftype() == "INSERT" and entity.block() is not None and not _is_symbol(entity):
            yield from _exploded(entity.virtual_entities(), name, depth + 1, path)


def _is_symbol(insert: Any) -> bool:
    """A surveyed point's mark: a block without faces that is set at a height."""
    return bool(insert.dxf.insert.z) and not any(map(_has_faces, insert.block() or ()))


def _has_faces(entity: Any) -> bool:
    kind = entity.dxftype()
    return kind in ("3DFACE", "MESH") or (kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh))


def _corners(entity: Any) -> list[Any]:
    from ezdxf.render import MeshBuilder

    if not _has_faces(entity):
        return []
    if entity.dxftype() == "3DFACE":
        a, b, c, *rest = (vertex.xyz for vertex in entity.wcs_vertices())
        return [a, b, c, *(corner for d in rest for corner in (a, c, d))]
    mesh = MeshBuilder.from_mesh(entity) if entity.dxftype() == "MESH" else MeshBuilder.from_polyface(entity)
    return [vertex.xyz for face in mesh.tessellation(3) if len(face) == 3 for vertex in face]


def _line(entity: Any, tolerance: float) -> Floats:
    from ezdxf.path import make_path

    kind, vertices = entity.dxftype(), []
    if kind == "POINT":
        vertices = [entity.dxf.location]
    elif kind == "INSERT" and _is_symbol(entity):
        vertices = [entity.ocs().to_wcs(entity.dxf.insert)]
    elif kind == "LINE":
        vertices = [entity.dxf.start, entity.dxf.end]
    elif kind == "POLYLINE" and any(vertex.dxf.flags & 16 for vertex in entity.vertices):
        # A fitted polyline also stores its frame, which is not on the line.
        points = zip(entity.points_in_wcs(), entity.vertices, strict=True)
        vertices = [point for point, vertex in points if not vertex.dxf.flags & 16]
        vertices += vertices[:1] if entity.is_closed else []
    elif kind in CURVES and not _has_faces(entity):
        vertices = list(islice(make_path(entity).flattening(tolerance), MOST_POINTS + 1))
    return np.array([vertex.xyz for vertex in vertices], float).reshape(-1, 3)
