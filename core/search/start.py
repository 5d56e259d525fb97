"""Starting a search from a profile that is already known."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NO_COEFFICIENT, ROUGH_ACCURACY
from gradeline.core.modelling.algebra import widen
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.model import Model
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import on_profiles
from gradeline.core.profile.stretches import Stretches
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.search import Search

SAME_HEIGHT_METRES = 1e-4
"""A spline this close to a profile at every station is that profile, as a file would round it."""


def fitted_to(model: Model, profiles: Sequence[Profile]) -> Floats | None:
    """The unknowns at which the model's profile is these, or None if they do not lie on its knots."""
    if not isinstance(line := model.profile, FreeLine):
        return None
    # The middle of each segment too, since a road may have more PVIs than stations.
    road = np.r_[model.project.sections.road, line.spline.pvis.road]
    station = np.r_[model.project.sections.station, line.spline.pvis.station]
    fitted = line.elevation(Stretches(road, station, station, 0 * station, np.full(len(road), "", object)))
    basis, wanted = widen(fitted.matrix, model.column_count), on_profiles(profiles, road, station)
    normal = sp.csc_array(basis.T @ basis + NO_COEFFICIENT * sp.eye_array(model.column_count))
    x = splu(normal).solve(basis.T @ (wanted - fitted.constant))
    return x if np.abs(fitted.values(x) - wanted).max() * model.project.units.metres <= SAME_HEIGHT_METRES else None


def offer_start(search: Search, profiles: Sequence[Profile]) -> None:
    """Make these profiles the best so far, if they lie on the search's knots and keep its rules.

    Any other start could cost less than the bound, which holds only for these knots, or could break a rule.
    """
    builder, pricer = search.builder, search.pricer

    def priced() -> Candidate | None:
        model = builder.bounded_geometry
        if (x := fitted_to(model, profiles)) is None or model.freeze().violation(x) > ROUGH_ACCURACY:
            return None
        if (choice := Choice.of(model)) and choice.broken(x).any():
            return None
        assert isinstance(model.profile, FreeLine)
        return Candidate(pricer.price(model.profile.profiles(x)), model, x, None, None)

    if search.incumbent.best is None:
        search.incumbent.waiting = priced
    elif candidate := priced():
        search.incumbent.offer(candidate)
