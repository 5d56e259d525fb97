"""Building a project's model from constraint sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.modelling.constraint_set import ConstraintSet, apply
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.rule import Reach
from gradeline.core.profile.stations import Stations
from gradeline.core.project.project import Project
from gradeline.core.search.first_guess import Guess, first_guess


@dataclass(frozen=True, eq=False)
class Builder:
    """Builds the profile and its rules once, and the earth on top of them as often as it is asked."""

    project: Project
    sets: tuple[ConstraintSet, ...]
    """The formulation's own sets, and those that join every formulation."""
    table_limits: ConstraintSet
    """The set that keeps a profile within the area tables, for a model with no volumes."""
    knots: Stations | None = None
    """By default, the project's."""
    start: Floats | None = None
    """By section: the offsets of a profile to start from."""
    trusts_start: bool = False
    """Whether the start is so near the optimum that the first guess may just be fitted to it, which saves time."""
    allowances: Mapping[Reach, float] = field(default_factory=dict)
    """How far the rules that give way are loosened, and where. They hold for any knots."""
    firm_only: bool = False
    """Whether to leave the rules that give way out altogether."""

    def of_stages(self, *stages: str) -> list[ConstraintSet]:
        return [rule for rule in self.sets if rule.stage in stages]

    @cached_property
    def geometry(self) -> Model:
        """The profile and the design rules, with no earth."""
        model = Model(self.project, knots=self.knots, merge_materials=self.project.settings.solve.flows == "merged")
        apply(model, self.of_stages("profile", "design"))
        if self.allowances or self.firm_only:
            self._loosen(model)
        return model

    def _loosen(self, model: Model) -> None:
        names = {block.rows.start: name for name, block in model.blocks.items()}
        for limit in model.limits:
            if limit.rule.gives_way:
                name = names[limit.rows.start]
                allowed = [np.inf if self.firm_only else self.allowances.get(reach, 0) for reach in limit.reaches]
                block, slack = model.blocks[name], np.array(allowed) / limit.scale
                model.blocks[name] = replace(block, lower=block.lower - slack, upper=block.upper + slack)

    @cached_property
    def bounded_geometry(self) -> Model:
        """The same, within the area tables."""
        return apply(self.geometry.copy(), [self.table_limits])

    @cached_property
    def guess(self) -> Guess:
        if self.trusts_start:
            bare = apply(Model(self.project, knots=self.knots), self.of_stages("profile"))
            return replace(first_guess(bare, self.start), keeps_rules=False)
        return first_guess(self.bounded_geometry, self.start)

    def build(self, elastic: bool = False) -> Model:
        """The whole model. In an `elastic` one, earth may go unplaced at a penalty."""
        return apply(self.geometry.copy(elastic), self.of_stages("volumes", "earth", "flow", "allocation"))
