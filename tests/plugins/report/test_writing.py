"""The page as a file, the figures and the notebook's display. None needs a browser."""

import json
import subprocess
import sys
from base64 import b64decode

import lxml.html
import numpy as np
import pytest

import gradeline
from gradeline.testing import side_hill_network


def page_of(result, folder):
    result.write(folder)
    return lxml.html.parse(folder / "report.html", lxml.html.HTMLParser(huge_tree=True)).getroot()


def test_the_page_is_small_enough_to_mail_and_forbids_the_network(tmp_path):
    page = page_of(gradeline.solve(side_hill_network(0, 1508, 32), gap=0.01, time_limit=30), tmp_path)
    assert len(page.xpath("//*[@data-table='curves']")) == 32
    assert (tmp_path / "report.html").stat().st_size < 12e6
    policy = page.xpath("//meta[@http-equiv='Content-Security-Policy']/@content")[0]
    assert policy.startswith("default-src 'none'; script-src 'sha256-")
    assert all(link.startswith(("#", "data:")) for link in page.xpath("//@href | //@src"))


def test_a_result_with_no_solution_still_shows_the_ground(flat, tmp_path):
    page = page_of(gradeline.Result(flat({"A": [10, 12]}), "no_solution", "exact", "auto"), tmp_path)
    assert page.get_element_by_id("status").text == "no solution"
    assert json.loads(page.get_element_by_id("data").text)["roads"][0]["ground"] == [10, 12]


def test_a_road_with_no_earthwork_costs_nothing(flat, level, tmp_path):
    page = page_of(level(flat({"A": [10, 10]})), tmp_path)
    assert page.get_element_by_id("status").text == "priced"
    assert page.xpath("//*[@data-figure='cost']/text()") == ["0"]


def test_a_saved_result_gets_a_report_that_names_no_folder(demo_result, tmp_path):
    demo_result.to_netcdf(tmp_path / "saved.nc")
    page = page_of(gradeline.open_result(tmp_path / "saved.nc"), tmp_path)
    assert page.xpath("//*[@data-figure='cost']/text()") == [f"{demo_result.cost:,.0f}"]
    assert not json.loads(page.get_element_by_id("data").text)["plan"]["schematic"]
    assert demo_result.project.path.parent.name not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_layer_is_not_drawn_beyond_its_surface(tmp_path):
    def grid(name, columns, height):
        heading = f"ncols {columns}\nnrows 8\nxllcorner 0\nyllcorner 0\ncellsize 10\n"
        (tmp_path / name).write_text(heading + f"{f'{height} ' * columns}\n" * 8)

    grid("ground.asc", 24, 100)
    grid("rock.asc", 12, 99)
    alignment = '<Alignment name="A" staStart="0"><CoordGeom><Line><Start>40 20</Start><End>40 220</End></Line>'
    (tmp_path / "road.xml").write_text(
        f'<LandXML><Units><Metric linearUnit="meter"/></Units><Alignments>{alignment}'
        "</CoordGeom></Alignment></Alignments></LandXML>"
    )
    (tmp_path / "project.toml").write_text("""
        format = 1
        units = "metric"
        template = { width = 6, fill_slope = 1.5 }
        terrain = { file = "ground.asc" }
        materials = [
          { name = "soil", cut_slope = 1, excavation = 4, embankment = 2 },
          { name = "rock", top = { file = "rock.asc" }, cut_slope = 1, excavation = 9, embankment = 2 },
        ]
        hauls = [{ name = "truck", loading = 0, rate = 0.001 }]
        roads = [{ centreline = { file = "road.xml" } }]
    """)
    result = gradeline.price(tmp_path / "project.toml", {"A": gradeline.Profile.symmetric([0, 200], [100.5, 100.5])})
    data = json.loads(page_of(result, tmp_path / "out").get_element_by_id("data").text)
    tops = data["roads"][0]["sections"]["drawing"]["tops"]
    levels = np.frombuffer(b64decode(tops["levels"]), "<u2").reshape(tops["shape"])
    assert tops["low"] + tops["step"] * levels[0, 1] == pytest.approx(-1, abs=0.001)
    assert (levels[-1, 1] == 65535).all()


def test_writing_a_report_imports_no_plotting_package(tmp_path):
    script = (
        "import sys, gradeline, gradeline.testing as t; gradeline.solve(t.side_hill_network()).write(sys.argv[1]); "
        "print([name for name in ('plotly', 'matplotlib') if name in sys.modules])"
    )
    run = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"
    assert (tmp_path / "report.html").exists()


def test_the_figures_show_the_result(demo_result, tmp_path):
    pytest.importorskip("matplotlib")
    profile = demo_result.plot_profile("Creek Spur")
    (axes,) = profile.axes
    stations = demo_result.stations.isel(section=demo_result.stations.road.values == "Creek Spur")
    drawn = next(line for line in axes.lines if line.get_label() == "Grade line")
    assert np.interp(stations.station, *drawn.get_data()) == pytest.approx(stations.elevation.values, abs=1e-3)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Station (m)", "Elevation (m)")
    assert profile._repr_png_().startswith(b"\x89PNG")
    assert demo_result.plot_mass_haul().axes[0].get_ylabel() == "Mass haul (m³)"
    plan = demo_result.plot_plan()
    assert set(demo_result.project.roads) <= {text.get_text() for text in plan.axes[0].texts}
    plan.savefig(tmp_path / "plan.png")


def test_figures_take_no_name_for_mathematics(flat, level, tmp_path):
    pytest.importorskip("matplotlib")
    name = r"$\nonsense{$"
    pits = [{"name": name, "kind": "waste", "road": name, "station": 100}]
    result = level(flat({name: [10, 12, 10]}, name=name, pits=pits))
    for figure in (result.plot_profile(), result.plot_mass_haul(), result.plot_plan()):
        figure.savefig(tmp_path / "figure.png")
        assert name in figure.axes[0].get_title("left")


def test_figures_refuse_what_cannot_be_drawn(flat):
    pytest.importorskip("matplotlib")
    result = gradeline.Result(flat({"Main": [10, 12]}), "no_solution")
    with pytest.raises(gradeline.InputError, match="Did you mean 'Main'"):
        result.plot_profile("Mian")
    with pytest.raises(gradeline.InputError, match="no earthwork"):
        result.plot_mass_haul()
    assert list(result.plot_profile().axes[0].lines[0].get_ydata()) == [10, 12]


def test_a_notebook_shows_the_cost_and_names_as_text(flat, level):
    # 2,000 m3 are dug at 4 and left beside the road at 2.
    shown = lxml.html.fromstring(level(flat({"A": [10, 12, 10]}, name="<i>Trial</i>"))._repr_html_())
    assert shown.xpath("//b/text()")[0] == "<i>Trial</i>"
    assert shown.xpath("//tr[th='True cost']/th/text()") == ["True cost", "12,000"]
