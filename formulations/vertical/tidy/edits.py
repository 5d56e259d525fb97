"""Taking out single curves, where L1 is stuck: each way to do so is tried, many at a time, and ranked by its damage."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import ROUGH_ACCURACY
from gradeline.core.earthwork.pricing import shadow_prices
from gradeline.core.earthwork.quantities import at_offsets
from gradeline.core.profile.stations import Stations
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.tidy.layout import Layout
from gradeline.formulations.vertical.tidy.steps import TANGENTS, Trial, hull_on, near

STRAIGHTEN, MERGE_WITH_NEXT, SHARE_OUT = KINDS = range(3)
APART = 4
"""Edits this many curves apart hardly feel each other."""

# A metre by which a rule is broken counts as this many stations' cost. Sliding may yet mend a small breach.
BREACH_PRICE = 100


@dataclass(frozen=True, eq=False)
class Edits:
    curve: Ints
    """Positions among the layout's curves."""
    kind: Ints
    damage: Floats

    def __getitem__(self, which: Ints) -> "Edits":
        return Edits(self.curve[which], self.kind[which], self.damage[which])

    def on(self, layout: Layout) -> Layout:
        curves = np.flatnonzero(~layout.straight)
        straight = layout.straight.copy()
        straight[curves[self.curve[self.kind == STRAIGHTEN]]] = True
        merging = self.curve[self.kind == MERGE_WITH_NEXT]
        merged = np.r_[curves[merging], curves[merging + 1] - 1]
        shared = np.sort(curves[self.curve[self.kind == SHARE_OUT]])
        fewer = layout.without(shared)
        return fewer.simplified(
            np.delete(straight, shared), merged - np.searchsorted(shared, merged)
        ).without_short_tangents()


def ranked_edits(trial: Trial) -> Edits:
    """Every edit that could be tried, the least damaging first."""
    search, layout, sections = trial.search, trial.layout, trial.layout.project.sections
    curves = np.flatnonzero(~layout.straight)
    road = sections.road[layout.first[curves]]
    possible = {STRAIGHTEN: road >= 0, MERGE_WITH_NEXT: np.diff(road, append=-1) == 0, SHARE_OUT: layout.inner[curves]}
    earth_prices = (
        None if trial.solution.duals is None else shadow_prices(trial.hull.model, trial.solution.duals)["flow balance"]
    )
    before = _cost_by_section(trial.hull, trial.x, earth_prices)
    found = [np.empty((3, 0))]
    for kind, phase in np.ndindex(len(KINDS), APART):
        curve = np.flatnonzero(possible[kind] & (np.arange(len(curves)) % APART == phase))
        if not len(curve) or search.time_left <= 0:
            continue
        batch = Edits(curve, np.full(len(curve), kind), np.zeros(len(curve)))
        if (outcome := _cost_on(search, batch.on(layout), trial, earth_prices)) is not None:
            after, offset = outcome
            places = Stations(road[curve], sections.station[(layout.first + layout.last)[curves[curve]] // 2])
            edited = np.isin(sections.road, places.road)
            nearest = places.nearest(sections.road[edited], sections.station[edited])
            # An edit can push its cost on to a road that it joins, but the excess at the last prices stays.
            measures = (after - before, _excess(trial, offset))
            damage = np.max([np.bincount(nearest, measure[edited], len(curve)) for measure in measures], axis=0)
            found.append(np.array([curve, batch.kind, damage]))
    curve, kinds, damage = np.hstack(found)
    return Edits(curve.astype(int), kinds.astype(int), damage)[np.argsort(damage)]


def flattest(trial: Trial, count: int) -> Edits:
    """Straightening the curves that change the grade least. Their damage is too small to rank among others."""
    layout = trial.layout
    change = np.abs(trial.hull.model.profile.bend(layout.stretches).values(trial.x)) * layout.length
    curve = np.argsort(change[~layout.straight])[:count]
    return Edits(curve, np.full(len(curve), STRAIGHTEN), np.zeros(len(curve)))


def affordable(edits: Edits, allowance: float) -> Edits:
    """The first edit, and then those that stand apart and fit in the allowance."""
    chosen: list[int] = []
    blocked: set[int] = set()
    for rank, (curve, damage) in enumerate(zip(edits.curve, edits.damage, strict=True)):
        if curve not in blocked and (damage <= allowance or not chosen):
            chosen.append(rank)
            blocked.update(range(curve - 2, curve + 3))
            allowance -= max(damage, 0)
    return edits[np.array(chosen, int)]


def _cost_on(search: Search, layout: Layout, trial: Trial, earth_prices: Floats | None) -> tuple[Floats, Floats] | None:
    """The cost and the offset by section. The rules give way at a price, so that one bad edit doesn't hide the rest."""
    hull = hull_on(search, layout)
    problem, ruled = near(hull, trial.offset), np.arange(hull.model.blocks[TANGENTS].rows.start)
    low, high = (ruled[np.isfinite(side[ruled])] for side in (problem.row_lower, problem.row_upper))
    rows, signs = np.r_[low, high], np.r_[np.ones(len(low)), -np.ones(len(high))]
    give = sp.csr_array((signs, (rows, np.arange(len(rows)))), shape=(len(problem.row_lower), len(rows)))
    penalty = BREACH_PRICE * trial.cost / len(hull.weight)
    if (x := hull.solve(problem.with_columns(give, penalty, np.inf), tolerance=ROUGH_ACCURACY).x) is None:
        return None
    width = len(problem.cost)
    breaches = np.bincount(hull.section_of_row[rows] + 1, penalty * x[width:], len(hull.weight) + 1)[1:]
    return _cost_by_section(hull, x[:width], earth_prices) + breaches, hull.offset(x[:width])


def _excess(trial: Trial, offset: Floats) -> Floats:
    """By section: what these offsets cost more than the trial's, at the prices in all of its duals."""
    if trial.solution.duals is None:
        return np.zeros(len(offset))
    hull = trial.hull
    costs = np.where(hull.exists, hull.row_costs(trial.solution.duals), 0)
    return at_offsets(hull.project, costs, offset) - at_offsets(hull.project, costs, trial.offset)


def _cost_by_section(hull: Hull, x: Floats, earth_prices: Floats | None) -> Floats:
    """Earth that passes between sections is paid for at its price, so that each bears what it causes."""
    block, duals = hull.model.blocks["flow balance"], np.zeros(len(hull.section_of_row))
    if earth_prices is not None:
        duals[block.rows] = earth_prices[block.cells] * block.scale
    return hull.by_section(hull.strict.reduced_costs(duals) * x)
