import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_terrain import arcs, on_terrain, straight_profile

import gradeline
from gradeline.plugin import as_built


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(-3, 3), st.sampled_from([0, 1 / 40, -1 / 40]), st.floats(-2, 2), st.floats(0, 0.3))
def test_any_road_on_a_plane_meets_the_ground_and_keeps_its_profile(heading, curvature, offset, slope):
    def plane(x, y):
        return 100 + slope * y

    plan = arcs((20, curvature), heading=heading)
    project = on_terrain(plane, {"A": plan}, template={"depth": 0.3})
    built = as_built(gradeline.price(project, {"A": straight_profile(project, "A", 100 + offset)}))
    corridor = built.roads[0].corridor[1:-1]
    daylight = corridor.points[..., -1]
    assert corridor.height[..., -1] == pytest.approx(plane(daylight.real, daylight.imag), abs=1e-6)
    x, y, _ = plan.locate(np.linspace(0, 20, 9))
    assert built.finished_ground.heights(x, y) == pytest.approx(np.full(9, 99.7 + offset))
    assert np.isnan(built.finished_ground.heights(x + 100, y)).all()
