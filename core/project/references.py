"""Checking that the places which the settings name are on the surveyed roads."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gradeline.core.base.errors import suggest
from gradeline.core.project.project import Project
from gradeline.core.project.section_doubts import templates_of
from gradeline.core.settings.base import key_path


def misplaced(project: Project) -> Iterator[str]:
    """Every reference to a road or a station that isn't there."""
    settings, tolerance = project.settings, project.units.station_tolerance
    places: list[tuple[str, str, float, bool]] = []
    for index, junction in enumerate(settings.junctions):
        places += [(f"junctions.{index}.at.{rank}", at.road, at.station, True) for rank, at in enumerate(junction.at)]
    places += [(f"pits.{index}", pit.road, pit.station, True) for index, pit in enumerate(settings.pits)]
    for index, crossing in enumerate(project.survey.crossings):
        sides = {"over": crossing.over, "under": crossing.under}
        places += [(f"crossings.{index}.{side}", at.road, at.station or 0, False) for side, at in sides.items()]
    for key in ("controls", "clearances", "quantities", "barriers"):
        for road, path, item in project.items(key):
            places.append((path, project.roads[road], getattr(item, "station", item), key == "quantities"))

    for path, name, station, needs_section in places:
        if name not in project.road_position:
            yield f"{key_path(path)}: there is no road '{name}'. {suggest(name, project.roads)}"
            continue
        stations = project.survey.roads[project.road_position[name]].table.station
        if not stations[0] - tolerance <= station <= stations[-1] + tolerance:
            yield (
                f"{key_path(path)}: station {station:.10g} is not on '{name}', which runs from {stations[0]:.3f} to "
                f"{stations[-1]:.3f}. Give a station in that range."
            )
        elif needs_section and np.abs(stations - station).min() > tolerance:
            after = np.searchsorted(stations, station)
            yield (
                f"{key_path(path)}: '{name}' has no section at station {station:.10g}. "
                f"Use {stations[after - 1]:.10g} or {stations[after]:.10g}, or add the station to the road's table."
            )
    for road, path, stretch in project.items("ranges"):
        name, (start, end) = project.roads[road], project.extents[road]
        if stretch.end <= start or stretch.start >= end:
            yield f"{key_path(path)}: lies wholly off '{name}', which runs from {start:.3f} to {end:.3f}. Move it."
        if (stretch.template or stretch.right_of_way) and not project.survey.roads[road].sampled:
            yield (
                f"{key_path(path)}: 'template' and 'right_of_way' need a sampled road, and '{name}' comes from an "
                "area table. Remove them; max_cut and max_fill narrow a table."
            )
    yield from _unknown_parts(project)
    structures = sorted(
        (road, span.start, span.end, path) for road, path, span in project.items("ranges") if span.structure
    )
    for (road, _, end, path), (next_road, start, _, next_path) in pairwise(structures):
        if road == next_road and start < end:
            yield f"{key_path(next_path)}: this structure overlaps that of {key_path(path)}. Shorten one."
    if len(places) and all(name in project.road_position for _, name, *_ in places):
        yield from _misjoined(project)


def _unknown_parts(project: Project) -> Iterator[str]:
    if not any(course.over for course in project.settings.surfacing):
        return
    templates = [template for _, template in templates_of(project.settings) if template.has_parts]
    known = list(dict.fromkeys(part.name for template in templates for side in template.sides for part in side))
    for rank, course in enumerate(project.settings.surfacing, 1):
        for name in (name for name in course.over or () if name not in known):
            remedy = suggest(name, known) if known else "Give the template 'parts', or remove 'over'."
            yield f"surfacing[{rank}].over: no template has a part '{name}'. {remedy}"


def _misjoined(project: Project) -> Iterator[str]:
    for index, junction in enumerate(project.settings.junctions):
        section = project.sections_at(junction.at)
        if len(set(section)) < len(section):
            yield f"junctions[{index + 1}]: lists one place twice. List each road and station once."
        elif junction.smooth and not project.is_end_to_end(junction):
            yield f"junctions[{index + 1}]: 'smooth' is for two roads that join end to end. Remove it."
        if junction.approach_grade is not None or junction.approach_length is not None:
            for place in project.side_roads(junction):
                road = project.road_settings[project.road_position[place.road]]
                for key in ("approach_grade", "approach_length"):
                    if getattr(junction, key) is None and road.design(key) is None:
                        yield f"junctions[{index + 1}]: an approach needs '{key}' too. Add it."
