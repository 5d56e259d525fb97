"""CVXPY, and any of its solvers that is installed."""

from dataclasses import replace
from functools import cache, partial
from time import monotonic
from typing import Any

import numpy as np

from gradeline.backends import worker
from gradeline.backends.choosing import choose_solver
from gradeline.backends.stopping import asked_to_stop
from gradeline.plugin import Backend, Options, Problem, Solution, SolverError, import_optional, tolerances

DEFAULTS = {
    frozenset(): "CLARABEL",
    frozenset({"cones"}): "CLARABEL",
    frozenset({"integers"}): "HIGHS",
    frozenset({"integers", "cones"}): "SCIP",
}
PACKAGES = {"SCIP": "pyscipopt", "GUROBI": "gurobipy", "MOSEK": "mosek", "CPLEX": "cplex", "ECOS": "ecos", "SCS": "scs"}

# A day stands for no limit, since not every solver takes an infinite one.
LONGEST_SECONDS = 86_400.0
# A solver may stop this share of its time limit early.
EARLY_SHARE = 0.05


def _settings(solver: str, seconds: float, options: Options, branches: bool) -> dict[str, Any]:
    """Each solver has its own words. One that is not listed runs with its defaults until the worker is stopped."""
    gap, tolerance = options.gap, options.tolerance
    # First-order methods would never reach an interior-point method's tolerance.
    first_order = {
        "eps_abs": max(tolerance, tolerances.USUAL_ACCURACY),
        "eps_rel": max(tolerance, tolerances.USUAL_ACCURACY),
    }
    # SCIP closes in on cones by cuts, so its gap is their tolerance too.
    scip_gap = gap if branches else max(tolerance, tolerances.ROUGH_ACCURACY)
    known: dict[str, dict[str, Any]] = {
        "CLARABEL": {"time_limit": seconds, "tol_gap_rel": tolerance, "tol_gap_abs": tolerance},
        "HIGHS": {"time_limit": seconds, "mip_rel_gap": gap},
        "SCIP": {"scip_params": {"limits/time": seconds, "limits/gap": scip_gap}},
        "SCIPY": {"scipy_options": {"method": "highs", "time_limit": seconds, "mip_rel_gap": gap}},
        "SCS": {"time_limit_secs": seconds, "max_iters": 10**8, **first_order},
        "OSQP": {"time_limit": seconds, "max_iter": 10**8, **first_order},
        "PIQP": {"eps_duality_gap_rel": tolerance},
        "GUROBI": {"TimeLimit": seconds, "MIPGap": gap, "BarConvTol": tolerance},
        "CPLEX": {"cplex_params": {"timelimit": seconds, "mip.tolerances.mipgap": gap}},
        "MOSEK": {"mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": gap}},
    }
    return known.get(solver, {})


def _bound(solver: str, raw: Any) -> float | None:
    """The bound from the branching, which CVXPY leaves in the solver's own answer."""
    match solver:
        case "HIGHS":
            return raw["info"].mip_dual_bound
        case "SCIP":
            return raw["model"].getDualbound()
        case "SCIPY":
            return raw.get("mip_dual_bound")
        case "GUROBI":
            return getattr(raw["model"], "ObjBound", None)
    return None


@cache
def _solvers() -> tuple[dict[str, frozenset[str]], list[str]]:
    """What each of CVXPY's solvers takes, and which are installed."""
    cp = import_optional("cvxpy", "cvxpy")
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC, SOLVER_MAP_QP

    takes = {
        name: frozenset(
            ["integers"] * solver.MIP_CAPABLE + ["cones"] * (cp.SOC in getattr(solver, "SUPPORTED_CONSTRAINTS", ()))
        )
        for name, solver in sorted((SOLVER_MAP_QP | SOLVER_MAP_CONIC).items())
    }
    return takes, cp.installed_solvers()


def _imports() -> None:
    _solvers()


class _Translation:
    """A few matrix constraints, however many rows and cones there are: CVXPY compiles single ones slowly."""

    def __init__(self, problem: Problem) -> None:
        import cvxpy as cp

        self.problem = problem
        self.parts = []
        for columns, whole in ((~problem.integer, False), (problem.integer, True)):
            if columns.any():
                bounds = [problem.lower[columns], problem.upper[columns]]
                self.parts.append((columns, cp.Variable(int(columns.sum()), integer=whole, bounds=bounds)))
        lower, upper, equal = problem.row_lower, problem.row_upper, problem.row_lower == problem.row_upper
        # Each group of rows, with the sign that turns CVXPY's dual into the rise in cost.
        self.rows = []
        if equal.any():
            self.rows.append((equal, -1, self._times(problem.matrix[equal]) == upper[equal]))
        if (below := np.isfinite(upper) & ~equal).any():
            self.rows.append((below, -1, self._times(problem.matrix[below]) <= upper[below]))
        if (above := np.isfinite(lower) & ~equal).any():
            self.rows.append((above, 1, self._times(problem.matrix[above]) >= lower[above]))
        # CVXPY keeps a constant from the solver, which would then measure its gap against the wrong total.
        one = cp.Variable()
        constraints = [*(constraint for *_, constraint in self.rows), one == 1]
        if cones := problem.cones:
            height, root = (
                self._times(cones.height) + cones.height_constant,
                self._times(cones.root) + cones.root_constant,
            )
            # height >= root^2 is |(height - 1, 2 root)| <= height + 1.
            constraints.append(cp.SOC(height + 1, cp.vstack([height - 1, 2 * root]), axis=0))
        cost = sum(problem.cost[columns] @ variable for columns, variable in self.parts)
        self.model = cp.Problem(cp.Minimize(cost + problem.constant * one), constraints)

    def _times(self, matrix: Any) -> Any:
        first, *others = (matrix[:, columns] @ variable for columns, variable in self.parts)
        return sum(others, first)

    def read(self, answer: Any) -> Solution:
        """The point and the duals of CVXPY's answer, as if it were optimal."""
        x, duals = np.empty(len(self.problem.cost)), np.zeros(len(self.problem.row_lower))
        for columns, variable in self.parts:
            x[columns] = np.ravel(answer.primal_vars[variable.id])
        for rows, sign, constraint in self.rows:
            if (values := (answer.dual_vars or {}).get(constraint.id)) is None:
                return Solution("optimal", x)
            duals[rows] += sign * np.ravel(values)
        return Solution("optimal", x, duals)


def solve_here(problem: Problem, options: Options) -> Solution:
    takes, installed = _solvers()
    deadline = monotonic() + min(options.time_limit, LONGEST_SECONDS)
    wanted = options.solver or DEFAULTS[problem.needs]
    solver = choose_solver("cvxpy", wanted, problem.needs, takes, installed.__contains__, PACKAGES)
    try:
        return _solve_on(solver, problem, options, deadline)
    except SolverError:
        if options.solver or problem.needs:
            raise
        # An interior-point method can stall on a thin feasible set, where simplex does not.
        return _solve_on("HIGHS", problem, options, deadline)


def _solve_on(solver: str, problem: Problem, options: Options, deadline: float) -> Solution:
    import cvxpy as cp

    translation, branches = _Translation(problem), "integers" in problem.needs
    data, chain, inverse = translation.model.get_problem_data(solver, solver_opts={})
    if (seconds := deadline - monotonic()) <= 0:
        return Solution("limit")
    raw = chain.solve_via_data(translation.model, data, solver_opts=_settings(solver, seconds, options, branches))
    timed_out = monotonic() >= deadline - EARLY_SHARE * seconds or asked_to_stop.is_set()
    if solver == "SCIP" and raw["scip_status"] == "userinterrupt":
        # CVXPY calls that an error, and would drop the point.
        timed_out, raw["status"] = True, cp.OPTIMAL_INACCURATE if "primal" in raw else raw["status"]
    answer = chain.invert(raw, inverse)
    if answer.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return Solution("infeasible")

    found = translation.read(answer) if answer.status in cp.settings.SOLUTION_PRESENT else Solution("limit")
    bound = _bound(solver, raw) if branches else None
    # CVXPY calls SCIP's answer inaccurate where it stops at the gap. Clarabel's is then still good to 1e-4.
    near_enough = (solver == "SCIP" and raw["scip_status"] == "gaplimit") or (
        solver == "CLARABEL" and answer.status == cp.OPTIMAL_INACCURATE and bool(problem.cones) and not timed_out
    )
    if answer.status == cp.OPTIMAL or near_enough:
        # SCIP's duals are wrong for some rows, as CVXPY's own source warns.
        return replace(found, duals=None if branches or solver == "SCIP" else found.duals, bound=bound)
    if not timed_out:
        raise SolverError(f"CVXPY's solver {solver} stopped with the status '{answer.status}'.")
    # At a time-out CVXPY passes on whatever the solver holds, even a vector of zeros.
    feasible = found.x is not None and problem.violation(found.x) <= tolerances.ROUGH_ACCURACY
    return Solution("limit", found.x if feasible else None, bound=bound)


BACKEND = Backend(
    "cvxpy",
    partial(worker.solve, "cvxpy", solve_here),
    frozenset({"integers", "cones"}),
    "CVXPY, on Clarabel and HiGHS, or on the solver after a colon: cvxpy:SCS.",
    has_solvers=True,
    load=partial(worker.load, "cvxpy", _imports),
)
