"""DXF drawings. Arcs and bulges stay true arcs; splines and ellipses become short straights."""

import io
import re
from collections import defaultdict
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import FOOT, US_SURVEY_FOOT, Floats, InputError, check_size, read_utf8
from gradeline.plugins.readers.vector.layers import Layer, Layers, Line, refuse_too_many

LARGEST_FILE = 200_000_000
# Metres in each value of $INSUNITS.
UNITS = {1: FOOT / 12, 2: FOOT, 3: 5280 * FOOT, 4: 0.001, 5: 0.01, 6: 1.0, 7: 1000.0, 10: 3 * FOOT, 14: 0.1}
UNITS |= {21: US_SURVEY_FOOT, 22: US_SURVEY_FOOT / 12, 23: 3 * US_SURVEY_FOOT, 24: 5280 * US_SURVEY_FOOT}
LINEAR = ("LINE", "ARC", "CIRCLE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE")
CLOSED_UP = "Explode blocks, and export Civil 3D alignments as LandXML."
MOST_CURVE_POINTS = 100_000
# In metres: how far the straights that stand for a spline or an ellipse may stray from it.
CHORD_ERROR = 0.005


def dxf_layers(path: Path, encoding: str | None) -> Layers:
    import ezdxf

    check_size(path, LARGEST_FILE)
    if path.suffix.lower() == ".dwg":
        raise InputError(f"{path}: DWG is not read. Save the drawing as DXF.")
    entities: dict[str, list[Any]] = defaultdict(list)
    closed_up: dict[str, int] = defaultdict(int)
    spelling: dict[str, str] = {}
    try:
        drawing = open_drawing(path, encoding)
        for entity in drawing.modelspace():
            kind = entity.dxftype()
            name = ezdxf.decode_dxf_unicode(entity.dxf.layer) if entity.dxf.is_supported("layer") else "0"
            name = spelling.setdefault(name.casefold(), name)
            if kind in LINEAR and (kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline):
                entities[name].append(entity)
            elif kind in ("INSERT", "ACAD_PROXY_ENTITY") or kind.startswith("AECC"):
                closed_up[name] += 1
        # Release 12 has no units, and ezdxf fills in a default.
        unit = UNITS.get(drawing.units) if (drawing.loaded_dxfversion or "") > "AC1009" else None
    except InputError:
        raise
    except Exception as error:  # ezdxf lets through whatever a damaged file causes
        raise damaged(path, error) from error
    if closed_up and not entities:
        raise InputError(f"{path}: it holds blocks or custom objects, but no lines. {CLOSED_UP}")
    return {name: partial(_layer, path, name, members, unit, closed_up[name]) for name, members in entities.items()}


def open_drawing(path: Path, encoding: str | None) -> Any:
    import ezdxf
    from ezdxf.lldxf.validator import is_binary_dxf_file
    from ezdxf.tools.codepage import toencoding

    if is_binary_dxf_file(str(path)):
        return ezdxf.readfile(path)
    data, assumed = read_utf8(path, LARGEST_FILE, encoding)
    if assumed and (page := re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)):
        data, _ = read_utf8(path, LARGEST_FILE, toencoding(page[1].decode().upper()))
    if not re.search(rb"\sEOF\s", data[-10_000:] + b"\n"):
        raise ValueError("it does not end in EOF")
    return ezdxf.read(io.StringIO("".join(line.rstrip() + "\n" for line in data.decode().strip().split("\n"))))


def damaged(path: Path, error: Exception) -> InputError:
    cause = str(error).strip()[:200] or type(error).__name__
    return InputError(f"{path}: this DXF is damaged or cut short ({cause}). Save it again from the CAD program.")


def _layer(path: Path, name: str, entities: list[Any], unit: float | None, closed_up: int) -> Layer:
    layer, vertices = Layer(unit=unit), 0
    for number, entity in enumerate(entities, 1):
        try:
            with np.errstate(all="ignore"):
                points, bulges = _outline(entity, CHORD_ERROR / (unit or 1))
        except Exception as error:
            raise damaged(path, error) from error
        layer.lines.append(Line(number, points, {"layer": name, "handle": entity.dxf.handle}, bulges))
        refuse_too_many(len(entities), vertices := vertices + len(points), path)
    if closed_up:
        layer.warnings.append(f"{path}: left out {closed_up} blocks or custom objects on '{name}'. {CLOSED_UP}")
    return layer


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
