"""Cross-validation: every formulation on every backend."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gradeline.core.base.errors import InputError, SolverError, UnsupportedError
from gradeline.core.base.tolerances import ZERO_COST
from gradeline.core.extension.registry import Registry
from gradeline.core.files.csv_text import write_csv
from gradeline.core.files.run_folder import RunFolder
from gradeline.core.modelling.solving import Solver, WrongAnswerError
from gradeline.inputs.loading import Project, as_project
from gradeline.outputs.result import Result
from gradeline.solving.solve import solve

COLUMNS = ("formulation", "backend", "status", "model_cost", "cost", "seconds", "reason", "lower_bound")
FIGURES = ("model_cost", "cost", "seconds", "lower_bound")

AGREEMENT = 1e-3
"""Objectives agree within this fraction, or within the gap if that is wider."""

BELOW_BOUND = 1e-4
"""A profile keeps its rules only to a solver's tolerance, and may cost this fraction less than the bound for it."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    project: Project
    rows: tuple[dict[str, Any], ...]
    """One for each pair: the columns of compare.csv, and its `result` or None.

    `status` is a result's, or "skipped", "failed" (the solver gave up) or "wrong" (the model refutes its answer).
    """
    disagreements: tuple[str, ...]
    """Sentences. There are none if the runs bear each other out."""

    def to_dataframe(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows), columns=list(COLUMNS)).astype(dict.fromkeys(FIGURES, float))

    def write(self, folder: str | PathLike[str], *, report: bool = True) -> list[Path]:
        """Write compare.csv and report.html, both or neither, and return their paths."""

        def write_files(scratch: Path) -> None:
            columns = {
                key: np.array([row[key] for row in self.rows], float if key in FIGURES else object) for key in COLUMNS
            }
            write_csv(scratch / "compare.csv", columns)
            if report:
                from gradeline.plugins.report.pages import write_compare_report

                rows, disagreements = list(self.rows), list(self.disagreements)
                write_compare_report(self.project, rows, scratch / "report.html", disagreements=disagreements)

        return RunFolder(Path(folder), "comparison", self.project.inputs).write(write_files)

    def __repr__(self) -> str:
        return (
            f"<Comparison {self.project.settings.name!r}: {len(self.rows)} pairs, {len(self.disagreements)} disagree>"
        )


class ComparisonInterrupted(KeyboardInterrupt):
    """Ctrl-C during a comparison. `result` holds the pairs that were finished."""

    def __init__(self, result: Comparison) -> None:
        super().__init__(result)
        self.result = result


def compare(
    project: Project | str | PathLike[str],
    *,
    formulations: Iterable[str] | None = None,
    backends: Iterable[str] | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    progress: Callable[[str], None] | None = None,
    plugins: Iterable[object] = (),
) -> Comparison:
    """Solve each formulation on each backend, by default all that are registered, with `time_limit` for each pair."""
    plugins = tuple(plugins)
    project, known = as_project(project, plugins)
    pairs = list(product(_chosen(known, "formulations", formulations), _chosen(known, "backends", backends)))
    options: dict[str, Any] = {"time_limit": time_limit, "gap": gap, "plugins": plugins}
    rows: list[dict[str, Any]] = []

    def so_far() -> Comparison:
        asked = project.settings.solve.gap if gap is None else gap
        return Comparison(project, tuple(rows), tuple(_disagreements(rows, known, asked)))

    try:
        for number, (formulation, backend) in enumerate(pairs, 1):
            if progress:
                progress(f"{formulation} on {backend} ({number} of {len(pairs)})")
            rows.append(_run(project, formulation, backend, options))
    except KeyboardInterrupt:
        raise ComparisonInterrupted(so_far()) from None
    return so_far()


def _chosen(known: Registry, kind: str, names: Iterable[str] | None) -> list[str]:
    """A misspelt name is refused before any time is spent."""
    if names is None:
        return [name for name, item in known.all(kind).items() if kind != "backends" or not item.only_for_long]
    given = names.split(",") if isinstance(names, str) else names
    if not (chosen := list(dict.fromkeys(name.strip() for name in given if name.strip()))):
        raise InputError(f"The list of {kind} is empty. Name some, or leave the option out for all.")
    for name in chosen:
        if kind == "backends":
            Solver(known.all(kind), name)
        else:
            known.get(kind, name)
    return chosen


def _run(project: Project, formulation: str, backend: str, options: dict[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys([*COLUMNS, "result"]) | {"formulation": formulation, "backend": backend}
    try:
        result = solve(project, formulation=formulation, backend=backend, **options)
    except UnsupportedError as error:
        return row | {"status": "skipped", "reason": " ".join(error.problems)}
    except SolverError as error:
        status = "wrong" if isinstance(error, WrongAnswerError) else "failed"
        return row | {"status": status, "reason": " ".join(error.problems)}
    row |= {key: getattr(result, key) for key in ("status", "model_cost", "cost", "lower_bound")}
    return row | {"seconds": result.seconds["optimize"], "reason": _remark(result), "result": result}


def _remark(result: Result) -> str:
    if result.status == "infeasible":
        return " ".join(result.conflicts) or result.verdict
    if result.status in ("no_solution", "unbalanced"):
        return result.verdict
    return "" if result.model_solved else "Stopped before the model's optimum was proven, so it is not compared."


def _label(row: dict[str, Any]) -> str:
    return f"{row['formulation']} on {row['backend']}"


def _disagreements(rows: list[dict[str, Any]], known: Registry, gap: float) -> Iterator[str]:
    yield from (f"{_label(row)}: {row['reason']}" for row in rows if row["status"] == "wrong")
    ran = [row for row in rows if row["result"] is not None]
    cheapest = min((row for row in ran if row["cost"] is not None), key=lambda row: row["cost"], default=None)
    for formulation, group in groupby(ran, lambda row: row["formulation"]):
        runs, definition = list(group), known.get("formulations", formulation)
        # A search may end with its objective a whole gap to either side of the optimum.
        tolerance = max(AGREEMENT, 2 * gap if definition.search else gap)
        solved = [row for row in runs if row["result"].model_solved and row["model_cost"] is not None]
        if solved:
            low, high = (pick(solved, key=lambda row: row["model_cost"]) for pick in (min, max))
            if high["model_cost"] - low["model_cost"] > tolerance * abs(high["model_cost"]) + ZERO_COST:
                yield (
                    f"The optimum of {formulation} is {low['model_cost']:,.2f} on {low['backend']}, "
                    f"but {high['model_cost']:,.2f} on {high['backend']}."
                )
        # A fit may be infeasible where the true problem is not. A model that bounds the true cost may not.
        if definition.bounds_true_cost:
            witness = cheapest
        else:
            witness = next((row for row in runs if row["model_cost"] is not None), None)
        if witness:
            for row in (row for row in runs if row["status"] == "infeasible"):
                yield f"{_label(row)} says that there is no solution, but {_label(witness)} found one."
    if cheapest:
        for row in ran:
            if (bound := row["lower_bound"]) is not None and bound - cheapest["cost"] > BELOW_BOUND * bound + ZERO_COST:
                yield (
                    f"{_label(row)} claims that nothing costs less than {bound:,.2f}, "
                    f"but the profile from {_label(cheapest)} costs {cheapest['cost']:,.2f}."
                )
