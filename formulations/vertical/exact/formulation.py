"""The default formulation, which solves the area tables themselves."""

from gradeline.core.extension.formulation import Formulation
from gradeline.formulations.constraints.flows import merged_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.constraints.tables import hull_volumes
from gradeline.formulations.vertical.exact.search import search_exactly

EXACT = Formulation(
    "exact",
    (smooth_spline, hull_volumes, merged_flows),
    "The tables themselves: the hull LP, then windows, then integers.",
    bounds_true_cost=True,
    search=search_exactly,
)
