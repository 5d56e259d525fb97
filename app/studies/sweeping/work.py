"""Solving one scenario, wherever the worker runs."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gradeline.builtin import registry
from gradeline.core.base.errors import GradelineError, UnsupportedError
from gradeline.core.project.survey import Survey
from gradeline.inputs.loading import project_of
from gradeline.inputs.project_file import parse_settings
from gradeline.solving.solve import solve
from gradeline.studies.sweeping.versions import check_worker

Row = dict[str, Any]
"""A scenario's figures, as plain data."""

FAILED = "failed"


@dataclass(frozen=True)
class Setup:
    """What a worker must have to solve a project as the sweep would."""

    plugins: tuple[bytes, ...]
    """Pickled: those that were passed to the sweep, and then those that the project was loaded with."""
    rules: tuple[str, ...]
    """The constraint sets that must be registered."""
    versions: Mapping[str, str] | None
    """For a cluster. Local workers import the sweep's own files."""


@dataclass(frozen=True)
class Scenario:
    title: str
    document: dict[str, Any]
    survey: str
    """The digest of its survey's content."""
    setup: Setup
    key: str
    """A digest of all that its result depends on."""


def failure(reason: str) -> Row:
    return {"status": FAILED, "reason": reason}


def solve_scenario(scenario: Scenario, survey: Survey) -> Row:
    """Never raises, so that one scenario's fault costs no other."""
    try:
        return _solve(scenario, survey)
    except GradelineError as error:
        return failure(" ".join(error.problems))
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")


def _solve(scenario: Scenario, survey: Survey) -> Row:
    setup = scenario.setup
    plugins = tuple(map(pickle.loads, setup.plugins))
    if setup.versions is not None:
        check_worker(setup.versions, plugins)
    known = registry(kept=plugins)
    # It would solve without the rule, and say nothing.
    if missing := set(setup.rules) - set(known.all("constraint_sets")):
        raise UnsupportedError(f"The worker lacks the rules {', '.join(sorted(missing))}. Install their plugin there.")
    project = project_of(parse_settings(scenario.document, "the scenario", known), survey, plugins=plugins)
    result = solve(project)
    figures = {key: getattr(result, key) for key in ("cost", "lower_bound", "gap", "model_cost")}
    figures["seconds"] = result.seconds["optimize"]
    figures |= {f"cost_{item}": cost for item, cost in result.costs.items()}
    figures |= {f"volume_{item}": volume for item, volume in result.volumes.items()}
    reason, *others = result.conflicts or [result.verdict]
    reason += f" Solve this scenario by itself to see all {len(others) + 1} conflicts." if others else ""
    return {
        "status": result.status,
        "reason": reason if result.cost is None else "",
        "warnings": " ".join(warning for warning in result.warnings if warning not in project.warnings),
        **{key: float(value) for key, value in figures.items() if value is not None},
    }
