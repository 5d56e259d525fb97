"""The ground along and across one road, from whichever source it has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.plan.centreline import Centreline, GroundSections
from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.ground_lines import Sampler, between_sections, level, on_surface
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.surveying.coverage import both_ranges, on_terrain, shortfall
from gradeline.inputs.surveying.draft import Draft

Sampled = Profile | GroundSections | Centreline
Across = tuple[Floats, list[Sampler]]
"""Heights at the centreline, and samplers of the ground and of each surveyed top."""


@dataclass(frozen=True, eq=False)
class RoadGround:
    at_stations: Across
    anywhere: Callable[[Floats, Floats | None], Across]
    """From stations in order, and the headings that their sections stand square to if not the plan's own."""
    resolution: float = np.inf
    """The typical distance between the surfaces' points."""
    bends: Floats = field(default_factory=lambda: np.empty(0))
    """The stations at which a table gives the ground."""


def ground_of(
    draft: Draft, source: Sampled, station: Floats, terrain: Surface | None, tops: Sequence[Surface]
) -> RoadGround:
    """Raises where the road has no ground at a station, and adds to the draft's remarks where it is assumed."""
    if not isinstance(source, Centreline):
        if tops:
            raise InputError(
                "it is given by 'ground', so it has no place on the map at which to read a layer's 'top'. "
                "Give it a 'centreline', or give the layers by 'thickness'."
            )
        return _surveyed(source, station, None, ())
    if terrain is None:
        return _surveyed(_with_the_line(draft, source, station), station, source.plan, tops)

    plan, surfaces = source.plan, (terrain, *tops)
    taken, ground = on_terrain(terrain, plan, station, draft.settings, draft.remarks)

    def anywhere(at: Floats, heading: Floats | None) -> Across:
        x, y, along = plan.locate(at)
        height, place = terrain.heights(x, y), np.array([x, y, along if heading is None else heading])
        # The stations have been checked, so what is missing here is a small hole or the last bit of an end.
        if len(on := np.flatnonzero(~np.isnan(height))):
            place = place[:, np.clip(np.arange(len(at)), on[0], on[-1])]
        height = np.interp(at, at[on], height[on]) if len(on) else np.interp(at, station, ground)
        return height, [on_surface(surface, *place) for surface in surfaces]

    at_stations = ground, [on_surface(surface, *plan.locate(station[taken])) for surface in surfaces]
    return RoadGround(at_stations, anywhere, min(surface.resolution for surface in surfaces))


def _surveyed(
    given: Profile | GroundSections, station: Floats, plan: Plan | None, tops: Sequence[Surface]
) -> RoadGround:
    """Ground that is given along the road, and not on the map."""

    def anywhere(at: Floats, heading: Floats | None) -> Across:
        if isinstance(given, Profile):
            height = given.elevation_at(np.clip(at, given.station[0], given.station[-1]))
            sampler = level(height)
        else:
            sampler = between_sections(given, at)
            height = sampler(np.arange(len(at)), np.zeros(len(at)))
        if plan is None:
            return height, [sampler]
        x, y, along = plan.locate(at)
        return height, [sampler, *(on_surface(top, x, y, along if heading is None else heading) for top in tops)]

    resolution = min((top.resolution for top in tops), default=np.inf)
    return RoadGround(anywhere(station, None), anywhere, resolution, given.station)


def _with_the_line(draft: Draft, line: Centreline, station: Floats) -> Profile | GroundSections:
    """The ground that came with the line: its cross-sections if they cover the road, or else its ground profile."""
    spacing, tolerance = draft.settings.design("station_spacing"), draft.settings.project.unit.station_tolerance
    short = []
    for what, given in (
        ("the ground in its cross-sections", line.ground_sections),
        ("its ground profile", line.ground),
    ):
        if given is None:
            continue
        if (missing := shortfall(given.station, station)) >= spacing:
            short.append(both_ranges(what, given.station, station))
            continue
        draft.remarks += [*line.ground_remarks, *(f"{gap} Its ground profile is used, level across." for gap in short)]
        if missing > tolerance:
            draft.remarks.append(f"{both_ranges(what, given.station, station)} The last height is carried on.")
        return given
    causes = short or ["there is no [terrain], and its file has no ground profile or ground cross-sections for it."]
    raise InputError(f"{causes[-1]} Name a surface that covers the road under [terrain].", *line.ground_remarks)
