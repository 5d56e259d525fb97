"""Materials that can share one flow, because nothing after the digging tells them apart."""

import numpy as np
import xarray as xr


def material_groups(data: xr.Dataset, merge: bool = True) -> xr.Dataset:
    """Haul prices, fill factor and destinations by `group`, and each material's `group_of`.

    Each group is labelled by its position. Its `cheapest` material is the one that the roadside would give.
    """
    holds, accepts = data["holds"].values, data["accepts"].values
    fill_factor = data["fill_factor"].values
    traits = [data["loading"].values, data["rate"].values, accepts, holds[~data["is_borrow"].values]]
    traits += [fill_factor * accepts.any(axis=0), np.arange(len(fill_factor)) * (not merge)]
    _, member, group_of = np.unique(np.vstack(traits).T, axis=0, return_index=True, return_inverse=True)
    group_of = group_of.ravel()
    price = data["excavation"].values + data["embankment"].values
    cheapest = np.where(group_of == np.arange(len(member))[:, None], price, np.inf).argmin(axis=1)
    return xr.Dataset(
        {
            "group_of": ("material", group_of),
            "cheapest": ("group", cheapest),
            "fill_factor": ("group", fill_factor[member]),
            "loading": (("haul", "group"), data["loading"].values[:, member]),
            "rate": (("haul", "group"), data["rate"].values[:, member]),
            "accepts": (("fill", "group"), accepts[:, member]),
            "holds": (("pit", "group"), holds[:, member]),
        }
    )
