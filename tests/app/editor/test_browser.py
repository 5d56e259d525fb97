import json
import re
import subprocess
import sys
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from edited import write_site

import gradeline
from gradeline.editor.session import Session


def test_a_road_is_dragged_held_mended_saved_and_exported(open_editor, open_session, tmp_path):
    session = open_session(write_site(tmp_path, lines={"<i>Main": [(20, 40), (220, 40)]}))
    editor = open_editor(session)
    page, first = editor.page, editor.settled()
    assert (page.inner_text("#name"), page.locator("b, i").count()) == ("Hillside <b>&", 0)

    start, end = editor.middle(".handle.pi", 0), editor.middle(".handle.pi", 1)
    editor.drag(".handle.new", 0, 0, -60)
    assert page.inner_text("#cost") != first
    assert editor.settled("Add a PI") == f"{session.current.cost:,.0f}"
    # The road's 200 m give the scale.
    north = session.design.plans["<i>Main"].points[:, 1]
    assert north[1] - north[0] == pytest.approx(60 * 200 / (end[0] - start[0]), abs=0.5)

    editor.drag(".handle.pvi", 1, 0, -150)
    editor.settled("Add a control")
    assert page.inner_text("#status") == "infeasible"
    page.click("button.remedy:has-text('elevation')")
    held = editor.settled("Set elevation")
    (control,) = session.project.settings.roads[0].controls
    assert session.current.profiles["<i>Main"].elevation_at(control.station) == pytest.approx(control.elevation)

    page.click("summary:text('Design')")
    for typed in ("-1", "14"):
        page.get_by_label("Max grade (%)").fill(typed)
        page.keyboard.press("Enter")
        page.wait_for_selector("#draft :text('must be 0 or more')", state="visible" if typed == "-1" else "hidden")
    editor.settled("Set max_grade")
    page.click("#undo")
    assert editor.settled("Set elevation") == held

    page.click("#pricing")
    editor.drag(".handle.pvi", 3, 0, 10)
    editor.settled("Move a PVI")
    assert page.inner_text("#status") == "priced"
    page.keyboard.press("Control+z")
    editor.settled("Set elevation")

    page.keyboard.press("Control+s")
    page.click("#export")
    page.click("dialog button.main")
    page.wait_for_selector(".notice:has-text('Wrote')")
    exported = json.loads((tmp_path / "project-results" / "summary.json").read_text())["cost"]
    assert f"{exported:,.0f}" == f"{gradeline.solve(tmp_path).cost:,.0f}" == held


def test_the_command_prints_its_url_first_and_keeps_an_edit_when_it_is_killed(by_hand):
    path = by_hand.file.path
    words = [sys.executable, "-m", "gradeline", "edit", path, "--no-open"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", url)
            body = {"do": "edit", "revision": 0, "edit": {"kind": "set", "changes": [[["name"], "Kept"]]}}
            request = Request(url.replace("?", "api/command?"), json.dumps(body).encode())
            request.add_header("Content-Type", "application/json")
            build_opener(ProxyHandler({})).open(request).close()
        finally:
            server.kill()
    again = Session(path)
    assert (again.project.settings.name, gradeline.load(path).settings.name != "Kept") == ("Kept", True)
    again.close()
