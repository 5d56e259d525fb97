"""Other people's exports, checked against what they say of themselves."""

import numpy as np
import pytest
from landxml_files import read_file
from lxml import etree

PLANS = [
    "exporters/Alignment-Aplitop-2.XML",
    "exporters/Mainbruecke_Klingenberg.xml",
    "exporters/SectionedSurface-Aplitop-1.XML",
    "exporters/TOI-M14334-0000A.XML",
    "exporters/TOI-Y3-0000A.XML",
    "exporters/UT-Alignment-Aplitop-1.xml",
    "m3-road/M3_RS-CL.tg.xml",
    "m3-road/Y10_RS-CL.tg.xml",
    "m3-road/Y11_RS-CL.tg.xml",
    "subdivision/subdivision.xml",
    "subdivision/subdivision-2.0.xml",
    "twin-branch/PR_Twin_Branch_section_alignment.xml",
]


@pytest.mark.parametrize("name", PLANS)
def test_every_element_ends_where_the_file_says(shared, name):
    path = shared / "data" / name
    scale = {"subdivision": 0.3048, "twin-branch": 1200 / 3937}.get(path.parent.name, 1)
    lines, context = read_file(path, "centrelines")
    assert not context.warnings
    alignments = list(etree.parse(path).iter("{*}Alignment"))
    for line, alignment in zip(lines, alignments, strict=True):
        ends = np.array([end.text.split()[1::-1] for end in alignment.iter("{*}End")], float) * scale
        found = line.plan.locate(line.plan.starts + line.plan.length - 1e-7)[:2]
        np.testing.assert_allclose(np.transpose(found), ends, atol=0.002, rtol=0)
        if alignment.get("length"):
            assert line.plan.length.sum() == pytest.approx(float(alignment.get("length")) * scale, abs=0.002)
    designed = [each for each in alignments if each.find(".//{*}ProfAlign") is not None]
    if designed:
        profiles, _ = read_file(path, "profiles")
        assert list(profiles) == [each.get("name") for each in designed]
        for profile, alignment in zip(profiles.values(), designed, strict=True):
            circles = alignment.find(".//{*}ProfAlign").iter("{*}CircCurve")
            for circle in circles:
                at = np.abs(profile.station - float(circle.text.split()[0])).argmin()
                assert profile.curve_length[at] == pytest.approx(float(circle.get("length")), rel=0.002)


def test_an_alignment_in_survey_feet_lies_on_its_tin_in_metres(shared):
    folder = shared / "data" / "twin-branch"
    tin, _ = read_file(folder / "Combined Terrain tin file.xml", "terrain", units="us")
    [line], _ = read_file(folder / "PR_Twin_Branch_section_alignment.xml", "centrelines", units="us")
    [profile] = read_file(folder / "PR_Twin_Branch_section_alignment.xml", "profiles", units="us")[0].values()
    station = np.arange(2125, line.plan.end_station, 25)
    miss = tin.heights(*line.plan.locate(station)[:2]) - profile.elevation_at(station)
    assert np.isfinite(miss).mean() > 0.9
    assert np.nanmax(np.abs(miss)) < 0.02 / 0.3048


def test_ground_sections_are_told_from_design_sections(shared):
    folder = shared / "data" / "exporters"
    [line], _ = read_file(folder / "SectionedSurface-Aplitop-1.XML", "centrelines")
    assert line.ground_sections is None
    [line], _ = read_file(folder / "Mainbruecke_Klingenberg.xml", "centrelines", name="PROV2")
    assert line.ground_sections.station[[0, -1]].tolist() == [0, 110]


def test_both_versions_of_one_surface_agree(shared):
    folder = shared / "data" / "subdivision"
    old, new = (
        read_file(folder / name, "terrain", surface="EG")[0] for name in ("subdivision.xml", "subdivision-2.0.xml")
    )
    x, y, z = old.points[old.faces].mean(1).T
    np.testing.assert_allclose(new.heights(x, y), z, atol=1e-3)
