"""The pages as a reader meets them. The fixture `visit` also checks for console errors and requests."""

import json
from dataclasses import replace
from functools import reduce

import made_works
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gradeline
from gradeline.plugins.report.pages import write_compare_report, write_sweep_report

expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright to drive a browser").expect


def report(result, folder):
    result.write(folder)
    return folder / "report.html"


def value(text):
    return float(text.split()[0].replace(",", "").rstrip("%"))


def rows(page, selector):
    return page.locator(f"{selector} tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")


def table(page, key):
    return rows(page, f'[data-table="{key}"]')


def spot(page, plot, x, y=None):
    """Where a point of a plot lies on the screen, by Plotly's own axes."""
    return page.locator(plot).evaluate(
        """(plot, [x, y]) => {
            const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
            const down = y === null ? 60 : yaxis.d2p(y);
            return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + down];
        }""",
        [x, y],
    )


def trace(page, plot, name):
    return page.locator(plot).evaluate("(plot, name) => plot.data.find(trace => trace.name === name)", name)


def assert_figures_equal_summary(page, folder, wanted):
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    shown = dict(page.locator("[data-figure]").evaluate_all("all => all.map(e => [e.dataset.figure, e.textContent])"))
    assert wanted <= set(shown)
    for key, text in shown.items():
        true = reduce(dict.get, key.split("."), summary) * (100 if key == "gap" else 1)
        assert value(text) == pytest.approx(true, abs=0.00501 if key == "gap" else 1 if "bound" in key else 0.501), key
    return summary


def test_the_figures_equal_the_written_files(visit, demo_result, tmp_path):
    page = visit(report(demo_result, tmp_path))
    wanted = {"cost", "lower_bound", "gap", "costs.excavation", "costs.hauling", "volumes.cut", "volumes.fill"}
    summary = assert_figures_equal_summary(page, tmp_path, wanted)
    assert page.inner_text("#status") == summary["status"]
    assert value(table(page, "hauls")[-1][-1]) == pytest.approx(summary["cost"], abs=0.51)
    assert [row[0] for row in table(page, "binding")[1:]] == [rule["sentence"] for rule in summary["binding"]]

    stations, hauls, profile = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("stations", "hauls", "profile"))
    headings, *quantities, _ = table(page, "quantities")
    for heading, column in (("Cut, rock (m³)", "cut_rock"), ("Fill (m³)", "fill")):
        shown = {row[0]: value(row[headings.index(heading)]) for row in quantities}
        assert shown == pytest.approx(stations.groupby("road")[column].sum().to_dict(), abs=0.51)
    spoil = next(row for row in table(page, "pits") if row[0] == "Spoil site")
    assert value(spoil[7]) == pytest.approx(hauls.volume[hauls.to_pit == "Spoil site"].sum(), abs=0.51)
    pvis = profile[profile.road == "Mainline"]
    assert [value(row[1]) for row in table(page, "curves")[1:]] == pytest.approx(list(pvis.elevation), abs=0.00051)
    assert {row[0] for row in table(page, "files")[1:]} == {"project.toml", "terrain.xml", "roads.xml"}
    assert page.locator("#plan .heatmaplayer image").count() == 1
    assert page.locator("canvas").count() == 0


def test_choosing_a_road_pointing_at_a_station_and_zooming(visit, demo_result, tmp_path):
    page = visit(report(demo_result, tmp_path))
    stations = pd.read_csv(tmp_path / "stations.csv").set_index(["road", "station"])
    chosen = page.locator("#road-choice option:checked")

    page.select_option("#road-choice", label="Ridge Loop")
    assert trace(page, "#chart", "Ground")["y"] == pytest.approx(list(stations.ground["Ridge Loop"]), abs=1e-3)
    page.click("#next")
    expect(chosen).to_have_text("Landing Spur")
    there = stations.loc["Creek Spur", 250]
    page.mouse.move(*spot(page, "#plan", there.x, there.y))
    expect(page.locator("#plan .hovertext")).to_contain_text("Creek Spur")
    page.mouse.down()
    page.mouse.up()
    expect(chosen).to_have_text("Creek Spur")

    page.evaluate("scrollTo({ top: 0, behavior: 'instant' })")
    page.mouse.move(*spot(page, "#chart", 252))
    expect(page.locator("#station-title")).to_have_text("Station 250")
    assert value(dict(rows(page, "#heights"))["Grade line"]) == pytest.approx(there.elevation, abs=0.0007)
    name, area, volume = rows(page, "#amounts")[2]
    assert (name, value(volume)) == ("Cut, soil", pytest.approx(there.cut_soil, abs=0.051))
    road = demo_result.project.survey.roads[demo_result.project.road_position["Creek Spur"]]
    cut, _ = road.cross_sections.areas(np.flatnonzero(road.table.station == 250), np.array([there.offset]))
    assert value(area) == pytest.approx(cut[0, 1], abs=0.0051)
    expect(page.locator("#amounts-note")).to_contain_text("from 245 to 255")
    # The demo's formation lies 0.3 m below the grade line.
    drawn = page.locator("#section").evaluate("plot => plot.data.slice(-3).map(({ x, y }) => [x, y])")
    assert [np.interp(0, *line) for line in drawn] == pytest.approx(
        [there.elevation - 0.3, there.ground, there.elevation], abs=0.02
    )

    page.mouse.move(*spot(page, "#chart", 100))
    page.mouse.down()
    page.mouse.move(*spot(page, "#chart", 200), steps=3)
    page.mouse.up()
    expect(page.locator("#whole")).to_be_enabled()
    assert page.locator("#chart").evaluate("plot => plot.layout.xaxis.range") == pytest.approx([100, 200], abs=2)
    page.mouse.move(*spot(page, "#chart", 131))
    expect(page.locator("#station-title")).to_have_text("Station 130")
    # Plotly times the two clicks by the clock, and a busy machine can part them.
    for _ in range(5):
        if page.locator("#whole").is_enabled():
            page.mouse.dblclick(*spot(page, "#chart", 150))
            page.wait_for_timeout(400)
    expect(page.locator("#whole")).to_be_disabled()


def test_every_road_is_printed(visit, flat, level, tmp_path):
    page = visit(report(level(flat({"North": [10, 11, 9, 10], "South": [9, 11, 10]})), tmp_path))
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator(".printed-road h2").all_inner_texts() == ["North", "South"]
    assert page.locator(".js-plotly-plot:visible").count() == 3
    assert not page.is_visible("#road")


def test_names_stay_text(visit, flat, level, tmp_path):
    road, soil, pit = "<b>A</b> &amp; %{x}", "<i>s</i>", '<a href="x">p</a>'
    title = "</script></title><img src=x> {{ 7 * 7 }} <!--"
    project = flat(
        {road: [10, 12, 9, 10]},
        soil,
        {road: {"clearances": [{"name": title, "station": 200, "clearance": 2}]}},
        name=title,
        hauls=[{"name": "<br>", "loading": 0, "rate": 0.001}],
        pits=[{"name": pit, "kind": "waste", "road": road, "station": 300}],
        roadside={"waste": 9},
    )
    page = visit(report(replace(level(project), warnings=(title,)), tmp_path))
    assert page.inner_text("h1") == page.inner_text("#warnings li") == title
    assert page.inner_text("#road-choice option") == road
    assert {road, pit} <= set(page.locator("#plan text").all_text_contents())
    assert {f"<br>, {soil}", f"▼ {pit}"} <= set(page.locator("#chart text").all_text_contents())
    assert f"Cut, {soil}" in page.locator("#section text").all_text_contents()
    page.mouse.move(*spot(page, "#chart", 200, 11))
    expect(page.locator("#chart .hovertext")).to_contain_text("<img src=x>")
    assert page.locator("img, svg text a, td i:not(.bar i), td b").count() == 0


def test_a_clash_is_drawn_on_its_road(visit, flat, tmp_path):
    controls = [{"station": 100, "elevation": 6}, {"station": 200, "elevation": 14}]
    result = gradeline.solve(flat({"Long": [10] * 6, "Steep": [10] * 4}, entries={"Steep": {"controls": controls}}))
    page = visit(report(result, tmp_path))
    assert page.inner_text("#status") == "infeasible"
    assert page.locator("#flags li span").all_inner_texts() == result.conflicts != []
    assert page.inner_text("#road-choice option:checked") == "Steep"
    assert trace(page, "#chart", "Control")["y"] == [6, 14]
    assert trace(page, "#chart", "Steepest grade allowed")["y"][:2] == pytest.approx([6, 11])
    assert set(trace(page, "#chart", "Band")["y"]) == {5, None, 15}


def test_your_profile_lies_over_ours_in_feet_with_a_bridge(visit, flat, level, tmp_path):
    bridge = {"from": 100, "to": 300, "structure": "bridge", "price": 2}
    entries = {"A": {"ranges": [bridge], "controls": [{"station": 0, "elevation": 12}]}}
    project = flat({"A": [12, 11, 2, 9, 8]}, entries=entries, units="us")
    page = visit(report(replace(gradeline.solve(project), against=level(project)), tmp_path))
    summary = assert_figures_equal_summary(page, tmp_path, {"cost", "against.cost", "costs.structures"})
    assert page.locator("#yours li").all_inner_texts() == summary["against"]["violations"] != []
    assert set(trace(page, "#chart", "Your profile")["y"]) == {10}
    assert {"Station (ft)", "Mass haul (yd³)", "bridge"} <= set(page.locator("#chart text").all_text_contents())
    page.mouse.move(*spot(page, "#chart", 200))
    expect(page.locator("#section-note")).to_contain_text("A bridge has no earthwork")


def test_an_unbalanced_profile_has_earthwork_and_no_cost(visit, flat, level, tmp_path):
    page = visit(report(level(flat({"A": [10, 12, 10]}, roadside={"borrow": False, "waste": False})), tmp_path))
    assert page.inner_text("#status") == "unbalanced"
    assert page.locator('[data-figure="cost"]').count() == 0
    assert page.inner_text('[data-figure="volumes.unplaced"]') == "2,000"
    assert trace(page, "#chart", "This road's usable cut less its fill")["y"] == [0, 0, 2000, 2000]


def test_a_comparison_overlays_its_profiles(visit, flat, level, tmp_path):
    project = flat({"A": [10, 11, 10], "<b>B</b>": [9, 10, 12]})
    row = {"backend": "highs", "status": "feasible", "model_cost": 1.0, "seconds": 0.5, "reason": ""}
    runs = [
        row | {"formulation": "exact", "cost": 200.0, "result": gradeline.solve(project)},
        row | {"formulation": "<i>own</i>", "cost": 250.0, "result": level(project)},
        dict.fromkeys(row) | {"formulation": "qnf", "cost": None, "result": None, "reason": "One road only."},
    ]
    runs += [runs[-1] | {"status": "skipped", "backend": backend} for backend in ("piqp", "highs")]
    write_compare_report(project, runs, tmp_path / "page.html", disagreements=["They differ."])
    page = visit(tmp_path / "page.html")
    assert [row[4:6] for row in table(page, "compare")[1:3]] == [["200.00", "0.00%"], ["250.00", "25.00%"]]
    assert [row[-1] for row in table(page, "compare")[3:]] == ["One road only."]
    assert table(page, "skipped")[1:] == [["qnf", "piqp, highs", "One road only."]]
    assert page.inner_text("#flags li") == "They differ."
    assert page.locator("#chart .legendtext").all_text_contents() == ["Ground", "exact on highs", "<i>own</i> on highs"]
    page.select_option("#road-choice", label="<b>B</b>")
    assert trace(page, "#chart", "Ground")["y"] == [9, 10, 12]


def test_a_sweep_plots_cost_against_each_key(visit, tmp_path):
    dims = ("solve.backend", "design.max_grade")
    cost = np.array([[30.0, 50, np.nan], [31, 51, 71]])
    variables = dict.fromkeys(("cost", "lower_bound", "gap", "model_cost", "seconds"), (dims, cost))
    variables |= dict.fromkeys(("status", "reason"), (dims, np.where(np.isnan(cost), "infeasible", "optimal")))
    attrs = {"varied": json.dumps(dims), "name": "Trial", "units": "metric"}
    dataset = xr.Dataset(variables, dict(zip(dims, (["one", "<b>two</b>"], [10, 8, 6]), strict=True)), attrs)
    write_sweep_report(dataset.transpose(), tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert "costs 30.00, with solve.backend = one, design.max_grade = 10." in page.inner_text("#verdict")
    assert [trace(page, "#chart", "one")[key] for key in "xy"] == [[6, 8, 10], [None, 50, 30]]
    assert {"design.max_grade (%)", "<b>two</b>", "No cost"} <= set(page.locator("#chart text").all_text_contents())
    assert table(page, "sweep")[5][:4] == ["<b>two</b>", "8", "optimal", "51.00"]
    page.select_option("#axis-choice", label="solve.backend")
    assert trace(page, "#chart", "8")["y"] == [50, 51]


def test_a_long_road_opens_on_a_stretch_and_a_breach_leads_to_its_place(visit, flat, tmp_path):
    station = 100.0 * np.arange(201)
    height = np.where(station == 15_000, 14, 10)
    project = flat({"A": [10] * 201}, design={"max_grade": 5, "max_fill": 3, "ends": "free"})
    page = visit(report(gradeline.price(project, {"A": gradeline.Profile.symmetric(station, height)}), tmp_path))

    def in_view():
        return page.locator("#chart").evaluate("plot => plot.layout.xaxis.range")

    start, end = in_view()
    assert 10_000 < start < 15_000 < end < 20_000
    page.click("#back")
    assert in_view()[0] < start < in_view()[1] < end
    page.click("#whole")
    assert in_view() == [0, 20_000]
    page.click("#flags a")
    assert np.mean(in_view()) == pytest.approx(15_000, abs=100)


@pytest.mark.slow
def test_the_footprint_walls_culverts_and_zones(visit, tmp_path):
    page = visit(report(made_works.priced(), tmp_path))
    assert_figures_equal_summary(page, tmp_path, {"costs.walls", "costs.fencing", "costs.surfacing"})
    assert ["Fencing", "deer fence", "400", "m", "7", "2,800"] in table(page, "bill")
    assert table(page, "walls")[1] == ["A", "left", "fill", "40", "80", "40.0", "1.0", "40.0"]
    assert table(page, "culverts")[1] == ["A", "Brook", "103", "12.0", "100.000", "2.00"]
    northings = {
        "Daylight line": {994, 995.5, 1004.5, 1006},
        "Wall": {995.5, 1004.5, None},
        "Culvert": {994, 1006},
        "&lt;b&gt;bog (priced)": {1000, 1030},
        "Forbidden zone": {1020, 1040},
    }
    assert {name: set(trace(page, "#plan", name)["y"]) for name in northings} == northings

    page.locator("#station-choice").fill("6")
    assert rows(page, "#sides")[2:] == [
        ["To daylight (m)", "4.50", "4.50"],
        ["Crossfall (%)", "0.0", "0.0"],
        ["Wall (m)", "1.00", "1.00"],
    ]
    walls = page.locator("#section").evaluate("plot => plot.data.filter(t => t.line?.width > 5).map(t => [t.x, t.y])")
    assert np.array(walls) == pytest.approx(np.array([[[x, x], [100, 101]] for x in (-4.5, 4.5)]), abs=0.01)
