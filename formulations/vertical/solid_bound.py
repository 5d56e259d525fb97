"""The least cost near a solution, with each slice of the solid at its own height.

A station's table knows only how its whole stretch rises and tilts. So a solve on the tables can stop short of the
solid's optimum, and its bound then lies above that optimum. Here the earth keeps the prices of that solve, which is a
Lagrangian relaxation, and each slice's cost is made convex round the solution. What remains is a linear programme.
"""

from dataclasses import dataclass, replace
from math import ceil, log2

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.earthwork.measuring import EarthPrices, SliceTables
from gradeline.core.modelling.algebra import widen
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.problem import Problem
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stretches import Stretches
from gradeline.formulations.vertical.exact.hull import IDLE_METRES
from gradeline.formulations.vertical.relaxation import Relaxation

REACH_METRES = 0.8
"""Of a slice's table, enough rows are used on each side of the solution to reach this far from its middle row."""
DOUBT = 1.5
"""The gain is taken to be this many times what is found, since chords between those rows hide some of it."""


@dataclass(frozen=True, eq=False)
class SliceOptimum:
    cost: float
    """No profile near the solution is expected to cost less."""
    gain: float
    """What `profiles` save on the solution."""
    profiles: list[Profile]


def slice_optimum(relaxed: Relaxation) -> SliceOptimum | None:
    """None without duals, or if the time runs out."""
    hull, x, duals, tables = relaxed.hull, relaxed.x, relaxed.solution.duals, relaxed.subproblem.tables
    line = hull.model.profile
    assert tables is not None and isinstance(line, FreeLine)
    if duals is None:
        return None
    rules = _rules_near(relaxed)
    count, slices = len(rules.cost), tables.slices
    nowhere = np.full(len(slices.station), "", object)
    points = Stretches(
        hull.project.sections.road[slices.section], slices.station, slices.station, 0 * slices.station, nowhere
    )
    height = line.elevation(points)
    rise = height.values(x) - slices.height
    row_rise = (hull.row_offset - tables.offset[:, None])[slices.section]
    costs = _slice_costs(relaxed, slices, duals)

    # What the tables make of the solution, against what its slices do.
    of_stations = (hull.offset(x) - tables.offset)[slices.section]
    tilt = float(hull.model.cost_items["tilt"].values(x).sum()) if "tilt" in hull.model.cost_items else 0.0
    by_slices = relaxed.cost - tilt + (_read(row_rise, costs, rise) - _read(row_rise, costs, of_stations)).sum()

    metres = hull.project.units.metres
    move, cost = _convex_round(row_rise, costs, rise, ceil(log2(REACH_METRES / (tables.step * metres))))
    each = np.repeat(np.arange(len(rise)), move.shape[1])
    weights, moves = (
        sp.csr_array((values, (each, np.arange(len(each))))) for values in (np.ones(len(each)), move.ravel())
    )
    heights = widen(height.matrix, count)
    problem = rules.with_columns(sp.csr_array((len(rules.row_lower), len(each))), cost.ravel(), np.inf)
    sides = np.r_[metres * (heights @ x[:count]), np.ones(len(rise))]
    problem = problem.with_rows(
        sp.block_array([[metres * heights, -metres * moves], [None, weights]], format="csr"), sides, sides
    )
    problem = replace(problem, constant=by_slices - rules.cost @ x[:count])
    if (best := hull.search.solve(problem, hull.search.solver.automatic()).x) is None:
        return None
    gain = max(by_slices - problem.objective(best), 0)
    return SliceOptimum(by_slices - DOUBT * gain, gain, line.profiles(best))


def _rules_near(relaxed: Relaxation) -> Problem:
    """The design rules that may bind near the solution. Integers and the roads from area tables stay as they are."""
    model = relaxed.hull.search.builder.geometry
    rules, project = model.freeze(), model.project
    assert isinstance(model.profile, FreeLine)
    x, held = relaxed.x[: len(rules.cost)], rules.integer & (not relaxed.subproblem.has_binaries)
    is_solid = np.array([road.solid is not None for road in project.survey.roads])
    if "pvi" in model:
        held[model.columns("pvi")] = ~is_solid[model.profile.spline.pvis.road]
    activity = rules.matrix @ x
    # Each row keeps the rounding that it has in the solution.
    lower = np.where(activity - rules.row_lower < IDLE_METRES, np.minimum(rules.row_lower, activity), -np.inf)
    upper = np.where(rules.row_upper - activity < IDLE_METRES, np.maximum(rules.row_upper, activity), np.inf)
    lower, upper = (np.where(rules.row_lower == rules.row_upper, activity, side) for side in (lower, upper))
    bounds = np.where(held, x, rules.lower), np.where(held, x, rules.upper)
    return Problem(rules.cost, *bounds, held & False, rules.matrix, lower, upper)


def _slice_costs(relaxed: Relaxation, slices: SliceTables, duals: Floats) -> Floats:
    """(slice, row), with the earth at its prices. What else the duals charge a station is shared among its slices."""
    hull, section = relaxed.hull, slices.section
    prices = EarthPrices.from_duals(hull.model, duals)
    costs = (
        slices.other
        + np.einsum("skm,sm->sk", slices.cut, prices.cut[section])
        + slices.fill * prices.fill[section, None]
    )
    duals = duals.copy()
    duals[hull.model.blocks["offset"].rows] = 0
    of_slices = sp.csr_array(
        (np.ones(len(section)), (section, np.arange(len(section)))), (len(hull.weight), len(section))
    )
    rest = np.where(hull.exists, hull.row_costs(duals), 0) - hull.exists * (of_slices @ costs)
    # A shorter table repeats its last row.
    rest = np.take_along_axis(rest, np.maximum.accumulate(hull.exists * hull.row, axis=1), axis=1)
    return costs + (rest / np.maximum(of_slices.sum(axis=1), 1)[:, None])[section]


def _row_under(row_rise: Floats, rise: Floats) -> Ints:
    return np.clip((row_rise <= rise[:, None]).sum(axis=1) - 1, 0, row_rise.argmax(axis=1) - 1)[:, None]


def _read(row_rise: Floats, costs: Floats, rise: Floats) -> Floats:
    rows = _row_under(row_rise, rise) + np.arange(2)
    (low, high), (below, above) = (np.take_along_axis(table, rows, 1).T for table in (row_rise, costs))
    return below + (above - below) * (rise - low) / (high - low)


def _convex_round(row_rise: Floats, costs: Floats, rise: Floats, middle: int) -> tuple[Floats, Floats]:
    """(slice, point): moves from these rises, and what they cost if no slope is less than one nearer the rise.

    There are `middle` rows on each side of the two that the rise lies between.
    """
    rows = np.clip(_row_under(row_rise, rise) + np.arange(-middle, middle + 2), 0, row_rise.argmax(axis=1)[:, None])
    move, cost = np.take_along_axis(row_rise, rows, 1) - rise[:, None], np.take_along_axis(costs, rows, 1)
    run = np.diff(move)
    slope = np.diff(cost) / np.where(run > 0, run, np.nan)
    slope[:, middle:] = np.fmax.accumulate(slope[:, middle:], axis=1)
    slope[:, middle::-1] = np.fmin.accumulate(slope[:, middle::-1], axis=1)
    # A slice may lie past the end of its station's table.
    move[:, 0], move[:, -1] = np.minimum(move[:, 0], 0), np.maximum(move[:, -1], 0)
    cost = np.column_stack([0 * rise, np.cumsum(slope * np.diff(move), axis=1)])
    return move, cost - cost[:, [middle]] + slope[:, [middle]] * move[:, [middle]]
