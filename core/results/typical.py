"""A road's typical sections: each of its templates on level ground, with a cut on the left and a fill on the right."""

from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.results.outlines import Outlines
from gradeline.core.results.road_surface import RoadSurface
from gradeline.core.sections.along import Along
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.ground_lines import level
from gradeline.core.sections.shape import Strata
from gradeline.core.settings.project import RoadSettings
from gradeline.core.settings.template import Template

HEIGHT_METRES = 1.2
"""Of the cut and of the fill, at the formation's edge."""


@dataclass(frozen=True, eq=False)
class TypicalSection:
    """Heights are over the profile."""

    template: Template
    stretch: tuple[float, float] | None
    """The stations of its range. None for the road's own template."""
    surface: RoadSurface
    """At one station."""
    earthwork: Outlines
    """At two stations: in cut, and on fill."""
    ground: Floats
    """The height of the ground at each of those."""


def typical_sections(road: RoadSettings, strata: Strata) -> list[TypicalSection]:
    along = Along(road, None)
    first_layer = Strata(strata.cut_slope[:1], (), strata.metre, strata.bench[:1])
    spans = [(span.start, span.end) for span, template in along.ranges if template != along.templates[0]]
    templates = [along.templates[0], *(template for _, template in along.ranges if template != along.templates[0])]
    found = []
    for template, stretch in zip(templates, [None, *spans], strict=True):
        station = np.full(2, np.mean(stretch) if stretch else -np.inf)
        shape, height = along.shape(station), HEIGHT_METRES * strata.metre
        ground = shape.bed(shape.edge[:, None])[[0, -1], 0] + [height, -height]
        sections = Sections.sample([level(ground)], ground, shape, first_layer, (-height, height))
        drawing, nowhere = sections.drawing(np.arange(2), -ground), np.full(2, np.nan)
        surface = RoadSurface(along, shape.at(np.zeros(1, int)), np.zeros(1), np.full(1, np.inf))
        earthwork = Outlines.of(drawing, station, nowhere + 0j, nowhere, np.arange(2))
        found.append(TypicalSection(template, stretch, surface, earthwork, ground))
    return found
