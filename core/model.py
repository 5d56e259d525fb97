"""The model that constraint sets write into, and that freezes into a `Problem`."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from gradeline.core.algebra import AlgebraError, Axes, Data, Expr, Relation, axes_of, flatten, shape_of, widen
from gradeline.core.arrays import Bools, Floats, Ints
from gradeline.core.grade_line import GradeLine
from gradeline.core.problem import Cones, Problem
from gradeline.core.project import Project
from gradeline.core.rule import Limit, Rule
from gradeline.core.streams import streams_of
from gradeline.core.stretches import Marks, Stretches, along

if TYPE_CHECKING:
    from gradeline.core.haul_graph import HaulGraph


@dataclass(frozen=True, eq=False)
class Terminals:
    """Where earth enters or leaves the haul network. A place is a section, or a pit counted on from the last one."""

    kind: str
    volume: Expr
    place: Ints
    stream: Ints
    surcharge: Floats
    material: Ints | None = None
    """Known for sources only."""


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of one named constraint."""

    rows: slice
    matrix: sp.csr_array
    lower: Floats
    upper: Floats
    scale: Floats
    cells: Bools
    """Which cells of the relation became rows."""
    section: Ints
    """The section that each row belongs to, or -1 for a row on the whole project."""


class Model:
    """Variables, constraints and costs by name. `model[name]` is a variable, or an expression that a set defined."""

    profile: GradeLine
    graph: "HaulGraph"

    def __init__(
        self, project: Project, *, knots: Marks | None = None, merge_materials: bool = True, elastic: bool = False
    ) -> None:
        self.project, self.data = project, project.data
        self.knots = project.knots if knots is None else knots
        self.elastic = elastic
        """Whether earth may go unplaced, at a penalty."""
        self.blocks: dict[str, Block] = {}
        self.limits: list[Limit] = []
        self.sources: list[Terminals] = []
        self.sinks: list[Terminals] = []
        self.cost_items: dict[str, Expr] = {}
        self._merge_materials = merge_materials
        self._named: dict[str, Expr] = {}
        self._columns: dict[str, slice] = {}
        self._column_of: dict[str, Ints] = {}
        self._bounds: list[tuple[Floats, Floats, Bools]] = []
        self._costs: list[Expr] = []
        self._cones: list[tuple[Expr, Expr, Bools]] = []
        self._column_count = self._row_count = 0

    def copy(self, elastic: bool = False) -> "Model":
        """A model that goes on from here, and leaves this one as it is."""
        other = copy(self)
        vars(other).update({key: own.copy() for key, own in vars(self).items() if isinstance(own, list | dict)})
        other.elastic = elastic
        return other

    @cached_property
    def streams(self) -> xr.Dataset:
        return streams_of(self.data, self._merge_materials)

    def __getitem__(self, name: str) -> Expr:
        if name not in self._named:
            raise AlgebraError(f"The model has no '{name}' at this stage. It has: {', '.join(self._named)}.")
        return self._named[name]

    def __contains__(self, name: str) -> bool:
        return name in self._named

    def define(self, name: str, expression: Expr) -> Expr:
        if name in self._named:
            raise AlgebraError(f"The model already has a '{name}'. Choose another name.")
        self._named[name] = expression
        return expression

    def axis(self, dim: str) -> pd.Index:
        """The labels of a dimension of the project, or of `stream`."""
        source = self.streams if dim == "stream" else self.data
        return source.get_index(dim).rename(dim)

    def variable(
        self,
        name: str,
        *dims: str | pd.Index,
        lower: Data = 0.0,
        upper: Data = np.inf,
        where: Any = True,
        integer: bool = False,
        scale: float = 1.0,
    ) -> Expr:
        """An unknown for each cell, which is 0 outside `where`. `scale` is its typical size."""
        indexes = [self.axis(dim) if isinstance(dim, str) else dim for dim in dims]
        axes: Axes = {str(index.name): index for index in indexes}
        exists = flatten(where, axes).astype(bool)
        before = np.r_[0, np.cumsum(exists)]
        first, count = self._column_count, int(before[-1])
        self._column_count += count
        matrix = sp.csr_array(
            (np.full(count, scale), np.arange(first, first + count), before), shape=(len(exists), first + count)
        )
        expression = self.define(name, Expr(axes, matrix, np.zeros(len(exists))))
        least, most = (flatten(bound, axes)[exists] / scale for bound in (lower, upper))
        self._bounds.append((least, most, np.full(count, integer)))
        self._columns[name] = slice(first, first + count)
        self._column_of[name] = np.where(exists, first + before[:-1], -1).reshape(shape_of(axes))
        return expression

    def columns(self, name: str) -> Ints:
        """The column of each cell of a variable, or -1 where it has none."""
        return self._column_of[name]

    def require(
        self, name: str, relation: Relation, *, where: Any = True, scale: float | None = None, section: Any = None
    ) -> Block:
        """Add a constraint. `scale` is the typical size of its terms; `section` says where each row lies."""
        if name in self.blocks:
            raise AlgebraError(f"The model already has a constraint '{name}'. Choose another name.")
        left = relation.left
        cells = flatten(where, left.axes).astype(bool)
        matrix = left.matrix if cells.all() else left.matrix[cells]
        side, terms = (relation.right - left.constant)[cells], np.diff(matrix.indptr)
        sizes = np.full(len(side), scale or 1.0)
        if scale is None and matrix.nnz:
            sizes[terms > 0] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][terms > 0])
            sizes[sizes < 1e-12] = 1
        matrix = sp.csr_array((matrix.data / np.repeat(sizes, terms), matrix.indices, matrix.indptr), matrix.shape)
        if section is None:
            section = xr.DataArray(left.axes["section"].values, dims="section") if "section" in left.axes else -1
        rows = slice(self._row_count, self._row_count + len(side))
        self._row_count = rows.stop
        self.blocks[name] = block = Block(
            rows,
            matrix,
            np.where(relation.sense == "<=", -np.inf, side / sizes),
            np.where(relation.sense == ">=", np.inf, side / sizes),
            sizes,
            cells,
            flatten(section, left.axes)[cells],
        )
        return block

    def limit(self, rule: Rule, relation: Relation, where: Stretches) -> None:
        """Add a design rule: a relation along `stretch`, with the limited quantity alone on its left."""
        if len(where):
            section = along(self.project.sections.nearest(where.road, (where.start + where.end) / 2))
            block = self.require(f"{rule.quantity} ({len(self.limits) + 1})", relation, section=section)
            self.limits.append(Limit(rule, relation, where, block.rows, block.scale))

    def require_square(self, root: Expr, *, at_most: Expr, where: Any = True) -> None:
        """Add the cones `root ** 2 <= at_most`. Keep both sides near 1."""
        axes = axes_of(root, at_most)
        self._cones.append((at_most.over(axes), root.over(axes), flatten(where, axes).astype(bool)))

    def add_cost(self, item: str, cost: Expr | float) -> None:
        """Add the sum of all cells to the objective. In the stages "earth" and "allocation" it is true cost too."""
        total = Expr.of(cost).sum()
        self.cost_items[item] = self.cost_items.get(item, 0.0) + total
        self.charge(total)

    def charge(self, cost: Expr) -> None:
        """Add to the objective what the cost rule charges for moves, or what is no cost of the road at all."""
        self._costs.append(cost)

    def give(self, kind: str, volume: Expr, *, place: Any, material: Any, surcharge: Data = 0.0) -> None:
        """Put earth into the haul network. It pays its excavation and its embankment here, and so only once."""
        volume, (place, material, surcharge) = _present(volume, place, material, surcharge)
        price = (self.data["excavation"].values + self.data["embankment"].values)[material]
        self.charge(volume * xr.DataArray(price + surcharge, dims="terminal"))
        stream = self.streams["stream_of"].values[material]
        self.sources.append(Terminals(kind, volume, place, stream, surcharge, material))

    def take(self, kind: str, volume: Expr, *, place: Any, surcharge: Data = 0.0) -> None:
        """Take bank volume, which has the dimension `stream`, out of the haul network."""
        streams = xr.DataArray(self.axis("stream").values, dims="stream")
        volume, (place, stream, surcharge) = _present(volume, place, streams, surcharge)
        self.charge(volume * xr.DataArray(surcharge, dims="terminal"))
        self.sinks.append(Terminals(kind, volume, place, stream, surcharge))

    def freeze(self) -> Problem:
        count, blocks = self._column_count, self.blocks.values()
        cost = np.zeros(count)
        for term in self._costs:
            cost += np.bincount(term.matrix.indices, term.matrix.data, count)
        lower, upper, integer = ([bounds[side] for bounds in self._bounds] for side in range(3))
        problem = Problem(
            cost,
            _joined(lower),
            _joined(upper),
            _joined(integer).astype(bool),
            _stacked([block.matrix for block in blocks], count),
            _joined([block.lower for block in blocks]),
            _joined([block.upper for block in blocks]),
            float(sum(term.constant.sum() for term in self._costs)),
            self._frozen_cones(),
            dict(self._columns),
            {name: block.rows for name, block in self.blocks.items()},
        )
        bounds = (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
        if not np.isfinite(cost.sum() + problem.matrix.data.sum()) or any(np.isnan(side).any() for side in bounds):
            raise AlgebraError("A constraint set put NaN or an infinite coefficient into the model.")
        return problem

    def _frozen_cones(self) -> Cones | None:
        if not any(cells.any() for *_, cells in self._cones):
            return None
        count = self._column_count
        return Cones(
            _stacked([height.matrix[cells] for height, _, cells in self._cones], count),
            _joined([height.constant[cells] for height, _, cells in self._cones]),
            _stacked([root.matrix[cells] for _, root, cells in self._cones], count),
            _joined([root.constant[cells] for _, root, cells in self._cones]),
        )


def _joined(parts: list[Any]) -> Any:
    return np.concatenate([np.empty(0), *parts])


def _stacked(matrices: list[sp.csr_array], columns: int) -> sp.csr_array:
    matrix = sp.vstack([sp.csr_array((0, columns)), *(widen(part, columns) for part in matrices)], format="csr")
    matrix.sum_duplicates()
    matrix.data[np.abs(matrix.data) < 1e-12] = 0
    matrix.eliminate_zeros()
    return matrix


def _present(volume: Expr, *labels: Any) -> tuple[Expr, list[Any]]:
    """The cells that can hold a volume, along one dimension `terminal`, with their labels."""
    cells = np.flatnonzero(volume.present.values)
    flat = Expr({"cell": pd.RangeIndex(prod(shape_of(volume.axes)))}, volume.matrix, volume.constant)
    return flat.sel(cell=xr.DataArray(cells, dims="terminal")), [flatten(own, volume.axes)[cells] for own in labels]
