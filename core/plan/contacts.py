"""Where centrelines touch, cross or nearly meet."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.plan.centreline import Centreline

# How far a chord may stray from its curve, in the project's unit of length.
CHORD_ERROR = 0.002
MOST_CONTACTS = 200_000
BATCH = 2000
# The sine of the angle below which two chords are parallel, and so have no one crossing.
PARALLEL = 1e-9
# The share of a chord by which a crossing may pass its end, so that one at a vertex is not lost to rounding.
PAST_THE_END = 1e-6


@dataclass(frozen=True)
class Contact:
    """A station on one line, and the nearest on another or on another part of the same."""

    line: int
    station: float
    other: int
    other_station: float
    at_end: bool = False
    gap: float = 0.0

    def ordered(self) -> "Contact":
        if (self.line, self.station) <= (self.other, self.other_station):
            return self
        return Contact(self.other, self.other_station, self.line, self.station, self.at_end, self.gap)


class Chords:
    """All the lines as straight chords in a spatial index. Points are complex numbers."""

    def __init__(self, line: Ints, stations: Floats, points: Floats) -> None:
        import shapely

        self.line, self.stations = line, stations
        self.start = points[:, 0] @ [1, 1j]
        self.step = (points[:, 1] - points[:, 0]) @ [1, 1j]
        self.shapes = shapely.linestrings(points)
        self.tree = shapely.STRtree(self.shapes)

    @classmethod
    def of(cls, lines: list[Centreline]) -> Self:
        stations, points = zip(*(line.plan.vertices(CHORD_ERROR) for line in lines), strict=True)
        line = np.repeat(np.arange(len(lines)), [len(each) for each in stations])
        first = np.flatnonzero(np.diff(line) == 0)
        ends = np.column_stack([first, first + 1])
        return cls(line[first], np.concatenate(stations)[ends], np.concatenate(points)[ends])

    def station(self, chord: Ints, fraction: Floats) -> Floats:
        return self.stations[chord, 0] * (1 - fraction) + self.stations[chord, 1] * fraction


def components(count: int, links: Ints) -> list[int]:
    """A group number for each of `count` things, given the pairs that belong together."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(count, count))
    return connected_components(graph, directed=False)[1].tolist()


def find_contacts(
    lines: list[Centreline], snap: float, reach: float
) -> tuple[list[Contact], list[Contact], list[tuple[Contact, Contact]]]:
    """Contacts within `snap`, ends that miss a line by up to `reach`, and the two ends of each shared stretch."""
    if not lines:
        return [], [], []
    chords = Chords.of(lines)
    ends = _from_ends(lines, chords, snap, reach)
    by_pair: dict[tuple[int, int], list[Contact]] = defaultdict(list)
    for contact in [*(end for end in ends if end.gap <= snap), *_intersections(chords, snap)]:
        contact = contact.ordered()
        by_pair[contact.line, contact.other].append(contact)
    contacts, overlaps = [], []
    for group in by_pair.values():
        for run in _runs(lines, sorted(group, key=lambda contact: (contact.station, contact.other_station)), snap):
            if run[-1].station - run[0].station > 2 * reach:
                overlaps.append((run[0], run[-1]))
                contacts += [run[0], run[-1]]
            else:
                contacts.append(min(run, key=lambda contact: (not contact.at_end, contact.gap)))
    return contacts, [end for end in ends if end.gap > snap], overlaps


def _from_ends(lines: list[Centreline], chords: Chords, snap: float, reach: float) -> list[Contact]:
    """For each end, the nearest point of each line within reach."""
    import shapely

    first = np.searchsorted(chords.line, np.arange(len(lines)))
    last = np.r_[first[1:], len(chords.line)] - 1
    point = np.column_stack([chords.start[first], chords.start[last] + chords.step[last]]).ravel()
    station = np.array([(line.plan.start_station, line.plan.end_station) for line in lines]).ravel()
    end, chord = chords.tree.query(shapely.points(point.real, point.imag), "dwithin", reach)
    away, step = point[end] - chords.start[chord], chords.step[chord]
    fraction = np.clip((away * step.conj()).real / (np.abs(step) ** 2 + NOT_ZERO), 0, 1)
    gap, other, there = np.abs(away - fraction * step), chords.line[chord], chords.station(chord, fraction)
    # An end is always near its own line; it meets it only after going a long way round.
    real = np.flatnonzero((other != end // 2) | (np.abs(there - station[end]) > 4 * np.where(gap > snap, reach, snap)))
    real = real[np.argsort(gap[real], kind="stable")]
    nearest = real[np.unique(end[real] * len(lines) + other[real], return_index=True)[1]]
    _refuse_a_tangle(len(nearest))
    return [
        Contact(int(end[at] // 2), float(station[end[at]]), int(other[at]), float(there[at]), True, float(gap[at]))
        for at in nearest
    ]


def _intersections(chords: Chords, snap: float) -> list[Contact]:
    found: list[Contact] = []
    for start in range(0, len(chords.line), BATCH):
        one, other = chords.tree.query(chords.shapes[start : start + BATCH])
        one = one + start
        apart = (chords.line[one] != chords.line[other]) | (other > one + 1)
        one, other = one[apart & (one < other)], other[apart & (one < other)]
        away, turn = chords.start[other] - chords.start[one], (chords.step[one].conj() * chords.step[other]).imag
        turn[np.abs(turn) <= PARALLEL * np.abs(chords.step[one] * chords.step[other])] = np.nan
        fractions = np.array([(away.conj() * chords.step[other]).imag, (away.conj() * chords.step[one]).imag]) / turn
        hit = (np.abs(fractions - 0.5) <= 0.5 + PAST_THE_END).all(0)
        one, other, fractions = one[hit], other[hit], np.clip(fractions[:, hit], 0, 1)
        here, there = chords.station(one, fractions[0]), chords.station(other, fractions[1])
        real = (chords.line[one] != chords.line[other]) | (np.abs(here - there) > 4 * snap)
        _refuse_a_tangle(len(found) + int(real.sum()))
        columns = (chords.line[one], here, chords.line[other], there)
        found += [Contact(*row) for row in zip(*(column[real].tolist() for column in columns), strict=True)]
    return found


def _refuse_a_tangle(count: int) -> None:
    if count > MOST_CONTACTS:
        raise InputError(
            f"The centrelines meet or cross in over {MOST_CONTACTS:,} places. Check that the layer holds only roads."
        )


def _runs(lines: list[Centreline], contacts: list[Contact], snap: float) -> list[list[Contact]]:
    """Contacts of two lines, grouped where the lines stay together between them, as at a shallow angle."""
    runs = [[contacts[0]]]
    for earlier, later in pairwise(contacts):
        run, other_run = later.station - earlier.station, later.other_station - earlier.other_station
        together = abs(run - abs(other_run)) <= 2 * snap + run / 10
        if together and run > snap:
            along = np.linspace(0, 1, 11)[1:-1]
            here = lines[earlier.line].plan.locate(earlier.station + along * run)
            there = lines[earlier.other].plan.locate(earlier.other_station + along * other_run)
            together = bool(np.hypot(here[0] - there[0], here[1] - there[1]).max() <= 1.5 * snap)
        if together:
            runs[-1].append(later)
        else:
            runs.append([later])
    return runs
