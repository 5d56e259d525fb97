"""The areas that the formation and the courses of the pavement cover, where a road has no solid to measure them on."""

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.sections.along import Along
from gradeline.core.sections.shape import Shape
from gradeline.core.settings.project import RoadSettings, Settings


def widths_of(settings: Settings, shape: Shape) -> Floats:
    """(section, the formation and then each course)"""
    widths = np.column_stack([shape.edge, shape.course_widths(len(settings.surfacing))])
    return widths[::2] + widths[1::2]


def paved_areas(name: str, road: RoadSettings, ends: Floats) -> Floats:
    """The same between the (piece, 2) stations of pieces that follow one another, off structures and unwidened."""
    if road.template().width is None:
        raise InputError(f"'{name}' has no formation to measure. Give 'width' in [template].")
    along, structures = Along(road, None), [(at.start, at.end) for _, at in road.items("ranges") if at.structure]
    breaks = np.unique(np.clip(np.r_[ends.ravel(), along.breaks, np.ravel(structures)], ends[0, 0], ends[-1, 1]))
    middle = (breaks[:-1] + breaks[1:]) / 2
    area = widths_of(road.project, along.shape(middle)) * np.diff(breaks)[:, None]
    for start, end in structures:
        area[(start < middle) & (middle < end)] = 0
    total = np.zeros((len(ends), area.shape[1]))
    np.add.at(total, np.searchsorted(ends[:-1, 1], middle), area)
    return total
