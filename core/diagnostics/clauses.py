"""Which key of the project file, and which road, each row of the design rules comes from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gradeline.core.base.arrays import Bools
from gradeline.core.diagnostics.wording import row_count
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.rule import FIXED, Rule

NO_KEY = -1


@dataclass(frozen=True)
class Key:
    """A key of the project file, as its rows state it."""

    setting: str
    rule: Rule
    bound: float
    sense: str

    @property
    def changeable(self) -> bool:
        return self.rule.firmness < FIXED

    @property
    def most_fall(self) -> float:
        """How far a change to the key can lower the bound."""
        return np.inf if self.rule.removable else self.bound - self.rule.least


class Clauses:
    """A clause is one key on one road. A row with no key, such as a junction's tie, is a clause of its own.

    The arrays have one entry for each row of the model.
    """

    def __init__(self, model: Model) -> None:
        count = row_count(model)
        self.keys: list[Key] = []
        self.position: dict[str, int] = {}
        """Of each setting in `keys`."""
        self.key, self.road, self.scale = np.full(count, NO_KEY), np.full(count, -1), np.ones(count)
        # The rows of a constraint that is no design rule stay together.
        keyless = np.zeros(count, int)
        for block in model.blocks.values():
            keyless[block.rows] = block.rows.start
        for limit in model.limits:
            codes, settings = pd.factorize(limit.where.setting)
            first_rows = np.unique(codes, return_index=True)[1]
            positions = [
                self._register(Key(setting, limit.rule, float(limit.relation.right[row]), limit.relation.sense))
                for setting, row in zip(settings, first_rows, strict=True)
            ]
            self.key[limit.rows] = np.array(positions)[codes]
            self.road[limit.rows], self.scale[limit.rows] = limit.where.road, limit.scale
            keyless[limit.rows] = np.arange(limit.rows.start, limit.rows.stop)
        keyed = count + self.key * len(model.project.roads) + self.road
        self.clause = np.where(self.key == NO_KEY, keyless, keyed)

    def _register(self, key: Key) -> int:
        if key.setting and key.setting not in self.position:
            self.position[key.setting] = len(self.keys)
            self.keys.append(key)
        return self.position.get(key.setting, NO_KEY)

    def keys_in(self, rows: Bools) -> list[int]:
        return [int(key) for key in np.unique(self.key[rows]) if key != NO_KEY]

    def rows_of_keys(self, chosen: list[bool]) -> Bools:
        """`chosen` has one entry for each of `keys`."""
        return np.array([*chosen, False])[self.key]

    def whole(self, rows: Bools) -> Bools:
        """All rows of the clauses that these rows belong to."""
        return np.isin(self.clause, self.clause[rows])

    def on_roads_of(self, rows: Bools) -> Bools:
        return np.isin(self.road, self.road[rows])
