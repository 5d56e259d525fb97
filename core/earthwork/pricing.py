"""The true cost of a profile: the cheapest allocation of its true volumes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gradeline.core.base.arrays import Floats, inner
from gradeline.core.base.errors import InputError
from gradeline.core.earthwork.allocation import allocate
from gradeline.core.earthwork.moves import COST_ITEMS, HaulPlan, priced_moves
from gradeline.core.earthwork.quantities import BUILT_IN_ITEMS, BillLine, at_offsets, bill
from gradeline.core.earthwork.volumes import swept_roads, true_volumes
from gradeline.core.earthwork.wall_choice import WallChoice
from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.backend import Options
from gradeline.core.modelling.constraint_set import ConstraintSet, apply
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.quantity import Quantity
from gradeline.core.modelling.solving import Solver
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.sections.sweep import SweptRoad

UNPLACED = Model.UNPLACED


STRANDED_STATIONS, STRANDED_SHARE = 1e-4, 1e-6
"""Unplaced earth is a solver's rounding up to this share of a typical station's volume, plus this share of all."""
STRANDED_SHARE_OF_SOLID = 1e-4
"""A search balances the solid only by successive measurements, and this is a hundredth of their accuracy."""


@dataclass(frozen=True, eq=False)
class Priced:
    """Profiles with their true volumes, and the cheapest allocation of those."""

    profiles: Sequence[Profile]
    offset: Floats
    cut: Floats
    """(section, material), with the fixed quantities."""
    fill: Floats
    plan: HaulPlan | None
    """None if no allocation keeps the constraints."""
    costs: dict[str, float]
    unplaced: float
    """The volume that could not be placed or found, where it is more than rounding."""
    swept: Mapping[int, SweptRoad] = field(default_factory=dict)
    """The solid of each sampled road, by position. Empty where tables gave the volumes."""
    bill: tuple[BillLine, ...] = ()
    walled: Project | None = None
    """Where there may be walls: the project with those that were chosen, from which the road is drawn."""

    @cached_property
    def moves(self) -> pd.DataFrame | None:
        """The plan as a row for each move, with a column for each of COST_ITEMS."""
        return None if self.plan is None else pd.DataFrame(self.plan.moves)

    @property
    def balanced(self) -> bool:
        return self.unplaced == 0

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


def shadow_prices(model: Model, duals: Floats) -> dict[str, Floats]:
    """The duals by constraint and cell, in money for a unit of the constraint's own measure."""
    prices = {}
    for name, block in model.blocks.items():
        prices[name] = np.zeros(len(block.cells))
        prices[name][block.cells] = duals[block.rows] / block.scale
    return prices


@dataclass(frozen=True, eq=False)
class Pricer:
    """The cost rule of one project."""

    project: Project
    earth_sets: Sequence[ConstraintSet]
    """A haul network, and the sets of the stages "earth" and "allocation"."""
    design_sets: Sequence[ConstraintSet]
    """The design rules that add a cost."""
    solver: Solver
    quantities: Sequence[Quantity] = ()

    def with_rules(self, sets: Iterable[ConstraintSet], model: Model) -> "Pricer":
        """With those of these design rules that add a cost in a model which has them."""
        return replace(self, design_sets=[*self.design_sets, *(rule for rule in sets if rule.name in model.costed_by)])

    def price(self, profiles: Sequence[Profile], hint: Mapping[str, Floats] | None = None) -> Priced:
        """`hint` holds the shadow prices of a model that chose these profiles. It saves time, and is not trusted."""
        project, profiles = self.project, self.project.with_built(profiles)
        model = Model.of_profiles(project, profiles, elastic=True)
        offset = model["offset"].constant
        model.read_tables_by_stretch()
        swept: Mapping[int, SweptRoad] = {}
        walled = None
        if project.settings.walls and not project.reference:
            walled, swept = WallChoice(project, profiles, self.earth_sets, self.quantities, self.solver).cheapest()
        elif not project.reference:
            swept = swept_roads(project, profiles)
        cut, fill = true_volumes(project, model["offset"].constant, swept)
        for name, dim, volume in (("cut", "material", cut), ("fill", "fill", fill)):
            model.define(name, Expr({"section": model.axis("section"), dim: model.axis(dim)}, None, volume.ravel()))
        problem = apply(model, self.earth_sets).freeze()
        cut, fill = cut + model.arrays["fixed_cut"].values, fill + model.arrays["fixed_fill"].values

        x = allocate(problem, model.columns("flow"), self.solver, _hinted_duals(model, hint))
        if x is None:
            return Priced(profiles, offset, cut, fill, None, {}, np.inf, swept)
        plan = priced_moves(model, x)
        moves = plan.moves
        stranded = (moves["from"] == UNPLACED) | (moves["to"] == UNPLACED)
        unplaced = float(moves["volume"][stranded].sum())
        costs = {item: float(moves[item].sum()) for item in COST_ITEMS}
        lines: tuple[BillLine, ...] = ()
        if project.reference:
            measured = at_offsets(project, project.reference.quantity_cost, model["offset"].constant)
            billed = [("quantities", float(measured.sum()))]
        else:
            lines = bill(project, self.quantities, offset, swept)
            billed = [(item, 0.0) for item in BUILT_IN_ITEMS] + [(line.item, line.cost) for line in lines]
        for item, cost in (
            *_cost_items(model, x),
            *billed,
            *_other_surcharges(model, x),
            *self.design_costs(profiles),
        ):
            costs[item] = costs.get(item, 0.0) + cost
        share = np.where(project.is_solid, STRANDED_SHARE_OF_SOLID, STRANDED_SHARE)
        rounding = STRANDED_STATIONS * project.volume_scale + inner(share, cut.sum(axis=1) + fill.sum(axis=1))
        unplaced = unplaced if unplaced > rounding else 0.0
        return Priced(profiles, offset, cut, fill, plan, costs, unplaced, swept, lines, walled)

    def design_costs(self, profiles: Sequence[Profile]) -> list[tuple[str, float]]:
        """What the design rules charge for these profiles, with any unknowns of their own at their cheapest."""
        if not self.design_sets:
            return []
        model = apply(Model.of_profiles(self.project, profiles), self.design_sets)
        problem = model.freeze()
        # A row on the profile alone is a check, and a profile that fails it still has a price.
        x = np.zeros(len(problem.cost))
        unknowns = problem.part(np.diff(problem.matrix.indptr) > 0, np.arange(len(x)), x)
        if (cheapest := self.solver.automatic().solve(unknowns, Options(gap=0)).x) is None:
            raise InputError(
                f"{self.project.origin}: this profile breaks {' or '.join(model.costed_by)} so that the cost of that "
                "rule cannot be worked out. Change the profile, or loosen the rule."
            )
        return _cost_items(model, cheapest)


def _cost_items(model: Model, x: Floats) -> list[tuple[str, float]]:
    return [(item, float(cost.values(x).sum())) for item, cost in model.cost_items.items()]


def _other_surcharges(model: Model, x: Floats) -> list[tuple[str, float]]:
    """What a plugin's own kinds of source and destination charge. The moves carry those of pits and the roadside."""
    return [
        (sites.kind, float(sites.volume.values(x) @ sites.surcharge))
        for sites in (*model.sources, *model.sinks)
        if sites.kind not in ("pit", "roadside", UNPLACED) and sites.surcharge.any()
    ]


def _hinted_duals(model: Model, hint: Mapping[str, Floats] | None) -> Floats | None:
    blocks = model.blocks.items()
    if not hint or not all(name in hint and len(hint[name]) == len(block.cells) for name, block in blocks):
        return None
    return np.concatenate([hint[name][block.cells] * block.scale for name, block in blocks])
