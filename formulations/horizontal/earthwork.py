"""The earthwork in one step: each cell's section as slabs round its offset, and how it changes as the cell moves."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.profile.stations import Stations
from gradeline.formulations.horizontal.cells import scaled
from gradeline.formulations.horizontal.earth import Nodes
from gradeline.formulations.horizontal.step import Step

# In metres.
SLABS = np.array([0.3, 1.2, 4.0])
"""Where the slabs end, above and below the offset, at a spread of 1. The last runs on."""
MOST_SPREAD = 4.0
NODE_LENGTH = 30.0
PROBE_SHIFTS = (0.25, 10.0)
"""The sections beside a cell lie half as far off as it may move, to read the ground at the scale of the step."""

PROBE_TURN = 0.1
"""In radians."""
CENTRE, LEFT, RIGHT, TURNED_LEFT, TURNED_RIGHT = range(5)


class Earthwork:
    """Adds the sections and the haul network to a step."""

    def __init__(self, step: Step, room: Floats, spread: float) -> None:
        """`room` is (cell, side): how far the earthwork may reach. `spread` scales the slabs, at the least."""
        self.step, self.cells, self.site = step, step.cells, step.site
        cells, metre, count = step.cells, step.site.metre, len(step.cells)
        self.curvature = cells.turn / cells.length
        self.shape = self.site.probe.shape(cells.road, cells.given_station, self.curvature)
        reach = abs(cells.shift) @ step.limits / 2 if step.is_moving else np.zeros(count)
        self.apart = np.clip(reach, *np.multiply(PROBE_SHIFTS, metre))
        ends = np.outer(
            np.clip(step.drift / SLABS[1], spread * metre, MOST_SPREAD * metre), np.r_[-SLABS[::-1], 0, SLABS]
        )
        self._sample(np.minimum(room, cells.least("right_of_way")[:, None] / 2), float(ends.max()))

        table, reach = self.rough.measure(np.arange(count), step.offset[:, None] + ends, self.curvature)
        self.reach = reach[:, len(SLABS)]
        self.amounts = self._off_structures(table)
        """(cell, row, amount), for a unit of length."""
        self._slabs(np.diff(ends))

    def _sample(self, room: Floats, beyond: float) -> None:
        """The cells' own sections, and in a step that moves, those shifted and turned each way."""
        step, cells, probe = self.step, self.cells, self.site.probe
        self.sets = sets = 5 if step.is_moving else 1
        aside = np.outer([0, 1, -1, 0, 0][:sets], self.apart)
        place = cells.place + 1j * cells.ahead * aside
        ahead = cells.ahead * np.exp(1j * PROBE_TURN * np.c_[[0, 0, 0, 1, -1][:sets]])
        ground = np.tile(step.ground, (sets, 1))
        self.cross_slope = np.zeros(len(cells))
        if step.is_moving:
            rise = (probe.ground(place[LEFT : RIGHT + 1]) - step.ground) * np.c_[[1, -1]]
            self.cross_slope = np.nansum(rise, axis=0) / np.maximum(np.isfinite(rise).sum(axis=0), 1) / self.apart
            ground[LEFT : RIGHT + 1] += np.where(np.isnan(rise), self.cross_slope * self.apart, rise) * np.c_[[1, -1]]
        shape = self.shape.at(np.tile(np.arange(len(cells)), sets))
        shape = replace(shape, limit=np.minimum(shape.limit, (room - aside[..., None] * [1, -1]).ravel()))
        deepest = (float(np.abs(step.offset).max()) + beyond) / 2
        rough = probe.sections(place.ravel(), ahead.ravel(), ground.ravel(), shape, (-deepest, deepest))
        self.rough = replace(rough, stations=Stations(np.tile(cells.road, sets), np.tile(cells.station, sets)))

    @cached_property
    def _structures(self) -> tuple[Floats, Floats]:
        """By cell: the share that has earthwork, and the price of the rest for a unit of the cell's length."""
        cells, spans = self.cells, self.cells.stretches("structure")
        ends = (cells.station + cells.length * np.c_[[-0.5, 0.5]])[..., None]
        covered = np.diff(np.clip(ends, spans.start, spans.end), axis=0)[0] * (cells.road[:, None] == spans.road)
        is_new = np.array([not road.is_built for road in self.site.roads])[cells.road]
        return np.maximum(is_new - covered.sum(axis=1) / cells.length, 0), covered @ spans.value / cells.length

    @property
    def on_ground(self) -> Floats:
        return self._structures[0] > 0.01

    def _off_structures(self, amounts: Floats) -> Floats:
        amounts = amounts * self._structures[0][:, None, None]
        amounts[..., -1] += self._structures[1][:, None]
        return amounts

    def _slabs(self, depth: Floats) -> None:
        step, cells, lp, middle = self.step, self.cells, self.step.lp, len(SLABS)
        slope = np.diff(self.amounts, axis=1) / depth[..., None] * cells.length[:, None, None]
        # Outward from the offset no slab may be cheaper than the one before, or the solver would take it first.
        slope = np.hstack(
            [np.maximum.accumulate(each, axis=1) for each in (slope[:, middle:], -slope[:, :middle][:, ::-1])]
        )
        slope[:, [middle - 1, -1]] = np.maximum(slope[:, [middle - 1, -1]], 0)
        self._direct = np.r_[self.site.earth.prices, 0, 1]
        self._slope, self.senses = slope, np.repeat([1, -1], middle)
        self.slabs = lp.columns(
            slope @ self._direct, upper=np.tile(depth[:, middle:] + np.r_[np.zeros(middle - 1), np.inf], 2)
        )

        matrix, constant = step.elevation(cells.road, cells.station)
        rows = lp.rows(*[step.ground + step.offset - constant] * 2)
        lp.put_matrix(rows, matrix)
        lp.put(rows[:, None], self.slabs, -self.senses)
        self.node, nodes = self._nodes()
        volumes = np.zeros((len(nodes.section), slope.shape[2] - 1))
        np.add.at(volumes, self.node, self.amounts[:, middle, :-1] * cells.length[:, None])
        self.balance = self.site.earth.balance(lp, nodes, volumes)
        lp.put(self.balance[self.node, None], self.slabs[..., None], slope[..., :-1])
        if step.is_moving:
            lp.put_matrix(rows, scaled(step.shift, -self.cross_slope))
            self._first_order()

    def _first_order(self) -> None:
        """What shifting, turning and stretching each cell does to its amounts, at the same offset."""
        step, cells, count = self.step, self.cells, len(self.cells)
        offset, curvature = np.tile(step.offset, 4)[:, None], np.tile(self.curvature, 4)
        beside = self.rough.measure(np.arange(count, 5 * count), offset, curvature)[0].reshape(4, count, -1)
        left, right, turned_left, turned_right = self._off_structures(beside.transpose(1, 0, 2)).transpose(1, 0, 2)
        turning = cells.between(cells.road, cells.station, slope=True) @ cells.shift
        for change, per_unit in (
            (cells.shift, (left - right) * (cells.length / (2 * self.apart))[:, None]),
            (turning, (turned_left - turned_right) * (cells.length / (2 * PROBE_TURN))[:, None]),
            (cells.stretch, self.amounts[:, len(SLABS)]),
        ):
            cell = np.repeat(np.arange(count), np.diff(change.indptr))
            values = change.data[:, None] * per_unit[cell]
            step.lp.put(self.balance[self.node[cell]], change.indices[:, None], values[:, :-1])
            step.lp.charge(step.moves, np.bincount(change.indices, values @ self._direct, len(step.moves)))

    def _nodes(self) -> tuple[Ints, Nodes]:
        """Each cell's node, and the network. The nodes at a junction are linked with no distance."""
        cells, earth = self.cells, self.site.earth
        together = max(round(NODE_LENGTH * self.site.metre / float(cells.length.max())), 1)
        opens = (np.arange(len(cells)) - cells.first[cells.road]) % together == 0
        barred = cells.at(earth.barriers[0], cells.carried(*earth.barriers))
        opens[barred] = True
        node, first = np.cumsum(opens) - 1, np.flatnonzero(opens)
        middle = np.bincount(node, cells.station) / np.bincount(node)
        later = np.flatnonzero(~np.isin(first, np.r_[cells.first, barred]))
        links, distance = [np.column_stack([later - 1, later])], middle[later] - middle[later - 1]
        for junction, (station, *_) in zip(self.site.junctions, cells.arms, strict=False):
            joined = node[cells.at(np.array([arm.road for arm in junction.arms]), station)]
            links.append(np.column_stack([joined[:-1], joined[1:]]))
            away = np.abs(middle[joined] - station)
            distance = np.r_[distance, away[:-1] + away[1:]]
        sections: Stations = earth.sections
        central = cells.at(cells.road[first], middle)
        marks = sections.road[earth.marks], sections.station[earth.marks]
        section = sections.nearest(cells.road[central], cells.given_station[central])
        return node, Nodes(np.concatenate(links), distance, section, node[cells.at(marks[0], cells.carried(*marks))])

    def offsets(self, x: Floats) -> Floats:
        return self.step.offset + x[self.slabs] @ self.senses

    @property
    def constant(self) -> float:
        """The cost at the offsets as they were, less that of placing the earth."""
        return float(self.cells.length @ self.amounts[:, len(SLABS)] @ self._direct)

    def costs(self, x: Floats, duals: Floats | None, total: float) -> Floats:
        """A total shared among the cells, with the earth at its shadow prices."""
        amounts = self.amounts[:, len(SLABS)] * self.cells.length[:, None] + np.einsum(
            "cs,csa->ca", x[self.slabs], self._slope
        )
        costs = amounts @ self._direct
        if duals is not None:
            costs -= (amounts[:, :-1] * duals[self.balance[self.node]]).sum(axis=1)
        return costs + (total - costs.sum()) * self.cells.length / (self.cells.length.sum() + NOT_ZERO)
