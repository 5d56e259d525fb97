"""The comparisons of Sadhukhan, Hare and Lucet, redone on generated side-hill roads. Their data is not public.

    python benchmarks/paper.py [--time-limit SECONDS]

Prints Markdown tables. Times are single runs, from the loaded project to the true cost.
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--time-limit", type=float, default=15, help="for each solve")
    time_limit = parser.parse_args().time_limit
    print(f"Generated data; {os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
    gradeline.solve(side_hill_network(), formulation="cuva-quadratic")  # Loads what the first timed run would.
    print_table(
        "Fit errors, the mean of 52 roads of 50 stations",
        ["materials", "fit", "rows", "MAPE cut (%)", "MAPE fill (%)", "RMSE cut (m2)", "RMSE fill (m2)", "fallbacks"],
        fit_errors(),
    )
    print_table(
        f"True cost over that of `exact`, and seconds, with a limit of {time_limit:g} s",
        [
            *("stations", "roads", "materials", "slabs", "MILP"),
            *(heading for name in ("`exact`", "MILP cost", *(f"`{own}`" for own in FITTED)) for heading in (name, "s")),
        ],
        formulations(time_limit),
    )
    print_table(
        "True cost over that of `exact` by the rows fitted, the mean of 5 networks of 100 stations",
        ["ground", "materials", *(f"`{name}`, {rows}" for name in FITTED for rows in ROWS_FITTED)],
        rows_fitted(),
    )


if __name__ == "__main__":
    main()
