"""Saying why the design rules cannot hold, and what to change, within a time limit."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from gradeline.core.base.errors import InputError, SolverError
from gradeline.core.diagnostics.clash_wording import describe
from gradeline.core.diagnostics.clashes import Core, cores
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.loosening import OutOfTimeError, RuleSystem
from gradeline.core.diagnostics.mending import least_changes, mended_by, worded
from gradeline.core.diagnostics.remedies import Remedy
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.core.settings.base import key_path
from gradeline.formulations.vertical.knots.layouts import free_roads
from gradeline.formulations.vertical.senses.holding import on_closest_senses
from gradeline.inputs.loading import Project
from gradeline.solving.holding import NoLayoutYetError, holding, on_loosest_knots

MOST_CLASHES = 30
SHARE_FOR_SENSES, SHARE_FOR_NAMING, SHARE_FOR_KNOTS = 0.3, 0.3, 0.3
"""Of the time that is left. The rest is for the changes that mend everything."""
PATIENCE_SECONDS = 8
"""After this long, the clashes that are named so far will do."""
MOST_RECHECKS = 5

OUT_OF_TIME = "The time ran out before changes were found that mend every clash. Raise the time limit to get them."
ONLY_FIXED_KNOTS = "Only the fixed knots are in the way: with others, every rule can hold."
LEVEL_REMARK = "A range with min_grade = 0 lets the road be level there alone."
ONLY_KNOTS = "Only the knots cause this clash: these rules can hold with a knot at every station."


def explain(builder: Builder, solver: Solver, clock: Clock, report: Callable[[str], None]) -> list[Clash]:
    """The clashes among the firm rules, which must be known to fail on the builder's knots. Never an empty list."""
    firm = on_closest_senses(replace(builder, firm_only=True), solver, clock.share(SHARE_FOR_SENSES))
    rules = RuleSystem(firm.bounded_geometry, solver, clock)
    everywhere = RuleSystem(replace(firm, knots=firm.project.sections).bounded_geometry, solver, clock)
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
    if found and (freeing := _freeing_that_mends(firm, everywhere, solver, clock.share(SHARE_FOR_KNOTS))):
        return [_of_knots(rules, core, freeing) for core in found]
    try:
        changes = _rechecked(firm, least_changes(rules, found), solver, clock)
    except (OutOfTimeError, SolverError):
        return [*worded(rules, found, {}, lambda _: ""), Clash(OUT_OF_TIME)]
    everywhere.clock = clock
    return worded(rules, found, changes, lambda core: _remark(rules, everywhere, core))


def _changed(builder: Builder, changes: dict[str, Any]) -> Builder | None:
    """None where the changes would need the roads sampled again, and their files are not at hand."""
    assert isinstance(builder.project, Project)
    try:
        project = builder.project.with_changes({key_path(setting): value for setting, value in changes.items()})
    except InputError:
        return None
    return replace(builder, project=project, start=None)


def _rechecked(firm: Builder, changes: dict[str, Any], solver: Solver, clock: Clock) -> dict[str, Any]:
    """Make the changes and look again, since loosening one key can lay bare another that it was hiding."""
    for _ in range(MOST_RECHECKS):
        if not changes or (changed := _changed(firm, changes)) is None:
            break
        with suppress(NoLayoutYetError):
            if holding(changed, solver, clock):
                break
        changed = on_closest_senses(changed, solver, clock.share(SHARE_FOR_SENSES))
        if not (more := least_changes(RuleSystem(changed.bounded_geometry, solver, clock))):
            break
        changes = changes | more
    return changes


def _freeing_that_mends(firm: Builder, everywhere: RuleSystem, solver: Solver, clock: Clock) -> list[Remedy]:
    """The changes that free every road's knots, if the rules are then proven to hold."""
    settings = [
        next((f"{path}.knots" for path, table in road.designs() if table.knots), "design.knots")
        for road in firm.project.road_settings
        if road.design("knots") == "fixed"
    ]
    changes = dict.fromkeys(settings, "free")
    everywhere.clock = clock
    with suppress(OutOfTimeError, SolverError):
        if changes and everywhere.hold() and (freed := _changed(firm, changes)) and holding(freed, solver, clock):
            return [Remedy(*change) for change in changes.items()]
    return []


def _of_knots(rules: RuleSystem, core: Core, freeing: list[Remedy]) -> Clash:
    opening, findings = describe(rules.model, core.rows)
    return mended_by(freeing, f"{opening} {ONLY_FIXED_KNOTS}", findings)


def _remark(rules: RuleSystem, everywhere: RuleSystem, core: Core) -> str:
    """Whether the clash goes away with a knot at every station, where free knots alone do not mend the project."""
    if (choice := Choice.of(rules.model)) and core.rows[choice.rows].any():
        return LEVEL_REMARK
    with suppress(OutOfTimeError, SolverError):
        if everywhere.hold(everywhere.clauses.like(rules.clauses, core.rows)):
            freeing = "" if free_roads(rules.model.project).all() else "free knots or "
            return f"{ONLY_KNOTS} So {freeing}a shorter segment_length may mend it too."
    return ""
