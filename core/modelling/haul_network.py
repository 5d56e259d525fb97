"""The nodes and arcs on which a model moves earth."""

from dataclasses import dataclass

from gradeline.core.base.arrays import Floats, Ints

AHEAD, BACK = 0, 1
"""The directions along a road: with its stations, and against them."""


@dataclass(frozen=True, eq=False)
class HaulGraph:
    """Earth of a group enters at its place's `origin` node and leaves at a `destination` node."""

    compact: bool
    """Whether a station's origin and destination are one node, the transit node of the `default_haul`."""
    origin: Ints
    """(place, group)"""
    destination: Ints
    node_section: Ints
    default_haul: Ints
    """By group: the class of earth that is loaded by no arc."""
    entry_price: Floats
    """By group: the part of the loading that every unit pays, which the arcs leave out."""
    tail: Ints
    head: Ints
    group: Ints
    haul: Ints
    distance: Floats
    price: Floats
    interval: Ints
    """For an arc along a road, the section at which its interval starts. It is -1 for the others."""
    direction: Ints
