"""The comparisons of Sadhukhan, Hare and Lucet, redone on generated side-hill roads. Their data is not public.

    python benchmarks/paper.py [errors] [models] [rows] [dearer] [--time-limit SECONDS] [--project FILE]...

Prints Markdown tables. Times are single runs, from the loaded project to the true cost. Each `--project`, such as
one on real terrain, adds a row to the table `dearer`.
"""

import argparse
import os
import platform
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

import gradeline
from gradeline.testing import side_hill_network

ROWS_FITTED = ("sides", "nonzero")
FITTED = ("cuva-linear", "cuva-quadratic")

# The slab model, and the project: the sizes of the paper's academic and real networks, and two single roads.
CASES: list[tuple[str, dict[str, int]]] = [
    ("mh-qnf", {"stations": 50, "roads": 1, "materials": 1, "hauls": 3, "slabs": 10}),
    ("mh-qnf", {"stations": 50, "roads": 1, "materials": 3, "hauls": 3, "slabs": 10}),
    ("mr-qnf", {"stations": 12, "roads": 4, "materials": 1, "hauls": 1, "slabs": 6}),
    ("mr-qnf", {"stations": 327, "roads": 12, "materials": 1, "hauls": 1, "slabs": 42}),
    ("mr-qnf", {"stations": 1508, "roads": 32, "materials": 1, "hauls": 1, "slabs": 22}),
    ("uva", {"stations": 12, "roads": 4, "materials": 3, "hauls": 3, "slabs": 6}),
    ("uva", {"stations": 327, "roads": 12, "materials": 3, "hauls": 3, "slabs": 42}),
    ("uva", {"stations": 1508, "roads": 32, "materials": 3, "hauls": 3, "slabs": 22}),
]


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def fit_errors() -> Iterable[list[Any]]:
    for materials in (1, 3):
        studies = {
            rows: gradeline.fit_study(
                side_hill_network(0, 2600, 52, materials=materials, settings={"solve": {"fit": rows}})
            )
            for rows in ROWS_FITTED
        }
        for fit, rows in [
            ("side slopes", "sides"),
            *((fit, rows) for rows in ROWS_FITTED for fit in ("line", "parabola")),
        ]:
            study = studies[rows].sel(fit=fit)
            errors = [f"{value:.2f}" for key in ("mape", "rmse") for value in study[key].mean("road").values]
            yield [materials, fit, rows, *errors, f"{int(study['fallbacks'].sum()):,}"]


def over(result: gradeline.Result, exact: gradeline.Result) -> str:
    if result.cost is None or exact.cost is None:
        return result.status.replace("_", " ")
    return f"{result.cost / exact.cost - 1:+z.1%}"


def formulations(time_limit: float) -> Iterable[list[Any]]:
    for slabs, size in CASES:
        project = side_hill_network(0, **size)  # type: ignore[arg-type]
        exact = gradeline.solve(project, time_limit=time_limit)
        cells = [f"{exact.cost:,.0f}", f"{exact.seconds['optimize']:.2f}"]
        for name in (slabs, *FITTED):
            result = gradeline.solve(project, formulation=name, time_limit=time_limit)
            cells += [
                over(result, exact),
                f"{result.seconds['optimize']:.2f}{'' if result.model_solved else ' (limit)'}",
            ]
        yield [f"{size['stations']:,}", *(size[key] for key in ("roads", "materials", "slabs")), f"`{slabs}`", *cells]


def rows_fitted(seeds: int = 5) -> Iterable[list[Any]]:
    grounds = [("ordinary", 1), ("ordinary", 3), ("layered-fill", 3), ("caprock", 3)]
    for kind, materials in grounds:
        excess: dict[tuple[str, str], list[float]] = {(name, rows): [] for name in FITTED for rows in ROWS_FITTED}
        for seed in range(seeds):
            size: dict[str, Any] = {"seed": seed, "stations": 100, "roads": 3, "materials": materials, "kind": kind}
            exact = gradeline.solve(side_hill_network(**size), time_limit=2)
            for (name, rows), found in excess.items():
                project = side_hill_network(**size, settings={"solve": {"fit": rows}})
                found.append((gradeline.solve(project, formulation=name).cost or np.nan) / (exact.cost or np.nan) - 1)
        yield [kind, materials, *(f"{np.mean(found):+z.1%}" for found in excess.values())]


def excess_of_fits(project: gradeline.Project, time_limit: float) -> list[float]:
    """How much more the parabolas' profile costs than that of `exact`, for each choice of rows."""
    exact = gradeline.solve(project, time_limit=time_limit).cost or np.nan
    fitted = (project.with_changes({"solve.fit": rows}) for rows in ROWS_FITTED)
    return [(gradeline.solve(each, formulation="cuva-quadratic").cost or np.nan) / exact - 1 for each in fitted]


def dearer(files: Sequence[str], time_limit: float, seeds: int = 5) -> Iterable[list[Any]]:
    for materials, depth in ((3, 8), (3, 3), (1, 8), (1, 3)):
        networks = (side_hill_network(seed, 200, 4, materials=materials, depth=depth) for seed in range(seeds))
        by_rows = np.transpose([excess_of_fits(project, time_limit) for project in networks])
        ranges = [f"{np.nanmin(excess):+z.0%} to {np.nanmax(excess):+z.0%}" for excess in by_rows]
        yield [f"generated, {seeds} networks of 200 stations", materials, f"-{depth} to {depth} m", *ranges]
    for project in map(gradeline.load, files):
        rows = project.data["row_offset"].values * project.units.metres
        name, reach = f"{project.settings.name}, {len(rows)} stations", f"{rows.min():.0f} to {rows.max():.0f} m"
        excesses = (f"{excess:+z.0%}" for excess in excess_of_fits(project, time_limit))
        yield [name, len(project.settings.materials), reach, *excesses]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help="the tables to print; by default, all")
    parser.add_argument("--time-limit", type=float, default=15, help="for each solve")
    parser.add_argument("--project", action="append", default=[], help="one more row for `dearer`")
    options = parser.parse_args()
    time_limit = options.time_limit
    models = ("`exact`", "MILP cost", *(f"`{name}`" for name in FITTED))
    tables: dict[str, tuple[str, list[str], Iterable[list[Any]]]] = {
        "errors": (
            "Fit errors, the mean of 52 roads of 50 stations",
            [
                "materials",
                "fit",
                "rows",
                "MAPE cut (%)",
                "MAPE fill (%)",
                "RMSE cut (m2)",
                "RMSE fill (m2)",
                "fallbacks",
            ],
            fit_errors(),
        ),
        "models": (
            f"True cost over that of `exact`, and seconds, with a limit of {time_limit:g} s",
            ["stations", "roads", "materials", "slabs", "MILP", *(cell for name in models for cell in (name, "s"))],
            formulations(time_limit),
        ),
        "rows": (
            "True cost over that of `exact` by the rows fitted, the mean of 5 networks of 100 stations",
            ["ground", "materials", *(f"`{name}`, {rows}" for name in FITTED for rows in ROWS_FITTED)],
            rows_fitted(),
        ),
        "dearer": (
            "How much more the profile of `cuva-quadratic` costs than that of `exact`",
            ["ground", "materials", "offsets in the tables", *(f"fit by {rows}" for rows in ROWS_FITTED)],
            dearer(options.project, time_limit),
        ),
    }
    if unknown := set(options.parts) - set(tables):
        parser.error(f"there is no part {unknown.pop()}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
    gradeline.solve(side_hill_network(), formulation="cuva-quadratic")  # Loads what the first timed run would.
    for part in options.parts or tables:
        print_table(*tables[part])


if __name__ == "__main__":
    main()
