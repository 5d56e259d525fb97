"""Rough sections as `Works`, so that a search for plans measures a quantity as a solve does."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import GradelineError
from gradeline.core.earthwork.quantities import cost_on
from gradeline.core.modelling.constraint_set import ConstraintSet, apply, is_built_in
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.quantity import Quantity
from gradeline.core.profile.profile import Profile
from gradeline.core.project.paving import widths_of
from gradeline.core.project.probe import Probe, Rough
from gradeline.core.project.project import Project
from gradeline.core.project.works import Works
from gradeline.core.sections.half_sections import Measures
from gradeline.core.sections.shape import Shape

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, kw_only=True)
class RoughWorks(Works):
    """Each piece is one unit long, and has no neighbours, no culvert and no zone."""

    shape: Shape
    found: Measures

    @property
    def _measured(self) -> Measures:
        return self.found

    @cached_property
    def _areas(self) -> Floats:
        return widths_of(self.project.settings, self.shape)

    @property
    def topsoil(self) -> Floats:
        stripped = self.shape.stripping.reshape(-1, 1, 2) * self.found.footprint
        return stripped.sum(axis=2) / self.project.units.cubes_per_volume

    def share_above(self, height: float) -> Floats:
        return (self.found.fill_height > height).astype(float)

    @property
    def wall_face(self) -> Floats:
        return self.found.wall.sum(axis=2)


def with_quantities(probe: Probe, project: Project, rules: Iterable[ConstraintSet]) -> Probe:
    """The probe, with the quantities that plugins add to this project. It prices the built-in ones itself."""
    level = [Profile.symmetric(extent, [0, 0]) for extent in project.extents]
    added = [rule for rule in rules if rule.stage == "design" and not is_built_in(rule)]
    quantities = apply(Model.of_profiles(project, level), added).quantities if added else []
    return replace(probe, quantities=partial(_cost, project.without_solids(), quantities)) if quantities else probe


def _cost(
    project: Project, quantities: Sequence[Quantity], rough: Rough, index: Ints, offset: Floats, found: Measures
) -> Floats:
    cost, cubes = np.zeros(offset.shape), project.units.cubes_per_volume
    road, station = np.zeros(len(index), int), np.zeros(len(index))
    if rough.stations is not None:
        road, station = rough.stations.road[index], rough.stations.station[index]
    for number in np.unique(road).tolist():
        here = np.flatnonzero(road == number)
        measured, shape = Measures(*(each[here] for each in found)), rough.sections.shape.at(index[here])
        places = station[here, None], np.ones((len(here), 1)), rough.sections.ground[index[here], None]
        earth = offset[here], measured.cut / cubes, measured.fill / cubes
        works = RoughWorks(project, project.roads[number], *places, *earth, shape=shape, found=measured)
        for quantity in quantities:
            try:
                cost[here] += cost_on(works, [quantity])
            except GradelineError as error:
                # The solve of each plan that is offered still prices it.
                log.debug("A rough section goes without the quantity '%s': %s", quantity.name, error)
    return cost
