import os
import shutil
import threading

import numpy as np
import pytest
import shapely
from edited import EDIT, TEXT, at, contents, edit, set_key, write_site

import gradeline
from gradeline import InputError
from gradeline.editor import saving, views
from gradeline.editor.scene import scene
from gradeline.editor.status import status
from gradeline.plugin import NonNegative, Table, constraint_set, hookimpl


def test_undo_and_redo_bring_back_each_cost(by_hand):
    assert by_hand.wait().cost == pytest.approx(14_620)
    set_key(by_hand, "materials.0.excavation", by_hand.design.document["materials"][0]["excavation"] + 1)
    dearer = by_hand.wait().cost
    assert dearer > 14_621
    assert status(by_hand)["current"]["cost"] == pytest.approx([dearer, 14_620])
    by_hand.step(-1)
    assert (by_hand.current.cost, status(by_hand)["saved"]) == (pytest.approx(14_620), True)
    by_hand.step(-1)
    by_hand.step(1)
    assert (by_hand.current.cost, status(by_hand)["saved"]) == (dearer, False)


def test_a_newer_edit_cancels_an_older_solve_whose_cost_is_never_current(by_hand, monkeypatch):
    by_hand.wait()
    solve, started, release, asked = gradeline.solve, threading.Event(), threading.Event(), []

    def slow(project, cancel, progress):
        asked.append((project.settings.design.max_cut, cancel))
        started.set()
        release.wait()
        return solve(project)

    monkeypatch.setattr(gradeline, "solve", slow, raising=False)
    seen = []
    by_hand.listeners.append(lambda: by_hand.current and seen.append(by_hand.current.project.settings.design.max_cut))
    set_key(by_hand, "design.max_cut", 31)
    started.wait()
    for limit in (32, 33):
        set_key(by_hand, "design.max_cut", limit)
        assert status(by_hand)["current"] is None
    for refused in (lambda: by_hand.export([]), lambda: by_hand.pin(True)):
        with pytest.raises(InputError, match="no current cost"):
            refused()
    assert asked[0][1].is_set()
    release.set()
    by_hand.wait()
    assert ([limit for limit, _ in asked], seen) == ([31, 33], [33])


def test_a_solve_shows_its_progress_and_one_that_is_stopped_says_so(by_hand, monkeypatch):
    by_hand.wait()
    solve, started = gradeline.solve, threading.Event()

    def until_stopped(project, cancel, progress):
        progress(gradeline.Progress("Halfway", 15_000))
        started.set()
        cancel.wait()
        return solve(project)

    monkeypatch.setattr(gradeline, "solve", until_stopped, raising=False)
    set_key(by_hand, "solve.tidy", 1)
    started.wait()
    assert status(by_hand)["job"].items() >= {"name": "solve", "stage": "Halfway", "cost": 15_000}.items()
    by_hand.stop()
    assert by_hand.wait().untidied_cost == pytest.approx(14_620)
    assert status(by_hand)["current"]["cut_short"]


def test_a_solver_that_fails_leaves_a_message_and_no_cost(by_hand, monkeypatch):
    by_hand.wait()
    with monkeypatch.context() as patch:
        patch.setattr(gradeline, "solve", lambda *_, **__: 1 / 0, raising=False)
        set_key(by_hand, "design.max_cut", 31)
        assert by_hand.wait().cost is None
    assert "ZeroDivisionError" in status(by_hand)["current"]["problems"][0]
    by_hand.solve()
    assert by_hand.wait().cost == pytest.approx(14_620)


def test_an_edit_that_is_refused_changes_nothing(by_hand):
    before = by_hand.design
    with pytest.raises(InputError, match="max_grade"):
        set_key(by_hand, "design.max_grade", -1)
    with pytest.raises(InputError, match="has no value"):
        set_key(by_hand, "design", {"max_grade": None})
    with pytest.raises(InputError, match="no road 'Z'"):
        edit(by_hand, "hold", road="Z", station=0, elevation=0)
    with pytest.raises(InputError, match="comes from a table"):
        edit(by_hand, "move_pi", road="A", pi=0, to=[0, 0])
    with pytest.raises(InputError, match="design changed"):
        by_hand.edit(EDIT.validate_python({"kind": "set", "changes": [[["name"], "Late"]]}), revision=7)
    assert by_hand.design is before
    assert not by_hand.history.journal.path.exists()


class Budget(Table):
    limit: NonNegative
    factors: str | None = None


class Plugin:
    @hookimpl
    def gradeline_constraint_sets(self):
        @constraint_set("allocation", settings=Budget)
        def budget(m, table):
            """Does nothing."""

        return [budget]


def test_figures_are_set_in_a_plugins_table_too_and_no_text_that_could_name_a_file(by_hand, open_session):
    session = open_session(by_hand.file.path, plugins=[Plugin()])
    set_key(session, "budget.limit", 5)
    assert session.project.settings.plugin_tables["budget"].limit == 5
    for key, value in [
        ("budget.factors", "other.csv"),
        ("budget", {"limit": 1, "factors": "other.csv"}),
        ("terrain", "other.tif"),
        ("terrain.file", "other.tif"),
        ("network.crs", "other.prj"),
        ("solve.backend", "pyomo:other"),
        ("roads.0.sections", "other.csv"),
        ("roads.0.sections", ["other.csv"]),
        ("roads.0.sections.file", "other.csv"),
        ("roads.0.existing", {"file": "other.csv", "max_raise": 1, "max_lower": 1}),
        ("roads.1", {"name": "B", "ground": "other.csv"}),
        ("materials.0.top", "other.tif"),
        ("materials.0.top.tiles", ["other.tif"]),
        ("zones", ["other.shp"]),
        ("streams.0", {"file": "other.shp"}),
    ]:
        with pytest.raises(InputError, match=r"not set from the editor|takes a|no key|added and removed"):
            set_key(session, key, value)


@pytest.mark.slow
def test_a_clash_is_placed_and_each_remedy_mends_it(site):
    edit(site, "hold", road="Spur", station=60, elevation=110)
    assert site.wait().status == "infeasible"
    (flag,) = status(site)["current"]["flags"]
    assert flag["place"]["road"] == "Spur"
    assert len(flag["remedies"]) > 1
    for remedy in flag["remedies"]:
        edit(site, "set", changes=remedy["changes"])
        assert flag["sentence"] not in site.wait().conflicts
        assert site.current.cost or remedy is not flag["remedies"][0]
        site.step(-1)


@pytest.mark.slow
def test_a_moved_road_is_saved_beside_the_users_files_and_solves_to_the_same_cost(site, tmp_path):
    inputs = contents(tmp_path)
    edit(site, "waste", road="Main", station=183)
    edit(site, "hold", road="Main", station=180, elevation=103.4)
    edit(site, "add_pi", road="Main", pi=1, to=at(100, 70))
    edit(site, "draw_road", points=[at(21, 41), at(20, 110)], snap=3, name=" New  <road> ")
    shown = site.wait()
    site.save()

    again = gradeline.solve(tmp_path)
    assert again.cost == pytest.approx(shown.cost, rel=1e-6)
    assert (again.project.roads, len(again.project.junctions)) == (("Main", "Spur", "New <road>"), 2)
    # Two legs of 85.44 and 123.69 m, less what an arc of 20 m saves in a turn of 34.59 degrees.
    assert again.project.extents[0] == pytest.approx((0, 209.133 - 0.380), abs=0.002)
    # The point of the new leg that is nearest to (200, 40) lies 19.40 m short of the end.
    (control,) = (control for _, _, control in again.project.items("controls"))
    assert [control.station, again.project.settings.pits[0].station] == pytest.approx([208.753 - 19.403] * 2, abs=0.01)
    assert again.profiles["Main"].elevation_at(control.station) == pytest.approx(103.4, abs=1e-4)
    text = (tmp_path / "project.toml").read_text()
    assert text.startswith(TEXT[: TEXT.index("[[roads]]")])
    assert "# never changed" in text
    assert [path.name for path, content in inputs.items() if path.read_bytes() != content] == ["project.toml"]

    site.save()
    assert [path.name for path in (tmp_path / "designs").glob("*.xml")] == ["project-plan-1.xml"]
    for _ in range(4):
        site.step(-1)
    site.save()
    assert gradeline.load(tmp_path).settings.document() == site.history.steps[0].design.document


@pytest.mark.slow
def test_curves_are_tightened_to_fit_and_a_radius_that_cannot_fit_is_refused(tmp_path, open_session):
    session = open_session(write_site(tmp_path, lines={"Main": [(20, 40), (120, 40)]}))
    edit(session, "add_pi", road="Main", pi=1, to=at(70, 90))
    edit(session, "radius", road="Main", pi=1, radius=60)
    with pytest.raises(InputError, match="too short for its curves"):
        edit(session, "radius", road="Main", pi=1, radius=80)
    edit(session, "move_pi", road="Main", pi=2, to=at(100, 60))
    # A right angle, so the radius is the shorter leg.
    assert session.project.traverse("Main").radius[1] == pytest.approx(30 * np.sqrt(2))
    for place, words in ((at(100, 230), "terrain"), ([0, 0], "far off the terrain")):
        with pytest.raises(InputError, match=words):
            edit(session, "move_pi", road="Main", pi=2, to=place)
    edit(session, "remove_pi", road="Main", pi=1)
    assert session.project.extents == [pytest.approx((0, np.hypot(80, 20)))]


def test_each_breach_of_the_plans_rules_is_at_its_pi_and_has_a_remedy(tmp_path, open_session):
    text = TEXT.replace("min_radius = 20", "min_radius = 20\nmin_tangent = 60\ntransition_length = 5")
    session = open_session(write_site(tmp_path, text, {"Main": [(20, 40), (90, 40), (140, 70), (220, 70)]}))
    mended = []
    while breaches := views.handles(session, 0)["road"]["breaches"]:
        mended.append((breaches[0]["pi"], breaches[0]["rule"]))
        edit(session, **breaches[0]["edit"])
        assert len(mended) < 9
    assert sorted(mended) == [(1, "min_radius"), (1, "min_tangent"), (2, "min_radius")]
    assert not [warning for warning in session.project.warnings if "design." in warning]


def test_a_road_is_removed_with_its_pits_and_its_file_keeps_the_others(site):
    edit(site, "borrow", road="Spur", station=30)
    set_key(site, "design.max_grade", 9, road="Spur")
    edit(site, "remove_road", road="Spur")
    assert (site.project.roads, site.project.settings.pits, site.project.extents) == (("Main",), [], [(0, 200)])


@pytest.mark.slow
def test_the_plans_that_a_search_finds_become_one_edit_and_a_failure_becomes_a_note(site, monkeypatch):
    site.search("align")
    site.wait()
    assert "needs 'corridor'" in status(site)["notes"][0]
    bent = gradeline.Traverse.through([at(170, 40), at(180, 80), at(170, 120)], 30)

    def align(project, **_):
        return gradeline.solve(project.with_plans({"Spur": bent}).with_changes({"solve.gap": 0.01}))

    monkeypatch.setattr(gradeline, "align", align, raising=False)
    site.search("align")
    assert site.wait().project.extents[1][1] == pytest.approx(bent.plan().end_station)
    assert [step.label for step in site.history.steps] == ["", "Align"]
    assert "solve" not in site.design.document


def test_init_starts_a_project_for_drawing_only_if_asked(tmp_path, command):
    write_site(tmp_path).unlink()
    words = ("init", "--terrain", tmp_path / "ground.tif", "--out", tmp_path)
    code, _, error = command(*words)
    assert (code, "--draw" in error) == (2, True)
    assert "Next: gradeline edit" in command(*words, "--draw")[1]
    assert gradeline.load(tmp_path).roads == ()


@pytest.mark.slow
def test_a_project_may_start_from_its_terrain_alone(tmp_path, open_session):
    session = open_session(write_site(tmp_path, TEXT[: TEXT.index("# From the surveyor")]))
    assert (status(session)["current"]["status"], views.answer_views(session, 0)["road"]) == ("no roads", None)
    set_key(session, "targets.0", dict(zip("xy", at(20, 40), strict=True)))
    assert views.handles(session, 0)["targets"][0]["path"] == ["targets", 0]
    edit(session, "draw_road", points=[at(20, 40), at(120, 50), at(200, 40)])
    cost = session.wait().cost
    session.save()
    assert gradeline.solve(tmp_path).cost == pytest.approx(cost, rel=1e-6)

    # In the 3D view the formation is 5 m wide along the whole road.
    formation = scene(session.current, np.array([*at(0, 0), *at(240, 160)]))["parts"]["formation"]
    corners = np.column_stack([formation["x"], formation["y"]])[formation["triangles"].T]
    assert shapely.area(shapely.polygons(corners)).sum() == pytest.approx(5 * session.project.extents[0][1], rel=0.03)
    edit(session, "remove_road", road="Road 1")
    assert session.project.roads == ()


def test_a_profile_laid_by_hand_is_priced_and_its_breach_can_be_allowed(by_hand, command, open_session):
    old = by_hand.wait().profiles["A"]
    set_key(by_hand, "design.max_grade", 0.5)
    by_hand.wait()
    edit(by_hand, "move_pvi", road="A", pvi=1, elevation=old.elevation[1] + 1, curve_length=1000)
    laid = by_hand.wait()
    assert laid.profiles["A"].elevation[1] == old.elevation[1] + 1
    assert (laid.profiles["A"].after[:-1] + laid.profiles["A"].before[1:] <= np.diff(old.station) + 1e-9).all()
    remedies = [flag["remedies"][0] for flag in status(by_hand)["current"]["flags"] if "max_grade" in flag["sentence"]]
    edit(by_hand, "set", changes=max(remedies, key=lambda remedy: remedy["changes"][0][1])["changes"])
    assert not [breach for breach in by_hand.wait().violations if "max_grade" in breach.setting]

    by_hand.save()
    profile = by_hand.file.path.parent / "designs" / "project-profile-1.csv"
    assert gradeline.price(by_hand.file.path, profile).cost == pytest.approx(laid.cost)
    by_hand.close()
    again = open_session(by_hand.file.path)
    assert again.wait().cost == pytest.approx(laid.cost)
    again.solve()
    assert again.wait().status == "optimal"


@pytest.mark.slow
def test_a_killed_editor_loses_neither_edits_nor_history_nor_pin(site, tmp_path_factory, open_session):
    site.wait()
    site.pin(True)
    edit(site, "add_pi", road="Spur", pi=1, to=at(180, 80))
    set_key(site, "design.max_grade", 11)
    site.step(-1)
    cost = site.wait().cost
    with pytest.raises(InputError, match="another editor"):
        open_session(site.file.path)
    # The files as they stand at this moment, with nothing closed.
    left = shutil.copytree(site.file.path.parent, tmp_path_factory.mktemp("killed") / "site")
    again = open_session(left)
    assert again.wait().cost == cost
    state = status(again)
    assert (state["undo"], state["redo"], state["pinned"], state["saved"]) == ("Add a PI", "Set max_grade", True, False)
    again.save()
    again.close()
    assert not list(left.glob(".*"))


def test_a_journal_that_is_damaged_is_named_and_kept(by_hand, open_session):
    by_hand.history.journal.path.write_bytes(b"no database" * 20)
    with pytest.raises(InputError, match=r"\.project\.toml\.edits.*Move this file away"):
        open_session(by_hand.file.path)
    set_key(by_hand, "name", "Still edited")
    assert "cannot be kept" in status(by_hand)["notes"][0]


def test_a_change_on_disk_is_noticed_and_not_saved_over(by_hand):
    path = by_hand.file.path
    set_key(by_hand, "name", "Mine")
    path.write_text(theirs := path.read_text() + "\n[tidy]\nmin_tangent_length = 5\n")
    assert status(by_hand)["changed_on_disk"]
    with pytest.raises(InputError, match="changed on disk"):
        by_hand.save()
    assert path.read_text() == theirs
    by_hand.load()
    assert (by_hand.project.settings.tidy.min_tangent_length, by_hand.changed_on_disk) == (5, False)
    by_hand.step(-1)
    path.unlink()
    by_hand.save(overwrite=True)
    assert gradeline.load(path).settings.name == "Mine"


def test_saving_keeps_a_windows_file_as_it_was_and_a_failure_leaves_it_whole(by_hand, monkeypatch):
    path = by_hand.file.path
    path.write_bytes(content := b"\xef\xbb\xbf# \xc3\xa9\r\n" + path.read_bytes().replace(b"\n", b"\r\n"))
    by_hand.load()
    set_key(by_hand, "solve.gap", 0.002)
    with monkeypatch.context() as patch:
        patch.setattr(saving.os, "fsync", lambda _: os.close(-1))
        with pytest.raises(InputError, match="cannot be saved"):
            by_hand.save()
    assert (path.read_bytes(), list(path.parent.glob("*.new"))) == (content, [])
    by_hand.save()
    assert path.read_bytes() == content + b"\r\n[solve]\r\ngap = 0.002\r\n"
