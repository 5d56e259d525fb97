"""The page that compares the networks of one run of `route`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import Result, Surface
from gradeline.plugins.arrays import Floats
from gradeline.plugins.report.rendering import Table, packed, write_page
from gradeline.plugins.report.style import number, percent, unit_labels
from gradeline.plugins.report.terrain import relief

STRAY_METRES = 0.3
"""How far a drawn line may leave its curve."""
NO_CURVE_METRES = 1e5
STEEP_SHARE = 0.9
"""Of max_grade: a stretch this steep counts as lying near the limit."""


def write_alternatives(result: Result, path: Path) -> None:
    designs, project = [result, *result.alternatives], result.project
    names = [f"Alternative {rank}" for rank in range(1, len(designs) + 1)]
    scale = project.map_scale
    plans = [_plan(design, built=False) for design in designs]
    points = np.hstack(plans)
    ground = project.survey.terrain and relief(project.survey.terrain, *points[:, np.isfinite(points[0])])
    data = {
        "units": unit_labels(project.units),
        "names": names,
        "plans": [scale * plan for plan in plans],
        "built": scale * _plan(result, built=True),
        "zones": scale * _outlines(project.survey.zones, project.survey.terrain),
        "streams": scale * _outlines(project.survey.streams, project.survey.terrain),
        "grades": [_steeper_than(design) for design in designs],
        "targets": [{"name": each.name, "x": scale * each.x, "y": scale * each.y} for each in project.survey.targets],
        "relief": ground
        and {
            "x": scale * ground.x,
            "y": scale * ground.y,
            "light": packed(ground.light),
            "height": packed(ground.height),
        },
    }
    folders = ["", *(f"alternative-{rank}/" for rank in range(2, len(designs) + 1))]
    links = [(name, f"{folder}report.html") for name, folder in zip(names, folders, strict=True)]
    tables = [_figures(designs, names), _costs(designs, names)]
    write_page(
        path, "alternatives.html", ["alternatives.js"], data, name=project.settings.name, links=links, tables=tables
    )


def _plan(design: Result, built: bool) -> Floats:
    """(x and y, point), with NaN between the roads."""
    project, lines = design.project, [np.zeros((0, 2))]
    for road, is_built in zip(project.survey.roads, project.is_built, strict=True):
        if road.centreline and is_built == built:
            lines += [road.centreline.plan.vertices(STRAY_METRES / project.units.metres)[1], np.full((1, 2), np.nan)]
    return np.vstack(lines).T


def _outlines(features: Sequence[Any], terrain: Surface | None) -> Floats:
    """(x and y, point) of their lines and edges on the terrain, with NaN between the parts."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts([feature.geometry for feature in features])) if features else []
    lines = [part.boundary if part.area else part for part in parts]
    if terrain and lines:
        lines = shapely.simplify(shapely.clip_by_rect(lines, *terrain.bounds), terrain.resolution / 2).tolist()
    points = [
        np.r_[shapely.get_coordinates(line), [[np.nan] * 2]] for each in lines for line in shapely.get_parts(each)
    ]
    return np.vstack([np.zeros((0, 2)), *points]).T


def _grades(design: Result) -> tuple[Floats, Floats]:
    """At each station that is to be built: the grade in percent, up or down, and the length that it stands for."""
    project, parts = design.project, []
    for road in (road for road, built in zip(project.survey.roads, project.is_built, strict=True) if not built):
        station = np.union1d(road.table.station, design.profiles[road.name].knots)
        length = np.diff(np.r_[station[0], (station[:-1] + station[1:]) / 2, station[-1]])
        parts.append([100 * np.abs(design.profiles[road.name].grade_at(station)), length])
    grade, length = np.hstack(parts)
    return grade, length


def _steeper_than(design: Result) -> dict[str, Floats]:
    grade, length = _grades(design)
    order = np.argsort(-grade)
    return {"grade": grade[order], "length": np.cumsum(length[order])}


def _figures(designs: list[Result], names: list[str]) -> Table:
    units, limit = (
        unit_labels(designs[0].project.units),
        STEEP_SHARE * (designs[0].project.settings.design.max_grade or 0),
    )

    def column(design: Result) -> dict[str, Any]:
        project, (grade, length), metre = design.project, _grades(design), 1 / design.project.units.metres
        lines = [
            road.centreline
            for road, built in zip(project.survey.roads, project.is_built, strict=True)
            if road.centreline and not built
        ]
        radii = np.concatenate([line.curvature(metre).within(NO_CURVE_METRES * metre)[2] for line in lines])
        return {
            "True cost": number(design.cost),
            "Over the cheapest": percent((design.cost or 0) / designs[0].cost - 1 if designs[0].cost else None, 1),
            f"Length to build ({units['length']})": number(length.sum()),
            "Steepest grade": percent(grade.max() / 100, 1),
            "Mean grade": percent(grade @ length / length.sum() / 100, 1),
            f"Length steeper than {limit:.3g}% ({units['length']})": number(length[grade > limit].sum()),
            f"Tightest radius ({units['length']})": number(radii.min(initial=np.inf)),
            "Junctions": number(len(project.junctions)),
            f"Cut ({units['volume']})": number(design.volumes["cut"]),
            f"Fill ({units['volume']})": number(design.volumes["fill"]),
        }

    columns = [column(design) for design in designs]
    rows = [[label, *(each[label] for each in columns)] for label in columns[0]]
    note = "Each is the cheapest that the search found away from the others. None is proven optimal."
    return Table("alternatives", "Alternatives", "l" + "r" * len(names), ["", *names], rows, note=note)


def _costs(designs: list[Result], names: list[str]) -> Table:
    items = dict.fromkeys(item for design in designs for item, cost in design.costs.items() if round(cost))
    rows = [[item.capitalize(), *(number(design.costs.get(item, 0)) for design in designs)] for item in items]
    total = ["True cost", *(number(design.cost) for design in designs)]
    return Table("costs", "Cost by item", "l" + "r" * len(names), ["", *names], rows, total)
