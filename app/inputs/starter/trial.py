"""Reading a site as its project will, to learn how its ground lies and to be sure that it can be read."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.project.survey import Survey
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.settings.project import FORMAT
from gradeline.inputs.project_file import parse_settings
from gradeline.inputs.starter.pairing import Files
from gradeline.inputs.starter.site import Site
from gradeline.inputs.surveying import survey

# In metres: the side slope is measured across this width, about that of a small road with its slopes.
MEASURED_WIDTH = 12.0
# Slopes are chosen for ground that is steeper than this percentage of the road's.
STEEP_PERCENTILE = 90
POINTS_PER_LINE = 100
HALFWAY = np.array([0, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 4
APART = "If a file's system or unit is wrong or missing, give --terrain-crs, --roads-crs or --roads-unit."


@dataclass(frozen=True, eq=False)
class Trial:
    survey: Survey
    metre: float

    @property
    def length(self) -> float:
        return sum(float(np.ptp(road.table.station)) for road in self.survey.roads)

    @cached_property
    def _side_slopes(self) -> list[Floats]:
        if self.survey.targets or not self.survey.roads:
            return self._slopes_between_targets()
        sections = [road.cross_sections for road in self.survey.roads]
        return [each.bench()[1] for each in sections if isinstance(each, Sections)]

    def _slopes_between_targets(self) -> list[Floats]:
        """Of the ground on straight lines from the first target, since the roads will mostly follow its contours.

        With no targets, the lines run from the terrain's middle halfway to each corner.
        """
        terrain = self.survey.terrain
        assert terrain is not None
        west, south, east, north = terrain.bounds
        middle = complex(west + east, south + north) / 2
        spread = middle + HALFWAY.real * (east - west) + 1j * HALFWAY.imag * (north - south)
        places, half = [target.place for target in self.survey.targets] or list(spread), MEASURED_WIDTH * self.metre / 2
        points = np.linspace(places[0], places, POINTS_PER_LINE).T + half * np.array([1, -1, 1j, -1j])[:, None, None]
        east, west, north, south = terrain.heights(points.real, points.imag)
        return list(np.nan_to_num(np.hypot(east - west, north - south)) / (2 * half))

    @property
    def side_slope(self) -> float:
        """As a fraction, on the steeper parts."""
        return float(np.percentile(np.concatenate(self._side_slopes), STEEP_PERCENTILE))

    @property
    def side_slope_at_ends(self) -> float:
        return max(float(slopes[[0, -1]].max()) for slopes in self._side_slopes)

    @property
    def overall_grades(self) -> dict[str, float]:
        """In percent: each road's ground, from end to end."""
        tables = {road.name: road.table for road in self.survey.roads if road.solid}
        return {name: 100 * abs(at.ground[-1] - at.ground[0]) / np.ptp(at.station) for name, at in tables.items()}


def trial_of(site: Site, files: Files, spacing: float, origin: Path) -> Trial:
    """Upright sides and a narrow band keep it quick, since no ground is read beyond them."""
    metre = 1 / site.units.metres
    document = {
        "format": FORMAT,
        "units": site.units.name,
        "terrain": site.terrain,
        "roads": site.roads,
        "targets": site.targets,
        "network": site.network,
        "design": {"station_spacing": spacing, "max_cut": metre, "max_fill": metre},
        "template": {"width": MEASURED_WIDTH * metre, "fill_slope": 0},
        "materials": [{"name": "earth", "excavation": 0, "embankment": 0, "cut_slope": 0}],
        "hauls": [{"name": "any", "loading": 0, "rate": 0}],
    }
    settings = parse_settings(document, str(origin), files.registry)
    try:
        return Trial(survey(settings, origin, files.registry, files.sources), metre)
    except InputError as error:
        if not site.is_apart:
            raise
        # The survey has named the likely causes, such as swapped coordinates.
        raise InputError(*error.problems, APART) from error
