"""The grade line itself."""

import numpy as np
import pandas as pd

from gradeline.plugin import Model, constraint_set, over


@constraint_set("profile")
def smooth_spline(m: Model) -> None:
    r"""Each road's profile is a quadratic spline with a continuous grade. The offset is its height above the ground.

    $$z_r(s) = \sum_k B_{rk}(s)\,p_{rk}, \qquad u_i = z_{r(i)}(s_i) - Z_i$$

    The unknowns $p$ are the heights of the PVIs, and $B$ is the quadratic B-spline basis on the road's knots.
    """
    spline, project = m.spline(), m.project
    ground = m.arrays["ground"]
    # Measured from the ground nearby, the unknowns stay small on any mountain.
    nearby = ground.values[project.sections.nearest(spline.pvis.road, spline.pvis.station)]
    pvi = pd.RangeIndex(len(spline.pvis), name="pvi")
    free = over("pvi", np.where(project.is_built[spline.pvis.road], 0, np.inf))
    rise = m.variable("pvi", pvi, lower=-free, upper=free, scale=1 / project.units.metres)
    m.profile = m.free_line(spline, rise + over("pvi", nearby))

    section = m.axis("section")
    elevation = m.profile.elevation(project.at_sections(section.values))
    m.define("offset", elevation.with_axes({"section": section}) - ground)
