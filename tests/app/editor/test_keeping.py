"""Nothing that the user gave is changed or lost by an edit, a search or a restart."""

import numpy as np
import pytest
from edited import TEXT, at, edit, hillside, set_key, write_site
from gis_files import grid, write_raster
from hypothesis import given
from hypothesis import strategies as st

import gradeline
from gradeline import InputError, Traverse
from gradeline.editor import views
from gradeline.editor.design import fitting
from gradeline.editor.searches import Search, astray
from gradeline.editor.status import status


def reopened(session, open_session):
    session.close()
    return open_session(session.file.path)


def test_a_laid_profile_outlasts_a_change_to_the_project_file(by_hand, open_session):
    old, path = by_hand.wait().profiles["A"], by_hand.file.path
    edit(by_hand, "move_pvi", road="A", pvi=1, elevation=old.elevation[1] + 1)
    laid = by_hand.design.profiles["A"]
    path.write_text("# Loaded while it is not saved.\n" + path.read_text())
    by_hand.load()
    assert (by_hand.design.profiles["A"].elevation[1], status(by_hand)["saved"]) == (laid.elevation[1], False)
    by_hand.save()
    path.write_text("# Checked on site.\n" + path.read_text())
    by_hand.load()
    assert status(by_hand)["saved"]
    again = reopened(by_hand, open_session)
    assert np.array_equal(again.wait().profiles["A"].elevation, laid.elevation)
    assert status(again)["saved"]

    again.solve()
    again.save()
    again.wait()
    again = reopened(again, open_session)
    assert (again.design.profiles, again.wait().cost) == ({}, pytest.approx(14_620))


@pytest.mark.parametrize(("content", "words"), [("{", "cannot be read"), ("{}", "no longer fits")])
def test_a_laid_profile_that_cannot_come_back_is_mentioned(by_hand, open_session, content, words):
    (designs := by_hand.file.path.parent / "designs").mkdir()
    (designs / "project-laid.json").write_text(content)
    again = reopened(by_hand, open_session)
    assert (words in again.notes[0], again.wait().status) == (True, "optimal")


@pytest.mark.slow
def test_a_saved_result_comes_back_only_while_the_keys_and_the_ground_are_the_same(site, open_session, monkeypatch):
    solve, solves, path = gradeline.solve, [], site.file.path
    edit(site, "add_pi", road="Spur", pi=1, to=at(180, 80))
    site.save()
    cost = site.wait().cost
    monkeypatch.setattr(gradeline, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k), raising=False)
    for file, old, new, is_solved in [
        (path, "# The section.", "# Only a comment.", False),
        (path, "max_grade = 12", "max_grade = 13", True),
        (path.parent / "designs" / "project-result.nc", "HDF", "bad", True),
    ]:
        file.write_bytes(file.read_bytes().replace(old.encode(), new.encode()))
        solves.clear()
        site = reopened(site, open_session)
        assert (site.wait().cost, bool(solves)) == (pytest.approx(cost, rel=0.01 if is_solved else 0), is_solved)
    write_raster(
        path.with_name("ground.tif"), *grid(columns=60, rows=40, cell=4.0, surface=lambda x, y: hillside(x, y) + 0.1)
    )
    solves.clear()
    reopened(site, open_session).wait()
    assert solves


def test_a_file_that_changed_again_after_its_difference_was_seen_is_not_saved_over(by_hand):
    path = by_hand.file.path
    path.write_text(path.read_text() + "# One.\n")
    seen = by_hand.difference()
    assert "-# One." in seen["lines"]
    path.write_text(path.read_text() + "# Two.\n")
    with pytest.raises(InputError, match="changed on disk"):
        by_hand.save(overwrite=True, seen=seen["digest"])


@pytest.mark.slow
def test_a_curve_that_was_tightened_opens_again(tmp_path, open_session):
    session = open_session(write_site(tmp_path, lines={"Main": [(20, 40), (120, 40)]}))
    edit(session, "add_pi", road="Main", pi=1, to=at(70, 90))
    edit(session, "radius", road="Main", pi=1, radius=60)
    edit(session, "move_pi", road="Main", pi=2, to=at(100, 60))
    pi = views.handles(session, 0)["road"]["pis"][1]
    assert (pi["radius"], pi["asked"]) == pytest.approx((30 * np.sqrt(2), 60))
    session = reopened(session, open_session)
    edit(session, "move_pi", road="Main", pi=2, to=at(120, 40))
    assert session.project.traverse("Main").radius[1] == pytest.approx(60)


@given(st.lists(st.tuples(st.floats(5, 200), st.floats(-200, 200), st.floats(1, 500)), min_size=3, max_size=8))
def test_curves_that_are_tightened_fit_and_none_grows(steps):
    ahead, aside, radius = np.transpose(steps)
    asked = Traverse.through(np.column_stack([np.cumsum(ahead), aside]), radius)
    laid = fitting(asked)
    assert laid.straights.min() > -1e-6
    assert (laid.radius <= asked.radius).all()
    assert fitting(laid).arc == pytest.approx(laid.arc)


@pytest.mark.slow
def test_a_search_that_is_ended_with_nothing_says_so_and_keeps_a_laid_profile(site, monkeypatch):
    edit(site, "move_pvi", road="Main", pvi=1, elevation=site.wait().profiles["Main"].elevation[1] + 0.1)

    def align(project, cancel, **_):
        cancel.wait()
        return gradeline.Result(project, "no_solution")

    monkeypatch.setattr(gradeline, "align", align, raising=False)
    for end in (site.stop, lambda: set_key(site, "name", "Edited")):
        site.search("align")
        assert status(site)["current"] is None
        end()
        assert site.wait().formulation is None
        assert site.notes == ["Align was stopped before it had found a better plan."]


@pytest.mark.slow
def test_a_dead_haul_follows_the_pit_and_the_road(tmp_path, open_session):
    session = open_session(write_site(tmp_path, lines={"Main": [(20, 40), (220, 40)]}))

    def dead_haul():
        return session.project.settings.pits[0].dead_haul

    edit(session, "waste", to=at(220, 140))
    assert dead_haul() == 100
    set_key(session, "pits.0.y", at(0, 120)[1])
    assert dead_haul() == 80
    # A track that winds 15 m more than the distance.
    set_key(session, "pits.0.dead_haul", 95)
    edit(session, "move_pi", road="Main", pi=1, to=at(220, 10))
    station = session.project.settings.pits[0].station
    joint = np.array([20, 40]) + station * np.array([200, -30]) / np.hypot(200, 30)
    assert dead_haul() == pytest.approx(np.hypot(*(joint - (220, 120))) + 15, abs=0.1)
    edit(session, "waste", to=at(20, 41), snap=2, pit=0)
    assert (dead_haul(), session.project.settings.pits[0].x) == (0, None)
    # With no place it is only drawn on the road, so sliding it along keeps what was typed.
    set_key(session, "pits.0.dead_haul", 30)
    edit(session, "waste", to=at(220, 10), snap=2, pit=0)
    assert dead_haul() == 30


def test_moving_one_height_of_a_control_leaves_its_others(by_hand):
    set_key(by_hand, "controls", [{"station": 100, "elevation": 100, "min_elevation": 90}], road="A")
    edit(by_hand, "hold", road="A", station=100, elevation=101)
    edit(by_hand, "move_control", path=["roads", 0, "controls", 0], key="elevation", station=120, elevation=102)
    assert by_hand.design.document["roads"][0]["controls"] == [
        {"station": 100, "min_elevation": 90},
        {"station": 120, "elevation": 102},
    ]


@pytest.mark.slow
def test_the_roads_that_hang_on_a_moved_target_are_laid_again_and_keep_their_pits(tmp_path, open_session):
    session = open_session(write_site(tmp_path, TEXT[: TEXT.index("# From the surveyor")]))
    places = {"Gate": (20, 40), "A": (220, 40), "B": (120, 120), "C": (20, 120)}
    set_key(session, "targets", [{"name": name, "x": at(*xy)[0], "y": at(*xy)[1]} for name, xy in places.items()])
    for name, start in (("A", (20, 40)), ("B", (120, 40)), ("C", (20, 40))):
        edit(session, "draw_road", points=[at(*start), at(*places[name])], name=name)
        set_key(session, "routed", True, road=name)
    edit(session, "waste", to=at(150, 120))
    assert astray(session.project) == []
    for target, gone in ((2, ["B"]), (1, ["A", "B"]), (0, ["A", "B", "C"])):
        set_key(session, f"targets.{target}.y", at(0, 60)[1])
        assert astray(session.project) == gone
        session.step(-1)

    search = Search.of("route", session.design, session.project, ["B"])
    new = {"name": "B road", "centreline": Traverse.through([at(140, 40), at(140, 120)], 0).plan()}
    found = search.project.with_changes({"roads": [*search.project.settings.document()["roads"], new]})
    (pit,) = search.design_of(gradeline.Result(found, "feasible"), session.design).document["pits"]
    assert (pit["road"], pit["station"], pit["dead_haul"]) == ("B road", 80, 10)
