"""Whole projects: the demo, and the reference cases on real terrain."""

import numpy as np
import pytest
from landxml_files import REGISTRY, read_file

import gradeline
from gradeline.core.base.errors import InputError
from gradeline.inputs.demo import write_demo
from gradeline.inputs.loading import project_of
from gradeline.inputs.project_file import read_settings
from gradeline.inputs.surveying import survey


def surveyed(path, **keys):
    return survey(read_settings(path, REGISTRY), path, REGISTRY, **keys)


def test_the_demo_solves_and_its_rows_are_close_enough(tmp_path):
    path = write_demo(tmp_path / "demo")
    project = gradeline.load(path)
    summary = gradeline.solve(project).summary()
    assert (summary["status"], summary["warnings"], len(project.junctions)) == ("optimal", [], 5)
    assert min(summary["volumes"][item] for item in ("pit_borrow", "pit_waste", "cut_rock")) > 100
    finer = gradeline.solve(project_of(project.settings, surveyed(path, refine=4), path)).summary()
    assert summary["cost"] == pytest.approx(finer["cost"], rel=0.005)


def test_the_demo_overwrites_nothing(tmp_path):
    path = write_demo(tmp_path)
    path.write_text("# edited")
    (tmp_path / "roads.xml").write_text("edited too")
    assert write_demo(tmp_path).read_text() == "# edited"
    path.unlink()
    with pytest.raises(InputError, match="would overwrite"):
        write_demo(tmp_path)
    assert (tmp_path / "roads.xml").read_text() == "edited too"


def test_m3_has_its_known_ground_and_the_designers_volumes(shared):
    found = surveyed(shared / "cases" / "m3" / "project.toml")
    [road] = found.roads
    station, ground = road.table.station, road.table.ground
    assert np.interp([0, 300, 600, 900, 1200], station, ground) == pytest.approx(
        [16.881, 16.861, 16.872, 18.013, 18.238], abs=6e-4
    )
    assert "takes the section at station 1260" in found.warnings[0]
    [designed] = read_file(shared / "data" / "m3-road" / "M3_RS-CL.tg.xml", "profiles")[0].values()
    areas = np.column_stack(road.cross_sections.areas(np.arange(len(station)), designed.elevation_at(station) - ground))
    assert np.trapezoid(areas, station, axis=0) == pytest.approx([3300, 435, 1245], rel=0.02)


def test_subdivision_matches_its_files_ground_profiles(shared):
    found = surveyed(shared / "cases" / "subdivision" / "project.toml")
    assert (len(found.roads), len(found.found_junctions)) == (6, 10)
    for road in found.roads:
        np.testing.assert_allclose(
            road.table.ground, road.centreline.ground.elevation_at(road.table.station), atol=0.03
        )
