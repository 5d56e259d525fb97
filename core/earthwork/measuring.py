"""Area tables that stand in for the solid near one profile, so that a model with one table a station is true there.

Each row holds the volume of the station's whole stretch, with the profile raised or lowered by the row's distance from
it, as a mean area. The rows are closest next to the profile.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints, inner
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.earthwork.pricing import shadow_prices
from gradeline.core.earthwork.quantities import cost_on, table_roads_cost
from gradeline.core.earthwork.volumes import by_station, per_area, slab_of
from gradeline.core.earthwork.wall_choice import wall_options
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.quantity import Quantity
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import on_profiles
from gradeline.core.project.assembly import area_tables
from gradeline.core.project.project import Project
from gradeline.core.project.reference import Reference
from gradeline.core.project.schema import VARIABLES
from gradeline.core.project.works import Works
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.cross_sections import padded
from gradeline.core.sections.rows import padded_positions
from gradeline.core.sections.sweep import SweptRoad

DOUBLING_METRES = 0.4
"""The rows' distances from the profile double up to this. Past it, each step is `GROWTH` times the one before."""
GROWTH, ROUGH_GROWTH = 1.45, 2.4
SAME_ROW = 1e-7
"""Rows closer than this are one, which keeps every slab a solver can tell from none."""
LEAST_WORTH = 0.2
"""Surplus earth is free only at the margin. Against a wall, a whole slope of it is worth this share of the dearest."""
TILT_STEPS = 3
TILT_DISCOUNT = 0.8
"""A step that spans a fourfold tilt overstates a parabola by a quarter at most, and a bound must err low."""


class EarthPrices(NamedTuple):
    """What one more unit of volume would cost."""

    cut: Floats
    """(section, material)"""
    fill: Floats
    """(section): of general fill."""

    @classmethod
    def even(cls, project: Project) -> "EarthPrices":
        """With nothing solved yet: cut and fill share the price of the cheapest earth."""
        price = project.data["excavation"].values + project.data["embankment"].values
        count = len(project.sections)
        return cls(np.tile(price - price.min() / 2, (count, 1)), np.full(count, price.min() / 2))

    @classmethod
    def from_duals(cls, model: Model, duals: Floats) -> "EarthPrices":
        data, graph, groups, count = model.data, model.graph, model.groups, len(model.project.sections)
        worth, group = shadow_prices(model, duals)["flow balance"], groups["group_of"].values
        digging = data["excavation"].values + data["embankment"].values + graph.entry_price[group]
        compacted = worth[graph.destination[:count]] / groups["fill_factor"].values
        usable = groups["accepts"].values[0]
        fill = compacted[:, usable].min(axis=1) if usable.any() else np.zeros(count)
        return cls(digging - worth[graph.origin[:count, group]], fill)


class SliceTables(NamedTuple):
    """The slices of every solid, each at the rows of its station's table."""

    section: Ints
    station: Floats
    height: Floats
    """Of the profile that the tables were measured round."""
    cut: Floats
    """(slice, row, material): volumes."""
    fill: Floats
    other: Floats
    """(slice, row): the cost of the priced quantities."""


@dataclass(frozen=True, eq=False)
class Tables:
    project: Project
    """With these tables in place of its own."""
    profiles: Sequence[Profile]
    offset: Floats
    """By section: of those profiles."""
    step: float
    prices: EarthPrices
    slices: SliceTables


def measured_round(
    project: Project,
    profiles: Sequence[Profile],
    swept: Mapping[int, SweptRoad],
    prices: EarthPrices,
    first_step: float,
    quantities: Sequence[Quantity] = (),
    rough: bool = False,
) -> Tables:
    """Tables round these profiles, whose solid is `swept`. `first_step` is to the nearest rows.

    `rough` tables have few rows far from the profile.
    """
    count, sections = len(project.sections), project.sections
    offset, length = project.offsets(profiles), project.data["length"].values
    tables = [road.table for road in project.survey.roads]
    near = _doubling(first_step, DOUBLING_METRES / project.units.metres)
    tilts = near[: 2 * TILT_STEPS + 1 : 2]
    shifts = [sp.csr_array((len(table.station), len(table.station))) for table in tables]
    grade_price, lever, tilt_cost = np.zeros(count), np.zeros(count), np.zeros((count, 2, len(tilts)))
    row_costs: dict[int, Floats] = {}
    slices = []

    for position, road in swept.items():
        table, here = tables[position], project.sections_of(position)
        raised, middle = _row_distances(table, offset[here], near, ROUGH_GROWTH if rough else GROWTH)
        row = road.solid.row
        price = np.column_stack([prices.cut[here], prices.fill[here]])[row]
        for_walls = np.maximum(price, LEAST_WORTH * price.max()) / project.units.cubes_per_volume
        measured = road.measure_at_prices(raised[row], for_walls)
        works = Works.of_slices(project, position, road, raised[row], measured)
        cost = cost_on(works, quantities)
        kept = np.arange(len(raised))[:, None], _distinct_rows(raised)
        cut, fill, row_costs[position] = (
            by_station(road, len(raised), values)[kept] for values in (works.cut, works.fill, cost)
        )
        to_area = project.units.cubes_per_volume / np.where(length[here] > 0, length[here], np.inf)[:, None]
        rows = offset[here, None] + raised[kept]
        tables[position] = AreaTable(table.station, table.ground, rows, cut * to_area[..., None], fill * to_area)

        of_slices = np.arange(len(row))[:, None], kept[1][row]
        places = here.start + row, road.solid.slices.middle, road.solid.sections.ground + road.offset
        slices.append(SliceTables(*places, *(values[of_slices] for values in (works.cut, works.fill, cost))))

        cost += np.einsum("skm,sm->sk", works.cut, price[:, :-1]) + works.fill * price[:, -1:]
        nearby = cost[:, middle - len(near) : middle + len(near) + 1] - cost[:, [middle]]
        marginal = _marginal(nearby[:, len(near) + 1] / first_step, nearby[:, len(near) - 1] / -first_step)
        bowing = nearby - marginal[:, None] * np.r_[-near[::-1], 0, near]
        rise, mean = _rise(road, table.station), _mean_by_station(road, len(raised), bowing)
        shifts[position] = mean @ rise
        # The table, read at the shifted offset, charges for part of the rise already.
        grade_price[here] = marginal @ rise - by_station(road, len(raised), marginal) @ shifts[position]
        lever[here], tilt_cost[here] = _tilting(road, mean @ road.solid.slices.middle, near, bowing, tilts)

    # A step's price is at most that of any later step, so the cost is convex and lies under what was measured.
    steps = TILT_DISCOUNT * np.diff(tilt_cost) / np.diff(tilts)
    tilt_price = np.maximum(np.minimum.accumulate(steps[..., ::-1], axis=2)[..., ::-1], 0)
    # Past the last tilt that was measured, the price at least cancels the first-order gain, or a solve would run away.
    beyond = np.maximum(tilt_price[..., -1:], (np.abs(grade_price) / np.where(lever > 0, lever, np.inf))[:, None, None])
    tilts, tilt_price = np.r_[tilts, 2 * tilts[-1]], np.dstack([tilt_price, beyond])
    grade = 100 * on_profiles(profiles, sections.road, sections.station, grade=True)
    columns = area_tables(project, tables, list(project.data["fill"].values))
    quantity_cost = padded(table_roads_cost(project, quantities), width := columns["row_offset"].shape[1])
    for position, cost in row_costs.items():
        quantity_cost[project.sections_of(position)] = padded(cost, width)
    shift = sp.csr_array(sp.block_diag(shifts))
    walls = wall_options(project, swept, quantities) if project.settings.walls else None
    reference = Reference(grade, shift, grade_price, lever, tilts, tilt_price, quantity_cost, walls)
    data = project.data.drop_vars(columns).assign({key: (VARIABLES[key].dims, columns[key]) for key in columns})
    return Tables(
        replace(project, data=data, reference=reference), profiles, offset, first_step, prices, _joined(slices, width)
    )


def _joined(roads: list[SliceTables], width: int) -> SliceTables:
    """Those with fewer rows repeat their last."""

    def widened(values: Floats) -> Floats:
        return values if values.ndim == 1 else values.take(np.arange(width), axis=1, mode="clip")

    return SliceTables(*(np.concatenate([widened(values) for values in field]) for field in zip(*roads, strict=True)))


def overstated(project: Project, offset: Floats, prices: EarthPrices) -> float:
    """About how much too dear the straight lines between the rows make a profile near these offsets."""
    data, (below, _, _) = project.data, slab_of(project, offset)
    section = np.flatnonzero(project.is_solid & (data["length"].values > 0))[:, None]
    last = data["has_row"].values.sum(axis=1)[section] - 1
    rows = np.clip(below[section], 1, last - 2) + np.arange(-1, 3)
    area = np.einsum("skm,sm->sk", data["cut_area"].values[section, rows], prices.cut[section[:, 0]])
    area += data["fill_area"].values[section, rows, 0] * prices.fill[section]
    assert project.reference is not None
    cost = area * per_area(project).values[section] + project.reference.quantity_cost[section, rows]
    run = np.diff(data["row_offset"].values[section, rows])
    # A corner that lies on a row is not hidden by any chord, so the cost must bend at both ends of this one.
    bend = (2 * np.diff(np.diff(cost) / run) / (run[:, :-1] + run[:, 1:])).min(axis=1)
    # On average, a chord lies over its parabola by a twelfth of the curvature times its length squared.
    return inner(np.maximum(bend, 0), run[:, 1] ** 2 / 12)


def _doubling(first: float, least_last: float) -> Floats:
    return first * 2.0 ** np.arange(max(int(np.ceil(np.log2(least_last / first))), 2) + 1)


def _row_distances(table: AreaTable, offset: Floats, near: Floats, growth: float) -> tuple[Floats, int]:
    """(station, row) distances from the profile, to the ends of the table's range, and the profile's own row."""
    down = np.maximum(offset - table.offset[:, 0], near[-1])[:, None]
    up = np.maximum(table.offset[:, -1] - offset, near[-1])[:, None]
    steps = list(near)
    while steps[-1] < max(down.max(), up.max()):
        steps.append(steps[-1] + growth * (steps[-1] - steps[-2]))
    distance = np.array(steps)
    # A last row just past the one before it would make a slab of next to no height.
    down, up = (np.where((distance > near[-1]) & (1.1 * distance > end), end, distance) for end in (down, up))
    # Where the formation lies on the ground the areas may have a corner, which no other row would catch.
    least = np.maximum(table.cut.sum(axis=2), table.fill).argmin(axis=1)
    on_ground = table.offset[np.arange(len(offset)), least] - offset
    return np.column_stack([-down[:, ::-1], np.zeros(len(offset)), up, on_ground]), len(steps)


def _distinct_rows(offset: Floats) -> Ints:
    """(station, row): the rows in order, without those that repeat an offset. A shorter table repeats its last."""
    order = np.argsort(offset, axis=1, kind="stable")
    station, rank = np.nonzero(np.diff(np.take_along_axis(offset, order, 1), axis=1, prepend=-np.inf) > SAME_ROW)
    return order[station, rank][padded_positions(np.bincount(station))]


def _rise(road: SweptRoad, station: Floats) -> sp.csr_array:
    """(slice, station): how far a slice rises over its own station for one percent more of grade at each.

    The grade is linear from one station to the next.
    """
    row = road.solid.row
    run = road.solid.slices.middle - station[row]
    neighbour = np.clip(row + np.where(run < 0, -1, 1), 0, len(station) - 1)
    interval = station[neighbour] - station[row]
    by_neighbour = np.divide(run**2, 2 * interval, out=np.zeros(len(run)), where=interval != 0)
    entries = np.r_[run - by_neighbour, by_neighbour] / 100, (np.tile(np.arange(len(row)), 2), np.r_[row, neighbour])
    return sp.csr_array(entries, shape=(len(row), len(station)))


def _mean_by_station(road: SweptRoad, count: int, bowing: Floats) -> sp.csr_array:
    """(station, slice): weights that sum to 1, by how sharply each slice's cost bends."""
    row = road.solid.row

    def shares(part: Floats) -> Floats:
        return part / (np.bincount(row, part, count)[row] + NOT_ZERO)

    # Half by length, since the places where it bends move with the profile.
    weight = shares(shares(np.maximum(bowing[:, 0] + bowing[:, -1], 0)) + shares(road.solid.slices.length))
    return sp.csr_array((weight, (row, np.arange(len(row)))), shape=(count, len(row)))


def _marginal(up: Floats, down: Floats) -> Floats:
    """The mean of the two one-sided slopes, but at most twice the lesser, which keeps a jump out of it."""
    most = 2 * np.minimum(np.abs(up), np.abs(down)) * (up * down > 0)
    return np.clip((up + down) / 2, -most, most)


def _tilting(road: SweptRoad, pivot: Floats, near: Floats, bowing: Floats, tilts: Floats) -> tuple[Floats, Floats]:
    """Each station's lever, and the (station, up or down, tilt) cost of tilting its stretch about its pivot.

    `bowing` is what each slice's cost gains over its tangent, at the distances `near` below and above the profile.
    """
    row = road.solid.row
    run = road.solid.slices.station - pivot[row, None]
    longest = np.zeros(len(pivot))
    np.maximum.at(longest, row, np.abs(run).max(axis=1))
    raised = (run.mean(axis=1) / np.maximum(longest[row], NOT_ZERO))[:, None] * np.r_[tilts, -tilts]
    place = np.interp(raised, np.r_[-near[::-1], 0, near], np.arange(bowing.shape[1]))
    below = np.minimum(place.astype(int), bowing.shape[1] - 2)
    low, high = (np.take_along_axis(bowing, below + step, 1) for step in (0, 1))
    cost = by_station(road, len(pivot), low + (place - below) * (high - low))
    return longest / 100, cost.reshape(len(pivot), 2, len(tilts))
