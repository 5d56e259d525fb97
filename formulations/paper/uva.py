"""UVA, the unified vertical alignment model: a MILP for any number of roads, materials and hauls."""

from gradeline.formulations.constraints.flows import merged_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.constraints.tables import has_earthwork, interpolate_tables
from gradeline.formulations.paper.slab_search import solve_from_rounding
from gradeline.plugin import Formulation, Model, constraint_set


@constraint_set("volumes")
def slab_volumes(m: Model) -> None:
    r"""The offset climbs through the table's slabs in order, and the volumes follow the table exactly.

    $$u_i = o_{i1} + \sum_{k>1} \delta_{ik}\,(o_{ik} - o_{i,k-1}), \quad V_i = L_i \Big(A_{i1} + \sum_{k>1} \delta_{ik}\,(A_{ik} - A_{i,k-1})\Big)$$

    $$0 \le \delta_{i,k+1} \le y_{ik} \le \delta_{ik} \le 1, \qquad y_{ik} \in \lbrace 0, 1 \rbrace$$
    """  # noqa: E501
    row = has_earthwork(m) & m.data["has_row"].variable
    first = row & ~row.shift(offset=1, fill_value=False)
    inner = row & ~first & row.shift(offset=-1, fill_value=False)
    climbed = m.variable("climbed", "section", "offset", upper=1, where=row & ~first)
    passed = m.variable("passed", "section", "offset", upper=1, where=inner, integer=True)
    m.require("slab is full", passed <= climbed, where=inner)
    m.require("next slab may start", climbed.shift("offset", -1) <= passed, where=inner)
    interpolate_tables(m, climbed + first - climbed.shift("offset", -1))


UVA = Formulation(
    "uva",
    (smooth_spline, slab_volumes, merged_flows),
    "Slabs, MILP.",
    bounds_true_cost=True,
    search=solve_from_rounding,
)
