"""Pieces of a road as built at some offsets: what a priced quantity is measured on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import NOT_ZERO, ROUNDING
from gradeline.core.profile.profile import Profile
from gradeline.core.project.paving import paved_areas, widths_of
from gradeline.core.project.project import Project
from gradeline.core.sections.half_sections import Measures
from gradeline.core.sections.solid import Solid
from gradeline.core.sections.sweep import SweptRoad

SAME_GRADE = 1e-3
"""In percent: a road that a solver holds at a grade is no steeper than it."""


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
    _raised: Floats | float = 0.0
    _profile: Profile | None = None

    @classmethod
    def of_slices(cls, project: Project, position: int, road: SweptRoad, raised: Floats, measured: Measures) -> Self:
        solid, cubes = road.solid, project.units.cubes_per_volume
        places = (values[:, None] for values in (solid.slices.middle, solid.slices.length, solid.sections.ground))
        earth = road.offset[:, None] + raised, measured.cut / cubes, measured.fill / cubes
        station, length, ground = places
        return cls(project, project.roads[position], station, length, ground, *earth, (solid, measured), raised)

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

    def on(self, profile: Profile) -> Self:
        """The same pieces, known to lie on this profile, which gives them a grade."""
        return replace(self, _profile=profile)

    @cached_property
    def formation(self) -> Floats:
        """The formation's width times the length, off bridges and tunnels."""
        return self._areas[:, :1]

    def course(self, number: int) -> Floats:
        """The volume of the entry of `[[surfacing]]` at this position.

        Trial offsets have no grade, so on them a course with `above_grade` has none.
        """
        course = self.project.settings.surfacing[number]
        volume = course.thickness * self._areas[:, [1 + number]] / self.project.units.cubes_per_volume
        return volume if course.above_grade is None else volume * self._share_steeper(course.above_grade)

    @cached_property
    def _ends(self) -> Floats:
        """(piece, 2): stations."""
        if self._sampled:
            return self._sampled[0].slices.station
        station = self.station[:, 0]
        ends = np.r_[station[0], (station[:-1] + station[1:]) / 2, station[-1]]
        return np.column_stack([ends[:-1], ends[1:]])

    @cached_property
    def _areas(self) -> Floats:
        """(piece, the formation and then each course)"""
        if self._sampled:
            return widths_of(self.project.settings, self._sampled[0].sections.shape) * self.length
        return paved_areas(self.road, self.project.road_settings[self.project.road_position[self.road]], self._ends)

    def _share_steeper(self, percent: float) -> Floats:
        if self._profile is None:
            return 0 * self.length
        length = np.diff(self._ends)
        # Read inside each piece, since the grade at a kink belongs to one side only.
        early, late = 100 * self._profile.grade_at(self._ends[:, :1] + length * [0.25, 0.75]).T
        middle, spread, share = (early + late) / 2, 2 * np.abs(late - early) + NOT_ZERO, np.zeros(len(length))
        for sense in (1, -1):
            share += np.clip(0.5 + (sense * middle - percent - SAME_GRADE) / spread, 0, 1)
        return share[:, None]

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
    def topsoil(self) -> Floats:
        """The volume of the template's `stripping` over the footprint."""
        footprint = self._measured.footprint
        assert self._sampled is not None
        stripping = self._sampled[0].sections.shape.stripping.reshape(-1, 1, 2)
        return (stripping * footprint).sum(axis=2) / self.project.units.cubes_per_volume

    def edge_above(self, height: float) -> Floats:
        """The length of the formation's edges, left and right together, that stand on a fill higher than this."""
        return (self._measured.edge_length * self.share_above(height)).sum(axis=2)

    def share_above(self, height: float) -> Floats:
        """(piece, trial, side): of each piece's length. The fill's height is taken to change evenly along a piece."""
        high, length = self._measured.fill_height, self.length[..., None]
        # Pieces may be raised by different amounts, so the change is that of the fill at the profile itself.
        at_profile = high - np.broadcast_to(self._raised, self.offset.shape)[..., None]
        apart = np.maximum(np.diff(self.station, axis=0), NOT_ZERO)[..., None]
        rate = np.pad(np.abs(np.diff(at_profile, axis=0)) / apart, ((1, 1), (0, 0), (0, 0)), constant_values=np.inf)
        # The lesser of the two sides, which keeps a jump out of it.
        change = np.nan_to_num(np.minimum(rate[:-1], rate[1:]), posinf=0) * length
        return np.clip(0.5 + (high - height - ROUNDING) / (change + NOT_ZERO), 0, 1) * (high > ROUNDING)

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
