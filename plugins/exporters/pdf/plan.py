"""The roads from above, at any scale and turned any way."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import contourpy
import numpy as np
import shapely

from gradeline.plugin import GradelineError, Surface
from gradeline.plugins.arrays import Floats, xy
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import multiples, round_step
from gradeline.plugins.exporters.pdf.pen import Box, Label, Pen, Stroke, label
from gradeline.plugins.exporters.roads import Road, to_map

CONTOUR, INDEX_CONTOUR = Stroke("#d8c9ac", 0.1), Stroke("#c2ad85", 0.22)
# In millimetres: how closely the terrain is read, the usual least gap between contours, and how far a line may stray.
TERRAIN_STEP, CONTOUR_GAP, FINEST = 2.0, 3.0, 0.03
CLOSEST_CONTOURS = 0.2
"""In metres."""
CROSSES_APART = 80.0
TARGET = "#00785a"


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
        self._located = [road for road in job.roads if road.located]
        self.centrelines = [shapely.linestrings(road.centreline()[:, :2]) for road in self._located]

    def draw(self, pen: Pen, view: View) -> None:
        job, areas = self.job, self.job.built.areas
        with pen.inside(view.box.ring):
            interval = job.project.survey.terrain and _contours(
                pen, view, job.project.survey.terrain, job.built.metre, job.built.footprint
            )
            _crosses(pen, view, to_map(job.result), job.built.footprint)
            self._surroundings(pen, view)
            for kind, colour in (("fill", ink.FILL), ("cut", ink.CUT), ("formation", ink.FORMATION)):
                pen.area(view.lines(areas[kind]), colour)
            pen.lines(view.lines(areas["formation"]), ink.HAIR)
            pen.lines(view.lines(job.built.footprint), ink.RULE)
            for road, spans in zip(job.roads, job.structures, strict=True):
                for start, end, _ in spans if road.located else ():
                    pen.line(view.on_paper(located(road, np.linspace(start, end, 50))[0]), ink.STRUCTURE)
            for road, ends in zip(job.roads, job.structure_ends, strict=True):
                if (outlines := road.built.at_stations) and road.located:
                    at = [np.abs(outlines.station - station).argmin() for station, _ in ends]
                    pen.lines(view.on_paper(outlines.points[at, :, -1]), ink.WALL)
            pen.lines([view.on_paper(wall.place) for wall in job.built.walls], ink.WALL)
            pen.lines([view.on_paper(culvert.place) for culvert in job.built.culverts], ink.CULVERT)
            pen.lines([view.on_paper(rail.place) for rail in job.built.guardrails], ink.GUARDRAIL)
            for is_built, stroke in ((True, ink.BUILT), (False, ink.CENTRELINE)):
                pairs = zip(self._located, self.centrelines, strict=True)
                pen.lines(view.lines([line for road, line in pairs if road.built.settings.built == is_built]), stroke)
        if interval:
            words = f"Contours of the existing ground every {interval:g} {job.units.length}"
            pen.text(words, complex(view.box.left + 2, view.box.bottom + 2.5), align=0, colour=ink.BROWN, backed=True)
        _north(pen, complex(view.box.right - 10, view.box.top - 11), 1j * view.factor / abs(view.factor))
        self._targets(pen, view)

    def _surroundings(self, pen: Pen, view: View) -> None:
        project = self.job.project
        pen.lines(view.lines([stream.geometry for stream in project.survey.streams]), ink.STREAM)
        for zone, shapes in zip(project.settings.zones, project.survey.zones, strict=True):
            pen.lines(view.lines(shapes.geometry), ink.ZONE)
            seen = shapely.intersection(shapes.geometry, shapely.polygons(xy(view.on_map(view.box.inset(8).ring))))
            if not (clear := seen.difference(self.job.built.footprint)).is_empty:
                words = (zone.name or "Zone") + ": keep out" * zone.forbid
                at = view.on_paper(complex(*clear.point_on_surface().coords[0][:2]))
                pen.place_last([label(words, at, colour=ink.ZONE.colour, room=50, backed=True)], view.box)

    def _targets(self, pen: Pen, view: View) -> None:
        for target in self.job.project.survey.targets:
            if view.box.inset(2).holds(point := view.on_paper(target.place)):
                target_mark(pen, point)
                words = target.name + " (not reached)" * (target.name in self.job.result.unreached)
                spots = [(point + side * 3 + up, float(side < 0)) for up in (0, 4j, -4j) for side in (1, -1)]
                style: dict[str, Any] = {"colour": TARGET, "bold": True, "room": 60, "backed": True}
                pen.place(
                    self._clear_first(view, (label(words, at, ink.TEXT, end, **style) for at, end in spots)), view.box
                )

    def name_roads(self, pen: Pen, view: View, but: Road | None = None) -> None:
        """Beside the longest piece of each that the view shows."""
        for road, centreline in zip(self._located, self.centrelines, strict=True):
            lines = [] if road is but else [shapely.linestrings(xy(line)) for line in view.lines([centreline])]
            pieces = shapely.get_parts(shapely.clip_by_rect(lines, *view.box.inset(3))) if lines else []
            if not len(pieces):
                continue
            line, is_built = max(pieces, key=shapely.length), road.built.settings.built
            along = line.length * np.array([0.5, 0.35, 0.65, 0.2, 0.8])
            behind, ahead = (
                shapely.get_coordinates(shapely.line_interpolate_point(line, (along + by).clip(0))) @ [1, 1j]
                for by in (-4, 4)
            )
            style: dict[str, Any] = {"colour": ink.GREY if is_built else ink.INK, "bold": not is_built, "room": 60}
            words = road.name + " (existing)" * is_built
            choices = (
                label(
                    words, (one + other) / 2 + 1j * aside * np.exp(1j * turn), ink.TEXT, turn=turn, backed=True, **style
                )
                for aside in (5, -5, 9, -9, 15, -15)
                for one, other, turn in zip(behind, ahead, map(upright, ahead - behind), strict=True)
            )
            pen.place(self._clear_first(view, choices), view.box)

    def _clear_first(self, view: View, choices: Iterable[Label]) -> list[Label]:
        """Those that cover no earthwork, and then the rest."""
        footprint = self.job.built.footprint
        shapely.prepare(footprint)
        return sorted(choices, key=lambda words: footprint.intersects(shapely.polygons(xy(view.on_map(words.ring)))))


def target_mark(pen: Pen, point: complex) -> None:
    pen.area([point + 2 * np.exp(1j * np.radians([90, 210, 330]))], TARGET)
    pen.reserve(point + Box(-1.8, -1, 1.8, 2).ring)


def located(road: Road, station: Floats) -> tuple[Floats, Floats]:
    """Places on the centreline, and unit steps ahead."""
    x, y, heading = road.plan.locate(station)
    return x + 1j * y, np.exp(1j * heading)


def upright(direction: complex) -> float:
    """The turn of words that run along this direction, one way or the other."""
    return float((np.angle(direction) + np.pi / 2) % np.pi - np.pi / 2)


def _contours(pen: Pen, view: View, terrain: Surface, metre: float, footprint: Any) -> float | None:
    """Returns their interval, if there are any."""
    box, margin = view.box, 4 / abs(view.factor)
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
            spots = [(line[at], upright(line[at + 2] - line[at - 2])) for at in len(line) * np.array([1, 3, 2]) // 4]
            clear = [spot for spot in spots if not footprint.dwithin(shapely.points(xy(view.on_map(spot[0]))), margin)]
            choices = (label(f"{level:g}", at, 1.9, turn=turn, colour=ink.BROWN, backed=True) for at, turn in clear)
            pen.place_last(choices, box)
    return interval if np.ptp(height) else None


def _crosses(pen: Pen, view: View, scale: float, footprint: Any) -> None:
    """At round coordinates of the map, which has `scale` units in one of the project's."""
    corners, east = view.on_map(view.box.ring) * scale, view.factor / abs(view.factor)
    step = round_step(CROSSES_APART / abs(view.factor) * scale)
    eastings, northings = (multiples(step, axis.min(), axis.max()) for axis in (corners.real, corners.imag))
    for place in (eastings + 1j * northings[:, None]).ravel().tolist():
        point = view.on_paper(place / scale)
        around = shapely.polygons(xy(view.on_map(point + Box(-3, -6, 16, 6).ring)))
        if view.box.inset(14).holds(point) and not footprint.intersects(around):
            pen.lines(point + 2 * east * np.array([[-1, 1], [-1j, 1j]]), ink.HAIR)
            lines = (f"E {place.real:.0f}", 1.1), (f"N {place.imag:.0f}", -1.1)
            both = [label(words, point + complex(2.5, up), 1.8, 0, colour=ink.GREY) for words, up in lines]
            pen.place_last([both], view.box)


def _north(pen: Pen, centre: complex, north: complex) -> None:
    pen.circle(centre, 5)
    pen.reserve(centre + Box(-5, -5, 5, 5).ring)
    pen.area([centre + north * np.array([4.8, -3.5 + 1.7j, -2, -3.5 - 1.7j])], ink.INK)
    pen.text("N", centre + 7.3 * north, ink.TEXT, bold=True)
