"""The drawings, measured in the file as one would on paper."""

import base64
import re
import zlib
from dataclasses import dataclass

import numpy as np
import pytest
import shapely
from made_terrain import arcs, on_terrain, straight_profile

import gradeline

MM = 72 / 25.4
RED = ".752941 0 0"


@dataclass
class Page:
    content: str

    @property
    def words(self):
        found = re.findall(r"\(((?:\\.|[^\\()])*)\) Tj", self.content)
        return [re.sub(r"\\([()])", r"\1", words).encode().decode("unicode_escape") for words in found]

    def red_lines(self):
        """In millimetres, as across + i up. They are the design's."""
        paths = re.findall(rf"{RED} RG\n[^S]*?0 0 m\n([^S]*)S", self.content)
        steps = [step for path in paths for step in re.findall(r"\S+ \S+ m\n(?:\S+ \S+ l\n)+", path)]
        return [np.array(re.findall(r"(\S+) (\S+) [ml]", step), float) @ [1, 1j] / MM for step in steps]


def pages(folder):
    streams = re.findall(rb"stream\r?\n([!-z]*)~>endstream", (folder / "design.pdf").read_bytes())
    return [Page(zlib.decompress(base64.a85decode(stream)).decode("latin-1")) for stream in streams]


def drawn(folder, line, heights, ground=lambda x, y: 100, **tables):
    project = on_terrain(ground, {"A": line}, **tables)
    result = gradeline.price(project, {"A": straight_profile(project, "A", *heights)})
    result.write(folder, export=["pdf"], report=False)
    return pages(folder)


def extent(line):
    return [np.ptp(line.real), np.ptp(line.imag)]


@pytest.mark.parametrize(
    ("units", "paper", "scales", "along", "up", "across"),
    [
        ("metric", (420, 297), ["Horizontal 1:500", "Vertical 1:50", "1:100"], 2, 20, 10),
        ("us", (431.8, 279.4), ["Horizontal 1 in = 50 ft", "Vertical 1 in = 5 ft", "1 in = 10 ft"], 0.508, 5.08, 2.54),
    ],
)
def test_the_scales_are_true_on_paper(tmp_path, units, paper, scales, along, up, across):
    """100 long on a slant, rising by 1 from 1 over level ground. The first section is 9 wide and 1 high."""
    line = shapely.LineString([(0, 0), (60, 80)])
    _, _, sheet, *_, sections = drawn(tmp_path, line, (101, 102), units=units, design={"station_spacing": 50})
    size = re.search(rb"MediaBox \[ 0 0 (\S+) (\S+)", (tmp_path / "design.pdf").read_bytes()).groups()
    assert np.array(size, float) / MM == pytest.approx(paper, abs=0.01)
    assert set(scales[:2]) < set(sheet.words) and scales[2] in sections.words
    plan, profile = sheet.red_lines()
    assert extent(plan) == pytest.approx([100 * along, 0], abs=0.02)
    assert extent(profile) == pytest.approx([100 * along, up], abs=0.02)
    assert extent(sections.red_lines()[0]) == pytest.approx([9 * across, across], abs=0.02)
    assert {"3 of 7", "+1.00%"} < set(sheet.words)
    assert any("Fill 7.5" in words for words in sections.words)


@pytest.mark.slow
def test_a_steep_winding_road_stays_inside_its_sheets(tmp_path):
    plan = arcs((150, 0), (50 * np.pi, 1 / 50), (150, 0), (20 * np.pi, -1 / 20), (100, 0))
    found = drawn(tmp_path, plan, (100, 160), lambda x, y: 100 + 0.4 * y, design={"station_spacing": 100})
    sheets = [(page, words) for page in found for words in page.words if words.startswith("Plan and profile")]
    ends = [re.findall(r"\d\+\d+\.\d+", title) for _, title in sheets]
    assert [start for start, _ in ends] == ["0+000.00", *(end for _, end in ends[:-1])]
    assert ends[-1][1] == "0+619.91"
    profiles = [line for page, _ in sheets for line in page.red_lines() if line.imag.max() < 170 and len(line) > 9]
    assert sum(np.ptp(line.real) for line in profiles) == pytest.approx(619.91, abs=0.1)
    assert all(82 < line.imag.min() < line.imag.max() < 160 for line in profiles)


def test_names_and_station_equations(job):
    words = {words for page in pages(job.folder) for words in page.words}
    assert {"=SUM(1) <b>&'é", "=1+1", "<a&b>", "No coordinates"} < words
    assert ("2+020.00" if job.metres == 1 else "66+27.30") in words


def test_area_tables_get_profiles_and_a_note(tabled):
    cover, *rest = pages(tabled.folder)
    assert "No road has coordinates, so there is no plan." in cover.words
    assert any("area table has no cross-sections" in words for words in cover.words)
    assert sum(words.startswith("Profile, ") for page in rest for words in page.words) >= 3


def test_a_road_that_stands_already_has_no_sheets(tmp_path):
    old = shapely.LineString([(0, 0), (60, 0)])
    project = on_terrain(
        lambda x, y: 100, {"old": (old, {"built": True}), "new": shapely.LineString([(30, 0), (30, 40)])}
    )
    result = gradeline.price(project, {name: straight_profile(project, name, 100) for name in project.roads})
    result.write(tmp_path, export="pdf,staking,surface,landxml,dxf,gpkg")
    cover, *rest = pages(tmp_path)
    assert any("stands already" in words for words in cover.words)
    assert sum("Plan and profile" in " ".join(page.words) for page in rest) == 1
    assert (tmp_path / "staking.csv").read_text().count(",built") == 7


@pytest.mark.slow
def test_a_stored_result_gives_the_same_exports(tmp_path):
    project = on_terrain(lambda x, y: 100 + 0.2 * y, {"A": arcs((40, 1 / 30))})
    result = gradeline.price(project, {"A": straight_profile(project, "A", 101, 104)})
    exports = ["surface", "staking", "pdf"]
    result.write(tmp_path / "first", export=[*exports, "netcdf"], report=False)
    gradeline.open_result(tmp_path / "first").write(tmp_path / "again", export=exports, report=False)
    for name in ("design.tif", "staking.csv"):
        assert (tmp_path / "first" / name).read_bytes() == (tmp_path / "again" / name).read_bytes()
    assert pages(tmp_path / "first")[-1] == pages(tmp_path / "again")[-1]


def test_a_result_of_the_first_release_is_built_from_its_stations(request, tmp_path):
    stored = gradeline.open_result(request.config.rootpath / "tests/compatibility/first_release/sampled/results")
    written = stored.write(tmp_path, export=["surface", "staking", "pdf"], report=False)
    assert {"design.tif", "design-surface.xml", "staking.csv"} < {path.name for path in written}
    assert any(words.startswith("Cross-sections") for words in pages(tmp_path)[-1].words)
