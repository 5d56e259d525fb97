"""How far a coordinate system, or a change from one to another, can be trusted at a place."""

from typing import TYPE_CHECKING

import numpy as np

from gradeline.core.base.arrays import Floats

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# In metres: a shift between datums that may be further out than this can put a road on other ground.
WORST_SHIFT = 1.0
# In metres: the step over which a grid's scale is measured.
STEP = 100.0


def distortion(system: "CRS", x: Floats, y: Floats) -> Floats:
    """How far a short step on the grid is from its length on the ground, as a fraction; NaN where it is not known."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    ellipsoid, geodetic = system.get_geod(), system.geodetic_crs
    if ellipsoid is None or geodetic is None:
        return np.full(len(x), np.nan)
    try:
        to_angles = Transformer.from_crs(system, geodetic, always_xy=True)
    except ProjError:
        return np.full(len(x), np.nan)
    step = STEP / system.axis_info[0].unit_conversion_factor
    angles = np.array(to_angles.transform(np.array([x, x + step, x]), np.array([y, y, y + step])))
    longitude, latitude = np.degrees(angles * geodetic.axis_info[0].unit_conversion_factor)
    ground = np.array(ellipsoid.inv(longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:])[2])
    return np.abs(STEP / np.where(ground > 0, ground, np.nan) - 1).max(0)


def datum_doubt(source: "CRS", target: "CRS", transformer: "Transformer", x: float, y: float) -> str | None:
    """A warning, if the shift that PROJ chooses at this point is of unknown or poor accuracy."""
    from pyproj.exceptions import ProjError

    before, after = source.geodetic_crs, target.geodetic_crs
    if before is None or after is None or before.equals(after, ignore_axis_order=True):
        return None
    if not np.isfinite(transformer.transform(x, y)).all():
        return None
    try:
        operation = transformer.get_last_used_operation()
    except ProjError:  # there was only one to choose from
        operation = transformer
    if 0 <= operation.accuracy <= WORST_SHIFT:
        return None
    if operation.accuracy > 0:
        doubt = f"is accurate only to about {operation.accuracy:g} m"
    elif "ballpark" in operation.description.lower():
        doubt = "is not known here, so none was made, and places may be out by 100 m or more"
    else:
        doubt = "is of unknown accuracy"
    return (
        f"the datum shift from {_named(source)} to {_named(target)} {doubt}. Check that the roads lie where they "
        "should on the terrain, or convert the files to one system with your survey's own transformation."
    )


def _named(system: "CRS") -> str:
    return "an unnamed system" if system.name == "unknown" else system.name
