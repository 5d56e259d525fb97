"""The roads from above, at any scale and turned any way."""

from typing import Any, NamedTuple

import contourpy
import numpy as np
import shapely

from gradeline.plugin import GradelineError, Surface
from gradeline.plugins.arrays import Floats, xy
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import multiples, round_step
from gradeline.plugins.exporters.pdf.pen import Box, Pen, Stroke
from gradeline.plugins.exporters.roads import Road, elements, to_map

CONTOUR, INDEX_CONTOUR = Stroke("#d8c9ac", 0.1), Stroke("#c2ad85", 0.22)
# In millimetres: how closely the terrain is read, the usual least gap between contours, and how far a line may stray.
TERRAIN_STEP, CONTOUR_GAP, FINEST = 2.0, 3.0, 0.03
CLOSEST_CONTOURS = 0.2
"""In metres."""
CROSSES_APART = 80.0


class View(NamedTuple):
    """Where the map lies on the paper."""

    box: Box
    centre: complex
    """The place on the map that lies at `anchor`."""
    anchor: complex
    factor: complex
    """Millimetres for each unit of length, turned."""

    def on_paper(self, place: Any) -> Any:
        return self.anchor + (place - self.centre) * self.factor

    def on_map(self, point: Any) -> Any:
        return self.centre + (point - self.anchor) / self.factor

    def lines(self, geometry: Any) -> list[Floats]:
        """The lines and rings of what lies in and round the view, on the paper."""
        around = shapely.envelope(shapely.multipoints(xy(self.on_map(self.box.inset(-2).ring))))
        parts = shapely.get_parts(geometry)
        parts = shapely.get_parts(
            shapely.intersection(parts[shapely.intersects(shapely.envelope(parts), around)], around)
        )
        parts = shapely.simplify(parts, FINEST / abs(self.factor))
        lines = np.r_[shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]]
        return [self.on_paper(shapely.get_coordinates(line) @ [1, 1j]) for line in lines]


class Plans:
    """Draws the whole network, as far as a view shows it."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.centrelines = [shapely.linestrings(road.centreline()[:, :2]) for road in job.roads if road.located]

    def draw(self, pen: Pen, view: View) -> None:
        job, areas = self.job, self.job.built.areas
        with pen.inside(view.box.ring):
            interval = job.project.survey.terrain and _contours(pen, view, job.project.survey.terrain, job.built.metre)
            _crosses(pen, view, to_map(job.result), job.built.footprint)
            self._surroundings(pen, view)
            for kind, colour in (("fill", ink.FILL), ("cut", ink.CUT), ("formation", ink.FORMATION)):
                pen.area(view.lines(areas[kind]), colour)
            pen.lines(view.lines(areas["formation"]), ink.HAIR)
            pen.lines(view.lines(job.built.footprint), ink.RULE)
            for road, spans in zip(job.roads, job.structures, strict=True):
                for start, end, _ in spans if road.located else ():
                    pen.line(view.on_paper(located(road, np.linspace(start, end, 50))[0]), ink.STRUCTURE)
            pen.lines([view.on_paper(wall.place) for wall in job.built.walls], ink.WALL)
            pen.lines([view.on_paper(culvert.place) for culvert in job.built.culverts], ink.CULVERT)
            pen.lines(view.lines(self.centrelines), ink.CENTRELINE)
        if interval:
            words = f"Contours of the existing ground every {interval:g} {job.units.length}"
            pen.text(words, complex(view.box.left + 2, view.box.bottom + 2.5), align=0, colour=ink.BROWN, backed=True)
        _north(pen, complex(view.box.right - 10, view.box.top - 11), 1j * view.factor / abs(view.factor))

    def _surroundings(self, pen: Pen, view: View) -> None:
        project = self.job.project
        pen.lines(view.lines([stream.geometry for stream in project.survey.streams]), ink.STREAM)
        for zone, shapes in zip(project.settings.zones, project.survey.zones, strict=True):
            pen.lines(view.lines(shapes.geometry), ink.ZONE)
            seen = shapely.intersection(shapes.geometry, shapely.polygons(xy(view.on_map(view.box.inset(8).ring))))
            if not (clear := seen.difference(self.job.built.footprint)).is_empty:
                words = (zone.name or "Zone") + ": keep out" * zone.forbid
                at = view.on_paper(complex(*clear.point_on_surface().coords[0][:2]))
                pen.text(words, at, colour=ink.ZONE.colour, room=50, backed=True)

    def annotate(self, pen: Pen, view: View, position: int, start: float, end: float) -> None:
        """Stations, curves, junctions and match lines of one stretch of one road."""
        job, road, per_unit = self.job, self.job.roads[position], abs(view.factor)
        step = job.paper.step / per_unit

        def beside(station: float, words: str, side: int, colour: str = ink.INK) -> None:
            """At the end of a leader that runs square to the road, to the left if `side` is 1."""
            place, ahead = located(road, np.array([station]))
            point, outward = view.on_paper(place[0]), side * 1j * ahead[0] * view.factor / per_unit
            length = min(self._reach(position, station, side) * per_unit, 20) + 3
            pen.line([point, point + outward * length], ink.HAIR)
            # Along the leader, and never upside down.
            flipped = outward.real < -0.2 or (abs(outward.real) <= 0.2 and outward.imag < 0)
            turn, at = float(np.angle(-outward if flipped else outward)), point + outward * (length + 0.7)
            pen.text(words, at, align=float(flipped), turn=turn, colour=colour, room=38, backed=True)

        with pen.inside(view.box.ring):
            self._name_others(pen, view, road)
            ticks = multiples(step, start, end)
            place, ahead = located(road, ticks)
            across = 1j * ahead * view.factor / per_unit
            pen.lines(view.on_paper(place)[:, None] + np.outer(across, [-1, 1]), ink.RULE)
            clear = ticks[(np.rint(ticks / step) % 2 == 0) & (np.minimum(ticks - start, end - ticks) > step / 4)]
            for station in (start, *clear.tolist(), end):
                beside(station, job.label(road, station), -1)
            for station, *_, length, opening, closing in elements(road.plan):
                if opening == closing != 0 and length * per_unit > 4 and start <= station + length / 2 < end:
                    beside(station + length / 2, f"R {1 / abs(opening):.1f}, L {length:.1f}", 1, ink.RED)
            for station, words in (*((at, "Junction") for at, _ in job.junctions[position]), *job.pits[position]):
                if start <= station <= end:
                    beside(station, words, 1, ink.BLUE)
                    pen.circle(view.on_paper(located(road, np.array([station]))[0][0]), 0.8)
            for station, words in job.culverts[position]:
                if start <= station <= end:
                    beside(station, words, 1, ink.BLUE)
            for station in {start, end} - set(road.station[[0, -1]].tolist()):
                place, ahead = located(road, np.array([station]))
                pen.line(
                    view.on_paper(place + 1j * ahead * np.array([-5, 22]) / per_unit), Stroke(ink.INK, 0.4, (3, 1))
                )

    def _name_others(self, pen: Pen, view: View, road: Road) -> None:
        others = [other for other in self.job.roads if other.located]
        for other, centreline in zip(others, self.centrelines, strict=True):
            inside = view.lines([centreline]) if other is not road else []
            for line in (shapely.clip_by_rect(shapely.linestrings(xy(line)), *view.box.inset(4)) for line in inside):
                if line.length > 20:
                    behind, ahead = shapely.get_coordinates(
                        shapely.line_interpolate_point(line, [0.5, 0.6], normalized=True)
                    )
                    middle, step = complex(*behind), complex(*(ahead - behind))
                    pen.text(other.name, middle, ink.TEXT, turn=upright(step), room=line.length * 0.8, backed=True)

    def _reach(self, position: int, station: float, side: int) -> float:
        outlines = self.job.roads[position].built.at_stations
        return float(np.interp(station, outlines.station, outlines.distance[:, int(side < 0), -1])) if outlines else 0


def located(road: Road, station: Floats) -> tuple[Floats, Floats]:
    """Places on the centreline, and unit steps ahead."""
    x, y, heading = road.plan.locate(station)
    return x + 1j * y, np.exp(1j * heading)


def upright(direction: complex) -> float:
    """The turn of words that run along this direction, one way or the other."""
    return float((np.angle(direction) + np.pi / 2) % np.pi - np.pi / 2)


def _contours(pen: Pen, view: View, terrain: Surface, metre: float) -> float | None:
    """Returns their interval, if there are any."""
    box = view.box
    across, up = (np.arange(low, high + TERRAIN_STEP, TERRAIN_STEP) for low, high in (box[::2], box[1::2]))
    place = view.on_map(across + 1j * up[:, None])
    try:
        height = np.ma.masked_invalid(terrain.heights(place.real, place.imag))
    except GradelineError:
        # A damaged tile that no road touches must not cost the user the drawings.
        return None
    rises = np.ma.hypot(np.ma.diff(height, axis=0)[:, 1:], np.ma.diff(height, axis=1)[1:]).compressed()
    if not rises.size:
        return None
    interval = round_step(max(np.quantile(rises, 0.75) * CONTOUR_GAP / TERRAIN_STEP, CLOSEST_CONTOURS * metre))
    tracer, levels = contourpy.contour_generator(across, up, height), multiples(interval, height.min(), height.max())
    for level in levels.tolist():
        lines = [np.asarray(line) @ [1, 1j] for line in tracer.lines(level)]
        is_index = round(level / interval) % 5 == 0
        pen.lines(lines, INDEX_CONTOUR if is_index else CONTOUR)
        for line in (line for line in lines if is_index and len(line) > 30):
            at = len(line) // 4
            turn = upright(line[at + 2] - line[at - 2])
            pen.text(f"{level:g}", line[at], 1.9, turn=turn, colour=ink.BROWN, backed=True)
    return interval if np.ptp(height) else None


def _crosses(pen: Pen, view: View, scale: float, footprint: Any) -> None:
    """At round coordinates of the map, which has `scale` units in one of the project's."""
    corners, east = view.on_map(view.box.ring) * scale, view.factor / abs(view.factor)
    step = round_step(CROSSES_APART / abs(view.factor) * scale)
    eastings, northings = (multiples(step, axis.min(), axis.max()) for axis in (corners.real, corners.imag))
    for place in (eastings + 1j * northings[:, None]).ravel().tolist():
        point = view.on_paper(place / scale)
        label = shapely.polygons(xy(view.on_map(point + Box(-3, -6, 16, 6).ring)))
        if view.box.inset(14).holds(point) and not footprint.intersects(label):
            pen.lines(point + 2 * east * np.array([[-1, 1], [-1j, 1j]]), ink.HAIR)
            for words, up in ((f"E {place.real:.0f}", 1.1), (f"N {place.imag:.0f}", -1.1)):
                pen.text(words, point + complex(2.5, up), 1.8, 0, colour=ink.GREY)


def _north(pen: Pen, centre: complex, north: complex) -> None:
    pen.circle(centre, 5)
    pen.area([centre + north * np.array([4.8, -3.5 + 1.7j, -2, -3.5 - 1.7j])], ink.INK)
    pen.text("N", centre + 7.3 * north, ink.TEXT, bold=True)
