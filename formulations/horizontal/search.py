"""The search: descents from several starts, then rounds that add and remove PIs, each spliced into the best so far."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from time import monotonic

import numpy as np

from gradeline.core.base.errors import InputError
from gradeline.core.extension.aligner import CUT_SHORT, PlanSearch
from gradeline.core.search.clock import Clock
from gradeline.formulations.horizontal.lattice import lattice_start
from gradeline.formulations.horizontal.layout import Layout
from gradeline.formulations.horizontal.neighbourhoods import denser, pruned, spliced, thinner
from gradeline.formulations.horizontal.site import Site
from gradeline.formulations.horizontal.slp import Trial, descend
from gradeline.formulations.horizontal.step import Level
from gradeline.formulations.horizontal.worker_pool import Task, WorkerPool

# For each way to set out: the widest move in metres, and the number of steps.
DESCENTS = {
    "given": (18.0, 16),
    "lattice": (12.0, 14),
    "chance": (12.0, 14),
    "denser": (6.0, 10),
    "thinner": (6.0, 8),
    "splice": (2.0, 3),
    "finish": (4.0, 10),
    "mend": (0.7, 3),
}
FIRST_ROUND = (("lattice",), ("given",))
LATER_ROUNDS = (
    (("denser", "chance"), ("chance", "thinner")),
    (("thinner", "chance"), ("denser", "thinner")),
)
"""Two chains of changes each. Their number does not follow the machine's, so that a seed gives the same on any."""
MOST_ROUNDS, IDLE_ROUNDS = 8, 2
WORTHWHILE, WORTH_PRICING = 0.002, 0.01
"""The share of the cost that a round must save not to be idle, and to be priced truly before the search is over."""
SHORT_ROUND, PROMISING = (("denser",), ("thinner",)), 0.03
"""A round saves about a tenth of what the one before did, so a short search goes on only after one that saved this."""
ROUGH, FINE = Level(), Level(fineness=2.0)
CAUTIONS = (4.0, 12.0, 30.0)
"""Where the true model finds no profile on a plan, the margins are widened by these in turn."""
FIRST_ROUND_SHARE = 0.5
FINISH_TO_FIRST_ROUND = 0.8
"""About how long finishing takes, before its pricing, against the first round."""


def run(search: PlanSearch, is_short: bool = False) -> None:
    """A short search is for plans that come from a wide one, so it tries no chance starts after the first round."""
    site = Site.of(search.project, search.solver, search.rules)
    with WorkerPool(site, min(search.jobs, len(FIRST_ROUND)) - 1) as pool:
        search.report("Descending from several starts")
        started = monotonic()
        # The lattice does not see a plugin's rules, so its cheapest way may be a poor start.
        chains = [(*chain, "chance") for chain in FIRST_ROUND] if site.has_plugin_rules else FIRST_ROUND
        best = _round(pool, chains, None, (search.seed, 0), search.clock.share(FIRST_ROUND_SHARE))
        if best is None:
            return
        finishing = FINISH_TO_FIRST_ROUND * (monotonic() - started)
        best, is_priced = (_improved_briefly if is_short else _improved)(search, pool, best, finishing)
        if search.clock.cancelled:
            return
        if search.cost is None or search.clock.left > finishing / 2:
            _finish(search, pool, best)
        elif not is_priced:
            _offer(search, best)


def _improved(
    search: PlanSearch, pool: WorkerPool, best: Trial, kept_back: float, priced: float = np.inf
) -> tuple[Trial, bool]:
    """After rounds until they stop paying, or only so many seconds are left; and whether that trial was offered.

    `priced` is the merit of the last trial that was.
    """
    idle = 0
    for number in count(1):
        if best.breach == 0 and best.merit < priced * (1 - WORTH_PRICING) and not search.clock.cancelled:
            priced = best.merit
            _offer(search, best)
        if idle == IDLE_ROUNDS or number > MOST_ROUNDS or not (clock := _clock_for_round(search, kept_back)):
            break
        search.report(f"Adding and removing PIs, round {number}")
        before = best.merit
        best = _round(pool, LATER_ROUNDS[(number - 1) % 2], best, (search.seed, number), clock) or best
        idle = idle + 1 if best.merit > before * (1 - WORTHWHILE) else 0
    return best, best.merit == priced


def _improved_briefly(search: PlanSearch, pool: WorkerPool, best: Trial, kept_back: float) -> tuple[Trial, bool]:
    """The same, but only for as long as the last round saved much. A plan with no true cost gets the full search."""
    start, first = search.cost or np.inf, best
    if best.breach > 0:
        return _improved(search, pool, best, kept_back)
    if not _offer(search, best):
        return _improved(search, pool, best, kept_back, priced=best.merit)
    saved = 1 - (search.cost or 0) / start
    for number in range(1, MOST_ROUNDS + 1):
        if saved < PROMISING or not (clock := _clock_for_round(search, kept_back)):
            break
        search.report(f"Adding and removing PIs, round {number}")
        before, best = best, _round(pool, SHORT_ROUND, best, (search.seed, number), clock) or best
        saved = 1 - best.merit / before.merit if before.merit > 0 else 0.0
    return best, best is first


def _clock_for_round(search: PlanSearch, kept_back: float) -> Clock | None:
    """None if there is no time for one."""
    clock = replace(search.clock, deadline=search.clock.deadline - kept_back - 2 * search.pricing_seconds)
    if clock.left <= 0 and not clock.cancelled:
        search.warnings.append(CUT_SHORT)
    return clock if clock.left > 0 else None


def _round(
    pool: WorkerPool, chains: Sequence[Sequence[str]], best: Trial | None, seed: tuple[int, int], clock: Clock
) -> Trial | None:
    tasks: list[Task] = [partial(_chain, kinds, (*seed, rank)) for rank, kinds in enumerate(chains)]
    found = None
    for trial in pool.run(tasks, best, clock):
        found = _merged(found, trial, clock)
    return found


def _chain(kinds: Iterable[str], seed: tuple[int, ...], site: Site, best: Trial | None, clock: Clock) -> Trial | None:
    random = np.random.default_rng(seed)
    for kind in kinds:
        if clock.cancelled or (best is not None and clock.left <= 0):
            break
        if kind in ("denser", "thinner"):
            assert best is not None
            start, sketch = (denser if kind == "denser" else thinner)(best.layout, random), best.sketch
        elif kind == "given":
            start, sketch = denser(Layout.as_given(site), random), None
        else:
            start, sketch = lattice_start(Layout.as_given(site), random if kind == "chance" else None, clock), None
        best = _merged(best, descend(start, sketch, ROUGH, *DESCENTS[kind], clock), clock)
    return best


def _merged(best: Trial | None, other: Trial | None, clock: Clock) -> Trial | None:
    """The best of two trials and their splice."""
    if best is None or other is None:
        return best or other
    best, other = sorted((best, other), key=lambda trial: trial.merit)
    if clock.left <= 0:
        return best
    layout = pruned(spliced(best, other))
    if layout is best.layout or layout is other.layout:
        return best
    joined = descend(layout, best.sketch, ROUGH, *DESCENTS["splice"], clock)
    return joined if joined and joined.merit < best.merit else best


def _finish(search: PlanSearch, pool: WorkerPool, best: Trial) -> None:
    """Descents on short cells, which the true cost then chooses between."""
    search.report("Finishing the plan")
    clock = replace(search.clock, deadline=search.clock.deadline - 2 * search.pricing_seconds)
    widest, steps = DESCENTS["finish"]
    tasks: list[Task] = [partial(_polished, FINE, share * widest, steps) for share in (1, 0.4)]
    found = sorted(pool.run(tasks, best, clock), key=lambda trial: trial.merit) or [best]
    if (has_cost := _offer(search, found[0])) and search.clock.left > search.pricing_seconds:
        _offer(search, found[-1])
    trial = found[0]
    for caution in CAUTIONS:
        if has_cost or found[0].breach > 0 or search.clock.left <= 0:
            break
        trial = _polished(FINE._replace(caution=caution), *DESCENTS["finish"], pool.site, trial, search.clock) or trial
        has_cost = _offer(search, trial)


def _polished(level: Level, widest: float, steps: int, site: Site, best: Trial | None, clock: Clock) -> Trial | None:
    assert best is not None
    trial = descend(pruned(best.layout), best.sketch, level, widest, steps, clock)
    if trial is None or (layout := pruned(trial.layout)) is trial.layout:
        return trial
    mended = descend(layout, trial.sketch, level, *DESCENTS["mend"], clock)
    return mended if mended and mended.breach <= trial.breach else trial


def _offer(search: PlanSearch, trial: Trial) -> bool:
    """Whether the plans have a true cost."""
    search.report("Pricing a plan")
    try:
        plans = trial.layout.finished()
    except InputError:
        return False
    return search.offer(plans, trial.fees) is not None
