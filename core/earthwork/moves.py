"""The moves of an allocation, each priced by the cost rule."""

from typing import Any

import numpy as np
import pandas as pd

from gradeline.core.base.arrays import Floats
from gradeline.core.earthwork.haul_plan import trace
from gradeline.core.earthwork.routes import Routes
from gradeline.core.modelling.model import Model, Sites

COST_ITEMS = ("excavation", "embankment", "loading", "hauling", "pits", "roadside")
"""The items of cost that every move has."""

DUST = 1e-8
"""A flow under this share of a typical station's volume is a solver's rounding."""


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


def priced_moves(model: Model, x: Floats) -> pd.DataFrame:
    """Each move is priced afresh by the cost rule, so the true cost owes nothing to the solver's objective.

    The frame's `attrs["routes"]` holds the ways that the moves take.
    """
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

    moves = pd.DataFrame(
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
    moves.attrs["routes"] = Routes(graph.interval[arcs], graph.direction[arcs], graph.haul[arcs], paths.carried)
    return moves
