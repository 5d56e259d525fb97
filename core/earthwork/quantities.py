"""What the priced quantities come to: as a bill for one profile, and as a table by section and offset for a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import GradelineError, InputError, UnsupportedError
from gradeline.core.earthwork.volumes import by_station, slab_of, swept_roads
from gradeline.core.modelling.quantity import Quantity
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.project.works import Works
from gradeline.core.sections.sweep import SweptRoad

BUILT_IN_ITEMS = ("surfacing", "clearing", "walls", "culverts", "zones")
"""A result's costs always have these keys."""


@dataclass(frozen=True)
class BillLine:
    """A priced quantity in a result. `item` is the key in `costs` that it adds to."""

    item: str
    name: str
    amount: float
    unit: str
    price: float
    cost: float


def amount_on(works: Works, quantity: Quantity) -> Floats:
    """(piece, trial)"""
    try:
        amount = np.broadcast_to(np.asarray(quantity.measure(works), float), works.offset.shape)
    except InputError as error:
        raise InputError(f"{works.project.origin}: {quantity.item} cannot be priced: {error}") from None
    except GradelineError:
        raise
    except Exception as error:
        raise UnsupportedError(
            f"The quantity '{quantity.name}' failed ({type(error).__name__}: {error}). It must give an amount for each "
            "piece and offset. Mend that plugin, or remove it."
        ) from error
    if not np.isfinite(amount.sum()):
        raise UnsupportedError(
            f"The quantity '{quantity.name}' is not a finite number on '{works.road}'. Mend its plugin."
        )
    return amount


def cost_on(works: Works, quantities: Sequence[Quantity]) -> Floats:
    """(piece, trial)"""
    return sum((quantity.price * amount_on(works, quantity) for quantity in quantities), np.zeros(works.offset.shape))


def bill(
    project: Project, quantities: Sequence[Quantity], offset: Floats, swept: Mapping[int, SweptRoad]
) -> tuple[BillLine, ...]:
    """Measured on the solid of the `swept` roads. On the others an amount is linear between rows, as the areas are."""
    if not quantities:
        return ()
    below, above, share = slab_of(project, offset)
    amounts = np.zeros(len(quantities))
    for position in range(len(project.roads)):
        if (road := swept.get(position)) is not None:
            works, weight = Works.of_slices(project, position, road, np.zeros((1, 1)), road.measured), np.ones((1, 1))
            works = works.on(road.profile)
        elif _has_earthwork(project, position):
            here = project.sections_of(position)
            works = Works.of_rows(project, position, np.column_stack([below[here], above[here]]))
            works = works.on(Profile.symmetric(works.station[:, 0], works.ground[:, 0] + offset[here]))
            weight = np.column_stack([1 - share[here], share[here]])
        else:
            continue
        amounts += [(amount_on(works, quantity) * weight).sum() for quantity in quantities]
    return tuple(
        BillLine(quantity.item, quantity.name, amount, quantity.unit, quantity.price, amount * quantity.price)
        for quantity, amount in zip(quantities, amounts.tolist(), strict=True)
    )


def quantity_table(project: Project, quantities: Sequence[Quantity]) -> Floats:
    """(section, row): the cost of these quantities at each row of the area tables."""
    if project.reference is not None:
        return project.reference.quantity_cost
    on_ground = [
        road.solid.ground if road.solid else Profile.symmetric([0, 1], [0, 0]) for road in project.survey.roads
    ]
    cost, rows = table_roads_cost(project, quantities), project.data["row_offset"].values
    for position, road in swept_roads(project, on_ground).items():
        here = project.sections_of(position)
        raised = rows[here][road.solid.row] - road.offset[:, None]
        works = Works.of_slices(project, position, road, raised, road.measure(raised))
        cost[here] = by_station(road, len(rows[here]), cost_on(works, quantities))
    return cost


def table_roads_cost(project: Project, quantities: Sequence[Quantity]) -> Floats:
    """The same for the roads that have no solid, and 0 on the others."""
    cost = np.zeros(project.data["row_offset"].shape)
    for position, road in enumerate(project.survey.roads):
        if quantities and road.solid is None and _has_earthwork(project, position):
            here = project.sections_of(position)
            rows = np.broadcast_to(np.arange(cost.shape[1]), cost[here].shape)
            cost[here] = cost_on(Works.of_rows(project, position, rows), quantities)
    return cost


def at_offsets(project: Project, table: Floats, offset: Floats) -> Floats:
    """By section: a (section, row) table, read between its rows."""
    below, above, share = slab_of(project, offset)
    section = np.arange(len(offset))
    return (1 - share) * table[section, below] + share * table[section, above]


def _has_earthwork(project: Project, position: int) -> bool:
    return not project.data["on_structure"].values[project.sections_of(position)].all()
