"""Warnings about a project's typical sections: keys that do nothing, and curves that cannot be banked in full."""

from collections.abc import Iterator

import numpy as np

from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.project.project import Project
from gradeline.core.sections.along import Along
from gradeline.core.settings.project import Settings
from gradeline.core.settings.template import Template

MOST_LISTED = 20


def templates_of(settings: Settings) -> Iterator[tuple[str, Template]]:
    """Every template as it is written, with its key."""
    yield "template", settings.template
    for entry, road in enumerate(settings.roads, 1):
        spans = {f"roads[{entry}].ranges[{rank}]": span.template for rank, span in enumerate(road.ranges, 1)}
        for path, template in ({f"roads[{entry}]": road.template} | spans).items():
            if template:
                yield f"{path}.template", template


def section_doubts(project: Project) -> Iterator[str]:
    settings, templates = project.settings, list(templates_of(project.settings))
    for path, template in templates:
        covered = template.parts or (template.left_parts and template.right_parts)
        if covered and (unused := [f"'{key}'" for key in ("width", "crossfall") if getattr(template, key)]):
            yield f"{path}: the parts replace {' and '.join(unused)}. Change the parts instead."
    if settings.topsoil and not any(template.stripping for _, template in templates):
        yield "[topsoil] has nothing to price. Give its depth as 'stripping' in [template]."
    if not settings.topsoil and settings.materials[0].usable and any(template.stripping for _, template in templates):
        yield (
            f"The stripping counts as a cut of '{settings.materials[0].name}', and may go into fills. To pay for it "
            "as topsoil and keep it out of them, add [topsoil] with a price."
        )
    if any(course.over or course.edge_slope for course in settings.surfacing):
        yield from _thick_pavement(settings)
    if any(template.superelevation for _, template in templates):
        yield from short_runoffs(project)


def _thick_pavement(settings: Settings) -> Iterator[str]:
    depth, unit = settings.template.depth or 0, settings.unit.length
    names = [part.name for side in settings.template.sides for part in side]
    thickness = [sum(each.thickness for each in settings.surfacing if name in (each.over or names)) for name in names]
    if depth and names and max(thickness) > depth + SAME_STATION:
        yield (
            f"The courses over '{names[np.argmax(thickness)]}' are {max(thickness):g} {unit} thick, but the formation "
            f"lies only {depth:g} {unit} under the road. Raise template.depth."
        )


def short_runoffs(project: Project) -> Iterator[str]:
    """One sentence for each road with curves that have no room for their runoff."""
    unit = project.units.length
    for position, (survey, road) in enumerate(zip(project.survey.roads, project.road_settings, strict=True)):
        start, end = project.extents[position]
        curves = Along(road, survey.centreline.plan).banked if survey.centreline and not road.built else []
        short = [curve for curve in curves if curve.is_short and curve.end >= start and curve.start <= end]
        places = [
            f"R {1 / curve.curvature:.0f} {unit} from {first:.1f} to {last:.1f} gets {curve.rate:.1%} "
            f"of {curve.wanted:.1%}"
            for curve in short[:MOST_LISTED]
            for first, last in [project.labels(position, [curve.start, curve.end])]
        ]
        places += [f"and {len(short) - MOST_LISTED} more"] * (len(short) > MOST_LISTED)
        if short:
            count = "one curve has" if len(short) == 1 else f"{len(short)} curves have"
            yield (
                f"{survey.name}: {count} no room for the superelevation runoff: {'; '.join(places)}. Lengthen the "
                "curves or the straights between them, or lower design_speed there."
            )
