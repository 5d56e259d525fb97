"""The bound by dynamic programming, against plain enumeration and against the slab model's optimum."""

from itertools import product
from threading import Event

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from made_terrain import on_terrain
from small_projects import edited, solved

import gradeline
from gradeline.formulations.vertical.exact import search
from gradeline.formulations.vertical.exact.lagrangian import chain
from gradeline.formulations.vertical.exact.lagrangian.terms import Forms, Terms
from gradeline.testing import side_hill_network

SEEDS = st.integers(0, 9999)
PVIS, TERMS = 5, 7
KINKS = np.array([-9.0, -0.6, -0.1, 0.3, 0.8, 9.0])


class Drawn:
    """A random road of five PVIs, with broken-line costs and some limits that a rise of 0 keeps."""

    def __init__(self, seed, concave=False):
        self.random = random = np.random.default_rng(seed)
        self.levels = [np.sort(np.r_[-1, 0, 1, random.uniform(-1, 1, random.integers(3))]) for _ in range(PVIS)]
        weights = random.uniform(-1, 1, (TERMS, 3)) * (random.random((TERMS, 3)) < 0.8)
        self.forms = Forms(random.integers(PVIS - 2, size=TERMS), weights)
        slopes = random.normal(size=(TERMS, len(KINKS) - 1))
        slopes = -np.sort(-slopes) if concave else slopes
        self.heights = np.c_[np.zeros(TERMS), np.cumsum(slopes * np.diff(KINKS), axis=1)]
        self.most = np.full(TERMS, np.inf) if concave else random.uniform(0.1, 2, TERMS)

    def costs(self, rises):
        values = (rises[:, self.forms.pvis] * self.forms.weights).sum(axis=2)
        costs = sum(np.interp(values[:, term], KINKS, self.heights[term]) for term in range(TERMS))
        return np.where((values <= self.most).all(axis=1), costs, np.inf)

    def cheapest(self):
        costs = Terms.costs(self.forms, np.tile(KINKS, (TERMS, 1)), self.heights)
        limits = Terms.limits(self.forms, np.full(TERMS, -np.inf), self.most)
        road = chain.Chain(0, self.levels, [0 * levels for levels in self.levels], [costs], [limits])
        return road.cheapest((), chain.Store(), lambda: None)


@given(SEEDS, st.sampled_from([0, 100, 10_000]))
def test_with_concave_costs_it_finds_what_enumeration_does_however_few_tables_it_keeps(seed, kept):
    drawn = Drawn(seed, concave=True)
    rises = np.array(list(product(*drawn.levels)))
    costs = drawn.costs(rises)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chain, "KEPT_ENTRIES", kept)
        cheapest = drawn.cheapest()
    assert cheapest.cost == pytest.approx(costs.min())
    assert drawn.costs(cheapest.chosen[:1]) == pytest.approx(costs.min())
    for pvi, levels in enumerate(drawn.levels):
        through = [costs[rises[:, pvi] == level].min() for level in levels]
        assert cheapest.cost + cheapest.regrets[pvi] == pytest.approx(through)


@given(SEEDS)
def test_no_profile_between_the_levels_costs_less_than_the_bound_at_its_height(seed):
    drawn = Drawn(seed)
    rises = drawn.random.uniform(-1, 1, (20_000, PVIS))
    costs, cheapest = drawn.costs(rises), drawn.cheapest()
    for pvi, levels in enumerate(drawn.levels):
        bound = cheapest.cost + np.interp(rises[:, pvi], levels, np.minimum(cheapest.regrets[pvi], 1e6))
        assert (bound <= costs + 1e-6).all()


def test_a_sag_midway_between_two_levels_is_not_missed():
    """|rise - 1/2| costs 1/2 at the levels 0 and 1, and nothing between them."""
    middle = Forms(np.array([0]), np.array([[0.0, 1, 0]]))
    cost = Terms.costs(middle, np.array([[-0.5, 0.5, 1.5]]), np.array([[1.0, 0, 1]]))
    levels = [np.zeros(1), np.array([0.0, 1]), np.zeros(1)]
    road = chain.Chain(0, levels, [0 * of_pvi for of_pvi in levels], [cost], [])
    assert road.cheapest((), chain.Store(), lambda: None).cost == pytest.approx(0, abs=1e-6)


def without_integers(project, levels=True, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "FEW_STATIONS", 0)
        patch.setattr(search, "FIRST_STRETCH", 4)
        patch.setattr(search, "LEVELS_SECONDS", 0 if levels else np.inf)
        patch.setattr(search, "_improved", lambda hull, stretch, best, seconds: best)
        patch.setattr(search, "_all_at_once", lambda *_: None)
        patch.setattr(search.Excess, "prove", lambda *_: None)
        return gradeline.solve(project, **options)


@settings(max_examples=6)
@given(SEEDS, st.sampled_from(["layered-fill", "caprock"]), st.sampled_from([5, 10]))
def test_no_bound_on_a_tree_exceeds_the_optimum_of_the_slab_model(seed, kind, max_grade):
    project = edited(side_hill_network(seed, 24, 3, kind=kind, slabs=8), {"design.max_grade": max_grade})
    optimum = solved(project, formulation="uva", gap=1e-5).cost
    assert without_integers(project, gap=1e-4).lower_bound <= optimum * (1 + 1e-5)


@pytest.mark.parametrize("kind", ["caprock", "layered-fill"])
def test_the_levels_close_most_of_the_gap_that_the_hull_leaves(kind):
    project = side_hill_network(0, 90, 3, kind=kind)
    assert without_integers(project, gap=2e-3).gap < without_integers(project, levels=False).gap / 5


@pytest.mark.slow
def test_on_a_sampled_road_they_raise_the_bound_and_keep_it_under_what_branching_finds():
    materials = [
        {"name": "rock", "thickness": 0.6, "excavation": 30, "embankment": 2, "cut_slope": 1},
        {"name": "soil", "excavation": 3, "embankment": 2, "cut_slope": 1},
    ]
    project = on_terrain(
        lambda x, y: 100 + 1.5 * np.sin(x / 23) + 0.02 * y,
        {"A": shapely.LineString([(0, 0), (300, 0)])},
        materials=materials,
    )
    hull, levels = without_integers(project, levels=False), without_integers(project)
    assert levels.gap < hull.gap / 2
    assert levels.lower_bound <= solved(project).cost


def test_a_cancel_stops_the_sweeps_and_keeps_the_profile():
    cancel, sweeps = Event(), []

    def progress(step):
        if "levels" in step.stage:
            sweeps.append(step)
            cancel.set()

    result = gradeline.solve(side_hill_network(0, 90, 3, kind="caprock"), progress=progress, cancel=cancel)
    assert len(sweeps) == 1
    assert result.status == "feasible" and result.cost == pytest.approx(sweeps[0].cost)
