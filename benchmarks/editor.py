"""Measures the editor in Chromium: from releasing a PI to the new cost on the page, against a solve in Python.

    python benchmarks/editor.py [--drags 7] [--plain]

The road is 2 km long, on generated hills, with the forest preset or with --plain settings. Python samples and solves
each plan that a drag made, and the editor may add a tenth of that and 100 ms. Then a network of 1,508 stations is
opened, to time the frames while the pointer sweeps along a road during a solve.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np
import rasterio
from playwright.sync_api import sync_playwright

import gradeline
from gradeline.testing.generated import side_hill_network, write_project

PROJECT = """\
format = 1
units = "metric"
terrain = { file = "hills.tif" }
design = { max_grade = 10, min_k_crest = 4, min_k_sag = 4, min_radius = 60, segment_length = 50 }
template = { width = 6, fill_slope = 1.5 }
materials = [{ name = "soil", excavation = 4, embankment = 2, cut_slope = 1 }]
hauls = [{ name = "dozer", loading = 0, rate = 0.008 }]
"""
PIS = [(1100, 1300), (1480, 1380), (1870, 1260), (2260, 1370), (2650, 1270), (3030, 1340)]
SETTLED = "body:not(.stale):not(.behind)"
TIME_NEXT_DRAG = """() => {
  window.answered = new Promise((resolve) => addEventListener("pointerup", (release) => {
    let first = null;
    const observer = new MutationObserver(() => {
      const seconds = (performance.now() - release.timeStamp) / 1000;
      if (/[0-9]/.test(document.getElementById("cost").textContent)) first ??= seconds;
      if (document.body.classList.contains("stale")) return;
      observer.disconnect();
      resolve([first, seconds]);
    });
    observer.observe(document.getElementById("cost"), { childList: true });
  }, { once: true }));
}"""
TIME_FRAMES = """() => {
  window.frames_at = [];
  const frame = (at) => { frames_at.push(at / 1000); requestAnimationFrame(frame); };
  requestAnimationFrame(frame);
}"""


def write_road(folder: Path, plain: bool) -> Path:
    x, y = np.meshgrid(np.arange(1001, 3200, 2.0), np.arange(1599, 1000, -2.0))
    height = 300 + 9 * np.sin(x / 130) * np.cos(y / 170) + 2 * np.sin(x / 41 + y / 53) + 0.08 * y
    grid = {"height": len(x), "width": x.shape[1], "transform": rasterio.Affine(2, 0, 1000, 0, -2, 1600)}
    with rasterio.open(folder / "hills.tif", "w", "GTiff", count=1, dtype="float32", crs="EPSG:32632", **grid) as file:
        file.write(height, 1)
    if plain:
        (folder / "project.toml").write_text(PROJECT)
    else:
        gradeline.init(folder / "hills.tif", None, folder / "project.toml", draw=True)
    return folder / "project.toml"


@contextmanager
def editor(browser: Any, project: Path) -> Iterator[Any]:
    words = [sys.executable, "-m", "gradeline", "edit", os.fspath(project), "--no-open"]
    # So that the user's list of recent projects is left alone.
    env = os.environ | dict.fromkeys(("XDG_CONFIG_HOME", "APPDATA"), os.fspath(project.parent))
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, env=env) as server:
        try:
            page = browser.new_page(viewport={"width": 1366, "height": 700})
            page.set_default_timeout(300_000)
            page.goto(server.stdout.readline().strip())
            page.wait_for_selector(SETTLED)
            yield page
            page.close()
        finally:
            server.terminate()


def take_hold(page: Any, selector: str, number: int, down: float) -> None:
    """Drags a handle, and does not let go yet."""
    page.wait_for_selector(SETTLED)
    page.wait_for_timeout(1500)
    # In one step, since the page may draw its handles again between two.
    find = "([selector, n]) => document.querySelectorAll(selector)[n].getBoundingClientRect().toJSON()"
    box = page.evaluate(find, [selector, number])
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + down, steps=3)
    page.wait_for_timeout(200)


def time_drags(page: Any, project: Path, drags: int) -> tuple[float, ...]:
    """The median seconds to the first cost on the page and to the last, of sampling, and of a solve."""
    page.evaluate("(points) => edit('draw_road', { points })", PIS)
    times = []
    for drag in range(drags + 1):
        take_hold(page, ".handle.pi", 1 + drag % 4, 8 if drag % 3 else -10)
        page.evaluate(TIME_NEXT_DRAG)
        page.mouse.up()
        on_the_page = page.evaluate("answered")
        page.click("#save")
        page.wait_for_selector("#saved:has-text('is saved')")
        page.wait_for_timeout(1500)
        loaded, started = gradeline.load(project), perf_counter()
        cost = gradeline.solve(loaded).cost
        solving = perf_counter() - started
        # The plan is rounded in its file, which may lead tidying to other curves within its budget of 1%.
        shown = float(page.inner_text("#cost").replace(",", ""))
        assert abs(shown / cost - 1) < 0.01, "The page and the saved project disagree."
        # Sampled anew, on a terrain that has been read already.
        sampling = loaded.with_changes({"template.width": 6.001}).read_seconds
        times.append((*on_the_page, sampling, solving))
    # The first pays for imports.
    return tuple(map(median, zip(*times[1:], strict=True)))


def time_frames(page: Any) -> tuple[float, float]:
    """The median and the longest seconds between frames."""
    take_hold(page, ".handle.pvi", 3, -6)
    page.evaluate(TIME_FRAMES)
    page.mouse.up()
    box = page.locator("#sheet").bounding_box()
    page.mouse.move(box["x"] + 150, box["y"] + 30)
    page.mouse.move(box["x"] + box["width"] - 30, box["y"] + 30, steps=120)
    page.wait_for_selector(SETTLED)
    gaps = np.diff(page.evaluate("frames_at"))
    return float(np.median(gaps)), float(gaps.max())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--drags", type=int, default=7)
    parser.add_argument("--plain", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        with editor(browser, project := write_road(Path(name), options.plain)) as page:
            first, answer, sampling, solve = time_drags(page, project, options.drags)
        (network := Path(name) / "network").mkdir()
        with editor(browser, write_project(side_hill_network(0, 1508, 32), network)) as page:
            usual, longest = time_frames(page)
    allowed = 1.1 * (sampling + solve) + 0.1
    rows = {
        "from releasing a PI to the first cost on the page": first,
        "to the final cost": answer,
        "sampling that road in Python": sampling,
        "solving it in Python": solve,
        "the target: those two, a tenth more, and 100 ms": allowed,
        "between frames on the network, median": usual,
        "between frames on the network, longest": longest,
    }
    print("| | ms |\n|---|---|", *(f"| {label} | {1000 * seconds:.0f} |" for label, seconds in rows.items()), sep="\n")
    return 0 if answer <= allowed else 1


if __name__ == "__main__":
    sys.exit(main())
