"""The true cost of a profile: the cheapest allocation of its true volumes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gradeline.core.algebra import Expr
from gradeline.core.allocation import allocate
from gradeline.core.arrays import Floats
from gradeline.core.formulation import apply
from gradeline.core.grade_line import GivenLine
from gradeline.core.haul_plan import trace
from gradeline.core.model import Model, Terminals
from gradeline.core.profile import Profile
from gradeline.core.project import Project
from gradeline.core.registry import Registry
from gradeline.core.volumes import offsets, true_volumes

UNPLACED = "unplaced"
"""The kind of terminal that stands for earth with nowhere to go or to come from."""

COST_ITEMS = ("excavation", "embankment", "loading", "hauling", "pits", "roadside")


@dataclass(frozen=True, eq=False)
class Priced:
    profiles: Sequence[Profile]
    offset: Floats
    cut: Floats
    """(section, material), with the fixed quantities."""
    fill: Floats
    moves: pd.DataFrame | None
    """A row for each move, with a column for each of COST_ITEMS. None if no allocation keeps the constraints."""
    costs: dict[str, float]
    unplaced: float
    """The volume that could not be placed or found, where it is more than rounding."""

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


def price(
    project: Project, profiles: Sequence[Profile], registry: Registry, hint: Mapping[str, Floats] | None = None
) -> Priced:
    """`hint` holds the shadow prices of a model that chose these profiles. It saves time, and is not trusted."""
    offset = offsets(project, profiles)
    cut, fill = true_volumes(project, offset)
    model = Model(project, elastic=True)
    model.profile = GivenLine(profiles)
    for name, dims, values in (("offset", [], offset), ("cut", ["material"], cut), ("fill", ["fill"], fill)):
        model.define(name, Expr({dim: model.axis(dim) for dim in ("section", *dims)}, None, values.ravel()))
    sets = registry.all("constraint_sets")
    apply(model, [sets["merged_flows"], *(own for own in sets.values() if own.stage in ("earth", "allocation"))])
    problem = model.freeze()

    cut, fill = cut + project.data["fixed_cut"].values, fill + project.data["fixed_fill"].values
    x = allocate(problem, model.columns("flow"), registry.all("backends"), _hinted_duals(model, hint))
    if x is None:
        return Priced(profiles, offset, cut, fill, None, {}, np.inf)
    moves = _moves(model, x)
    stranded = (moves["from"].to_numpy() == UNPLACED) | (moves["to"].to_numpy() == UNPLACED)
    unplaced = float(moves["volume"].to_numpy()[stranded].sum())
    costs = {item: float(moves[item].to_numpy().sum()) for item in COST_ITEMS}
    costs |= {name: float(cost.values(x).sum()) for name, cost in model.cost_items.items()}
    rounding = 1e-4 * project.volume_scale + 1e-6 * (cut.sum() + fill.sum())
    return Priced(profiles, offset, cut, fill, moves, costs, unplaced if unplaced > rounding else 0.0)


def _hinted_duals(model: Model, hint: Mapping[str, Floats] | None) -> Floats | None:
    blocks = model.blocks.items()
    if not hint or not all(name in hint and len(hint[name]) == len(block.cells) for name, block in blocks):
        return None
    return np.concatenate([hint[name][block.cells] * block.scale for name, block in blocks])


def _used(groups: list[Terminals], x: Floats, dust: float) -> dict[str, Any]:
    columns = {
        "kind": np.repeat(np.array([own.kind for own in groups], object), [len(own.place) for own in groups]),
        "volume": np.concatenate([own.volume.values(x) for own in groups]),
        "material": np.concatenate([own.stream if own.material is None else own.material for own in groups]),
        **{key: np.concatenate([getattr(own, key) for own in groups]) for key in ("place", "stream", "surcharge")},
    }
    used = columns["volume"] > dust
    return {key: values[used] for key, values in columns.items()}


def _moves(model: Model, x: Floats) -> pd.DataFrame:
    """Each move is priced afresh by the cost rule, so the true cost owes nothing to the solver's objective."""
    data, graph, dust = model.data, model.graph, 1e-8 * model.project.volume_scale
    sources, sinks, flow = _used(model.sources, x, dust), _used(model.sinks, x, dust), model["flow"].values(x)
    arcs = np.flatnonzero(flow > dust)
    paths = trace(
        (graph.origin[sources["place"], sources["stream"]], sources["volume"]),
        (graph.destination[sinks["place"], sinks["stream"]], sinks["volume"]),
        (graph.tail[arcs], graph.head[arcs], flow[arcs]),
        graph.distance[arcs],
        model.streams["rate"].values[graph.haul[arcs], graph.stream[arcs]],
        dust,
    )
    source, sink = (
        {key: own[at] for key, own in side.items()} for side, at in ((sources, paths.source), (sinks, paths.sink))
    )
    material, volume = source["material"], paths.volume
    haul = np.where(paths.arc < 0, graph.default_haul[source["stream"]], np.r_[graph.haul[arcs], 0][paths.arc])

    def surcharge(kind: str) -> Floats:
        return sum(np.where(side["kind"] == kind, side["surcharge"], 0) for side in (source, sink)) * volume

    return pd.DataFrame(
        {
            "from": pd.Series(source["kind"], dtype=object),
            "to": pd.Series(sink["kind"], dtype=object),
            "from_place": source["place"],
            "to_place": sink["place"],
            "material": material,
            "haul": haul,
            "volume": volume,
            "distance": paths.distance,
            "excavation": data["excavation"].values[material] * volume,
            "embankment": data["embankment"].values[material] * volume,
            "loading": data["loading"].values[haul, material] * volume,
            "hauling": data["rate"].values[haul, material] * paths.distance * volume,
            "pits": surcharge("pit"),
            "roadside": surcharge("roadside"),
        }
    )
