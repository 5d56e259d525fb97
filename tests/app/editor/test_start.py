import json
import os
import tomllib
from threading import Thread
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import shapely
from edited import MAIN, SPUR, at, contents, write_site
from gis_files import write_lines

import gradeline
from gradeline.editor.server import Server
from gradeline.editor.start import folders
from gradeline.editor.start.inputs import PRESETS
from gradeline.inputs.starter import presets


def line(points):
    return shapely.LineString([at(*point) for point in points])


@pytest.fixture
def files(tmp_path):
    """A terrain, and a GeoPackage whose two layers are equally likely to be the roads."""
    write_site(tmp_path).unlink()
    for layer, points in (("North", [(20, 120), (120, 120)]), ("South", [(20, 40), (140, 40)])):
        write_lines(tmp_path / "lines.gpkg", [line(points)], [f"{layer} road"], layer=layer)
    write_lines(tmp_path / "creek.geojson", [line([(70, 10), (75, 150)])], ["Creek"])
    write_lines(tmp_path / "bog.geojson", [shapely.box(*at(150, 100), *at(190, 130))], ["Bog"])
    return tmp_path


@pytest.fixture
def ask(serve):
    root, _, query = serve(None).partition("/?")

    def send(page="/api/start", query=query, **body):
        request = Request(f"{root}{page}?{query}", json.dumps(body).encode() if body else None)
        request.add_header("Content-Type", "application/json")
        try:
            with build_opener(ProxyHandler({})).open(request) as response:
                return json.load(response)
        except HTTPError as error:
            with error:
                return {"code": error.code} | json.load(error)

    return send


def wish(folder, **kinds):
    inputs = [
        {"kind": kind, "files": [str(folder / name)], "keys": keys}
        for kind, (name, keys) in ({"terrain": ("ground.tif", {})} | kinds).items()
    ]
    return {"inputs": inputs}


@pytest.mark.slow
def test_from_files_to_an_export_with_no_terminal(open_editor, files):
    editor = open_editor(None)
    page = editor.page
    chosen = {"terrain": "ground.tif", "roads": "lines.gpkg", "streams": "creek.geojson", "zones": "bog.geojson"}
    for kind, name in chosen.items():
        page.click(f"#{kind} h3 button")
        page.wait_for_selector("dialog .entries > *", state="attached")
        if kind == "terrain":
            page.get_by_label("Path").fill(f'"{files}"')
            page.keyboard.press("Enter")
        page.check(f"dialog .entry:has-text('{name}') input")
        editor.confirm()
        page.wait_for_selector(f"body:not(.reading) #{kind} .input")
    assert page.locator(".question button").all_inner_texts() == ["North", "South"]
    assert page.is_disabled("#create")
    page.click(".question button:text('South')")
    page.wait_for_selector("body:not(.reading) #understood:has-text('Found 1 road, 120 m in all')")
    assert "1,200 m" in page.inner_text("#understood")
    assert {"South road", "Stream", "Forbidden zone"} <= set(page.locator("#plan text").all_text_contents())
    page.locator("#streams").get_by_label("Price").fill("250,5")
    page.get_by_label("Name", exact=True).last.fill("Spring job")
    page.click("#create")

    page.wait_for_selector("#cost")
    cost = editor.settled()
    page.click("#export")
    editor.confirm()
    page.wait_for_selector(".notice:has-text('Wrote')")
    summary = json.loads((files / "Spring job-results" / "summary.json").read_text())
    assert (f"{summary['cost']:,.0f}", summary["costs"]["culverts"]) == (cost, 250.5)
    keys = tomllib.loads((files / "Spring job.toml").read_text())
    assert (keys["zones"], keys["roads"][0]["centreline"]["layer"]) == (
        [{"file": "bog.geojson", "forbid": True}],
        "South",
    )

    page.click("#projects")
    page.click("#recent button:has-text('Spring job')")
    page.wait_for_selector("#cost")
    assert editor.settled() == cost


def test_nobody_without_the_token_sees_a_files_name(ask, files):
    folders.remember(files / "ground.tif", "Secret")
    for body in ({"do": "begin"}, {"do": "folder", "path": str(files)}, {"do": "open", "path": str(files)}):
        for query in ("", "token=wrong"):
            answer = ask(query=query, **body)
            assert (answer["code"], answer.keys(), "ground" in str(answer)) == (403, {"code", "problems"}, False)
    assert ask("/", query="")["code"] == 403
    assert ask(do="begin")["recent"] == [{"name": "Secret", "path": str(files / "ground.tif")}]
    assert os.name == "nt" or folders._recent_file().stat().st_mode & 0o077 == 0


def test_an_editor_that_was_given_its_project_has_no_start_page(by_hand, serve):
    request = Request(
        serve(by_hand).replace("?", "api/start?"), b'{"do": "begin"}', {"Content-Type": "application/json"}
    )
    with pytest.raises(HTTPError, match="405") as refused:
        build_opener(ProxyHandler({})).open(request)
    refused.value.close()


def test_a_page_that_was_left_open_cannot_edit_the_next_project(ask, tmp_path_factory):
    first, second = (write_site(tmp_path_factory.mktemp("site"), lines={"A": each}) for each in (MAIN, SPUR))
    pages = [ask(do="open", path=str(path))["page"].partition("?")[0] for path in (first, second)]
    assert "no such file" in ask(do="open", path=str(first.with_name("none.toml")))["problems"][0]
    assert ask(f"{pages[0]}api/command", do="save")["code"] == 410
    assert ask(f"{pages[1]}api/status")["status"]["roads"] == ["A"]
    assert [each["path"] for each in ask(do="begin")["recent"]] == [str(second), str(first)]


@pytest.mark.slow
def test_a_fault_names_its_file_in_the_pages_words_and_nothing_is_written(ask, files):
    (files / "broken.geojson").write_text("{")
    (files / "taken.toml").write_text("mine")
    before, roads = contents(files), ("roads.geojson", {})
    far = ask(do="inspect", inputs=wish(files, roads=("roads.geojson", {"crs": "EPSG:25833"})))
    assert (far["is_ready"], far["map"]["plan"]["tracks"], "--" in str(far["problems"])) == (False, [], False)
    streams = ask(do="inspect", inputs=wish(files, roads=roads, streams=("broken.geojson", {})))
    assert (streams["at_fault"], "broken.geojson" in streams["problems"][0]) == (2, True)
    for inputs, name, words in [
        (wish(files, roads=roads, streams=("broken.geojson", {})), "new", "broken.geojson"),
        (wish(files, roads=("lines.gpkg", {})), "new", "North"),
        (wish(files, roads=roads), "taken", "never overwritten"),
        (wish(files, roads=roads), "../new", "needs a name"),
        (wish(files, roads=roads), " ", "needs a name"),
    ]:
        assert words in ask(do="create", inputs=inputs, folder=str(files), name=name)["problems"][0]
    assert "cannot be opened" in ask(do="folder", path=str(files / "none"))["problems"][0]
    assert contents(files) == before


@pytest.mark.slow
def test_a_terrain_alone_or_with_targets_makes_a_project_in_any_folder(ask, files):
    (files / "landings.csv").write_text(
        "name,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in (("Gate", at(20, 40)), ("Top", at(200, 120))))
    )
    inputs = wish(files, targets=("landings.csv", {}), zones=("bog.geojson", {"price": 2})) | {"preset": "wind-farm"}
    assert [each["name"] for each in ask(do="inspect", inputs=inputs)["map"]["targets"]] == ["Gate", "Top"]
    for name, chosen in (("routed", inputs), ("drawn", wish(files) | {"units": "us"})):
        assert "page" in ask(do="create", inputs=chosen, folder=str(files / "jobs"), name=name)
    routed, drawn = (gradeline.load(files / "jobs" / f"{name}.toml") for name in ("routed", "drawn"))
    assert (routed.settings.zones[0].file, routed.settings.zones[0].price) == ("../bog.geojson", 2)
    assert (drawn.roads, drawn.units.name) == ((), "us")


def test_every_preset_is_offered():
    assert PRESETS.keys() == presets.PRESETS.keys()


def test_an_editor_from_the_desktop_ends_when_no_page_asks_it_anything():
    thread = Thread(target=Server(None, idle_seconds=0).serve_until_stopped, daemon=True)
    thread.start()
    thread.join(120)
    assert not thread.is_alive()
