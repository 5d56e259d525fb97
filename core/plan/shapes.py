"""Places on the map that are not roads: zones, streams and targets."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Shapes:
    """Points, lines and polygons, in the project's frame and units."""

    geometry: np.ndarray
    """Valid shapely geometries, each of one part and without heights. They may overlap."""
    names: tuple[str, ...]
    """One for each geometry; "" where the file gives none."""
