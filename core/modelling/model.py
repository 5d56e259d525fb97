"""The model that constraint sets write into, and that freezes into a `Problem`."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import NO_COEFFICIENT
from gradeline.core.modelling.algebra import AlgebraError, Axes, Data, Expr, Relation, axes_of, flatten, shape_of, widen
from gradeline.core.modelling.grade_line import GivenLine, GradeLine
from gradeline.core.modelling.haul_network import HaulGraph
from gradeline.core.modelling.material_groups import material_groups
from gradeline.core.modelling.problem import Cones, Problem
from gradeline.core.modelling.rule import Limit, Rule
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches, along
from gradeline.core.project.project import Project

FORMER_GROUP = "stream"
"""What the first release called the dimension `group`. Plugins may still use it."""


@dataclass(frozen=True, eq=False)
class Sites:
    """Where earth enters or leaves the haul network. A place is a section, or a pit counted on from the last one."""

    kind: str
    volume: Expr
    place: Ints
    group: Ints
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
    graph: HaulGraph

    def __init__(
        self, project: Project, *, knots: Stations | None = None, merge_materials: bool = True, elastic: bool = False
    ) -> None:
        self.project, self.data = project, project.data
        self.knots = project.knots if knots is None else knots
        self.elastic = elastic
        """Whether earth may go unplaced, at a penalty."""
        self.blocks: dict[str, Block] = {}
        self.limits: list[Limit] = []
        self.sources: list[Sites] = []
        self.sinks: list[Sites] = []
        self.cost_items: dict[str, Expr] = {}
        self.costed_by: list[str] = []
        """The constraint sets that added a cost."""
        self._merge_materials = merge_materials
        self._named: dict[str, Expr] = {}
        self._columns: dict[str, slice] = {}
        self._column_of: dict[str, Ints] = {}
        self._bounds: list[tuple[Floats, Floats, Bools]] = []
        self._costs: list[Expr] = []
        self._cones: list[tuple[Expr, Expr, Bools]] = []
        self.column_count = self._row_count = 0

    @classmethod
    def of_profiles(cls, project: Project, profiles: Sequence[Profile], elastic: bool = False) -> Self:
        """A model whose profile is given, so that its rules become checks."""
        model = cls(project, elastic=elastic)
        model.profile = GivenLine(project, profiles)
        model.define("offset", Expr({"section": model.axis("section")}, None, project.offsets(profiles)))
        return model

    def copy(self, elastic: bool = False) -> "Model":
        """A model that goes on from here, and leaves this one as it is."""
        other = copy(self)
        vars(other).update({key: held.copy() for key, held in vars(self).items() if isinstance(held, list | dict)})
        other.elastic = elastic
        return other

    def on_tables(self, project: Project) -> "Model":
        """A copy for the same project with other area tables. It must hold no volumes yet."""
        other = self.copy()
        other.project, other.data = project, project.data
        return other

    def read_tables_by_stretch(self) -> None:
        """Where tables were measured round a reference, "offset" is from here on the mean over a station's stretch."""
        if (reference := self.project.reference) is None or "offset at the station" in self:
            return
        offset = self.define("offset at the station", self["offset"])
        change = self.profile.grade(self.project.at_sections(np.arange(len(reference.grade)))) - along(reference.grade)
        shift = Expr(offset.axes, reference.shift @ change.matrix, reference.shift @ change.constant)
        self._named["offset"] = offset + shift

    @cached_property
    def groups(self) -> xr.Dataset:
        return material_groups(self.data, self._merge_materials)

    @property
    def streams(self) -> xr.Dataset:
        """`groups`, in the first release's words."""
        return self.groups.rename({"group": FORMER_GROUP, "group_of": f"{FORMER_GROUP}_of"})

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
        """The labels of a dimension of the project, or of `group`."""
        index = self.groups.get_index("group") if dim in ("group", FORMER_GROUP) else self.data.get_index(dim)
        return index.rename(dim)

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
        first, count = self.column_count, int(before[-1])
        self.column_count += count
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
            sizes[sizes < NO_COEFFICIENT] = 1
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
            self.project.check_on_roads(where)
            section = along(self.project.sections.nearest(where.road, (where.start + where.end) / 2))
            block = self.require(f"{rule.quantity} ({len(self.limits) + 1})", relation, section=section)
            self.limits.append(Limit(rule, relation, where, block.rows, block.scale))

    def require_square(self, root: Expr, *, at_most: Expr, where: Any = True) -> None:
        """Add the cones `root ** 2 <= at_most`. Keep both sides near 1."""
        axes = axes_of(root, at_most)
        self._cones.append((at_most.over(axes), root.over(axes), flatten(where, axes).astype(bool)))

    def add_cost(self, item: str, cost: Expr | float) -> None:
        """Add the sum of all cells to the objective. In a set that joins every formulation it is true cost too."""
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
        self.charge(volume * xr.DataArray(price + surcharge, dims="site"))
        group = self.groups["group_of"].values[material]
        self.sources.append(Sites(kind, volume, place, group, surcharge, material))

    def take(self, kind: str, volume: Expr, *, place: Any, surcharge: Data = 0.0) -> None:
        """Take bank volume, which has the dimension `group`, out of the haul network."""
        dim = FORMER_GROUP if FORMER_GROUP in volume.axes else "group"
        if dim not in volume.axes:
            raise AlgebraError(f"A volume to take needs the dimension 'group', and '{kind}' has {list(volume.axes)}.")
        groups = xr.DataArray(self.axis(dim).values, dims=dim)
        volume, (place, group, surcharge) = _present(volume, place, groups, surcharge)
        self.charge(volume * xr.DataArray(surcharge, dims="site"))
        self.sinks.append(Sites(kind, volume, place, group, surcharge))

    def freeze(self) -> Problem:
        count, blocks = self.column_count, self.blocks.values()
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
        count = self.column_count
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
    matrix.data[np.abs(matrix.data) < NO_COEFFICIENT] = 0
    matrix.eliminate_zeros()
    return matrix


def _present(volume: Expr, *labels: Any) -> tuple[Expr, list[Any]]:
    """The cells that can hold a volume, along one dimension `site`, with their labels."""
    cells = np.flatnonzero(volume.present.values)
    flat = Expr({"cell": pd.RangeIndex(prod(shape_of(volume.axes)))}, volume.matrix, volume.constant)
    return flat.sel(cell=xr.DataArray(cells, dims="site")), [flatten(label, volume.axes)[cells] for label in labels]
