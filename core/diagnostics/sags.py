"""Low points of the network from which water has no way out."""

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.diagnostics.wording import figure, listed
from gradeline.core.earthwork.pricing import Priced
from gradeline.core.project.project import Project

LEVEL_METRES = 0.001
"""Two neighbouring stations that differ by less are level."""
BANK_METRES = 0.15
"""A lower bank is opened by the grader, and holds no water."""
OUTLET_METRES = 20.0
"""A ditch can be led this far along the road, to a culvert or a bridge."""
MOST_LISTED = 20


def sag_warnings(project: Project, priced: Priced) -> list[str]:
    """One sentence on the sags that lie in cut on both sides, with no culvert or bridge near."""
    owner, sections, unit = project.data["owner"].values, project.sections, project.units.length
    hollow = _hollows(project, project.data["ground"].values + priced.offset)
    low = np.flatnonzero((hollow >= 0) & (owner == np.arange(len(owner))))
    bank = _lower_bank(project, priced, low)
    outlets = np.r_[low[bank < BANK_METRES / project.units.metres], np.flatnonzero(_near_outlet(project))]
    closed = ~np.isin(hollow[low], hollow[outlets])
    low, bank = low[closed], bank[closed]
    # A level hollow is named once, where its bank is lowest.
    order = np.argsort(bank)
    sags = order[np.unique(hollow[low][order], return_index=True)[1]]
    if not len(sags):
        return []

    def label(section: int) -> float:
        return float(project.labels(sections.road[section], sections.station[section]))

    places = [
        f"{project.roads[sections.road[low[sag]]]} at {figure(label(low[sag]), 1)} ({figure(bank[sag], 1)} {unit} deep)"
        for sag in np.sort(sags[np.argsort(-bank[sags])[:MOST_LISTED]])
    ]
    places += [f"{len(sags) - MOST_LISTED} shallower ones"] * (len(sags) > MOST_LISTED)
    opening = "A sag lies" if len(sags) == 1 else f"{len(sags)} sags lie"
    return [
        f"{opening} in a cut, with nowhere to drain: {listed(places)}. Plan an outlet, or move the low point with a "
        "range that has min_upgrade, min_downgrade or min_fill."
    ]


def _hollows(project: Project, height: Floats) -> Ints:
    """By section: a number for each level piece of the network from which every road rises, and -1 elsewhere."""
    from scipy.sparse.csgraph import connected_components

    owner, count = project.data["owner"].values, len(height)
    behind = np.flatnonzero(np.diff(project.sections.road) == 0)
    one, other, rise = owner[behind], owner[behind + 1], height[behind + 1] - height[behind]
    level = np.abs(rise) < LEVEL_METRES / project.units.metres
    links = sp.coo_array((np.ones(level.sum()), (one[level], other[level])), shape=(count, count))
    piece = connected_components(links, directed=False)[1][owner]
    # What lies past a loose end is not known.
    loose_ends = np.flatnonzero(np.bincount(np.r_[one, other], minlength=count) == 1)
    draining = np.r_[np.where(rise > 0, other, one)[~level], loose_ends]
    return np.where(np.isin(piece, piece[draining]), -1, piece)


def _lower_bank(project: Project, priced: Priced, section: Ints) -> Floats:
    """How far the lower daylight point stands above the profile. An area table says only whether there is fill."""
    road, ground = project.sections.road[section], project.data["ground"].values
    bank = np.where(priced.fill[section].sum(axis=1) > 0, 0, -priced.offset[section])
    for position in np.unique(road):
        if geometry := project.survey.roads[position].cross_sections:
            at = section[road == position]
            outline = geometry.drawing(at - project.sections_of(position).start, priced.offset[at]).outline_height
            bank[road == position] = outline[:, [0, -1]].min(axis=1) - ground[at] - priced.offset[at]
    return bank


def _near_outlet(project: Project) -> Bools:
    outlets = [(road, cover.station, cover.station) for road, _, cover in project.items("clearances")]
    outlets += [(road, span.start, span.end) for road, _, span in project.items("ranges") if span.structure == "bridge"]
    for road, survey in enumerate(project.survey.roads):
        if survey.solid and survey.solid.culverts:
            outlets += [(road, station, station) for station in survey.solid.culverts.station]
    sections, reach = project.sections, OUTLET_METRES / project.units.metres
    near = np.zeros(len(sections), bool)
    for road, start, end in outlets:
        near |= (sections.road == road) & (sections.station >= start - reach) & (sections.station <= end + reach)
    return near
