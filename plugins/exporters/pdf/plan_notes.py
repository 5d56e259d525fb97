"""What a plan sheet says of its own road: stations, tangent points, bearings, curves and match lines."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from gradeline.plugins.arrays import xy
from gradeline.plugins.exporters.key_points import angle_text, bearing_text
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.pen import Box, Label, Pen, label, width_of
from gradeline.plugins.exporters.pdf.plan import View, located, upright
from gradeline.plugins.exporters.pdf.tables import Grid
from gradeline.plugins.exporters.roads import NOTHING, elements

LEFT, RIGHT = 1, -1
LONGEST_LEADER, MATCH_LINE = 18.0, 34.0
"""In millimetres, from the centreline."""


class PlanNotes:
    """For the stretch from `start` to `end`, on the sheet with this number."""

    def __init__(self, job: Job, pen: Pen, view: View, position: int, start: float, end: float, number: int) -> None:
        self.job, self.pen, self.view, self.position, self.road = job, pen, view, position, job.roads[position]
        self.start, self.end, self.number, self.per_unit = start, end, number, abs(view.factor)
        self.box = view.box.inset(0.8)
        points = view.on_paper(located(self.road, np.linspace(start, end, 200))[0])
        self._centreline = shapely.linestrings(xy(points))

    def draw(self) -> None:
        """What matters most comes first, and so has the first choice of a place."""
        job, position = self.job, self.position
        self._curve_table()
        self._match_lines()
        for station, words in filter(self._is_shown, job.equations[position]):
            self._beside(station, words, RIGHT, ink.BLUE)
        for station, name in filter(self._is_shown, job.plan_points[position]):
            self._beside(station, f"{name} {job.label(self.road, station)}", LEFT)
            self.pen.circle(self._on_paper(station)[0], 0.6)
        for number, curve in enumerate(job.plan_curves[position], 1):
            if (first := max(curve.start, self.start)) <= (last := min(curve.end, self.end)):
                words = f"C{number}: R {curve.radius:.1f}, L {curve.end - curve.start:.1f}"
                if not self._along(first, last, words, ink.RED):
                    self._beside((first + last) / 2, words, LEFT, ink.RED)
        junctions = [(at, "Junction") for at, _ in job.junctions[position]]
        for station, words in filter(self._is_shown, [*junctions, *job.pits[position], *job.culverts[position]]):
            self._beside(station, words, LEFT, ink.BLUE)
            self.pen.circle(self._on_paper(station)[0], 0.8)
        self._stations()
        for start, end, kind in job.structures[position]:
            if (first := max(start, self.start)) < (last := min(end, self.end)):
                self._along(first, last, f"{kind}, {end - start:.1f} {job.units.length}", ink.BLUE)
        self._bearings()

    def _is_shown(self, mark: tuple[float, str]) -> bool:
        return self.start - NOTHING <= mark[0] <= self.end + NOTHING

    def _on_paper(self, station: float) -> tuple[complex, complex]:
        """The centreline, and a step of one millimetre ahead."""
        place, ahead = located(self.road, np.array([station]))
        return self.view.on_paper(place[0]), ahead[0] * self.view.factor / self.per_unit

    def _reach(self, station: float, side: int) -> float:
        """In millimetres, to the daylight line."""
        outlines = self.road.built.at_stations
        reach = np.interp(station, outlines.station, outlines.distance[:, int(side < 0), -1]) if outlines else 0
        return min(float(reach) * self.per_unit, LONGEST_LEADER)

    def _off_the_road(self, words: Label) -> bool:
        return not self._centreline.intersects(shapely.polygons(xy(words.ring)))

    def _beside(self, station: float, words: str, side: int, colour: str = ink.INK) -> bool:
        """At the end of a leader that runs square to the road, on this side if there is room."""
        (point, ahead), leaders = self._on_paper(station), []

        def choices() -> Iterator[Label]:
            for aside, hand, share in product((0, 2.8, -2.8, 5.6, -5.6), (side, -side), (1, 0.3)):
                outward = hand * 1j * ahead
                knee = point + outward * (share * self._reach(station, hand) + 1.5)
                tip = knee + 2 * outward + aside * ahead
                # Along the leader, and never upside down.
                flipped = outward.real < -0.2 or (abs(outward.real) <= 0.2 and outward.imag < 0)
                turn = float(np.angle(-outward if flipped else outward))
                found = label(
                    words, tip + 0.7 * outward, align=float(flipped), turn=turn, colour=colour, room=48, backed=True
                )
                if self._off_the_road(found):
                    leaders.append([point, knee, tip])
                    yield found
            # Where the frame is near, the words lie level beside the road.
            for away, across in product((6j, -6j, 10j, -10j, 14j, -14j), (0.5, 0, 1)):
                found = label(words, point + away, align=across, colour=colour, room=70, backed=True)
                if self._off_the_road(found):
                    leaders.append([point, point + away])
                    yield found

        if (rank := self.pen.place(choices(), self.box)) is not None:
            self.pen.line(leaders[rank], ink.HAIR)
        return rank is not None

    def _along(self, start: float, end: float, words: str, colour: str = ink.INK) -> bool:
        """Parallel to the road, beside a stretch that is about as long as the words."""
        if (end - start) * self.per_unit < 0.8 * width_of(words):
            return False
        choices = []
        for more, side, share in product((2.5, 6), (LEFT, RIGHT), (0.5, 0.35, 0.65, 0.2, 0.8)):
            station = start + share * (end - start)
            point, ahead = self._on_paper(station)
            at = point + side * 1j * ahead * (self._reach(station, side) + more)
            choices.append(label(words, at, turn=upright(ahead), colour=colour, backed=True))
        return self.pen.place((each for each in choices if self._off_the_road(each)), self.box) is not None

    def _stations(self) -> None:
        job, road, step = self.job, self.road, self.job.paper.step / self.per_unit
        for station in {self.start, self.end} & set(road.station[[0, -1]].tolist()):
            self._beside(station, f"{'Start' if station == self.start else 'End'} {job.label(road, station)}", RIGHT)
        ticks = road.round_stations(step, self.start, self.end)
        place, ahead = located(road, ticks)
        across = 1j * ahead * self.view.factor / self.per_unit
        self.pen.lines(self.view.on_paper(place)[:, None] + np.outer(across, [-1, 1]), ink.RULE)
        for station in road.round_stations(2 * step, self.start, self.end).tolist():
            if min(station - self.start, self.end - station) > step / 4:
                self._beside(station, job.label(road, station), RIGHT)

    def _bearings(self) -> None:
        for station, _, _, heading, length, opening, closing in elements(self.road.plan):
            start, end = max(station, self.start), min(station + length, self.end)
            if opening == closing == 0 and start < end:
                bearing = bearing_text(heading, self.job.units.name)
                if not self._along(start, end, f"{bearing}, {length:.2f} {self.job.units.length}"):
                    self._along(start, end, bearing)

    def _match_lines(self) -> None:
        for station, onward in ((self.start, -1), (self.end, 1)):
            if station in self.road.station[[0, -1]]:
                continue
            point, ahead = self._on_paper(station)
            with self.pen.inside(self.view.box.ring):
                self.pen.line(point + 1j * ahead * MATCH_LINE * np.array([-1, 1]), ink.MATCH)
            lines = f"MATCH LINE {self.job.label(self.road, station)}", f"See sheet {self.number + onward}"
            turn = upright(1j * ahead * np.exp(-0.1j)) + 0.1
            choices = (
                [
                    label(
                        words,
                        point + ahead * (way * (2 + 2.7 * rank) + 1j * aside),
                        turn=turn,
                        bold=not rank,
                        backed=True,
                    )
                    for rank, words in enumerate(lines)
                ]
                for aside, way in product((21, -21, 16, -16, 0), (onward, -onward))
            )
            self.pen.place(choices, self.box)

    def _curve_table(self) -> None:
        """The curves of this sheet, where they hide no road. The curve tables have them all."""
        job, rows = self.job, [["Curve", "Radius", "Arc", "Spirals", "Deflection", "Tangent"]]
        for number, curve in enumerate(job.plan_curves[self.position], 1):
            if curve.end >= self.start and curve.start <= self.end:
                spirals = " / ".join(f"{length:.1f}" for length in curve.spirals) if any(curve.spirals) else "none"
                sizes = f"{curve.radius:.2f}", f"{curve.end - curve.start:.2f}", spirals, angle_text(curve.deflection)
                rows.append(
                    [f"C{number} {curve.hand}", *sizes, "" if curve.tangent is None else f"{curve.tangent:.2f}"]
                )
        if not rows[1:]:
            return
        grid, room = Grid.of(rows, "lrrrrr", size=ink.SMALL), self.view.box.inset(1.5)
        lines = [grid.row(cells, bold=cells is rows[0], rule=-(cells is rows[0])) for cells in rows]
        width, height = sum(grid.widths), sum(line.height for line in lines)
        boxes = [
            Box(left, bottom, left + width, bottom + height)
            for left in np.linspace(room.left, room.right - width, 9)
            for bottom in (room.top - height, room.bottom)
        ]
        boxes = [box for box in boxes if height < room.height and self.pen.is_free(box.ring)]
        clearance = [self._centreline.distance(shapely.box(*box)) for box in boxes]
        if max(clearance, default=0) < LONGEST_LEADER / 2:
            return
        shown = shapely.polygons(xy(self.view.on_map(np.array([box.inset(-3).ring for box in boxes]))))
        hides = shapely.intersects(job.built.footprint, shown) | (np.array(clearance) < LONGEST_LEADER / 2)
        box = boxes[np.lexsort((np.negative(clearance), hides))[0]]
        self.pen.area([box.ring], ink.WHITE)
        self.pen.line(box.ring, ink.RULE)
        for line, top in zip(lines, box.top - np.cumsum([0, *(line.height for line in lines)]), strict=False):
            line.draw(self.pen, box._replace(bottom=top - line.height, top=top))
        self.pen.reserve(box.ring)
