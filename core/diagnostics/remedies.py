"""The least changes to the project file that let the design rules hold."""

from collections.abc import Collection
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import FEASIBLE
from gradeline.core.diagnostics.clauses import NO_KEY, Clauses, Key
from gradeline.core.diagnostics.elastic_lp import FIRM, RuleSystem

MOST_TRIED, MOST_OFFERED = 6, 3

LAST_RESORT_COST = 1e4
"""Far above the cost of changing the key on trial, so that others give way only where no such change would do."""
UNNAMED_COST = 20
"""For each degree of firmness: how much dearer a key is to change if no clash has asked for that."""
NEARLY_AS_GOOD, NOTHING_AMISS = 1.2, 1e-5
"""A remedy is offered if it leaves at most this many times as much amiss as the best, plus this much."""

DIGITS = (3, 5, 7, 10)
"""Tried in turn, since rounding a fixed height or grade can overshoot."""
ON_A_DIGIT = 1e-6
"""A value this share of its last digit past a round number is that number."""
SMALLEST_VALUE = 1e-3
"""Smaller values get no more decimals than this one."""


@dataclass(frozen=True)
class Remedy:
    """A new value for a key of the project file. None removes the key."""

    setting: str
    value: Any


def remedies_for(rules: RuleSystem, rows: Bools, core: Bools) -> list[Remedy]:
    """Changes that each mend the clash `core` among `rows`, and leave the least amiss on its roads, softest first."""
    keys = rules.clauses.keys
    changeable = [key for key in rules.clauses.keys_in(core) if keys[key].changeable]
    changeable.sort(key=lambda key: (keys[key].rule.firmness, -key))
    nearby = rows & rules.clauses.on_roads_of(core)
    trials = []
    for key in changeable[:MOST_TRIED]:
        if trial := _trial(rules, nearby, core, key):
            trials.append(trial)
        # With time short, one remedy in hand is worth more than a choice of them.
        if trials and rules.clock.left < rules.clock.spent:
            break
    least_amiss = min((amiss for _, amiss in trials), default=0)
    good = [remedy for remedy, amiss in trials if amiss <= NEARLY_AS_GOOD * least_amiss + NOTHING_AMISS]
    return good[:MOST_OFFERED]


def _trial(rules: RuleSystem, nearby: Bools, core: Bools, key: int) -> tuple[Remedy, float] | None:
    """The least change to one key that mends the clash, and by how much the rules `nearby` must still give."""
    clauses = rules.clauses
    of_key = clauses.key == key
    others = nearby & ~core & ~of_key
    other_clauses, rank = np.unique(clauses.clause[others], return_inverse=True)
    group = np.where(of_key, 0, FIRM)
    group[others] = 1 + rank
    step, unit = _steps(clauses)
    cost = np.r_[1, np.full(len(other_clauses), LAST_RESORT_COST)]
    rows = nearby if clauses.keys[key].rule.numeric else nearby & ~of_key
    most_fall = np.r_[clauses.keys[key].most_fall / unit[key], np.full(len(other_clauses), np.inf)]
    if (loosened := rules.loosen(rows, group, np.where(of_key, step, 1), cost, most_fall)) is None:
        return None
    amiss = float((loosened.rise + loosened.fall)[1:].sum())
    move = (loosened.rise[0] - loosened.fall[0]) * unit[key]
    (remedy,) = _rounded_remedies(rules, nearby if amiss < NOTHING_AMISS else core, {key: move})
    return remedy, amiss


def joint_remedies(rules: RuleSystem, rows: Bools, named: Collection[str], more: bool) -> list[Remedy] | None:
    """New values for the `named` keys, and for `more` if need be, with which all these rows hold. None if none do."""
    clauses, keys = rules.clauses, rules.clauses.keys
    is_named = [key.setting in named for key in keys]
    may_change = clauses.rows_of_keys([key.changeable and (more or key.setting in named) for key in keys])
    cost = np.where(is_named, 1.0, [UNNAMED_COST * (1 + key.rule.firmness) for key in keys])
    # Switching a rule off is one change, however far it had to give.
    waived = [at for at, key in enumerate(keys) if is_named[at] and not key.rule.numeric]
    rows = rows & ~np.isin(clauses.key, waived)
    step, unit = _steps(clauses)
    group, most_fall = np.where(may_change, clauses.key, FIRM), np.array([key.most_fall for key in keys]) / unit
    if (loosened := rules.loosen(rows, group, step, cost, most_fall)) is None:
        return None
    moved = np.flatnonzero(loosened.rise + loosened.fall > FEASIBLE / 10)
    moves = (loosened.rise - loosened.fall) * unit
    return _rounded_remedies(rules, rows, {int(key): float(moves[key]) for key in (*waived, *moved)})


def _steps(clauses: Clauses) -> tuple[Floats, Floats]:
    """How far each row moves for a step of its key, at most 1; and by key, how far such a step moves the bound."""
    unit = np.full(len(clauses.keys) + 1, np.inf)
    np.minimum.at(unit, clauses.key, clauses.scale)
    return unit[clauses.key] / clauses.scale, unit[:NO_KEY]


def _rounded_remedies(rules: RuleSystem, rows: Bools, moves: dict[int, float]) -> list[Remedy]:
    """Each key's bound moved so far, with as few digits as let these rows hold."""
    clauses, keys = rules.clauses, rules.clauses.keys
    values = {key: _new_value(keys[key], move, DIGITS[0]) for key, move in moves.items()}
    switched_off = [key for key in moves if not keys[key].rule.numeric or values[key] is None]
    fixed = [key for key in moves if keys[key].sense == "==" and keys[key].rule.numeric]
    rows = rows & ~np.isin(clauses.key, switched_off)
    for digits in DIGITS[1:] if fixed else ():
        numbers = {key: values[key] for key in moves.keys() - switched_off}
        if rules.hold(rows, _shift(clauses.key, keys, numbers) / clauses.scale):
            break
        values |= {key: _new_value(keys[key], moves[key], digits) for key in fixed}
    return [Remedy(keys[key].setting, value) for key, value in values.items()]


def _shift(key_of_row: Ints, keys: list[Key], values: dict[int, float]) -> Floats:
    shift = np.zeros(len(keys) + 1)
    for key, value in values.items():
        shift[key] = keys[key].rule.as_setting(value) - keys[key].bound
    return shift[key_of_row]


def _new_value(key: Key, move: float, digits: int) -> Any:
    """Rounded to the side on which the clash stays mended: with 3 digits, heights go to a hundredth."""
    rule = key.rule
    if not rule.numeric:
        return rule.waiver
    if key.bound + move < rule.least - FEASIBLE:
        return None
    value = rule.as_setting(key.bound + move)
    whole_digits = 1 if rule.measure == "height" else 1 + floor(log10(max(abs(value), SMALLEST_VALUE)))
    decimals = max(digits - whole_digits, 1)
    scaled = value * 10**decimals
    upwards = (move > 0) != (rule.measure == "k")
    return round((ceil(scaled - ON_A_DIGIT) if upwards else floor(scaled + ON_A_DIGIT)) / 10**decimals, decimals)
