"""Rules that hold the profile at or between given heights."""

from dataclasses import replace

import numpy as np

from gradeline.formulations.constraints.junctions import off_built
from gradeline.plugin import Expr, Model, Profile, Rule, Stations, Stretches, along, constraint_set

ELEVATION = Rule("the elevation", "height", firmness=7, least=-np.inf)
GRADE = Rule("the grade", "grade", firmness=6, least=-np.inf)
END = Rule("the height above the ground at the end", "height", firmness=8, numeric=False, waiver="free")
COVER = Rule("the cover", "height", firmness=7, removable=False)
HEADROOM = Rule("the height above the other road", "height", firmness=7)
RAISE = Rule("the height above the existing road", "height")
LOWER = Rule("the depth below the existing road", "height")


def _controls(m: Model, key: str) -> Stretches:
    return Stretches.points(
        (road, m.project.snapped(road, control.station), value, f"{path}.{key}")
        for road, path, control in m.project.items("controls")
        if (value := getattr(control, key)) is not None
    )


@constraint_set("design")
def controls(m: Model) -> None:
    r"""A control fixes or bounds the height at a station, or fixes the grade there.

    $$z(s_c) = E_c, \qquad E_c^- \le z(s_c) \le E_c^+, \qquad 100\,z'(s_c) = G_c$$
    """
    if points := _controls(m, "elevation"):
        m.limit(ELEVATION, m.profile.elevation(points) == points.limit, points)
    if points := _controls(m, "min_elevation"):
        m.limit(ELEVATION, m.profile.elevation(points) >= points.limit, points)
    if points := _controls(m, "max_elevation"):
        m.limit(ELEVATION, m.profile.elevation(points) <= points.limit, points)
    if points := _controls(m, "grade"):
        m.limit(GRADE, m.profile.grade(points) == points.limit, points)


@constraint_set("design")
def grounded_ends(m: Model) -> None:
    r"""With `ends = "ground"`, a road end that has no junction and no control meets the ground.

    $$u_i = 0$$
    """
    project, owner = m.project, m.data["owner"].values
    grounded = np.flatnonzero([road.design("ends") == "ground" for road in project.road_settings])
    if not len(grounded):
        return
    held = np.bincount(owner)[owner] > 1
    controlled = Stretches.points((road, control.station, 0, "") for road, _, control in project.items("controls"))
    held[controlled.covered(project.sections, project.units.station_tolerance)[1]] = True
    section = np.concatenate(project.sections.span(grounded))
    section = np.sort(section[~held[section]])
    ends = project.at_sections(section)
    paths = [
        next((f"{path}.ends" for path, table in road.designs() if table.ends), "design.ends")
        for road in project.road_settings
    ]
    m.limit(
        END, m["offset"].sel(section=along(section)) == 0, replace(ends, setting=np.array(paths, object)[ends.road])
    )


@constraint_set("design")
def clearances(m: Model) -> None:
    r"""The road passes at least `clearance` above a culvert or a stream.

    $$z(s_c) - E_c \ge C_c$$
    """
    project = m.project
    if not (items := list(project.items("clearances"))):
        return
    points = Stretches.points(
        (road, project.snapped(road, item.station), item.clearance, f"{path}.clearance") for road, path, item in items
    )
    tables = [project.survey.roads[road].table for road in points.road]
    top = [
        np.interp(item.station, table.station, table.ground) if item.elevation is None else item.elevation
        for (*_, item), table in zip(items, tables, strict=True)
    ]
    m.limit(COVER, m.profile.elevation(points) - along(top) >= points.limit, points)


@constraint_set("design")
def crossings(m: Model) -> None:
    r"""Where two roads cross without joining, the one passes at least `clearance` above the other.

    $$z_\text{over}(s_a) - z_\text{under}(s_b) \ge C$$
    """
    project = m.project
    # The survey knows the stations; the settings may have changed since, in a sweep.
    pairs = enumerate(zip(project.survey.crossings, project.settings.crossings, strict=True))
    given = [
        (found, crossing.clearance, f"crossings.{index}.clearance")
        for index, (found, crossing) in pairs
        if crossing.clearance is not None
    ]
    if not given:
        return
    over, under = (
        Stretches.points(
            (project.road_position[getattr(found, side).road], getattr(found, side).station, clearance, path)
            for found, clearance, path in given
        )
        for side in ("over", "under")
    )
    m.limit(HEADROOM, m.profile.elevation(over) - m.profile.elevation(under) >= over.limit, off_built(m, over, under))


@constraint_set("design")
def existing_road(m: Model) -> None:
    r"""An upgrade stays within `max_raise` above and `max_lower` below the existing profile, between stations too.

    $$-B^- \le z(s) - z_\text{existing}(s) \le B^+$$
    """
    project = m.project
    given = {road: entry for road, settings in enumerate(project.road_settings) if (entry := settings.existing())}
    if not given:
        return
    existing = m.given_line([road.existing or Profile.symmetric([0, 1], [0, 0]) for road in project.survey.roads])
    knots = (m.profile.knots, existing.knots)
    breaks = Stations.sorting(
        np.concatenate([line.road for line in knots]), np.concatenate([line.station for line in knots])
    )

    def rise(points: Stretches) -> Expr:
        return m.profile.elevation(points) - existing.elevation(points)

    for key, rule, direction in (("max_raise", RAISE, 1), ("max_lower", LOWER, -1)):
        pieces = Stretches.of(
            (road, *project.extents[road], getattr(band, key), f"{path}.{key}") for road, (path, band) in given.items()
        ).split(breaks)
        points = pieces.ends()
        most = 2 * m.profile.envelope_parts
        shortest = project.road_settings[0].design("segment_length") / most
        parts = pieces.divided(np.clip(np.ceil((pieces.end - pieces.start) / shortest), 1, most).astype(int))
        m.limit(rule, rise(points) * direction <= points.limit, points)
        m.limit(rule, m.profile.envelope(rise, parts) * direction <= parts.limit, parts)
