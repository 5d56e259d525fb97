"""An either/or rule: a quantity must be at least so much up, or else at least so much down.

A model starts with the choice open, and is then a relaxation. Either a search settles the senses, which leaves plain
rows, or the model gets binaries.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from gradeline.core.base.arrays import Bools, Floats, Ints, expand
from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.passages import DOWN, PASSING, UP, Passages
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.rule import Limit, Rule
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import along

SHORTFALL = 1e-3
"""By how much a solver may leave the quantity short of its limit."""
SENSES = "senses"
"""The name of the constraint set that closes the choice, whichever way."""


@dataclass(frozen=True, eq=False)
class Choice(Limit):
    """An either/or rule such as `min_grade`. A point's rows for up and for down are free until it has a sense."""

    passages: Passages
    quantity: Expr
    most: Floats
    """A size that the quantity never passes."""
    block: str

    @classmethod
    def add(cls, m: Model, rule: Rule, quantity: Expr, passages: Passages, most: Floats) -> None:
        """Add the model's one choice, on a quantity that has a value for each of the points."""
        point = np.repeat(np.arange(len(passages)), 2)
        signed, twice = quantity.sel(stretch=along(point)), passages.points[point]
        m.limit(rule, signed * along(np.tile([UP, DOWN], len(passages))) >= twice.limit, twice)
        name, block = next(reversed(m.blocks.items()))
        m.blocks[name] = replace(block, lower=np.full(len(point), -np.inf))
        limit = m.limits.pop()
        m.limits.append(cls(rule, limit.relation, twice, limit.rows, limit.scale, passages, quantity, most, name))

    @staticmethod
    def of(model: Model) -> "Choice | None":
        return next((limit for limit in model.limits if isinstance(limit, Choice)), None)

    @staticmethod
    def open_in(model: Model) -> "Choice | None":
        """The model's choice, unless it has senses or binaries."""
        choice = Choice.of(model)
        return choice if choice and "up" not in model and np.isinf(model.blocks[choice.block].lower).all() else None

    @staticmethod
    def chosen_at(model: Model, x: Floats) -> Ints:
        """The senses that the binaries of a model with `BINARIES` have."""
        return np.rint(x[model.columns("up")] - x[model.columns("down")]).astype(int)

    def broken(self, x: Floats) -> Bools:
        return self.passages.lingering(self.quantity.values(x), SHORTFALL)

    def senses(self, x: Floats) -> Ints:
        return self.passages.senses(self.quantity.values(x), SHORTFALL)

    def at_the_limit(self, x: Floats) -> Bools:
        """The points that may do better with another sense."""
        return np.abs(self.quantity.values(x)) < self.passages.points.value + 10 * SHORTFALL

    def binaries(self, senses: Ints) -> Floats:
        """The values of the columns that `BINARIES` adds."""
        first, last = self.passages.possible()
        taken = np.isin(first + 1j * last, np.dot([1, 1j], self.passages.runs(senses == PASSING)))
        crests = senses[first - 1] == UP
        return np.r_[senses == UP, senses == DOWN, taken & crests, taken & ~crests].astype(float)

    def held(self, problem: Problem, senses: Ints) -> Problem:
        """The model's frozen problem, with these senses."""
        lower = problem.row_lower.copy()
        lower[self.rows] = self._lower(senses)
        return replace(problem, row_lower=lower)

    def _lower(self, senses: Ints) -> Floats:
        least, passing = self.passages.points.value[:, None], senses == PASSING
        # One point between opposite senses may do as it likes. Of several, none may turn back.
        among_several = passing & (np.r_[False, passing[:-1]] | np.r_[passing[1:], False])
        lower = np.where(senses[:, None] == [UP, DOWN], least, np.where(among_several[:, None], -least, -np.inf))
        return (lower.ravel() - self.relation.left.constant) / self.scale

    def settled(self, senses: Ints) -> ConstraintSet:
        """The set that holds these senses. On other knots, each point takes after the nearest of these."""
        places = Stations(self.passages.points.road, self.passages.points.start)

        def hold(m: Model) -> None:
            if choice := Choice.of(m):
                points = choice.passages.points
                nearest = senses[places.nearest(points.road, points.start)]
                allowed = choice.passages.senses(nearest * points.value, SHORTFALL)
                m.blocks[choice.block] = replace(m.blocks[choice.block], lower=choice._lower(allowed))

        return ConstraintSet(SENSES, "design", hold)


def _binaries(m: Model) -> None:
    if not (choice := Choice.of(m)):
        return
    passages, points = choice.passages, choice.passages.points
    stretch, section = pd.RangeIndex(len(points), name="stretch"), m.project.sections.nearest(points.road, points.start)
    up, down = (m.variable(name, stretch, upper=1, integer=True) for name in ("up", "down"))
    least, spare = points.limit, along(np.maximum(choice.most - points.value, 0))
    m.require("up enough", choice.quantity - up * (2 * least) + down * spare >= -least, section=along(section))
    m.require("down enough", choice.quantity + down * (2 * least) - up * spare <= least, section=along(section))

    # These need not be integers, since the senses leave each of them no other value than 0 or 1.
    first, last = passages.possible()
    passage, rank = expand(last - first + 1)
    taken, sides = up + down, {"crest": (up, down), "sag": (down, up)} if len(first) else {}
    for name, (before, after) in sides.items():
        passes = m.variable(name, pd.RangeIndex(len(first), name="passage"), upper=1)
        covering = passes.sel(passage=xr.DataArray(passage, dims="passage"))
        taken = taken + covering.total_by(xr.DataArray(first[passage] + rank, dims="passage"), stretch)
        for side, point, sense in (("before", first - 1, before), ("after", last + 1, after)):
            meeting = passes.total_by(xr.DataArray(point, dims="passage"), stretch)
            m.require(f"{side} a {name}", meeting - sense <= 0, section=along(section))
    m.require("one sense", taken == 1, section=along(section))


BINARIES = ConstraintSet(SENSES, "design", _binaries)
"""States the choice exactly, with the binaries "up" and "down". A point that has neither is passing."""
