"""Numbers and children of LandXML elements, in any namespace."""

import math
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats

Element = Any
LARGEST = 1e12


class Fault(Exception):
    """A problem and its remedy, at an element. Whoever knows the file turns it into an `InputError`."""

    def __init__(self, element: Element | None, problem: str) -> None:
        super().__init__(problem)
        self.line = None if element is None else element.sourceline
        self.problem = problem

    def within(self, file: str, subject: str) -> str:
        return f"{file}{f', line {self.line}' if self.line else ''}, {subject}: {self.problem}"


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def children(element: Element, *names: str) -> list[Element]:
    return list(element.iterchildren(*(f"{{*}}{name}" for name in names)))


def attribute(element: Element, name: str) -> str | None:
    """An attribute without its surrounding space, with or without a namespace prefix; None if missing or empty."""
    value = element.get(name)
    if value is None:
        value = next((text for key, text in element.items() if key.endswith(f"}}{name}")), "")
    return value.strip() or None


def name_of(element: Element) -> str:
    return " ".join((attribute(element, "name") or "").split())


def _to_number(element: Element, text: str, what: str, infinite: bool = False) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value) or (abs(value) > LARGEST and not infinite):
        remedy = "LandXML takes a decimal point and no commas" if "," in text else "Correct it"
        raise Fault(
            element, f"{what} is '{text[:40]}', which is not a usable number. {remedy}, or export the file again."
        )
    return value


def optional_number(element: Element, name: str, infinite: bool = False) -> float | None:
    text = attribute(element, name)
    return None if text is None else _to_number(element, text, f"'{name}' of <{tag(element)}>", infinite)


def number(element: Element, name: str, infinite: bool = False) -> float:
    value = optional_number(element, name, infinite)
    if value is None:
        raise Fault(element, f"<{tag(element)}> has no '{name}'. Add it, or export the file again.")
    return value


def numbers(element: Element) -> Floats:
    """The numbers in an element's text."""
    words = (element.text or "").split()
    try:
        values = np.array(words, float)
        if (np.abs(values) <= LARGEST).all():
            return values
    except ValueError:
        pass
    return np.array([_to_number(element, word, f"a value in <{tag(element)}>") for word in words])


def rows(element: Element, width: int) -> Floats:
    """A point list as (point, coordinate)."""
    values = numbers(element)
    if len(values) % width:
        raise Fault(
            element,
            f"<{tag(element)}> has {len(values)} numbers, which is not {width} to a point. Export the file again.",
        )
    return values.reshape(-1, width)


class NamedPoints(dict[str, Element]):
    """The file's CgPoints, to which other points may refer."""

    def coordinates(self, element: Element, least: int = 2) -> Floats:
        """Northing, easting and any height of a point that holds them or refers to one that does."""
        holder = element
        for _ in range(20):
            if len(values := numbers(holder)) or (reference := attribute(holder, "pntRef")) is None:
                break
            holder = self.named(element, reference)
        if not least <= len(values) <= 3:
            wanted = "northing, easting and height" if least == 3 else "northing and easting"
            raise Fault(element, f"<{tag(element)}> has {len(values)} numbers, not a {wanted}. Export the file again.")
        return values

    def named(self, element: Element, name: str) -> Element:
        if name not in self:
            raise Fault(element, f"there is no CgPoint '{name[:40]}'. Export the file again with its points.")
        return self[name]
