"""Advice that has been tried: remedies that give a design, and what it would cost to keep the rules that gave way."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from gradeline.core.diagnostics.clash_wording import instruction
from gradeline.core.diagnostics.findings import Clash, changes_of
from gradeline.core.diagnostics.remedies import Remedy
from gradeline.core.diagnostics.unplaced import unplaced_earth
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.model import Model
from gradeline.core.project.project import Project
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.conflicts import with_changes
from gradeline.formulations.vertical.driver import ANY_PROFILE_GAP, Driver

Solve = Callable[[Project, Sequence[ConstraintSet], float, Clock], Driver]
"""Runs a driver on a project with these sets added, to this gap."""

COSTING_GAP = 0.02
SPARE_ROOMS = (1.01, 1.05, 1.25, 2.0, None)
"""A pit is given so many times the room that is lacking, in turn. The last remedy is to open the roadside."""
LEAST_SECONDS, PATIENCE = 3.0, 5
"""A trial may take so many seconds and so many times as long as the solve did, but only a third of the time left."""
UNTRIED = "That remedy could not be tried in the time."


def _all_firm(m: Model) -> None:
    m.limits = [replace(limit, rule=replace(limit.rule, gives_way=False)) for limit in m.limits]


ALL_FIRM = ConstraintSet("all firm", "design", _all_firm)


class Adviser:
    """For a solve that has been under way on `clock`. Every trial has the `sets` added."""

    def __init__(self, solve: Solve, clock: Clock, sets: Sequence[ConstraintSet] = ()) -> None:
        self._solve, self.clock, self.sets = solve, clock, sets
        self._seconds = LEAST_SECONDS + PATIENCE * clock.spent

    def clashes(self, driver: Driver) -> list[Clash]:
        """Why there is no design, with changes that all together give one."""
        project, clashes = driver.project, driver.clashes
        if driver.stranded:
            for spare in SPARE_ROOMS:
                clashes = unplaced_earth(project, driver.stranded, spare)
                trial = self._tried(project, clashes, ANY_PROFILE_GAP)
                if not changes_of(clashes) or (trial and trial.outcome.cost is not None):
                    return clashes
                if trial is None:
                    break
            clashes = unplaced_earth(project, driver.stranded)
            return [replace(clash, sentence=f"{clash.sentence} {UNTRIED}") for clash in clashes]
        # The changes are known to let the design rules hold. With an open roadside, the earth then follows.
        trial = self._tried(project, clashes, ANY_PROFILE_GAP) if project.roadside_is_closed else None
        if trial is None or not trial.stranded:
            return clashes
        more = (replace(clash, sentence=f"With those changes, {clash.sentence}") for clash in self.clashes(trial))
        return [*clashes, *more]

    def cost_of_keeping(self, project: Project, cost: float) -> str:
        """A sentence on the rules that gave way in a design of this cost."""
        firm, keeping = Adviser(self._solve, self.clock, [ALL_FIRM]), "Keeping the rules of the junctions"
        trial, needs = firm._run(project, COSTING_GAP), ""
        if trial and trial.outcome.cost is None:
            clashes = firm.clashes(trial)
            if not (changes := changes_of(clashes)) and trial.outcome.has_no_solution():
                return f"{keeping} is not possible on this plan, whatever it may cost."
            remedies = [Remedy(*change) for change in changes.items()]
            trial, needs = firm._tried(project, clashes, COSTING_GAP), f"need you to {instruction(remedies)}, and then "
        if trial is None or trial.outcome.cost is None:
            return f"{keeping} could not be costed in the time."
        return f"{keeping} would {needs}cost about {trial.outcome.cost:,.0f}, against {cost:,.0f} here."

    def _tried(self, project: Project, clashes: Sequence[Clash], gap: float) -> Driver | None:
        changed = with_changes(project, changes) if (changes := changes_of(clashes)) and self.clock.left > 0 else None
        return None if changed is None else self._run(changed, gap)

    def _run(self, project: Project, gap: float) -> Driver | None:
        seconds = min(self._seconds, self.clock.left / 3)
        return self._solve(project, self.sets, gap, Clock.of(seconds, self.clock.cancel)) if seconds > 0 else None
