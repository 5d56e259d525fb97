"""One solve, from top to bottom.

    repair     make the design rules hold, as far as the project allows, or find which clash
    relax      solve the hull LP with every discrete choice open, for a bound and for the prices of earth
    propose    choose the plugins' options, the knots and the signs of the grades at those prices
    solve      run the formulation on those choices, and measure the solid again until the tables agree with it
    certify    bound the cost over all the choices that were held
    simplify   drop curves within the budget for tidying

Each step solves immutable subproblems, and every outcome is merged into one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from gradeline.core.base.tolerances import SAME_COST
from gradeline.core.diagnostics.elastic_lp import OutOfTimeError
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.soft_constraints import can_give_way
from gradeline.core.diagnostics.wording import listed
from gradeline.core.earthwork.pricing import Priced
from gradeline.core.extension.discrete_choice import DiscreteChoice
from gradeline.core.extension.formulation import Formulation
from gradeline.core.profile.profile import Profile
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.certificate import certify, takes_binaries
from gradeline.formulations.vertical.conflicts import clashing_rules, least_stranded
from gradeline.formulations.vertical.layout import Layout, free_roads
from gradeline.formulations.vertical.outcome import Outcome
from gradeline.formulations.vertical.proposals import LayoutSearch, with_options
from gradeline.formulations.vertical.relaxation import RANKING_GAP, Relaxation
from gradeline.formulations.vertical.repair.rules import NoLayoutYetError, repaired
from gradeline.formulations.vertical.rounds import roughly_relaxed, solve
from gradeline.formulations.vertical.solid import Comparison
from gradeline.formulations.vertical.state import State
from gradeline.formulations.vertical.subproblem import Subproblem
from gradeline.formulations.vertical.tidying import Tidying

ANY_PROFILE_GAP = 0.5
"""A gap at which the first profile will do."""
ROOT_GAP, ROOT_MEASUREMENTS = 0.02, 3
"""How closely, as a share of the earthwork, the solid is measured to rank layouts; and how often at most."""
ROOT_MARGIN = 0.01
"""A bound from tables so rough gives up this share of what they price. On random roads they erred by a third of it."""
HELD_GAP = 0.1
"""With choices held, a search may stop within this share of what they add to the bound."""
TABLES_DOUBT = 0.1
"""A solid's tables may misjudge a layout by this share of what it costs over the profile that they lie round."""
GAP_FOR_TIDYING, WIDEST_GAP = 1 / 3, 0.02
"""A profile that is to be tidied need only be solved within these shares of the allowance and of its own cost."""
LOOSE_HULL, WIDEST_LOOSE_GAP = 2.5, 0.1
"""Or within so many times what the hull understates, up to this share."""
DOUBT_FOR_TIDYING = 0.1
"""Up to this share of the allowance is then left unspent, since a full solve might have found a lower cost."""


class Driver(State):
    def __init__(self, search: Search, formulation: Formulation, choices: Sequence[DiscreteChoice] = ()) -> None:
        super().__init__(search, formulation)
        self.choices, self.has_free_knots = choices, bool(free_roads(self.project).any())
        self.clashes: list[Clash] = []
        self.stranded: Priced | None = None
        """Where the earth cannot all be placed: the profile that strands the least."""
        self.untidied_cost: float | None = None
        self.fixed_cost: float | None = None
        self._beam_bias = 0.0

    def run(self, start: Sequence[Profile] | None = None, tidy: float | None = None) -> None:
        self.report("Checking the design rules")
        try:
            for problem in self._repairs(self.outcome.subproblem):
                self.outcome, self.fallback = Outcome(problem), None
                self._optimise(problem, start, tidy)
                if self.outcome.cost is not None or not self.outcome.has_no_solution("these_choices"):
                    break
            self._explain()
        finally:
            if self.outcome.best is None and self.fallback and not self.outcome.has_no_solution():
                self.keep(Outcome(self.fallback.subproblem, self.fallback.priced(self.side)))

    def _repairs(self, given: Subproblem) -> Iterator[Subproblem]:
        """The project as given, then repaired, then without the rules that give way: each for when the last failed."""
        # Where a quick guess keeps the rules, or the knots are yet to be chosen, the proof that they can hold may wait.
        if waited := self.has_free_knots or given.rules.guess.keeps_rules:
            yield given
        solver, clock = self.side.solver, self.side.clock
        try:
            repair = repaired(given.rules, solver, clock)
        except OutOfTimeError as error:
            self.outcome = Outcome(given)
            if isinstance(error, NoLayoutYetError):
                self.clashes = clashing_rules(given.rules, solver, clock, self.report)
            return
        if repair is None:
            self.outcome = Outcome.of(self._loosest(given), None, inf)
            self.clashes = clashing_rules(given.rules, solver, clock, self.report)
            return
        if not waited or repair.builder is not given.rules:
            yield Subproblem.of(repair.builder)
        if can_give_way(repair.builder.geometry) and not repair.builder.firm_only:
            # The junctions' rules may be all that keeps the earth from balancing.
            yield Subproblem.of(replace(repair.builder, firm_only=True))

    def _optimise(self, given: Subproblem, start: Sequence[Profile] | None, tidy: float | None) -> None:
        if not (self.has_free_knots or tidy is not None or given.sign_rule or self.choices):
            solve(self, given, self.search.gap, start)
            return

        with self.share("all" if tidy is None else "before tidying"):
            # A layout that the user could have had without this search must not be cheaper than its result.
            rivals = [given.layout.with_knots_of(start)] if start else []
            if start and not self.choices:
                self.keep_start(given.on_layout(rivals[0]), start)
            root = self._relax(self._loosest(given) if self.has_free_knots or tidy is not None else given, start)
            proposals = self._propose(root, given.layout, rivals + [given.layout] * (tidy is None))
            if tidy is not None and proposals:
                self._solve_roughly(proposals[0], tidy)

        if root.bound is None:
            # The relaxed problem outlasted its share of the time, and the given knots may yet be solved in the rest.
            solve(self, given, self.search.gap)
        elif tidy is None or self.outcome.cost is None:
            self._solve_in_full(proposals)
        if self.has_free_knots and self.outcome.has_no_solution() and root.is_solved:
            self._refute_any_knots(root.subproblem.opened)
        if tidy is not None and self.outcome.cost is not None and not self._simplify(root, proposals, tidy):
            self._solve_in_full(proposals)

    def _loosest(self, problem: Subproblem) -> Subproblem:
        return problem.on_layout(Layout.everywhere(self.project))

    def _relax(self, problem: Subproblem, start: Sequence[Profile] | None) -> Relaxation:
        """The optimum with every choice open, which gives a bound, and then with the plugins' choices made."""
        is_loosest = problem.scope == "any_knots"
        self.report("Bounding the cost for any knots" if is_loosest else "Solving with every choice open")
        with self.share("relaxing"):
            root = roughly_relaxed(self, problem, start)
            if not (root.subproblem.tables and root.is_solved):
                self.keep_bound(problem, root.bound)
            elif is_loosest:
                compared = self._near_enough(root)
                root = compared.relaxed
                bound = compared.bound(root.bound)
                self.keep_bound(problem, bound and bound - ROOT_MARGIN * max(bound - root.cost_by_length, 0))
        with self.share("proposing"):
            chosen = with_options(root, self.choices, self.side)
        if root.is_solved and chosen.bound == inf:
            self.warn(f"No option of {listed(list(chosen.subproblem.options))} was found that keeps the rules.")
        return chosen

    def _near_enough(self, root: Relaxation) -> Comparison:
        """The root on tables that are good enough to rank layouts."""
        gap = ROOT_GAP * max(1 - root.fixed_cost / (root.cost or 1), SAME_COST)
        compared = Comparison(root, gap, root.cost)
        for _ in range(ROOT_MEASUREMENTS - 1):
            if not compared.is_far_off:
                break
            if not (root := Relaxation.of(compared.measured_again(self.side), self.side, RANKING_GAP)).is_solved:
                break
            compared = Comparison(root, gap, root.cost)
        return compared

    def _propose(self, root: Relaxation, given: Layout, rivals: list[Layout]) -> list[Relaxation]:
        """Subproblems with every choice made, the cheapest first. The `given` layout is tried if no other holds."""
        if not root.is_solved:
            return []
        self.report("Placing the knots" if self.has_free_knots else "Choosing where the roads rise and fall")
        with self.share("proposing"):
            layouts = LayoutSearch(root, self.side)
            try:
                if self.has_free_knots:
                    layouts.free_the_knots(given)
                for layout in rivals if any(each.is_solved for each in layouts.tried) else [*rivals, given]:
                    layouts.attempt(layout)
            finally:
                self.fallback = next((each for each in layouts.tried if each.keeps_signs), None)
        self._beam_bias = layouts.bias
        return layouts.tried

    def _solve_roughly(self, chosen: Relaxation, percent: float) -> None:
        """A profile that is to be tidied needs no proof. It is solved only so well that its cost can set the budget."""
        if not chosen.is_solved:
            return
        allowance = self._allowance(chosen.cost, chosen.fixed_cost, percent)
        gap = max(self.search.gap, min(GAP_FOR_TIDYING * allowance / (chosen.cost or 1), WIDEST_GAP))
        if self.hull_counts and (near := chosen.with_true_volumes()).keeps_signs:
            self.keep(Outcome(chosen.subproblem, near.priced(self.side)))
            if self.outcome.cost is not None and abs(self.outcome.cost - chosen.cost) <= gap * self.outcome.cost:
                return
            # What a loose hull leaves open would take integers to close, and they add mostly to the bound.
            gap = max(gap, min(LOOSE_HULL * (1 - chosen.cost / (near.cost or 1)), WIDEST_LOOSE_GAP))
        solve(self, chosen, gap)

    def _solve_in_full(self, proposals: list[Relaxation]) -> None:
        """The best proposal, and any other that may yet be cheaper."""
        floor = self.outcome.bound("any_knots") or 0.0
        for rank, chosen in enumerate(proposals):
            to_beat = inf if self.outcome.cost is None else self.outcome.cost
            if self.project.is_solid.any():
                to_beat = max(to_beat, proposals[0].cost + TABLES_DOUBT * (proposals[0].cost - floor))
            may_win = self.outcome.cost is None or (chosen.bound or 0) < to_beat * (1 - self.search.gap)
            if rank == 0 or (may_win and self.has_time):
                with self.share("before rivals" if any(each.is_solved for each in proposals[rank + 1 :]) else "all"):
                    self._solve_with_choices_held(chosen)
        if proposals:
            certify(self, self.outcome.subproblem if self.outcome.best else proposals[0].subproblem)

    def _solve_with_choices_held(self, chosen: Relaxation) -> None:
        problem, gap = chosen.subproblem, self.search.gap
        if not chosen.is_solved:
            self.keep_bound(problem, chosen.bound)
            return
        if problem.scope != "these_choices":
            solve(self, chosen, gap)
            return
        opened = Relaxation.of(problem.opened, self.side, RANKING_GAP)
        if opened.keeps_signs and not problem.options:
            # The least grade costs nothing here, so a search without it bounds the cost over all signs.
            with self.share("with the signs open"):
                solve(self, opened, gap)
            if self.outcome.cost is not None and self.outcome.subproblem.rules is problem.rules:
                return
        if not problem.tables:
            self.keep_bound(opened.subproblem, opened.bound)
        added = 1 - (opened.bound or 0) / chosen.cost if chosen.cost > 0 else 0.0
        with self.share("before binaries" if takes_binaries(self, problem) else "before certifying"):
            solve(self, chosen, gap / 2 if added < gap else max(gap, HELD_GAP * added))

    def _refute_any_knots(self, loosest: Subproblem) -> None:
        """The hull can hide earth that has nowhere to go, so it takes the formulation to rule out every layout."""
        # The signs of min_grade are chosen at the knots, so more knots need not allow more profiles.
        if not loosest.sign_rule:
            with self.share("proposing"):
                trial = State(replace(self.search, clock=self.side.clock), self.formulation)
            solve(trial, loosest, ANY_PROFILE_GAP)
            if trial.outcome.has_no_solution("any_knots"):
                self.outcome = replace(self.outcome, bounds=trial.outcome.bounds)

    def _allowance(self, cost: float, fixed_cost: float, percent: float) -> float:
        return (cost - fixed_cost * (self.project.settings.tidy.of == "earthwork")) * percent / 100

    def _simplify(self, root: Relaxation, proposals: list[Relaxation], percent: float) -> bool:
        """Put a profile with fewer curves in place of the best. False if there is none."""
        untidied, cost = self.outcome, self.outcome.cost
        assert cost is not None
        fixed = min(root.fixed_cost, cost)
        allowance = self._allowance(cost, fixed, percent)
        if not untidied.is_within(self.search.gap):
            allowance -= min(DOUBT_FOR_TIDYING * allowance, WIDEST_GAP * (cost - fixed))
        tidying = Tidying(root, self.side, next(iter(proposals), root), cost, allowance, self._beam_bias)
        try:
            tidying.run()
        finally:
            if tidied := tidying.kept:
                self.outcome, self.untidied_cost, self.fixed_cost = tidied.in_place_of(untidied), cost, fixed
        if tidied is None:
            cause = "no simpler one was found that keeps the rules and the budget" if self.has_time else "time ran out"
            self.warn(f"The profile was not tidied: {cause}.")
        elif not tidying.is_within_budget:
            self.warn(
                f"With curves of tidy.min_curve_length, the cheapest profile found costs "
                f"{tidied.found.priced.cost / cost - 1:.1%} more than the untidied one, which is over the budget."
            )
        return tidied is not None

    def _explain(self) -> None:
        """Where the design rules can hold and there is no design, the earth is at fault."""
        outcome = self.outcome
        if outcome.best and outcome.status(self.search.gap) == "unbalanced":
            self.stranded = outcome.best.priced
        elif not self.clashes and outcome.has_no_solution():
            self.report("Finding the earth that cannot be placed")
            found = least_stranded(outcome.subproblem, self.side, self.formulation.name)
            self.clashes, self.stranded = ([found], None) if isinstance(found, Clash) else ([], found)
