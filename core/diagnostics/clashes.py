"""Design rules that cannot all hold: finding the few that clash, one clash after another.

Each is narrowed by the deletion filter of Chinneck and Dravnieks, "Locating minimal infeasible constraint sets in
linear programs" (1991).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Bools
from gradeline.core.diagnostics.clauses import NO_KEY
from gradeline.core.diagnostics.elastic_lp import RuleSystem
from gradeline.core.diagnostics.remedies import Remedy, remedies_for

ROAD_BY_ROAD = 8
"""Past this many clashes, a key is set aside on every road that shares it, as a change to it would act."""
FEW_CONTROLS = 3
"""A clash of more is set aside whole. Or the next would be the same, with one control swapped for its neighbour."""
BAND_KEYS = (".sections", ".max_cut", ".max_fill")


@dataclass(frozen=True, eq=False)
class Core:
    """Rows that cannot all hold, though any fewer can."""

    rows: Bools
    remedies: list[Remedy]
    """Each mends this clash by itself. There are none where no key would do."""


def cores(rules: RuleSystem) -> Iterator[Core]:
    """Each clash once: the clause that would mend it is set aside before the next is looked for."""
    left, count = rules.every.copy(), 0
    suspects = rules.strained(left)
    while suspects is not None:
        rows = _fewest_clauses(rules, left, _plainest_clash(rules, left, suspects))
        core = Core(rows, remedies_for(rules, left, rows))
        yield core
        count += 1
        left &= ~set_aside(rules, core, everywhere=count >= ROAD_BY_ROAD)
        suspects = rules.strained(left)


def set_aside(rules: RuleSystem, core: Core, everywhere: bool = False) -> Bools:
    """The rows that the first remedy would loosen, or where there is none, the clash's own."""
    clauses = rules.clauses
    if not core.remedies:
        keyed = core.rows & (clauses.key != NO_KEY)
        return clauses.whole(keyed if keyed.any() else core.rows)
    fixed = core.rows & clauses.rows_of_keys([key.sense == "==" and key.rule.numeric for key in clauses.keys])
    key = clauses.position[core.remedies[0].setting]
    of_key = clauses.key == key
    rows = of_key if everywhere or not clauses.keys[key].rule.numeric else clauses.whole(of_key & core.rows)
    return rows | fixed if fixed.sum() > FEW_CONTROLS and (fixed & of_key).any() else rows


def _plainest_clash(rules: RuleSystem, left: Bools, suspects: Bools) -> Bools:
    """A clash of fixed heights and grades is the easiest to follow; then one with the band; last one with K."""
    clauses = rules.clauses
    curves = clauses.rows_of_keys([key.rule.measure == "k" for key in clauses.keys])
    band = clauses.rows_of_keys([key.setting.endswith(BAND_KEYS) for key in clauses.keys])
    nearby = left & clauses.on_roads_of(suspects)
    for rows in (nearby & ~curves & ~band, nearby & ~curves, nearby):
        if (strained := rules.strained(rows)) is None:
            continue
        # An interior point strains every clash that is as bad as the worst, and may lose a row that takes little.
        for among in (strained, rows):
            if (core := rules.strained(among, vertex=True)) is not None:
                return core
    return suspects


def _fewest_clauses(rules: RuleSystem, left: Bools, core: Bools) -> Bools:
    """Leave out each clause in turn, if the others still clash on no more rows."""
    clause_of = rules.clauses.clause
    needed: set[int] = set()
    while untried := set(np.unique(clause_of[core])) - needed:
        clause = min(untried)
        smaller = rules.strained(left & rules.clauses.whole(core) & (clause_of != clause))
        if smaller is None or smaller.sum() > core.sum():
            needed.add(clause)
        else:
            core = smaller
    return core
