"""Taking a heading apart: its words, its unit and its datum."""

import re
import unicodedata
from functools import lru_cache

from gradeline.plugin import Units

LENGTHS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "masl", "mamsl", "maod", "mahd"), 1.0),
    **dict.fromkeys(
        ("metro", "metros", "metri", "msnm", "mslm", "moh", "mnpm", "mum", "mnhn", "mngf", "mnap", "м"), 1.0
    ),
    **dict.fromkeys(("pies", "pieds", "fuss"), Units.FOOT),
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
OTHER_UNITS = (
    r"\b(furlong|chain|link|fathom|rod|perch|vara|dm|hm|dam|nm|gon|grad|rad|percent|pct|acre|ha|sq|square|cu|cubic)s?\b"
)
# Of heights above the sea, which are a terrain's, unlike those above the ellipsoid.
VERTICAL_DATUM = re.compile(
    r"\b(navd|ngvd|cgvd|nzvd|evrf|egm|dhhn|[nm]?ahd|n?aod|odn|od|nhn|nn|ngf|ign|nap|taw|dvr|rh|nh|lhn|ln|bpv|kron|[am]?msl"
    r"|m?asl|snm|slm|npm|newlyn|malin|geoid|datum)\b"
)
HORIZONTAL_DATUM = re.compile(
    r"epsg|utm|mtm|wgs|nad|etrs|itrf|gda|mga|amg|nztm|nzgd|osgb|bng|itm|rgf|lambert|lv|ch|gk|rd|sweref|euref|sirgas|spcs|zone"
)
ELLIPSOIDAL = re.compile(r"ell?ips|\b(hae|ell|ellip|wgs)\b")
GEOGRAPHIC = {
    "nad83": 4269,
    "nad27": 4267,
    "etrs89": 4258,
    "gda94": 4283,
    "gda2020": 7844,
    "osgb36": 4277,
    "ed50": 4230,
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


@lru_cache(maxsize=4096)
def tokens(heading: str) -> tuple[str, ...]:
    """Its words, parted also where a capital or a digit starts one, as in GroundLevel2019."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})", " ", heading[:300])
    return tuple(part for word in words(spaced) for part in re.findall(r"\d+|\D+", word))


def without_unit(parts: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
    """These words without those that name a unit of length, and that unit."""
    for start in range(len(parts)):
        for end in range(min(start + 3, len(parts)), start, -1):
            # "Spiral in" is not in inches.
            if (unit := "".join(parts[start:end])) in LENGTHS and unit != "in":
                return parts[:start] + parts[end:], unit
    return parts, ""


def is_datum(word: str) -> bool:
    """Whether it is part of the name of a datum or a grid, such as the two of NAVD 88."""
    return word.isdigit() or bool(VERTICAL_DATUM.fullmatch(word) or HORIZONTAL_DATUM.fullmatch(word))


def unknown_unit(text: str) -> bool:
    """Whether what stands in a heading's brackets is meant as a unit, though it names none of length."""
    if re.search(OTHER_UNITS, " ".join(tokens(text))) or "%" in text:
        return True
    # The names of places and datums have capitals.
    return text.strip().isalpha() and text.islower() and not is_datum(plain(text))


def system_named(heading: str, in_degrees: bool) -> str | None:
    """The coordinate system that a coordinate's heading names, by its code or by the datum of its degrees."""
    if code := re.search(r"EPSG\W{0,2}(\d{4,6})", heading, re.I):
        return f"EPSG:{code[1]}"
    named = (f"EPSG:{code}" for datum, code in GEOGRAPHIC.items() if datum in plain(heading))
    return next(named, "EPSG:4326") if in_degrees else None
