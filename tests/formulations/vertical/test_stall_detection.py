"""A search whose gap has stopped closing. Here no branching proves anything, and no time need pass."""

import numpy as np
import pytest

import gradeline
from gradeline.formulations.vertical.exact.branching import Branched
from gradeline.testing import side_hill_network


@pytest.fixture
def fruitless(monkeypatch):
    monkeypatch.setattr("gradeline.formulations.vertical.exact.stall_detection.LEAST_SECONDS", 0)
    for module in ("search", "decomposition"):
        monkeypatch.setattr(
            f"gradeline.formulations.vertical.exact.{module}.branch", lambda *_: Branched(None, -np.inf)
        )


def says_so(result):
    assert result.status == "feasible" and result.lower_bound < result.cost
    return any("stopped closing" in warning for warning in result.warnings)


def test_it_stops_and_says_so_unless_a_time_limit_was_given(fruitless):
    project = side_hill_network(0, 60, kind="caprock", hauls=1)
    assert says_so(gradeline.solve(project))
    assert not says_so(gradeline.solve(project, time_limit=60))
    assert not says_so(gradeline.solve(project.with_changes({"solve.time_limit": 60})))
