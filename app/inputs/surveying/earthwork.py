"""From the project's settings to what sampling needs: layers, templates and the band of offsets."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gradeline.core.base.errors import InputError
from gradeline.core.sections.shape import Strata
from gradeline.core.sections.walls import WallRule
from gradeline.core.settings.project import RoadSettings, Settings
from gradeline.core.settings.template import Template
from gradeline.inputs.surveying.stations import ranges

# In metres.
LARGEST_SIZE = 500.0
LEAST_BENCH_HEIGHT = 0.5
FLATTEST_SLOPE = 100.0


def strata_of(settings: Settings) -> Strata:
    materials = settings.materials
    bench = tuple((material.bench_height, material.bench_width) for material in materials)
    return Strata(
        tuple(material.cut_slope or 0.0 for material in materials),
        tuple(None if below.top else above.thickness for above, below in pairwise(materials)),
        1 / settings.unit.metres,
        bench if any(size is not None for sizes in bench for size in sizes) else (),
        settings.topsoil is not None,
    )


def layer_problems(settings: Settings) -> Iterator[str]:
    """What keeps the materials from being layers of a sampled road."""
    materials = settings.materials
    for rank, material in enumerate(materials):
        label = f"materials[{rank + 1}] ('{material.name}')"
        if material.cut_slope is None:
            yield f"{label}: a sampled road needs its 'cut_slope', horizontal per vertical, such as 1.5. Add it."
        elif material.cut_slope > FLATTEST_SLOPE:
            yield f"{label}: 'cut_slope' is past the limit of {FLATTEST_SLOPE:g}. Give it as horizontal per vertical."
        if rank == 0 and material.top is not None:
            yield f"{label}: the first layer's top is the ground. Remove 'top', or list the layer above it first."
        if rank and material.top is None and materials[rank - 1].thickness is None:
            above = materials[rank - 1]
            remedy = "" if above.top else f", or give '{above.name}' a 'thickness'"
            yield f"{label}: nothing says where this layer starts. Give it a 'top' surface{remedy}."


def layer_doubts(settings: Settings) -> Iterator[str]:
    materials = settings.materials
    for material, below in zip(materials, [*materials[1:], None], strict=True):
        if material.thickness is not None and (below is None or below.top is not None):
            reason = (
                "the last layer has no bottom" if below is None else f"it reaches down to the top of '{below.name}'"
            )
            yield f"The 'thickness' of '{material.name}' is not used: {reason}."


def band_of(road: RoadSettings) -> tuple[float, float]:
    """The lowest and the highest offset that is allowed anywhere on the road."""
    cut, fill = (
        max([road.design(key), *(getattr(stretch, key) or 0 for stretch in ranges(road))])
        for key in ("max_cut", "max_fill")
    )
    return 0.0 - cut, fill


def check_band(road: RoadSettings) -> None:
    for key, size in zip(("max_cut", "max_fill"), band_of(road), strict=True):
        _check_size(key, abs(size), road.project)


def _check_size(key: str, size: float, settings: Settings) -> None:
    if size > (limit := LARGEST_SIZE / settings.unit.metres):
        raise InputError(f"'{key}' is {size:g}, past the limit of {limit:,.0f} {settings.unit.length}. Lower it.")


def check_templates(road: RoadSettings) -> None:
    for stretch in (None, *(stretch for stretch in ranges(road) if stretch.template)):
        template = road.template(stretch)
        if template.has_parts and not all(template.sides):
            lacking = "right_parts" if template.left_parts else "left_parts"
            raise InputError(f"its template has parts on one side only. Add '{lacking}', or 'parts' for both sides.")
        if missing := [f"'{key}'" for key in ("width", "fill_slope") if getattr(template, key) is None]:
            raise InputError(f"a sampled road needs {' and '.join(missing)} in [template]. Add what is missing.")
        if template.ditch_width and template.ditch_depth is None:
            raise InputError("its template has a 'ditch_width' but no 'ditch_depth'. Add the depth.")
        if template.superelevation and not (road.design("design_speed") or (stretch and stretch.design_speed)):
            raise InputError("'superelevation' follows from the speed and the radius. Add 'design_speed' to [design].")
        for key in ("width", "depth", "ditch_depth", "ditch_width", "stripping", "extra_left", "extra_right"):
            _check_size(key, getattr(template, key) or 0, road.project)
        for part in (part for side in template.sides for part in side):
            _check_size("step", abs(part.step), road.project)
        _check_benches(template, road.project)
        radii = [entry.radius for entry in template.widening or ()]
        if len(set(radii)) < len(radii):
            raise InputError("its 'widening' gives a radius twice. Give each once.")
        for entry in template.widening or ():
            _check_size("widening", entry.width, road.project)


def _check_benches(template: Template, settings: Settings) -> None:
    least, materials = LEAST_BENCH_HEIGHT / settings.unit.metres, settings.materials
    for material in materials:
        height = material.bench_height or template.bench_height
        width = template.bench_width if material.bench_width is None else material.bench_width
        if height and width is None:
            raise InputError(f"a cut in '{material.name}' has a 'bench_height' but no 'bench_width'. Add the width.")
        if height and height < least:
            raise InputError(f"'bench_height' is {height:g}, under the limit of {least:.2g} {settings.unit.length}.")
        if material.bench_width and not height:
            raise InputError(f"a cut in '{material.name}' has a 'bench_width' but no 'bench_height'. Add the height.")
        _check_size("bench_width", width or 0, settings)
    if template.bench_width and not (template.bench_height or any(each.bench_height for each in materials)):
        raise InputError("its template has a 'bench_width' but no 'bench_height'. Add the height.")


def wall_rule(settings: Settings) -> WallRule | None:
    """Until a search knows better, the earth that a wall saves would have been dug and placed for its own sake."""
    if (walls := settings.walls) is None:
        return None
    materials = settings.materials
    cut = [material.excavation + material.embankment for material in materials]
    fills = [price / material.fill_factor for price, material in zip(cut, materials, strict=True) if material.usable]
    earth = np.array([[*cut, min(fills, default=max(cut))]]) / settings.unit.cubes_per_volume
    clearing = settings.clearing.price if settings.clearing else 0.0
    if settings.topsoil:
        clearing += settings.topsoil.price * (settings.template.stripping or 0) / settings.unit.cubes_per_volume
    return WallRule(walls.price, walls.max_height or np.inf, clearing, earth)
