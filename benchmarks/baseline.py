"""The best a user could write from the paper alone: CUVA-quadratic, vectorised in CVXPY, on Clarabel's defaults.

It takes a project's arrays and nothing else of Gradeline. For each station, material and haul it has the six flows of
the paper: transit, load and unload, each forward and backward. It takes ordinary projects only: general fill, no pits.
"""

from dataclasses import dataclass
from time import perf_counter

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

# Volumes and the spline's coefficients are scaled, and heights have a datum. Unscaled, Clarabel takes 8 times as long.
VOLUME = 1000


@dataclass
class Answer:
    objective: float
    elevation: np.ndarray
    seconds: float
    solver_seconds: float


def fits(depth, area):
    """A parabola through the rows with depth >= 0, or the line where that is concave or no better."""
    use = (depth >= -1e-9)[:, :, None]
    powers = depth[:, :, None] ** np.arange(3) * use
    count, found = use.sum(axis=1), []
    for terms in (2, 3):
        coefficients = np.linalg.pinv(powers[:, :, :terms]) @ (area * use)
        residual = ((powers[:, :, :terms] @ coefficients - area * use) ** 2).sum(axis=1) / (count - terms)
        found.append((np.pad(coefficients, ((0, 0), (0, 3 - terms), (0, 0))), residual))
    (line, line_residual), (parabola, parabola_residual) = found
    return np.where(((parabola[:, 2] > 0) & (parabola_residual < line_residual))[:, None], parabola, line).swapaxes(
        0, 1
    )


def ones_at(rows, columns, shape):
    return sp.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def profile(project):
    """Heights at the stations, and the continuity, grade, K and junction constraints."""
    sections, knots, design = project.sections, project.knots, project.settings.design
    opening = np.flatnonzero(np.diff(knots.road) == 0)
    length, road = np.diff(knots.station)[opening], knots.road[opening]
    segment = np.searchsorted(road + 1j * knots.station[opening], sections.road + 1j * sections.station, "right") - 1
    run = sections.station - knots.station[opening][segment]
    a = cp.Variable((len(opening), 3)) @ np.diag([10, 0.02, 0.0005])
    elevation = a[segment, 0] + cp.multiply(a[segment, 1], run) + cp.multiply(a[segment, 2], run**2)
    end_height = a[:, 0] + cp.multiply(a[:, 1], length) + cp.multiply(a[:, 2], length**2)
    end_grade = a[:, 1] + 2 * cp.multiply(a[:, 2], length)
    joined, owner = np.flatnonzero(np.diff(road) == 0), project.data["owner"].values
    tied = np.flatnonzero(owner != np.arange(len(owner)))
    rules = [end_height[joined] == a[joined + 1, 0], end_grade[joined] == a[joined + 1, 1]]
    rules += [elevation[tied] == elevation[owner[tied]]] if len(tied) else []
    for grade in (a[:, 1], end_grade):
        rules += [grade <= design.max_grade / 100, grade >= -design.max_grade / 100]
    return elevation, [*rules, 200 * a[:, 2] <= 1 / design.min_k_sag, 200 * a[:, 2] >= -1 / design.min_k_crest]


def solve(project):
    started = perf_counter()
    data = project.data
    count, materials = data.sizes["section"], data.sizes["material"]
    rows, length, owner = data["row_offset"].values, data["length"].values[:, None] / VOLUME, data["owner"].values
    elevation, rules = profile(project)
    datum = data["ground"].values.mean()
    offset = elevation - (data["ground"].values - datum)
    dug, raised = cp.Variable((count, 1), nonneg=True), cp.Variable((count, 1), nonneg=True)
    rules += [offset == (raised - dug)[:, 0], offset >= rows[:, 0], offset <= rows[:, -1]]
    cut, fill = cp.Variable((count, materials), nonneg=True), cp.Variable((count, materials), nonneg=True)
    general = cp.sum(fill, axis=1, keepdims=True)
    for volume, depth, sign, area in (
        (cut, dug, -1, data["cut_area"].values),
        (general, raised, 1, data["fill_area"].values),
    ):
        c, b, a = fits(sign * rows, area) * length
        rules.append(volume >= cp.multiply(a, cp.square(depth)) + cp.multiply(b, depth) + c)

    # A junction's forward and backward nodes are one, so that earth can turn there.
    link = np.flatnonzero(np.diff(project.sections.road) == 0)
    distance, arc = np.diff(project.sections.station)[link], np.arange(len(link))
    nodes = [owner, np.where(np.bincount(owner, minlength=count)[owner] > 1, owner, owner + count)]
    at = [ones_at(node, np.arange(count), (2 * count, count)) for node in nodes]
    ahead, behind = ([ones_at(node[end], arc, (2 * count, len(arc))) for node in nodes] for end in (link + 1, link))
    cost = cp.sum(cut @ data["excavation"].values) + cp.sum(fill @ data["embankment"].values)
    loaded, unloaded = 0, 0
    for loading, rate in zip(data["loading"].values, data["rate"].values, strict=True):
        balance = 0
        for way, sign in enumerate((1, -1)):
            transit = cp.Variable((len(link), materials), nonneg=True)
            load, unload = (cp.Variable((count, materials), nonneg=True) for _ in range(2))
            balance += sign * (ahead[way] - behind[way]) @ transit + at[way] @ (load - unload)
            cost += distance @ transit @ rate + cp.sum(load @ loading)
            loaded, unloaded = loaded + load, unloaded + unload
        rules.append(balance == 0)
    problem = cp.Problem(cp.Minimize(cost), [*rules, loaded == cut, unloaded == fill])
    problem.solve(solver=cp.CLARABEL)
    return Answer(
        VOLUME * problem.value, elevation.value + datum, perf_counter() - started, problem.solver_stats.solve_time
    )
