"""Dragging, drawing, saving and the 3D view."""

import numpy as np
import pytest
from edited import TEXT, at, edit, hillside, write_site

pytestmark = pytest.mark.slow


def test_a_pit_lies_where_it_is_dropped_and_pays_for_the_distance(open_editor, open_session, tmp_path):
    text = TEXT + '[roadside]\nwaste = false\n[[pits]]\nname = "Tip"\nkind = "waste"\nroad = "Main"\nstation = 100\n'
    text = text.replace("[[roads]]", "[[roads]]\nquantities = [{ station = 100, cut = 5000, material = 'soil' }]")
    text = text.replace("[design]", "[design]\nmax_fill = 0.2")
    session = open_session(write_site(tmp_path, text, {"Main": [(20, 40), (220, 40)]}))
    editor = open_editor(session)
    editor.settled()
    before = session.current.cost
    editor.page.evaluate("zoomMap([0, 300], 0.1)")
    editor.settled()
    there = editor.on_screen(at(120, 440))
    editor.drag_between(editor.on_screen(at(120, 40)), there)
    editor.settled("Move a pit")
    (pit,) = session.project.settings.pits
    assert (pit.station, pit.dead_haul) == (100, pytest.approx(400, abs=4))
    assert editor.middle(".handle.waste") == pytest.approx(there, abs=3)
    # Nearly all of the 5,000 m3 goes 400 m farther, at 0.008.
    assert session.current.cost - before == pytest.approx(16_000, rel=0.05)


def test_a_crest_that_is_dragged_down_goes_down_and_keeps_its_least_height(open_editor, open_session, tmp_path):
    session = open_session(write_site(tmp_path, lines={"Main": [(20, 40), (220, 40)]}))
    profile = session.wait().profiles["Main"]
    crest = int(np.argmax(profile.elevation - profile.elevation_at(profile.station)))
    station, height = profile.station[crest], float(profile.elevation_at(profile.station[crest]))
    least = {"station": station, "min_elevation": round(height - 1.5)}
    edit(session, "set", changes=[(["controls", 0], least)], road="Main")
    editor = open_editor(session)
    editor.settled()
    metres = editor.page.evaluate("5 * (sheet.frame.heights[1] - sheet.frame.heights[0]) / sheet.frame.height")
    assert metres < profile.elevation[crest] - height
    editor.drag(".handle.pvi", crest, 0, 5)
    editor.settled("Add a control")
    assert session.current.profiles["Main"].elevation_at(station) == pytest.approx(height - metres, abs=0.011)
    assert session.design.document["roads"][0]["controls"][0] == least


def test_a_selected_pi_outlasts_a_bad_radius_and_the_keys_of_a_road_that_is_being_drawn(open_editor, site):
    edit(site, "add_pi", road="Main", pi=1, to=at(100, 60))
    editor = open_editor(site)
    page = editor.page
    editor.settled()
    page.mouse.click(*editor.middle(".handle.pi", 1))
    for text, sentence in (("-5", "The radius must be 0 or more, and -5 is not."), ("wide", '"wide" is not a number')):
        editor.type(page.locator("#selected"), "Radius", text)
        assert sentence in page.inner_text("#refusal")
        page.wait_for_function("() => document.querySelector('#selected [data-key=Radius]').value === '20'")
    page.click("#refusal button")

    page.click("[data-tool=road]")
    editor.click_map(at(30, 110))
    for key in ("Backspace", "Backspace", "Delete", "Control+z"):
        page.keyboard.press(key)
    for point in ((40, 110), (100, 115), (130, 90)):
        editor.click_map(at(*point))
    for key in ("Control+z", "Control+z", "Control+y", "Enter"):
        page.keyboard.press(key)
    editor.settled("Draw Road 1")
    assert [step.label for step in site.history.steps] == ["", "Add a PI", "Draw Road 1"]
    assert site.design.plans["Road 1"].points == pytest.approx(np.array([at(40, 110), at(100, 115)]), abs=0.6)


def test_a_laid_profile_is_given_up_only_when_asked_and_can_be_loaded_again(open_editor, by_hand):
    old = by_hand.wait().profiles["A"]
    edit(by_hand, "move_pvi", road="A", pvi=1, elevation=old.elevation[1] + 1)
    editor = open_editor(by_hand)
    page, laid = editor.page, editor.settled()
    page.click("#save")
    page.wait_for_selector("#saved:has-text('is saved')")
    for button in ("#holding", "#tidy"):
        page.click(button)
        page.wait_for_selector("dialog[open]:has-text('will replace the one that you laid')")
        page.click("dialog button:text('Cancel')")
    assert by_hand.design.profiles
    page.click("#solve")
    assert editor.settled("Optimise the profile") == "14,620" != laid
    assert "Undo brings it back" in page.inner_text("#messages")
    page.click("#profiles")
    page.click("dialog button:text('Load')")
    assert editor.settled("Load a profile") == laid


def test_saving_over_a_changed_file_shows_the_difference_and_keeps_a_copy(open_editor, site):
    editor, path = open_editor(site), site.file.path
    editor.settled()
    editor.type(editor.unfold("Design"), "Max grade (%)", "11")
    path.write_text(theirs := TEXT.replace("width = 5", "width = 7  # <b>wider</b>"))
    editor.page.keyboard.press("Control+s")
    editor.page.wait_for_selector("dialog[open] .difference")
    assert editor.page.locator(".theirs").all_inner_texts() == [
        "-max_grade = 12  # for loaded trucks",
        "-width = 7  # <b>wider</b>",
    ]
    assert editor.page.locator(".mine").all_inner_texts() == ["+max_grade = 11  # for loaded trucks", "+width = 5"]
    editor.confirm()
    editor.page.wait_for_selector(".notice:has-text('project-replaced-1.toml')")
    assert path.with_name("project-replaced-1.toml").read_text() == theirs
    assert path.read_text() == TEXT.replace("max_grade = 12", "max_grade = 11")


def test_the_3d_view_has_the_whole_network_with_names_and_north_and_stays_above_ground(open_editor, site):
    editor = open_editor(site)
    page = editor.page
    editor.settled()
    if not page.evaluate("Boolean(document.createElement('canvas').getContext('webgl'))"):
        pytest.skip("needs a browser with WebGL")
    page.evaluate("zoomMap([300, 200], 8)")
    page.click("#solid")
    page.wait_for_selector("#scene-marks .north")
    assert sorted(page.locator("#scene-marks text").all_text_contents()) == ["Main", "N", "Spur"]
    # By Plotly's own matrices, every corner of the earthwork is on the screen.
    reach = page.evaluate("""async () => {
      await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
      const { glplot, dataScale } = byId("scene")._fullLayout.scene._scene;
      const { model, view, projection } = glplot.cameraParams;
      const times = (point, matrix) => point.map((_, row) => dot(point, point.map((_, k) => matrix[4 * k + row])));
      const { x, y, z } = solid.data.parts.formation;
      const points = x.map((_, at) => [...[x, y, z].map((values, k) => values[at] * dataScale[k]), 1]);
      const seen = points.map((point) => [model, view, projection].reduce(times, point));
      const reach = seen.flatMap(([across, up, , depth]) => [across / depth, up / depth].map(Math.abs));
      return [Math.max(...x) - Math.min(...x), Math.max(...reach)];
    }""")
    assert (reach[0], 0.4 < reach[1] < 1) == (pytest.approx(200, abs=1), True)

    middle = editor.middle("#solid-view")
    editor.drag_between(middle, (middle[0] + 520, middle[1] - 140))
    page.mouse.move(*middle)
    for _ in range(15):
        page.mouse.wheel(0, -200)
    page.wait_for_function("() => solid.camera.distance < 10")
    eye, corner = page.evaluate("[viewpoint(solid.camera).eye, solid.data.corner]")
    assert eye[2] > hillside(eye[0] + corner[0], eye[1] + corner[1])
    page.mouse.move(middle[0] + 5, middle[1] + 5)
    page.wait_for_selector("#scene .hovertext")
    for label in page.locator("#scene .hovertext text").all():
        assert label.evaluate("(text) => getComputedStyle(text).fill") == "rgb(27, 37, 48)"
