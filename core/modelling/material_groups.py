"""Materials that can share one flow, because nothing after the digging tells them apart."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from gradeline.core.modelling.axes import over


def material_groups(data: Mapping[Hashable, xr.Variable], merge: bool = True) -> dict[Hashable, xr.Variable]:
    """Haul prices, fill factor and destinations by `group`, and each material's `group_of`.

    Each group is labelled by its position. Its `cheapest` material is the one that the roadside would give.
    """
    holds, accepts = data["holds"].values, data["accepts"].values
    fill_factor = data["fill_factor"].values
    traits = [data["loading"].values, data["rate"].values, accepts, holds[~data["is_borrow"].values]]
    traits += [fill_factor * accepts.any(axis=0), np.arange(len(fill_factor)) * (not merge)]
    materials = list(map(tuple, np.vstack(traits).T.tolist()))
    kinds = sorted(set(materials))
    member, group_of = [materials.index(kind) for kind in kinds], np.array([kinds.index(kind) for kind in materials])
    price = data["excavation"].values + data["embankment"].values
    cheapest = np.where(group_of == np.arange(len(member))[:, None], price, np.inf).argmin(axis=1)
    return {
        "group_of": over("material", group_of),
        "cheapest": over("group", cheapest),
        "fill_factor": over("group", fill_factor[member]),
        "loading": over(("haul", "group"), data["loading"].values[:, member]),
        "rate": over(("haul", "group"), data["rate"].values[:, member]),
        "accepts": over(("fill", "group"), accepts[:, member]),
        "holds": over(("pit", "group"), holds[:, member]),
    }
