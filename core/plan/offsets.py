"""Recognising lines that only run beside a road, such as its edges of pavement."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.units import Units
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.contacts import CHORD_ERROR

# In metres. A nearer line is a duplicate, and a farther one may well be another road.
NEAREST, FARTHEST = 0.5, 15.0
# In metres: how much the distances of a matching pair of edges may vary.
EVEN = 0.1
# An offset is shorter or longer than its road on a curve. One that passes less road than this share only meets it.
LEAST_ALONGSIDE = 0.7
SAMPLES = 21
SIDE_WORDS = re.compile(
    r"\b(left|right|lt|rt|lhs|rhs|offset|edges?|eop|eotw|etw|kerb|curb|gutter|shoulder|verge|ditch|sidewalk|"
    r"links|rechts|rand|gauche|droite?|bord|izquierd[ao]|derech[ao]|borde)\b"
)


class Offset(NamedTuple):
    name: str
    road: str
    distance: float
    """Positive to the road's right."""
    named: bool
    """True if its name says that it is an offset. Otherwise only a twin on the road's other side does."""


def offset_lines(lines: list[Centreline], units: Units) -> list[Offset]:
    """The lines that keep to one side of another all along, and are named as offsets or are one of a matching pair."""
    named = [bool(SIDE_WORDS.search(_words(line.name))) for line in lines]
    if len(lines) < (2 if any(named) else 3):
        return []
    beside: dict[int, list[tuple[int, Floats]]] = defaultdict(list)
    for line, road, across in _alongside(lines, units):
        if not named[road] and lines[line].name != lines[road].name:
            beside[road].append((line, across))
    found = []
    for road, neighbours in beside.items():
        even = [across.mean() for _, across in neighbours if np.ptp(across) * units.metres < EVEN]
        for line, across in neighbours:
            has_twin = any(np.abs(across + distance).max() * units.metres < EVEN for distance in even)
            if named[line] or has_twin:
                found.append(Offset(lines[line].name, lines[road].name, float(np.median(across)), named[line]))
    nearest = {offset.name: offset for offset in sorted(found, key=lambda offset: -abs(offset.distance))}
    return [nearest[name] for name in dict.fromkeys(line.name for line in lines) if name in nearest]


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", name).lower()


def _alongside(lines: list[Centreline], units: Units) -> list[tuple[int, int, Floats]]:
    """Each line that stays near one side of another, with that other and the distances along the way."""
    import shapely

    shapes = np.array([_shape(line) for line in lines])
    reach = FARTHEST / units.metres
    middles = shapely.line_interpolate_point(shapes, 0.5, normalized=True)
    line, road = shapely.STRtree(shapes).query(middles, "dwithin", reach)
    for end in (0, -1):
        near = (line != road) & shapely.dwithin(shapely.get_point(shapes[line], end), shapes[road], reach)
        line, road = line[near], road[near]
    found = []
    for one, other in zip(line.tolist(), road.tolist(), strict=True):
        points = shapely.line_interpolate_point(shapes[one], np.linspace(0, 1, SAMPLES), normalized=True)
        along, plan = shapely.line_locate_point(shapes[other], points), lines[other].plan
        x, y, heading = plan.locate(plan.start_station + along)
        rightward = (shapely.get_x(points) - x) * np.sin(heading) - (shapely.get_y(points) - y) * np.cos(heading)
        distance = shapely.distance(points, shapes[other])
        one_side = abs(np.sign(rightward).sum()) == SAMPLES and NEAREST / units.metres < distance.min()
        if one_side and distance.max() <= reach and np.ptp(along) > LEAST_ALONGSIDE * shapes[one].length:
            found.append((one, other, np.copysign(distance, rightward)))
    return found


def _shape(line: Centreline) -> Any:
    import shapely

    return shapely.linestrings(line.plan.vertices(CHORD_ERROR)[1])
