"""LandXML 1.2: each road's plan, its profiles, its cross-sections and its superelevation."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import Plan, Result
from gradeline.plugins.exporters.landxml_document import add, as_text, document, file_scale, save
from gradeline.plugins.exporters.landxml_sections import add_sections, add_superelevation
from gradeline.plugins.exporters.roads import (
    NO_LENGTH,
    NO_TURN,
    STAND_IN,
    Road,
    elements,
    roads_of,
)

# In radians. A spiral needs a PI, and its tangents meet ahead of it only if it turns less than half a circle.
MOST_TURN = 3.0


def write(result: Result, path: Path) -> None:
    root = document(result)
    alignments = add(root, "Alignments", name=result.project.settings.name)
    for road in (road.scaled(file_scale(result)) for road in roads_of(result)):
        _profiles(add_alignment(alignments, road), road)
    save(root, path)


def add_alignment(parent: Any, road: Road) -> Any:
    """The road's plan alone."""
    plan = road.plan
    alignment = add(parent, "Alignment", name=road.name, length=plan.length.sum(), staStart=plan.start_station)
    if not road.located:
        alignment.set("desc", STAND_IN)
    geometry = add(alignment, "CoordGeom")
    for element in _elements(plan):
        _element(geometry, *element)
    for at, back, ahead, rising in road.equations():
        sense = "increasing" if rising else "decreasing"
        add(alignment, "StaEquation", staInternal=at, staBack=back, staAhead=ahead, staIncrement=sense)
    return alignment


def _profiles(alignment: Any, road: Road) -> None:
    profiles = add(alignment, "Profile", name=road.name)
    ground = add(profiles, "ProfSurf", name=f"{road.name} ground", state="existing")
    add(ground, "PntList2D", " ".join(map(as_text, np.column_stack([road.station, road.ground]).ravel().tolist())))
    design, profile = add(profiles, "ProfAlign", name=f"{road.name} design", state="proposed"), road.profile
    pvis = np.column_stack([profile.station, profile.elevation, profile.before, profile.after])
    pvis[[0, -1], 2:] = 0
    for station, elevation, before, after in pvis.tolist():
        point = f"{as_text(station)} {as_text(elevation)}"
        if min(before, after) < NO_LENGTH:
            add(design, "PVI", point)
        elif abs(before - after) < NO_LENGTH:
            add(design, "ParaCurve", point, length=before + after)
        else:
            add(design, "UnsymParaCurve", point, lengthIn=before, lengthOut=after)
    add_sections(alignment, road)
    add_superelevation(alignment, road)


def _elements(plan: Plan) -> Iterator[tuple[float, complex, complex, float, float, float, float]]:
    """The plan's elements, with a spiral in parts if it changes hand or winds too far to be one."""
    for element in elements(plan):
        station, *_, length, opening, closing = element
        if opening == closing or (opening * closing >= 0 and abs(opening + closing) * length / 2 < MOST_TURN):
            yield element
            continue
        shares = np.linspace(0, 1, int(max(abs(opening), abs(closing)) * length / MOST_TURN) + 2)
        inflection = [opening / (opening - closing)] if opening * closing < 0 else []
        for start, end in pairwise(station + length * np.unique(np.r_[shares, inflection].round(12))):
            yield from elements(plan.between(start, end))


def _element(
    parent: Any,
    station: float,
    start: complex,
    end: complex,
    heading: float,
    length: float,
    opening: float,
    closing: float,
) -> None:
    ahead, points = cmath.rect(1, heading), {"Start": start}
    rot = "ccw" if opening + closing > 0 else "cw"
    if opening == closing == 0:
        element = add(parent, "Line", staStart=station, length=length)
    elif opening == closing:
        radius, chord = 1 / abs(opening), abs(end - start)
        element = add(
            parent, "Curve", staStart=station, length=length, rot=rot, crvType="arc", radius=radius, chord=chord
        )
        points["Center"] = start + 1j * ahead / opening
    else:
        first, last = (1 / abs(curvature) if curvature else math.inf for curvature in (opening, closing))
        shape: dict[str, Any] = {"spiType": "clothoid", "radiusStart": first, "radiusEnd": last}
        element = add(parent, "Spiral", staStart=station, length=length, rot=rot, **shape)
        local, turn = (end - start) / ahead, (opening + closing) * length / 2
        points["PI"] = start + ahead * (local.real - local.imag / math.tan(turn) if abs(turn) > NO_TURN else length / 2)
    for tag, point in (points | {"End": end}).items():
        add(element, tag, point)
