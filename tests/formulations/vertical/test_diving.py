import numpy as np
import pandas as pd
import pytest

import gradeline
from gradeline.formulations.vertical.exact.branching import Branched


@pytest.mark.parametrize("leaps", [0, 8])
def test_earth_that_lies_deep_is_reached_without_branching(monkeypatch, leaps):
    """On level ground, 30 m3 of rock are wanted and none can be borrowed. It starts 3 m down."""
    monkeypatch.setattr("gradeline.formulations.vertical.exact.diving.MOST_DIVES", leaps)
    monkeypatch.setattr("gradeline.formulations.vertical.exact.search.branch", lambda *_: Branched(None, -np.inf))
    station, offset = (
        grid.ravel() for grid in np.meshgrid(np.arange(0, 401, 20.0), np.arange(-6, 2, 0.5), indexing="ij")
    )
    areas = {
        "cut_soil": 6 * np.clip(-offset, 0, 3),
        "cut_rock": 6 * np.maximum(-offset - 3, 0),
        "fill": 6 * np.maximum(offset, 0),
    }
    table = pd.DataFrame({"station": station, "ground": 100.0, "offset": offset} | areas)
    project = gradeline.Project.from_dict(
        {
            "units": "metric",
            "design": {"max_grade": 10, "segment_length": 40},
            "materials": [{"name": name, "excavation": 4, "embankment": 2} for name in ("soil", "rock")],
            "hauls": [{"name": "dozer", "loading": 0, "rate": 0.01}],
            "roadside": {"borrow": False},
            "roads": [
                {"name": "A", "sections": table, "quantities": [{"station": 200, "fill": 30, "material": "rock"}]}
            ],
        }
    )
    result = gradeline.solve(project)
    if leaps:
        assert result.volumes["cut_rock"] == pytest.approx(30, rel=1e-3)
    else:
        assert result.cost is None
