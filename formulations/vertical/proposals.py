"""Making the discrete choices: the beam search and the plugins propose them, and the hull LP says what each costs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints, nearby_max
from gradeline.core.earthwork.pricing import shadow_prices
from gradeline.core.extension.discrete_choice import DiscreteChoice
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.beam.guide import Guide
from gradeline.formulations.vertical.beam.search import Proposal, best_layout
from gradeline.formulations.vertical.beam.segments import free_curves, segments_of
from gradeline.formulations.vertical.layout import Layout, free_roads, segment_lengths
from gradeline.formulations.vertical.relaxation import RANKING_GAP, Relaxation
from gradeline.formulations.vertical.repair.knots import broken_sections, holding_knots
from gradeline.formulations.vertical.repair.signs import signs_that_hold
from gradeline.formulations.vertical.solid import FIRST_STEP_METRES, earth_prices, measured
from gradeline.formulations.vertical.subproblem import Subproblem

MOST_OPTION_ROUNDS = 5
FIRMER = 10
"""Where a proposal strains a rule, the next pays this many times as much for breaking one."""
STRAINED = 0.1
"""A rule is strained where its dual is this share of the largest."""
REPAIR_SHARE = 0.2
"""Of the time that is left, for moving knots at which a proposal breaks a rule."""
WORTH_ANOTHER = 0.01
"""A layout whose earthwork costs this share more than the beam search expected was chosen at the wrong prices."""
WORTH_MOVING, MOST_MOVES = 0.1, 30
"""Knots are moved one by one where the beam misjudged a layout's earthwork by this share; and so often at most."""


def with_options(root: Relaxation, choices: Iterable[DiscreteChoice], search: Search) -> Relaxation:
    """The cheapest option of each choice in turn, until none proposes a new one. Unsolved if none of one holds."""
    tried: set[tuple[str, str]] = set()
    for _ in range(MOST_OPTION_ROUNDS):
        before = len(tried)
        for choice in choices:
            problem = root.subproblem
            options = choice.options(problem.project, root.profiles) if root.is_solved else []
            options = [option for option in options if (choice.name, option.name) not in tried]
            tried.update((choice.name, option.name) for option in options)
            made = (replace(problem, options={**problem.options, choice.name: option}) for option in options)
            rivals = [_on_its_own_tables(Relaxation.of(each, search, RANKING_GAP), search) for each in made]
            if choice.name in problem.options:
                rivals.append(root)
            root = min(rivals, key=lambda relaxed: relaxed.cost, default=root)
        if len(tried) == before:
            break
    return root


def _on_its_own_tables(relaxed: Relaxation, search: Search) -> Relaxation:
    """An option may move the profile far from where the solid was measured, and the tables overstate its cost there."""
    if not (relaxed.is_solved and relaxed.subproblem.tables):
        return relaxed
    problem = measured(relaxed.subproblem, search, relaxed.profiles, earth_prices(relaxed), FIRST_STEP_METRES)
    return Relaxation.of(problem, search, RANKING_GAP)


def guide_of(root: Relaxation, others: Iterable[Relaxation] = ()) -> Guide:
    """With earth at its mean price in all these solutions, since fewer knots leave it elsewhere to be had."""
    solved = [(each.hull.model, each.solution.duals) for each in others if each.solution.duals is not None]
    prices = [shadow_prices(model, duals)["flow balance"] for model, duals in solved]
    assert root.solution.duals is not None
    return Guide.of_hull(root.hull, root.x, root.solution.duals, prices)


def on_proposal(problem: Subproblem, proposal: Proposal, search: Search) -> Relaxation:
    problem = problem.on_layout(proposal.layout, proposal.offset)
    if problem.sign_rule is None:
        return Relaxation.of(problem, search, RANKING_GAP)
    return _with_signs(problem, proposal.signs(problem.sign_rule), search)


def _with_signs(problem: Subproblem, wanted: Ints, search: Search) -> Relaxation:
    """With these, or else with the nearest that the rules allow."""
    relaxed = Relaxation.of(replace(problem, signs=wanted), search, RANKING_GAP)
    if relaxed.bound == np.inf:
        found = signs_that_hold(problem.rules.bounded_geometry, search.solver, search.clock, wanted)
        if found and found.hold and not np.array_equal(found.signs, wanted):
            return Relaxation.of(replace(problem, signs=found.signs), search, RANKING_GAP)
    return relaxed


def strain(relaxed: Relaxation, search: Search) -> Floats:
    """By section: 1 where a layout's rules fail, or else what the rules there cost."""
    hull, project = relaxed.hull, relaxed.subproblem.project
    builder = hull.search.builder
    force: Floats = np.zeros(len(project.sections))
    if (duals := relaxed.solution.duals) is not None:
        rules = slice(sum(len(block.lower) for block in builder.geometry.blocks.values()))
        force = hull.by_section(0 * relaxed.x, np.pad(np.abs(duals[rules]), (0, len(duals) - rules.stop)))
    elif (broken := broken_sections(builder.bounded_geometry, search.solver.automatic(), search.clock)) is not None:
        force[broken] = 1
    return force


def strained(relaxed: Relaxation, search: Search) -> Bools:
    """By section: whether it is within a segment of much strain."""
    force = strain(relaxed, search)
    segment = int(np.ceil(len(force) / len(relaxed.subproblem.layout.section)))
    return nearby_max(force, segment) > STRAINED * force.max()


class LayoutSearch:
    """The layouts that have been tried near a relaxed optimum, `root`, each with its signs."""

    def __init__(self, root: Relaxation, search: Search) -> None:
        self.root, self.search, self.project = root, search, root.subproblem.project
        self.tried: list[Relaxation] = []
        """The cheapest first."""
        self.bias = 0.0
        """How much less than the beam search expected its first layout costs, as a negative amount."""
        self._expected, self._is_moving = np.inf, False

    def attempt(self, layout: Layout) -> None:
        if any(layout.same_as(each.subproblem.layout) for each in self.tried):
            return
        root, problem = self.root, self.root.subproblem.on_layout(layout)
        is_known = problem.rules is root.subproblem.rules and root.keeps_signs
        if root.subproblem.sign_rule and not is_known and self._propose(lambda road: segments_of(layout, road)):
            return
        relaxed = root if is_known else Relaxation.of(problem, self.search, RANKING_GAP)
        if problem.sign_rule and relaxed.is_solved:
            relaxed = _with_signs(problem, problem.sign_rule.senses(relaxed.x), self.search)
        self._keep(relaxed)

    def free_the_knots(self, given: Layout) -> None:
        """The roads whose knots are fixed keep those of `given`."""
        project, free, shortest = self.project, free_roads(self.project), segment_lengths(self.project)

        def segments(road: int) -> Any:
            station = project.sections.station[project.sections_of(road)]
            return free_curves(station, shortest[road]) if free[road] else segments_of(given, road)

        if (last := self._propose(segments)) is None or self.search.time_left <= 0:
            return
        if not last.is_solved:
            self._repair(last, given)
        best = self.tried[0].cost
        if best < np.inf and abs(best - self._expected) > WORTH_MOVING * (best - self.root.fixed_cost):
            self.attempt(given)
            count = len(self.tried)
            self._move_knots()
            del self.tried[count:]

    def _repair(self, last: Relaxation, given: Layout) -> None:
        clock = self.search.clock.share(REPAIR_SHARE)
        if (knots := holding_knots(last.subproblem.rules, self.search.solver, clock)) is not None:
            moved = Layout.of(self.project, knots)
            if given.straight.any() or not moved.straight.any():
                self.attempt(moved)

    def _move_knots(self) -> None:
        """A local search, for what the beam cannot see: it takes one road at a time, and some rules tie two."""
        self._is_moving = True
        is_free, last = free_roads(self.project)[self.project.sections.road], len(self.tried) + MOST_MOVES
        seen: set[int] = set()
        while len(self.tried) < last and self.search.time_left > 0:
            best = self.tried[0]
            layout, force = best.subproblem.layout, nearby_max(strain(best, self.search), 1) * is_free
            force[[*layout.section, *seen]] = 0
            if not force.any():
                return
            seen.add(section := int(force.argmax()))
            self.attempt(layout.with_knot_at(section))
            if self.tried[0].cost < best.cost * (1 - RANKING_GAP):
                seen = set(layout.section.tolist())

    def _propose(self, segments: Callable[[int], Any]) -> Relaxation | None:
        """The beam's choice, and a second where the first turned out worse than it expected."""
        firmness: Floats = np.ones(len(self.project.sections))
        solved: list[Relaxation] = []
        if self.root.solution.duals is None:
            return None
        for is_first in (True, False):
            proposal = best_layout(guide_of(self.root, solved), segments, self.search.clock, firmness=firmness)
            if proposal is None:
                break
            relaxed = on_proposal(self.root.subproblem, proposal, self.search)
            solved = [self._keep(relaxed), *solved]
            expected = self.root.cost + proposal.excess
            self._expected = min(self._expected, expected)
            surprise = relaxed.cost - expected
            self.bias = self.bias or min(surprise, 0)
            is_settled = self._is_moving or surprise <= WORTH_ANOTHER * (expected - self.root.fixed_cost)
            if is_settled or not is_first:
                break
            firmness = np.where(strained(relaxed, self.search), FIRMER, firmness)
        return min(solved, key=lambda each: each.cost, default=None)

    def _keep(self, relaxed: Relaxation) -> Relaxation:
        self.tried = sorted([*self.tried, relaxed], key=lambda each: each.cost)
        return relaxed
