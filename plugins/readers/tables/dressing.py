"""What people write round a number in a cell: a label before it, a unit after it, or a side of the road."""

import math
import re

from gradeline.plugin import Units
from gradeline.plugins.readers.choosing.headings import UNITS, plain

# The survey foot and the foot differ by two parts in a million, and no other two units by this little.
SAME_UNIT = 1e-4
DRESSED = re.compile(
    r"(?:(?P<label>[^\W\d]{1,9})[.:= ]{0,3})?"
    r"(?P<number>[-+]?[.,]?\d(?:[\d.,+ ']*\d)?\.?) ?(?P<after>[^\d\s.,].{0,20})?"
)
LABELS = {
    "station": {"ch", "chn", "chainage", "sta", "stn", "station", "st"},
    "length": {"el", "elev", "rl", "z", "h", "l", "r", "k"},
}
SIDES = {**dict.fromkeys(("l", "lt", "left", "lhs"), "-"), **dict.fromkeys(("r", "rt", "right", "rhs"), "")}
CENTRE = {"cl", "c", "centre", "center", "centreline", "centerline"}
# Degrees, then perhaps minutes and seconds, with a sign or a hemisphere. Normal form makes an o of the sign º.
ANGLE = re.compile(
    r"(?P<before>[-+NSEW]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?)(?P<sign> ?[°od]| ?\u030a|(?=[ :-]\d)|(?= ?[NSEW]$))"
    r"(?:[ :-]?(?P<minutes>[0-5]?\d(?:[.,]\d+)?)(?!\d) ?['\u2032m]?"
    r"(?:[ :-]?(?P<seconds>[0-5]?\d(?:[.,]\d+)?) ?(?:[\"\u201ds]|''|\u2032\u2032)?)?)? ?(?P<after>[NSEW]?)"
)


def as_angle(text: str) -> tuple[float, bool] | None:
    """A latitude or a longitude in degrees, such as 49°01'25.2"N, and whether it can be nothing but an angle."""
    if not (parts := ANGLE.fullmatch(text)) or (parts["before"].isalpha() and parts["after"]):
        return None
    given = [part.replace(",", ".") for part in parts.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in given[:-1]):
        return None
    sense = -1 if {parts["before"], parts["after"]} & set("-SW") else 1
    return sense * sum(float(part) / 60**at for at, part in enumerate(given)), bool(parts["sign"] or given[1:])


def same_unit(metres: float, other: float) -> bool:
    return math.isclose(metres, other, rel_tol=SAME_UNIT)


def in_feet(metres: float) -> bool:
    return same_unit(metres, Units.FOOT)


def undressed(text: str, measure: str) -> tuple[str, float | None]:
    """The number alone, and the metres in the unit that the cell names. A cell that is not understood is kept whole."""
    if measure == "across" and plain(text) in CENTRE:
        return "0", None
    if not (parts := DRESSED.fullmatch(text)):
        return text, None
    label, number, after = (parts["label"] or "").casefold(), parts["number"], parts["after"] or ""
    if measure == "across" and number[0] not in "+-":
        ending = re.search(r"\(?([A-Za-z]+)\)?\.?$", after)
        if label in SIDES:
            label, number = "", SIDES[label] + number
        elif ending and ending[1].casefold() in SIDES:
            after, number = after[: ending.start()].strip(), SIDES[ending[1].casefold()] + number
    if measure == "station" and label == "km" and not after:
        label, after = "", "km"
    # Before a station with a plus sign, any short label is plain: K1+200, PK 1+200.
    if label and label not in LABELS.get(measure, ()) and not (measure == "station" and "+" in number[1:]):
        return text, None
    if not after:
        return number, None
    metres, power = (Units.FOOT, 1) if after in ("'", "\u2032") else UNITS.get(plain(after), (0.0, 0))
    return (number, metres) if power == (2 if measure == "area" else 1) else (text, None)
