"""What a reader looks for, and how well a heading fits it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from gradeline.plugins.readers.choosing.headings import (
    ELLIPSOIDAL,
    UNITS,
    VERTICAL_DATUM,
    is_datum,
    plain,
    readings,
    tokens,
    unit_named,
    unknown_unit,
    without_unit,
)

MOST_WORDS = 8
# Words that add nothing to any name.
NEUTRAL = re.compile(
    r"val(ues?)?|points?|pn?t|punkt|punto|[ck]oord(s|inat\w+|enada|onnee)?|pos(ition)?|of|the|in|at|de|del|du|l[ae]"
    r"|above|over|uber|坐标|座標"
)
# A name this long is also found at either end of a longer word, as in GROUNDELEV or Kurvenradius.
SHORTEST_IN_COMPOUND = 4
# Added to the rank of a name that is only part of a heading, and again if the other words are not known.
AMONG_WORDS, AMONG_UNKNOWN_WORDS = 10, 20
# The ranks of a terrain's heights, for which it matters what the words say, and not whether there are others.
OF_GROUND, OF_ANYTHING, OF_UNKNOWN, OF_ELLIPSOID = 0, 1, 2, 3
UNNAMED = 99


class Fit(NamedTuple):
    rank: float
    """Lower is better."""
    unit: str = ""
    whole: bool = True
    """Whether the whole heading is a known name."""
    understood: bool = True
    """Whether each of its words is known."""


@dataclass(frozen=True)
class Column:
    """A column, field, band or layer that a reader looks for."""

    key: str
    measure: Literal["station", "length", "across", "area", "coordinate", "height", "text"]
    """A distance "across" is one from the centreline, which a cell may give with its side, as 15 L.

    A "height" is a terrain's. Like a "coordinate", it is left in its file's unit.
    """
    synonyms: tuple[str, ...] = ()
    """Groups of names, parted by commas. The key beats the first group, which beats the second, and so on."""
    required: bool = True
    may_be_blank: bool = False
    fillers: str = ""
    """Words that may stand round a name without changing its meaning, parted by spaces."""
    within: tuple[str, ...] = ()
    """Groups of names that also count among other words. A whole heading in `synonyms` beats them."""
    qualifiers: str = ""
    """Words that are expected beside those names, as the `fillers` are."""
    any_name: bool = False
    """Whether one whose name says nothing is a candidate too, for its values to speak for."""
    favoured: str = ""
    """A pattern of words that speak for a heading."""
    against: str = ""
    """A pattern of words that rule a heading out, unless it is one of the `synonyms`."""
    customary: tuple[str, ...] = ()
    """The order in which names are taken by custom, where nothing else tells between them."""

    @cached_property
    def ranks(self) -> dict[str, int]:
        return _ranked([self.key, *self.synonyms])

    @cached_property
    def _ranks_within(self) -> dict[str, int]:
        return _ranked(self.within)

    @cached_property
    def _fillers(self) -> frozenset[str]:
        return frozenset(self.fillers.split())

    def is_ruled_out(self, heading: str) -> bool:
        return bool(self.against and re.search(self.against, " ".join(tokens(heading))))

    def is_favoured(self, heading: str) -> bool:
        return bool(self.favoured and re.search(self.favoured, " ".join(tokens(heading))))

    def standing(self, name: str) -> int:
        """Of a layer's or a surface's name: positive if its words speak for it, and negative if against."""
        return self.is_favoured(name) - 2 * self.is_ruled_out(name)

    def match(self, heading: str, only_whole: bool = False) -> Fit | None:
        fit = self._as_whole(heading)
        if fit is None and only_whole:
            return None
        if fit is None or (fit.unit and unit_named(fit.unit) is None and self.within):
            # What stands in brackets is then no unit, but a datum or more words.
            among = None if self.is_ruled_out(heading) else self._among_words(heading)
            if fit and among and among.understood:
                fit = fit._replace(unit=among.unit)
            elif not fit or not unknown_unit(fit.unit) or self.is_ruled_out(heading):
                fit = among
        if fit is None:
            return Fit(UNNAMED, "", False, False) if self.any_name and not self.is_ruled_out(heading) else None
        return self._of_heights(fit, heading) if self.measure == "height" else fit

    def _as_whole(self, heading: str) -> Fit | None:
        if heading == self.key:
            return Fit(-1)
        for name, unit in readings(heading):
            if "".join(name) in self.ranks:
                return Fit(self.ranks["".join(name)], unit)
        for name, unit in readings(heading) if self.fillers else ():
            if ranks := [self.ranks[core] for core in self._without_fillers(name) if core in self.ranks]:
                return Fit(min(ranks) + 0.5, unit)  # just after the same name standing alone
        return None

    def _without_fillers(self, name: tuple[str, ...]) -> list[str]:
        """What is left of a name when any number of fillers are taken off its ends."""
        if len(name) > MOST_WORDS:
            return []
        starts = [at for at in range(len(name)) if self._fillers.issuperset(name[:at])]
        ends = [at for at in range(1, len(name) + 1) if self._fillers.issuperset(name[at:])]
        return ["".join(name[start:end]) for start in starts for end in ends if start < end]

    def _among_words(self, heading: str) -> Fit | None:
        parts, fits = tokens(heading), []
        for name, others in self._names_in(parts) if self.within and len(parts) <= 2 * MOST_WORDS else ():
            others, unit = without_unit(others)
            understood = all(map(self._knows, others))
            if not understood and self.is_favoured(name) and not "".join(parts).removesuffix(unit).endswith(name):
                continue  # as in "Ground cover", it only qualifies another word
            # A few letters could stand for anything, so a column that may be missing is not found by them alone.
            if understood or self.required or len(name) >= SHORTEST_IN_COMPOUND or not name.isascii():
                rank = self._ranks_within[name] + (AMONG_WORDS if understood else AMONG_UNKNOWN_WORDS)
                fits.append(Fit(rank + (len(name) < 2 and not understood) / 2, unit, False, understood))
        return min(fits, default=None)

    def _names_in(self, parts: tuple[str, ...]) -> list[tuple[str, tuple[str, ...]]]:
        """Each name that the words hold, with the words that are then left."""
        found, names = [], self._ranks_within
        for start, word in enumerate(parts):
            for end in range(start + 1, min(start + 4, len(parts)) + 1):
                if (name := "".join(parts[start:end])) in names:
                    found.append((name, parts[:start] + parts[end:]))
            for cut in range(1, 0 if is_datum(word) else len(word)):
                for name, rest in ((word[:cut], word[cut:]), (word[cut:], word[:cut])):
                    # Chinese, Japanese and Korean headings have no spaces, and names of a letter or two.
                    telling = len(name) >= SHORTEST_IN_COMPOUND or name >= "\u1100"
                    known = len(rest) > 1 and (rest in UNITS or self._knows(rest))
                    if name in names and (known or (telling and (len(rest) > 2 or rest == "m" or name >= "\u1100"))):
                        found.append((name, (*parts[:start], rest, *parts[start + 1 :])))
        return found

    def _knows(self, word: str) -> bool:
        if (
            NEUTRAL.fullmatch(word)
            or word in self._fillers
            or word in self.qualifiers.split()
            or word in self._ranks_within
            or is_datum(word)
        ):
            return True
        return bool(self.favoured and re.search(self.favoured, word))

    def _of_heights(self, fit: Fit, heading: str) -> Fit:
        spaced = " ".join(tokens(heading))
        if ELLIPSOIDAL.search(spaced):
            return fit._replace(rank=OF_ELLIPSOID)
        of_ground = self.is_favoured(heading) or fit.rank in (AMONG_WORDS, AMONG_UNKNOWN_WORDS)
        if (of_ground or VERTICAL_DATUM.search(spaced)) and fit.understood:
            return fit._replace(rank=OF_GROUND)
        return fit._replace(rank=OF_ANYTHING if fit.understood or of_ground else OF_UNKNOWN)


def _ranked(groups: list[str] | tuple[str, ...]) -> dict[str, int]:
    return {plain(name): rank for rank, group in reversed(list(enumerate(groups))) for name in group.split(",")}
