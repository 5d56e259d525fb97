"""Why a target cannot be reached, and what would reach it."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, floor
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from gradeline.core.search.clock import Clock
from gradeline.formulations.routing.cost_raster import OFF_TERRAIN
from gradeline.formulations.routing.cost_to_go import CostToGo
from gradeline.formulations.routing.hybrid_astar.labels import Ground
from gradeline.formulations.routing.hybrid_astar.search import cheapest_path
from gradeline.formulations.routing.network import Network
from gradeline.formulations.routing.prices import FARTHEST_OFFSET, Prices
from gradeline.formulations.routing.primitives import MotionPrimitives
from gradeline.formulations.routing.problem import RoutingProblem
from gradeline.formulations.routing.sequential import Effort, goal_of
from gradeline.formulations.routing.steiner_tree import Trunk

GRADES = ("max_grade", "max_downgrade", "max_sustained_grade")
STEEPEST_TRIED = 100
"""In percent."""
CLOSE_ENOUGH = 1.1
"""The grade that reaches a target is found to a whole percent, or to within this factor."""
TRIAL_WIDTH = 2000
TIGHTER = 3
"""A radius this many times smaller is tried."""


class Miss(NamedTuple):
    cause: Literal["terrain", "zones", "grade", "section", "radius", "grade and section", "unknown", "time"]
    value: float | None = None
    """The grade in percent, or the radius, with which a path was found."""
    ground_grade: float = 0.0
    """In percent: that of the gentlest path over the bare ground, where no grade was found for a road."""


def cut_off(network: Network) -> dict[int, Miss]:
    """The targets to which no road of any grade leads."""
    raster, primitives, _ = network.ground
    room, sources = raster.cells["room"], network.places[raster.holds(network.places)]
    misses: dict[int, Miss] = {}
    # The places between the cells may have a little more room than the cells do.
    for miss, is_open in (
        (Miss("zones"), room > (primitives.width - raster.cell) / 2),
        (Miss("terrain"), room > OFF_TERRAIN),
    ):
        region = ndimage.label(is_open, np.ones((3, 3)))[0]
        joined = np.isin(
            region[raster.cell_at(network.problem.places)], np.setdiff1d(region[raster.cell_at(sources)], 0)
        )
        misses |= dict.fromkeys(np.flatnonzero(~joined).tolist(), miss)
    return misses


def why_missed(network: Network, target: int, clock: Clock) -> Miss:
    """Tries the search again under looser rules, one kind at a time. It may raise `OutOfTime`."""
    problem = network.problem

    def reaches(looser: RoutingProblem) -> bool:
        if clock.left <= 0:
            return False
        primitives = MotionPrimitives.of(looser, network.ground.raster.cell)
        ground = Ground(
            network.ground.raster, primitives, Prices.of(looser, primitives.curvature, network.ground.prices.height)
        )
        goal = goal_of(network, CostToGo(*ground, problem.places, clock), Trunk([target], [], target, None))
        starts, effort = network.starts(problem.places[target]), Effort(TRIAL_WIDTH, clock, clock, lambda _: None)
        return (
            cheapest_path(ground, network.obstacles, goal, starts, effort.width, effort.quota, effort.allowed)
            is not None
        )

    if grade := _least_grade(problem, reaches):
        return Miss("grade", grade)
    cost_to_go = CostToGo(*network.ground, problem.places, clock)
    ground_grade = 100 * cost_to_go.gentlest_grade(cost_to_go.node(network.places), target)
    if reaches(_with_any_section(problem)):
        return Miss("section", None, ground_grade)
    radius = max(round(problem.limits["min_radius"] / TIGHTER), 1)
    if reaches(replace(problem, limits=problem.limits | {"min_radius": radius})):
        return Miss("radius", radius)
    if grade := _least_grade(_with_any_section(problem), reaches):
        return Miss("grade and section", grade)
    return Miss("unknown" if clock.left > 0 else "time", None, ground_grade)


def _least_grade(problem: RoutingProblem, reaches: Callable[[RoutingProblem], bool]) -> int | None:
    """By halving. It is always one with which a path was found."""
    given = {key: problem.limits[key] for key in GRADES if key in problem.limits}

    def at_grade(grade: float) -> RoutingProblem:
        return replace(problem, limits=problem.limits | {key: max(value, grade) for key, value in given.items()})

    fails, works = floor(min(given.values())), STEEPEST_TRIED
    if fails >= works or not reaches(at_grade(works)):
        return None
    while works > max(fails + 1, CLOSE_ENOUGH * fails):
        middle = min(ceil(np.sqrt(max(fails, 1) * works)), works - 1)
        fails, works = (fails, middle) if reaches(at_grade(middle)) else (middle, works)
    return works


def _with_any_section(problem: RoutingProblem) -> RoutingProblem:
    settings, deepest = problem.probe.settings, FARTHEST_OFFSET * problem.metre
    template = settings.template.model_copy(update={"max_reach": None, "full_bench_above": None})
    settings = settings.model_copy(update={"template": template})
    along = problem.probe.templates[0]
    probe = replace(
        problem.probe, settings=settings, templates=(replace(along, road=replace(along.road, project=settings)),)
    )
    return replace(problem, probe=probe, limits=problem.limits | {"max_cut": deepest, "max_fill": deepest})
