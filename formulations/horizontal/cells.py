"""A layout cut into short cells, and how they follow small moves of its PIs.

Each cell stays on the line that stands square to the road at its middle. To first order a move then does only two
things: it shifts the cell to the left, and on a curve it stretches it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints, expand
from gradeline.core.plan.moves import Moves, dot
from gradeline.core.plan.track import carried, place_on
from gradeline.core.plan.traverse import Points
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches
from gradeline.formulations.horizontal.layout import Layout, is_pinned


@dataclass(frozen=True, eq=False)
class Freedoms:
    """The unknown moves: each PI's across and along its curve and its arc's growth, then two for each meeting."""

    layout: Layout

    @cached_property
    def first(self) -> Ints:
        """Where each piece's unknowns start, and then the meetings'."""
        return np.cumsum([0, *(3 * len(traverse) for traverse in self.layout.traverses)])

    def __len__(self) -> int:
        return int(self.first[-1]) + 2 * len(self.layout.points)

    def of_meeting(self, meeting: int, direction: complex) -> sp.csr_array:
        """A row for a meeting's move in one direction."""
        columns = self.first[-1] + 2 * meeting + np.arange(2)
        return sp.csr_array(([direction.real, direction.imag], columns, [0, 2]), shape=(1, len(self)))

    @cached_property
    def moves(self) -> list[Moves]:
        return [Moves(traverse) for traverse in self.layout.traverses]

    @cached_property
    def of_pieces(self) -> list[sp.csr_array]:
        """For each piece, the matrix that takes the unknowns to its own vector of moves."""
        site, matrices = self.layout.site, []
        ends = {
            (site.roads[arm.road].parts[arm.end], arm.end): number
            for number, meeting in enumerate(site.meetings)
            for arm in meeting.arms
            if arm.end is not None
        }
        for piece, traverse in enumerate(self.layout.traverses):
            count, ahead = len(traverse), self._frames(piece)
            columns = self.first[piece] + np.arange(count)[:, None] + [0, count]
            for end in (0, -1):
                if (piece, end) in ends:
                    # In this frame, across is north and along is east.
                    ahead[end], columns[end] = 1, self.first[-1] + 2 * ends[piece, end] + np.array([1, 0])
            axes = np.column_stack([1j * ahead, ahead])
            values = np.r_[axes.real.ravel(), axes.imag.ravel(), np.ones(count)]
            indices = np.r_[columns.ravel(), columns.ravel(), self.first[piece] + 2 * count + np.arange(count)]
            starts = np.r_[np.arange(0, 4 * count, 2), np.arange(4 * count, 5 * count + 1)]
            matrices.append(sp.csr_array((values, indices, starts), shape=(3 * count, len(self))))
        return matrices

    def _frames(self, piece: int) -> Points:
        """The direction at the middle of each curve, or the fixed one that its PI must stay on."""
        traverse = self.layout.traverses[piece]
        ahead = np.exp(1j * (np.angle(np.r_[traverse.legs[0], traverse.legs]) + traverse.turn / 2))
        for heading, pi in zip(self.layout.site.pieces[piece].rules.headings, (1, -2), strict=True):
            ahead[pi] = ahead[pi] if heading is None else np.exp(1j * heading)
        return ahead

    def room(self) -> Floats:
        """How far each unknown could go before a leg turns round. 0 for one that is fixed."""
        site, parts = self.layout.site, []
        for piece, traverse in zip(site.pieces, self.layout.traverses, strict=True):
            legs = np.abs(traverse.legs)
            room = np.tile(np.r_[0, np.minimum(legs[:-1], legs[1:]), 0], (3, 1))
            for heading, pi in zip(piece.rules.headings, (1, -2), strict=True):
                room[0, pi] *= heading is None
            parts.append(room.ravel())
        for meeting in site.meetings:
            pieces = [(site.roads[arm.road].parts[arm.end], arm.end) for arm in meeting.arms if arm.end is not None]
            lengths = [abs(self.layout.traverses[at].legs[end]) for at, end in pieces if isinstance(at, int)]
            parts.append(np.full(2, 0 if is_pinned(site, meeting) else min(lengths, default=np.inf)))
        return np.concatenate(parts)

    def applied(self, step: Floats) -> Layout:
        east, north = step[self.first[-1] :].reshape(-1, 2).T
        traverses = [moves.applied(matrix @ step) for moves, matrix in zip(self.moves, self.of_pieces, strict=True)]
        return replace(self.layout, points=self.layout.points + east + 1j * north).with_traverses(traverses)


class Cells:
    """All the roads' cells, in order."""

    def __init__(self, layout: Layout, longest: float) -> None:
        self.layout, self.site, self.freedoms = layout, layout.site, Freedoms(layout)
        self.extent = np.array([(plan.start_station, plan.end_station) for plan in layout.plans])
        whole = np.diff(self.extent)[:, 0]
        count = np.maximum(np.ceil(whole / longest), 2).astype(int)
        self.road, rank = expand(count)
        self.first, self.last = np.cumsum(count) - count, np.cumsum(count) - 1
        self.length = (whole / count)[self.road]
        self.station = self.extent[self.road, 0] + (rank + 0.5) * self.length
        self.stations = Stations(self.road, self.station)
        self.share = self.road + (rank + 0.5) / count[self.road]
        """The road's number plus the share of its length, by which another layout's cells are matched."""
        points = self.station[:, None] + self.length[:, None] * [-0.5, 0, 0.5]
        place, ahead = self.located(np.repeat(self.road, 3), points.ravel())
        self.place, self.ahead = place[1::3], ahead[1::3]
        self.turn = np.angle(ahead[2::3] / ahead[::3])

    def __len__(self) -> int:
        return len(self.road)

    def located(self, road: Ints, station: Floats) -> tuple[Points, Points]:
        place, ahead = np.empty((2, len(road)), complex)
        for number in np.unique(road).tolist():
            place[road == number], ahead[road == number] = place_on(self.layout.plans[number], station[road == number])
        return place, ahead

    @cached_property
    def shift(self) -> sp.csr_array:
        """(cell, unknown): to the left."""
        blocks, rows = [sp.csr_array((1, len(self.freedoms)))], np.zeros(len(self), int)
        for piece, (start, end) in enumerate(self.layout.extents):
            here = (self.road == self.site.pieces[piece].road) & (self.station >= start) & (self.station < end)
            rows[here] = rows.max() + 1 + np.arange(here.sum())
            moves = self.freedoms.moves[piece]
            shifts = moves.shifts(self.station[here] - start + moves.traverse.start_station)
            blocks.append(shifts @ self.freedoms.of_pieces[piece])
        return sp.vstack(blocks, format="csr")[rows]

    @cached_property
    def stretch(self) -> sp.csr_array:
        """(cell, unknown): the growth in length. An end cell also follows its junction along the road."""
        stretch = scaled(self.shift, -self.turn).tocoo()
        rows, columns, values = [stretch.row], [stretch.col], [stretch.data]
        for number, meeting in enumerate(self.site.meetings):
            for arm, ahead in zip(meeting.arms, self.arms[number][1], strict=True):
                if arm.end is not None:
                    outward = ahead if arm.end else -ahead
                    rows.append(np.full(2, (self.last if arm.end else self.first)[arm.road]))
                    columns.append(self.freedoms.first[-1] + 2 * number + np.arange(2))
                    values.append(np.array([outward.real, outward.imag]))
        return sp.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))), stretch.shape)

    @cached_property
    def arms(self) -> list[tuple[Floats, Points, Floats]]:
        """For each meeting, by arm: the station, the direction there, and how far to its left the meeting lies."""
        arms = []
        for meeting, point in zip(self.site.meetings, self.layout.points, strict=True):
            station = meeting.on(self.layout.tracks, point)[1]
            place, ahead = self.located(np.array([arm.road for arm in meeting.arms]), station)
            arms.append((station, ahead, dot(point + np.array([arm.gap for arm in meeting.arms]) - place, 1j * ahead)))
        return arms

    def at(self, road: Ints, station: Floats) -> Ints:
        return self.stations.nearest(road, station)

    def between(self, road: Ints, station: Floats, slope: bool = False) -> sp.csr_array:
        """The matrix that takes values by cell to those at these points, or to their slopes along the road."""
        behind = np.clip(self.stations.search(road, station) - 1, self.first[road], self.last[road] - 1)
        share = (station - self.station[behind]) / self.length[behind]
        weights = np.outer(1 / self.length[behind], [-1, 1]) if slope else np.column_stack([1 - share, share])
        columns = (behind[:, None] + np.arange(2)).ravel()
        return sp.csr_array((weights.ravel(), columns, np.arange(0, len(columns) + 1, 2)), (len(road), len(self)))

    def carried(self, road: Ints, station: Floats) -> Floats:
        """Stations of the plans as given, on this layout."""
        new, (first, last) = np.empty(len(road)), self._given_extent[road].T
        tolerance = self.site.probe.settings.unit.station_tolerance
        inner = (station > first + tolerance) & (station < last - tolerance)
        new[~inner] = self.extent[road, (station > first + tolerance).astype(int)][~inner]
        for number in np.unique(road[inner]).tolist():
            here = inner & (road == number)
            new[here] = carried(
                self.site.roads[number].track.plan, self.layout.tracks[number], station[here], tolerance
            )
        return new

    @cached_property
    def _given_extent(self) -> Floats:
        return np.array([road.track.station[[0, -1]] for road in self.site.roads])

    @cached_property
    def _marks(self) -> tuple[Stations, Floats]:
        """Each station at which a range starts or ends, as given, and on this layout."""
        ends = [
            (road, at)
            for road, along in enumerate(self.site.probe.templates)
            for at in (
                *self._given_extent[road],
                *(at for _, span in along.road.items("ranges") for at in (span.start, span.end)),
            )
        ]
        road, station = (np.array(column) for column in zip(*ends, strict=True))
        marks = Stations.sorting(road, np.clip(station, *self._given_extent[road].T))
        return marks, np.sort(marks.road + 1j * self.carried(marks.road, marks.station)).imag

    @cached_property
    def given_station(self) -> Floats:
        """For each cell, a station of the plan as given that lies in the same ranges."""
        marks, new = self._marks
        return np.concatenate(
            [
                np.interp(self.station[self.road == road], new[marks.road == road], marks.station[marks.road == road])
                for road in range(len(self.extent))
            ]
        )

    def stretches(self, key: str) -> Stretches:
        """Where a rule applies on this layout."""
        if not (given := self.site.stretches(key)):
            return given
        marks, new = self._marks
        return given.between(new[marks.nearest(given.road, given.start)], new[marks.nearest(given.road, given.end)])

    def least(self, key: str, sense: int = 1) -> Floats:
        """By cell: the least value of a rule that touches it, or the greatest. Infinite where none does."""
        value = np.full(len(self), np.inf)
        if self.site.stretches(key):
            points, cell = self.stretches(key).covered(self.stations, float(self.length.max()) / 2)
            np.minimum.at(value, cell, sense * points.value)
        return sense * value


def scaled(matrix: sp.csr_array, by_row: Floats) -> sp.csr_array:
    data = matrix.data * np.repeat(by_row, np.diff(matrix.indptr))
    return sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
