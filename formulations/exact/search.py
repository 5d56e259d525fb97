"""The hull LP, true pricing, narrowing windows, and then integers while time is left."""

from dataclasses import replace

import numpy as np

from gradeline.core.backend import Solution
from gradeline.core.job import Job
from gradeline.formulations.exact.branching import branch
from gradeline.formulations.exact.hull import Hull
from gradeline.formulations.exact.relaxation import Relaxation
from gradeline.formulations.exact.stretches import Excess, divide, improve
from gradeline.formulations.exact.windows import descend

FIRST_STRETCH = 16
"""Stations in the first stretches that get integers. Each later round doubles them."""


def search(job: Job) -> None:
    job.report("Solving the hull LP")
    hull = Hull(job)
    relaxation = Relaxation(hull)
    root = relaxation.solve(job.gap / 2)
    job.infeasible = root.status == "infeasible"
    if root.x is None:
        return
    job.report("Pricing the profile")
    job.offer(hull.model, hull.strict, root)
    if not job.proven:
        best = descend(hull, root, rounds=8)
        if not job.proven:
            root = relaxation.solve(0)
        if not job.proven and job.time_left > 0:
            _with_integers(hull, root, best)
    job.model_solved = job.proven
    if job.best and job.lower_bound is not None:
        job.best = replace(job.best, model_cost=max(job.best.model_cost or 0, min(job.lower_bound, job.cost or np.inf)))


def _with_integers(hull: Hull, root: Solution, best: Solution | None) -> None:
    job, size = hull.job, FIRST_STRETCH
    excess = None if root.duals is None else Excess(hull, root)
    longest = np.bincount(hull.project.sections.road).max()
    while len(hull.weight) > 2.5 * size and size < 2 * longest and job.time_left > 0 and not job.proven:
        if best is not None:
            for shifted in (False, True):
                better = descend(hull, improve(hull, divide(hull, size, shifted), best, job.time_left / 10), rounds=2)
                best = _cheaper(hull, best, better)
        if excess is not None and not job.proven:
            excess.prove(divide(hull, size), _balanced(hull, best), job.time_left * 0.9)
        size *= 2
    if job.time_left > 0 and not job.proven:
        _all_at_once(hull, excess, best)


def _cheaper(hull: Hull, one: Solution, other: Solution | None) -> Solution:
    if other is None or other.x is None or one.x is None:
        return one
    return other if hull.elastic.objective(other.x) < hull.elastic.objective(one.x) else one


def _balanced(hull: Hull, best: Solution | None) -> np.ndarray | None:
    return None if best is None or best.x is None or best.x[hull.penalised].sum() > 1e-6 else best.x


def _all_at_once(hull: Hull, excess: Excess | None, best: Solution | None) -> None:
    job, problem, start = hull.job, hull.strict, _balanced(hull, best)
    job.report("Branching on the whole network")
    ceiling = np.inf if start is None else problem.objective(start)
    if excess is not None:
        problem = excess.without_dear_slabs(problem, hull.weight, np.arange(len(hull.weight)), ceiling - excess.base)
    kinks = hull.exists if excess is None else excess.kinks
    # A little time is kept back to settle what the branching finds.
    slack = 0.9 * job.gap * (job.lower_bound or 0)
    branched = branch(hull, problem, hull.weight, kinks, start, 0.97 * job.time_left, slack)
    job.infeasible = branched.infeasible and job.cost is None
    if np.isfinite(branched.bound):
        job.raise_bound(min(branched.bound, ceiling))
    if branched.x is not None and problem.objective(branched.x) < ceiling:
        found = Solution("interrupted" if branched.interrupted else "optimal", branched.x)
        job.offer(hull.model, problem, found)
        descend(hull, found, rounds=2)
    if branched.interrupted:
        raise KeyboardInterrupt
