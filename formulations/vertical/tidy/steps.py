"""The three linear programmes of tidying: price a layout, drop curves from it, and slide those that stay."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.modelling.algebra import Expr, widen
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.profile.stretches import along
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.hull import Hull, hull_sets
from gradeline.formulations.vertical.knots.search import with_true_volumes
from gradeline.formulations.vertical.senses.choosing import held_root
from gradeline.formulations.vertical.tidy.layout import Layout

TANGENTS = "tangents"
REWEIGHTINGS = 6
LIKELY_DROPPED, PRICE_STEP = 0.5, 4
"""The allowance is first shared among this part of the curves. A reweighting moves that price by a limited factor."""
SMALL_BEND = 0.1
"""In percent of grade: curves that change it by less are all as easy to drop."""
STEP_GAP = 0.002
"""A step of tidying needs no proof."""
NO_BEND = 1e-4
"""In percent of grade: a change this small is the solver's rounding."""
SAME_BEND = 1e-7
"""In percent of grade a unit of length: a smaller jump of curvature has no place to find."""
PAST_ANY_TABLE = 1e9


@dataclass(frozen=True, eq=False)
class Trial:
    """The cheapest profile found on a layout."""

    layout: Layout
    hull: Hull
    solution: Solution
    x: Floats
    cost: float
    """On the hull's tables."""
    relaxed_cost: float

    @property
    def offset(self) -> Floats:
        return self.hull.offset(self.x)

    @property
    def hull_misses(self) -> float:
        return self.cost - self.relaxed_cost

    @property
    def search(self) -> Search:
        """For other layouts, on the same tables."""
        return self.hull.search.trial(start=self.offset)


def hull_on(search: Search, layout: Layout, more: Callable[[Model], None] | None = None) -> Hull:
    def tangents(m: Model) -> None:
        m.require(TANGENTS, m.profile.bend(layout.stretches[layout.straight]) == 0)
        if more:
            more(m)

    sets = (*(rule for rule in hull_sets(search) if rule.name != TANGENTS), ConstraintSet(TANGENTS, "design", tangents))
    return Hull(
        replace(search.trial(STEP_GAP, sets=sets, knots=layout.knots, trusts_start=True), bounds_true_cost=True)
    )


def try_layout(search: Search, layout: Layout, hull_misses: float = 0.0) -> Trial | None:
    """The hull's optimum, whose cost is taken to be too low by `hull_misses`."""
    hull = hull_on(search, layout)
    root = held_root(hull, STEP_GAP / 2)
    if root.status == "interrupted":
        raise KeyboardInterrupt
    if root.x is None:
        return None
    relaxed_cost = hull.strict.objective(root.x)
    return Trial(layout, hull, root, root.x, relaxed_cost + hull_misses, relaxed_cost)


def made_true(trial: Trial) -> Trial:
    """With the volumes of the tables, in place of their hull's."""
    found = with_true_volumes(trial.hull, trial.solution)
    assert found.x is not None
    return replace(trial, solution=found, x=found.x, cost=trial.hull.elastic.objective(found.x))


def near(hull: Hull, offset: Floats) -> Problem:
    """The hull on the rows near these offsets, and ever fewer farther off."""
    metre, window = 1 / hull.project.units.metres, hull.slab(offset, 1)
    for distance in (-PAST_ANY_TABLE, -2.5, -1.2, -0.5, 0.5, 1.2, 2.5, PAST_ANY_TABLE):
        nearest = np.abs(hull.row_offset - (offset + distance * metre)[:, None]).argmin(axis=1)
        window |= hull.row == nearest[:, None]
    return hull.within(hull.strict, window)


def fewer_curves(trial: Trial, allowance: float) -> Layout:
    """Spend the allowance on straightening curves and on making neighbours one, by reweighted L1."""
    hull, layout = trial.hull, trial.layout
    joints, length, curved = layout.joints, layout.length, np.flatnonzero(~layout.straight)
    joints = joints[~layout.straight[joints] & ~layout.straight[joints + 1]]
    bend = hull.model.profile.bend(layout.stretches)

    def of(segment: Ints) -> Expr:
        return bend.sel(stretch=along(segment))

    change = of(curved) * along(length[curved])
    mismatch = (of(joints) - of(joints + 1)) * along(np.minimum(length[joints], length[joints + 1]))
    problem = near(hull, trial.offset)
    width, count, floor = len(problem.cost), len(curved) + len(joints), trial.relaxed_cost
    terms = sp.vstack([widen(term.matrix, width) for term in (change, mismatch)], format="csr")
    constant = np.r_[change.constant, mismatch.constant]
    # Each term is one new column less another.
    problem = problem.with_columns(sp.csr_array((len(problem.row_lower), 2 * count)), 0.0, np.inf)
    one = sp.eye_array(count, format="csr")
    problem = problem.with_rows(sp.hstack([terms, -one, one], format="csr"), -constant, -constant)

    # A row for the allowance would be dense and slow, so the terms get a price, which is steered to spend it.
    size = best = np.abs(terms @ trial.x[:width] + constant)
    price = allowance / (LIKELY_DROPPED * len(curved))
    for step in range(REWEIGHTINGS):
        weight = price / (size + max(2 * 0.3**step, SMALL_BEND))
        # A merge is worth less, as it is no gain once either curve is straight.
        weight[len(curved) :] *= 0.3
        x = hull.solve(replace(problem, cost=np.r_[problem.cost[:width], weight, weight])).x
        if x is None:
            break
        size, spent = np.abs(terms @ x[:width] + constant), hull.strict.objective(x[:width]) - floor
        if spent <= allowance and (size < NO_BEND).sum() >= (best < NO_BEND).sum():
            best = size
        price *= np.clip(0.8 * allowance / max(spent, ROUNDING), 1 / PRICE_STEP, PRICE_STEP) ** 0.7
    size = best
    straight = layout.straight.copy()
    straight[curved] = size[: len(curved)] < NO_BEND
    return layout.simplified(straight, joints[size[len(curved) :] < NO_BEND]).without_short_tangents()


def slid(trial: Trial) -> Layout:
    """Move each joint to where the profile would have it.

    Round each joint, two short pieces may take any curvature between those on its two sides. The joint goes to where
    one jump of curvature would change the grade by as much.
    """
    search, layout = trial.search, trial.layout
    joints, sections = layout.joints, search.project.sections
    reach = (layout.last - layout.first) // 3
    at = layout.last[joints]
    early, late = at - reach[joints], at + reach[joints + 1]
    core = replace(layout, first=layout.first.copy(), last=layout.last.copy())
    core.last[joints], core.first[joints + 1] = early, late
    first, last = np.r_[core.first, early, at], np.r_[core.last, at, late]
    order = np.argsort(first, kind="stable")
    order = order[first[order] < last[order]]
    pieces = Layout(
        search.project, first[order], last[order], np.r_[layout.straight, np.zeros(2 * len(at), bool)][order]
    )

    before = trial.hull.model.profile.bend(layout.stretches).values(trial.x)
    rising = np.where(before[joints + 1] > before[joints], 1.0, -1.0)
    following = pieces.joints
    direction = rising[np.searchsorted(late, pieces.last[following])]

    def in_between(m: Model) -> None:
        bend = m.profile.bend(pieces.stretches)
        step = bend.sel(stretch=along(following + 1)) - bend.sel(stretch=along(following))
        m.require("transitions", step * along(direction) >= 0)

    hull = hull_on(search, pieces, in_between)
    if (x := hull.solve(near(hull, trial.offset)).x) is None:
        return layout
    profile, station = hull.model.profile, sections.station
    bend = profile.bend(core.stretches).values(x)
    ends = [profile.grade(search.project.at_sections(end)).values(x) for end in (early, late)]
    jump = bend[joints + 1] - bend[joints]
    run = (bend[joints + 1] * (station[late] - station[early]) - (ends[1] - ends[0])) / np.where(jump == 0, 1, jump)
    wanted = np.where(np.abs(jump) > SAME_BEND, station[early] + run, station[at])
    return layout.moved(np.clip(sections.nearest(sections.road[at], wanted), early, late))
