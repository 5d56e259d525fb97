"""What the page draws: the report's views of an answer, and the handles of the design. All in the map's coordinates."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from gradeline import Project, Result, Traverse
from gradeline.editor import plans
from gradeline.editor.breaches import plan_breaches
from gradeline.editor.design import Design, fitting, shape_from, sole_entry, steps_of
from gradeline.editor.session import Session
from gradeline.plugin import tolerances
from gradeline.plugins.arrays import Floats
from gradeline.plugins.report.curves import line_of
from gradeline.plugins.report.plan import PlanView, plan_view
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.shapes import Shape, plan_shapes
from gradeline.plugins.report.style import COLOURS
from gradeline.plugins.report.terrain import relief_within
from gradeline.plugins.report.views import legend_data, relief_data, road_data

STRAY_METRES = 0.1
"""Of a pinned plan as it is drawn."""


@lru_cache(maxsize=2)
def _network(result: Result) -> tuple[Network, PlanView]:
    network = Network(result)
    return network, plan_view(network, shaded=False)


def answer_views(session: Session, position: int) -> dict[str, Any]:
    """The plan, and the sheet of the road at this position."""
    with session.changed:
        answer, is_best, pinned = session.best or session.answer, bool(session.best), session.history.pinned
    project, road = answer.result.project, None
    if project.roads:
        network, plan = _network(answer.result)
        (road,) = road_data(network, [min(position, len(project.roads) - 1)])
    else:
        plan = bare_plan(answer.result)
    if pinned and not plan.schematic:
        plan = replace(plan, shapes=[*plan.shapes, _pinned_plans(pinned["plans"], project)])
    if pinned and road and road["name"] in pinned["profiles"]:
        road["pinned"] = _pinned_profile(shape_from(pinned["profiles"][road["name"]]))
    return {"answer": answer.number, "is_best": is_best, "legend": legend_data(project), "plan": plan, "road": road}


def bare_plan(result: Result) -> PlanView:
    """Of a project that has no roads yet."""
    project, shapes = result.project, []
    if terrain := project.survey.terrain:
        scale, corners = project.map_scale, np.reshape(terrain.bounds, (2, 2)).T
        shapes = [replace(each, x=each.x * scale, y=each.y * scale) for each in plan_shapes(result, *corners)]
    return PlanView(False, [], [], shapes, [], np.zeros((2, 0)), None, project.units.length)


def _pinned_plans(lines: dict[str, Any], project: Project) -> Shape:
    points = [shape_from(line).vertices(STRAY_METRES / project.units.metres)[1] for line in lines.values()]
    apart = [part for line in points for part in (line, np.full((1, 2), np.nan))]
    x, y = np.concatenate([np.zeros((0, 2)), *apart]).T * project.map_scale
    return Shape("Pinned design", x, y, COLOURS["against"], 2)


def _pinned_profile(profile: Any) -> Any:
    return line_of(profile, profile.station, profile.elevation)


def terrain_view(project: Project, box: Floats) -> dict[str, Any] | None:
    """The shaded ground in a box of west, south, east and north."""
    if (terrain := project.survey.terrain) is None:
        return None
    scale = project.map_scale
    located = [(road.x, road.y) for road in project.survey.roads if road.x is not None]
    x, y = np.concatenate([np.zeros((2, 0)), *located], axis=1)
    relief = relief_within(terrain, box / scale, x, y)
    return relief_data(relief and replace(relief, x=relief.x * scale, y=relief.y * scale))


def handles(session: Session, position: int) -> dict[str, Any]:
    """The design's keys, and what can be dragged: on the road at this position, and on the ground."""
    with session.changed:
        design, project, revision = session.design, session.project, session.revision
    scale, terrain = project.map_scale, project.survey.terrain
    return {
        "revision": revision,
        "document": design.document,
        "bounds": np.array(terrain.bounds) * scale if terrain else None,
        "scale": scale,
        "road": _road_handles(design, project, min(position, len(project.roads) - 1)) if project.roads else None,
        "targets": list(_targets(project)),
    }


def _targets(project: Project) -> Iterator[dict[str, Any]]:
    """Only one that the project gives in the map's own coordinates has a `path`, at which a drag can set them."""
    scale, entries = project.map_scale, project.settings.targets
    plain = {at: (each.x, each.y) for at, each in enumerate(entries) if not (each.file or each.crs or each.unit)}
    for target in project.survey.targets:
        x, y = target.x * scale, target.y * scale
        found = (
            at
            for at, point in plain.items()
            if np.allclose(np.array(point), (x, y), rtol=0, atol=tolerances.SAME_STATION)
        )
        yield {"name": target.name, "x": x, "y": y, "path": next((["targets", at] for at in found), None)}


def _road_handles(design: Design, project: Project, position: int) -> dict[str, Any]:
    name, settings = project.roads[position], project.road_settings[position]
    held, profile = plans.why_held(project, name), design.profiles.get(name)
    traverse, entry = None if held else plans.traverse_of(design, project, name), sole_entry(project, name)
    controls = [
        {"path": steps_of(path)} | control.model_dump(exclude_none=True) for path, control in settings.items("controls")
    ]
    return {
        "name": name,
        "keys": {} if entry is None else design.document["roads"][entry],
        "held": held,
        "new_radius": plans.new_curve(project, name)[0],
        "pis": [] if traverse is None else list(_pis(traverse, project.map_scale)),
        "breaches": [] if traverse is None else list(plan_breaches(project, name, fitting(traverse))),
        "controls": controls,
        "pvis": profile and {key: getattr(profile, key) for key in ("station", "elevation", "curve_length")},
    }


def _pis(asked: Traverse, scale: float) -> Iterator[dict[str, Any]]:
    traverse = fitting(asked)
    is_tightened = ~np.isclose(traverse.radius, asked.radius)
    columns = (traverse.radius.tolist(), traverse.transition.tolist(), np.degrees(traverse.turn).tolist())
    for pi, ((x, y), radius, transition, turn) in enumerate(zip(traverse.points * scale, *columns, strict=True)):
        yield {
            "x": x,
            "y": y,
            "radius": radius if np.isfinite(radius) else None,
            "asked": asked.radius[pi] if is_tightened[pi] else None,
            "transition": transition,
            "turn": turn,
        }
