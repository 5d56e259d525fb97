"""Where a grid lies in the project's frame, and the unit of its heights."""

from pathlib import Path

import numpy as np

from gradeline.plugin import FrameConversion, InputError, ReadContext, SurfaceSource, Units
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.choosing.headings import unit_named
from gradeline.plugins.readers.screening import refuse_unstated_degrees
from gradeline.plugins.readers.sidecars import height_unit_of

# No grid in metres or feet has cells this small.
CELL_IN_DEGREES = 0.005


def placed(
    name: object,
    shape: tuple[int, int],
    transform: Floats,
    crs: str | None,
    band_unit: str,
    source: SurfaceSource,
    context: ReadContext,
    own_crs: str | None,
) -> tuple[FrameConversion, float]:
    """The conversion of its coordinates, and the project's units in one of its units of height.

    `own_crs` is the file's own system, which still gives the unit of height where the project overrides it.
    """
    x, y, _ = transform @ [[0, shape[1], 0, shape[1]], [0, 0, shape[0], shape[0]], [1, 1, 1, 1]]
    unit = Units.metres_in(source.unit)
    if crs is None and unit is None:
        refuse_unstated_degrees(x, y, CELL_IN_DEGREES * max(shape), name)
    unit = unit and context.coordinate_unit(unit, crs, name)
    change = context.conversion_to_frame(crs, x, y, name, unit)
    if not np.isfinite(change.forward(x, y)).all():
        raise InputError(f"{name}: it reaches outside the project's coordinate system. Check 'crs', or crop it.")
    named = unit_named(band_unit)
    stated = (
        Units.metres_in(source.height_unit)
        or (named and named[0])
        or height_unit_of(own_crs, Path(str(name)), source)
        or unit
    )
    # One warning about the unit of height serves for all the tiles.
    return change, context.height_scale(change, name if not source.tiles else source.file, stated)
