"""The volumes of a solved project against the tests' independent integration of its profile on a square grid.

    python benchmarks/volumes.py PROJECT [--spacings 10 20] [--cell 0.25] [--reach 30]

`reach` is how far from the centreline the grid goes. The grid knows no walls, widening, superelevation or ranges.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import gradeline
from gradeline.builtin import registry
from gradeline.core.files.context import ReadContext
from gradeline.inputs.surveying import read

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from made_terrain import nearest_heights, on_the_grid, reported


def layer_tops(project: gradeline.Project):
    """A function from places to the top of each layer there."""
    context = ReadContext(project.path.parent, project.units, crs=project.survey.crs)
    materials = project.settings.materials
    surfaces = [material.top and read("terrain", material.top, context, registry()) for material in materials[1:]]

    def tops(x, y):
        heights = [nearest_heights(project.survey.terrain, x, y)]
        for above, surface in zip(materials, surfaces, strict=False):
            top = np.nan_to_num(surface.heights(x, y), nan=-np.inf) if surface else heights[-1] - above.thickness
            heights.append(np.minimum(top, heights[0]))
        return np.maximum.accumulate(heights[::-1])[::-1]

    return tops


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("project", type=Path)
    parser.add_argument("--spacings", type=float, nargs="+", default=[10, 20])
    parser.add_argument("--cell", type=float, default=0.25)
    parser.add_argument("--reach", type=float, default=30)
    arguments = parser.parse_args()
    project = gradeline.load(arguments.project)
    names, tops = [*(material.name for material in project.settings.materials), "fill"], layer_tops(project)
    for spacing in arguments.spacings:
        result = gradeline.solve(project.with_changes({"design.station_spacing": spacing}))
        ours, grid = reported(result), on_the_grid(result, arguments.cell, arguments.reach, tops)
        errors = (f"{name} {a:,.0f} ({a / b - 1:+.2%})" for name, a, b in zip(names, ours, grid, strict=True) if b)
        print(f"stations at {spacing:g}: {result.status}, {result.cost:,.0f};", ", ".join(errors), flush=True)


if __name__ == "__main__":
    main()
