"""The routing problem that a project poses, and the project that the new roads then make."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gradeline.core.base.errors import InputError
from gradeline.core.diagnostics.wording import listed
from gradeline.core.plan.track import Track
from gradeline.core.profile.profile import Profile
from gradeline.core.project.inheritance import resolve
from gradeline.core.project.probe import Probe
from gradeline.core.project.targets import Target
from gradeline.core.sections.along import Along
from gradeline.core.settings.project import DEFAULTS, RoadSettings
from gradeline.formulations.routing.network import Road
from gradeline.formulations.routing.problem import ExistingRoad, RoutingProblem
from gradeline.inputs.loading import Project
from gradeline.inputs.surveying.earthwork import check_band, check_templates, strata_of, wall_rule

LIMITS = (
    *("max_grade", "max_downgrade", "max_sustained_grade", "min_k_crest", "min_k_sag", "segment_length"),
    *("max_cut", "max_fill", "min_radius", "min_tangent", "transition_length", "approach_grade", "approach_length"),
)
SAME_PLACE_METRES = 1.0
TRACK_STEP_METRES = 5.0


def unfit(project: Project) -> Iterator[str]:
    """Why no network can be routed for the project."""
    settings, origin, new_road = project.settings, project.origin, RoadSettings(project.settings, ())
    if not settings.targets:
        yield f"{origin}: route needs the places to join. Add [[targets]], each with x and y, or with a file of points."
        return
    if not project.roads and len(project.survey.targets) < 2:
        yield f"{origin}: with no [[roads]], the first target is the entry, and there is no other to reach. Add one."
    if project.survey.terrain is None:
        yield f"{origin}: a stored result holds no terrain, and route needs it. Load the project's file."
    if tabled := [f"'{road.name}'" for road in project.survey.roads if road.centreline is None]:
        yield f"{origin}: route needs each road's place on the map. Give {listed(tabled[:5])} a 'centreline'."
    for key, what in (("max_grade", "the steepest grade, in percent"), ("min_radius", "the tightest curve")):
        if new_road.design(key) is None:
            yield f"{origin}: route needs '{key}' for the new roads: {what}. Add it to [design], such as {key} = 12."
    try:
        check_band(new_road)
        check_templates(new_road)
    except InputError as error:
        yield f"{origin}: for the new roads, {error}"


def problem_of(project: Project) -> tuple[RoutingProblem, list[str]]:
    """With remarks on the targets that need no road. The project's roads are taken to lie on the ground."""
    settings, survey, new_road = project.settings, project.survey, RoadSettings(project.settings, ())
    assert survey.terrain is not None
    surfaces = (survey.terrain, *survey.tops)
    probe = Probe(settings, (Along(new_road, None),), surfaces, strata_of(settings), wall_rule(settings), survey.zones)
    limits = {
        key: value for key in LIMITS for *_, value, _ in resolve(new_road, 0, 1, key, DEFAULTS[settings.units].get(key))
    }
    roads = tuple(
        ExistingRoad(road.centreline.plan, Profile.symmetric(road.table.station, road.table.ground))
        for road in survey.roads
        if road.centreline
    )
    needed, remarks = _needing_roads(project, roads)
    entry = None if roads else needed.pop(0)
    if entry and not needed:
        raise InputError(f"{project.origin}: every target lies at the entry, '{entry.name}'. Add one that does not.")
    return RoutingProblem(
        probe, entry, roads, tuple(needed), tuple(stream.geometry for stream in survey.streams), limits
    ), remarks


def _needing_roads(project: Project, roads: Sequence[ExistingRoad]) -> tuple[list[Target], list[str]]:
    targets, metre = project.survey.targets, 1 / project.units.metres
    places, reach = (
        np.array([target.place for target in targets]),
        (RoadSettings(project.settings, ()).template().width or 0) / 2,
    )
    away = [np.abs(Track(road.plan, TRACK_STEP_METRES * metre).nearest(places)[1]) for road in roads]
    needed: list[Target] = []
    remarks = []
    for at, target in enumerate(targets):
        if on := [name for name, distance in zip(project.roads, away, strict=True) if distance[at] <= reach]:
            remarks.append(f"The target '{target.name}' lies on '{on[0]}' already, and gets no road of its own.")
        elif twins := [other for other in needed if abs(other.place - target.place) <= SAME_PLACE_METRES * metre]:
            remarks.append(f"The target '{target.name}' lies at '{twins[0].name}', and gets no road of its own.")
        else:
            needed.append(target)
    return needed, remarks


def with_roads(project: Project, problem: RoutingProblem, roads: Sequence[Road], corridor: float) -> Project:
    """The project with these roads, which `align` may move so far. It may not move the project's own."""
    entries: list[dict[str, Any]] = project.settings.document().get("roads", [])
    entries += [
        {"name": name, "design": {"corridor": 0}}
        for name, built in zip(project.roads, project.is_built, strict=True)
        if not built
    ]
    ends = np.array([Track(road.plan, road.plan.end_station).place[[0, -1]] for road in roads])
    taken, near = set(project.roads), SAME_PLACE_METRES * problem.metre
    for rank, road in enumerate(roads):
        name = f"{problem.targets[road.target].name} road"
        name = next(
            new for count in range(1, len(taken) + 2) if (new := f"{name} {count}".removesuffix(" 1")) not in taken
        )
        taken.add(name)
        entries.append({"name": name, "centreline": road.plan, "routed": True, "design": {"corridor": corridor}})
        # An end meets the ground by itself only where no other road joins it.
        held = (
            [(-1, road.plan.end_station), *([(0, 0.0)] if problem.entry and not rank else [])]
            if problem.grounded
            else []
        )
        controls = [
            {"station": station, "elevation": float(problem.probe.ground(ends[rank, [end]])[0])}
            for end, station in held
            if (np.abs(ends - ends[rank, end]) < near).sum() > 1
        ]
        entries[-1] |= {"controls": controls} if controls else {}
    return project.with_changes({"roads": entries})
