"""The whole project file, and how a road inherits from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, Strict, model_validator

from gradeline.core.base.units import UNITS, Units
from gradeline.core.settings.base import LARGEST, Flag, Name, NonNegative, Number, Positive, Table
from gradeline.core.settings.centrelines import CentrelineSource, Network
from gradeline.core.settings.design import (
    Clearance,
    Control,
    Crossing,
    Design,
    Existing,
    Junction,
    Range,
    Roadside,
    Tidy,
)
from gradeline.core.settings.earth import Haul, Material, Pit, Quantity
from gradeline.core.settings.inputs import TableSource
from gradeline.core.settings.targets import TargetSource
from gradeline.core.settings.template import Template
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.settings.works import Clearing, Guardrail, Stream, Surfacing, Topsoil, Walls, Zone

FORMAT = 1

# The last two apply to sampled roads only: an area table brings its own band.
DEFAULTS: dict[str, dict[str, Any]] = {
    "metric": {
        "ends": "ground",
        "knots": "fixed",
        "segment_length": 60.0,
        "station_spacing": 10.0,
        "max_cut": 10.0,
        "max_fill": 10.0,
    },
    "us": {
        "ends": "ground",
        "knots": "fixed",
        "segment_length": 200.0,
        "station_spacing": 25.0,
        "max_cut": 30.0,
        "max_fill": 30.0,
    },
}

AS_BUILT = {"ends": "free", "knots": "fixed", "segment_length": LARGEST}
"""The design of a built road. It keeps no rule, and its profile has no knots to choose."""


class Road(Table):
    """A road, or a file of roads.

    An entry has one of `sections`, `ground` and `centreline`. One with a `name` and none of them adds its keys to a
    road that another entry's file brings.
    """

    name: Name | None = None
    """The road's name. Only an entry with a `centreline` may leave it out."""
    sections: TableSource | None = None
    """An area table, which gives the areas of cut and fill by station and offset."""
    ground: TableSource | None = None
    """A table of the ground by station, from which the road is sampled."""
    centreline: CentrelineSource | None = None
    """A file of centrelines, along which the terrain is sampled."""
    start: Number | None = Field(None, alias="from")
    """Starts the road at this station. Stations keep their numbers."""
    end: Number | None = Field(None, alias="to")
    """Ends the road at this station."""
    design: Design | None = None
    """Keys that override the project's `[design]`."""
    template: Template | None = None
    """Keys that override the project's `[template]`."""
    controls: list[Control] = Field(default_factory=list)
    """Heights and grades that are fixed."""
    ranges: list[Range] = Field(default_factory=list)
    """Stretches with rules of their own."""
    clearances: list[Clearance] = Field(default_factory=list)
    """Things that the road must pass above."""
    quantities: list[Quantity] = Field(default_factory=list)
    """Earth that is given or taken whatever the profile."""
    barriers: list[Number] = Field(default_factory=list)
    """Stations that earth cannot pass. A barrier at one of the road's stations stands just after it."""
    existing: Existing | None = None
    """A profile to stay near, for a road that is being upgraded."""
    built: Flag | None = None
    """True for a road that stands already. It lies on the ground, is never moved, costs nothing and keeps no rule."""
    routed: Flag | None = None
    """True for a road that the editor's Route laid, and may lay again once its target has moved."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [key for key in ("sections", "ground", "centreline") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"gives {' and '.join(given)}: keep one")
        if self.name is None and self.centreline is None:
            raise ValueError("needs a 'name', and one of 'sections', 'ground' and 'centreline'")
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ValueError(f"'to' ({self.end:g}) must be greater than 'from' ({self.start:g})")
        return self


class Solve(Table):
    """Defaults for solving. A flag of the same name overrides each."""

    formulation: str = "exact"
    """How the project is modelled."""
    backend: str = "auto"
    """The solver of that model."""
    gap: Annotated[NonNegative, Field(lt=1)] = 0.001
    """The search stops when the cost is proven within this fraction of the optimum."""
    time_limit: Positive = 60.0
    """The seconds that the search may take."""
    flows: Literal["merged", "two-direction"] = "merged"
    """The form of the haul network: `"merged"`, or the paper's larger `"two-direction"`. They have one optimum."""
    fit: Literal["nonzero", "sides"] = "nonzero"
    """Whether the `cuva` formulations fit the `"nonzero"` areas, or the two `"sides"` of offset 0 as the paper does."""
    tidy: NonNegative | None = None
    """The percentage that may be added to the cost to have fewer vertical curves."""
    against: TableSource | None = None
    """A design profile of your own, which `solve` prices and shows beside its result."""


class Settings(Table):
    """A Gradeline project."""

    format: Annotated[int, Strict(), Field(ge=1)]
    """The version of this file's format, which is 1. A higher number is refused."""
    name: Name = "Untitled"
    """The title of the results."""
    units: Literal["metric", "us"]
    """`"metric"` is m, m2, m3 and km/h, and `"us"` is ft, ft2, yd3 and mph. Prices are in any currency."""
    design: Design = Field(default_factory=Design)
    """The design rules."""
    template: Template = Field(default_factory=Template)
    """The road's cross-section."""
    terrain: SurfaceSource | None = None
    """The ground before the road is built."""
    network: Network = Field(default_factory=Network)
    """How centrelines become roads and junctions."""
    materials: list[Material] = Field(min_length=1, max_length=50)
    """The layers of the ground, from the top down."""
    hauls: list[Haul] = Field(min_length=1, max_length=20)
    """The ways of moving earth."""
    roads: list[Road] = Field(default_factory=list)
    """The roads. A project with `targets` needs none."""
    targets: list[TargetSource] = Field(default_factory=list)
    """The places that `route` joins. With no `[[roads]]`, the first is the entry."""
    junctions: list[Junction] = Field(default_factory=list)
    """Junctions, besides those that are found where centrelines meet."""
    crossings: list[Crossing] = Field(default_factory=list)
    """Roads that cross without joining."""
    pits: list[Pit] = Field(default_factory=list)
    """Borrow pits and waste pits."""
    roadside: Roadside = Field(default_factory=Roadside)
    """Digging and dumping beside the road."""
    surfacing: list[Surfacing] = Field(default_factory=list, max_length=20)
    """The courses of the pavement, from the top down."""
    topsoil: Topsoil | None = None
    """Topsoil as an item of its own."""
    guardrail: Guardrail | None = None
    """Guardrail along high fills."""
    clearing: Clearing | None = None
    """The price of clearing the ground."""
    walls: Walls | None = None
    """Retaining walls. Without this table there are none."""
    streams: list[Stream] = Field(default_factory=list, max_length=50)
    """Streams, whose crossings get culverts."""
    zones: list[Zone] = Field(default_factory=list, max_length=50)
    """Areas to stay out of, or to pay for."""
    solve: Solve = Field(default_factory=Solve)
    """Defaults for solving."""
    tidy: Tidy = Field(default_factory=Tidy)
    """The least lengths in a tidied profile."""

    _plugin_tables: dict[str, Any] = PrivateAttr(default_factory=dict)

    @property
    def unit(self) -> Units:
        return UNITS[self.units]

    @property
    def plugin_tables(self) -> dict[str, Any]:
        """The validated tables of third-party constraint sets, by name."""
        return self._plugin_tables

    def document(self) -> dict[str, Any]:
        """The keys that were given, as plain data in the shape of the project file."""
        tables = {"": self, **self._plugin_tables}
        dumps = {name: table.model_dump(by_alias=True, exclude_unset=True) for name, table in tables.items()}
        return dumps.pop("") | dumps


@dataclass(frozen=True)
class RoadSettings:
    """One road's view of the settings. `entries` index `[[roads]]`; a later one overrides an earlier one."""

    project: Settings
    entries: tuple[int, ...]

    @cached_property
    def built(self) -> bool:
        stated = (self.project.roads[entry].built for entry in reversed(self.entries))
        return next((built for built in stated if built is not None), False)

    def designs(self) -> list[tuple[str, Design]]:
        """The `design` tables that apply, with their paths, the most specific first."""
        tables = [(f"roads.{entry}.design", self.project.roads[entry].design) for entry in reversed(self.entries)]
        return [(path, table) for path, table in tables if table is not None] + [("design", self.project.design)]

    def design(self, key: str) -> Any:
        """A key of `design` as this road inherits it, else its default, else None."""
        if self.built and key != "station_spacing":
            return AS_BUILT.get(key)
        for _, table in self.designs():
            if (value := getattr(table, key)) is not None:
                return value
        return DEFAULTS[self.project.units].get(key)

    def template(self, within: Range | None = None) -> Template:
        """The template as this road, or a range on it, inherits it."""
        tables = [self.project.template, *(self.project.roads[entry].template for entry in self.entries)]
        return Template.merged([*tables, within.template if within else None])

    def limits(self) -> tuple[float, float]:
        """The stations `from` and `to`, infinite where the road runs to its file's end."""
        start, end = -inf, inf
        for road in (self.project.roads[entry] for entry in self.entries):
            start = start if road.start is None else road.start
            end = end if road.end is None else road.end
        return start, end

    def items(self, key: str) -> Iterator[tuple[str, Any]]:
        """The members of a list such as `controls` or `ranges`, with their paths."""
        for entry in self.entries:
            for index, item in enumerate(getattr(self.project.roads[entry], key)):
                yield f"roads.{entry}.{key}.{index}", item

    def existing(self) -> tuple[str, Existing] | None:
        for entry in () if self.built else reversed(self.entries):
            if (existing := self.project.roads[entry].existing) is not None:
                return f"roads.{entry}.existing", existing
        return None
