"""Rough costs from everywhere to a set of targets, by Dijkstra's algorithm on a coarse graph that knows no headings.

They choose the Steiner tree, and are the heuristic of hybrid A*. Where the ground is steeper than the grade, an edge
pays for the length that its climb would need, as if the road could zigzag anywhere. The cost to a tree of targets is
the recurrence of Dreyfus and Wagner (1971), "The Steiner problem in graphs", Networks 1(3), for that one topology.
"""

from bisect import bisect_left
from math import gcd
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy import ndimage
from scipy.sparse.csgraph import connected_components, dijkstra

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.plan.traverse import Points
from gradeline.core.search.clock import Clock
from gradeline.formulations.routing.cost_raster import CostRaster
from gradeline.formulations.routing.prices import SLOPE_STEP, SLOPES, Prices
from gradeline.formulations.routing.primitives import MotionPrimitives
from gradeline.formulations.routing.problem import LEAST_GRADE
from gradeline.formulations.routing.time_limit import check_time

MOST_NODES = 70_000
NEIGHBOURS = [(east, north) for east in range(-2, 3) for north in range(-2, 3) if gcd(east, north) == 1]
SAMPLES_PER_NODE = 4
DEAREST, BARRED = 25.0, 200.0
"""Times the cost on level ground: the most for a hillside, and that for a forbidden place. Both are finite, since the
coarse graph may miss a path that exists."""

Tree = int | tuple["Tree", "Tree"]
"""A target's number, or a fork with the trees beyond it."""


class Field(NamedTuple):
    cost: Floats
    """By node: of joining it to every target of a tree."""
    onward: Ints
    """The next node on the path. Negative at the tree's first fork, or at its target."""


class CostToGo:
    def __init__(
        self,
        raster: CostRaster,
        primitives: MotionPrimitives,
        prices: Prices,
        targets: Points,
        clock: Clock | None = None,
    ) -> None:
        """Once the clock has run out, what has yet to be worked out raises `OutOfTime`."""
        self._clock = clock
        check_time(self._clock)
        rows, columns = raster.cells.shape
        self.raster, self.level, self.targets = raster, prices.level, targets
        self.spacing = max(primitives.step, raster.cell * float(np.sqrt(rows * columns / MOST_NODES)))
        self.shape = tuple(int((count - 1) * raster.cell / self.spacing) + 2 for count in (rows, columns))
        row, column = np.indices(self.shape).reshape(2, -1)
        self.places: Points = raster.origin + self.spacing * (column + 1j * row).astype(complex)
        is_barred = raster.cells["room"][raster.cell_at(self.places)] < primitives.width / 2
        nearest = ndimage.distance_transform_edt(
            is_barred.reshape(self.shape), return_distances=False, return_indices=True
        )
        self._stand_in = np.ravel_multi_index(tuple(nearest.clip(0)), self.shape).ravel()
        """A barred node's costs would mislead the paths that pass close by, so the nearest open one stands in."""

        blur = max(self.spacing, primitives.step) / raster.cell
        height = ndimage.uniform_filter(raster.cells["height"], 2 * round(blur / 2) + 1)[raster.cell_at(self.places)]
        ends, weights = [], []
        for east, north in NEIGHBOURS:
            check_time(self._clock)
            # A search from the targets walks each edge backward.
            other = np.ravel_multi_index((row + north, column + east), self.shape, mode="clip")
            inside = other == (row + north) * self.shape[1] + column + east
            ends.append(np.where(inside, other, np.arange(len(row))))
            weights.append(self._edges(primitives, prices, self.spacing * complex(east, north), height - height[other]))
        # The last node leads to every other, at what it costs to go on from there.
        count = len(row)
        starts = np.r_[np.arange(count + 1) * len(NEIGHBOURS), count * (len(NEIGHBOURS) + 1)]
        entries = (
            np.r_[np.transpose(weights).ravel(), np.ones(count)],
            np.r_[np.transpose(ends).ravel(), np.arange(count)],
        )
        self._graph = sp.csr_array(
            (entries[0], entries[1].astype(np.int32), starts.astype(np.int32)), (count + 1, count + 1)
        )
        self._fields: dict[Tree, Field] = {}

    def _edges(self, primitives: MotionPrimitives, prices: Prices, move: complex, rise: Floats) -> Floats:
        """By node: the cost of coming to it from `move` away, and from `rise` lower."""
        length, raster = abs(move), self.raster
        count = int(np.ceil(length / max(raster.cell, self.spacing / SAMPLES_PER_NODE)))
        least = np.minimum(prices.least[:, 0], DEAREST * prices.level)
        ahead, along = np.zeros((2, len(rise)))
        for share in (np.arange(count) + 0.5) / count:
            cell = raster.cells[raster.cell_at(self.places + share * move)]
            slope, top = cell["east"] + 1j * cell["north"], cell["top"].astype(int)
            extra = (
                cell["toll"]
                + cell["area_price"] * primitives.width
                + BARRED * prices.level * (cell["room"] < primitives.width / 2)
            )
            for total, side in ((ahead, np.abs((slope * length / move).imag)), (along, np.abs(slope))):
                total += (least[top, np.minimum(np.round(side / SLOPE_STEP), SLOPES - 1).astype(int)] + extra) / count
        needed = np.maximum(
            np.maximum(rise / max(primitives.up, LEAST_GRADE), -rise / max(primitives.down, LEAST_GRADE)), length
        )
        # The more a path zigzags, the more it runs along the contours.
        direct = (length / needed) ** 2
        return needed * (direct * ahead + (1 - direct) * along)

    def node(self, place: Points) -> Ints:
        local = (np.asarray(place) - self.raster.origin) / self.spacing
        index = np.round(local.imag).astype(int), np.round(local.real).astype(int)
        return self._stand_in[np.ravel_multi_index(index, self.shape, mode="clip")]

    def gentlest_grade(self, sources: Ints, target: int) -> float:
        """The steepest edge, as a fraction, of the path over the bare ground on which that is least."""
        count, height = len(self.places), self.raster.heights(self.places)
        start, end = np.repeat(np.arange(count), len(NEIGHBOURS)), self._graph.indices[:-count]
        grade = np.abs(height[start] - height[end]) / (np.abs(self.places[start] - self.places[end]) + NOT_ZERO)
        levels, goal = np.unique(grade.round(2)), self.node(self.targets[target])

        def joins(level: float) -> bool:
            kept = grade.round(2) <= level
            region = connected_components(sp.coo_array((kept[kept], (start[kept], end[kept])), (count, count)), False)[
                1
            ]
            return bool(region[goal] in region[sources])

        return float(levels[bisect_left(levels, True, hi=len(levels) - 1, key=joins)])

    def near(self, place: Points, distance: float) -> Bools:
        """(row, column): the nodes within about this distance of any of the places."""
        local, far = (place - self.raster.origin) / self.spacing, np.ones(self.shape, bool)
        far[
            np.round(local.imag).astype(int).clip(0, self.shape[0] - 1),
            np.round(local.real).astype(int).clip(0, self.shape[1] - 1),
        ] = False
        return ndimage.distance_transform_edt(far) <= max(distance / self.spacing, 1.5)

    def field(self, tree: Tree) -> Field:
        """With each fork where it is cheapest."""
        if tree not in self._fields:
            if isinstance(tree, int):
                node = self.node(self.targets[tree])
                beyond = np.full(len(self.places), np.inf)
                beyond[node] = self.level * abs(self.places[node] - self.targets[tree])
            else:
                beyond = self.field(tree[0]).cost + self.field(tree[1]).cost
            check_time(self._clock)
            count = len(self.places)
            # An entry of 0 would be no edge.
            self._graph.data[-count:] = beyond + 1
            cost, onward = dijkstra(self._graph, indices=count, return_predecessors=True)
            onward = np.where(onward[:-1] == count, -1, onward[:-1])
            self._fields[tree] = Field((cost[:-1] - 1).astype(np.float32), onward)
        return self._fields[tree]

    def grid(self, tree: Tree) -> Floats:
        """(row, column): a field's costs, to be read between the nodes."""
        return self.field(tree).cost[self._stand_in].reshape(self.shape)

    def path(self, tree: Tree, node: int) -> list[int]:
        """The nodes from this one to the tree's first fork, or to its target."""
        onward, nodes = self.field(tree).onward, [int(node)]
        while onward[nodes[-1]] >= 0:
            nodes.append(int(onward[nodes[-1]]))
        return nodes
