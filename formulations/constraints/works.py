"""What a road needs besides its earth. Each is a quantity that depends on the station and the offset, with a price."""

from functools import partial

import numpy as np

from gradeline.formulations.arrays import Floats
from gradeline.formulations.constraints.tables import has_earthwork
from gradeline.plugin import Model, Project, Rule, Stretches, Works, along, constraint_set, over, quantity_table

OVER_THE_BED = Rule("the height above the stream's bed", "height", firmness=7, removable=False)


@constraint_set("design")
def surfacing(m: Model) -> None:
    r"""Each course is paid for by its volume: its thickness, times its mean width, times the length.

    $$\text{cost} \mathrel{+}= \sum_c \pi_c\,t_c \int W_c(s)\,ds$$
    """
    for number, course in enumerate(m.project.settings.surfacing):
        m.add_quantity(
            "surfacing", partial(Works.course, number=number), course.price, m.project.units.volume, course.name
        )


@constraint_set("design")
def steep_surfacing(m: Model) -> None:
    r"""A course with `above_grade` is laid only where the road is steeper. A search pays the convex envelope of that.

    $$\text{cost} \mathrel{+}= \sum_{c,i} \pi_c\,t_c\,A_{ci}\,\frac{\max(|z'(s_i)| - g_c,\ 0)}{G - g_c}$$

    $G$ is the steepest grade allowed. The envelope never exceeds the true cost, which takes its place in a result.
    """
    project = m.project
    courses = {at: course for at, course in enumerate(project.settings.surfacing) if course.above_grade is not None}
    if not courses:
        return
    points, area = project.paved_intervals
    grade, steepest = m.profile.grade(points), _steepest_allowed(project, points)
    m.add_cost("surfacing", 0.0)
    if project.reference is None and not len(grade.terms.column):
        return
    for number, course in courses.items():
        least = course.above_grade or 0.0
        price = course.price * course.thickness * area[:, number] / project.units.cubes_per_volume
        excess = m.variable(f"grade over course {number + 1}", grade.axes["stretch"].rename("stretch"))
        m.require(f"climb over course {number + 1}", excess >= grade - least)
        m.require(f"descent over course {number + 1}", excess >= -grade - least)
        m.add_cost("surfacing", excess * along(price / np.where(steepest > least, steepest - least, np.inf)))


def _steepest_allowed(project: Project, points: Stretches) -> Floats:
    """In percent, up or down. Infinite where either has no limit."""
    limits = []
    for key in ("max_grade", "max_downgrade"):
        limit, rule = np.full(len(points), np.inf), project.stretches(key)
        for road, start, end, value in zip(rule.road, rule.start, rule.end, rule.value, strict=True):
            inside = (points.road == road) & (points.start >= start) & (points.start <= end)
            limit[inside] = np.minimum(limit[inside], value)
        limits.append(limit)
    return np.maximum(*limits)


@constraint_set("design")
def topsoil(m: Model) -> None:
    r"""The template's `stripping` is dug under the whole footprint. It is no cut, and goes into no fill.

    $$\text{cost} \mathrel{+}= \pi \int t(s)\,\big(r^\text{left}(s, u) + r^\text{right}(s, u)\big)\,ds$$
    """
    if (table := m.project.settings.topsoil) is not None:
        m.add_quantity("topsoil", lambda works: works.topsoil, table.price, m.project.units.volume)


@constraint_set("design")
def guardrail(m: Model) -> None:
    r"""Each side has a guardrail where its fill is higher than $H$.

    $$\text{cost} \mathrel{+}= \pi \int \big([f^\text{left}(s, u) > H] + [f^\text{right}(s, u) > H]\big)\,ds$$
    """
    if (table := m.project.settings.guardrail) is not None:
        m.add_quantity("guardrail", partial(Works.edge_above, height=table.above), table.price, m.project.units.length)


@constraint_set("design")
def clearing(m: Model) -> None:
    r"""The ground between the daylight lines is cleared, with a margin on each side.

    $$\text{cost} \mathrel{+}= \pi \int \big(r^\text{left}(s, u) + r^\text{right}(s, u) + 2 M\big)\,ds$$
    """
    if (table := m.project.settings.clearing) is not None:
        margin, unit = table.margin, m.project.units.area
        m.add_quantity("clearing", lambda works: works.footprint + margin * works.daylight_length, table.price, unit)


@constraint_set("design")
def walls(m: Model) -> None:
    r"""A retaining wall is paid for by the area of its face.

    $$\text{cost} \mathrel{+}= \pi \int \big(h^\text{left}(s, u) + h^\text{right}(s, u)\big)\,ds$$
    """
    if (table := m.project.settings.walls) is not None:
        m.add_quantity("walls", lambda works: works.wall_face, table.price, m.project.units.area)


@constraint_set("design")
def culverts(m: Model) -> None:
    r"""Each crossing of a stream gets a culvert as long as the fill is wide, and the profile clears the stream's bed.

    $$z(s_c) - E_c \ge C, \qquad \text{cost} \mathrel{+}= \sum_c \pi + \lambda\,\big(r^\text{left}(s_c, u) + r^\text{right}(s_c, u)\big)$$
    """  # noqa: E501
    project = m.project

    def count(stream: int, works: Works) -> Floats:
        return works.culverts(stream)

    def length(stream: int, works: Works) -> Floats | float:
        return works.culverts(stream) * works.width if works.culverts(stream).any() else 0.0

    for number, stream in enumerate(streams := project.settings.streams):
        name = f"culverts, {stream.name}" if stream.name else "culverts"
        m.add_quantity("culverts", partial(count, number), stream.price, "each", name)
        m.add_quantity("culverts", partial(length, number), stream.price_per_length, project.units.length, name)
    met = {
        at: road.solid.culverts for at, road in enumerate(project.survey.roads) if road.solid and road.solid.culverts
    }
    if met:
        points = Stretches.points(
            (road, station, streams[number].clearance, f"streams.{number}.clearance")
            for road, crossings in met.items()
            for station, number in zip(crossings.station, crossings.stream, strict=True)
        )
        bed = np.concatenate([crossings.bed for crossings in met.values()])
        m.limit(OVER_THE_BED, m.profile.elevation(points) - along(bed) >= points.limit, points)


@constraint_set("design")
def priced_zones(m: Model) -> None:
    r"""The footprint pays for its area in each priced zone.

    $$\text{cost} \mathrel{+}= \sum_Z \pi_Z\,\lvert \text{footprint}(u) \cap Z \rvert$$
    """

    def area(zone: int, works: Works) -> Floats:
        return works.zone_area(zone)

    for number, zone in enumerate(m.project.settings.zones):
        if zone.price is not None:
            m.add_quantity("zones", partial(area, number), zone.price, m.project.units.area, zone.name)


@constraint_set("earth")
def priced_quantities(m: Model) -> None:
    r"""The quantities' cost is tabled at the rows of each area table, and takes the same weights as the volumes.

    $$\text{cost} \mathrel{+}= \sum_{i,k} w_{ik} \sum_q \pi_q\,Q_q(s_i, o_{ik})$$

    A formulation that fits the volumes has no such weights. It gets its own, and so the convex envelope of this cost.
    """
    if not m.quantities:
        return
    table = quantity_table(m.project, m.quantities)
    least = table.min(axis=1, keepdims=True)
    m.add_cost("quantities", float(least.sum()))
    if not (table > least).any():
        return
    if "row weight" in m:
        weight = m["row weight"]
    else:
        built = has_earthwork(m)
        weight = m.variable("quantity weight", "section", "offset", where=built & m.arrays["has_row"])
        m.require("quantity weights", weight.sum("offset") == 1, where=built)
        m.require("quantity offset", m["offset"] == weight.dot(m.arrays["row_offset"], "offset"), where=built)
    m.add_cost("quantities", weight.dot(over(("section", "offset"), table - least), "offset"))
