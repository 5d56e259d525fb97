"""Pricing a given profile, and checking it against the design rules."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from time import monotonic

from gradeline.builtin import registry
from gradeline.core import pricing
from gradeline.core.findings import Clash
from gradeline.core.formulation import ConstraintSet, apply
from gradeline.core.model import Model
from gradeline.core.profile import Profile
from gradeline.core.project import Project
from gradeline.core.reasons import clashes
from gradeline.core.reasons.unplaced import unplaced_earth
from gradeline.core.reasons.violations import violations
from gradeline.core.registry import Registry
from gradeline.core.solving import Solver
from gradeline.formulations import smooth_spline, table_range
from gradeline.given_profiles import match_profiles, read_profiles
from gradeline.loading import as_project
from gradeline.result import Result
from gradeline.tabulating import tabulate


def price(
    project: Project | str | PathLike[str],
    profile: str | PathLike[str] | Mapping[str, Profile],
    *,
    plugins: Iterable[object] = (),
) -> Result:
    """The true cost of a profile, and the design rules that it breaks. `profile` is a file, or profiles by road."""
    plugins = tuple(plugins)
    known = registry(plugins)
    project = as_project(project, plugins)
    solver = Solver(known.all("backends"))
    solver.load()
    if isinstance(profile, Mapping):
        profiles, warnings = match_profiles(project, profile, "The profiles")
    else:
        project = project.also_reading(Path(profile))
        profiles, warnings = read_profiles(project, Path(profile), known)

    started = monotonic()
    priced = pricing.price(project, profiles, known)
    broken = violations(project, profiles, design_sets(known), solver)
    if any(finding.setting.endswith(".sections") for finding in broken):
        warnings.append(
            "The profile leaves an area table. Its outermost slab is carried on, which understates the cost."
        )
    result = Result(
        project,
        "feasible" if priced.balanced else "unbalanced",
        warnings=(*project.warnings, *warnings),
        violations=tuple(broken),
        clashes=() if priced.balanced else tuple(unplaced_earth(project, priced)),
        **tabulate(project, priced),
    )
    return replace(result, seconds={"read": project.read_seconds, "optimize": monotonic() - started})


def design_sets(known: Registry) -> list[ConstraintSet]:
    """The rules on the profile alone."""
    return [*(own for own in known.all("constraint_sets").values() if own.stage == "design"), table_range]


def find_clashes(project: Project) -> list[Clash]:
    """The design rules that cannot all hold, whatever the earth."""
    known = registry()
    return clashes.find_clashes(apply(Model(project), [smooth_spline, *design_sets(known)]), known.all("backends"))
