"""Starting a search from a profile that is already known."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from gradeline.core.base.tolerances import NO_COEFFICIENT, ROUGH_ACCURACY
from gradeline.core.modelling.algebra import widen
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import on_profiles
from gradeline.core.profile.stretches import Stretches
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.search import Search

SAME_HEIGHT_METRES = 1e-4
"""A spline this close to a profile at every station is that profile, as a file would round it."""


def offer_start(search: Search, profiles: Sequence[Profile]) -> None:
    """Make these profiles the best so far, if they lie on the search's knots and keep its rules.

    Any other start could cost less than the bound, which holds only for these knots, or could break a rule.
    """
    model = search.builder.bounded_geometry
    if not isinstance(line := model.profile, FreeLine):
        return
    # The middle of each segment too, since a road may have more PVIs than stations.
    road = np.r_[search.project.sections.road, line.spline.pvis.road]
    station = np.r_[search.project.sections.station, line.spline.pvis.station]
    fitted = line.elevation(Stretches(road, station, station, 0 * station, np.full(len(road), "", object)))
    problem, wanted = model.freeze(), on_profiles(profiles, road, station)
    basis = widen(fitted.matrix, len(problem.cost))
    normal = sp.csc_array(basis.T @ basis + NO_COEFFICIENT * sp.eye_array(len(problem.cost)))
    x = splu(normal).solve(basis.T @ (wanted - fitted.constant))
    on_knots = np.abs(fitted.values(x) - wanted).max() * search.project.units.metres <= SAME_HEIGHT_METRES
    if on_knots and problem.violation(x) <= ROUGH_ACCURACY:
        search.incumbent.offer(Candidate(search.pricer.price(line.profiles(x)), model, x, None, None))
