"""The profile round which a project's tables were measured."""

from dataclasses import dataclass

import scipy.sparse as sp

from gradeline.core.base.arrays import Floats
from gradeline.core.project.wall_options import WallOptions


@dataclass(frozen=True, eq=False)
class Reference:
    """Such a table gives the solid's volume for the reference profile moved up or down, parallel to itself.

    It is read where the stretch lies on average, and what a change of grade adds is priced apart.
    Each array is by section, and is 0 on a road from an area table.
    """

    grade: Floats
    """In percent."""
    shift: sp.csr_array
    """(section, section): how far a stretch rises on average, over its station, for one percent more of grade."""
    grade_price: Floats
    """What else one percent more of grade costs, to first order."""
    lever: Floats
    """How far the end of the section's stretch rises for one percent more of grade: its tilt."""
    tilts: Floats
    """(step): a tilt up to the first is free, and each later one ends a step of the price."""
    tilt_price: Floats
    """(section, up or down, step): what a unit of tilt adds to the first-order cost in each step."""
    quantity_cost: Floats
    """(section, row): what the priced quantities cost at each row, on every road."""
    walls: WallOptions | None = None
