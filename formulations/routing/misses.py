"""Why a target cannot be reached, and what would reach it."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, floor
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from gradeline.core.search.clock import Clock
from gradeline.formulations.routing.brief import Brief, Gait
from gradeline.formulations.routing.finding import cheapest_way
from gradeline.formulations.routing.guide import Guide
from gradeline.formulations.routing.land import OFF_TERRAIN
from gradeline.formulations.routing.laying import Effort, aim_of
from gradeline.formulations.routing.network import Network
from gradeline.formulations.routing.prices import FARTHEST_OFFSET, Prices
from gradeline.formulations.routing.trees import Trunk
from gradeline.formulations.routing.ways import Ground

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
    """The grade in percent, or the radius, with which a way was found."""
    ground_grade: float = 0.0
    """In percent: that of the gentlest way over the bare ground, where no grade was found for a road."""


def cut_off(network: Network) -> dict[int, Miss]:
    """The targets to which no road of any grade leads."""
    land, gait, _ = network.ground
    room, sources = land.cells["room"], network.places[land.holds(network.places)]
    misses: dict[int, Miss] = {}
    # The places between the cells may have a little more room than the cells do.
    for miss, is_open in ((Miss("zones"), room > (gait.width - land.cell) / 2), (Miss("terrain"), room > OFF_TERRAIN)):
        region = ndimage.label(is_open, np.ones((3, 3)))[0]
        joined = np.isin(region[land.cell_at(network.brief.places)], np.setdiff1d(region[land.cell_at(sources)], 0))
        misses |= dict.fromkeys(np.flatnonzero(~joined).tolist(), miss)
    return misses


def why_missed(network: Network, target: int, clock: Clock) -> Miss:
    """Tries the search again under looser rules, one kind at a time."""
    brief = network.brief

    def reaches(looser: Brief) -> bool:
        if clock.left <= 0:
            return False
        gait = Gait.of(looser, network.ground.land.cell)
        ground = Ground(network.ground.land, gait, Prices.of(looser, gait.curvature))
        aim = aim_of(network, Guide(*ground, brief.places), Trunk([target], [], target, None))
        starts, effort = network.starts(brief.places[target]), Effort(TRIAL_WIDTH, clock, clock, lambda _: None)
        return cheapest_way(ground, network.others, aim, starts, effort.width, effort.quota, effort.allowed) is not None

    if grade := _least_grade(brief, reaches):
        return Miss("grade", grade)
    guide = Guide(*network.ground, brief.places)
    ground_grade = 100 * guide.gentlest_grade(guide.node(network.places), target)
    if reaches(_with_any_section(brief)):
        return Miss("section", None, ground_grade)
    radius = max(round(brief.limits["min_radius"] / TIGHTER), 1)
    if reaches(replace(brief, limits=brief.limits | {"min_radius": radius})):
        return Miss("radius", radius)
    if grade := _least_grade(_with_any_section(brief), reaches):
        return Miss("grade and section", grade)
    return Miss("unknown" if clock.left > 0 else "time", None, ground_grade)


def _least_grade(brief: Brief, reaches: Callable[[Brief], bool]) -> int | None:
    """By halving. It is always one with which a way was found."""
    given = {key: brief.limits[key] for key in GRADES if key in brief.limits}

    def at_grade(grade: float) -> Brief:
        return replace(brief, limits=brief.limits | {key: max(value, grade) for key, value in given.items()})

    fails, works = floor(min(given.values())), STEEPEST_TRIED
    if fails >= works or not reaches(at_grade(works)):
        return None
    while works > max(fails + 1, CLOSE_ENOUGH * fails):
        middle = min(ceil(np.sqrt(max(fails, 1) * works)), works - 1)
        fails, works = (fails, middle) if reaches(at_grade(middle)) else (middle, works)
    return works


def _with_any_section(brief: Brief) -> Brief:
    settings, deepest = brief.probe.settings, FARTHEST_OFFSET * brief.metre
    template = settings.template.model_copy(update={"max_reach": None, "full_bench_above": None})
    settings = settings.model_copy(update={"template": template})
    along = brief.probe.templates[0]
    probe = replace(
        brief.probe, settings=settings, templates=(replace(along, road=replace(along.road, project=settings)),)
    )
    return replace(brief, probe=probe, limits=brief.limits | {"max_cut": deepest, "max_fill": deepest})
