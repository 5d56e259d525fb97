"""What a road needs besides its earth. Each is a quantity that depends on the station and the offset, with a price."""

from functools import partial

import numpy as np

from gradeline.formulations.arrays import Floats
from gradeline.formulations.constraints.tables import has_earthwork
from gradeline.plugin import Model, Rule, Stretches, Works, along, constraint_set, over, quantity_table

OVER_THE_BED = Rule("the height above the stream's bed", "height", firmness=7)


@constraint_set("design")
def surfacing(m: Model) -> None:
    r"""Each course is paid for by its volume: its thickness, times the formation's width, times the length.

    $$\text{cost} \mathrel{+}= \sum_c \pi_c\,t_c \int W(s)\,ds$$
    """

    def volume(thickness: float, works: Works) -> Floats:
        return thickness * works.formation / works.project.units.cubes_per_volume

    for course in m.project.settings.surfacing:
        m.add_quantity(
            "surfacing", partial(volume, course.thickness), course.price, m.project.units.volume, course.name
        )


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
