"""What a heading means: which column it is, and in what unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

from gradeline.plugin import Units

MOST_WORDS = 8
LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "masl", "mamsl", "maod", "mahd"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "ift", "intlft"), Units.FOOT),
    **dict.fromkeys(
        ("usft", "ftus", "sft", "usfeet", "ussurveyfoot", "ussurveyfeet", "ussurveyft"), Units.US_SURVEY_FOOT
    ),
    **dict.fromkeys(("in", "inch", "inches"), Units.FOOT / 12),
    **dict.fromkeys(("yd", "yard", "yards"), 3 * Units.FOOT),
    **dict.fromkeys(("mi", "mile", "miles"), 5280 * Units.FOOT),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
}
# Each unit as metres in its side, and its power.
UNITS: dict[str, tuple[float, int]] = {
    **{form.format(name): (side, 3) for name, side in LENGTHS.items() for form in ("{}3", "cu{}", "cubic{}")},
    **{form.format(name): (side, 2) for name, side in LENGTHS.items() for form in ("{}2", "sq{}", "square{}")},
    **{name: (side, 1) for name, side in LENGTHS.items()},
    "sf": (Units.FOOT, 2),
    "sy": (3 * Units.FOOT, 2),
    "cy": (3 * Units.FOOT, 3),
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
def readings(heading: str) -> tuple[tuple[tuple[str, ...], str], ...]:
    """The ways to take a heading as the words of a name and a unit, the whole of it as the name first."""
    # Run together, the letters of K (m/%) would spell km.
    found = [] if words(heading) == ("k", "m") else [(words(heading), "")]
    if bracketed := re.fullmatch(r"(.+)[(\[]([^()\[\]]*)[)\]]\W*", unicodedata.normalize("NFKC", heading[:300]), re.S):
        found.append((words(bracketed[1]), bracketed[2]))
    parts = words(heading)
    for cut in range(max(len(parts) - 4, 1), len(parts)):
        unit = parts[cut + 1 :] if parts[cut] in ("in", "en") and parts[cut + 1 :] else parts[cut:]
        if "".join(unit) in UNITS and parts[cut - 1] not in ("in", "en"):
            found.append((parts[:cut], " ".join(parts[cut:])))
    return tuple(found)


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for."""

    key: str
    measure: Literal["station", "length", "across", "area", "coordinate", "text"]
    """A distance "across" is one from the centreline, which a cell may give with its side, as 15 L."""
    synonyms: tuple[str, ...] = ()
    """Groups of names, parted by commas. The key beats the first group, which beats the second, and so on."""
    required: bool = True
    may_be_blank: bool = False
    fillers: str = ""
    """Words that may stand round a name without changing its meaning, parted by spaces."""

    @cached_property
    def ranks(self) -> dict[str, int]:
        groups = [[self.key], *(group.split(",") for group in self.synonyms)]
        return {plain(name): rank for rank, group in reversed(list(enumerate(groups))) for name in group}

    def match(self, heading: str) -> tuple[float, str] | None:
        """How well a heading fits (lower is better), and the unit that it states."""
        if heading == self.key:
            return -1, ""
        for name, unit in readings(heading):
            if "".join(name) in self.ranks:
                return self.ranks["".join(name)], unit
        for name, unit in readings(heading) if self.fillers else ():
            if ranks := [self.ranks[core] for core in self._without_fillers(name) if core in self.ranks]:
                return min(ranks) + 0.5, unit  # just after the same name standing alone
        return None

    def _without_fillers(self, name: tuple[str, ...]) -> list[str]:
        """What is left of a name when any number of fillers are taken off its ends."""
        if len(name) > MOST_WORDS:
            return []
        fillers = set(self.fillers.split())
        starts = [at for at in range(len(name)) if fillers.issuperset(name[:at])]
        ends = [at for at in range(1, len(name) + 1) if fillers.issuperset(name[at:])]
        return ["".join(name[start:end]) for start in starts for end in ends if start < end]


STATION = (
    "stations, sta, stn, stationing, chainage, chain, ch, pvi station, pk, abscisse, progresiva, progressiva, estaca",
    "distance, dist, km, mileage, measure, cumulative distance",
    "k",
)
GROUND = (
    "ground level, ground elevation, ground elev, ground height, ground z, existing ground, existing, existing level, "
    "existing elevation, existing ground level, existing ground elevation, natural ground, original ground, "
    "terrain, terrain elevation, eg, og, ogl, ngl, egl, gl, tn, terreno, gelände, geländehöhe"
)
HEIGHT = "elevation, elev, ele, el, height, level, reduced level, rl, z, h, altitude, alt, cota, cote, höhe, quota"
ON_CENTRELINE = "at on of along the road centreline centerline centre center line cl axis profile"
AT_PVI = "pvi vpi vip ip pi point"
STATION_COLUMN = Column("station", "station", STATION, fillers=f"{ON_CENTRELINE} {AT_PVI} cumulative running raw")
GROUND_COLUMN = Column(
    "ground",
    "length",
    (f"{GROUND}, nsl, natural surface", HEIGHT),
    fillers=f"{ON_CENTRELINE} natural nat existing exist ex original orig surveyed surface reduced level levels "
    "elevation elev el height rl z",
)
