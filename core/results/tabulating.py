"""From a priced profile to the labelled tables of a result."""

from typing import Any

import numpy as np
import xarray as xr

from gradeline.core.base.arrays import Floats
from gradeline.core.earthwork.moves import COST_ITEMS
from gradeline.core.earthwork.pricing import UNPLACED, Priced
from gradeline.core.earthwork.routes import traffic_of
from gradeline.core.modelling.axes import over
from gradeline.core.profile.spline import on_profiles
from gradeline.core.project.project import Project
from gradeline.core.project.schema import coordinates_of
from gradeline.core.terrain.crs import map_scale

SMALLEST_MOVE = 0.01
"""Ten litres, or a hundredth of a cubic yard."""
SMALLEST_SHARE = 1e-4
"""In a job so small that those would matter, a move is left out only under this share of all the earth."""


def tabulate(project: Project, priced: Priced) -> dict[str, Any]:
    """The fields of a `Result` that follow from its profile."""
    fields: dict[str, Any] = {
        "project": priced.walled or project,
        "stations": _stations(project, priced),
        "profile": _pvis(project, priced),
        "volumes": _volumes(project, priced),
    }
    if priced.balanced and priced.plan is not None:
        hauls = _hauls(project, priced.plan.moves)
        traffic = traffic_of(project, hauls, priced.plan.routes)
        fields |= {"cost": priced.cost, "costs": priced.costs, "bill": priced.bill, "hauls": hauls, "traffic": traffic}
    return fields


def _stations(project: Project, priced: Priced) -> xr.Dataset:
    data, sections = project.data.variables, project.sections
    to_map = map_scale(project.survey.crs, project.survey.map_unit, project.units)
    variables = {
        **{key: data[key].copy(deep=False, data=data[key].values * to_map) for key in ("x", "y")},
        "ground": data["ground"],
        "elevation": over("section", data["ground"].values + priced.offset),
        "offset": over("section", priced.offset),
        "grade": over("section", 100 * on_profiles(priced.profiles, sections.road, sections.station, grade=True)),
        "cut": over(("section", "material"), priced.cut),
        "fill_by": over(("section", "fill_kind"), priced.fill),
        "fill": over("section", priced.fill.sum(axis=1)),
    }
    if _has_equations(project):
        variables["label"] = over("section", _labels(project))
    kinds = tuple(data["fill"].values.tolist())
    return xr.Dataset(
        variables, coordinates_of(project.data, "section", "road", "station", "material", fill_kind=kinds)
    )


def _has_equations(project: Project) -> bool:
    return any(road.label is not None for road in project.survey.roads)


def _labels(project: Project) -> Floats:
    """By section."""
    return np.concatenate([road.table.station if road.label is None else road.label for road in project.survey.roads])


def _pvis(project: Project, priced: Priced) -> xr.Dataset:
    road = np.repeat(np.array(project.roads, object), [len(profile.station) for profile in priced.profiles])
    column = {
        key: over("pvi", np.concatenate([getattr(profile, key) for profile in priced.profiles]))
        for key in ("station", "elevation", "curve_length", "before")
    }
    station = column.pop("station")
    if _has_equations(project):
        labels = [project.labels(road, profile.station) for road, profile in enumerate(priced.profiles)]
        column["label"] = over("pvi", np.concatenate(labels))
    return xr.Dataset(column, xr.Coordinates({"road": over("pvi", road), "station": station}, {}))


def _volumes(project: Project, priced: Priced) -> dict[str, float]:
    data = project.data.variables
    volumes = {"cut": priced.cut.sum(), "fill": priced.fill.sum()}
    volumes |= zip((f"cut_{name}" for name in data["material"].values), priced.cut.sum(axis=0), strict=True)
    volumes |= zip(map(str, data["fill"].values[1:]), priced.fill.sum(axis=0)[1:], strict=True)
    if priced.plan is not None:
        volume, origin, destination = (priced.plan.moves[key] for key in ("volume", "from", "to"))
        for kind in ("pit", "roadside"):
            for side, name in ((origin, "borrow"), (destination, "waste")):
                volumes[f"{kind}_{name}"] = volume[side == kind].sum()
    if project.settings.topsoil:
        volumes["topsoil"] = sum(line.amount for line in priced.bill if line.item == "topsoil")
    if 0 < priced.unplaced < np.inf:
        volumes["unplaced"] = priced.unplaced
    return {key: float(value) for key, value in volumes.items()}


def _hauls(project: Project, column: dict[str, Any]) -> xr.Dataset:
    data = project.data.variables
    cost = np.sum([column[item] for item in COST_ITEMS], axis=0)
    keys = np.array([column[key] for key in ("from_place", "to_place", "material", "haul")])
    keys = np.vstack([keys, column["from"] == "cut", column["to"] == "fill"])
    # Two parcels may take different ways round a loop, or part and meet again, and are then one move.
    order = np.lexsort(keys[::-1])
    first = np.flatnonzero(np.diff(keys[:, order], prepend=-1).any(axis=0))
    volume, cost, haulage = (
        np.add.reduceat(values[order], first) if len(first) else values
        for values in (column["volume"], cost, column["volume"] * column["distance"])
    )
    column = {key: values[order[first]] for key, values in column.items()}
    real = (column["from"] != UNPLACED) & (column["to"] != UNPLACED)
    real &= volume >= min(SMALLEST_MOVE, SMALLEST_SHARE * volume.sum())
    # Specks left by rounding are no moves. The rest carry their cost, so that the column sums to the true cost.
    share = cost.sum() / cost[real].sum() if cost[real].sum() > 0 else 1.0

    count = len(project.sections)
    section = np.r_[np.arange(count), data["pit_section"].values]
    pit = np.r_[np.full(count, "", object), data["pit"].values]
    variables = {key: data[key].values.astype(object)[column[key]] for key in ("material", "haul")}
    for side in ("from", "to"):
        place = column[f"{side}_place"]
        variables |= {f"{side}_{key}": data[key].values[section[place]] for key in ("road", "station")}
        variables[f"{side}_pit"] = np.where(column[side] == "roadside", "roadside", pit[place])
    variables |= {"volume": volume, "distance": haulage / volume, "cost": cost * share}
    variables |= {"from_kind": column["from"], "to_kind": column["to"]}
    if _has_equations(project):
        variables |= {f"{side}_label": _labels(project)[section[column[f"{side}_place"]]] for side in ("from", "to")}
    return xr.Dataset({key: over("move", values[real]) for key, values in variables.items()})
