"""Pieces of a road as built at some offsets: what a priced quantity is measured on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.project.project import Project
from gradeline.core.sections.along import Along
from gradeline.core.sections.half_sections import Measures
from gradeline.core.sections.solid import Solid
from gradeline.core.sections.sweep import SweptRoad


@dataclass(frozen=True, eq=False)
class Works:
    """Short pieces of one road, each at several trial offsets, in the project's units.

    Each array is (piece, trial), or (piece, 1) where the offset does not matter. A piece is a slice of a sampled road,
    or the length that a station of an area table stands for.
    """

    project: Project
    road: str
    station: Floats
    length: Floats
    ground: Floats
    """The height of the ground at the centreline."""
    offset: Floats
    cut: Floats
    """(piece, trial, material): volumes."""
    fill: Floats
    _sampled: tuple[Solid, Measures] | None = None

    @classmethod
    def of_slices(cls, project: Project, position: int, road: SweptRoad, raised: Floats, measured: Measures) -> Self:
        solid, cubes = road.solid, project.units.cubes_per_volume
        places = (values[:, None] for values in (solid.slices.middle, solid.slices.length, solid.sections.ground))
        earth = road.offset[:, None] + raised, measured.cut / cubes, measured.fill / cubes
        station, length, ground = places
        return cls(project, project.roads[position], station, length, ground, *earth, (solid, measured))

    @classmethod
    def of_rows(cls, project: Project, position: int, rows: Ints) -> Self:
        """`rows` are (station, trial) numbers of rows in the road's area table."""
        data, here = project.data, project.sections_of(position)
        station, length, ground = (data[key].values[here, None] for key in ("station", "length", "ground"))
        offset, cut, fill = (
            data[key].values[np.arange(here.start, here.stop)[:, None], rows]
            for key in ("row_offset", "cut_area", "fill_area")
        )
        scale = length / project.units.cubes_per_volume
        earth = offset, cut * scale[..., None], fill.sum(axis=2) * scale
        return cls(project, project.roads[position], station, length, ground, *earth)

    @cached_property
    def formation(self) -> Floats:
        """The formation's width times the length, off bridges and tunnels."""
        if self._sampled:
            return self._sampled[0].sections.edge.sum(axis=1, keepdims=True) * self.length
        road = self.project.road_settings[self.project.road_position[self.road]]
        if road.template().width is None:
            raise InputError(f"'{self.road}' has no formation to measure. Give 'width' in [template].")
        along, station = Along(road, None), self.station[:, 0]
        structures = [(span.start, span.end) for _, span in road.items("ranges") if span.structure]
        halfway = (station[:-1] + station[1:]) / 2
        breaks = np.unique(
            np.clip(np.r_[station, halfway, along.breaks, np.ravel(structures)], station[0], station[-1])
        )
        middle = (breaks[:-1] + breaks[1:]) / 2
        area = along.shape(middle).edge.reshape(-1, 2).sum(axis=1) * np.diff(breaks)
        for start, end in structures:
            area[(start < middle) & (middle < end)] = 0
        return np.bincount(np.searchsorted(halfway, middle), area, len(station))[:, None]

    @property
    def _measured(self) -> Measures:
        if self._sampled is None:
            raise InputError(
                f"'{self.road}' comes from an area table, which does not say where its slopes end. "
                "Give it a 'centreline' or a 'ground' table, or leave that price out."
            )
        return self._sampled[1]

    @property
    def width(self) -> Floats:
        """From the one daylight line or wall to the other."""
        return self._measured.reach.sum(axis=2)

    @property
    def footprint(self) -> Floats:
        """The area between the daylight lines. Ground that two pieces share counts once."""
        return self._measured.footprint.sum(axis=2)

    @property
    def daylight_length(self) -> Floats:
        """The length of both daylight lines together, along the road."""
        return self._measured.boundary.sum(axis=2)

    @property
    def wall_face(self) -> Floats:
        """The area of the walls' faces."""
        if self._sampled is None:
            return 0 * self.length
        return (self._measured.wall * self._measured.boundary).sum(axis=2)

    def culverts(self, stream: int) -> Floats:
        """How many culverts each piece has for the entry of `[[streams]]` at this position."""
        if self._sampled is None or (culverts := self._sampled[0].culverts) is None:
            return 0 * self.length
        pieces = culverts.slice[(culverts.stream == stream) & (culverts.slice >= 0)]
        return np.bincount(pieces, minlength=len(self.length))[:, None].astype(float)

    def zone_area(self, zone: int) -> Floats:
        """The footprint's area in the priced entry of `[[zones]]` at this position."""
        if self._sampled is None or (spans := self._sampled[0].zones[zone]) is None or not len(spans.half):
            return 0 * self.length
        slices, measured = self._sampled[0].slices, self._measured
        # Where a piece shares its ground with another, it pays for the part that it shapes.
        unshared = slices.area(np.arange(len(slices))[:, None, None], np.arange(2), 0, measured.reach)
        share = np.minimum(measured.footprint / (unshared + NOT_ZERO), 1)
        return (spans.area(slices, measured.reach) * share).sum(axis=2)
