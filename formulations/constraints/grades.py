"""Rules on grades and curves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gradeline.plugin import Expr, Model, Rule, Stations, Stretches, along, constraint_set

UPGRADE = Rule("the upgrade", "grade", firmness=2)
DOWNGRADE = Rule("the downgrade", "grade", firmness=2)
MEAN_UPGRADE = Rule("the mean upgrade", "grade", firmness=1)
MEAN_DOWNGRADE = Rule("the mean downgrade", "grade", firmness=1)
CREST = Rule("the K of the crest", "k", firmness=3)
SAG = Rule("the K of the sag", "k", firmness=3)


@constraint_set("design")
def grade_limits(m: Model) -> None:
    r"""The grade stays within `max_grade` and `max_downgrade`.

    $$-G^-(s) \le 100\,z'(s) \le G^+(s)$$

    The grade is linear between knots, so it is enough to hold it there and at the ends of ranges.
    """
    for key, rule, direction in (("max_grade", UPGRADE, 1), ("max_downgrade", DOWNGRADE, -1)):
        points = m.profile.split_at_knots(m.project.stretches(key)).ends()
        m.limit(rule, m.profile.grade(points) * direction <= points.limit, points)


@constraint_set("design")
def drainage(m: Model) -> None:
    r"""In a range, the road rises by at least `min_upgrade` or falls by at least `min_downgrade`.

    $$\pm 100\,z'(s) \ge D(s)$$
    """
    for key, rule, direction in (("min_upgrade", UPGRADE, 1), ("min_downgrade", DOWNGRADE, -1)):
        if stretches := m.project.stretches(key):
            points = m.profile.split_at_knots(stretches).ends()
            m.limit(replace(rule, firmness=4), m.profile.grade(points) * direction >= points.limit, points)


@constraint_set("design")
def curvature(m: Model) -> None:
    r"""No crest or sag is sharper than `min_k_crest` or `min_k_sag`.

    $$-1 / K_\text{crest}(s) \le 100\,z''(s) \le 1 / K_\text{sag}(s)$$
    """
    for key, rule, direction in (("min_k_crest", CREST, -1), ("min_k_sag", SAG, 1)):
        stretches = m.project.stretches(key)
        if pieces := m.profile.split_at_knots(stretches[stretches.value > 0]):
            m.limit(rule, m.profile.bend(pieces) * direction <= 1 / pieces.limit, pieces)


@constraint_set("design")
def sustained_grade(m: Model) -> None:
    r"""Over any `sustained_length`, wherever it starts, the mean grade stays within `max_sustained_grade`.

    $$100\,|z(s + L) - z(s)| / L \le G_\text{sustained}$$

    The left side is piecewise quadratic in $s$. It is held at the ends of its pieces, and between them by its tangents.
    """
    roads = m.project.stretches("max_sustained_grade")
    if not roads:
        return
    length = np.array([road.design("sustained_length") or 0 for road in m.project.road_settings])
    roads = roads[roads.end - roads.start >= length[roads.road]]
    knots = m.profile.knots
    breaks = Stations.sorting(np.tile(knots.road, 2), np.r_[knots.station, knots.station - length[knots.road]])
    pieces = roads.between(roads.start, roads.end - length[roads.road]).split(breaks)
    parts, points = pieces.divided(np.full(len(pieces), m.profile.envelope_parts)), pieces.ends()

    def mean_grade(starts: Stretches) -> Expr:
        run = length[starts.road]
        return (m.profile.elevation(starts.at(starts.start + run)) - m.profile.elevation(starts)) * along(100 / run)

    for starts, mean in ((points, mean_grade(points)), (parts, m.profile.envelope(mean_grade, parts))):
        windows = starts.between(starts.start, starts.end + length[starts.road])
        m.limit(MEAN_UPGRADE, mean <= starts.limit, windows)
        m.limit(MEAN_DOWNGRADE, -mean <= starts.limit, windows)


@constraint_set("design")
def junction_approaches(m: Model) -> None:
    r"""Within `approach_length` of a junction, a side road's grade stays within `approach_grade`.

    $$100\,|z'(s)| \le G_\text{approach} \quad \text{for } |s - s_J| \le L$$
    """
    if approaches := Stretches.of(_approaches(m)):
        points = m.profile.split_at_knots(approaches).ends()
        grade = m.profile.grade(points)
        m.limit(replace(UPGRADE, firmness=1), grade <= points.limit, points)
        m.limit(replace(DOWNGRADE, firmness=1), -grade <= points.limit, points)


def _approaches(m: Model) -> Iterator[tuple[int, float, float, float, str]]:
    project = m.project
    by_road = project.stretches("approach_grade")
    inherited = dict(zip(by_road.road, zip(by_road.value, by_road.setting, strict=True), strict=True))
    for index, junction in enumerate(project.junctions):
        # Two roads that continue each other have no side road, unless the junction itself says so.
        if junction.approach_grade is None and (not inherited or project.is_end_to_end(junction)):
            continue
        for place in project.side_roads(junction):
            road = project.road_position[place.road]
            stated = (junction.approach_grade, f"junctions.{index}.approach_grade")
            if given := (inherited.get(road) if junction.approach_grade is None else stated):
                length = junction.approach_length or project.road_settings[road].design("approach_length")
                start, end = project.extents[road]
                yield road, max(place.station - length, start), min(place.station + length, end), *given  # type: ignore[misc]
