"""The profile round which a project's tables were measured."""

from dataclasses import dataclass

from gradeline.core.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Reference:
    """Such a table gives the solid's volume for the reference profile moved up or down, parallel to itself.

    What a change of grade adds is priced apart. Each array is by section, and is 0 on a road from an area table.
    """

    grade: Floats
    """In percent."""
    grade_price: Floats
    """The cost of one percent more of grade, to first order."""
    lever: Floats
    """How far the end of the section's stretch rises for one percent more of grade: its tilt."""
    tilts: Floats
    """(step): a tilt up to the first is free, and each later one ends a step of the price."""
    tilt_price: Floats
    """(section, up or down, step): what a unit of tilt adds to the first-order cost in each step."""
