"""A road's areas of cut and fill, by station and offset."""

from dataclasses import dataclass, field

from gradeline.core.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class AreaTable:
    """Areas by station and row. Offsets rise along a station's rows; one with fewer rows repeats its last."""

    station: Floats
    ground: Floats
    offset: Floats
    """(station, row)"""
    cut: Floats
    """(station, row, material), in the order of the project's materials."""
    fill: Floats
    """(station, row): fill that takes any usable material."""
    fill_of: dict[str, Floats] = field(default_factory=dict)
    """(station, row) for each material that has a fill of its own."""
