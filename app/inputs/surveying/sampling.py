"""Sampling one road: from its line and its ground to its area table."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.core.project.survey import RoadSurvey
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.ground_lines import Sampler, between_sections, level, on_surface
from gradeline.core.settings.base import key_path
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.surveying import stations
from gradeline.inputs.surveying.coverage import both_ranges, on_terrain, shortfall
from gradeline.inputs.surveying.draft import Draft
from gradeline.inputs.surveying.earthwork import band_of, check_band, shapes_of, strata_of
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
    if isinstance(source, Profile) and stations.own_spacing(road) is None:
        regular = source.station
    else:
        regular = stations.multiples(start, end, road.design("station_spacing"), tolerance)
    return stations.merged(start, end, regular, [*asked, *stations.asked_by_road(road)], tolerance)


def sample_once(
    draft: Draft, station: Floats, terrain: Surface | None, tops: Sequence[Surface], refine: float, sources: Sources
) -> RoadSurvey:
    """The road's survey, taken over from the project that this one was made from if nothing in it has changed."""
    road, source = draft.settings, draft.source
    if isinstance(source, AreaTable):
        return RoadSurvey(draft.name, road.entries, source)

    def sampled() -> tuple[RoadSurvey, list[str]]:
        fresh = replace(draft, remarks=[])
        return _sample(fresh, source, station, terrain, tops, refine), fresh.remarks

    # Joining and clipping make a line's plan anew each time, so it is known by its numbers.
    line: tuple[Any, ...] = (Same(source),)
    if isinstance(source, Centreline):
        numbers = (np.asarray(getattr(source.plan, key.name), float).tobytes() for key in fields(Plan))
        line = (*numbers, Same(source.ground), Same(source.ground_sections))
    shaping = digest([*road_geometry(road), road.project.network.clip, refine]), strata_of(road.project)
    survey, remarks = sources.once(
        (draft.name, line, station.tobytes(), *map(Same, (terrain, *tops)), shaping), sampled
    )
    draft.remarks += remarks
    return replace(survey, entries=road.entries)


def _sample(
    draft: Draft,
    source: Profile | Centreline,
    station: Floats,
    terrain: Surface | None,
    tops: Sequence[Surface],
    refine: float,
) -> RoadSurvey:
    road = draft.settings
    check_band(road)
    shapes, template = shapes_of(road, station)
    band, tolerance = band_of(road), road.project.unit.station_tolerance
    bench, width = np.zeros(len(station), bool), np.full(len(station), np.inf)
    for path, stretch in road.items("ranges"):
        inside = stations.within(station, stretch, tolerance)
        bench |= inside & stretch.full_bench
        width[inside] = np.minimum(width[inside], stretch.right_of_way or np.inf)
        if not inside.any() and (stretch.template or stretch.full_bench or stretch.right_of_way):
            draft.remarks.append(f"{key_path(path)} holds no station, so it shapes no section. Lengthen it.")

    ground, samplers = _ground(draft, source, station, terrain, tops)
    reach = width[np.isfinite(width)].max(initial=0) / 2
    sections = Sections.sample(samplers, ground, shapes, template, strata_of(road.project), band, reach)
    if (off := sections.off_terrain(band) & ~stations.inside_structures(station, road)).any():
        draft.remarks.append(
            f"within max_cut and max_fill, a side slope can run off the terrain at {stations.spoken(station, off)}. "
            "The last height is carried outward there."
        )
    line = source if isinstance(source, Centreline) else None
    x, y = line.plan.locate(station)[:2] if line else (None, None)
    return RoadSurvey(
        draft.name,
        road.entries,
        sections.table(station, band, bench, refine),
        sampled=True,
        x=x,
        y=y,
        label=line.plan.labels(station) if line and line.plan.equations else None,
        layer_top=sections.layer_top(),
        right_of_way=sections.offsets_within(width) if reach else None,
        centreline=line,
        cross_sections=sections,
    )


def _ground(
    draft: Draft, source: Profile | Centreline, station: Floats, terrain: Surface | None, tops: Sequence[Surface]
) -> tuple[Floats, list[Sampler]]:
    """The heights at the centreline, and samplers of the ground and of each surveyed top."""
    if isinstance(source, Profile):
        if tops:
            raise InputError(
                "it is given by 'ground', so it has no place on the map at which to read a layer's 'top'. "
                "Give it a 'centreline', or give the layers by 'thickness'."
            )
        ground = source.elevation_at(station)
        return ground, [level(ground)]
    if terrain is None:
        ground, own = _own_ground(draft, source, station)
        return ground, [own, *(on_surface(top, *source.plan.locate(station)) for top in tops)]
    taken, ground = on_terrain(terrain, source.plan, station, draft.settings, draft.remarks)
    return ground, [on_surface(surface, *source.plan.locate(station[taken])) for surface in (terrain, *tops)]


def _own_ground(draft: Draft, line: Centreline, station: Floats) -> tuple[Floats, Sampler]:
    """The ground that came with the line: its cross-sections if they cover the road, or else its ground profile."""
    spacing, tolerance = draft.settings.design("station_spacing"), draft.settings.project.unit.station_tolerance
    short = []
    for what, own in (("the ground in its cross-sections", line.ground_sections), ("its ground profile", line.ground)):
        if own is None:
            continue
        if (missing := shortfall(own.station, station)) >= spacing:
            short.append(both_ranges(what, own.station, station))
            continue
        draft.remarks += [
            *line.ground_remarks,
            *(f"{each} Its ground profile is used, level across." for each in short),
        ]
        if missing > tolerance:
            draft.remarks.append(f"{both_ranges(what, own.station, station)} The last height is carried on.")
        if isinstance(own, Profile):
            ground = own.elevation_at(np.clip(station, own.station[0], own.station[-1]))
            return ground, level(ground)
        sampler = between_sections(own, station)
        return sampler(np.arange(len(station)), np.zeros(len(station))), sampler
    causes = short or ["there is no [terrain], and its file has no ground profile or ground cross-sections for it."]
    raise InputError(f"{causes[-1]} Name a surface that covers the road under [terrain].", *line.ground_remarks)
