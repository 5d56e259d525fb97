"""The allocation on a tree, against simplex."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gradeline
from gradeline.core.earthwork import allocation
from gradeline.testing import side_hill_network


@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(1, 3), st.sampled_from([0, 1.5]))
def test_an_ordinary_solve_is_priced_without_simplex_at_the_cost_of_simplex(seed, hauls, surcharge):
    roadside = {"roadside": {"borrow": surcharge, "waste": surcharge}}
    project = side_hill_network(seed, 60, 3, materials=1, hauls=hauls, settings=roadside)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(allocation, "_vertex")
        result = gradeline.solve(project)
    assert result.cost == pytest.approx(gradeline.price(project, result.profiles).cost, rel=1e-6)


def test_a_tree_from_wrong_prices_is_not_believed(monkeypatch):
    project, on_tree = side_hill_network(0, 60, 3), allocation.flow_on_tree
    right = gradeline.solve(project).cost
    monkeypatch.setattr(allocation, "flow_on_tree", lambda problem, duals: on_tree(problem, duals[::-1]))
    assert gradeline.solve(project).cost == pytest.approx(right, rel=1e-6)
