"""The published kind of method, as a baseline: a derivative-free search with the whole vertical model as its black box.

CMA-ES moves each PI across and along the road and resizes its curve. The number of PIs is fixed at the start.
"""

from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError, import_optional
from gradeline.core.extension.aligner import PlanSearch
from gradeline.formulations.horizontal.cells import Freedoms
from gradeline.formulations.horizontal.layout import Layout
from gradeline.formulations.horizontal.neighbourhoods import denser
from gradeline.formulations.horizontal.site import Site
from gradeline.formulations.horizontal.slp import assess
from gradeline.formulations.horizontal.step import Level

PI_SPACING_METRES = 90.0
"""Fewer PIs than the other search uses, since each one adds three dimensions to be searched blind."""
FIRST_SPREAD = 0.2
"""Of the moves, as a share of the corridor or of the shorter leg."""
LAST_SPREAD = 0.01
"""It stops once the moves have shrunk to this share of the first."""
NO_COST = 1e12
"""Ranks every plan that has no true cost behind those that have one."""


def run(search: PlanSearch) -> None:
    cma, random = import_optional("cma", "cma"), np.random.default_rng(search.seed)
    site = Site.of(search.project, search.solver)
    start = denser(Layout.as_given(site), random, PI_SPACING_METRES)
    freedoms = Freedoms(start)
    widest = max(float(road.corridor[1].max()) for road in site.roads)
    scale = FIRST_SPREAD * np.minimum(freedoms.room() / 2, widest)
    free = np.flatnonzero(scale)

    def cost(trial: Floats) -> float:
        step = np.zeros(len(scale))
        step[free] = trial * scale[free]
        return _cost(search, _eased(freedoms.applied(step)))

    cost(np.zeros(len(free)))
    if len(free) < 2:
        return
    options = {"seed": np.nan, "randn": lambda *shape: random.normal(size=shape), "tolx": LAST_SPREAD}
    strategy = cma.CMAEvolutionStrategy(np.zeros(len(free)), 1.0, options | {"verbose": -9, "signals_filename": ""})
    while not strategy.stop():
        search.report(f"Trying plans, generation {strategy.countiter + 1}")
        trials, costs = strategy.ask(), []
        for trial in trials:
            if search.clock.left <= search.pricing_seconds:
                return
            costs.append(cost(trial))
        strategy.tell(trials, costs)


def _eased(layout: Layout) -> Layout:
    """Curves that overlap are shortened, so that the search wastes few trials on plans that cannot be drawn."""
    pieces = zip(layout.site.pieces, layout.traverses, strict=True)
    return replace(layout, traverses=tuple(piece.rules.shortened(traverse) for piece, traverse in pieces)).joined()


def _cost(search: PlanSearch, layout: Layout) -> float:
    """A plan with no true cost is ranked by how far it breaks the rules."""
    try:
        cost = search.offer(layout.finished())
    except InputError:
        cost = None
    if cost is not None:
        return cost
    rough = assess(layout, Level())
    return NO_COST + (rough.merit if rough else NO_COST)
