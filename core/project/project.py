"""A project, read and ready to solve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.base.units import Units
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import on_profiles, place_knots
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import NOWHERE, Stretches
from gradeline.core.project.inheritance import gives, resolve, resolve_in_template
from gradeline.core.project.paving import paved_areas
from gradeline.core.project.reference import Reference
from gradeline.core.project.structures import Structure
from gradeline.core.project.survey import Survey
from gradeline.core.sections.along import Along
from gradeline.core.sections.shape import Shape
from gradeline.core.sections.solid import OffsetLimits
from gradeline.core.settings.base import key_path
from gradeline.core.settings.design import Junction, Place
from gradeline.core.settings.earth import Pit
from gradeline.core.settings.project import DEFAULTS, RoadSettings, Settings
from gradeline.core.terrain.crs import map_scale

SHAPING = ("controls", "ranges", "clearances", "quantities")
"""A road's lists that say how to build it, and so do not apply once it is built."""


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """Settings and survey, joined in `data`, whose variables `core/project/schema.py` lists."""

    settings: Settings
    """The validated project file."""
    survey: Survey
    data: xr.Dataset
    """A Dataset, in which the roads follow one another along `section`. Each variable's `attrs` describe it."""
    sections: Stations
    path: Path | None = None
    warnings: tuple[str, ...] = ()
    """Doubts about the input, as sentences."""
    read_seconds: float = 0.0
    plugins: tuple[object, ...] = ()
    """Those that it was loaded with. They apply wherever it is solved or priced."""

    reference: Reference | None = None
    """Set in the copy that a search works on, whose tables stand in for the solid and price its profiles."""

    def __repr__(self) -> str:
        if not self.roads:
            return f"<Project {self.settings.name!r}: {len(self.survey.targets)} targets, and no roads yet>"
        sizes = self.data.sizes
        return (
            f"<Project {self.settings.name!r}: {len(self.roads)} roads, {sizes['section']} stations, "
            f"{len(self.junctions)} junctions, {sizes['material']} materials, {sizes['haul']} hauls>"
        )

    @property
    def origin(self) -> str:
        """What messages call the project."""
        return str(self.path or self.settings.name)

    @cached_property
    def units(self) -> Units:
        """The foot is the survey foot where the project's files are in it."""
        return replace(self.settings.unit, metres=self.survey.unit or self.settings.unit.metres)

    @property
    def map_scale(self) -> float:
        """The factor from the project's coordinates to the map's, as they came in."""
        return map_scale(self.survey.crs, self.survey.map_unit, self.units)

    def template_at(self, road: int, station: Floats) -> Shape:
        """The template at these stations of a road that has a centreline, as its curves widen and bank it."""
        centreline = self.survey.roads[road].centreline
        assert centreline is not None
        return Along(self.road_settings[road], centreline.plan).shape(station)

    @cached_property
    def roads(self) -> tuple[str, ...]:
        """The roads' names."""
        return tuple(road.name for road in self.survey.roads)

    @cached_property
    def road_position(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.roads)}

    @cached_property
    def road_settings(self) -> list[RoadSettings]:
        return [RoadSettings(self.settings, road.entries) for road in self.survey.roads]

    @cached_property
    def extents(self) -> list[tuple[float, float]]:
        """Each road's first and last station."""
        return [(float(road.table.station[0]), float(road.table.station[-1])) for road in self.survey.roads]

    @property
    def junctions(self) -> list[Junction]:
        """Those of the project file, then those that were found."""
        return [*self.settings.junctions, *self.survey.found_junctions]

    @property
    def inputs(self) -> list[Path]:
        return [*self.survey.files, *filter(None, [self.path])]

    def also_reading(self, file: Path) -> Self:
        """The same project, with one more file that no result may overwrite."""
        return replace(self, survey=replace(self.survey, files=(*self.survey.files, file)))

    def without_solids(self) -> Self:
        """The same project with area tables alone and no plugins, which is cheap to send to another process."""
        roads = (replace(road, solid=None, cross_sections=None, staked=None) for road in self.survey.roads)
        return replace(self, survey=replace(self.survey, roads=tuple(roads)), plugins=())

    @cached_property
    def knots(self) -> Stations:
        shortest = np.array([road.design("segment_length") for road in self.road_settings])
        return place_knots(self.sections, shortest)

    @cached_property
    def is_solid(self) -> Bools:
        """By section: whether its road is measured as a solid."""
        return np.array([road.solid is not None for road in self.survey.roads])[self.sections.road]

    @cached_property
    def is_built(self) -> Bools:
        """By road: whether it stands already."""
        return np.array([road.built for road in self.road_settings], bool)

    @cached_property
    def built_profiles(self) -> dict[int, Profile]:
        """For each built road, by position: the ground from station to station."""
        tables = {int(road): self.survey.roads[road].table for road in np.flatnonzero(self.is_built)}
        return {road: Profile.symmetric(table.station, table.ground) for road, table in tables.items()}

    def with_built(self, profiles: Sequence[Profile]) -> list[Profile]:
        """A profile for each road, with the built roads on the ground whatever was given for them."""
        return [self.built_profiles.get(road, profile) for road, profile in enumerate(profiles)]

    @cached_property
    def volume_scale(self) -> float:
        """A typical station's volume: that of 5 m2."""
        length = self.data.variables["length"].values
        typical = np.median(length[length > 0]) if length.any() else 1.0
        return float(typical * 5 / self.units.metres**2 / self.units.cubes_per_volume)

    @property
    def roadside_is_closed(self) -> bool:
        """Whether there is earthwork anywhere that may not borrow or waste beside the road."""
        surcharges = self.data.variables["roadside_borrow"].values + self.data.variables["roadside_waste"].values
        return bool(np.isinf(surcharges[~self.data.variables["on_structure"].values]).any())

    def sections_of(self, road: int) -> slice:
        first, last = self.sections.span(np.array([road]))
        return slice(int(first[0]), int(last[0]) + 1)

    def sections_at(self, places: Sequence[Place | Pit]) -> Ints:
        road = np.array([self.road_position[place.road] for place in places], int)
        return self.sections.nearest(road, np.array([place.station for place in places], float))

    def _runs_through(self, junction: Junction) -> Bools:
        section = self.sections_at(junction.at)
        first, last = self.sections.span(self.sections.road[section])
        return (first < section) & (section < last)

    def is_end_to_end(self, junction: Junction) -> bool:
        return len(junction.at) == 2 and not self._runs_through(junction).any()

    def side_roads(self, junction: Junction) -> list[Place]:
        """All but the main road, which is the first that runs through, or else the first-listed."""
        main = np.argmax(self._runs_through(junction))
        return [place for rank, place in enumerate(junction.at) if rank != main]

    def labels(self, road: int, station: ArrayLike) -> Floats:
        """These true stations of a road as its plans label them, past any station equations."""
        line = self.survey.roads[road].centreline
        return line.plan.labels(np.asarray(station, float)) if line else np.array(station, float)

    def snapped(self, road: int, station: float) -> float:
        """The road's own station, if one lies within a centimetre of this one."""
        stations = self.survey.roads[road].table.station
        nearest = float(stations[np.abs(stations - station).argmin()])
        return nearest if abs(nearest - station) <= self.units.station_tolerance else station

    def items(self, key: str) -> Iterator[tuple[int, str, Any]]:
        """Every road's `controls`, `ranges` or the like, each with its road's position and its path."""
        for position, road in enumerate(self.road_settings):
            for path, item in () if road.built and key in SHAPING else road.items(key):
                yield position, path, item

    @cached_property
    def structures(self) -> list[Structure]:
        """The bridges and tunnels."""
        spans, found = [item for item in self.items("ranges") if item[2].structure], []
        for road, path, span in spans:
            (first, last), slack = self.extents[road], self.units.station_tolerance
            touching = [
                at for on, _, other in spans if on == road and other is not span for at in (other.start, other.end)
            ]
            ends = tuple(
                at
                for at in (span.start, span.end)
                if first + slack < at < last - slack and all(abs(at - other) > slack for other in touching)
            )
            start, end, priced = max(span.start, first), min(span.end, last), (span.end_price, span.item)
            found.append(Structure(road, span.structure, start, end, span.price, ends, *priced, path))
        return found

    def stretches(self, key: str) -> Stretches:
        """Where a key of `design` or of `ranges` applies, and with which value."""
        default = DEFAULTS[self.settings.units].get(key)
        if default is None and not any(gives(table, key) for table in self._rule_tables):
            return NOWHERE
        return Stretches.of(
            (position, *stretch)
            for position, (road, survey) in enumerate(zip(self.road_settings, self.survey.roads, strict=True))
            if not road.built
            for stretch in resolve(road, *self.extents[position], key, default if survey.sampled else None)
        )

    @cached_property
    def _rule_tables(self) -> list[Any]:
        """Every `design` table and range. Most rules are in none, and then the roads need not be asked one by one."""
        roads = self.settings.roads
        designs = [self.settings.design, *(road.design for road in roads if road.design)]
        return [*designs, *(stretch for road in roads for stretch in road.ranges)]

    def template_stretches(self, key: str) -> Stretches:
        """Where a key of the template applies, and with which value."""
        roads = self.settings.roads
        holders: list[Any] = [self.settings, *roads, *(stretch for road in roads for stretch in road.ranges)]
        if all(holder.template is None or getattr(holder.template, key) is None for holder in holders):
            return NOWHERE
        return Stretches.of(
            (position, *stretch)
            for position, road in enumerate(self.road_settings)
            if not road.built
            for stretch in resolve_in_template(road, *self.extents[position], key)
        )

    @cached_property
    def known_ground(self) -> tuple[Stations, Floats]:
        """Every place at which the centreline's ground is known, and its height: on a solid, between stations too."""
        lines = [
            (road.solid.ground.station, road.solid.ground.elevation)
            if road.solid
            else (road.table.station, road.table.ground)
            for road in self.survey.roads
        ]
        road = np.repeat(np.arange(len(lines)), [len(station) for station, _ in lines])
        station, ground = np.concatenate(lines, axis=1)
        return Stations(road, station), ground

    @property
    def offset_limits(self) -> dict[int, dict[str, OffsetLimits]]:
        """For each road that is measured as a solid, by position: what the rules on its section allow, by key."""
        return {position: road.solid.limits for position, road in enumerate(self.survey.roads) if road.solid}

    def at_sections(self, section: Ints, value: Floats | float = 0.0, setting: str = "") -> Stretches:
        station = self.sections.station[section]
        values, settings = np.full(len(section), value, float), np.full(len(section), setting, object)
        return Stretches(self.sections.road[section], station, station, values, settings)

    @cached_property
    def paved_intervals(self) -> tuple[Stretches, Floats]:
        """The middles of the intervals between the stations of new roads, and the (interval, course) areas to pave."""
        roads = np.flatnonzero(~self.is_built).tolist()
        stations = [self.survey.roads[road].table.station for road in roads]
        ends = [np.column_stack([station[:-1], station[1:]]) for station in stations]
        areas = [
            paved_areas(self.roads[road], self.road_settings[road], each)[:, 1:]
            for road, each in zip(roads, ends, strict=True)
        ]
        road, middle = np.repeat(roads, list(map(len, ends))), np.vstack([np.zeros((0, 2)), *ends]).mean(axis=1)
        points = Stretches(road.astype(int), middle, middle, np.zeros(len(road)), np.full(len(road), "", object))
        return points, np.vstack([np.zeros((0, len(self.settings.surfacing))), *areas])

    def offsets(self, profiles: Sequence[Profile]) -> Floats:
        """The height of each road's profile above the ground, by section."""
        elevation = on_profiles(self.with_built(profiles), self.sections.road, self.sections.station)
        return elevation - self.data.variables["ground"].values

    def check_on_roads(self, stretches: Stretches) -> None:
        """Refuse a stretch that lies wholly off its road, where a rule would hold on the profile carried on."""
        if not len(stretches):
            return
        if (unknown := (stretches.road < 0) | (stretches.road >= len(self.roads))).any():
            at = unknown.argmax()
            raise InputError(
                f"{self.origin}: {key_path(stretches.setting[at]) or 'a rule'}: there is no road at position "
                f"{stretches.road[at]}. The {len(self.roads)} roads count from 0."
            )
        start, end = self._limits[stretches.road].T
        slack = self.units.station_tolerance
        if not (on := (stretches.end >= start - slack) & (stretches.start <= end + slack)).all():
            at = on.argmin()
            stations = " to ".join(dict.fromkeys(f"{side[at]:.10g}" for side in (stretches.start, stretches.end)))
            raise InputError(
                f"{self.origin}: {key_path(stretches.setting[at]) or 'a rule'}: station {stations} is not on "
                f"'{self.roads[stretches.road[at]]}', which runs from {start[at]:.3f} to {end[at]:.3f}. "
                "Give a station in that range."
            )

    def on_roads(self, stretches: Stretches) -> Stretches:
        """The stretches without what reaches past their roads' ends."""
        self.check_on_roads(stretches)
        start, end = self._limits[stretches.road].T
        return stretches.between(np.clip(stretches.start, start, end), np.clip(stretches.end, start, end))

    @cached_property
    def _limits(self) -> Floats:
        return np.array(self.extents)
