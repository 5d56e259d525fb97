"""A project with some of its discrete choices made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.errors import UnsupportedError
from gradeline.core.earthwork.measuring import Tables
from gradeline.core.earthwork.pricing import Pricer
from gradeline.core.modelling.choice import BINARIES, Choice
from gradeline.core.modelling.constraint_set import ConstraintSet, apply
from gradeline.core.modelling.model import Model
from gradeline.core.project.project import Project
from gradeline.core.search.bound import Scope
from gradeline.core.search.builder import Builder
from gradeline.core.search.first_guess import Guess
from gradeline.core.search.incumbent import Incumbent
from gradeline.core.search.search import Search
from gradeline.core.search.start import fitted_to
from gradeline.formulations.vertical.layout import Layout

DOUBT_STEPS = 12
"""A solve is expected to move a profile by no more than this many of the steps between its tables' nearest rows."""


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Whatever is left open is relaxed, so a bound on a subproblem holds for every way to make those choices."""

    rules: Builder
    """The profile and the design rules on the layout, with any that have given way."""
    layout: Layout
    signs: Ints | None = None
    """Of the grade at each point of the rule on the least grade."""
    options: Mapping[str, ConstraintSet] = field(default_factory=dict)
    """By the name of a plugin's choice."""
    has_binaries: bool = False
    """Whether the model states the choice of signs exactly."""
    tables: Tables | None = None
    """Those that stand in for the solid. None for the project's own."""

    @classmethod
    def of(cls, rules: Builder) -> Self:
        return cls(rules, Layout.of(rules.project, rules.project.knots if rules.knots is None else rules.knots))

    @property
    def project(self) -> Project:
        return self.rules.project

    def on_layout(self, layout: Layout, start: Floats | None = None) -> "Subproblem":
        """With the signs open. `start` has the offsets of a good profile on that layout."""
        if layout.same_as(self.layout):
            return replace(self, signs=None)
        rules = replace(self.rules, start=self.rules.start if start is None else start, trusts_start=start is not None)
        return replace(self, rules=layout.applied_to(rules), layout=layout, signs=None)

    @property
    def opened(self) -> "Subproblem":
        """With no choice made but the layout."""
        return replace(self, signs=None, options={})

    @cached_property
    def sign_rule(self) -> Choice | None:
        """The rule whose signs are to be chosen, if the project has one."""
        return Choice.open_in(self.rules.geometry)

    @property
    def scope(self) -> Scope:
        if self.signs is not None or self.options:
            return "these_choices"
        return "any_knots" if self.layout.includes_all else "these_knots"

    def search(self, like: Search, sets: Sequence[ConstraintSet], gap: float) -> Search:
        """A search of its own, with the pricer, the solver and the clock of another. It prices on the tables."""
        builder = self._builder(sets)
        pricer = replace(self.pricer_like(like), project=builder.project)
        return Search(builder, pricer, like.solver, like.clock, Incumbent(gap), like.bounds_true_cost)

    def pricer_like(self, search: Search) -> Pricer:
        """The search's pricer, with what the options cost."""
        return search.pricer.with_rules(self.options.values(), self._geometry)

    @property
    def _held(self) -> list[ConstraintSet]:
        held = list(self.options.values())
        if self.sign_rule and self.signs is not None:
            held.append(self.sign_rule.settled(self.signs))
        return held + [BINARIES] * self.has_binaries

    @cached_property
    def _geometry(self) -> Model:
        model = apply(self.rules.geometry.copy(), self._held)
        if len(model.quantities) > len(self.rules.geometry.quantities):
            raise UnsupportedError(f"An option of {' or '.join(self.options)} adds a quantity. Give it a cost instead.")
        return model

    def _builder(self, sets: Sequence[ConstraintSet]) -> Builder:
        """With the profile, the volumes and the flows of `sets`. It takes over the rules as they are built."""
        tables, own = self.tables.project if self.tables else self.project, self.rules.of_stages("profile")
        sets = [rule for rule in sets if rule.stage != "design"]
        builder = replace(self.rules, project=tables, sets=(*sets, *self.rules.of_stages("design"), *self._held))
        if builder.of_stages("profile") == own:
            vars(builder).update(geometry=self._geometry.on_tables(tables), guess=self._guess)
        return builder

    @cached_property
    def _guess(self) -> Guess:
        """The profile that the tables were measured round, where it lies on these knots."""
        if self.tables is None or (x := fitted_to(self.rules.geometry, self.tables.profiles)) is None:
            return self.rules.guess
        offset, doubt = self.project.offsets(self.tables.profiles), DOUBT_STEPS * self.tables.step
        return Guess(x, offset, offset, keeps_rules=True, doubt_metres=doubt * self.project.units.metres)
