"""Choosing among the candidates by their values and then by their names, and saying what was chosen."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

from gradeline.plugin import ReadContext
from gradeline.plugins.readers.choosing.columns import UNNAMED, Column, Fit
from gradeline.plugins.readers.choosing.headings import plain, tokens, unit_named
from gradeline.plugins.readers.choosing.values import HIGHEST, SMOOTH, Values, unlike_ground
from gradeline.plugins.readers.choosing.vocabulary import GEOMETRY, MAY_BE_SIZE, OF_BOOKKEEPING

MOST_LISTED = 30
# A table along a road often has the ground and the design side by side. A heading this good says which is which.
TRUSTED_RANK = 2
# That of a column of descriptions, among those that may name a point.
DESCRIPTION_RANK = 3
# Candidates are compared in pairs, so only the best named are weighed, of those whose values are looked at.
MOST_WEIGHED, MOST_LOOKED_AT = 12, 100
ROLES = {"z": "the heights", "name": "the names"}


@dataclass(frozen=True)
class Decision:
    column: Column
    names: Sequence[str]
    at: int
    """The position of the one that was chosen."""
    fit: Fit
    passed_over: dict[int, str] = field(default_factory=dict)
    """With what is wrong with each one's values, if anything."""
    tied: tuple[int, ...] = ()
    """Those that nothing speaks against, and whose names are as good."""
    grounds: Literal["name", "values", "custom", "none"] = "name"

    @property
    def has_borrowed_unit(self) -> bool:
        """Whether its unit is known only from another candidate with the same heights."""
        own = self.column.match(self.names[self.at])
        return self.column.measure == "height" and bool(self.fit.unit) and own is not None and not own.unit

    def value(self, at: int) -> str | int:
        """A candidate as a key names it: by its heading, or by its number where that is not its own."""
        name = self.names[at]
        return name if name and list(self.names).count(name) == 1 else at + 1

    def say(
        self, file: object, key: str, kind: str, context: ReadContext, place: str | None = None, writable: bool = True
    ) -> None:
        """Record it, with a warning if it may surprise, or raise if there were no grounds for it.

        It is not `writable` if the key would also apply to something for which another choice was made.
        """
        subject, role = f"{place or file}:", ROLES.get(self.column.key, f"'{self.column.key}'")
        if self.has_borrowed_unit:
            sentence = f"{subject} another {kind} has the same heights, and shows that they are in {self.fit.unit}."
            context.chose(file, "", None, (), sentence, warn=False)
        if self.fit.whole and not self.passed_over and (kind == "column" or self.names[self.at] == GEOMETRY):
            return
        rivals = [self.at, *self.tied]
        tie = f"the {kind}s {self._listed(rivals, ' and ')} could each be {role}."
        if self.grounds == "none":
            raise context.ambiguity(file, key, [self.value(at) for at in rivals], f"{subject} {tie}")
        others = [
            self._listed([at]) + (f", which {flaw}" if flaw else "")
            for at, flaw in list(self.passed_over.items())[:MOST_LISTED]
        ]
        sentence = f"{subject} the {kind} {self._listed([self.at])} is read as {role}"
        sentence += f", and not {'; nor '.join(others)}." if others else "."
        plain_case = self.grounds == "name" and self.fit.whole and self.column.measure != "height"
        context.chose(
            file,
            key if writable or self.tied else "",
            self.value(self.at),
            [self.value(at) for at in self.tied or self.passed_over],
            sentence,
            warn=not self.fit.understood or bool(others and not plain_case),
            doubt=f"{subject} {tie}" if self.grounds == "custom" else "",
        )

    def _listed(self, positions: Sequence[int], last: str = ", ") -> str:
        names = [
            repr(value[:60]) if isinstance(value := self.value(at), str) else f"{value} ({self.names[at][:60]!r})"
            for at in positions[:MOST_LISTED]
        ]
        return last.join(filter(None, [", ".join(names[:-1]), names[-1]]))


def decide(
    column: Column, names: Sequence[str], fits: Mapping[int, Fit], values: Callable[[int], Values], spare: Sequence[int]
) -> Decision | None:
    """`fits` are the candidates whose names fit, and `spare` the others that nothing else uses.

    The `values` of each are asked for only if they may matter.
    """
    custom = {at: _custom(column, names[at], fit) for at, fit in fits.items()}
    ranked = sorted(fits, key=lambda at: (fits[at].rank, custom[at]))[:MOST_LOOKED_AT]
    ranked = list(islice((at for at in ranked if fits[at].understood or _could_be(column, values(at))), MOST_WEIGHED))
    if not ranked:
        return None
    flaws = _flaws(column, names, fits, ranked, values) if ranked[1:] else {}
    sound = [at for at in ranked if at not in flaws]
    # What Gradeline itself calls the heights gives way to no other name.
    first = next((at for at in sound if column.customary and not custom[at]), sound[0])
    fit = fits[first]._replace(unit=unit_of(column, first, fits, values))
    others = [at for at in sound if at != first and not _are_same(column, values(first), values(at))]
    passed_over = {at: flaws.get(at, "") for at in ranked if at in flaws or at in others}
    if column.measure == "text" and not fit.whole:
        # No figure hangs on which of them names the points.
        return Decision(column, names, first, fit, {at: "" for at in others if fits[at].rank < UNNAMED})
    if tied := tuple(at for at in others if fits[at].rank <= fit.rank):
        by_custom = custom[first] < min(map(custom.__getitem__, tied)) or not (column.required or fit.whole)
        return Decision(column, names, first, fit, passed_over, tied, "custom" if by_custom else "none")
    if column.measure == "height" and (unnamed := _more_like_ground(column, names, first, spare, values)):
        return Decision(column, names, first, fit, passed_over | dict.fromkeys(unnamed, ""), unnamed, "custom")
    passed_over = {at: flaw for at, flaw in passed_over.items() if fits[at].rank < UNNAMED or fit.rank == UNNAMED}
    by_values = any(fits[at].rank <= fit.rank for at in flaws)
    return Decision(column, names, first, fit, passed_over, (), "values" if by_values else "name")


def fits_of(column: Column, names: Sequence[str], only_whole: bool = False) -> dict[int, Fit]:
    return {at: fit for at, name in enumerate(names) if (fit := column.match(name, only_whole))}


def choose(column: Column, names: Sequence[str], values: Callable[[int], Values]) -> Decision | None:
    """Among all of a file's fields or bands."""
    fits = fits_of(column, names)
    return decide(column, names, fits, values, [at for at in range(len(names)) if at not in fits])


def unit_of(column: Column, at: int, fits: Mapping[int, Fit], values: Callable[[int], Values]) -> str:
    """The unit that a candidate states, or that another with the same figures shows it to be in."""
    if fits[at].unit or column.measure != "height":
        return fits[at].unit
    for other in [other for other in fits if other != at and fits[other].rank < UNNAMED][:MOST_WEIGHED]:
        if values(at).distinct > 1 and (ratio := values(at).ratio_to(values(other))):
            if ratio != 1:
                return "ft" if ratio > 1 else "m"
            if unit_named(fits[other].unit):
                return fits[other].unit
    return ""


def _custom(column: Column, name: str, fit: Fit) -> int:
    """Its place in the order of custom. A whole heading comes before one that only holds a name."""
    spelt = plain(name)
    if column.measure == "text":
        return 0
    usual = (at for at, each in enumerate(column.customary) if re.fullmatch(f"{each}(m|ft|feet)?", spelt))
    return next(usual, len(column.customary) + (not fit.whole))


def _could_be(column: Column, values: Values) -> bool:
    """Whether the values bear out a heading that has unknown words."""
    if column.measure == "text":
        return column.any_name and values.are_names and not values.are_numbers
    return values.are_numbers and not (column.key == "station" and (values.distinct < 2 or values.are_serial))


def _are_same(column: Column, one: Values, other: Values) -> bool:
    if column.measure == "text":
        return one.texts == other.texts
    return bool(ratio := one.ratio_to(other)) and (ratio == 1 or column.measure == "height")


def _flaws(
    column: Column, names: Sequence[str], fits: Mapping[int, Fit], ranked: list[int], values: Callable[[int], Values]
) -> dict[int, str]:
    """The candidates that their values speak against, and why. At least one is left."""
    best = fits[ranked[0]]
    if column.measure == "text":
        return _poor_names(column, fits, ranked, values)
    if best.whole and not column.required:
        # It may be empty on purpose, as the radii of a road with no curves are.
        ranked = [at for at in ranked if fits[at].rank == best.rank]
    elif best.whole and column.measure != "height":
        # Along a road, a level ground is likelier than one under a heading that is not understood.
        ranked = [at for at in ranked if fits[at].understood or not values(ranked[0]).are_numbers]
    heights = column.measure == "height" or (column.key in ("ground", "elevation") and best.rank >= TRUSTED_RANK)
    may_be_zero = column.required and not heights and column.measure != "coordinate"
    found = {at: values(at).flaw(may_be_zero, may_be_constant=not heights) for at in ranked}
    least = min(severity for severity, _ in found.values())
    flaws = {at: why for at, (severity, why) in found.items() if severity > least}
    if heights and not least:
        left = {at: values(at) for at in ranked if at not in flaws}
        for at in reversed(list(left)):
            rivals = [each for other, each in left.items() if other != at and other not in flaws]
            if why := unlike_ground(left[at], rivals, _may_be_size(column, names[at])):
                flaws[at] = why
    return flaws


def _poor_names(
    column: Column, fits: Mapping[int, Fit], ranked: list[int], values: Callable[[int], Values]
) -> dict[int, str]:
    """Those that repeat themselves or only hold numbers, where another that is headed as a name does neither."""
    good = [at for at in ranked if column.any_name and values(at).are_names and not values(at).are_numbers]
    # A description may be anything, and so may a column whose heading says nothing, unless the best has only counts.
    headed = any(fits[at].rank != DESCRIPTION_RANK and fits[at].understood for at in good)
    if not (headed or (good and values(ranked[0]).are_serial and fits[good[0]].rank != DESCRIPTION_RANK)):
        return {}
    return {at: "holds numbers" if values(at).are_numbers else "repeats itself" for at in ranked if at not in good}


def _may_be_size(column: Column, name: str) -> bool:
    return bool(MAY_BE_SIZE.search(" ".join(tokens(name)))) and not column.is_favoured(name)


def _more_like_ground(
    column: Column, names: Sequence[str], first: int, spare: Sequence[int], values: Callable[[int], Values]
) -> tuple[int, ...]:
    """Those with unknown names that look like the ground, where the one with a known name does not."""
    spare = [
        at
        for at in spare
        if not column.is_ruled_out(names[at]) and not OF_BOOKKEEPING.search(" ".join(tokens(names[at])))
    ]
    if not spare or not (_may_be_size(column, names[first]) or values(first).flaw()[0]):
        return ()
    return tuple(
        at
        for at in spare[:MOST_LISTED]
        if not values(at).flaw()[0]
        and not values(at).are_serial
        and abs(values(at).known).max() < HIGHEST
        and not values(at).roughness > 2 * SMOOTH
        and (values(first).flaw()[0] or unlike_ground(values(first), [values(at)], True))
    )


def listed(names: Sequence[Any]) -> str:
    return ", ".join(f"'{name}'" for name in names[:MOST_LISTED]) + (", ..." if names[MOST_LISTED:] else "")
