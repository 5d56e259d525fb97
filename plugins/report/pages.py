"""The reports of `compare` and `sweep`."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gradeline.plugin import Project, Units
from gradeline.plugins.report.curves import line_of
from gradeline.plugins.report.rendering import Table, write_page
from gradeline.plugins.report.style import number, percent, unit_labels

# The unit of a setting, by the end of its key. The first that fits counts.
SETTING_Units = {
    ("grade", "crossfall"): "%",
    ("min_k_crest", "min_k_sag"): "{length}/%",
    ("design_speed",): "{speed}",
    ("rate",): "per {volume} per {length}",
    ("excavation", "embankment", "loading", "borrow", "waste"): "per {volume}",
    ("capacity", ".cut", ".fill"): "{volume}",
    ("_cut", "_fill", "length", "spacing", "width", "depth", "thickness", "stripping", "right_of_way"): "{length}",
    ("station", "elevation", "clearance", "dead_haul", "distance", "_raise", "_lower", ".from", ".to"): "{length}",
    ("time_limit",): "s",
}


def write_compare_report(
    project: Project, rows: Sequence[Mapping[str, Any]], path: Path, *, disagreements: Sequence[str] = ()
) -> None:
    """`rows` have the columns of compare.csv, and `result`, which may be None."""
    costs = np.array([row["cost"] for row in rows], float)
    cheapest = costs[np.isfinite(costs)].min(initial=np.inf)
    cells = [
        [
            *(str(row[key] or "") for key in ("formulation", "backend", "status")),
            number(row["model_cost"], 2),
            number(cost, 2),
            percent(cost / cheapest - 1 if 0 < cheapest < np.inf else None, 2),
            number(row["seconds"], 2),
            row["reason"] or "",
        ]
        for row, cost in zip(rows, costs, strict=True)
        if row["status"] != "skipped"
    ]
    headings = ["Formulation", "Backend", "Status", "Model cost", "True cost", "Over the cheapest", "Seconds", "Reason"]
    note = "The model cost is a formulation's own objective. Only true costs, priced by one rule, can be compared."
    drawn = [row for row in rows if row["result"] is not None and row["result"].profiles]
    roads = []
    for road in project.survey.roads:
        station, ground = road.table.station, road.table.ground
        lines = [line_of(row["result"].profiles[road.name], station, ground) for row in drawn]
        profiles = [{"station": line.station, "elevation": line.elevation} for line in lines]
        roads.append({"station": station, "ground": ground, "lines": profiles})
    names = [f"{row['formulation']} on {row['backend']}" for row in drawn]
    write_page(
        Path(path),
        "compare.html",
        ["compare.js"],
        {"units": unit_labels(project.units), "names": names, "roads": roads},
        name=project.settings.name,
        table=Table("compare", "Formulations and backends", "lllrrrrl", headings, cells, note=note),
        skipped=_skipped(rows),
        disagreements=disagreements,
        roads=project.roads,
    )


def _skipped(rows: Sequence[Mapping[str, Any]]) -> Table:
    """Apart from the runs, and each reason once, since they are often half the rows."""
    backends: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        if row["status"] == "skipped":
            backends.setdefault((row["formulation"], row["reason"] or ""), []).append(row["backend"])
    cells = [[formulation, ", ".join(names), reason] for (formulation, reason), names in backends.items()]
    return Table("skipped", "Skipped", "lll", ["Formulation", "Backends", "Reason"], cells)


def write_sweep_report(dataset: xr.Dataset, path: Path) -> None:
    """`dataset` is what `gradeline.sweep` returns."""
    varied = json.loads(dataset.attrs["varied"])
    values = [dataset[key].values.tolist() for key in varied]
    keys = ("status", "cost", "lower_bound", "gap", "model_cost", "seconds", "reason")
    columns = {key: dataset[key].transpose(*varied).values.ravel() for key in keys}
    titles = [_with_unit(key, dataset.attrs["units"]) for key in varied]
    rows = [
        [
            *map(_setting, scenario),
            str(status),
            number(cost, 2),
            number(bound, 2),
            percent(gap),
            number(model_cost, 2),
            number(seconds, 2),
            str(reason),
        ]
        for scenario, status, cost, bound, gap, model_cost, seconds, reason in zip(
            product(*values), *columns.values(), strict=True
        )
    ]
    headings = [*titles, "Status", "True cost", "Lower bound", "Gap", "Model cost", "Seconds", "Reason"]
    axes = [
        {"key": key, "title": title, "labels": list(map(_setting, settings)), "values": _numbers(dataset[key].values)}
        for key, title, settings in zip(varied, titles, values, strict=True)
    ]
    cost = columns["cost"].astype(float)
    write_page(
        Path(path),
        "sweep.html",
        ["sweep.js"],
        {"axes": axes, "cost": cost, "status": columns["status"].tolist()},
        name=dataset.attrs["name"],
        table=Table("sweep", "Scenarios", "l" * len(varied) + "lrrrrrl", headings, rows),
        varied=varied,
        failed=int(np.isnan(cost).sum()),
        cheapest=None if np.isnan(cost).all() else rows[np.nanargmin(cost)],
    )


def _setting(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _numbers(values: np.ndarray) -> list[float] | None:
    """None where the values are choices and not amounts."""
    return values.tolist() if values.dtype.kind in "iuf" and np.isfinite(values).all() else None


def _with_unit(key: str, system: str) -> str:
    units = unit_labels(Units.named(system)) | {"speed": Units.named(system).speed}
    if key.startswith("pits") and key.endswith("price"):
        return f"{key} (per {units['volume']})"
    unit = next((unit for endings, unit in SETTING_Units.items() if key.endswith(endings)), None)
    return f"{key} ({unit.format(**units)})" if unit else key
