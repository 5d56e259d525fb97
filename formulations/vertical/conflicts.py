"""Conflict analysis: why the design rules cannot hold or the earth cannot be placed, and what to change."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, cast

from gradeline.core.base.errors import InputError, SolverError
from gradeline.core.diagnostics.clash_wording import describe
from gradeline.core.diagnostics.clashes import Core, cores
from gradeline.core.diagnostics.elastic_lp import OutOfTimeError, RuleSystem
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.minimal_relaxation import least_changes, mended_by, worded
from gradeline.core.diagnostics.remedies import Remedy
from gradeline.core.diagnostics.unplaced import no_allocation
from gradeline.core.earthwork.pricing import Priced
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.solving import Solver
from gradeline.core.project.project import Project
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.core.search.search import Search
from gradeline.core.settings.base import key_path
from gradeline.formulations.vertical.exact.hull import hull_sets
from gradeline.formulations.vertical.layout import Layout, free_roads
from gradeline.formulations.vertical.repair.rules import NoLayoutYetError, on_loosest_knots, repaired, rules_hold
from gradeline.formulations.vertical.repair.signs import on_closest_signs
from gradeline.formulations.vertical.subproblem import Subproblem

MOST_CLASHES = 30
SHARE_FOR_SIGNS, SHARE_FOR_NAMING, SHARE_FOR_KNOTS = 0.3, 0.3, 0.3
"""Of the time that is left. The rest is for the changes that mend everything."""
PATIENCE_SECONDS = 8
"""After this long, the clashes that are named so far will do."""
MOST_RECHECKS = 5
LEAST_SECONDS = 2.0
"""A search that proves at the last moment that the earth cannot be placed still gets this long to say which."""

OUT_OF_TIME = "The time ran out before changes were found that mend every clash. Raise the time limit to get them."
ONLY_FIXED_KNOTS = "Only the fixed knots are in the way: with others, every rule can hold."
LEVEL_REMARK = "A range with min_grade = 0 lets the road be level there alone."
ONLY_KNOTS = "Only the knots cause this clash: every rule can hold with a knot at every station."


def clashing_rules(builder: Builder, solver: Solver, clock: Clock, report: Callable[[str], None]) -> list[Clash]:
    """The clashes among the firm rules, which must be known to fail on the builder's knots. Never an empty list."""
    firm = on_closest_signs(replace(builder, firm_only=True), solver, clock.share(SHARE_FOR_SIGNS))
    rules = RuleSystem(firm.bounded_geometry, solver, clock)
    found: list[Core] = []
    with suppress(OutOfTimeError, SolverError):
        if free_roads(firm.project).any():
            loosest = RuleSystem(on_loosest_knots(firm).bounded_geometry, solver, clock)
            rules = rules if loosest.hold() else loosest
        rules.clock = clock.share(SHARE_FOR_NAMING)
        for core in islice(cores(rules), MOST_CLASHES):
            found.append(core)
            report(f"Naming the rules that clash, {len(found)} so far")
            if rules.clock.spent > PATIENCE_SECONDS:
                break
    rules.clock = clock

    report("Finding the changes that mend the clashes")
    if found and (freeing := _freeing_that_mends(builder, solver, clock.share(SHARE_FOR_KNOTS))):
        return [_of_knots(rules, core, freeing) for core in found]
    try:
        changes = _rechecked(replace(builder, firm_only=True), least_changes(rules, found), solver, clock)
    except (OutOfTimeError, SolverError):
        return [*worded(rules, found, {}, lambda _: ""), Clash(OUT_OF_TIME)]
    on_any_knots = _holds_on_every_station(builder, solver, clock)
    return worded(rules, found, changes, lambda core: _remark(rules, core, on_any_knots))


def least_stranded(problem: Subproblem, like: Search, formulation: str) -> Priced | Clash:
    """The design rules can hold, so the earth is at fault. The profile that strands the least of it shows how."""
    clock, solver = Clock.of(max(like.time_left, LEAST_SECONDS), like.clock.cancel), like.solver.automatic()
    problem = Subproblem.of(on_closest_signs(problem.rules, solver, clock.share(0.5)))
    trial = problem.search(replace(like, clock=clock, solver=solver, bounds_true_cost=True), hull_sets(like), like.gap)
    model = trial.build(elastic=True)
    elastic = model.freeze()
    solution = trial.solve(elastic)
    if solution.x is None and solution.status == "limit":
        return Clash("The earth cannot all be placed. The time ran out before it was found where: raise the limit.")
    if solution.x is None:
        return no_allocation(like.project)
    if (priced := trial.offer(model, elastic, solution)).balanced:
        return Clash(f"The model of '{formulation}' has no solution, though the project has. Use 'exact'.")
    return priced


def with_changes(project: Project, changes: Mapping[str, Any]) -> Project | None:
    """None where the changes would need the roads sampled again, and their files are not at hand."""
    # The projects that users load can change. The core knows nothing of files, so its own class cannot.
    change = cast(Any, project).with_changes
    try:
        return change({key_path(setting): value for setting, value in changes.items()})
    except InputError:
        return None


def _changed(builder: Builder, changes: dict[str, Any]) -> Builder | None:
    project = with_changes(builder.project, changes)
    return None if project is None else replace(builder, project=project, start=None)


def _rechecked(firm: Builder, changes: dict[str, Any], solver: Solver, clock: Clock) -> dict[str, Any]:
    """Make the changes and look again, since loosening one key can lay bare another that it was hiding."""
    for _ in range(MOST_RECHECKS):
        if not changes or (changed := _changed(firm, changes)) is None:
            break
        with suppress(NoLayoutYetError):
            if repaired(changed, solver, clock):
                break
        changed = on_closest_signs(changed, solver, clock.share(SHARE_FOR_SIGNS))
        if not (more := least_changes(RuleSystem(changed.bounded_geometry, solver, clock))):
            break
        changes = changes | more
    return changes


def _freeing_that_mends(builder: Builder, solver: Solver, clock: Clock) -> list[Remedy]:
    """The changes that free every road's knots, if the rules are then proven to hold."""
    firm = replace(builder, firm_only=True)
    settings = [
        next((f"{path}.knots" for path, table in road.designs() if table.knots), "design.knots")
        for road in firm.project.road_settings
        if road.design("knots") == "fixed"
    ]
    changes = dict.fromkeys(settings, "free")
    with suppress(OutOfTimeError, SolverError):
        if changes and (freed := _changed(firm, changes)) and repaired(freed, solver, clock):
            return [Remedy(*change) for change in changes.items()]
    return []


def _of_knots(rules: RuleSystem, core: Core, freeing: list[Remedy]) -> Clash:
    opening, findings = describe(rules.model, core.rows)
    return mended_by(freeing, f"{opening} {ONLY_FIXED_KNOTS}", findings)


def _holds_on_every_station(builder: Builder, solver: Solver, clock: Clock) -> bool:
    """Whether all the firm rules are proven to hold there. One clash may go away and leave another."""
    everywhere = Layout.everywhere(builder.project).applied_to(replace(builder, firm_only=True))
    with suppress(OutOfTimeError, SolverError):
        return rules_hold(everywhere, solver, clock)
    return False


def _remark(rules: RuleSystem, core: Core, on_any_knots: bool) -> str:
    if (choice := Choice.of(rules.model)) and core.rows[choice.rows].any():
        return LEVEL_REMARK
    return f"{ONLY_KNOTS} So a shorter segment_length, down to the stations' spacing, mends it too." * on_any_knots
