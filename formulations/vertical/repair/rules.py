"""The design rules as a whole: free knots move, and the rules of junctions give way."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from gradeline.core.diagnostics.elastic_lp import OutOfTimeError, RuleSystem
from gradeline.core.diagnostics.soft_constraints import allowances, can_give_way
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.layout import Layout, free_roads
from gradeline.formulations.vertical.repair.knots import holding_knots
from gradeline.formulations.vertical.repair.signs import on_closest_signs, signs_that_hold

SHARE_TO_AVOID_STEPS, SHARE_TO_HOLD = 0.05, 0.5
"""Of the time that is left, for moving knots: where a junction could give way instead, and where nothing else helps."""


class NoLayoutYetError(OutOfTimeError):
    """The rules fail on the first knots, and no others were found or ruled out in their share of the time."""


@dataclass(frozen=True, eq=False)
class Repair:
    """A builder whose design rules are proven to hold together."""

    builder: Builder
    steps: list[str] = field(default_factory=list)
    """Warnings of the junctions that give way."""


def repaired(builder: Builder, solver: Solver, clock: Clock) -> Repair | None:
    """With this same builder if its rules hold as they are. None if the firm rules are proven to clash."""
    if rules_hold(builder, solver, clock):
        return Repair(builder)
    firm = builder
    if gives_way := can_give_way(builder.geometry):
        firm = replace(builder, firm_only=True)
    if not (gives_way and rules_hold(firm, solver, clock)):
        if (moved := _on_other_knots(firm, solver, clock, SHARE_TO_HOLD)) is None:
            return None
        firm, builder = moved, replace(moved, firm_only=builder.firm_only)
        if not gives_way or rules_hold(builder, solver, clock):
            return Repair(builder)
    with suppress(NoLayoutYetError):
        if moved := _on_other_knots(builder, solver, clock, SHARE_TO_AVOID_STEPS):
            return Repair(moved)
    settled = builder
    if Choice.open_in(builder.geometry):
        settled = replace(builder, sets=on_closest_signs(firm, solver, clock).sets)
    allowed, steps = allowances(settled, solver, clock)
    loosened = replace(builder, allowances=allowed)
    # The allowances take no account of a plugin's integers.
    return Repair(loosened if RuleSystem(loosened.bounded_geometry, solver, clock).hold_unrelaxed() else firm, steps)


def on_loosest_knots(builder: Builder) -> Builder:
    """Rules that clash here clash wherever the free knots stand."""
    return Layout.everywhere(builder.project, free_roads(builder.project)).applied_to(builder)


def rules_hold(builder: Builder, solver: Solver, clock: Clock) -> bool:
    if not _hold_with_choice_open(builder, solver, clock):
        return False
    if not Choice.open_in(model := builder.bounded_geometry):
        return True
    if (found := signs_that_hold(model, solver, clock)) and found.hold is None:
        raise OutOfTimeError
    return bool(found and found.hold)


def _hold_with_choice_open(builder: Builder, solver: Solver, clock: Clock) -> bool:
    rules = RuleSystem(builder.bounded_geometry, solver, clock)
    return rules.hold() and rules.hold_unrelaxed()


def _on_other_knots(builder: Builder, solver: Solver, clock: Clock, share: float) -> Builder | None:
    if not free_roads(builder.project).any() or not _hold_with_choice_open(on_loosest_knots(builder), solver, clock):
        return None
    allowed = clock.share(share)
    if (knots := holding_knots(builder, solver, allowed)) is None:
        if allowed.left <= 0:
            raise NoLayoutYetError
        return None
    moved = Layout.of(builder.project, knots).applied_to(builder)
    return moved if rules_hold(moved, solver, clock) else None
