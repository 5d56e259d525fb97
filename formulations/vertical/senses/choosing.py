"""Choosing the senses on the hull: the walk proposes them, and a linear programme says what they cost."""

from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.earthwork.volumes import per_area, slab_of
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.choice import Choice
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.exact.relaxation import Relaxation
from gradeline.formulations.vertical.senses.holding import senses_that_hold
from gradeline.formulations.vertical.senses.walk import Walk

DAMPING = 0.15
"""The share of earth's price that a walk pays for any change in volume, since prices move against a large one."""
WORTH_A_WALK = 0.02
"""Where the senses add less than this share to the cost, another walk has little to gain."""


@dataclass(frozen=True, eq=False)
class Chosen:
    root: Solution
    """The hull's solution with these senses. It has no point if none were found that hold."""
    senses: Ints
    cost: float = np.inf


def choose_senses(hull: Hull, relaxed: Solution, gap: float, rounds: int = 1) -> Chosen:
    """From the solution of a hull whose choice is open. The hull then holds the senses, so it bounds nothing else."""
    choice, search = Choice.of(hull.model), hull.search
    assert choice is not None and relaxed.x is not None
    best = Chosen(relaxed, choice.senses(relaxed.x), hull.strict.objective(relaxed.x))
    if choice.broken(relaxed.x).any():
        floor, best = best.cost, _tried(hull, choice, _walked(hull, choice, relaxed), gap)
        if best.root.status == "infeasible":
            found = senses_that_hold(search.builder.bounded_geometry, search.solver, search.clock, best.senses)
            if found and found.hold is None:
                best = Chosen(Solution("limit"), best.senses)
            elif found and found.hold and not np.array_equal(found.senses, best.senses):
                best = _tried(hull, choice, found.senses, gap)
        for _ in range(rounds - 1):
            if best.root.x is None or best.cost - floor <= WORTH_A_WALK * best.cost or search.time_left <= 0:
                break
            if np.array_equal(senses := _walked(hull, choice, best.root), best.senses):
                break
            if (other := _tried(hull, choice, senses, gap)).cost >= best.cost:
                break
            best = other
    _hold(hull, choice, best.senses)
    return best


def held_root(hull: Hull, gap: float) -> Solution:
    """The hull's solution, with senses chosen if it has an open choice."""
    root = Relaxation(hull).solve(gap)
    return choose_senses(hull, root, gap).root if root.x is not None and Choice.open_in(hull.model) else root


def _hold(hull: Hull, choice: Choice, senses: Ints) -> None:
    hull.elastic, hull.strict = choice.held(hull.elastic, senses), choice.held(hull.strict, senses)


def _tried(hull: Hull, choice: Choice, senses: Ints, gap: float) -> Chosen:
    _hold(hull, choice, senses)
    hull.search.incumbent.lower_bound = None
    root = Relaxation(hull).solve(gap)
    return Chosen(root, senses, np.inf if root.x is None else hull.strict.objective(root.x))


def _walked(hull: Hull, choice: Choice, solution: Solution) -> Ints:
    assert solution.x is not None
    walk = Walk(hull.model, hull.strict, choice, solution.x)
    offsets = hull.offset(solution.x)[:, None] + walk.samples / hull.project.units.metres
    doubtful = choice.at_the_limit(solution.x)
    return choice.senses(walk.best(_station_costs(hull, solution.duals, offsets), doubtful))


def _station_costs(hull: Hull, duals: Floats | None, offsets: Floats) -> Floats:
    """(section, sample): what each station would cost at these offsets, with earth at the prices in `duals`."""
    data = hull.project.data
    area = np.stack([data[key].values.sum(axis=2) for key in ("cut_area", "fill_area")])
    money = area * per_area(hull.project).values[:, None] * (data["excavation"] + data["embankment"]).values.min()
    if duals is None:
        costs = money.sum(axis=0) / 2
    else:
        duals = duals.copy()
        duals[hull.model.blocks["offset"].rows] = 0
        costs = np.where(hull.exists, hull.row_costs(duals), 0)
    section, tables = np.arange(len(offsets)), np.stack([costs, *money])
    read = np.empty((3, *offsets.shape))
    for sample, offset in enumerate(offsets.T):
        below, above, share = slab_of(hull.project, offset)
        read[..., sample] = (1 - share) * tables[:, section, below] + share * tables[:, section, above]
    change = np.abs(read[1:] - read[1:, :, [offsets.shape[1] // 2]]).sum(axis=0)
    return read[0] + DAMPING * change
