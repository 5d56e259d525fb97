"""Draws the manual's figures with Gradeline: python docs/figures/draw.py [NAME...]. The screenshots need Chromium."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib as mpl
from diagrams import before_and_after, hull, knots, section, widths
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import gradeline
from gradeline.inputs.demo import write_demo

HERE = Path(__file__).parent
SCRATCH = TemporaryDirectory()
DEMO = Path(SCRATCH.name)
DPI = 120


@cache
def demo():
    return gradeline.solve(write_demo(DEMO))


@contextmanager
def browser_page(address, height):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": height})
        page.goto(address)
        page.get_by_text("optimal", exact=True).first.wait_for(timeout=120_000)
        page.wait_for_timeout(5000)  # Plotly draws the later panels after the first.
        yield page


def profile():
    return demo().plot_profile("Mainline")


def mass_haul():
    return demo().plot_mass_haul("Mainline")


def report():
    demo().write(DEMO / "results")
    with browser_page((DEMO / "results" / "report.html").as_uri(), 1125) as page:
        return page.screenshot()


def plan():
    path, terrain = DEMO / "spur.toml", write_demo(DEMO).with_name("terrain.xml")
    gradeline.init(terrain, DEMO / "roads.xml", path, roads_keys={"name": "Landing Spur"})
    spur = gradeline.load(path)
    return before_and_after(gradeline.solve(spur), gradeline.align(spur, time_limit=600))


def network():
    """That of the forest tutorial, from the files that it shows."""
    write_demo(DEMO)
    tutorial = (HERE.parent / "tutorial-forest.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", tutorial, re.DOTALL))
    for name in ("landings.csv", "springs.csv"):
        (DEMO / name).write_text(files[name])
    project = DEMO / "forest.toml"
    gradeline.init(DEMO / "terrain.xml", None, project, targets=DEMO / "landings.csv")
    project.write_text(project.read_text() + files["forest.toml"])
    return gradeline.route(project).plot_plan()


def editor():
    command = [sys.executable, "-m", "gradeline", "edit", write_demo(DEMO), "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with browser_page(server.stdout.readline().strip(), 860) as page:
                return page.screenshot()
        finally:
            server.terminate()


def save(picture, path):
    """A figure, or a screenshot's bytes, with a palette of 256 colours, which makes the file a third of the size."""
    if isinstance(picture, Figure):
        picture.savefig(drawn := BytesIO(), format="png", dpi=DPI)
        picture = drawn.getvalue()
    Image.open(BytesIO(picture)).convert("RGB").quantize(dither=Image.Dither.NONE, kmeans=2).save(path, optimize=True)


if __name__ == "__main__":
    mpl.rcParams.update({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False})
    for draw in (section, widths, knots, hull, profile, mass_haul, plan, network, report, editor):
        name = draw.__name__.replace("_", "-")
        if name in sys.argv or len(sys.argv) == 1:
            save(draw(), HERE / f"{name}.png")
