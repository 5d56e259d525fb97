"""The best parts of several layouts, joined at knots that they share."""

from collections.abc import Sequence

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.profile.stations import Stations
from gradeline.core.project.project import Project
from gradeline.formulations.vertical.knots.guide import Guide
from gradeline.formulations.vertical.knots.layouts import knots_at, segment_lengths

TURN_LEVER = 0.2
"""Two grades that differ at a joint count as heights that differ by as much over this share of a segment."""
MENDING = 0.3
"""The share of a segment's stations that bear the difference."""


def spliced(
    project: Project, guide: Guide, slope: float, layouts: Sequence[Stations], shapes: Sequence[tuple[Floats, ...]]
) -> Stations:
    """`shapes` are the best profiles on the layouts. A station costs about `slope` for each unit of height."""
    sections, count = project.sections, len(layouts)
    is_knot = np.zeros((len(sections), count), bool)
    for position, knots in enumerate(layouts):
        is_knot[sections.nearest(knots.road, knots.station), position] = True
    height, grade, _ = np.stack(shapes, axis=2)
    excess = np.cumsum([guide.excess(*shape) for shape in shapes], axis=1).T
    lever = TURN_LEVER * segment_lengths(project)[sections.road]
    price = MENDING * slope * len(sections) * count / is_knot.sum()
    ends_road = np.diff(sections.road, append=-1) != 0

    # The shortest path, on which each layout's cost so far is its own excess less what it has saved by joints.
    joints, saved, came_from = np.flatnonzero(is_knot.sum(axis=1) > 1), np.zeros(count), []
    for at in joints:
        apart = np.abs(height[at, :, None] - height[at]) + lever[at] * np.abs(grade[at, :, None] - grade[at])
        mending = np.where(np.outer(is_knot[at], is_knot[at]), price * apart * ~ends_road[at], np.inf)
        np.fill_diagonal(mending, 0)
        so_far = excess[at] - saved + mending
        came_from.append(so_far.argmin(axis=1))
        saved = excess[at] - so_far.min(axis=1)

    followed = [0]
    for before in came_from[::-1]:
        followed.append(before[followed[-1]])
    section = np.arange(len(sections))
    layout = np.array(followed[:0:-1])[np.searchsorted(joints, section)]
    return knots_at(project, section[is_knot[section, layout]])
