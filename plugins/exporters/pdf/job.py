"""What the sheets share: the result, its roads and the paper."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.plugin import Result, as_built
from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.key_points import PlanCurve, Point, plan_curves, plan_points
from gradeline.plugins.exporters.pdf.paper import PAPERS
from gradeline.plugins.exporters.pdf.pen import COURSES
from gradeline.plugins.exporters.roads import Road, equation_text, roads_of, station_text

ALL_ROADS = "All roads"


class Mark(NamedTuple):
    """Something that a road meets."""

    station: float
    words: str


class Job:
    def __init__(self, result: Result) -> None:
        self.result, self.project, self.units = result, result.project, result.project.units
        self.paper, self.built, self.roads = PAPERS[self.units.name], as_built(result), roads_of(result, staked=True)
        self.decimals = 3 if self.units.name == "metric" else 2
        self.area, self.volume = self.units.area.replace("2", "²"), self.units.volume.replace("3", "³")

    def label(self, road: Road, station: float) -> str:
        return station_text(float(road.plan.labels(np.array([station]))[0]), self.units.name)

    def height(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}"

    def course_colour(self, number: int) -> str:
        """Of the entry of `[[surfacing]]` at this position. The dearest is the darkest."""
        return COURSES[self._courses_by_price.index(number) % len(COURSES)]

    @cached_property
    def _courses_by_price(self) -> list[int]:
        courses = self.project.settings.surfacing
        return sorted(range(len(courses)), key=lambda at: -courses[at].price)

    @cached_property
    def plan_points(self) -> list[list[Point]]:
        """By road."""
        return [plan_points(road) for road in self.roads]

    @cached_property
    def plan_curves(self) -> list[list[PlanCurve]]:
        """By road."""
        return [plan_curves(road) for road in self.roads]

    @cached_property
    def equations(self) -> list[list[Mark]]:
        """By road."""
        return [
            [
                Mark(at, f"Equation: {equation_text(back, ahead, self.units.name)}")
                for at, back, ahead, _ in road.equations()
                if at > road.station[0]
            ]
            for road in self.roads
        ]

    def ground_line(self, road: Road) -> tuple[Floats, Floats]:
        """Stations and heights of the ground on the centreline, between the stations too where that is known."""
        solid = road.built.survey.solid
        return (solid.ground.station, solid.ground.elevation) if solid else (road.station, road.ground)

    @cached_property
    def junctions(self) -> list[list[Mark]]:
        """By road."""
        marks: list[list[Mark]] = [[] for _ in self.roads]
        for junction in self.project.junctions:
            for place in junction.at:
                others = ", ".join(other.road for other in junction.at if other is not place)
                marks[self.project.road_position[place.road]].append(Mark(place.station, f"Junction with {others}"))
        return marks

    @cached_property
    def pits(self) -> list[list[Mark]]:
        """By road."""
        pits = self.project.settings.pits
        return [
            [Mark(pit.station, f"{pit.kind.capitalize()} pit {pit.name}") for pit in pits if pit.road == name]
            for name in self.project.roads
        ]

    @cached_property
    def culverts(self) -> list[list[Mark]]:
        """By road."""
        marks: list[list[Mark]] = [[] for _ in self.roads]
        for culvert in self.built.culverts:
            words = f"Culvert, {culvert.length:.1f} {self.units.length} long"
            marks[self.project.road_position[culvert.road]].append(Mark(culvert.station, words))
        return marks

    @cached_property
    def structure_ends(self) -> list[list[Mark]]:
        """By road: the abutments and the portals."""
        marks: list[list[Mark]] = [[] for _ in self.roads]
        for each in self.project.structures:
            words = "Bridge abutment" if each.kind == "bridge" else "Tunnel portal"
            marks[each.road] += [Mark(at, f"{words} {self.label(self.roads[each.road], at)}") for at in each.ends]
        return marks

    @cached_property
    def structures(self) -> list[list[tuple[float, float, str]]]:
        """By road: the start, the end and the kind of each bridge or tunnel."""
        spans: list[list[tuple[float, float, str]]] = [[] for _ in self.roads]
        for each in self.project.structures:
            spans[each.road].append((each.start, each.end, each.kind.capitalize()))
        return spans
