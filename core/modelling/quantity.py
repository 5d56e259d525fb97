"""Something besides earth that a road needs: its amount depends on the station and the offset, and it has a price."""

from collections.abc import Callable
from dataclasses import dataclass

from gradeline.core.base.arrays import Floats
from gradeline.core.project.works import Works

Measure = Callable[[Works], Floats | float]


@dataclass(frozen=True)
class Quantity:
    """One line of the bill of quantities."""

    item: str
    """Its key in a result's `costs`, which several lines may share."""
    name: str
    unit: str
    price: float
    measure: Measure
    """The amount on each piece of a road at each of its offsets."""
