"""The plain data that the drawing scripts take. The report and the editor show the same views."""

from collections.abc import Sequence
from typing import Any

from gradeline.plugin import Project
from gradeline.plugins.report.rendering import packed
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.sections import station_views
from gradeline.plugins.report.style import layer_colours, unit_labels
from gradeline.plugins.report.terrain import Relief

DRAWING_SCRIPTS = ("plan.js", "profile.js", "earth.js", "road.js", "section.js")


def legend_data(project: Project) -> dict[str, Any]:
    """The names, units and colours that every view uses."""
    settings = project.settings
    return {
        "units": unit_labels(project.units),
        "materials": [material.name for material in settings.materials],
        "layers": layer_colours(len(settings.materials)),
        "bare": layer_colours(1)[0],
        "hauls": [haul.name for haul in settings.hauls],
    }


def relief_data(relief: Relief | None) -> dict[str, Any] | None:
    return vars(relief) | {key: packed(getattr(relief, key)) for key in ("height", "light")} if relief else None


def road_data(network: Network, positions: Sequence[int]) -> list[dict[str, Any]]:
    """Each of these roads' `RoadView`, with its cross-sections."""
    sections = station_views(network, positions)
    return [vars(network.road(at)) | {"sections": views} for at, views in zip(positions, sections, strict=True)]
