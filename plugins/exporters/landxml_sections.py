"""An alignment's cross-sections and its superelevation, in LandXML."""

from typing import Any

import numpy as np
import shapely

from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.landxml_document import add
from gradeline.plugins.exporters.roads import Road

STRAY = 0.001
"""In metres: a point this near the line through its neighbours is left out."""


def add_sections(alignment: Any, road: Road) -> None:
    """The ground, the earthwork and the road at each station with earthwork. Offsets are positive to the right."""
    drawing, areas, index = road.built.drawing, road.built.areas, np.flatnonzero(road.built.has_earthwork)
    if drawing is None or areas is None or not len(index):
        return
    sections = add(alignment, "CrossSects", name=road.name)
    surfaces = {
        ("Ground", "existing"): _point_lists(drawing.across[index], drawing.tops[index, :, 0], road),
        ("Earthwork", "proposed"): _point_lists(drawing.outline_across[index], drawing.outline_height[index], road),
    }
    if (surface := road.built.surface) and road.built.depth.any():
        distance, height = (values[index] for values in surface.outline)
        across, height = (
            np.hstack([-distance[:, 0, :0:-1], distance[:, 1]]),
            np.hstack([height[:, 0, :0:-1], height[:, 1]]),
        )
        surfaces["Finished road", "proposed"] = _point_lists(across, height, road)
    for rank, (station, area) in enumerate(zip(road.station[index], areas[index] * road.scale**2, strict=True)):
        section = add(sections, "CrossSect", sta=station, areaCut=area[:-1].sum().round(4), areaFill=area[-1].round(4))
        for (name, state), lists in surfaces.items():
            add(add(section, "CrossSectSurf", name=name, state=state), "PntList2D", lists[rank])


def _point_lists(across: Floats, height: Floats, road: Road) -> list[str]:
    """Each side is thinned by itself, so that the centreline keeps its point."""
    centre, point = np.argmax(across >= 0, axis=1)[:, None], np.arange(across.shape[1])
    points, sides = np.stack([across, height], axis=2) * road.scale, []
    for kept in (np.minimum(point, centre), np.maximum(point, centre)):
        lines = shapely.linestrings(np.take_along_axis(points, kept[..., None], 1))
        sides.append(map(shapely.get_coordinates, shapely.simplify(lines, STRAY * road.metre, preserve_topology=False)))
    joined = (np.r_[left, right[1:]].ravel().tolist() for left, right in zip(*sides, strict=True))
    return [" ".join(f"{value:z.4f}" for value in values) for values in joined]


def add_superelevation(alignment: Any, road: Road) -> None:
    for curve in road.built.banking:
        element = add(alignment, "Superelevation", staStart=curve.start * road.scale, staEnd=curve.end * road.scale)
        values = {
            "BeginRunoutSta": curve.start * road.scale,
            "BeginRunoffSta": curve.level_in * road.scale,
            "FullSuperSta": curve.full_from * road.scale,
            "FullSuperelev": 100 * curve.rate,
            "RunoffSta": curve.full_to * road.scale,
            "StartofRunoutSta": curve.level_out * road.scale,
            "EndofRunoutSta": curve.end * road.scale,
        }
        for tag, value in values.items():
            add(element, tag, value)
