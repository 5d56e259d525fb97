import numpy as np
import pytest

import gradeline
from gradeline.builtin import registry
from gradeline.core.project.survey import RoadSurvey, Survey
from gradeline.core.sections.area_table import AreaTable
from gradeline.inputs.demo import write_demo
from gradeline.inputs.loading import project_of
from gradeline.inputs.project_file import parse_settings


@pytest.fixture(scope="session")
def demo_result(tmp_path_factory):
    return gradeline.solve(write_demo(tmp_path_factory.mktemp("demo")), time_limit=20)


@pytest.fixture(scope="session")
def flat():
    """Makes a project of roads with stations 100 apart, where each unit of offset is 10 of area.

    `grounds` gives each road's heights by name. Other keywords replace tables of the project file.
    """

    def make(grounds, material="soil", entries=None, **tables):
        surveys = []
        for position, (name, ground) in enumerate(grounds.items()):
            offset = np.tile([-5.0, 0, 5], (len(ground), 1))
            cut, fill = np.maximum(-10 * offset, 0)[..., None], np.maximum(10 * offset, 0)
            table = AreaTable(100.0 * np.arange(len(ground)), np.array(ground, float), offset, cut, fill)
            surveys.append(RoadSurvey(name, (position,), table))
        document = {
            "format": 1,
            "units": "metric",
            "design": {"max_grade": 5, "segment_length": 100, "ends": "free"},
            "materials": [{"name": material, "excavation": 4, "embankment": 2}],
            "hauls": [{"name": "truck", "loading": 0, "rate": 0.001}],
            "roads": [{"name": name, "sections": "a.csv"} | (entries or {}).get(name, {}) for name in grounds],
        }
        return project_of(parse_settings(document | tables, "flat", registry()), Survey(tuple(surveys)))

    return make


@pytest.fixture(scope="session")
def level():
    """Prices a project with every road level at a height of 10."""

    def price(project):
        ends = zip(project.roads, project.extents, strict=True)
        return gradeline.price(project, {name: gradeline.Profile.symmetric(extent, [10, 10]) for name, extent in ends})

    return price


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if the page complains or asks for anything but itself."""
    context = browser.new_context(viewport={"width": 1400, "height": 1500}, offline=True)
    trouble = []

    def open_page(path):
        page = context.new_page()
        page.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        extent = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(extent) or trouble.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert trouble == []
