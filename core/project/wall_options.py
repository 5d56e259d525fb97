"""Walls that may be built or left out, as a linear programme sees them."""

from typing import NamedTuple

from gradeline.core.base.arrays import Floats, Ints


class WallOptions(NamedTuple):
    """Half slices on which a wall at the road's edge may pay, with what a whole one changes."""

    road: Ints
    half: Ints
    section: Ints
    volume: Floats
    """(option, cut of each material then fill)"""
    cost: Floats
    built: Floats
    """The share of it that the volumes hold already."""
