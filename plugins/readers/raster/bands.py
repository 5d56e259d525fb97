"""Which of a raster's bands holds the ground's heights."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.choosing.columns import UNNAMED
from gradeline.plugins.readers.choosing.decision import decide, fits_of, listed
from gradeline.plugins.readers.choosing.values import Values
from gradeline.plugins.readers.choosing.vocabulary import Z
from gradeline.plugins.readers.raster.tile import Span

BAND = replace(Z, any_name=True, customary=())
# The bands are compared in this many windows each way, of this many cells a side.
WINDOWS, SIDE = 3, 12

Sampler = Callable[[int, list[tuple[Span, Span]]], Floats]


def bands_of(dataset: Any) -> dict[str, int]:
    """The number of each band that may hold heights, by its name."""
    from rasterio.enums import ColorInterp

    bands: dict[str, int] = {}
    for number, name, use in zip(dataset.indexes, dataset.descriptions, dataset.colorinterp, strict=True):
        if use != ColorInterp.alpha:
            bands[name if name and name not in bands else str(number)] = number
    return bands


def choose_band(dataset: Any, path: Path, wanted: str | None, sample: Sampler, context: ReadContext) -> tuple[int, str]:
    """Its number, and the unit that its name states."""
    bands = bands_of(dataset)
    if not bands or dataset.dtypes[0].startswith("complex") or (len(bands) > 2 and dataset.dtypes[0] == "uint8"):
        raise InputError(f"{path}: this is a picture, not a grid of heights. Give the elevation model instead.")
    if len(bands) == 1:
        [name] = bands
    elif wanted is None:
        name = _likeliest(bands, dataset.shape, path, sample, context)
    elif (name := wanted) not in bands:
        raise InputError(f"{path}: it has no band '{wanted}' for 'surface'. {InputError.suggest(wanted, bands)}")
    return bands[name], fit.unit if (fit := Z.match(name)) else ""


def _likeliest(bands: dict[str, int], shape: tuple[int, int], path: Path, sample: Sampler, context: ReadContext) -> str:
    names = list(bands)
    rows, columns = (
        [(start, min(start + SIDE, size)) for start in range(size // (2 * WINDOWS), size, max(size // WINDOWS, SIDE))]
        for size in shape
    )
    windows = list(product(rows, columns))
    places = np.vstack([np.mgrid[slice(*down), slice(*across)].reshape(2, -1).T for down, across in windows])
    fits = fits_of(BAND, names)
    # The windows may all lie in a lake, so values do not set an unknown name above a known one.
    fits = {at: fit for at, fit in fits.items() if fit.rank < UNNAMED} or fits
    values = cache(lambda at: Values.of(sample(bands[names[at]], windows), places.astype(float)))
    decision = decide(BAND, names, fits, values, ())
    if decision is None or decision.tied or decision.has_borrowed_unit:
        rivals = [names[at] for at in (decision.at, *decision.tied)] if decision and decision.tied else names
        raise context.ambiguity(
            path, "surface", rivals, f"{path}: the bands {listed(rivals)} could each be the ground."
        )
    others = {at: decision.passed_over.get(at, "") for at in range(len(names)) if at != decision.at}
    replace(decision, passed_over=others).say(path, "surface", "band", context)
    return names[decision.at]
