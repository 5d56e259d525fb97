"""From a project's files to its `Survey`: terrain first, then the roads, their junctions and their sections."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gradeline.core.base.arrays import Floats
from gradeline.core.extension.registry import Registry
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.topology import find_junctions
from gradeline.core.project.survey import Survey
from gradeline.core.settings.project import Settings
from gradeline.core.terrain.crs import notes_for_second_reading
from gradeline.core.terrain.surface import remarks_of
from gradeline.inputs.surveying.draft import Draft
from gradeline.inputs.surveying.features import read_features
from gradeline.inputs.surveying.files import read, reader_for
from gradeline.inputs.surveying.grouping import grouped
from gradeline.inputs.surveying.key import survey_key
from gradeline.inputs.surveying.problems import Problems
from gradeline.inputs.surveying.reading import Reading
from gradeline.inputs.surveying.sampling import Site, sample_once, stations_of
from gradeline.inputs.surveying.sources import Sources
from gradeline.inputs.surveying.stations import MOST_STATIONS, asked_by_network
from gradeline.inputs.surveying.targets import read_targets

__all__ = ["read", "reader_for", "survey", "survey_key"]


def survey(
    settings: Settings, path: Path | None, registry: Registry, sources: Sources | None = None, *, refine: float = 1.0
) -> Survey:
    """Survey the project whose file is at `path`. `refine` puts the rows of sampled tables that many times closer."""
    sources = sources or Sources(path and path.parent)
    sources.chosen = {}
    problems = Problems(str(path or settings.name))
    reading = Reading(settings, sources, registry, problems)
    terrain, tops, drafts = reading.everything()
    # Files in survey feet make that the project's foot, or their stations would drift by two parts in a million.
    foot = reading.map_unit if reading.map_unit and not math.isclose(reading.map_unit, settings.unit.metres) else None
    if (notes := notes_for_second_reading(reading.context)) or foot:
        reading, parsed = Reading(settings, sources, registry, problems), reading.context.cache
        reading.context.notes, reading.context.cache = notes, parsed
        reading.context.units = replace(settings.unit, metres=foot or settings.unit.metres)
        terrain, tops, drafts = reading.everything()
    context = reading.context
    if terrain is not None and settings.network.clip:
        drafts = reading.clipped(drafts, terrain)

    lines = [draft.source for draft in drafts if isinstance(draft.source, Centreline)]
    junctions, crossings = find_junctions(lines, settings, context)
    placed = _with_stations(drafts, asked_by_network(settings, junctions, crossings), problems)

    roads, site = [], Site(terrain, tops, read_features(reading, terrain, drafts))
    targets = read_targets(reading, terrain, site.features.zones)
    for draft, station in placed:
        with problems.collecting(draft.name):
            roads.append(reading.with_existing(draft, sample_once(draft, station, site, refine, sources)))
        context.warnings += [f"Road '{draft.name}': {remark}" for remark in draft.remarks]
    problems.raise_any(*remarks_of(terrain, *tops))
    context.warnings += remarks_of(terrain, *tops)
    sources.keep_only_used(settings)
    files, warnings = tuple(context.files), tuple(grouped(context.warnings))
    read_in = context.crs, terrain, files, warnings, reading.map_unit
    features = site.features.streams, site.features.zones
    return Survey(tuple(roads), junctions, crossings, *read_in, *features, tuple(tops), targets, foot)


def _with_stations(
    drafts: list[Draft], asked: Mapping[str, list[float]], problems: Problems
) -> list[tuple[Draft, Floats]]:
    placed = []
    for draft in drafts:
        with problems.collecting(draft.name):
            placed.append((draft, stations_of(draft, asked[draft.name])))
    if (count := sum(len(station) for _, station in placed)) > MOST_STATIONS:
        problems.add(f"{count:,} stations are more than the limit of {MOST_STATIONS:,}. Raise station_spacing.")
        problems.raise_any()
    return placed
