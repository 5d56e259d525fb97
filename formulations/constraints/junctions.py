"""Rules that tie roads together."""

from dataclasses import replace

import numpy as np

from gradeline.formulations.constraints.arms import arms_of
from gradeline.formulations.constraints.overlaps import overlaps_of
from gradeline.plugin import Model, Rule, Stretches, along, constraint_set

STEP = Rule("the step at the junction", "height", firmness=10, numeric=False)
BREAK = Rule("the break of grade at the junction", "grade", firmness=8, numeric=False, waiver=False)
ABOVE = Rule("the height above the road that it joins", "height", numeric=False, gives_way=True)
BELOW = Rule("the depth below the road that it joins", "height", numeric=False, gives_way=True)
KINK = Rule("the break of grade in the through route", "grade", numeric=False, gives_way=True)


def off_built(m: Model, points: Stretches, others: Stretches) -> Stretches:
    """The points, with the other of each pair wherever one lies on a built road."""
    built = m.project.is_built[points.road]
    return replace(points, road=np.where(built, others.road, points.road)).at(
        np.where(built, others.start, points.start)
    )


@constraint_set("design")
def junction_elevations(m: Model) -> None:
    r"""All roads at a junction have one elevation, whether they end there or run through.

    $$z_r(s_{rJ}) = z_{r_1}(s_{r_1 J}) \quad \text{for every road } r \text{ at } J$$
    """
    owner = m.arrays["owner"].values
    # A built road cannot give way, so the others are tied to it.
    leader, built = np.arange(len(owner)), np.flatnonzero(m.project.is_built[m.project.sections.road])
    leader[owner[built[::-1]]] = built[::-1]
    joining = np.flatnonzero(leader[owner] != np.arange(len(owner)))
    if len(joining):
        points, first = m.project.at_sections(joining), m.project.at_sections(leader[owner[joining]])
        m.limit(STEP, m.profile.elevation(points) - m.profile.elevation(first) == 0, points)


@constraint_set("design")
def smooth_junctions(m: Model) -> None:
    r"""With `smooth = true`, two roads that join end to end continue with one grade.

    $$z_a'(s_a) = \pm z_b'(s_b)$$

    The sign is negative where the two are stationed in opposite directions.
    """
    project = m.project
    listed = enumerate(project.settings.junctions)
    smooth = {f"junctions.{index}.smooth": junction for index, junction in listed if junction.smooth}
    if not smooth:
        return
    section = project.sections_at([place for junction in smooth.values() for place in junction.at]).reshape(-1, 2).T
    starts = section == project.sections.span(project.sections.road[section])[0]
    one, other = (replace(project.at_sections(side), setting=np.array(list(smooth), object)) for side in section)
    sign = along(np.where(starts[0] == starts[1], -1, 1))
    m.limit(BREAK, m.profile.grade(other) - m.profile.grade(one) * sign == 0, off_built(m, other, one))


@constraint_set("design")
def through_routes(m: Model) -> None:
    r"""A route that runs on through a fork, or only changes its name, has one grade there. This rule gives way.

    $$z_a'(s_a) = \pm z_b'(s_b)$$
    """
    if m.project.junctions and len((arms := arms_of(m.project)).run_on):
        one, other = (m.project.at_sections(arms.section[side]) for side in arms.run_on.T)
        sign = along(-arms.sign[arms.run_on].prod(axis=1))
        m.limit(KINK, m.profile.grade(other) - m.profile.grade(one) * sign == 0, off_built(m, other, one))


@constraint_set("design")
def overlapping_formations(m: Model) -> None:
    r"""A side road keeps the main road's height, within the crossfall, while the two overlap. This rule gives way.

    $$|z_\text{side}(t) - z_\text{main}(f(t))| \le c\,d(t)$$

    It holds at points $t$ a metre apart. $f$ is the nearest point of the main road, $d$ the distance to it, and $c$
    the crossfall, at least 2%.
    """
    if not m.project.junctions or (overlaps := overlaps_of(m.project)) is None:
        return
    surface = m.profile.elevation(overlaps.feet) + m.profile.grade(overlaps.feet) * along(overlaps.overshoot / 100)
    above = m.profile.elevation(overlaps.points) - surface
    m.limit(ABOVE, above <= along(overlaps.fall), overlaps.extent)
    m.limit(BELOW, -above <= along(overlaps.fall), overlaps.extent)
