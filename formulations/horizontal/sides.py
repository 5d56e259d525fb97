"""What lies beside the road, in one step: the corridor, forbidden zones, the terrain's edge, and other road."""

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.plan.moves import dot
from gradeline.core.plan.track import Track
from gradeline.formulations.horizontal.cells import Cells, scaled
from gradeline.formulations.horizontal.earthwork import Earthwork
from gradeline.formulations.horizontal.layout import TRACK_STEP_METRES
from gradeline.formulations.horizontal.step import NUDGE_PENALTY, PLAN_PENALTY, Step

# In metres.
CORRIDOR_MARGIN = 0.05
"""For what is of second order in a step."""
ZONE_MARGIN = 0.1
EDGE_MARGIN = 0.5
EDGE_SEARCH, EDGE_POINTS = 2.0, 41
"""The terrain's edge is looked for this many times as far as it could matter, at this many points across."""
CLEAR_OF_ENDS = 15.0
"""Within this of its end a road may lie as near the terrain's edge as that end does."""
CIRCLE_SIDES = 8
LEFT_RIGHT = np.array([1, -1])
OWN_BEND = 3.0
"""Two cells of a road are not held apart if they lie within this many times that distance along it."""


def hold_corridor(step: Step) -> None:
    """No point of a road leaves the corridor, and no point of the line as given is left farther than that behind."""
    cells, site = step.cells, step.site
    reach = 2 * float(step.limits.max(initial=0)) + site.metre
    for number, (road, track) in enumerate(zip(site.roads, cells.layout.tracks, strict=True)):
        # The distance changes no faster than the station, so most roads need no closer look.
        station, away = road.track.nearest(cells.place[cells.road == number])
        skipped = np.abs(np.diff(np.r_[road.track.station[0], station, road.track.station[-1]])).max()
        if np.abs(away).max() + skipped + reach < road.corridor[1].min():
            continue
        given, away = road.track.nearest(track.place)
        outward = np.sign(dot(track.place - road.track.at(given), 1j * track.ahead))
        reached, behind = track.nearest(road.track.place)
        station, side = np.r_[track.station, reached], np.r_[outward, -np.sign(behind)]
        width = _usable_width(step, number, np.r_[given, road.track.station])
        room = width - np.abs(np.r_[away, behind])
        # What lies past an end of the other line is a matter for that end's junction.
        is_abreast = np.r_[_is_inner(given, road.track), _is_inner(reached, track)]
        near = (room < reach) & (width > 0) & is_abreast
        _hold_aside(step, np.full(near.sum(), number), station[near], side[near], room[near], PLAN_PENALTY)
    _hold_ends(step)


def _is_inner(station: Floats, track: Track) -> Bools:
    return (station > track.station[0]) & (station < track.station[-1])


def _usable_width(step: Step, road: int, given: Floats) -> Floats:
    """Between the points at which it is measured, a curve bulges by its sagitta. A step keeps more than that spare."""
    site, apart = step.site, TRACK_STEP_METRES * step.site.metre
    width = site.roads[road].width_at(given + apart * np.c_[[-1, 1]]).min(axis=0)
    bulge = apart**2 / (8 * min(piece.rules.min_radius for piece in site.pieces))
    if step.is_moving:
        return width - np.minimum(2 * bulge + CORRIDOR_MARGIN * site.metre, width / 4)
    return width - np.minimum(bulge, width / 8)


def _hold_ends(step: Step) -> None:
    """An end that slides with its junction stays within the corridor's width of where it was."""
    cells = step.cells
    for number, (meeting, point) in enumerate(zip(step.site.meetings, cells.layout.points, strict=True)):
        ends, slid = [arm for arm in meeting.arms if arm.end is not None], point - meeting.point
        width = min((_usable_width(step, arm.road, np.array([arm.station]))[0] for arm in ends), default=np.inf)
        if width > 0 and abs(slid) + 2 * step.limits.max(initial=0) > width:
            sides = np.exp(1j * (np.angle(slid) + np.linspace(0, 2 * np.pi, CIRCLE_SIDES, endpoint=False)))
            rows = sp.vstack([cells.freedoms.of_meeting(number, side) for side in sides], format="csr")
            cell = np.full(CIRCLE_SIDES, (cells.last if ends[0].end else cells.first)[ends[0].road])
            step.lp.hold(rows, -np.inf, width - dot(sides, np.array([slid])), step.price(PLAN_PENALTY), cell)


def _hold_aside(step: Step, road: Ints, station: Floats, side: Floats, room: Floats, penalty: float) -> None:
    """Points may shift only so far to the left (1) or the right (-1). Each side of a cell keeps its tightest."""
    cell = step.cells.at(road, station)
    order = np.argsort(room, kind="stable")
    worst = order[np.unique((2 * cell + (side > 0))[order], return_index=True)[1]]
    if len(worst):
        shift = scaled(step.cells.between(road[worst], station[worst]) @ step.shift, np.where(side[worst] > 0, 1, -1))
        step.lp.hold(shift, -np.inf, room[worst], step.price(penalty, penalty == PLAN_PENALTY), cell[worst])


def zone_room(cells: Cells, caution: float) -> Floats:
    """(cell, side): the distance to a forbidden zone. Inside one it is negative on the side away from the way out."""
    import shapely

    site, room = cells.site, np.full((len(cells), 2), np.inf)
    if site.forbidden is None:
        return room
    for number, track in enumerate(cells.layout.tracks if len(site.zone_outline) else ()):
        station, away = track.nearest(site.zone_outline)
        abreast = _is_inner(station, track) & (np.abs(away) < 10 * site.width)
        cell = cells.at(np.full(abreast.sum(), number), station[abreast])
        np.minimum.at(room, (cell, (away[abreast] < 0).astype(int)), np.abs(away[abreast]))
    shapely.prepare(site.forbidden)
    if (inside := shapely.intersects_xy(site.forbidden, cells.place.real, cells.place.imag)).any():
        depth, way_out = np.minimum(room[inside].min(axis=1), 10 * site.width), room[inside].argmin(axis=1)
        room[inside] = np.where(way_out[:, None] == np.arange(2), np.inf, -depth[:, None])
    return room - ZONE_MARGIN * site.metre * caution


def hold_off_zones(step: Step, earthwork: Earthwork, room: Floats) -> None:
    """The formation stays out. The slopes are kept out by the limits on the offset."""
    spare = room - earthwork.shape.edge.reshape(-1, 2)
    cell, side = np.nonzero(spare < 2 * step.limits.max(initial=0) + step.site.metre)
    _hold_aside(
        step, step.cells.road[cell], step.cells.station[cell], LEFT_RIGHT[side], spare[cell, side], PLAN_PENALTY
    )


def hold_on_terrain(step: Step, earthwork: Earthwork) -> None:
    """The centreline stays on the terrain, and the slopes too where they can."""
    cells, site = step.cells, step.site
    far = earthwork.reach.max(axis=1) + step.limits.max(initial=0) + site.metre
    is_near = earthwork.rough.sections.known[: len(cells)].min(axis=1) < EDGE_SEARCH * far
    from_end = np.abs(cells.station[:, None] - cells.extent[cells.road]).min(axis=1)
    if not len(cell := np.flatnonzero(is_near & earthwork.on_ground)):
        return
    across = np.outer(far[cell], np.linspace(-1, 1, EDGE_POINTS))
    is_on = ~np.isnan(site.probe.ground(cells.place[cell, None] + 1j * cells.ahead[cell, None] * across))
    # From the point on the terrain that is nearest to the centreline, outward to each side while it lasts.
    start, point = np.where(is_on, np.abs(across), np.inf).argmin(axis=1)[:, None], np.arange(EDGE_POINTS)
    left = np.where(~is_on & (point > start), across, np.inf).min(axis=1)
    right = np.where(~is_on & (point < start), -across, np.inf).min(axis=1)
    room = np.column_stack([left, right]) - np.diff(across[:, :2])
    room[~is_on.any(axis=1)] = -site.metre
    inner = room - EDGE_MARGIN * site.metre + np.where(from_end[cell] < CLEAR_OF_ENDS * site.metre, np.inf, 0)[:, None]
    for spare, penalty in ((inner, PLAN_PENALTY), (room - earthwork.reach[cell], NUDGE_PENALTY)):
        at, side = np.nonzero(np.isfinite(spare))
        _hold_aside(step, cells.road[cell[at]], cells.station[cell[at]], LEFT_RIGHT[side], spare[at, side], penalty)


def hold_apart(step: Step, earthwork: Earthwork) -> None:
    """Away from a meeting no two formations overlap, and a slope between them has room where it can."""
    from scipy.spatial import KDTree

    cells, site = step.cells, step.site
    edge, steepest = earthwork.shape.edge.reshape(-1, 2).max(axis=1), min(site.probe.strata.cut_slope)
    reach = 3 * edge.max() + 2 * step.limits.max(initial=0) + cells.length.max()
    tree = KDTree(np.column_stack([cells.place.real, cells.place.imag]))
    one, other = tree.query_pairs(reach, output_type="ndarray").T
    least, along = edge[one] + edge[other], np.abs(cells.station[one] - cells.station[other])
    between = (cells.place[other] - cells.place[one]) / cells.ahead[one]
    kept = (cells.road[one] != cells.road[other]) | (along > np.maximum(OWN_BEND * least, 1.5 * np.abs(between)))
    kept &= np.abs(between.real) <= 0.75 * cells.length[other]
    for point, radius in zip(cells.layout.points, site.meeting_radii, strict=True):
        kept &= np.minimum(np.abs(cells.place[one] - point), np.abs(cells.place[other] - point)) > radius
    if not kept.any():
        return
    one, other, least, aside = one[kept], other[kept], least[kept], between.imag[kept]
    side = np.where(aside > 0, 1, -1)
    closing = scaled(step.shift[one], side) - scaled(
        step.shift[other], side * dot(cells.ahead[one], cells.ahead[other])
    )
    height = step.ground + step.offset
    for needed, price in (
        (least, step.price(PLAN_PENALTY)),
        (least + steepest * np.abs(height[one] - height[other]), step.price(NUDGE_PENALTY, is_breach=False)),
    ):
        step.lp.hold(closing, -np.inf, np.abs(aside) - needed, price, one)
