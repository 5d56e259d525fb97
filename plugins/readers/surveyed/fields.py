"""Where the heights of a survey's features are: in their own Z, or in one of their fields or attributes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.readers.choosing.columns import OF_ANYTHING, Fit
from gradeline.plugins.readers.choosing.decision import Decision, decide, fits_of, unit_of
from gradeline.plugins.readers.choosing.headings import plain, unit_named
from gradeline.plugins.readers.choosing.values import SAME_HEIGHT, Values
from gradeline.plugins.readers.choosing.vocabulary import GEOMETRY, HEIGHT_FIELDS, Z

FIELD = replace(Z, synonyms=(*Z.synonyms, ", ".join(HEIGHT_FIELDS)), customary=HEIGHT_FIELDS)
MOST_SAMPLED = 4000


@dataclass(frozen=True, eq=False)
class Heights:
    field: str
    values: Floats
    """One for each point; NaN where there is none."""
    unit: float | None
    """Metres in the unit, where a field's name states it."""
    decision: Decision | None

    @property
    def are_sure(self) -> bool:
        return self.decision is None or self.decision.fit.understood


def heights_of(
    fields: Mapping[str, Iterable[Any]], points: Floats, feature: Ints, wanted: str | None
) -> Heights | None:
    """`fields` have a value for each feature, and `feature` says which of them each (x, y, z) point belongs to."""
    names, z = list(fields), points[:, 2]
    present, first = np.unique(feature, return_index=True)
    # Runs of neighbours, so that a field which only counts the features is seen to.
    runs = np.arange(len(present)) // 20 % (len(present) // MOST_SAMPLED + 1) == 0
    sampled, places = present[runs].tolist(), points[first[runs]]
    is_3d = bool(np.nan_to_num(z).any())
    names += [GEOMETRY] * (is_3d and GEOMETRY not in names)

    @cache
    def values(at: int) -> Values:
        if names[at] not in fields:
            return Values.of(places[:, 2], places[:, :2])
        column = list(fields[names[at]])
        return Values.of((column[row] for row in sampled), places[:, :2])

    fits, decision = fits_of(FIELD, names), None
    if is_3d and np.nanmax(np.abs(np.nan_to_num(z - z[first][np.searchsorted(present, feature)]))) > SAME_HEIGHT:
        # One value for each line cannot stand for lines that rise and fall.
        fits = {len(names) - 1: Fit(OF_ANYTHING)}
    if wanted is not None:
        spelt = [at for same in (str, plain) for at, name in enumerate(names) if same(name) == same(wanted)]
        if not spelt:
            return None
        at, stated = spelt[0], FIELD.match(names[spelt[0]]) or Fit(0)
        unit = unit_of(FIELD, at, fits | {at: stated}, values)
    elif decision := decide(FIELD, names, fits, values, [at for at in range(len(names)) if at not in fits]):
        at, unit = decision.at, decision.fit.unit
    else:
        return None
    heights = _numbers(fields[names[at]])[feature] if names[at] in fields else z
    return Heights(names[at], heights, (unit_named(unit) or (None,))[0], decision)


def _numbers(values: Iterable[Any]) -> Floats:
    """NaN for what is not one. Text with a comma is not taken, since 1,250 may be either of two heights."""
    plain_values = [value if isinstance(value, str | int | float | np.number) else None for value in values]
    return pd.to_numeric(pd.Series(plain_values, dtype=object), errors="coerce").to_numpy(float, na_value=np.nan)
