"""Telling whether two projects can share one survey."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from gradeline.core.sections.along import Along
from gradeline.core.settings.project import RoadSettings, Settings
from gradeline.inputs.surveying.earthwork import band_of, strata_of, wall_rule
from gradeline.inputs.surveying.stations import asked_by_network, asked_by_road, ranges, stated_spacing


def survey_key(settings: Settings) -> str:
    """A digest of all that a survey takes from the settings. It stands for the files' names, not their contents."""
    tables = {road.name for road in settings.roads if road.sections}
    parts: list[Any] = [settings.units, [material.name for material in settings.materials], settings.crossings]
    parts += [settings.terrain, settings.network]
    for road in settings.roads:
        existing = road.existing and road.existing.model_dump(exclude={"max_raise", "max_lower"})
        parts.append([road.name, road.sections, road.ground, road.centreline, existing, road.start, road.end])
    if sampled := [[road.entries, *road_geometry(road)] for road in _sampled_roads(settings)]:
        asked = asked_by_network(settings, (), ())
        parts += [sampled, {road: sorted(set(at)) for road, at in asked.items() if road not in tables}]
    if sampled or settings.targets:
        parts.append([[material.cut_slope, material.thickness, material.top] for material in settings.materials])
        parts += [strata_of(settings).bench, strata_of(settings).topsoil]
    parts += settings.targets
    unread = {"name", "clearance", "price", "price_per_length", "item"}
    parts += [stream.model_dump(exclude=unread) for stream in settings.streams]
    parts += [[zone.model_dump(exclude=unread), zone.price is None] for zone in settings.zones]
    if any(road.centreline for road in settings.roads):
        # A listed junction takes the place of a found one.
        parts.append([junction.at for junction in settings.junctions])
    return digest(parts)


def digest(parts: list[Any]) -> str:
    text = json.dumps(parts, sort_keys=True, default=BaseModel.model_dump)
    return hashlib.sha256(text.encode()).hexdigest()


def _sampled_roads(settings: Settings) -> Iterator[RoadSettings]:
    """Every set of entries that may speak of one sampled road. Which roads a file brings is not known unread."""
    amending: dict[str | None, list[int]] = {}
    for entry, road in enumerate(settings.roads):
        if not (road.sections or road.ground or road.centreline):
            amending.setdefault(road.name, []).append(entry)
    for entry, road in enumerate(settings.roads):
        if road.centreline and road.centreline.name is None:
            yield from (RoadSettings(settings, (entry, *others)) for others in ([], *amending.values()))
        elif road.ground or road.centreline:
            name = road.name or (road.centreline.name if road.centreline else None)
            yield RoadSettings(settings, (entry, *amending.get(name, ())))


def road_geometry(road: RoadSettings) -> list[Any]:
    """All that one road's sections take from its settings."""
    if road.built:
        return ["built", road.design("station_spacing"), stated_spacing(road), sorted(set(asked_by_road(road)))]
    shaping = [
        [each.start, each.end, each.full_bench, each.right_of_way, bool(each.structure), road.template(each)]
        for each in ranges(road)
        if each.full_bench or each.right_of_way or each.structure or each.template
    ]
    spacing = stated_spacing(road) if road.project.roads[road.entries[0]].ground else road.design("station_spacing")
    geometry = [spacing, band_of(road), road.template(), shaping, sorted(set(asked_by_road(road)))]
    if (along := Along(road, None)).has_parts:
        geometry.append([[each.thickness, each.over, each.edge_slope] for each in along.courses])
    if walls := wall_rule(road.project):
        geometry += [walls.price, walls.max_height, walls.clearing_price, walls.earth_price.tolist()]
    if any(road.template(each).superelevation for each in (None, *ranges(road))):
        geometry += [road.design("design_speed"), [[each.start, each.end, each.design_speed] for each in ranges(road)]]
    return geometry
