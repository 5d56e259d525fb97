"""The three linear programmes of tidying: price a layout, drop curves from it, and slide those that stay."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from gradeline.formulations.exact.hull import Hull, hull_sets
from gradeline.formulations.exact.relaxation import Relaxation
from gradeline.formulations.exact.windows import descend
from gradeline.formulations.tidy.layout import Layout
from gradeline.plugin import (
    ROUNDING,
    Candidate,
    ConstraintSet,
    Expr,
    Floats,
    Ints,
    Model,
    Problem,
    Search,
    along,
    widen,
)

REWEIGHTINGS = 5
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
    best: Candidate
    relaxed_cost: float

    @property
    def cost(self) -> float:
        return self.best.priced.cost


def hull_on(search: Search, layout: Layout, more: Callable[[Model], None] | None = None) -> Hull:
    def tangents(m: Model) -> None:
        m.require("tangents", m.profile.bend(layout.stretches[layout.straight]) == 0)
        if more:
            more(m)

    sets = (*hull_sets(search), ConstraintSet("tangents", "design", tangents))
    return Hull(replace(search.trial(STEP_GAP, sets=sets, knots=layout.knots), bounds_true_cost=True))


def try_layout(search: Search, layout: Layout) -> Trial | None:
    hull = hull_on(search, layout)
    trial = hull.search
    root = Relaxation(hull).solve(trial.gap / 2)
    if root.x is None:
        return None
    trial.offer(hull.model, hull.strict, root)
    if not trial.proven:
        descend(hull, root, rounds=2)
    return (
        None
        if trial.incumbent.best is None or trial.cost is None
        else Trial(layout, hull, trial.incumbent.best, hull.strict.objective(root.x))
    )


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
    problem = near(hull, trial.best.priced.offset)
    width, count = len(problem.cost), len(curved) + len(joints)
    terms = sp.vstack([widen(term.matrix, width) for term in (change, mismatch)], format="csr")
    constant = np.r_[change.constant, mismatch.constant]
    unit = max(trial.relaxed_cost / len(hull.weight), ROUNDING)
    budget = (trial.relaxed_cost + allowance - problem.constant) / unit
    problem = problem.with_rows(sp.csr_array(problem.cost[None] / unit), -np.inf, budget)
    # Each term is one new column less another.
    problem = problem.with_columns(sp.csr_array((len(problem.row_lower), 2 * count)), 0.0, np.inf)
    one = sp.eye_array(count, format="csr")
    problem = problem.with_rows(sp.hstack([terms, -one, one], format="csr"), -constant, -constant)

    size = np.abs(terms @ trial.best.x[:width] + constant)
    for step in range(REWEIGHTINGS):
        weight = 1 / (size + 2 * 0.3**step)
        # A merge is worth less, as it is no gain once either curve is straight.
        weight[len(curved) :] *= 0.3
        x = hull.search.solve(replace(problem, cost=np.r_[np.zeros(width), weight, weight], constant=0.0)).x
        if x is None:
            break
        size = np.abs(terms @ x[:width] + constant)
    straight = layout.straight.copy()
    straight[curved] = size[: len(curved)] < NO_BEND
    return layout.simplified(straight, joints[size[len(curved) :] < NO_BEND]).without_short_tangents()


def slid(search: Search, trial: Trial) -> Layout:
    """Move each joint to where the profile would have it.

    Round each joint, two short pieces may take any curvature between those on its two sides. The joint goes to where
    one jump of curvature would change the grade by as much.
    """
    layout, joints, sections = trial.layout, trial.layout.joints, search.project.sections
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

    before = trial.hull.model.profile.bend(layout.stretches).values(trial.best.x)
    rising = np.where(before[joints + 1] > before[joints], 1.0, -1.0)
    following = pieces.joints
    direction = rising[np.searchsorted(late, pieces.last[following])]

    def in_between(m: Model) -> None:
        bend = m.profile.bend(pieces.stretches)
        step = bend.sel(stretch=along(following + 1)) - bend.sel(stretch=along(following))
        m.require("transitions", step * along(direction) >= 0)

    hull = hull_on(search, pieces, in_between)
    if (x := search.solve(near(hull, trial.best.priced.offset)).x) is None:
        return layout
    profile, station = hull.model.profile, sections.station
    bend = profile.bend(core.stretches).values(x)
    ends = [profile.grade(search.project.at_sections(end)).values(x) for end in (early, late)]
    jump = bend[joints + 1] - bend[joints]
    run = (bend[joints + 1] * (station[late] - station[early]) - (ends[1] - ends[0])) / np.where(jump == 0, 1, jump)
    wanted = np.where(np.abs(jump) > SAME_BEND, station[early] + run, station[at])
    return layout.moved(np.clip(sections.nearest(sections.road[at], wanted), early, late))
