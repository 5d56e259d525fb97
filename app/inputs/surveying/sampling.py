"""Sampling one road: from its line and its ground to its area table and its solid."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.plan import Plan
from gradeline.core.project.survey import RoadSurvey, Staked
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.surveying import stations
from gradeline.inputs.surveying.between import Between
from gradeline.inputs.surveying.draft import Draft
from gradeline.inputs.surveying.earthwork import band_of, check_band, check_templates, strata_of
from gradeline.inputs.surveying.features import Features
from gradeline.inputs.surveying.ground import Sampled, ground_of
from gradeline.inputs.surveying.key import digest, road_geometry
from gradeline.inputs.surveying.sources import Same, Sources


def stations_of(draft: Draft, asked: Sequence[float]) -> Floats:
    road, source, tolerance = draft.settings, draft.source, draft.settings.project.unit.station_tolerance
    if isinstance(source, AreaTable):
        return source.station
    start, end = (
        (source.plan.start_station, source.plan.end_station)
        if isinstance(source, Centreline)
        else source.station[[0, -1]]
    )
    spacing = road.design("station_spacing")
    regular = stations.multiples(start, end, spacing, tolerance)
    if not isinstance(source, Centreline) and stations.stated_spacing(road) is None:
        regular = stations.filled_in(source.station, regular, spacing)
    return stations.merged(start, end, regular, [*asked, *stations.asked_by_road(road)], tolerance)


class Site(NamedTuple):
    """What all the roads lie on."""

    terrain: Surface | None
    tops: Sequence[Surface]
    features: Features


def sample_once(draft: Draft, station: Floats, site: Site, refine: float, sources: Sources) -> RoadSurvey:
    """The road's survey, taken over from the project that this one was made from if nothing in it has changed."""
    road, source = draft.settings, draft.source
    if isinstance(source, AreaTable):
        return RoadSurvey(draft.name, road.entries, source)

    def sampled() -> tuple[RoadSurvey, list[str]]:
        fresh = replace(draft, remarks=[])
        return _sample(fresh, source, station, site, refine), fresh.remarks

    # Joining and clipping make a line's plan anew each time, so it is known by its numbers.
    line: tuple[Any, ...] = (Same(source),)
    if isinstance(source, Centreline):
        numbers = (np.asarray(getattr(source.plan, key.name), float).tobytes() for key in fields(Plan))
        line = (*numbers, Same(source.ground), Same(source.ground_sections))
    settings = road.project
    zones = [(zone.forbid, zone.price is None) for zone in settings.zones]
    shaping = digest([*road_geometry(road), settings.network.clip, refine, zones]), strata_of(settings)
    under = *map(Same, (site.terrain, *site.tops)), site.features
    survey, remarks = sources.once((draft.name, line, station.tobytes(), under, shaping), sampled)
    draft.remarks += remarks
    return replace(survey, entries=road.entries)


def _sample(draft: Draft, source: Sampled, station: Floats, site: Site, refine: float) -> RoadSurvey:
    road, line = draft.settings, source if isinstance(source, Centreline) else None
    if not road.built:
        check_band(road)
        check_templates(road)
    ground = ground_of(draft, source, station, site.terrain, site.tops)
    x, y = line.plan.locate(station)[:2] if line else (None, None)
    label = line.plan.labels(station) if line and line.plan.equations else None
    if road.built:
        table = _no_earthwork(station, ground.at_stations[0], len(road.project.materials))
        return RoadSurvey(draft.name, road.entries, table, sampled=True, x=x, y=y, label=label, centreline=line)
    between = Between(road, ground, line.plan if line else None, station, site.features)
    sections = between.sections(station, ground.at_stations)
    return RoadSurvey(
        draft.name,
        road.entries,
        sections.table(station, band_of(road), between.room.benched(station), refine),
        sampled=True,
        x=x,
        y=y,
        label=label,
        layer_top=sections.layer_top(),
        centreline=line,
        cross_sections=sections,
        solid=between.solid(),
        staked=_staked(between, line.plan, station) if line and line.plan.equations else None,
    )


def _staked(between: Between, plan: Plan, station: Floats) -> Staked:
    """At the round labels, and at the road's own stations that are no mere multiples."""
    road = between.road
    spacing, tolerance = road.design("station_spacing"), road.project.unit.station_tolerance
    asked = [
        *np.setdiff1d(station, stations.multiples(station[0], station[-1], spacing, tolerance)),
        *stations.asked_by_road(road),
    ]
    at = stations.merged(
        station[0], station[-1], stations.labelled_multiples(plan, spacing, tolerance), asked, tolerance
    )
    return Staked(at, between.sections(at, between.ground.anywhere(at, None)))


def _no_earthwork(station: Floats, ground: Floats, materials: int) -> AreaTable:
    offset = np.tile([-1.0, 1.0], (len(station), 1))
    return AreaTable(station, ground, offset, np.zeros((*offset.shape, materials)), np.zeros(offset.shape))
