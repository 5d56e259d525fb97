"""The search's own model and its parts."""

from functools import partial
from threading import Event

import numpy as np
import pytest
from aligned import plan_of, project_on
from shapely import LineString

import gradeline
from gradeline import Traverse
from gradeline.builtin import registry
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.clock import Clock
from gradeline.formulations.horizontal import black_box, search
from gradeline.formulations.horizontal.cells import Freedoms
from gradeline.formulations.horizontal.layout import Layout
from gradeline.formulations.horizontal.neighbourhoods import spliced
from gradeline.formulations.horizontal.site import Site
from gradeline.formulations.horizontal.slp import assess, solve_step
from gradeline.formulations.horizontal.step import Level
from gradeline.formulations.horizontal.worker_pool import WorkerPool
from gradeline.solving.wiring import shared_sets

BENT = Traverse.through([(0, 0), (110, -25), (200, 10), (300, 0)], radius=90, transition=15)
LAYERS = [
    {"name": "topsoil", "thickness": 0.2, "cut_slope": 1.5, "excavation": 2, "embankment": 1, "usable": False},
    {"name": "soil", "thickness": 1, "cut_slope": 1, "excavation": 4, "embankment": 2, "fill_factor": 0.9},
    {"name": "rock", "cut_slope": 0.5, "excavation": 18, "embankment": 3, "fill_factor": 1.3},
]


def rolling(x, y):
    return 100 + 0.2 * y + 3 * np.sin(x / 35) + np.sin(y / 20)


def layout_of(project):
    return Layout.as_given(Site.of(project, Solver(registry().all("backends")), shared_sets(registry(), "design")))


@pytest.mark.slow
def test_the_model_costs_what_the_project_does():
    keys = {
        "ranges": [
            {"from": 140, "to": 170, "structure": "bridge", "price": 40},
            {"from": 200, "to": 260, "max_grade": 4},
        ],
        "quantities": [{"station": 250, "fill": 150}],
        "controls": [{"station": 60, "min_elevation": 101.5}],
    }
    project = project_on(
        rolling,
        {"A": (BENT.plan(), keys)},
        {"transition_length": 15},
        materials=LAYERS,
        hauls=[{"name": "dozer", "loading": 0, "rate": 0.02}, {"name": "truck", "loading": 1, "rate": 0.002}],
        pits=[{"name": "tip", "kind": "waste", "road": "A", "station": 20, "dead_haul": 30, "capacity": 100}],
        roadside={"borrow": 5, "waste": 3},
        clearing={"price": 1, "margin": 2},
        template={"ditch_depth": 0.3, "stripping": 0.2, "depth": 0.25},
    )
    trial = assess(layout_of(project), Level(fineness=2))
    assert (trial.cost, trial.breach) == pytest.approx((gradeline.solve(project).cost, 0), rel=0.02)


def test_the_model_sees_steep_ground_between_its_cells():
    """Only 2 m of the side slope, midway between two cells, call for a full bench."""

    def ground(x, y):
        return 100 + y * (0.3 + 0.4 * np.exp(-(((x - 60) / 1.5) ** 2)))

    project = project_on(ground, {"A": LineString([(0, 0), (120, 0)])}, template={"full_bench_above": 50})
    trial = assess(layout_of(project), Level())
    # Half the width of 6, on a slope of 50 to 70%.
    assert -2.1 <= trial.sketch.offset.min() <= -1.5


def test_a_short_step_saves_what_it_predicts():
    layout = layout_of(project_on(rolling, {"A": BENT.plan()}, {"transition_length": 15}))
    before, freedoms = assess(layout, Level()), Freedoms(layout)
    step = solve_step(layout, before.sketch, np.minimum(freedoms.room(), 0.3), Level(), 0.15, 0.0)
    after = assess(freedoms.applied(step.moves), Level(), step.trial.sketch)
    assert before.cost - after.cost == pytest.approx(before.cost - step.trial.cost, rel=0.15)
    assert after.cost < before.cost


def test_a_splice_takes_the_cheaper_stretch_of_each():
    """On level ground each has one needless bulge, in a different half."""
    layout = layout_of(project_on(lambda x, y: 100, {"A": LineString([(0, 0), (600, 0)])}))
    bulge = np.array([(50, 0), (120, 30), (190, 0)])
    one, other = (
        assess(layout.with_traverses([Traverse.through([(0, 0), *points, (600, 0)], 60)]), Level())
        for points in ([*bulge, (350, 0)], [(250, 0), *(bulge + np.array([350, 0]))])
    )
    assert np.abs(spliced(one, other).traverses[0].points[:, 1]).max() < 0.01


@pytest.mark.slow
def test_on_level_ground_a_whole_search_makes_a_crooked_line_straight(monkeypatch):
    monkeypatch.setattr(search, "MOST_ROUNDS", 1)
    monkeypatch.setattr(search, "LATER_ROUNDS", [[("denser", "thinner"), ("chance",)]])
    crooked = LineString([(0, 0), (50, 15), (110, -10), (160, 0)])
    result = gradeline.align(project_on(lambda x, y: 100, {"A": crooked}), jobs=1, time_limit=1e4)
    assert plan_of(result).length == pytest.approx([160])
    assert result.cost == pytest.approx(160 * 6 * 0.25 * 12, rel=1e-4)


@pytest.mark.slow
def test_a_child_finds_what_this_process_does():
    site, clock = layout_of(project_on()).site, Clock.of(1e4)
    task = partial(search._chain, ["chance"], (7,))
    with WorkerPool(site, helpers=1) as pool:
        # Straight to the child's queue, so that it does the work however slowly it starts.
        pool._waiting.put((0, task, None, clock))
        here, there = task(site, None, clock), pool._done.get(timeout=300)[1]
    assert np.array_equal(here.layout.traverses[0].corners, there.layout.traverses[0].corners)


@pytest.mark.slow
def test_the_derivative_free_search_improves_on_its_start(monkeypatch):
    """With the plan's length as the black box, since a solve for each of hundreds of plans would take a minute."""
    pytest.importorskip("cma")
    lengths, enough = [], Event()

    def length(run, layout):
        lengths.append(layout.plans[0].length.sum())
        if len(lengths) == 80:
            enough.set()
        return lengths[-1]

    monkeypatch.setattr(black_box, "_cost", length)
    bowed = Traverse.through([(0, 0), (60, 30), (120, 0)], radius=40).plan()
    gradeline.align(project_on(roads={"A": bowed}), search="cma", time_limit=1e4, cancel=enough)
    assert lengths[0] > 130
    assert min(lengths) < 124


def test_a_splice_does_not_mistake_a_loop_s_end_for_its_start():
    corners = np.array([(0, 0), (70, 0), (70, 140), (-70, 140), (-70, 0), (0, 0)])
    layout = layout_of(project_on(rolling, {"A": Traverse.through(corners, 70).plan()}))
    one = assess(layout, Level())
    other = assess(layout.with_traverses([Traverse.through(corners * 0.98, 68)]), Level())
    assert spliced(one, other).plans[0].length.sum() == pytest.approx(140 * np.pi, rel=0.03)
