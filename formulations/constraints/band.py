"""Rules on the offset at each station."""

from dataclasses import replace

import numpy as np

from gradeline.plugin import Expr, Ints, Model, Rule, Stretches, along, constraint_set

CUT = Rule("the depth of cut", "height", firmness=4)
FILL = Rule("the height of fill", "height", firmness=4)
TABLE = Rule("the offset", "height", firmness=9, numeric=False)
BENCH = Rule("the offset", "height", firmness=8, numeric=False, waiver=False)
WIDTH = Rule("the offset", "height", firmness=8, numeric=False)


def _stations(m: Model, key: str, on_structures: bool = False) -> tuple[Stretches, Ints]:
    """The stations at which a key applies, and their sections."""
    points, section = m.project.stretches(key).covered(m.project.sections, m.project.units.station_tolerance)
    applies = on_structures | ~m.data["on_structure"].values[section]
    return points[applies], section[applies]


def _offset(m: Model, section: Ints) -> Expr:
    return m["offset"].sel(section=along(section))


@constraint_set("design")
def offset_band(m: Model) -> None:
    r"""Off bridges and tunnels, the offset stays within `max_cut` and `max_fill`.

    $$-C_i \le u_i \le F_i$$
    """
    for key, rule, direction in (("max_cut", CUT, -1), ("max_fill", FILL, 1)):
        points, section = _stations(m, key)
        if points:
            m.limit(rule, _offset(m, section) * direction <= points.limit, points)


@constraint_set("design")
def least_depth(m: Model) -> None:
    r"""In a range, the road lies at least `min_cut` below the ground or `min_fill` above it.

    $$u_i \le -c_i, \qquad u_i \ge f_i$$
    """
    for key, rule, direction in (("min_cut", CUT, -1), ("min_fill", FILL, 1)):
        points, section = _stations(m, key, on_structures=True)
        if points:
            m.limit(replace(rule, firmness=5), _offset(m, section) * direction >= points.limit, points)


@constraint_set("design")
def full_bench(m: Model) -> None:
    r"""In a range with `full_bench`, the whole formation lies in cut: the offset is at most the highest with no fill.

    $$u_i \le \max \lbrace o_{ik} : A^\text{fill}_{ik} = 0 \rbrace$$
    """
    points, section = _stations(m, "full_bench")
    if points:
        rows = m.data["row_offset"].values[section]
        no_fill = np.logical_and.accumulate(~m.data["fill_area"].values[section].any(axis=2), axis=1)
        # A table with fill in every row has no bench, and the limit then lies below the table.
        bench = replace(points, value=np.where(no_fill, rows, rows[:, :1] - 1).max(axis=1))
        m.limit(BENCH, _offset(m, section) <= bench.limit, bench)


@constraint_set("design")
def right_of_way(m: Model) -> None:
    r"""In a range with a `right_of_way`, both side slopes meet the ground inside it.

    $$\underline{w}_i \le u_i \le \overline{w}_i$$

    The limits are the offsets at which a slope reaches the boundary, found from the cross-section.
    """
    points, section = _stations(m, "right_of_way")
    if points:
        unlimited = [np.full((len(road.table.station), 2), [-np.inf, np.inf]) for road in m.project.survey.roads]
        by_road = zip(m.project.survey.roads, unlimited, strict=True)
        limits = np.concatenate([free if road.right_of_way is None else road.right_of_way for road, free in by_road])
        lowest, highest = (replace(points, value=side) for side in limits[section].T)
        low, high = np.isfinite(limits[section].T)
        m.limit(WIDTH, _offset(m, section[low]) >= lowest[low].limit, lowest[low])
        m.limit(WIDTH, _offset(m, section[high]) <= highest[high].limit, highest[high])


@constraint_set("volumes")
def table_range(m: Model) -> None:
    r"""The offset stays within the rows of a road's own area table. The hull and the slabs need no such rows.

    $$o_{i1} \le u_i \le o_{iK}$$
    """
    project, rows = m.project, m.data["row_offset"].values
    tabled = np.array([not road.sampled for road in project.survey.roads])[project.sections.road]
    section = np.flatnonzero(tabled & (m.data["length"].values > 0))
    paths = np.array([f"roads.{road.entries[0]}.sections" for road in project.survey.roads], object)
    points = project.at_sections(section)
    lowest, highest = (replace(points, value=rows[section, end], setting=paths[points.road]) for end in (0, -1))
    offset = _offset(m, section)
    m.limit(TABLE, offset >= lowest.limit, lowest)
    m.limit(TABLE, offset <= highest.limit, highest)
