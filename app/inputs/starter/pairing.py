"""Choosing among a terrain's surfaces and a centreline file's layers, by how the lines lie on the ground."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.base.units import UNITS, Units
from gradeline.core.extension.registry import Registry
from gradeline.core.files.choices import AmbiguityError, Choice
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.roads import roads_from
from gradeline.core.settings.centrelines import CentrelineSource, Network
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.terrain.crs import frame_of, notes_for_second_reading, stated_units
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.project_file import parse_table
from gradeline.inputs.surveying import reader_for
from gradeline.inputs.surveying.sources import Same, Sources
from gradeline.plugins.readers import landxml, raster
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.vocabulary import ROAD_LAYER, SURFACE

Keys = dict[str, Any]
"""A table of the project file."""

MOST_TRIED = 12
MOST_SAMPLES = 500_000
# In metres: a surface this far from the ground profile in the roads' own file is not that ground.
DISPLACED = 1.0


class TerrainError(InputError):
    """A fault in the terrain's file, so any key that it advises is the terrain's."""


class TerrainAmbiguityError(TerrainError, AmbiguityError):
    argument = "terrain_keys"


@dataclass(frozen=True, eq=False)
class Pairing:
    """One surface and one set of lines, read as a project would read them."""

    terrain: Keys | None
    """None where the ground comes with the lines."""
    roads: Keys
    units: Units
    stated: list[float]
    """Metres in each unit that the files state, the roads' first."""
    lines: list[Centreline]
    """As the file has them."""
    joined: list[Centreline]
    coverage: float
    """The share of the roads' length that has ground."""
    agrees: bool
    """False if the surface is not the ground that the lines' own file gives."""
    warnings: list[str]
    choices: list[Choice]
    samples: Floats
    """(3, point): the x, the y and the ground of points along the lines."""

    def has_lines_of(self, other: "Pairing") -> bool:
        return _are_close(self.samples[:2], other.samples[:2], self.units)

    def has_ground_of(self, other: "Pairing") -> bool:
        """Or whether it is mostly of another part of the roads, and so no rival."""
        mine, theirs = self.samples[2], other.samples[2]
        both = np.isfinite(mine) & np.isfinite(theirs)
        return 2 * both.sum() < np.isfinite(mine).sum() or _are_close(mine[both], theirs[both], self.units)

    @property
    def merit(self) -> tuple[Any, ...]:
        layer, surface = self.roads.get("layer") or "", str((self.terrain or {}).get("surface", ""))
        corrected = "correct" in layer.lower()
        names = ROAD_LAYER.standing(layer), self.agrees, SURFACE.standing(surface)
        return self.coverage > 0, *names, round(self.coverage, 2), corrected


class Files:
    """Reads the user's files with any keys, and each way only once."""

    def __init__(self, network: Network, registry: Registry) -> None:
        self.network, self.registry, self.sources = network, registry, Sources(Path())
        self._parsed: dict[Any, Any] = {}

    def contents(self, kind: str, table: Keys) -> list[str]:
        """The surfaces, layers or alignments that the file offers. Tiles are taken to be like the first."""

        def listed() -> list[str]:
            contents = reader_for(kind, path, self.registry).contents if path.is_file() else None
            return contents(path) if contents else []

        path = first_file(table)
        return self.sources.once((kind, path), listed)

    def options(self, kind: str, table: Keys) -> list[Keys]:
        """The table with each of the likeliest surfaces or layers, unless it names one."""
        sought = SURFACE if kind == "terrain" else ROAD_LAYER
        key = sought.key
        # What LandXML lists are alignments, and all of them are roads.
        if key in table or "layer" in table or (key == "layer" and is_landxml(table)):
            return [table]
        # A raster's bands cover the same ground, so only its reader can tell between them.
        if first_file(table).suffix.lower() in raster.SUFFIXES:
            return [table]
        names = sorted(self.contents(kind, table), key=lambda name: -sought.standing(name))
        return [table | {key: name} for name in names[:MOST_TRIED]] if names[1:] else [table]

    def best(self, terrains: list[Keys | None], roads: list[Keys], units: str | None) -> Pairing:
        """The likeliest pairing that can be read. With no `units`, it is in those that its files state."""
        found: list[Pairing] = []
        errors: list[InputError] = []
        readable = list(roads)
        for terrain in terrains:
            for table in list(readable):
                try:
                    found.append(self._in_units(terrain, table, units))
                except TerrainError as error:
                    errors.append(error)
                    break
                except InputError as error:
                    errors.append(error)
                    readable.remove(table)
        if not found:
            raise errors[0]
        first = max(found, key=lambda pairing: pairing.merit)
        _refuse_ties(first, [other for other in found if other.coverage and other.merit == first.merit])
        return first

    def _in_units(self, terrain: Keys | None, roads: Keys, units: str | None) -> Pairing:
        pairing = self._pairing(terrain, roads, UNITS[units or "metric"], {})
        if units is None and pairing.stated and is_us(pairing.stated[0]):
            return replace(self._pairing(terrain, roads, UNITS["us"], {}), stated=pairing.stated)
        return pairing

    def context(self, units: Units) -> ReadContext:
        context = ReadContext(Path(), units, crs=self.network.crs, cache=self._parsed)
        context.crs = context.crs and frame_of(context).to_wkt()
        return context

    def _pairing(self, terrain: Keys | None, roads: Keys, units: Units, notes: Keys) -> Pairing:
        context, surface = replace(self.context(units), notes=deepcopy(notes)), None
        if terrain is not None:
            with blaming_terrain():
                table = parse_table(SurfaceSource, terrain, str(first_file(terrain)))
                surface = self.sources.read("terrain", table, context, self.registry)
        of_terrain = list(stated_units(context))
        source = parse_table(CentrelineSource, roads, roads["file"])
        with asking_with("roads_keys"):
            lines = self.sources.read("centrelines", source, context, self.registry)
        if not notes and (again := notes_for_second_reading(context)):
            return self._pairing(terrain, roads, units, again)
        joined = self.sources.once(Same(lines), lambda: roads_from(lines, source, self.context(units), self.network))
        of_roads = [unit for unit in stated_units(context) if unit not in of_terrain]
        stated = [*self.system(roads), *of_roads, *self.system(terrain), *of_terrain]
        with blaming_terrain():
            coverage, agrees, samples = _fit(surface, joined, units)
        return Pairing(
            terrain, roads, units, stated, lines, joined, coverage, agrees, context.warnings, context.choices, samples
        )

    def system(self, table: Keys | None) -> list[float]:
        """A LandXML file's own system of units, which may not be that of its coordinate system."""
        from gradeline.plugins.readers.landxml.document import parse

        if table is None or "unit" in table or not is_landxml(table) or not (path := first_file(table)).is_file():
            return []
        element = self.sources.once(("units", path), lambda: parse(path, False, table.get("encoding")).units)
        if element is None:
            return []
        is_us = re.search("foot|feet|inch|mile", element.get("linearUnit", ""), re.I)
        return [UNITS["us" if is_us else "metric"].metres]


def _refuse_ties(first: Pairing, equals: list[Pairing]) -> None:
    """Stop where other surfaces or layers are as likely as the first, unless they would give the same roads."""
    surfaces = [
        each for each in equals if each.roads == first.roads and (each is first or not each.has_ground_of(first))
    ]
    layers = [
        each for each in equals if each.terrain == first.terrain and (each is first or not each.has_lines_of(first))
    ]
    if first.terrain is not None and surfaces[1:]:
        refuse_to_choose(first.terrain, [(each.terrain or {})["surface"] for each in surfaces])
    if layers[1:]:
        file, names = first_file(first.roads), [each.roads["layer"] for each in layers]
        with asking_with("roads_keys"):
            raise AmbiguityError.between(
                file, "layer", names, f'{file}: the layers {listed(names)} could each be the roads. "*" takes all.'
            )


def refuse_to_choose(terrain: Keys, surfaces: list[str]) -> NoReturn:
    file = first_file(terrain)
    raise TerrainAmbiguityError.between(
        file, "surface", surfaces, f"{file}: the surfaces {listed(surfaces)} could each be the existing ground."
    )


@contextmanager
def blaming_terrain() -> Iterator[None]:
    try:
        yield
    except AmbiguityError as error:
        blamed = TerrainAmbiguityError(*error.problems)
        blamed.file, blamed.key, blamed.candidates = error.file, error.key, error.candidates
        raise blamed from error
    except InputError as error:
        raise TerrainError(*error.problems) from error


@contextmanager
def asking_with(argument: str) -> Iterator[None]:
    """Say which argument of `init` takes the key that an ambiguity calls for."""
    try:
        yield
    except AmbiguityError as error:
        error.argument = error.argument or argument
        raise


def first_file(table: Keys) -> Path:
    return Path(table["file"] if isinstance(table["file"], str) else table["file"][0])


def is_landxml(table: Keys) -> bool:
    return first_file(table).suffix.lower() in landxml.SUFFIXES


def ground_span(line: Centreline) -> tuple[float, float] | None:
    """The stations between which the line's own file gives it ground."""
    given = [ground.station for ground in (line.ground_sections, line.ground) if ground is not None]
    spans = [(max(float(at[0]), line.plan.start_station), min(float(at[-1]), line.plan.end_station)) for at in given]
    return max((span for span in spans if span[1] > span[0]), key=lambda span: span[1] - span[0], default=None)


def _fit(surface: Surface | None, lines: list[Centreline], units: Units) -> tuple[float, bool, Floats]:
    """The share of the lines that has ground, and whether the surface agrees with their own, and the samples."""
    total = sum(float(line.plan.length.sum()) for line in lines)
    if not lines:
        return 0.0, True, np.zeros((3, 0))
    if surface is None:
        return sum(end - start for start, end in filter(None, map(ground_span, lines))) / total, True, np.zeros((3, 0))
    step = max(0.5 / units.metres, total / MOST_SAMPLES)
    on, count, gaps, samples = 0, 0, [], []
    for line in lines:
        station = np.linspace(line.plan.start_station, line.plan.end_station, int(line.plan.length.sum() / step) + 2)
        x, y = line.plan.locate(station)[:2]
        samples.append([x, y, height := surface.heights(x, y)])
        real = np.isfinite(height)
        on, count = on + int(real.sum()), count + len(real)
        if real.any() and line.ground is not None:
            gaps.append(np.median(np.abs(line.ground.elevation_at(station[real]) - height[real])))
    return on / count, not gaps or bool(np.median(gaps) * units.metres < DISPLACED), np.hstack(samples)


def _are_close(one: Floats, other: Floats, units: Units) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=0, atol=units.station_tolerance, equal_nan=True)


def is_us(metres: float) -> bool:
    return not np.isclose(np.log10(metres), np.round(np.log10(metres)))
