"""DXF: the roads in 3D on the map, with their walls and culverts, and a profile drawing of each road beside it."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from pyproj import CRS

from gradeline.plugin import AsBuilt, Result, Units, as_built
from gradeline.plugins.arrays import Floats, xy
from gradeline.plugins.exporters.key_points import plan_points
from gradeline.plugins.exporters.roads import (
    NOTHING,
    Road,
    distinct,
    elements,
    epsg_code,
    equation_text,
    map_unit,
    named_unit,
    roads_of,
    station_text,
    to_map,
    writable,
)

COLOURS = {
    "CENTRELINE": 1,
    "ALIGNMENT": 1,
    "CURVES": 150,
    "DAYLIGHT": 3,
    "DITCH": 140,
    "ROAD": 9,
    "GUARDRAIL": 30,
    "NOTES": 7,
    "EDGE": 8,
    "FOOTPRINT": 2,
    "WALLS": 6,
    "CULVERTS": 4,
    "STATIONS": 7,
    "PROFILE-GRID": 9,
    "PROFILE-GROUND": 34,
    "PROFILE-DESIGN": 1,
    "PROFILE-PVI": 5,
    "PROFILE-TEXT": 7,
}
BOLD = ("CENTRELINE", "WALLS", "CULVERTS", "PROFILE-DESIGN")
DRAWING_UNITS = {1.0: 6, Units.FOOT: 2, Units.US_SURVEY_FOOT: 21}
EXAGGERATION = 10
# The height of text, and the steps of the grid along the road and upward.
SIZES = {"metric": (2.5, 100.0, 5.0), "us": (8.0, 200.0, 10.0)}
MOST_GRID_LINES = 1000
SPIRAL_TURN = 0.02
"""In radians: the most that one of the arcs turns that stand for a spiral."""
PROJECTED_GRID = 2
SYSTEM = (
    '<?xml version="1.0" encoding="UTF-16" standalone="no" ?>'
    '<Dictionary version="1.0" xmlns="http://www.osgeo.org/mapguide/coordinatesystem">'
    '<ProjectedCoordinateSystem id="EPSG:{code}"><Name>EPSG:{code}</Name><Axis>'
    "<CoordinateSystemAxis><AxisOrder>1</AxisOrder><AxisAbbreviation>E</AxisAbbreviation></CoordinateSystemAxis>"
    "<CoordinateSystemAxis><AxisOrder>2</AxisOrder><AxisAbbreviation>N</AxisAbbreviation></CoordinateSystemAxis>"
    '</Axis></ProjectedCoordinateSystem><Alias id="{code}" type="CoordinateSystem"><ObjectId>EPSG:{code}</ObjectId>'
    "<Namespace>EPSG Code</Namespace></Alias></Dictionary>"
)


def write(result: Result, path: Path) -> None:
    roads, sheet = roads_of(result), _Sheet(result)
    layers = distinct(re.sub(r"""[<>/\\":;?*|,=`^%]""", "_", road.name).strip()[:200] for road in roads)
    for road, layer in zip(roads, layers, strict=True):
        if road.located:
            sheet.plan(road, layer)
    sheet.works(as_built(result))
    if (crs := result.project.survey.crs) and any(road.located for road in roads):
        sheet.georeference(crs)
    left, top = (sheet.high[0] + 60 * sheet.size, sheet.high[1]) if np.isfinite(sheet.high).all() else (0.0, 0.0)
    for road in roads:
        top = sheet.profile(road, left, top) - 8 * sheet.size
    sheet.save(path)


def literal(text: str) -> str:
    """For a TEXT entity, in which %% and ^ start codes, as a backslash does before U+ and M+."""
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text.replace("^", "^ "), flags=re.IGNORECASE)
    return re.sub("%{2,}", lambda run: "%%%" * len(run[0]), text)


class _Sheet:
    """Takes lengths in the project's unit, and draws them in the map's."""

    def __init__(self, result: Result) -> None:
        unit, self.to_map = named_unit(map_unit(result), DRAWING_UNITS), to_map(result)
        self.document = new(
            "R2018" if unit == Units.US_SURVEY_FOOT else "R2010", units=DRAWING_UNITS[unit] if unit else 0
        )
        self.document.header["$MEASUREMENT"] = int(unit == 1)
        self.document.styles.get("Standard").dxf.font = "arial.ttf"
        self.space, self.units = self.document.modelspace(), result.project.units
        self.size, self.step, self.rise = SIZES[self.units.name]
        self.low, self.high = np.full(2, np.inf), np.full(2, -np.inf)

    def _on(self, kind: str, road: str | None = None) -> dict[str, Any]:
        layer = kind if road is None else f"{kind}-{road}"
        if layer not in self.document.layers:
            self.document.layers.add(layer, color=COLOURS[kind], lineweight=50 if kind in BOLD else 18)
        return {"layer": layer}

    def _line(self, points: Any, kind: str, road: str | None = None, closed: bool = False) -> None:
        points = np.asarray(points, float)
        self.low, self.high = np.fmin(self.low, points[:, :2].min(0)), np.fmax(self.high, points[:, :2].max(0))
        points = points * self.to_map
        if points.shape[1] == 3:
            self.space.add_polyline3d(points.tolist(), dxfattribs=self._on(kind, road))
        else:
            # Given to the constructor, the points are appended one by one, in quadratic time.
            line = self.space.add_lwpolyline([], close=closed, dxfattribs=self._on(kind, road))
            line.lwpoints.set(np.pad(points, ((0, 0), (0, 3))))

    def _text(
        self, text: str, x: float, y: float, kind: str, align: str = "MIDDLE_LEFT", turn: float = 0, scale: float = 1
    ) -> None:
        height = self.size * scale * self.to_map
        if 90 < turn % 360 <= 270:
            # Turned over, and running the other way from the same point.
            turn, align = turn - 180, {"MIDDLE_LEFT": "MIDDLE_RIGHT", "MIDDLE_RIGHT": "MIDDLE_LEFT"}.get(align, align)
        entity = self.space.add_text(
            literal(text), height=height, rotation=(turn + 90) % 360 - 90, dxfattribs=self._on(kind)
        )
        entity.set_placement((x * self.to_map, y * self.to_map), align=TextEntityAlignment[align])

    def _marks(self, road: Road) -> tuple[Floats, list[str]]:
        """The road's ends and its round stations, with their labels."""
        start, end = road.station[[0, -1]]
        round_ones = road.round_stations(self.step * max(math.ceil((end - start) / self.step / MOST_GRID_LINES), 1))
        clear = np.abs(round_ones[:, None] - [start, end, *(at for at, *_ in road.equations())]).min(axis=1)
        station = np.r_[start, round_ones[clear >= 2 * self.size], end]
        equations = {
            at: equation_text(back, ahead, self.units.name) for at, back, ahead, _ in road.equations() if at > start
        }
        return np.r_[station, list(equations)], [*self._labels(road, station), *equations.values()]

    def _labels(self, road: Road, station: Floats) -> list[str]:
        return [station_text(label, self.units.name) for label in road.plan.labels(station).tolist()]

    def plan(self, road: Road, layer: str) -> None:
        self._line(road.centreline(), "CENTRELINE", layer)
        for kind, corner in (("EDGE", 1), ("DAYLIGHT", -1)):
            for side in road.beside(corner):
                self._line(side, kind, layer)
        for line in road.ditches():
            self._line(line, "DITCH", layer)
        for line in road.part_edges():
            self._line(line, "ROAD", layer)
        self._alignment(road, layer)
        station, labels = self._marks(road)
        x, y, heading = road.plan.locate(np.r_[station, road.station[[0, -1]].mean()])
        point, right = x + 1j * y, -1j * np.exp(1j * heading) * self.size
        for label, at, across in zip(labels, point, right, strict=False):
            self._line([(end.real, end.imag) for end in (at - across, at + across)], "STATIONS")
            beside = at + 4 * across
            self._text(label, beside.real, beside.imag, "STATIONS", turn=math.degrees(np.angle(across)))
        beside, upright = point[-1] - 6 * right[-1], math.degrees(heading[-1])
        self._text(road.name, beside.real, beside.imag, "STATIONS", "MIDDLE_CENTER", upright, 2)

    def _alignment(self, road: Road, layer: str) -> None:
        """The plan as one level polyline with true arcs, and each arc again by itself with its tangent points."""
        vertices, last = [], 0j
        for station, start, end, heading, length, opening, closing in elements(road.plan):
            # A polyline's arc is given by the tangent of a quarter of its turn. A spiral is a row of short ones.
            sharpest, last = max(abs(opening), abs(closing)), end
            count = math.ceil(max(length * sharpest / (math.pi / 2 if opening == closing else SPIRAL_TURN), 1))
            x, y, headings = road.plan.locate(station + length * np.arange(count) / count)
            turns = np.diff(np.r_[heading, headings[1:], heading + length * (opening + closing) / 2])
            x[0], y[0] = start.real, start.imag
            vertices.append(np.column_stack([x * self.to_map, y * self.to_map, 0 * x, 0 * x, np.tan(turns / 4)]))
            if opening == closing != 0:
                centre = start + 1j * np.exp(1j * heading) / opening
                angles = [math.degrees(np.angle(at - centre)) for at in (start, end)][:: 1 if opening > 0 else -1]
                place = centre.real * self.to_map, centre.imag * self.to_map
                self.space.add_arc(place, self.to_map / sharpest, angles[0], angles[1], dxfattribs=self._on("CURVES"))
        line = self.space.add_lwpolyline([], dxfattribs=self._on("ALIGNMENT", layer))
        line.lwpoints.set(np.vstack([*vertices, [last.real * self.to_map, last.imag * self.to_map, 0, 0, 0]]))

        points = plan_points(road)
        stations = np.array([point.station for point in points])
        x, y, headings = road.plan.locate(stations)
        for point, label, at, heading in zip(points, self._labels(road, stations), x + 1j * y, headings, strict=True):
            left = 1j * np.exp(1j * heading) * self.size
            self._line([(end.real, end.imag) for end in (at, at + 8 * left)], "CURVES")
            beside = at + 8.5 * left
            self._text(f"{point.name} {label}", beside.real, beside.imag, "CURVES", turn=math.degrees(np.angle(left)))

    def georeference(self, wkt: str) -> None:
        """As a note under the plan and, where the system has a code, as the geographic data that CAD programs read."""
        crs = CRS(wkt)
        code = epsg_code(crs)
        left, bottom = self.low - [0, 6 * self.size]
        self._text(f"Coordinate system: {writable(crs.name)}{f' (EPSG:{code})' if code else ''}", left, bottom, "NOTES")
        self.low[1] = bottom - self.size
        self.document.header.custom_vars.append("Coordinate system", f"EPSG:{code}" if code else writable(crs.name))
        if code:
            data, middle = self.space.new_geodata(), (*((self.low + self.high) / 2 * self.to_map).tolist(), 0)
            data.dxf.coordinate_type, data.dxf.design_point, data.dxf.reference_point = PROJECTED_GRID, middle, middle
            data.dxf.horizontal_units = data.dxf.vertical_units = self.document.units
            data.dxf.horizontal_unit_scale = data.dxf.vertical_unit_scale = self.units.metres / self.to_map
            data.coordinate_system_definition = SYSTEM.format(code=code)

    def works(self, built: AsBuilt) -> None:
        for ring in shapely.get_rings(shapely.get_parts(built.footprint)):
            self._line(shapely.get_coordinates(ring)[:-1], "FOOTPRINT", closed=True)
        for wall in (wall for wall in built.walls if np.isfinite(wall.place).all()):
            for height in (wall.top, wall.foot):
                self._line(np.column_stack([xy(wall.place), height]), "WALLS")
        for rail in (rail for rail in built.guardrails if np.isfinite(rail.place).all()):
            self._line(np.column_stack([xy(rail.place), rail.height]), "GUARDRAIL")
        for culvert in built.culverts:
            self._line(np.column_stack([xy(culvert.place), culvert.ground]), "CULVERTS")

    def profile(self, road: Road, left: float, top: float) -> float:
        """Draw a road's profile below and to the right of this corner, and return how far down it reaches."""
        size, profile, station = self.size, road.profile, road.profile_stations()
        design = profile.elevation_at(station)
        shown = (profile.station >= station[0] - NOTHING) & (profile.station <= station[-1] + NOTHING)
        heights = np.r_[design, road.ground, profile.elevation[shown]]
        rise = self.rise * max(math.ceil(np.ptp(heights) / self.rise / MOST_GRID_LINES), 1)
        levels = np.arange(math.floor(heights.min() / rise), math.floor(heights.max() / rise) + 2) * rise

        note = f"Stations and heights in {self.units.length}. Heights are drawn {EXAGGERATION} times larger."
        note += "" if road.located else " This road has no coordinates, so it is not drawn in plan."
        self._text(road.name, left, top - size, "PROFILE-TEXT", scale=2)
        self._text(note, left, top - 4 * size, "PROFILE-TEXT")
        ceiling = top - 40 * size
        floor = ceiling - np.ptp(levels) * EXAGGERATION

        def drawn(at: Any, height: Any) -> Floats:
            return np.column_stack([left + at - station[0], floor + (height - levels[0]) * EXAGGERATION])

        for level in levels:
            ends = drawn(station[[0, -1]], np.full(2, level))
            self._line(ends, "PROFILE-GRID")
            self._text(f"{level:g}", left - size, ends[0, 1], "PROFILE-TEXT", "MIDDLE_RIGHT")
        for at, label in zip(*self._marks(road), strict=True):
            ends = drawn(np.full(2, at), levels[[0, -1]])
            self._line(ends, "PROFILE-GRID")
            self._text(label, ends[0, 0], floor - size, "PROFILE-TEXT", "MIDDLE_RIGHT", 90)
        self._line(drawn(road.station, road.ground), "PROFILE-GROUND")

        at, elevation, length = profile.station[shown], profile.elevation[shown], profile.curve_length[shown]
        pvis = drawn(at, elevation)
        if len(pvis) > 1:
            self._line(pvis, "PROFILE-PVI")
        for (x, y), label, height, curve in zip(pvis, self._labels(road, at), elevation, length, strict=True):
            self._line([(x, y), (x, ceiling)], "PROFILE-PVI")
            words = f"PVI {label}  EL {height:.3f}" + (f"  L {curve:.2f}" if curve else "")
            self._text(words, x, ceiling + size, "PROFILE-PVI", turn=90)
        for (x, _), grade in zip((pvis[1:] + pvis[:-1]) / 2, np.diff(elevation) / np.diff(at), strict=True):
            self._text(f"{grade:+.2%}", x, ceiling + size, "PROFILE-TEXT", turn=90)
        self._line(drawn(station, design), "PROFILE-DESIGN")
        self.low = np.fmin(self.low, (left - 8 * size, floor - 12 * size))
        self.high = np.fmax(self.high, (left, top))
        return float(floor - 12 * size)

    def save(self, path: Path) -> None:
        low, high = (self.low * self.to_map).tolist(), (self.high * self.to_map).tolist()
        self.space.dxf.extmin, self.space.dxf.extmax = (*low, 0), (*high, 0)
        zoom.window(self.space, low, high)
        self.document.saveas(path)
