"""The moves of an allocation, each priced by the cost rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.earthwork.haul_plan import trace
from gradeline.core.earthwork.routes import Routes
from gradeline.core.modelling.model import Model, Sites

COST_ITEMS = ("excavation", "embankment", "loading", "hauling", "pits", "roadside")
"""The items of cost that every move has."""

DUST = 1e-8
"""A flow under this share of a typical station's volume is a solver's rounding."""


@dataclass(frozen=True, eq=False)
class HaulPlan:
    moves: dict[str, Any]
    """Arrays with an entry for each move: its ends, its volume, and each of COST_ITEMS."""
    routes: Routes


def _used(all_sites: list[Sites], x: Floats, dust: float) -> dict[str, Any]:
    columns = {
        "kind": np.repeat(
            np.array([sites.kind for sites in all_sites], object), [len(sites.place) for sites in all_sites]
        ),
        "volume": np.concatenate([sites.volume.values(x) for sites in all_sites]),
        "material": np.concatenate([sites.group if sites.material is None else sites.material for sites in all_sites]),
        **{
            key: np.concatenate([getattr(sites, key) for sites in all_sites]) for key in ("place", "group", "surcharge")
        },
    }
    used = columns["volume"] > dust
    return {key: values[used] for key, values in columns.items()}


def priced_moves(model: Model, x: Floats) -> HaulPlan:
    """Each move is priced afresh by the cost rule, so the true cost owes nothing to the solver's objective."""
    data, graph, dust = model.arrays, model.graph, DUST * model.project.volume_scale
    sources, sinks, flow = _used(model.sources, x, dust), _used(model.sinks, x, dust), model["flow"].values(x)
    arcs = np.flatnonzero(flow > dust)
    paths = trace(
        (graph.origin[sources["place"], sources["group"]], sources["volume"], sources["material"]),
        (graph.destination[sinks["place"], sinks["group"]], sinks["volume"]),
        (graph.tail[arcs], graph.head[arcs], flow[arcs]),
        graph.distance[arcs],
        model.group_arrays["rate"].values[graph.haul[arcs], graph.group[arcs]],
        dust,
    )
    source, sink = (
        {key: values[at] for key, values in side.items()} for side, at in ((sources, paths.source), (sinks, paths.sink))
    )
    material, volume = source["material"], paths.volume
    haul = np.where(paths.arc < 0, graph.default_haul[source["group"]], np.r_[graph.haul[arcs], 0][paths.arc])

    def surcharge(kind: str) -> Floats:
        return sum(np.where(side["kind"] == kind, side["surcharge"], 0) for side in (source, sink)) * volume

    moves = {
        "from": source["kind"],
        "to": sink["kind"],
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
    return HaulPlan(moves, Routes(graph.interval[arcs], graph.direction[arcs], graph.haul[arcs], paths.carried))
