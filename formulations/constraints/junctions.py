"""Rules that tie roads together."""

from dataclasses import replace

import numpy as np

from gradeline.plugin import Model, Rule, along, constraint_set

STEP = Rule("the step at the junction", "height", firmness=10, numeric=False)
BREAK = Rule("the break of grade at the junction", "grade", firmness=8, numeric=False, waiver=False)


@constraint_set("design")
def junction_elevations(m: Model) -> None:
    r"""All roads at a junction have one elevation, whether they end there or run through.

    $$z_r(s_{rJ}) = z_{r_1}(s_{r_1 J}) \quad \text{for every road } r \text{ at } J$$
    """
    owner = m.data["owner"].values
    joining = np.flatnonzero(owner != np.arange(len(owner)))
    if len(joining):
        points, first = m.project.at_sections(joining), m.project.at_sections(owner[joining])
        m.limit(STEP, m.profile.elevation(points) - m.profile.elevation(first) == 0, points)


@constraint_set("design")
def smooth_junctions(m: Model) -> None:
    r"""With `smooth = true`, two roads that join end to end continue with one grade.

    $$z_a'(s_a) = \pm z_b'(s_b)$$

    The sign is negative where the two are stationed in opposite directions.
    """
    project = m.project
    smooth = {f"junctions.{index}.smooth": own for index, own in enumerate(project.junctions) if own.smooth}
    if not smooth:
        return
    section = project.sections_at([place for junction in smooth.values() for place in junction.at]).reshape(-1, 2).T
    starts = section == project.sections.span(project.sections.road[section])[0]
    one, other = (replace(project.at_sections(side), setting=np.array(list(smooth), object)) for side in section)
    sign = along(np.where(starts[0] == starts[1], -1, 1))
    m.limit(BREAK, m.profile.grade(other) - m.profile.grade(one) * sign == 0, other)
