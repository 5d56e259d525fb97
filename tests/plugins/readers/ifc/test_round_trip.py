import made
import numpy as np
import pytest
from gis_files import centrelines, context_in

import gradeline

pytest.importorskip("ifcopenshell")


@pytest.mark.slow
@pytest.mark.parametrize("units", ["metric", "us"])
def test_our_own_export_comes_back_with_its_stationing_and_its_cost(tmp_path, units):
    result = made.priced(made.write_job(tmp_path, units))
    result.write(tmp_path / "out", export=["ifc"], report=False)
    exported, context = tmp_path / "out" / "design.ifc", context_in(tmp_path / "out", units)
    lines = centrelines(exported, context)
    assert ([line.name for line in lines], context.warnings) == (made.NAMES, [])
    for line, road in zip(lines[:2], result.project.survey.roads, strict=False):
        station, plan = road.table.station, road.centreline.plan
        assert np.array(line.plan.locate(station)[:2]) == pytest.approx(np.array(plan.locate(station)[:2]), abs=1e-5)
        assert line.plan.labels(station) == pytest.approx(plan.labels(station))
    assert gradeline.price(result.project, exported).cost == pytest.approx(result.cost, rel=1e-7)
