"""Looking into a terrain file and a centreline file, and choosing among their surfaces and layers."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.base.units import UNITS, Units
from gradeline.core.extension.registry import Registry
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.joining import join_pieces
from gradeline.core.settings.centrelines import CentrelineSource, Network
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.terrain.crs import stated_units
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.surveying import read, reader_for
from gradeline.plugins.readers import landxml

T = TypeVar("T")

MOST_TRIED = 12
MOST_SAMPLES = 500_000
# In metres: a surface this far from the ground profile in the roads' own file is not that ground.
DISPLACED = 1.0
# Words in a name that speak for it, and against it.
GROUND = (
    r"\b(eg|og|ngl|ogl|tn|dtm|dem|dgm|mnt)\b|exist|origin|natur|ground|terrain|terren|topo|survey|bestand",
    r"\b(fg|frl|dsm)\b|finish|final|design|propos|corridor|subgrade|datum|rock|water|projet|planum",
)
ROADS = (
    r"\b(cl|axe|eje|axis|via|rue)\b|road|route|street|cent(er|re) ?line|cntr|align|track|trail|chemin|camino|weg|achse",
    r"hydro|stream|river|creek|water|ditch|drain|contour|bound|parcel|edge|curb|kerb|fence|rail\b|text|invalid|\bold\b",
)


@dataclass(frozen=True)
class Site:
    units: Units
    surface: str | None
    surfaces: list[str]
    layer: str | None
    layers: list[str]
    name_field: str | None
    lines: list[Centreline]
    coverage: float
    """The share of the roads' length that lies on the terrain."""
    slopes: dict[str, float]
    """In percent: each road's ground, from end to end."""
    notes: list[str]


def inspect(
    terrain: Path,
    roads: Path,
    surface: str | None,
    layer: str | None,
    name_field: str | None,
    units: str | None,
    registry: Registry,
) -> Site:
    context = ReadContext(Path(), UNITS[units or "metric"])
    surfaces = _contents("terrain", terrain, registry)
    # What LandXML lists are alignments, and all of them are roads.
    layers = [] if _is_landxml(roads) else _contents("centrelines", roads, registry)

    def ground(name: str | None, context: ReadContext) -> Surface:
        return read("terrain", SurfaceSource.model_construct(file=str(terrain), surface=name), context, registry)

    def lines(name: str | None, context: ReadContext) -> list[Centreline]:
        source = CentrelineSource.model_construct(file=str(roads), layer=name, name_field=name_field)
        if not (found := join_pieces(read("centrelines", source, context, registry), context, Network())):
            raise InputError(f"{roads}: no line is long enough to be a road. Check the layer and its units.")
        return found

    grounds = _try_each(ground, surface, surfaces, GROUND, context)
    networks = _try_each(lines, layer, layers, ROADS, context)
    fits = {(one, other): _fit(grounds[one][0], networks[other][0], context) for one in grounds for other in networks}

    def merit(pair: tuple[str | None, str | None]) -> tuple[Any, ...]:
        coverage, agrees, _ = fits[pair]
        corrected = "correct" in (pair[1] or "").lower()
        return coverage > 0, _score(pair[1], ROADS), agrees, _score(pair[0], GROUND), round(coverage, 2), corrected

    chosen = max(fits, key=merit)
    notes = []
    if units is None:
        stated = [
            unit for unit in (_unit(roads, networks[chosen[1]][2]), _unit(terrain, grounds[chosen[0]][2])) if unit
        ]
        if stated and _is_us(stated[0]):
            site = inspect(terrain, roads, surface, layer, name_field, "us", registry)
            return replace(site, notes=["The files' lengths are in feet, so the project is in US units.", *site.notes])
        if not stated:
            notes.append("Neither file states its units, so metres are assumed. If they are feet, use --units us.")
    for what, path, names, name in (("surface", terrain, surfaces, chosen[0]), ("layer", roads, layers, chosen[1])):
        if len(names) > 1:
            listed = ", ".join(f"'{each}'" for each in names[:30]) + (", ..." if names[30:] else "")
            notes.append(f"{path.name} has {len(names)} {what}s: {listed}. Using '{name}'; --{what} picks another.")
    notes += dict.fromkeys([*grounds[chosen[0]][1], *networks[chosen[1]][1]])
    coverage, _, slopes = fits[chosen]
    found = networks[chosen[1]][0]
    return Site(context.units, chosen[0], surfaces, chosen[1], layers, name_field, found, coverage, slopes, notes)


def _contents(kind: str, path: Path, registry: Registry) -> list[str]:
    contents = reader_for(kind, path, registry).contents if path.is_file() else None
    return contents(path) if contents else []


def _score(name: str | None, words: tuple[str, str]) -> int:
    spaced = re.sub(r"[\W\d_]+", " ", name or "").lower()
    return bool(re.search(words[0], spaced)) - 2 * bool(re.search(words[1], spaced))


def _try_each(
    load: Callable[[str | None, ReadContext], T],
    given: str | None,
    names: list[str],
    words: tuple[str, str],
    context: ReadContext,
) -> dict[str | None, tuple[T, list[str], list[float]]]:
    """The likeliest candidates that can be read, each with its warnings and the units that it states."""
    likeliest = sorted(names, key=lambda name: -_score(name, words))[:MOST_TRIED]
    found, errors = {}, []
    for name in likeliest if given is None and len(names) > 1 else [given]:
        context.warnings = []
        stated_units(context).clear()
        try:
            found[name] = load(name, context), context.warnings, list(stated_units(context))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def _fit(surface: Surface, lines: list[Centreline], context: ReadContext) -> tuple[float, bool, dict[str, float]]:
    """The share of the lines on the surface, whether it agrees with their own ground, and their overall slopes."""
    total = sum(float(line.plan.length.sum()) for line in lines)
    step = max(0.5 / context.units.metres, total / MOST_SAMPLES)
    on, count, gaps, slopes = 0, 0, [], {}
    for line in lines:
        station = np.linspace(line.plan.start_station, line.plan.end_station, int(line.plan.length.sum() / step) + 2)
        height = surface.heights(*line.plan.locate(station)[:2])
        real = np.isfinite(height)
        on, count = on + int(real.sum()), count + len(real)
        if real.sum() > 1:
            slopes[line.name] = _slope(station[real], height[real])
            if line.ground is not None:
                gaps.append(np.median(np.abs(line.ground.elevation_at(station[real]) - height[real])))
    return on / count, not gaps or bool(np.median(gaps) * context.units.metres < DISPLACED), slopes


def _slope(station: Floats, height: Floats) -> float:
    return float(100 * abs(height[-1] - height[0]) / (station[-1] - station[0]))


def _is_landxml(path: Path) -> bool:
    return path.suffix.lower() in landxml.SUFFIXES


def _unit(path: Path, stated: list[float]) -> float | None:
    """Metres in the file's own unit of length, or in that of its system of units."""
    if not _is_landxml(path):
        return stated[0] if stated else None
    from gradeline.plugins.readers.landxml.document import parse

    element = parse(path, faces=False).units
    if element is None:
        return None
    return UNITS["us" if re.search("foot|feet|inch|mile", element.get("linearUnit", ""), re.I) else "metric"].metres


def _is_us(metres: float) -> bool:
    return not np.isclose(np.log10(metres), np.round(np.log10(metres)))
