"""Real runs of `align` and `route`. Each is held at a step of its progress, so no test depends on its speed."""

import re
from threading import Event

import numpy as np
import pytest
from edited import TEXT, at, write_site

import gradeline
from gradeline.editor import plans

pytestmark = pytest.mark.slow
PRICED = TEXT.replace("# From the surveyor", "[clearing]\nprice = 1\n\n[solve]\ntidy = 1\n\n# From the surveyor")
CROOKED = {"Main": [(20, 40), (120, 70), (220, 40)]}


@pytest.fixture
def pause(monkeypatch):
    """Holds a search at its first progress that passes a test, until it is cancelled. Gives that event."""

    def pause_when(name, test):
        search, paused = getattr(gradeline, name), Event()

        def pausing(project, cancel, progress, **options):
            def report(step):
                progress(step)
                if test(step, project):
                    paused.set()
                    cancel.wait()

            return search(project, cancel=cancel, progress=report, jobs=1, **options | {"time_limit": 3600})

        monkeypatch.setattr(gradeline, name, pausing, raising=False)
        return paused

    return pause_when


def has_moved(step, project):
    return step.best and plans.changed(project, step.best.project)


def test_align_shows_its_best_plan_and_offers_it_after_an_edit(open_editor, open_session, tmp_path, pause):
    session = open_session(write_site(tmp_path, PRICED, CROOKED))
    editor, paused = open_editor(session), pause("align", has_moved)
    page, first = editor.page, editor.settled()
    page.click("[data-tool=target]")
    page.click("#align")
    editor.type(page.locator("dialog"), "Corridor", "2,0")
    editor.confirm()
    assert paused.wait(600)
    best = session.best.result
    page.wait_for_selector(f"#cost:text-is('{best.cost:,.0f}')")
    page.wait_for_function("(answer) => now.views.answer === answer", arg=session.best.number)
    assert page.evaluate("now.views.plan.tracks[0].station.at(-1)") == pytest.approx(
        best.project.extents[0][1], abs=0.01
    )
    assert (page.inner_text("#cost-title"), page.inner_text("#cost") != first) == ("Best so far", True)
    assert re.fullmatch(r"\d+:\d\d", page.inner_text("#clock"))
    assert page.is_disabled("#export")

    editor.click_map(at(60, 90))
    editor.type(editor.unfold("Materials", "soil"), "Excavation", "5")
    page.wait_for_selector(f".notice:has-text('a plan that cost {best.cost:,.0f}')")
    page.click("button:text('Take that plan')")
    editor.settled("Align")
    settings = session.project.settings
    assert (settings.materials[0].excavation, settings.design.corridor, settings.targets) == (5, 2, [])
    assert session.project.extents[0] == pytest.approx(best.project.extents[0])


def test_a_routed_road_follows_its_target_obeys_align_and_reopens_as_saved(
    open_editor, open_session, tmp_path, pause, monkeypatch
):
    session = open_session(write_site(tmp_path, PRICED, {"Main": [(20, 40), (220, 40)]}))
    editor, paused = open_editor(session), pause("route", lambda step, _: step.best)
    page = editor.page
    editor.settled()

    def route():
        page.click("#route")
        editor.confirm()
        assert paused.wait(600)
        page.wait_for_function("() => now.views.is_best && now.views.plan.tracks.length === 2")
        paused.clear()
        page.click("#stop")
        return editor.settled("Route")

    page.evaluate("zoomMap([300, 300], 0.4)")
    editor.settled()
    page.click("[data-tool=target]")
    editor.click_map(at(60, 120))
    editor.settled("Set targets")
    assert page.get_attribute("[data-tool=select]", "aria-pressed") == "true"
    route()
    notes = page.inner_text("#messages")
    assert ("cancelled" in notes, "tidied" in notes, "time" in notes) == (True, False, False), notes
    assert [road.design("corridor") for road in session.project.road_settings] == [None, None]

    page.select_option("#road-choice", "Target 1 road")
    page.wait_for_selector("summary:text('This road: Target 1 road')")
    editor.settled()
    editor.drag_between(editor.middle(".handle.target"), editor.on_screen(at(180, 120)))
    editor.settled("Set x")
    cost = route()
    assert session.project.roads == ("Main", "Target 1 road")
    assert plans.ends_of(plans.plan_of(session.project, "Target 1 road"))[1] == pytest.approx(at(180, 120), abs=1.5)

    page.click("#save")
    page.wait_for_selector("#saved:has-text('is saved')")
    shown = session.current
    session.close()
    monkeypatch.setattr(gradeline, "solve", None, raising=False)
    again = open_session(tmp_path).wait()
    assert (f"{again.cost:,.0f}", again.status, again.verdict) == (cost, shown.status, shown.verdict)
    assert np.array_equal(again.profile["elevation"], shown.profile["elevation"])
