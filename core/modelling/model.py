"""The model that constraint sets write into, and that freezes into a `Problem`."""

from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.modelling.algebra import Expr, Relation
from gradeline.core.modelling.axes import AlgebraError, Axes, Data, axes_of, flatten, over, shape_of
from gradeline.core.modelling.blocks import Block, cones_of, stacked
from gradeline.core.modelling.grade_line import FreeLine, GivenLine, GradeLine
from gradeline.core.modelling.haul_graph import haul_graph
from gradeline.core.modelling.haul_network import HaulGraph
from gradeline.core.modelling.material_groups import material_groups
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.quantity import Measure, Quantity
from gradeline.core.modelling.rule import Limit, Rule
from gradeline.core.modelling.terms import INDEX, Terms
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import Spline
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches, along
from gradeline.core.project.project import Project
from gradeline.core.project.wall_options import WallOptions

FORMER_GROUP = "stream"
"""What the first release called the dimension `group`. Plugins may still use it."""
MANY_TERMS = 1_000_000
"""From here on, the memory of a second copy of the coefficients matters."""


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


class Model:
    """Variables, constraints and costs by name. `model[name]` is a variable, or an expression that a set defined."""

    profile: GradeLine
    graph: HaulGraph

    UNPLACED = "unplaced"
    """The kind of site that stands for earth with nowhere to go or to come from."""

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
        self.quantities: list[Quantity] = []
        self.costed_by: list[str] = []
        """The constraint sets that added a cost."""
        self._merge_materials = merge_materials
        self._named: dict[str, Expr] = {}
        self._columns: dict[str, slice] = {}
        self._column_of: dict[str, Ints] = {}
        self._bounds: list[tuple[Floats, Floats, Bools]] = []
        self._cost, self._fixed_cost = np.zeros(0), 0.0
        self._axes: Axes = {}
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
        other.project, other.data, other._axes = project, project.data, {}
        return other

    def spline(self) -> Spline:
        """The quadratic B-spline basis on the model's knots."""
        return Spline(self.knots)

    def free_line(self, spline: Spline, heights: Expr) -> GradeLine:
        """A grade line, for `profile`, whose PVIs have these unknown heights."""
        return FreeLine(self.project, spline, heights)

    def given_line(self, profiles: Sequence[Profile]) -> GradeLine:
        """Known profiles, one for each road, to be read as `profile` is."""
        return GivenLine(self.project, profiles)

    def read_tables_by_stretch(self) -> None:
        """Where tables were measured round a reference, "offset" is from here on the mean over a station's stretch."""
        if (reference := self.project.reference) is None or "offset at the station" in self:
            return
        offset = self.define("offset at the station", self["offset"])
        change = self.profile.grade(self.project.at_sections(np.arange(len(reference.grade)))) - along(reference.grade)
        self._named["offset"] = offset + change.through(reference.shift, offset.axes)

    @property
    def arrays(self) -> Mapping[Hashable, xr.Variable]:
        """`data` without its labels, which is several times quicker to read and to combine."""
        return self.data.variables

    @cached_property
    def group_arrays(self) -> Mapping[Hashable, xr.Variable]:
        """`groups`, likewise."""
        return material_groups(self.arrays, self._merge_materials)

    @cached_property
    def groups(self) -> xr.Dataset:
        return xr.Dataset(self.group_arrays)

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
        if dim not in self._axes:
            if dim in ("group", FORMER_GROUP):
                self._axes[dim] = pd.RangeIndex(len(self.group_arrays["cheapest"]), name=dim)
            else:
                index = self.data.get_index(dim)
                self._axes[dim] = index if index.name == dim else index.rename(dim)
        return self._axes[dim]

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
        cell = flatten(where, axes).astype(bool).nonzero()[0]
        first, count = self.column_count, len(cell)
        self.column_count += count
        column_of = np.full(shape_of(axes), -1, INDEX)
        column_of.flat[cell] = column = np.arange(first, first + count, dtype=INDEX)
        terms = Terms(cell.astype(INDEX), column, np.full(count, scale, float), first + count)
        expression = self.define(name, Expr(axes, terms, np.zeros(column_of.size)))
        least, most = (
            np.broadcast_to(bound / scale, count) if isinstance(bound, float) else flatten(bound, axes)[cell] / scale
            for bound in (lower, upper)
        )
        self._bounds.append((least, most, np.full(count, integer)))
        self._columns[name], self._column_of[name] = slice(first, first + count), column_of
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
        axes = relation.left.axes
        if section is None:
            section = over("section", axes["section"].values) if "section" in axes else -1
        cells = flatten(where, axes).astype(bool)
        self.blocks[name] = block = Block.of(relation, cells, flatten(section, axes), self._row_count, scale)
        self._row_count = block.rows.stop
        return block

    def limit(self, rule: Rule, relation: Relation, where: Stretches) -> None:
        """Add a design rule: a relation along `stretch`, with the limited quantity alone on its left.

        No rule applies on a built road, so one that ties two roads must give `where` on the road that is to be built.
        """
        self.project.check_on_roads(where)
        if self.project.built_profiles:
            new = np.flatnonzero(~self.project.is_built[where.road])
            where, relation = (
                where[new],
                Relation(relation.left.sel(stretch=along(new)), relation.sense, relation.right[new]),
            )
        if len(where):
            section = over("stretch", self.project.sections.nearest(where.road, (where.start + where.end) / 2))
            block = self.require(f"{rule.quantity} ({len(self.limits) + 1})", relation, section=section)
            self.limits.append(Limit(rule, relation, where, block.rows, block.scale))

    def require_square(self, root: Expr, *, at_most: Expr, where: Any = True) -> None:
        """Add the cones `root ** 2 <= at_most`. Keep both sides near 1."""
        axes = axes_of(root.axes, at_most.axes)
        self._cones.append((at_most.over(axes), root.over(axes), flatten(where, axes).astype(bool)))

    def add_quantity(self, item: str, measure: Measure, price: float, unit: str = "", name: str | None = None) -> None:
        """Pay for something whose amount depends on the station and the offset, in the cost and in its bound.

        `measure` gives the amount on a `Works`. `item` is its key in a result's costs, and `name` its line in the bill.
        """
        if "cut" in self:
            raise AlgebraError(f"The quantity '{item}' comes too late. Add it in a set of the stage 'design'.")
        self.quantities.append(Quantity(item, name or item, unit, float(price), measure))

    def add_cost(self, item: str, cost: Expr | float) -> None:
        """Add the sum of all cells to the objective. In a set that joins every formulation it is true cost too."""
        total = Expr.of(cost).sum()
        self.cost_items[item] = self.cost_items.get(item, 0.0) + total
        self.charge(total)

    def charge(self, cost: Expr) -> None:
        """Add to the objective what the cost rule charges for moves, or what is no cost of the road at all."""
        # A new array, since copies of the model share the old one.
        added = np.bincount(cost.terms.column, cost.terms.factor, self.column_count).astype(float, copy=False)
        added[: len(self._cost)] += self._cost
        self._cost, self._fixed_cost = added, self._fixed_cost + float(cost.constant.sum())

    def give(self, kind: str, volume: Expr, *, place: Any, material: Any, surcharge: Data = 0.0) -> None:
        """Put earth into the haul network. It pays its excavation and its embankment here, and so only once."""
        volume, (place, material, surcharge) = _present(volume, place, material, surcharge)
        price = (self.arrays["excavation"].values + self.arrays["embankment"].values)[material]
        self.charge(volume * over("site", price + surcharge))
        group = self.group_arrays["group_of"].values[material]
        self.sources.append(Sites(kind, volume, place, group, surcharge, material))

    def take(self, kind: str, volume: Expr, *, place: Any, surcharge: Data = 0.0) -> None:
        """Take bank volume, which has the dimension `group`, out of the haul network."""
        dim = FORMER_GROUP if FORMER_GROUP in volume.axes else "group"
        if dim not in volume.axes:
            raise AlgebraError(f"A volume to take needs the dimension 'group', and '{kind}' has {list(volume.axes)}.")
        groups = over(dim, np.arange(len(self.axis(dim))))
        volume, (place, group, surcharge) = _present(volume, place, groups, surcharge)
        if surcharge.any():
            self.charge(volume * over("site", surcharge))
        self.sinks.append(Sites(kind, volume, place, group, surcharge))

    def choose_walls(self, options: WallOptions) -> list[Expr]:
        """Give each wall that may be built an unknown share and its cost. Returns what they add to cut and fill."""
        share = self.variable("wall share", pd.RangeIndex(len(options.half), name="wall"), upper=1)
        more = share - over("wall", options.built)
        self.add_cost("wall choice", more.dot(over("wall", options.cost)))
        added = []
        for dim, change in (("material", options.volume[:, :-1]), ("fill", options.volume[:, -1:])):
            axes = {"section": self.axis("section"), dim: self.axis(dim)}
            option, column = np.nonzero(change)
            cells, size = options.section[option] * len(axes[dim]) + column, len(axes["section"]) * len(axes[dim])
            added.append(
                more.through(sp.csr_array((change[option, column], (cells, option)), (size, len(change))), axes)
            )
        return added

    def haul_graph(self, two_direction: bool) -> HaulGraph:
        """The nodes and arcs that join the places where earth has been given to those where it has been taken."""
        gives, takes = np.zeros((2, len(self.axis("section")) + len(self.axis("pit")), len(self.axis("group"))), bool)
        for served, all_sites in ((gives, self.sources), (takes, self.sinks)):
            for sites in all_sites:
                served[sites.place, sites.group] = True
        return haul_graph(self.arrays, self.group_arrays, gives, takes, two_direction)

    def freeze(self) -> Problem:
        count, blocks = self.column_count, self.blocks.values()
        cost = self._cost if len(self._cost) == count else np.append(self._cost, np.zeros(count - len(self._cost)))
        lower, upper, integer = ([bounds[side] for bounds in self._bounds] for side in range(3))
        problem = Problem(
            cost,
            _joined(lower),
            _joined(upper),
            _joined(integer).astype(bool),
            stacked([block.terms for block in blocks], [len(block.lower) for block in blocks], count),
            _joined([block.lower for block in blocks]),
            _joined([block.upper for block in blocks]),
            self._fixed_cost,
            cones_of(self._cones, count),
            dict(self._columns),
            {name: block.rows for name, block in self.blocks.items()},
        )
        bounds = (problem.lower, problem.upper, problem.row_lower, problem.row_upper)
        if not np.isfinite(cost.sum() + problem.matrix.data.sum()) or any(np.isnan(side).any() for side in bounds):
            raise AlgebraError("A constraint set put NaN or an infinite coefficient into the model.")
        if problem.matrix.nnz > MANY_TERMS:
            self.blocks = {name: block.sharing(problem.matrix) for name, block in self.blocks.items()}
        return problem


def _joined(parts: list[Any]) -> Any:
    return np.concatenate([np.empty(0), *parts])


def _present(volume: Expr, *labels: Any) -> tuple[Expr, list[Any]]:
    """The cells that can hold a volume, along one dimension `site`, with their labels."""
    cells = volume.present_cells()
    constant = volume.constant[cells]
    sites = Expr({"site": pd.RangeIndex(len(constant))}, volume.terms.of_cells(cells), constant)
    return sites, [flatten(label, volume.axes)[cells] for label in labels]
