"""Pricing a given profile, and checking it against the design rules."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from time import monotonic
from typing import Any

from gradeline.builtin import registry
from gradeline.core.diagnostics.elastic_lp import OutOfTimeError
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.profile_warnings import profile_warnings
from gradeline.core.diagnostics.unplaced import unplaced_earth
from gradeline.core.diagnostics.violations import violations
from gradeline.core.earthwork.pricing import Pricer
from gradeline.core.modelling.constraint_set import ConstraintSet, apply
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.solving import Solver
from gradeline.core.profile.profile import Profile
from gradeline.core.results.tabulating import tabulate
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.core.settings.inputs import TableSource
from gradeline.formulations import smooth_spline, table_range
from gradeline.formulations.vertical.conflicts import clashing_rules
from gradeline.formulations.vertical.repair.rules import NoLayoutYetError, repaired
from gradeline.inputs.given_profiles import match_profiles, read_profiles
from gradeline.inputs.loading import Project, as_project
from gradeline.inputs.project_file import parse_table
from gradeline.outputs.result import Result
from gradeline.solving.wiring import LONGEST_SECONDS, compile_loops, new_pricer, shared_sets


def price(
    project: Project | str | PathLike[str],
    profile: str | PathLike[str] | Mapping[str, Profile],
    *,
    profile_name: str | None = None,
    keys: Mapping[str, Any] | None = None,
    plugins: Iterable[object] = (),
) -> Result:
    """The true cost of a profile, and the design rules that it breaks. `profile` is a file, or profiles by road.

    `profile_name` chooses among an alignment's profiles. `keys` say how to read the file, as in a project: `name`,
    `sheet`, `columns`, `decimal` and `encoding`. Where a file covers only part of a road, that part is priced.
    """
    project, known = as_project(project, plugins)
    solver = Solver(known.all("backends"))
    solver.load()
    if isinstance(profile, Mapping):
        profiles, warnings = match_profiles(project, profile, "The profiles")
    else:
        table = {"profile": profile_name, **(keys or {}), "file": str(profile)}
        project, profiles, warnings = read_profiles(project, parse_table(TableSource, table, str(profile)), known)

    started = monotonic()
    rules = apply(Model.of_profiles(project, profiles), [*shared_sets(known, "design"), table_range])
    pricer = new_pricer(project, known, rules)
    for choice in known.all("choices").values():
        if options := choice.options(project, profiles):
            option = min(options, key=partial(_breaches_and_cost, project, profiles, solver))
            pricer = pricer.with_rules([option], apply(rules, [option]))
    priced, broken = pricer.price(profiles), violations(rules, solver)
    if any(finding.setting.endswith(".sections") for finding in broken):
        warnings.append(
            "The profile leaves an area table. Its outermost slab is carried on, which understates the cost."
        )
    warnings += profile_warnings(project, priced)
    result = Result(
        status="feasible" if priced.balanced else "unbalanced",
        warnings=(*project.warnings, *warnings),
        violations=tuple(broken),
        clashes=() if priced.balanced else tuple(unplaced_earth(project, priced)),
        **tabulate(project, priced),
    )
    return replace(result, seconds={"read": project.read_seconds, "optimize": monotonic() - started})


def _breaches_and_cost(
    project: Project, profiles: Sequence[Profile], solver: Solver, option: ConstraintSet
) -> tuple[int, float]:
    """How well an option of a plugin's choice suits these profiles."""
    rules = apply(Model.of_profiles(project, profiles), [option])
    costs = Pricer(project, (), [option], solver).design_costs(profiles)
    return len(violations(rules, solver)), sum(cost for _, cost in costs)


@dataclass(frozen=True)
class Checked:
    """What is known of a project's design rules, whatever the earth."""

    hold: bool | None
    """None where the time ran out before it was proven either way."""
    clashes: Sequence[Clash] = ()
    warnings: Sequence[str] = ()


def check_rules(project: Project, report: Callable[[str], None] = lambda _: None) -> Checked:
    """Whether the design rules can all hold, within the project's time limit."""
    known = registry(kept=project.plugins)
    builder = Builder(project, (smooth_spline, *shared_sets(known, "design")), table_range)
    solver = Solver(known.all("backends"))
    solver.load()
    compile_loops(project, None, report)
    clock = Clock.of(min(project.settings.solve.time_limit, LONGEST_SECONDS))
    try:
        held = repaired(builder, solver, clock)
    except NoLayoutYetError:
        return Checked(None, clashing_rules(builder, solver, clock, report))
    except OutOfTimeError:
        return Checked(None)
    return (
        Checked(True, warnings=held.steps) if held else Checked(False, clashing_rules(builder, solver, clock, report))
    )
