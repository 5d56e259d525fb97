"""What small moves of a traverse's PIs do to its plan, to first order.

A vector of moves holds each PI's move east, then each one's move north, then the growth of each arc.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.plan.traverse import PARTS, Points, Traverse, along_curve, tangent_length

NUDGE = 1e-6
"""For finite differences, in radians and in lengths. Curves are worked out near the origin, so it is ample."""


def dot(one: Points, other: Points) -> Floats:
    """The scalar products of points that are taken as vectors."""
    return one.real * other.real + one.imag * other.imag


class Moves:
    """The matrices that take a vector of moves to the changes of one traverse."""

    def __init__(self, traverse: Traverse) -> None:
        self.traverse = traverse
        self._swing = np.r_[0, 1j / traverse.legs.conj(), 0]
        """By leg, counted from 1: the gradient of its heading in the place of its far end."""

    def applied(self, moves: Floats) -> Traverse:
        east, north, growth = moves.reshape(3, -1)
        old = self.traverse
        return replace(old, corners=old.corners + east + 1j * north, arc=np.maximum(old.arc + growth, 0))

    @cached_property
    def turns(self) -> sp.csr_array:
        """By PI: the change of its deflection."""
        inner = np.r_[0, np.ones(len(self.traverse) - 2), 0]
        return self._round(np.arange(len(inner)), 0j * inner, -inner, inner, 0 * inner)

    @cached_property
    def straights(self) -> sp.csr_array:
        """By leg: the change of the length between its curves."""
        old = self.traverse
        per_turn = (tangent_length(old.turn + NUDGE, old.arc, old.transition) - old.tangent) / NUDGE
        per_arc = (tangent_length(old.turn, old.arc + NUDGE, old.transition) - old.tangent) / NUDGE
        leg, ahead = np.arange(len(old) - 1), old.legs / np.abs(old.legs)
        near = self._round(leg, -ahead, per_turn[:-1], -per_turn[:-1], -per_arc[:-1])
        return near + self._round(leg + 1, ahead, per_turn[1:], -per_turn[1:], -per_arc[1:])

    def swing(self, end: int) -> sp.csr_array:
        """A row for the change of heading at the start (0) or at the end (-1)."""
        one, none = np.ones(1), np.zeros(1)
        return self._round(np.array([end % (len(self.traverse) - 1)]), np.zeros(1, complex), none, one, none)

    def shifts(self, station: Floats) -> sp.csr_array:
        """How far the plan moves to its left at these stations."""
        old, parts = self.traverse, self.traverse.elements
        element = np.clip(np.searchsorted(parts.starts, station, side="right") - 1, PARTS - 1, len(parts.x) - PARTS - 1)
        pi, curved = element // PARTS, element % PARTS < PARTS - 1
        run = station - parts.starts[pi * PARTS]
        turn, arc, transition = old.turn[pi], old.arc[pi], old.transition[pi]
        share = np.clip(run / (arc + 2 * transition + NOT_ZERO), 0, 1)

        # From the PI, in the frame of the leg into it: as it is, with more turn, and with more arc.
        turns, arcs = turn + np.c_[[0, NUDGE, 0]], arc + np.c_[[0, 0, NUDGE]]
        local, heading = along_curve(turns, arcs, transition, share * (arcs + 2 * transition))
        local -= tangent_length(turns, arcs, transition)
        left = 1j * np.exp(1j * heading[0])
        per_turn, per_arc = dot(left, local[1:] - local[0]) / NUDGE
        entry = np.where(curved, dot(left, 1j * local[0]) - per_turn, 0)
        leave = np.where(curved, per_turn, old.tangent[pi] + run - arc - 2 * transition)
        frame = np.exp(1j * parts.heading[pi * PARTS])
        return self._round(pi, left * frame, entry, leave, np.where(curved, per_arc, 0))

    def _round(self, pi: Ints, place: Points, entry: Floats, leave: Floats, arc: Floats) -> sp.csr_array:
        """Rows from their gradients in a PI's place, the headings of the legs into and out of it, and its arc."""
        count = len(self.traverse)
        entry_swing, leave_swing = entry * self._swing[pi], leave * self._swing[pi + 1]
        gradient = np.column_stack([-entry_swing, place + entry_swing - leave_swing, leave_swing])
        three = np.clip(pi[:, None] + np.arange(-1, 2), 0, count - 1)
        values = np.column_stack([gradient.real, gradient.imag, arc]).ravel()
        columns = np.column_stack([three, three + count, pi + 2 * count]).ravel()
        return sp.csr_array((values, columns, np.arange(0, len(values) + 1, 7)), shape=(len(pi), 3 * count))
