"""A vertical layout as PVIs with their curves, by distance from the alignment's start and in the project's unit."""

import math

import numpy as np

from gradeline.plugin import Profile
from gradeline.plugins.readers.ifc.frame import Frame
from gradeline.plugins.readers.ifc.model import EXPORT_AGAIN, Entity, Fault, number, parameters

# In metres: a length that counts as none, and how far a segment may start from the last one's end, along or up.
NOTHING, MISCLOSURE = 1e-4, 0.05
# Grades that differ by less were one before they were rounded.
SAME_GRADE = 1e-6


def segments_of(layout: Entity, frame: Frame) -> list[Entity]:
    """Those that have a length."""
    return [
        each for each in parameters(layout) if number(each, "HorizontalLength") * frame.length > NOTHING * frame.metre
    ]


def profile_of(layout: Entity, frame: Frame) -> Profile:
    pvis: list[tuple[float, float, float, float]] = []
    end, leave = (math.nan, math.nan), math.nan
    for segment in segments_of(layout, frame):
        start, height, length = (
            number(segment, name) * frame.length for name in ("StartDistAlong", "StartHeight", "HorizontalLength")
        )
        if (miss := max(abs(start - end[0]), abs(height - end[1]))) > MISCLOSURE * frame.metre:
            raise Fault(
                segment,
                f"starts {miss:.3f} {frame.context.units.length} from the end of the vertical segment before it. "
                "Close the gap, and export the alignment again.",
            )
        entry, is_curve = number(segment, "StartGradient"), segment.PredefinedType != "CONSTANTGRADIENT"
        if not abs(entry - leave) < SAME_GRADE:
            pvis.append((start, height, 0, 0))
        leave = number(segment, "EndGradient") if is_curve else entry
        before = length * _share_before(segment, entry, leave)
        if is_curve:
            pvis.append((start + before, height + entry * before, before, length - before))
        end = start + length, height + entry * before + leave * (length - before)
    station, elevation, before_pvi, after_pvi = np.array([*pvis, (*end, 0, 0)]).T
    needed, room = after_pvi[:-1] + before_pvi[1:], np.diff(station)
    if (room <= 0).any():
        raise Fault(layout, f"has vertical segments that overlap. {EXPORT_AGAIN}")
    # Rounding may leave two curves overlapping by a hair.
    share = room / np.maximum(needed, room)
    share = np.minimum(np.r_[1, share], np.r_[share, 1])
    return Profile(station, elevation, before_pvi * share, after_pvi * share)


def _share_before(segment: Entity, entry: float, leave: float) -> float:
    """The share of a segment's length that lies before its PVI. A circle's tangents are equal along their slopes."""
    if segment.PredefinedType in ("CONSTANTGRADIENT", "PARABOLICARC"):
        return 0.5
    if segment.PredefinedType == "CIRCULARARC":
        return math.hypot(1, leave) / (math.hypot(1, entry) + math.hypot(1, leave))
    raise Fault(
        segment,
        f"is a vertical segment of the type {segment.PredefinedType}, which is not read. "
        "Export the profile with parabolas.",
    )
