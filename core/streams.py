"""Materials that can share one flow, because nothing after the digging tells them apart."""

import numpy as np
import xarray as xr


def streams_of(data: xr.Dataset, merge: bool = True) -> xr.Dataset:
    """Haul prices, fill factor and destinations by `stream`, and each material's `stream_of`.

    Each stream is labelled by its position. Its `cheapest` material is the one that the roadside would give.
    """
    holds, accepts = data["holds"].values, data["accepts"].values
    fill_factor = data["fill_factor"].values
    traits = [data["loading"].values, data["rate"].values, accepts, holds[~data["is_borrow"].values]]
    traits += [fill_factor * accepts.any(axis=0), np.arange(len(fill_factor)) * (not merge)]
    _, member, stream_of = np.unique(np.vstack(traits).T, axis=0, return_index=True, return_inverse=True)
    stream_of = stream_of.ravel()
    price = data["excavation"].values + data["embankment"].values
    cheapest = np.where(stream_of == np.arange(len(member))[:, None], price, np.inf).argmin(axis=1)
    return xr.Dataset(
        {
            "stream_of": ("material", stream_of),
            "cheapest": ("stream", cheapest),
            "fill_factor": ("stream", fill_factor[member]),
            "loading": (("haul", "stream"), data["loading"].values[:, member]),
            "rate": (("haul", "stream"), data["rate"].values[:, member]),
            "accepts": (("fill", "stream"), accepts[:, member]),
            "holds": (("pit", "stream"), holds[:, member]),
        }
    )
