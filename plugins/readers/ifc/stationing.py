"""An alignment's start station and station equations, from the referents along it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.plugin import Plan, tolerances
from gradeline.plugins.readers.ifc.frame import Frame, metres_in
from gradeline.plugins.readers.ifc.model import EXPORT_AGAIN, Entity, Fault, nested


def stationed(plan: Plan, alignment: Entity, start: float, frame: Frame) -> Plan:
    """The plan with the start station and the equations of its referents. Without any, it starts at `start`."""
    marks = sorted(filter(None, (_mark(each, frame) for each in nested(alignment, "IfcReferent"))))
    # Other referents only place things, and may give their stations without regard to the equations.
    if any(mark.defines for mark in marks):
        marks = [mark for mark in marks if mark.defines or (mark is marks[0] and not mark.along)]
    if not marks:
        return replace(plan, start_station=start * frame.length)
    first = marks[0]
    start = (first.incoming if first.along > 0 else first.station) - first.along * (1 if first.rising else -1)
    plan = replace(plan, start_station=start)
    if not first.rising:
        plan = replace(plan, equations=((start, start),), counting_down=(start,))
    rising = first.rising
    for mark in marks:
        at = start + mark.along
        # Most referents are only posts along the way.
        jump = abs(float(plan.labels(np.array(at))) - mark.station)
        if jump > frame.context.units.station_tolerance or mark.rising != rising:
            down, rising = () if mark.rising else (at,), mark.rising
            plan = replace(
                plan, equations=(*plan.equations, (at, mark.station)), counting_down=plan.counting_down + down
            )
    return plan


class Mark(NamedTuple):
    along: float
    station: float
    incoming: float
    rising: bool
    defines: bool
    """Whether it is there to set the stationing."""


def _mark(referent: Entity, frame: Frame) -> Mark | None:
    from ifcopenshell.util.element import get_pset

    values = get_pset(referent, "Pset_Stationing") or {}
    if (station := values.get("Station")) is None:
        return None
    placement, along = referent.ObjectPlacement, 0.0
    if placement is not None and placement.is_a("IfcLinearPlacement"):
        along = placement.RelativePlacement.Location.DistanceAlong.wrappedValue
    elif referent != next(iter(referent.Nests[0].RelatedObjects)):
        # With no distance along, only the first can be placed: at the start.
        return None
    incoming = values.get("IncomingStation")
    numbers = np.array([along, station, station if incoming is None else incoming], float)
    units = _units(referent.file.by_id(values["id"]), frame)
    of_station = units.get("Station", frame.length)
    numbers *= [
        frame.length,
        of_station,
        of_station if incoming is None else units.get("IncomingStation", frame.length),
    ]
    if not (np.abs(numbers) < tolerances.LARGEST).all():
        raise Fault(referent, f"has no usable station. {EXPORT_AGAIN}")
    defines = referent.PredefinedType in ("STATION", None, "NOTDEFINED") or incoming is not None
    return Mark(numbers[0], numbers[1], numbers[2], values.get("HasIncreasingStation") is not False, defines)


def _units(property_set: Entity, frame: Frame) -> dict[str, float]:
    """The project's units in one of the unit of each property that has its own."""
    properties = property_set.HasProperties
    return {each.Name: metres_in(each.Unit) * frame.metre for each in properties if getattr(each, "Unit", None)}
