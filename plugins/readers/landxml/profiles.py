"""An <Alignment>'s heights: design profiles, ground profiles and ground cross-sections, in the project's units."""

import math
import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from gradeline.plugin import GroundSections, Profile
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.landxml.elements import (
    Element,
    Fault,
    attribute,
    children,
    name_of,
    number,
    numbers,
    optional_number,
    rows,
    tag,
)
from gradeline.plugins.readers.landxml.frame import Frame

# In metres: stations this close are one, and curves may overlap by this much through rounding.
SAME = 1e-4
OVERLAP = 0.05
# In metres: cross-sections this near the ground profile were cut from the same surface.
SAME_SURFACE = 0.05
GROUND_WORDS = re.compile(r"\b(e\.?g|o\.?g|ngl?|egl|ogl|tn|dtm|dgm|dem)\b|exist|ground|terr[ae]|natur|gel.{1,2}nde|maa")


def profiles_of(alignment: Element, kind: str) -> list[Element]:
    """The alignment's <ProfAlign> or <ProfSurf> elements."""
    return [each for profile in children(alignment, "Profile") for each in children(profile, kind)]


def profile_name(profile: Element) -> str:
    return name_of(profile) or name_of(profile.getparent())


def design_profile(profile: Element, frame: Frame) -> tuple[Profile, list[str]]:
    """A <ProfAlign>, and a remark on each pair of curves that had to be shortened to fit."""
    elements: list[Element] = []
    points: list[Floats] = []
    for element in (each for each in profile if tag(each) != "Feature"):
        if tag(element) not in ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve"):
            raise Fault(element, f"<{tag(element)}> is not a known kind of PVI. Export the profile with parabolas.")
        if len(values := numbers(element)) != 2:
            raise Fault(element, f"<{tag(element)}> must hold a station and an elevation. Export the profile again.")
        point = values * (frame.length, frame.height)
        if points and np.abs(point - points[-1]).max() < SAME * frame.metre:
            elements[-1] = elements[-1] if tag(element) == "PVI" else element
            continue
        if points and point[0] < points[-1][0] + SAME * frame.metre:
            raise Fault(element, f"the PVI at {values[0]:g} does not lie past the one before it. Put them in order.")
        elements.append(element)
        points.append(point)
    if len(points) < 2:
        raise Fault(profile, "the design profile has fewer than two PVIs. Export it again.")
    station, elevation = np.array(points).T
    grade = np.diff(elevation) / np.diff(station)
    inner = [_curve(each, grade[at], grade[at + 1], frame.length) for at, each in enumerate(elements[1:-1])]
    before, after = np.array([(0, 0), *inner, (0, 0)], float).T
    needed, room = after[:-1] + before[1:], np.diff(station)
    # Some design programs let curves run into each other, and export them so.
    remarks = [
        f"the vertical curves between the PVIs at {station[at]:.2f} and {station[at + 1]:.2f} overlap by "
        f"{needed[at] - room[at]:.2f} {frame.context.units.length}. They were shortened to fit."
        for at in np.flatnonzero(needed > room + OVERLAP * frame.metre)
    ]
    share = room / np.maximum(needed, room)
    share = np.minimum(np.r_[1, share], np.r_[share, 1])
    return Profile(station, elevation, before * share, after * share), remarks


def _curve(element: Element, entry: float, leave: float, scale: float) -> tuple[float, float]:
    """How far a PVI's curve reaches back and ahead."""
    if tag(element) == "PVI":
        return 0, 0
    if tag(element) == "UnsymParaCurve":
        return abs(number(element, "lengthIn")) * scale, abs(number(element, "lengthOut")) * scale
    if tag(element) == "ParaCurve":
        return (abs(number(element, "length")) * scale / 2,) * 2
    # The grades tell a crest from a sag, so the radius's sign, which exporters disagree on, is not needed.
    opening, closing = math.atan(entry), math.atan(leave)
    if not (turn := abs(closing - opening)):
        return 0, 0
    radius = abs(optional_number(element, "radius") or number(element, "length") / turn) * scale
    tangent = radius * math.tan(turn / 2)
    return tangent * math.cos(opening), tangent * math.cos(closing)


def _line(element: Element, frame: Frame) -> tuple[Floats, Floats, list[tuple[float, float]]]:
    """The rising distances and the heights in an element's point lists, and the gaps between the lists."""
    parts = [
        part * (frame.length, frame.height) for each in children(element, "PntList2D") if len(part := rows(each, 2))
    ]
    parts = sorted((part[::-1] if part[0, 0] > part[-1, 0] else part for part in parts), key=lambda part: part[0, 0])
    distance, height = np.vstack([np.zeros((0, 2)), *parts]).T
    if (back := np.flatnonzero(np.diff(distance) < -OVERLAP * frame.metre)).size:
        raise Fault(element, f"<{tag(element)}> turns back after {distance[back[0]]:.2f}. Put its points in order.")
    # A vertical step leans by a hair.
    lean = np.arange(len(distance)) * SAME * frame.metre
    distance = np.maximum.accumulate(distance - lean) + lean
    ends = [(float(one[-1, 0]), float(other[0, 0])) for one, other in pairwise(parts)]
    return distance, height, [(start, end) for start, end in ends if end - start > OVERLAP * frame.metre]


def ground_profile(profile: Element, frame: Frame) -> tuple[Profile, list[tuple[float, float]]]:
    """A <ProfSurf>, and the gaps in it, which are bridged."""
    station, height, gaps = _line(profile, frame)
    if len(station) < 2:
        raise Fault(profile, "the ground profile has fewer than two points. Export it again.")
    return Profile.symmetric(station, height), gaps


def _state(element: Element) -> str | None:
    return (attribute(element, "state") or "").lower() or None


def by_likelihood(profiles: list[Element]) -> list[Element]:
    """Ground profiles: those marked as existing first, then those named like ground, and proposed ones last."""

    def rank(profile: Element) -> tuple[int, bool]:
        state = {"existing": 0, None: 1}.get(_state(profile), 2)
        return state, not GROUND_WORDS.search(profile_name(profile).lower().replace("_", " "))

    return sorted(profiles, key=rank)


def ground_sections(alignment: Element, ground: Profile | None, frame: Frame) -> tuple[GroundSections | None, str]:
    """The cross-sections of the ground, and a note if they were chosen by guess or passed over.

    Exporters write design surfaces in the same element, so a surface must show that it is the ground.
    """
    surfaces: dict[str, dict[float, Element]] = defaultdict(dict)
    for section in (each for group in children(alignment, "CrossSects") for each in children(group, "CrossSect")):
        for surface in children(section, "CrossSectSurf"):
            if _state(surface) in ("existing", None):
                surfaces[name_of(surface)].setdefault(number(section, "sta") * frame.length, surface)
    if not surfaces:
        return None, ""
    marked = [name for name, at in surfaces.items() if any(_state(each) == "existing" for each in at.values())]
    named = [name for name in marked or surfaces if GROUND_WORDS.search(name.lower().replace("_", " "))]
    likely = named or marked
    if len(likely) != 1 and ground is not None:
        misses = {name: _miss(surfaces[name], ground, frame) for name in likely or surfaces}
        nearest = min(misses, key=misses.__getitem__)
        likely = [nearest] if misses[nearest] < SAME_SURFACE * frame.metre else likely
    elif not likely and len(surfaces) == 1 and not profiles_of(alignment, "ProfAlign"):
        likely = list(surfaces)
    if not likely:
        return None, (
            f"its cross-sections ({', '.join(list(surfaces)[:10])}) were not used, since none shows itself to be the "
            'ground. If one is, mark it with state="existing".'
        )
    notes = (
        [f"its ground is the cross-section surface '{likely[0]}', not {', '.join(likely[1:10])}."] if likely[1:] else []
    )
    if any(optional_number(each.getparent(), "angleSkew") for each in surfaces[likely[0]].values()):
        notes.append("some of its cross-sections have an angleSkew, but all were read as square to the line.")
    return _sections(surfaces[likely[0]], frame), " ".join(notes)


def _sections(surfaces: dict[float, Element], frame: Frame) -> GroundSections | None:
    lines = [(station, *_line(surfaces[station], frame)[:2]) for station in sorted(surfaces)]
    lines = [line for line in lines if len(line[1]) > 1 and line[1][0] <= 0 <= line[1][-1]]
    if not lines:
        return None
    station, across, height = zip(*lines, strict=True)
    return GroundSections(np.array(station), across, height)


def _miss(surfaces: dict[float, Element], ground: Profile, frame: Frame) -> float:
    """How far a surface typically is from the ground profile, at the centreline."""
    try:
        sections = _sections(surfaces, frame)
    except Fault:
        return math.inf
    if sections is None:
        return math.inf
    centre = np.array([np.interp(0, *line) for line in zip(sections.across, sections.height, strict=True)])
    return float(np.median(np.abs(centre - ground.elevation_at(sections.station))))
