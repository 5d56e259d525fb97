"""What is typed is what is applied, or the page says that it is not."""

import tomllib

import pytest
from edited import TEXT, write_site

pytestmark = pytest.mark.slow
ROCK = '[[materials]]\nname = "rock"\nexcavation = 20\nembankment = 2\ncut_slope = 0.5\n\n[[hauls]]'
READINGS = {
    "": {
        "4,5": 4.5,
        " 4.5 ": 4.5,
        ",5": 0.5,
        "0,008": 0.008,
        "1234,567": 1234.567,
        "1.250": 1.25,
        "1e3": 1000,
        "1,250.5": 1250.5,
        "1.250,5": 1250.5,
        "1 250,5": 1250.5,
        "1'250": 1250,
        "1,250,000": 1_250_000,
        "\N{MINUS SIGN}5": -5,
        "5.": 5,
        "": None,
        **dict.fromkeys(["1,250", "-1,250"], "could mean"),
        **dict.fromkeys(
            ["abc", "4,5,6", "4 5", "1.2.3", "2:1", "0x10", "1e999", "Infinity", "-", "5%"], "not a number"
        ),
    },
    "%": {"9,5": 9.5, "9.5 %": 9.5, "1 in 8": 12.5, "1:8": 12.5, "8:1": "not a number"},
    "H:V": {"2:1": 2, "1,5 : 1": 1.5, "0.5:1": 0.5, "1V:2H": 2, "3h:2v": 1.5, "1 in 4": 4, "1:2": "could mean 2 or 0.5"}
    | dict.fromkeys(["2:0", "2:", "2H:1H", "1:2:3"], "not a number"),
    "{l}": {"30 m": 30, "1+250.5": 1250.5, "12+50": 1250, "30 ft": "not a number", "30 cm": "not a number"},
}


def saved(editor):
    editor.page.wait_for_selector("#saved:has-text('is saved')")
    return tomllib.loads(editor.session.file.path.read_text())


def test_numbers_are_read_as_people_type_them_and_the_wheel_changes_none(open_editor, site):
    editor = open_editor(site)
    page = editor.page
    editor.settled()
    for unit, readings in READINGS.items():
        found = page.evaluate("([texts, unit]) => texts.map((text) => reading(text, unit))", [list(readings), unit])
        for (text, meant), read in zip(readings.items(), found, strict=True):
            assert meant in read["problem"] if isinstance(meant, str) else read == {"value": meant, "problem": ""}, text

    editor.type(editor.unfold("Materials", "soil"), "Excavation", "4,5")
    editor.type(editor.unfold("Template"), "Fill slope", "2:1")
    editor.unfold("Template", "Fill slopes").get_by_text("Add", exact=True).click()
    for label, text in (("Height (m)", "1,5 m"), ("Slope (H:V)", "1V:4H")):
        editor.type(editor.unfold("Template", "Fill slopes", "Number 1"), label, text)
    for label, text in (("Price", "30"), ("Above (m)", "3")):
        editor.type(editor.unfold("Guardrail"), label, text)
    design = editor.unfold("Design")
    editor.type(design, "Max grade (%)", "9,5")
    grade = design.get_by_label("Max grade (%)").first
    grade.hover()
    page.mouse.wheel(0, 240)
    page.wait_for_function("() => document.getElementById('details').scrollTop > 0")
    assert grade.input_value() == "9.5"
    editor.type(design, "Max grade (%)", "abc")
    assert '"abc" is not a number' in page.inner_text("#draft")
    page.click("#save")
    assert "Max grade = abc" in page.inner_text("dialog")
    editor.confirm()
    keys = saved(editor)
    assert (keys["materials"][0]["excavation"], keys["template"]["fill_slope"]) == (4.5, 2)
    assert (keys["design"]["max_grade"], keys["guardrail"]) == (9.5, {"price": 30, "above": 3})
    assert keys["template"]["fill_slopes"] == [{"height": 1.5, "slope": 4}]
    page.click("#draft button:text('Discard')")
    page.wait_for_selector("#draft .notice", state="detached")
    assert grade.input_value() == "9.5"


def test_a_bad_value_holds_back_no_other_and_half_a_layer_stays(open_editor, site):
    editor = open_editor(site)
    page = editor.page
    editor.settled()
    editor.type(editor.unfold("This road", "Design"), "Max cut", "-2")
    soil = editor.unfold("Materials", "soil")
    editor.type(soil, "Cut slope", "-1")
    editor.unfold("Materials").get_by_text("Add", exact=True).last.click()
    editor.type(editor.unfold("Materials", "Number 2"), "Name", "rock")
    # With no pause between the boxes.
    soil.get_by_label("Excavation").fill("7")
    for keys in ("Tab", "3", "Control+s"):
        page.keyboard.press(keys)
    page.wait_for_selector("dialog[open]")
    editor.confirm()
    assert saved(editor)["materials"] == [{"name": "soil", "excavation": 7, "embankment": 3, "cut_slope": 1}]

    page.select_option("#road-choice", "Spur")
    page.wait_for_selector("summary:text('This road: Spur')")
    for words in ("Main › Design › Max cut = -2", "soil › Cut slope = -1", "Materials › rock"):  # noqa: RUF001
        assert words in page.inner_text("#draft")
    editor.type(soil, "Cut slope", "1")
    editor.type(soil, "Thickness", "2")
    for label, text in (("Excavation", "20"), ("Embankment", "2"), ("Cut slope", "0,5")):
        editor.type(editor.unfold("Materials", "rock"), label, text)
    assert [(each.name, each.cut_slope) for each in site.project.settings.materials] == [("soil", 1), ("rock", 0.5)]
    assert "Materials" not in page.inner_text("#draft")


def test_a_new_layer_has_a_box_for_each_price_that_is_split_by_material(open_editor, open_session, tmp_path):
    text = TEXT.replace("[[hauls]]", ROCK).replace("cut_slope = 1\n", "cut_slope = 1\nthickness = 1\n")
    editor = open_editor(open_session(write_site(tmp_path, text, {"Main": [(20, 40), (120, 40)]})))
    editor.settled()
    for _ in ("loading", "rate"):
        editor.unfold("Hauls", "dozer").get_by_text("By material").first.click()
        editor.page.wait_for_function("() => !drafting.waiting")
    editor.type(editor.unfold("Materials", "rock"), "Thickness", "3")
    editor.unfold("Materials").get_by_text("Add", exact=True).last.click()
    editor.type(editor.unfold("Materials", "Number 3"), "Name", "granite")
    typed = {"Excavation": "40", "Embankment": "2", "Cut slope": "0.25", "Rate of dozer": "0,02", "Loading of": "1"}
    for label, text in typed.items():
        editor.type(editor.unfold("Materials", "granite"), label, text)
    editor.type(editor.unfold("Materials", "rock"), "Name", "shale")
    (haul,) = editor.session.project.settings.hauls
    assert haul.rate == {"soil": 0.008, "shale": 0.008, "granite": 0.02}
    assert (haul.loading["granite"], editor.page.inner_text("#draft")) == (1, "")
