import made
import numpy as np
import pytest
from gis_files import EAST, NORTH, UTM, centrelines, context_in, grid, write_raster
from ifc_files import Ifc
from small_projects import BASE, from_document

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


def test_one_model_gives_a_road_its_centreline_and_its_existing_profile(tmp_path):
    ifc = Ifc()
    ifc.on_map(UTM, EAST + 10, NORTH + 30, 100)
    ifc.alignment("Main", [("LINE", 0, 0, 0, 0, 0, 60)], [("CONSTANTGRADIENT", 0, 60, 4, 0.03, 0.03)])
    (tmp_path / "a.ifc").write_text(ifc.text())
    write_raster(tmp_path / "dem.tif", *grid())
    roads = [{"centreline": "a.ifc", "existing": {"file": "a.ifc", "max_raise": 1, "max_lower": 1}}]
    [road] = from_document(BASE | {"terrain": "dem.tif", "roads": roads}, tmp_path).survey.roads
    assert road.table.ground[[0, -1]] == pytest.approx([103.4, 105.8])
    assert road.existing.elevation_at([0, 60]) == pytest.approx([104, 105.8])
