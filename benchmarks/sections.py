"""Times terrain to area tables: a winding road at 10 m stations, with three layers, on a generated LandXML TIN.

    python benchmarks/sections.py [--kilometres 25 100] [--no-solve]

The TIN has 20,000 faces for each kilometre of road. Each size runs in a process of its own, to measure its memory.
The target is that sampling takes no longer than parsing the file plus twice the solve.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import numpy as np

import gradeline
from gradeline.builtin import registry
from gradeline.core.base.arrays import Floats
from gradeline.inputs.loading import project_of
from gradeline.inputs.project_file import read_settings
from gradeline.inputs.surveying import survey

PROJECT = """\
format = 1
units = "metric"
design = { max_grade = 8, min_k_crest = 7, min_k_sag = 13, station_spacing = 10, max_cut = 8, max_fill = 8 }
template = { width = 8, fill_slope = 1.5 }
terrain = { file = "terrain.xml" }
materials = [
  { name = "topsoil", thickness = 0.3, cut_slope = 1.5, excavation = 2.5, embankment = 1 },
  { name = "soil", thickness = 2.5, cut_slope = 1.25, excavation = 4, embankment = 2 },
  { name = "rock", cut_slope = 0.5, excavation = 20, embankment = 3 },
]
hauls = [
  { name = "dozer", loading = 0, rate = 0.008 },
  { name = "scraper", loading = 0.6, rate = 0.004 },
  { name = "truck", loading = 2.6, rate = 0.002 },
]
roads = [{ name = "Road", centreline = { file = "road.xml" } }]
"""
HEADER = '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2"><Units><Metric linearUnit="meter"/></Units>\n'
EAST, NORTH = 500_000, 5_000_000
ACROSS, STEP = 51, 5.0


def centre(along: Floats) -> Floats:
    """The road's distance north at a distance east. The TIN is a corridor that follows it."""
    return 150 * np.sin(along / 900)


def write_project(folder: Path, kilometres: float) -> Path:
    random = np.random.default_rng(0)
    rows = round(kilometres * 1000 / STEP) + 1
    along, across = np.meshgrid(np.arange(rows) * STEP, (np.arange(ACROSS) - ACROSS // 2) * STEP, indexing="ij")
    along, across = (grid + random.uniform(-1, 1, grid.shape) for grid in (along, across))
    height = 300 + 25 * np.sin(along / 700) + 3 * np.sin(along / 53) + across * 0.3 * np.sin(along / 1300 + 1)
    height += random.normal(0, 0.1, height.shape)
    points = np.column_stack(
        [np.arange(1, along.size + 1), (NORTH + centre(along) + across).ravel(), EAST + along.ravel(), height.ravel()]
    )
    corner = np.arange(1, along.size + 1).reshape(along.shape)[:-1, :-1].reshape(-1, 1)
    faces = (corner + np.array([0, 1, ACROSS + 1, 0, ACROSS + 1, ACROSS])).reshape(-1, 3)
    with (folder / "terrain.xml").open("w") as file:
        file.write(f'{HEADER}<Surfaces><Surface name="Ground"><Definition surfType="TIN"><Pnts>\n')
        np.savetxt(file, points, '<P id="%d">%.3f %.3f %.3f</P>')
        file.write("</Pnts><Faces>\n")
        np.savetxt(file, faces, "<F>%d %d %d</F>")
        file.write("</Faces></Definition></Surface></Surfaces></LandXML>\n")

    line = np.linspace(50, kilometres * 1000, rows // 10)
    length = np.r_[0, np.cumsum(np.hypot(np.diff(line), np.diff(centre(line))))]
    line = np.interp(np.linspace(0, kilometres * 1000, len(line)), length, line)
    listed = [f"{NORTH + north:.4f} {EAST + east:.4f}" for east, north in zip(line, centre(line), strict=True)]
    (folder / "road.xml").write_text(
        f'{HEADER}<Alignments><Alignment name="Road"><CoordGeom><IrregularLine><Start>{listed[0]}</Start>'
        f"<End>{listed[-1]}</End><PntList2D>{' '.join(listed)}</PntList2D></IrregularLine></CoordGeom></Alignment>"
        "</Alignments></LandXML>\n"
    )
    (folder / "project.toml").write_text(PROJECT)
    return folder / "project.toml"


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(path: Path, solve: bool) -> dict[str, float]:
    known, parsing = registry(), []
    reader = known.get("readers", "landxml-terrain")
    read = reader.read

    def timed(*arguments: object) -> object:
        started, surface = perf_counter(), read(*arguments)
        parsing.append(perf_counter() - started)
        return surface

    # Indexing the TIN waits for the first query, so it counts as sampling.
    object.__setattr__(reader, "read", timed)
    settings, started = read_settings(path, known), perf_counter()
    surveyed = survey(settings, path, known)
    sampling, table = perf_counter() - started - sum(parsing), surveyed.roads[0].table
    figures = {
        "stations": len(table.station),
        "rows": (np.diff(table.offset) > 0).sum(1).mean() + 1,
        "file MB": path.with_name("terrain.xml").stat().st_size / 1e6,
        "peak MB": peak_megabytes(),
        "parse s": sum(parsing),
        "sample s": sampling,
    }
    if solve:
        project, started = project_of(settings, surveyed, path), perf_counter()
        gradeline.solve(project)
        figures["solve s"] = perf_counter() - started
        figures["allowed s"] = figures["parse s"] + 2 * figures["solve s"]
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kilometres", type=float, nargs="+", default=[25, 100])
    parser.add_argument("--no-solve", action="store_true")
    arguments = parser.parse_args()
    for rank, kilometres in enumerate(arguments.kilometres):
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
        ):
            path = pool.submit(write_project, Path(folder), kilometres).result()
            figures = {"km": kilometres} | pool.submit(measure, path, not arguments.no_solve).result()
        if not rank:
            print(*(f"{name:>10}" for name in figures))
        print(*(f"{value:10,.{2 if name.endswith(' s') else 0}f}" for name, value in figures.items()), flush=True)


if __name__ == "__main__":
    main()
