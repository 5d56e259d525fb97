"""DXF drawings. Arcs and bulges stay true arcs; splines and ellipses become short straights."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.vector.blocks import LINEAR, Drawing
from gradeline.plugins.readers.vector.layers import (
    LONGEST_METRES,
    MOST_LINES,
    MOST_VERTICES,
    Layer,
    Layers,
    Line,
    plan_through,
    refuse_too_many,
)
from gradeline.plugins.readers.vector.naming import IN_BLOCKS, Unlikely

LARGEST_FILE = 200_000_000
CLOSED_UP = "Bind external references, and export Civil 3D alignments as LandXML."
MOST_CURVE_POINTS = 100_000
# In metres: how far the straights that stand for a spline or an ellipse may stray from it.
CHORD_ERROR = 0.005
# A block whose scales in x and y differ by less than this share keeps its arcs.
STRETCH = 1e-6
LINE_ON_LAYER = re.compile(rb"\n(?:%s|POINT|HATCH)\n(?:.*\n.*\n){0,12}? *8\n(.*)" % "|".join(LINEAR).encode())


def dxf_layers(path: Path, encoding: str | None) -> Layers:
    drawing = read_drawing(path, encoding)
    contents, layers, hidden = drawing.contents, Layers(), drawing.names.hidden()
    if contents.closed and not contents.lines:
        raise InputError(f"{path}: it holds custom objects or references to other files, but no lines. {CLOSED_UP}")
    for name, members in contents.members.items():
        load = partial(_layer, path, drawing, name)
        in_blocks = all(member.dxftype() == "INSERT" for member in members)
        layers[name] = Unlikely(load, hidden.get(name, IN_BLOCKS)) if in_blocks or name in hidden else load
    return layers


def read_drawing(path: Path, encoding: str | None, kinds: tuple[str, ...] = LINEAR) -> Drawing:
    with blaming_damage(path):
        return Drawing(open_drawing(path, encoding, MOST_LINES), path, kinds)


@contextmanager
def blaming_damage(path: Path) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # ezdxf lets through whatever a damaged file causes
        raise damaged(path, error) from error


def open_drawing(path: Path, encoding: str | None, most_lines: float = inf) -> Any:
    """Before it is parsed, one is refused that has too many vertices, or over `most_lines` on each layer of lines."""
    import ezdxf
    from ezdxf.lldxf.validator import is_binary_dxf_file
    from ezdxf.tools.codepage import toencoding

    ReadContext.check_size(path, LARGEST_FILE)
    if is_binary_dxf_file(str(path)):
        return ezdxf.readfile(path)
    data, assumed = ReadContext.read_utf8(path, LARGEST_FILE, encoding)
    if assumed and (page := re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)):
        data, _ = ReadContext.read_utf8(path, LARGEST_FILE, toencoding(page[1].decode().upper()))
    if not re.search(rb"\sEOF\s", data[-10_000:] + b"\n"):
        raise ValueError("it does not end in EOF")
    _refuse_oversize(data, most_lines, path)
    return ezdxf.read(io.StringIO("".join(line.rstrip() + "\n" for line in data.decode().strip().split("\n"))))


def _refuse_oversize(data: bytes, most_lines: float, path: Path) -> None:
    # Each vertex has an x under the code 10, and then a y.
    vertices = min(sum(data.count(b"\n%s%d\n" % (pad, code)) for pad in (b"", b" ")) for code in (10, 20))
    if vertices > MOST_VERTICES:
        raise InputError(f"{path}: it has over {MOST_VERTICES:,} vertices. Export only the site, or the layers needed.")
    if vertices > most_lines:
        on_layer = Counter(found[1] for found in LINE_ON_LAYER.finditer(data, max(data.find(b"\nENTITIES\n"), 0)))
        refuse_too_many(min(on_layer.values(), default=0) * (b"\nINSERT\n" not in data), 0, path)


def damaged(path: Path, error: Exception) -> InputError:
    cause = str(error).strip()[:200] or type(error).__name__
    return InputError(f"{path}: this DXF is damaged or cut short ({cause}). Save it again from the CAD program.")


def _layer(path: Path, drawing: Drawing, name: str) -> Layer:
    layer, vertices, tolerance = Layer(unit=drawing.unit), 0, CHORD_ERROR / (drawing.unit or 1)
    refuse_too_many(drawing.contents.lines[name], 0, path)
    with blaming_damage(path):
        for number, (entity, matrix, placing, _) in enumerate(drawing.placed(name), 1):
            points, bulges = placed_outline(entity, matrix, tolerance)
            layer.lines.append(Line(number, points, {"layer": name, "handle": entity.dxf.handle}, bulges, 0, placing))
            refuse_too_many(number, vertices := vertices + len(points), path)
    layer.warnings = unopened(drawing, name, path)
    return layer


def unopened(drawing: Drawing, name: str, path: Path) -> list[str]:
    """A warning, if the layer holds things that cannot be looked into."""
    if not (closed := drawing.contents.closed[name]):
        return []
    return [f"{path}: left out {closed:,} custom objects or references to other files on '{name}'. {CLOSED_UP}"]


def placed_outline(entity: Any, matrix: Any, tolerance: float) -> tuple[Floats, Floats | None]:
    """A line's outline where its block, if any, is placed. A block that is stretched makes ellipses of arcs."""
    if matrix is None:
        return _outline(entity, tolerance)
    axes, origin = _in_plan([matrix.ux, matrix.uy]), _in_plan([matrix.origin])
    most, least = np.linalg.svd(axes, compute_uv=False)
    points, bulges = _outline(entity, tolerance / (most or 1))
    if bulges is not None and bulges.any() and most - least > STRETCH * most:
        plan = plan_through(points, bulges)
        if plan.length.sum() * most > LONGEST_METRES * tolerance / CHORD_ERROR:
            raise ValueError("an arc in a stretched block is too long to be a road")
        points, bulges = plan.vertices(tolerance / most)[1] if len(plan.length) else points, None
    return points @ axes + origin, None if bulges is None else bulges * np.sign(np.linalg.det(axes))


def _outline(entity: Any, tolerance: float) -> tuple[Floats, Floats | None]:
    """Vertices in plan, and the bulge of each step."""
    kind = entity.dxftype()
    if kind == "LINE":
        return _in_plan([entity.dxf.start, entity.dxf.end]), None
    if kind in ("SPLINE", "ELLIPSE"):
        points = _in_plan(islice(entity.flattening(tolerance, 16), MOST_CURVE_POINTS))
        if len(points) == MOST_CURVE_POINTS:
            raise ValueError(f"a {kind.lower()} is too intricate to be a road")
        return points, None
    if kind in ("ARC", "CIRCLE"):
        start = entity.dxf.start_angle if kind == "ARC" else 0
        sweep = ((entity.dxf.end_angle - start) % 360 if kind == "ARC" else 0) or 360
        if kind == "ARC" and entity.dxf.end_angle == start:
            sweep = 0
        points = _in_plan(entity.vertices(start + sweep * np.linspace(0, 1, 3)))
        bulges = np.full(3, np.tan(np.radians(sweep) / 8))
    elif kind == "LWPOLYLINE":
        points, bulges = _in_plan(entity.vertices_in_wcs()), np.array([each for (each,) in entity.get_points("b")])
    else:
        # A fitted polyline also stores its frame, which is not on the line.
        kept = np.array([not vertex.dxf.flags & 16 for vertex in entity.vertices], bool)
        points = _in_plan(entity.points_in_wcs())[kept]
        bulges = np.array([vertex.dxf.bulge for vertex in entity.vertices], float)[kept]
    if kind.endswith("POLYLINE") and entity.is_closed:
        points = np.vstack([points, points[:1]])
    # A mirrored entity is stored upside down, and so turns the other way.
    return points, bulges * np.sign(entity.dxf.extrusion.z)


def _in_plan(vertices: Any) -> Floats:
    return np.array([(vertex.x, vertex.y) for vertex in vertices], float).reshape(-1, 2)
