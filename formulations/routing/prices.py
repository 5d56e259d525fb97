"""What a unit of road costs on a plane hillside, measured with the project's own template and prices."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.project.probe import Probe
from gradeline.formulations.routing.problem import RoutingProblem

SLOPE_STEP, SLOPES = 0.04, 41
"""Side slopes up to 160%. Steeper ground counts as that."""
# In metres.
OFFSET_STEP, FARTHEST_OFFSET = 0.5, 30.0
TOP_DEPTHS = (0.5, 1.5, 3.0, 6.0, 1000.0)
"""The depths of the first surveyed top, such as rock, for which there is a table. The last stands for none."""
USUAL_HAUL = 100.0
APART = 1e4
"""Between the hillsides, which are laid side by side to be measured at once."""

UPRIGHT = 0.01
"""Stands for a slope of 0."""
UNMATCHED_SHARE = 0.8
"""Cut that finds a fill along the road pays once for both, so what a section cannot balance counts only in part."""
CLOSED_ROADSIDE_HAUL = 5.0
"""Where the roadside may not be used, surplus and shortfall are taken to travel this many times as far."""
LEAST_PRICE = 0.02
"""Of a unit of length, as a share of a layer of earth a metre thick. Without it a road on level ground is free."""


@dataclass(frozen=True)
class _Hillsides:
    """Planes that rise to the north, each `apart` east of the last and a step steeper."""

    apart: float
    height: float
    bounds: tuple[float, float, float, float] = (-np.inf, -np.inf, np.inf, np.inf)
    resolution: float = 1.0

    def heights(self, x: Floats, y: Floats) -> Floats:
        return np.round(x / self.apart) * SLOPE_STEP * y + self.height


class Prices(NamedTuple):
    """Each table is by the depth of the surveyed top, the curvature, the side slope and, if it has one, the offset."""

    cost: Floats
    reach: Floats
    """From the centreline to the farther daylight point."""
    footprint: Floats
    lowest: Floats
    highest: Floats
    """The offsets that keep the band, and the slopes within their reach. They cross where none will do."""
    bench: Floats
    """The highest offset that `full_bench_above` allows."""
    best: Floats
    """The cheapest offset."""
    least: Floats
    """The cost there. Infinite where no offset will do."""
    first_offset: float
    offset_step: float
    level: float
    """The cost on level ground."""
    edge: float
    limit: float
    """From the centreline to the formation's edge, and to where a slope must have ended."""
    fill_fall: float
    """For each unit of a fill slope's run."""
    is_limited: bool
    """Whether the slope of the ground limits the offset."""
    height: float
    """Of the ground on which the tables were measured. Only a plugin's quantity can depend on it."""

    @classmethod
    def of(cls, problem: RoutingProblem, curvature: Floats, height: float) -> Self:
        probe, metre = problem.probe, problem.metre
        band = np.clip(
            [-problem.limits["max_cut"], problem.limits["max_fill"]], *np.multiply([-1, 1], FARTHEST_OFFSET * metre)
        )
        step = OFFSET_STEP * metre
        offset = step * np.arange(np.floor(band[0] / step) - 1, np.ceil(band[1] / step) + 2)
        depths = TOP_DEPTHS if len(probe.surfaces) > 1 else TOP_DEPTHS[-1:]
        tables = [_measured(_on_hillsides(probe, height, depth * metre), height, curvature, offset) for depth in depths]
        cost, reach, footprint, lowest, highest, bench = (np.array(table) for table in zip(*tables, strict=True))
        lowest, highest = np.maximum(lowest, band[0]), np.minimum(highest, band[1])

        ceiling = np.minimum(highest, bench)
        allowed = np.clip(offset, lowest[..., None], ceiling[..., None])
        row = np.clip((allowed - offset[0]) / step, 0, len(offset) - 1.001)
        below, above = (np.take_along_axis(cost, row.astype(int) + more, -1) for more in (0, 1))
        there = below + (row % 1) * (above - below)
        best = np.take_along_axis(allowed, there.argmin(axis=-1)[..., None], -1)[..., 0]
        least = np.where(lowest <= ceiling, there.min(axis=-1), np.inf)
        level = float(cost[-1, 0, 0].min())
        shape = probe.shape(np.zeros(1, int), np.zeros(1), np.zeros(1))
        edge, limit = float(shape.edge.max()), float(shape.limit.max())
        section = (
            edge,
            limit,
            1 / max(float(shape.fill_slope[0]), UPRIGHT),
            bool(np.isfinite(limit) or np.isfinite(bench).any()),
        )
        return cls(
            cost, reach, footprint, lowest, highest, bench, best, least, float(offset[0]), step, level, *section, height
        )


def cost_by_height(problem: RoutingProblem, heights: Floats) -> Floats:
    """Of a unit of road on level ground at each of these heights. It is 0 unless a plugin adds a quantity."""
    probe, zero = problem.probe, np.zeros(1)
    if probe.quantities is None:
        return np.zeros(len(heights))
    costs, first, place = [], np.zeros(1, int), np.zeros(1, complex)
    for height in heights:
        level = _on_hillsides(probe, height, TOP_DEPTHS[-1] * problem.metre)
        rough = level.sections(place, place + 1, zero + height, probe.shape(first, zero, zero), (0, 0))
        costs.append(rough.measure(first, zero[:, None], zero)[0][0, 0, -1])
    return np.array(costs)


def _on_hillsides(probe: Probe, height: float, depth: float) -> Probe:
    """Any further surveyed top is taken to lie out of reach. Priced zones are left to the map."""
    metre = probe.strata.metre
    depths = [0.0, depth, *[TOP_DEPTHS[-1] * metre] * len(probe.surfaces)][: len(probe.surfaces)]
    surfaces = tuple(_Hillsides(APART * metre, height - each) for each in depths)
    return replace(probe, surfaces=surfaces, zones=(), settings=probe.settings.model_copy(update={"zones": []}))


def _measured(probe: Probe, height: float, curvature: Floats, offset: Floats) -> list[Floats]:
    """The cost, the reach, the footprint's width, and the three limits on the offset."""
    slope, bend = np.tile(np.arange(SLOPES), len(curvature)), np.repeat(curvature, SLOPES)
    index, zero = np.arange(len(slope)), np.zeros(len(slope))
    shape, place = probe.shape(0 * index, zero, bend), (slope * APART * probe.strata.metre).astype(complex)
    rough = probe.sections(place, np.ones_like(place), zero + height, shape, (offset[0] / 2, offset[-1] / 2))
    amounts, reach = rough.measure(index, zero[:, None] + offset, zero)
    lowest, highest = rough.offsets_within_limits()
    steepest = probe.settings.template.full_bench_above
    is_benched = 100 * SLOPE_STEP * (slope + 1) > (np.inf if steepest is None else steepest)
    bench = np.where(is_benched, rough.sections.bench()[0], np.inf)
    cost = _earth(probe, amounts[..., :-2], amounts[..., -2]) + amounts[..., -1]
    tables = cost, reach.max(axis=2), reach.sum(axis=2), lowest, highest, bench
    return [table.reshape(len(curvature), SLOPES, *table.shape[1:]) for table in tables]


def _earth(probe: Probe, cut: Floats, fill: Floats) -> Floats:
    """The cost of these volumes, with the cut by material."""
    settings, metre = probe.settings, probe.strata.metre
    materials = settings.materials
    digging = np.array([material.excavation + material.embankment for material in materials])
    gives = np.array([material.fill_factor * material.usable for material in materials])
    borrowing = min(digging[gives > 0] / gives[gives > 0], default=digging.max())

    def mean(price: float | dict[str, float]) -> float:
        return float(np.mean(list(price.values()))) if isinstance(price, dict) else price

    def haul(metres: float) -> float:
        return min(mean(each.loading) + mean(each.rate) * metres * metre for each in settings.hauls)

    def beside(surcharge: float | bool | None) -> float:
        far = haul(CLOSED_ROADSIDE_HAUL * USUAL_HAUL)
        return far if surcharge is False else min(surcharge or 0, far) + haul(USUAL_HAUL) / 2

    usable = cut @ gives
    matched = np.minimum(usable, fill)
    surplus, shortfall = usable - matched, fill - matched
    cost = cut @ digging + matched * haul(0) - (1 - UNMATCHED_SHARE) * surplus * digging.min()
    cost += (cut.sum(axis=-1) - cut[..., gives > 0].sum(axis=-1) + surplus) * beside(settings.roadside.waste)
    cost += shortfall * (UNMATCHED_SHARE * borrowing + beside(settings.roadside.borrow))
    layer = (probe.templates[0].road.template().width or 0) * metre / settings.unit.cubes_per_volume
    return cost + LEAST_PRICE * layer * (borrowing or 1)
