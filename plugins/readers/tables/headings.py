"""What a heading means: which column it is, and in what unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

from gradeline.plugin import FOOT, US_SURVEY_FOOT

LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "masl", "mamsl", "maod", "mahd"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "ift", "intlft"), FOOT),
    **dict.fromkeys(("usft", "ftus", "sft", "usfeet", "ussurveyfoot", "ussurveyfeet", "ussurveyft"), US_SURVEY_FOOT),
    **dict.fromkeys(("in", "inch", "inches"), FOOT / 12),
    **dict.fromkeys(("yd", "yard", "yards"), 3 * FOOT),
    **dict.fromkeys(("mi", "mile", "miles"), 5280 * FOOT),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
}
# Each unit as metres in its side, and its power.
UNITS: dict[str, tuple[float, int]] = {
    **{form.format(name): (side, 3) for name, side in LENGTHS.items() for form in ("{}3", "cu{}", "cubic{}")},
    **{form.format(name): (side, 2) for name, side in LENGTHS.items() for form in ("{}2", "sq{}", "square{}")},
    **{name: (side, 1) for name, side in LENGTHS.items()},
    "sf": (FOOT, 2),
    "sy": (3 * FOOT, 2),
    "cy": (3 * FOOT, 3),
}


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """A heading without its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", text[:300]).casefold()
    return tuple(re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter))))


def plain(text: str) -> str:
    return "".join(words(text))


def unit_named(text: str) -> tuple[float, int] | None:
    """The unit in such text as 'sq. ft', 'in m' or 'm above sea level'."""
    parts = words(text)
    parts = parts[1:] if len(parts) > 1 and parts[0] in ("in", "en") else parts
    runs = ("".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((UNITS[run] for run in runs if run in UNITS), None)


@lru_cache(maxsize=4096)
def readings(heading: str) -> tuple[tuple[str, str], ...]:
    """The ways to take a heading as a name and a unit, the whole of it as the name first."""
    found = [(plain(heading), "")]
    if bracketed := re.fullmatch(r"(.+)[(\[]([^()\[\]]*)[)\]]\W*", unicodedata.normalize("NFKC", heading[:300]), re.S):
        found.append((plain(bracketed[1]), bracketed[2]))
    parts = words(heading)
    for cut in range(max(len(parts) - 4, 1), len(parts)):
        if "".join(parts[cut:]) in UNITS or (parts[cut] in ("in", "en") and "".join(parts[cut + 1 :]) in UNITS):
            found.append(("".join(parts[:cut]), " ".join(parts[cut:])))
    return tuple(found)


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for."""

    key: str
    measure: Literal["station", "length", "area", "coordinate", "text"]
    synonyms: tuple[str, ...] = ()
    """Groups of names, parted by commas. The key beats the first group, which beats the second, and so on."""
    required: bool = True
    may_be_blank: bool = False

    @cached_property
    def ranks(self) -> dict[str, int]:
        groups = [[self.key], *(group.split(",") for group in self.synonyms)]
        return {plain(name): rank for rank, group in reversed(list(enumerate(groups))) for name in group}

    def match(self, heading: str) -> tuple[int, str] | None:
        """How well a heading fits (lower is better), and the unit that it states."""
        if heading == self.key:
            return -1, ""
        return next(((self.ranks[name], unit) for name, unit in readings(heading) if name in self.ranks), None)


STATION = (
    "stations, sta, stn, stationing, chainage, chain, ch, pvi station, pk, abscisse, progresiva, progressiva, estaca",
    "distance, dist, k, km, mileage, measure, cumulative distance",
)
GROUND = (
    "ground level, ground elevation, ground elev, ground height, ground z, existing ground, existing, existing level, "
    "existing elevation, existing ground level, existing ground elevation, natural ground, original ground, "
    "terrain, terrain elevation, eg, og, ogl, ngl, egl, gl, tn, terreno, gelände, geländehöhe"
)
HEIGHT = "elevation, elev, ele, el, height, level, reduced level, rl, z, h, altitude, alt, cota, cote, höhe, quota"
