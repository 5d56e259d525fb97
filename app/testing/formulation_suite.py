"""Small projects with known costs, which every formulation must reach within its scope.

Their roads are 10 m wide with upright sides on level ground, so that any fit of the areas can be exact.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gradeline.builtin import registry
from gradeline.core.extension.formulation import Formulation
from gradeline.core.extension.hooks import hookimpl
from gradeline.core.project.survey import RoadSurvey, Survey
from gradeline.core.sections.area_table import AreaTable
from gradeline.inputs.loading import Project, project_of
from gradeline.inputs.project_file import parse_settings
from gradeline.outputs.result import Result
from gradeline.solving.solve import solve
from gradeline.testing.conformance import NotApplicableError, expect, expect_close, run_checks
from gradeline.testing.generated import side_hill_network

SOIL = {"name": "soil", "excavation": 4, "embankment": 2}
DOZER = {"name": "dozer", "loading": 0, "rate": 0.008}
SCRAPER = {"name": "scraper", "loading": 0.6, "rate": 0.004}

GAP = 1e-4
"""A tenth of the default tolerance, so that a difference in cost is the formulation's."""


def check_formulation(formulation: Formulation, backend: str = "auto", *, tolerance: float = 1e-3) -> list[str]:
    """Return the names of the checks within its scope, or raise `ConformanceError` with all that fail."""
    # It may be installed already, under its own name.
    subject = _Subject(replace(formulation, name=f"{formulation.name} under test"), backend, tolerance)
    return run_checks(f"The formulation '{formulation.name}'", CHECKS, subject)


@dataclass(frozen=True)
class _Subject:
    formulation: Formulation
    backend: str
    tolerance: float

    @hookimpl
    def gradeline_formulations(self) -> list[Formulation]:
        return [self.formulation]

    def solve(self, project: Project) -> Result:
        if self.formulation.misfit(project):
            raise NotApplicableError
        return solve(project, formulation=self.formulation.name, backend=self.backend, gap=GAP, plugins=[self])

    def expect_cost(self, project: Project, cost: float, in_model: bool = True) -> None:
        result = self.solve(project)
        expect(result.status in ("optimal", "feasible"), f"status '{result.status}'")
        figures = {"true cost": result.cost} | ({"model cost": result.model_cost} if in_model else {})
        # A solver's rounding digs a few litres, which shows where the cost is 0.
        for what, found in figures.items():
            expect_close(what, found if cost or found is None else round(found), cost, self.tolerance)
        if result.lower_bound is not None:
            expect(self.formulation.bounds_true_cost, "it gives a bound, but does not set bounds_true_cost")


def _project(grounds: dict[str, list[float]], level: float | None = None, **tables: Any) -> Project:
    """Stations are 100 m apart, and materials share the cut equally. `level` holds every station at one height."""
    document: dict[str, Any] = {"format": 1, "units": "metric", "materials": [SOIL], "hauls": [DOZER], "roads": []}
    document |= {"design": {"max_grade": 5, "segment_length": 100, "ends": "free"}} | tables
    roads, materials = [], len(tables.get("materials", [SOIL]))
    for entry, (name, ground) in enumerate(grounds.items()):
        station, offset = 100.0 * np.arange(len(ground)), np.tile(np.linspace(-6, 6, 7), (len(ground), 1))
        cut = np.repeat(10 * np.maximum(-offset, 0)[:, :, None] / materials, materials, axis=2)
        table = AreaTable(station, np.array(ground, float), offset, cut, 10 * np.maximum(offset, 0))
        roads.append(RoadSurvey(name, (entry,), table))
        controls = [{"station": at, "elevation": level} for at in station.tolist() if level is not None]
        document["roads"].append({"name": name, "sections": f"{name}.csv", "controls": controls})
    return project_of(parse_settings(document, "the conformance suite", registry()), Survey(tuple(roads)))


def no_earthwork(subject: _Subject) -> None:
    """A road on gentle, even ground follows it, and costs nothing."""
    subject.expect_cost(_project({"A": [100, 103, 106, 109]}), 0)


def steep_ground(subject: _Subject) -> None:
    """A 5% road on 10% ground is cut 5 m at one end and filled 5 m at the other: 2,500 m3 go 200 m."""
    for ground in ([100, 110, 120], [120, 110, 100]):
        subject.expect_cost(_project({"A": list(map(float, ground))}), 2500 * (6 + 0.008 * 200))


def pit_and_roadside(subject: _Subject) -> None:
    """A fill of 2,000 m3 empties a pit of 600 m3, and takes the rest from the roadside at its surcharge."""
    pit = {"name": "pit", "kind": "borrow", "road": "A", "station": 0, "material": "soil", "capacity": 600}
    project = _project({"A": [100, 98, 100]}, 100, pits=[pit | {"dead_haul": 50, "price": 1}], roadside={"borrow": 10})
    # A model with `volume >= fit` may dig more than the section has, and so never pays the surcharge.
    subject.expect_cost(project, 600 * (6 + 1 + 0.008 * 150) + 1400 * (6 + 10), subject.formulation.bounds_true_cost)


def haul_classes(subject: _Subject) -> None:
    """Of 1,500 m3 of cut, 1,000 go 100 m by dozer and 500 go 300 m by scraper."""
    project = _project({"A": [103, 99, 100, 99]}, 100, hauls=[DOZER, SCRAPER])
    subject.expect_cost(project, 1000 * (6 + 0.008 * 100) + 500 * (6 + 0.6 + 0.004 * 300))


def two_materials(subject: _Subject) -> None:
    """500 m3 of soil are unusable and dumped, and 500 m3 of rock swell to make a fill of 650 m3."""
    rock = {"name": "rock", "excavation": 20, "embankment": 3, "fill_factor": 1.3}
    project = _project({"A": [102, 100, 98.7]}, 100, materials=[SOIL | {"usable": False}, rock], roadside={"waste": 1})
    subject.expect_cost(project, 500 * (6 + 1) + 500 * (23 + 0.008 * 200))


def through_a_junction(subject: _Subject) -> None:
    """500 m3 go from the end of one road, through a junction in its middle, to the end of another: 300 m."""
    junction = {"at": [{"road": "A", "station": 100}, {"road": "B", "station": 0}]}
    project = _project({"A": [100, 100, 101], "B": [100, 100, 99]}, 100, junctions=[junction])
    subject.expect_cost(project, 500 * (6 + 0.008 * 300))


def beyond_the_table(subject: _Subject) -> None:
    """A road that is held 7 m above the ground leaves its area table, which ends at 6 m."""
    status = subject.solve(_project({"A": [100, 93, 100]}, 100)).status
    expect(status == "infeasible", f"status '{status}', and not 'infeasible'")


def honest_on_side_hills(subject: _Subject) -> None:
    """Where no fit is exact, the profile keeps the grade limit, and no bound lies above the cost of a known profile."""
    single = subject.formulation.only_one
    counts = {f"{kind}s": 1 if kind in single else 2 for kind in ("road", "material", "haul")}
    for seed, kind in enumerate(("ordinary", "caprock")):
        project = side_hill_network(seed, 12, slabs=8, kind=kind, **counts)  # type: ignore[arg-type]
        result, best = subject.solve(project), solve(project, formulation="exact", gap=GAP)
        expect(result.cost is not None and result.stations is not None, f"status '{result.status}'")
        assert result.cost and result.stations and best.cost and best.lower_bound
        expect(np.abs(result.stations["grade"].values).max() <= 10.001, "the profile breaks the grade limit")
        slack = subject.tolerance * best.cost
        expect(result.cost >= best.lower_bound - slack, f"the cost {result.cost} is below the bound {best.lower_bound}")
        bound = result.lower_bound
        expect(
            bound is None or bound <= best.cost + slack, f"the bound {bound} is above a profile that costs {best.cost}"
        )


CHECKS = (
    no_earthwork,
    steep_ground,
    pit_and_roadside,
    haul_classes,
    two_materials,
    through_a_junction,
    beyond_the_table,
    honest_on_side_hills,
)
