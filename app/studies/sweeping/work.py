"""Solving one scenario, wherever the worker runs."""

import pickle
from typing import Any

from gradeline.builtin import registry
from gradeline.core.base.errors import GradelineError, UnsupportedError
from gradeline.core.base.version import VERSION
from gradeline.core.project.survey import Survey
from gradeline.inputs.loading import project_of
from gradeline.inputs.project_file import parse_settings
from gradeline.solving.optimising import solve

Row = dict[str, Any]
"""A scenario's figures, as plain data."""

Setup = tuple[str, tuple[str, ...], tuple[bytes, ...]]
"""Gradeline's version, the constraint sets that must be registered, and the pickled plugins that were passed."""

FAILED = "failed"


def failure(reason: str) -> Row:
    return {"status": FAILED, "reason": reason}


def solve_scenario(document: dict[str, Any], survey: Survey, setup: Setup) -> Row:
    """Never raises, so that one scenario's fault costs no other."""
    try:
        return _solve(document, survey, setup)
    except GradelineError as error:
        return failure(" ".join(error.problems))
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")


def _solve(document: dict[str, Any], survey: Survey, setup: Setup) -> Row:
    version, rules, pickles = setup
    if version != VERSION:
        raise UnsupportedError(f"The worker has Gradeline {VERSION}, and the sweep {version}. Install the same.")
    plugins = [pickle.loads(own) for own in pickles]
    known = registry(plugins)
    # It would solve without the rule, and say nothing.
    if missing := set(rules) - set(known.all("constraint_sets")):
        raise UnsupportedError(f"The worker lacks the rules {', '.join(sorted(missing))}. Install their plugin there.")
    project = project_of(parse_settings(document, "the scenario", known), survey)
    result = solve(project, plugins=plugins)
    figures = {key: getattr(result, key) for key in ("cost", "lower_bound", "gap", "model_cost")}
    figures["seconds"] = result.seconds["optimize"]
    figures |= {f"cost_{item}": cost for item, cost in result.costs.items()}
    figures |= {f"volume_{item}": volume for item, volume in result.volumes.items()}
    reason, *others = result.conflicts or [result.verdict]
    reason += f" Solve this scenario by itself to see all {len(others) + 1} conflicts." if others else ""
    return {
        "status": result.status,
        "reason": reason if result.cost is None else "",
        "warnings": " ".join(own for own in result.warnings if own not in project.warnings),
        **{key: float(value) for key, value in figures.items() if value is not None},
    }
