"""What the sheets share: the result, its roads and the paper."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gradeline.plugin import Result, as_built
from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.pdf.paper import PAPERS
from gradeline.plugins.exporters.roads import Road, roads_of, station_text


class Mark(NamedTuple):
    """Something that a road meets."""

    station: float
    words: str


class Job:
    def __init__(self, result: Result) -> None:
        self.result, self.project, self.units = result, result.project, result.project.units
        self.paper, self.built, self.roads = PAPERS[self.units.name], as_built(result), roads_of(result)
        self.decimals = 3 if self.units.name == "metric" else 2
        self.area, self.volume = self.units.area.replace("2", "²"), self.units.volume.replace("3", "³")

    def label(self, road: Road, station: float) -> str:
        return station_text(float(road.plan.labels(np.array([station]))[0]), self.units.name)

    def height(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}"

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
    def structures(self) -> list[list[tuple[float, float, str]]]:
        """By road: the start, the end and the kind of each bridge or tunnel."""
        spans: list[list[tuple[float, float, str]]] = [[] for _ in self.roads]
        for position, _, stretch in self.project.items("ranges"):
            if stretch.structure:
                start, end = np.clip([stretch.start, stretch.end], *self.project.extents[position]).tolist()
                spans[position].append((start, end, stretch.structure.capitalize()))
        return spans
