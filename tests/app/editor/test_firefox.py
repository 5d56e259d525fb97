import shutil
import tomllib

import pytest
from edited import write_site
from firefox import CONTROL, ENTER, eventually, launched

pytestmark = pytest.mark.slow
SETTLED = "body:not(.stale):not(.behind)"


@pytest.fixture
def firefox(tmp_path_factory):
    if (program := shutil.which("firefox-esr") or shutil.which("firefox")) is None:
        pytest.skip("needs Firefox on the PATH")
    with launched(program, tmp_path_factory.mktemp("profile")) as browser:
        yield browser


def test_a_project_is_opened_typed_in_dragged_and_saved(serve, firefox, tmp_path):
    path = write_site(tmp_path, lines={"Main": [(20, 40), (220, 40)]})

    def fill(selector, text):
        firefox.click(selector)
        firefox.type("a", held=CONTROL)
        firefox.type(text + ENTER)

    firefox.ask("Navigate", url=serve(None))
    firefox.middle("#terrain")
    firefox.click("#browse")
    firefox.middle("dialog .entries > *")
    fill("dialog input", str(path))
    firefox.middle(f"{SETTLED} .handle.new")

    firefox.click("#forms summary")
    fill("[data-key*='\"max_grade\"']", "9,5")
    firefox.middle(f"{SETTLED} #undo[title='Undo: Set max_grade']")
    firefox.wheel(firefox.middle("[data-key*='\"max_grade\"']"), 120)
    eventually(lambda: firefox.value("document.getElementById('details').scrollTop"))
    x, y = firefox.middle(".handle.new")
    firefox.drag((x, y), (x, y - 20), (x, y - 40))
    firefox.middle(f"{SETTLED} #undo[title='Undo: Add a PI']")
    firefox.type("s", held=CONTROL)
    eventually(lambda: "is saved" in firefox.value("document.getElementById('saved').textContent"))
    keys = tomllib.loads(path.read_text())
    assert (keys["design"]["max_grade"], keys["roads"][0]["centreline"]["file"]) == (9.5, "designs/project-plan-1.xml")
