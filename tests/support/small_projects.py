"""Small projects for the tests of the model, and a reading of profiles that owes nothing to Gradeline."""

import copy
from pathlib import Path

import numpy as np

import gradeline
from gradeline.builtin import registry
from gradeline.inputs.loading import project_of
from gradeline.inputs.project_file import parse_settings
from gradeline.inputs.surveying import survey

CASES = Path(__file__).parents[1] / "cases"

BASE = {
    "format": 1,
    "units": "metric",
    "design": {
        "max_grade": 10,
        "min_k_crest": 3,
        "min_k_sag": 3,
        "segment_length": 40,
        "station_spacing": 10,
        "ends": "free",
    },
    "template": {"width": 6, "fill_slope": 1.5},
    "materials": [{"name": "soil", "excavation": 4, "embankment": 2, "cut_slope": 1}],
    "hauls": [{"name": "dozer", "loading": 0, "rate": 0.008}],
}
HILL = {0: 100, 100: 101, 200: 108, 300: 101, 400: 100}
FLAT = {0: 100, 400: 100}


def from_document(document, folder):
    known, path = registry(), folder / "project.toml"
    settings = parse_settings(document, str(path), known)
    return project_of(settings, survey(settings, path, known), path)


def on_ground(folder, roads, **tables):
    """`roads` maps a name to its ground, {station: height}, or to (ground, keys). `tables` add to those of BASE."""
    document = copy.deepcopy(BASE) | {"roads": []}
    for name, road in roads.items():
        ground, keys = road if isinstance(road, tuple) else (road, {})
        (folder / f"{name}.csv").write_text("station,ground\n" + "".join(f"{s},{z}\n" for s, z in ground.items()))
        document["roads"].append({"name": name, "ground": f"{name}.csv", **keys})
    for key, table in tables.items():
        document[key] = document.get(key, {}) | table if isinstance(table, dict) else table
    return from_document(document, folder)


def edited(project, changes, new_survey=None):
    """The project with keys changed, given by paths such as "roads.0.controls". None removes a key."""
    document = project.settings.document()
    for path, value in changes.items():
        *parents, last = [int(part) if part.isdigit() else part for part in path.split(".")]
        table = document
        for part in parents:
            table = table[part] if isinstance(part, int) else table.setdefault(part, {})
        if value is None:
            table.pop(last)
        else:
            table[last] = value
    if project.path and new_survey is None:
        return from_document(document, project.path.parent)
    return project_of(parse_settings(document, "edited", registry()), new_survey or project.survey)


def heights(pvis, station):
    """The textbook profile: the tangents through the PVIs, plus each parabola's offset from them."""
    at, elevation, length = (np.asarray(pvis[key], float) for key in ("station", "elevation", "curve_length"))
    height, change = np.interp(station, at, elevation), np.diff(np.diff(elevation) / np.diff(at))
    for pvi, span, turn in zip(at[1:-1], length[1:-1], change, strict=True):
        if span:
            height += turn / (2 * span) * np.maximum(span / 2 - np.abs(station - pvi), 0) ** 2
    return height


class Line:
    """One road of a result, read every 25 cm from its PVIs."""

    def __init__(self, result, road="A"):
        pvis = result.profile.isel(pvi=result.profile.road.values == road)
        self.station = np.arange(float(pvis.station[0]), float(pvis.station[-1]) + 1e-6, 0.25)
        self.height = heights(pvis, self.station)
        self.grade = 100 * np.gradient(self.height, self.station, edge_order=2)
        self.bend = np.r_[0, 100 * np.diff(self.height, 2) / 0.25**2, 0]
        self.sections = result.stations.isel(section=result.stations.road.values == road).swap_dims(section="station")

    def at(self, station):
        return np.interp(station, self.station, self.height)

    def over(self, start, end):
        return (self.station >= start) & (self.station <= end)

    def offsets(self, start, end):
        return self.sections.offset.sel(station=slice(start, end)).values


def solved(project, **options):
    result = gradeline.solve(project, **{"time_limit": 30} | options)
    assert result.status == "optimal", result.conflicts
    return result
