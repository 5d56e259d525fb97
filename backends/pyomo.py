"""Pyomo, and the solvers of its `pyomo.contrib.solver` interface."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import pairwise
from math import isfinite
from time import monotonic
from typing import Any

import numpy as np
import scipy.sparse as sp

from gradeline.backends import worker
from gradeline.backends.arrays import Floats
from gradeline.backends.choosing import choose_solver
from gradeline.plugin import (
    Backend,
    Options,
    Problem,
    Solution,
    SolverError,
    import_optional,
    solve_by_tangents,
    tolerances,
)

# Pyomo has several interfaces to these solvers. The short name stands for the one that takes quadratic rows.
INTERFACES = {"scip": "scip_direct", "gurobi": "gurobi_persistent", "xpress": "xpress_persistent"}
# Pyomo does not say what a solver takes. Any other is offered every model.
LIMITED = {"gurobi_direct": {"integers"}, "ipopt": {"cones"}, "pounce": {"cones"}}
PACKAGES = {"scip": "pyscipopt", "gurobi": "gurobipy", "xpress": "xpress", "highs": "highspy"}

# SCIP takes cones as they are, but on more than this many it is far slower than tangent cuts on HiGHS.
MOST_CONES_FOR_SCIP = 250


@cache
def _solvers() -> dict[str, frozenset[str]]:
    import_optional("pyomo.environ", "pyomo")
    from pyomo.contrib.solver.common.factory import SolverFactory

    names = [*(short for short, name in INTERFACES.items() if name in SolverFactory), *SolverFactory]
    return {name: frozenset(LIMITED.get(name, {"integers", "cones"})) for name in sorted(names)}


def _imports() -> None:
    _solvers()


def _interface(name: str) -> Any:
    from pyomo.contrib.solver.common.factory import SolverFactory

    return SolverFactory(INTERFACES.get(name, name))


@cache
def _installed(name: str) -> bool:
    try:
        return bool(_interface(name).available())
    except Exception:
        # Some interfaces raise where their solver is missing.
        return False


def _finite(bounds: Floats) -> list[float | None]:
    return [bound if isfinite(bound) else None for bound in bounds.tolist()]


def _translate(problem: Problem, start: Floats | None) -> Any:
    import pyomo.environ as pyo
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(problem.cost)))
    x = list(model.x.values())
    for variable, lower, upper in zip(x, _finite(problem.lower), _finite(problem.upper), strict=True):
        variable.bounds = lower, upper
    for column in np.flatnonzero(problem.integer):
        x[column].domain = pyo.Integers
        if start is not None:
            x[column].set_value(round(start[column]), skip_validation=True)

    def sums(matrix: sp.csr_array) -> Iterator[Any]:
        """Built term by term, which is several times quicker than through Pyomo's operators."""
        pairs = zip(matrix.data.tolist(), matrix.indices.tolist(), strict=True)
        terms = [MonomialTermExpression((factor, x[column])) for factor, column in pairs]
        for first, last in pairwise(matrix.indptr.tolist()):
            yield LinearExpression(terms[first:last] or [MonomialTermExpression((0.0, x[0]))])

    model.rows = pyo.Constraint(pyo.Any)
    sides = zip(_finite(problem.row_lower), sums(problem.matrix), _finite(problem.row_upper), strict=True)
    for row, (lower, body, upper) in enumerate(sides):
        if lower is not None or upper is not None:
            model.rows[row] = (body, lower) if lower == upper else (lower, body, upper)
    if cones := problem.cones:
        # The square of one variable is what every solver recognises as convex.
        model.root, model.cones = pyo.Var(range(len(cones))), pyo.ConstraintList()
        for cone, (root, height) in enumerate(zip(sums(cones.root), sums(cones.height), strict=True)):
            model.cones.add(model.root[cone] - root == float(cones.root_constant[cone]))
            model.cones.add(model.root[cone] ** 2 - height <= float(cones.height_constant[cone]))
    model.cost = pyo.Objective(expr=next(sums(sp.csr_array(problem.cost[None]))) + float(problem.constant))
    return model


def solve_here(problem: Problem, options: Options) -> Solution:
    takes = _solvers()
    few_cones = problem.cones and len(problem.cones) <= MOST_CONES_FOR_SCIP
    wanted = options.solver or ("scip" if few_cones and _installed("scip") else "highs")
    name = choose_solver("pyomo", wanted, problem.needs, takes, _installed, PACKAGES)
    if problem.cones and name == "highs":
        return solve_by_tangents(problem, options, partial(_solve_on, name))
    return _solve_on(name, problem, options)


def _solve_on(name: str, problem: Problem, options: Options) -> Solution:
    started = monotonic()
    solver, model, branches = _interface(name), _translate(problem, options.start), "integers" in problem.needs
    # Handing the model over takes longer than building it, and a solver's own clock starts only afterwards.
    if solver.is_persistent():
        solver.set_instance(model)
        solver.config.auto_updates.set_value(dict.fromkeys(solver.config.auto_updates, False))
    seconds = options.time_limit - (monotonic() - started) * (1 if solver.is_persistent() else 4)
    if seconds <= 0:
        return Solution("limit")
    settings = {
        "time_limit": seconds if isfinite(seconds) else None,
        # A solver may close in on cones by cuts, so its gap is their tolerance too.
        "rel_gap": options.gap if branches else max(options.tolerance, tolerances.ROUGH_ACCURACY),
        "warmstart_discrete_vars": branches and options.start is not None,
    }
    results = solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        **{key: value for key, value in settings.items() if key in solver.config},
    )

    ending = results.termination_condition.name
    if ending in ("provenInfeasible", "infeasibleOrUnbounded", "locallyInfeasible"):
        return Solution("infeasible")
    if ending not in ("convergenceCriteriaSatisfied", "maxTimeLimit", "interrupted"):
        raise SolverError(f"Pyomo's solver {name} stopped with the status '{ending}'.")
    found = results.solution_status.name in ("optimal", "feasible")
    x = _point(problem, model, results.solution_loader) if found else None
    bound = results.objective_bound if branches else None
    if ending != "convergenceCriteriaSatisfied":
        return Solution("limit", x, bound=bound)
    return Solution("optimal", x, None if problem.needs else _duals(problem, model, results.solution_loader), bound)


def _point(problem: Problem, model: Any, loader: Any) -> Floats:
    loader.load_vars()
    x = np.array([variable.value for variable in model.x.values()], float)
    # A solver never hears of a column that has no cost and stands in no row.
    return np.where(np.isnan(x), np.clip(0, problem.lower, problem.upper), x)


def _duals(problem: Problem, model: Any, loader: Any) -> Floats | None:
    try:
        by_row = loader.get_duals()
    except Exception:
        # Each interface without duals says so with an error of its own.
        return None
    duals = np.zeros(len(problem.row_lower))
    duals[list(model.rows)] = [by_row[row] for row in model.rows.values()]
    return duals


BACKEND = Backend(
    "pyomo",
    partial(worker.solve, "pyomo", solve_here),
    frozenset({"integers", "cones"}),
    "Pyomo, on HiGHS and SCIP, or on the solver after a colon: pyomo:gurobi.",
    has_solvers=True,
    load=partial(worker.load, "pyomo", _imports),
)
