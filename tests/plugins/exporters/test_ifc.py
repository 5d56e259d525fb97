import sys

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import made
import numpy as np
import pytest
from ifcopenshell import ifcopenshell_wrapper as wrapper
from ifcopenshell.api import alignment as api
from ifcopenshell.util.element import get_pset

import gradeline


def opened(job):
    return ifcopenshell.open(job.folder / "design.ifc")


def evaluated(alignment, distances):
    """x, y and z by IfcOpenShell, which works in metres."""
    settings = ifcopenshell.geom.settings()
    function = wrapper.map_shape(settings, getattr(curve := api.get_curve(alignment), "wrapped_data", curve))
    evaluator = wrapper.function_item_evaluator(settings, function)
    return np.array([np.array(evaluator.evaluate(float(at)))[:3, 3] for at in distances]).T


def test_it_passes_validation(job):
    log = ifcopenshell.validate.json_logger()
    # The rules take many seconds, and the file in feet has every kind of entity that the other has.
    ifcopenshell.validate.validate(str(job.folder / "design.ifc"), log, express_rules=job.metres != 1)
    assert log.statements == []


def test_names_and_system(job):
    file = opened(job)
    assert file.schema_identifier == "IFC4X3_ADD2"
    assert [road.Name for road in file.by_type("IfcAlignment")] == made.NAMES
    assert "no coordinates" in file.by_type("IfcAlignment")[2].Description
    (conversion,) = file.by_type("IfcMapConversion")
    assert (conversion.TargetCRS.Name, conversion.Scale) == ("EPSG:25832", 1)


def test_ifcopenshell_finds_our_heights_and_places(job):
    file = opened(job)
    for alignment in file.by_type("IfcAlignment"):
        start, end = (made.PVIS[alignment.Name][at][0] for at in (0, -1))
        distance = np.linspace(0, end - start, 61)
        x, y, z = evaluated(alignment, distance)
        assert z == pytest.approx(made.height_at(alignment.Name, start + distance), abs=1e-4)
        if alignment.Name == made.CURVED:
            assert np.abs(x + 1j * y - [made.point_at(at) for at in distance]).max() < 1e-4


def test_the_layouts_alone_give_the_same_curve(job):
    """Some programs read the design parameters, and others the curves."""
    file = opened(job)
    alignment, distance = file.by_type("IfcAlignment")[0], np.linspace(0, 300, 31)
    ours = evaluated(alignment, distance)
    alignment.Representation = None
    api.create_representation(file, alignment)
    assert evaluated(alignment, distance) == pytest.approx(ours, abs=1e-3, rel=0)


def test_solved_and_clipped_roads(tabled, clipped):
    for job in (tabled, clipped):
        file = opened(job)
        for alignment in file.by_type("IfcAlignment"):
            rows = job.result.stations.isel(section=job.result.stations["road"].values == alignment.Name)
            height = evaluated(alignment, rows["station"].values - rows["station"].values[0])[2]
            assert height == pytest.approx(rows["elevation"].values, abs=1e-4)


def test_stationing(job):
    file = opened(job)
    marks = [get_pset(mark, "Pset_Stationing") for mark in file.by_type("IfcReferent")]
    assert [mark["Station"] for mark in marks] == pytest.approx([1000, 2000, 5000, 0, -20])
    assert marks[2]["IncomingStation"] == pytest.approx(2150)
    assert marks[2]["HasIncreasingStation"] is False


def test_a_missing_package_is_named_before_anything_is_written(tabled, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    with pytest.raises(gradeline.UnsupportedError, match=r"\.\[ifc\]"):
        tabled.result.write(tmp_path, export=["ifc"], report=False)
    assert not list(tmp_path.iterdir())
