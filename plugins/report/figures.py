"""A result's drawings as Matplotlib figures, for a notebook or a PNG."""

from io import BytesIO
from typing import Any

import numpy as np

from gradeline.plugin import InputError, Result, import_optional
from gradeline.plugins.report.plan import PlanView, plan_view
from gradeline.plugins.report.roads import Network, RoadView
from gradeline.plugins.report.shapes import Shape
from gradeline.plugins.report.style import COLOURS, SHADES, layer_colours

if import_optional("matplotlib", "plot"):
    from matplotlib.axes import Axes
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path
    from matplotlib.patheffects import withStroke

# Matplotlib would read a name between dollar signs as mathematics.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
CONTROL_MARKERS = {"at": "D", "above": "^", "below": "v", "grade": "X"}
PINS = {
    "junction": ("Junction", "o", "white"),
    "borrow": ("Borrow pit", "^", COLOURS["borrow"]),
    "waste": ("Waste pit", "v", COLOURS["ink"]),
}
MOST_LABELS = 40


class ShownFigure(Figure):
    """Shows itself in a notebook without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def plot_profile(result: Result, road: str | None = None) -> Figure:
    network = Network(result)
    view, length = network.road(_position(result, road)), network.units["length"]
    figure, axes = _sheet(view.name, f"Station ({length})", f"Elevation ({length})", 4.5)
    axes.plot(view.station, view.ground, color=COLOURS["ground"], lw=1, label="Ground", zorder=3)
    if (line := view.line) and view.curves and view.earthwork is not None:
        axes.plot(line.station, line.elevation, color=COLOURS["ink"], lw=1.6, label="Grade line", zorder=4)
        for pick, kind in ((np.minimum, "cut"), (np.maximum, "fill")):
            edge = pick(view.earthwork, line.ground)
            axes.fill_between(line.station, line.ground, edge, color=COLOURS[kind], lw=0, label=kind.title(), zorder=2)
        if view.depth.any():
            formation = line.elevation - np.interp(line.station, view.station, view.depth)
            colour = COLOURS["surfacing"]
            axes.fill_between(
                line.station, line.elevation, formation, color=colour, lw=0, label="Surfacing", zorder=1.8
            )
        if len(view.curves.station) <= 3 * MOST_LABELS:
            pvis = (view.curves.station, view.curves.elevation)
            axes.plot(*pvis, "o:", color=COLOURS["ink"], lw=0.5, ms=3.5, mfc="white", label="PVI", zorder=5)
    for other, colour, label in ((view.against, "against", "Your profile"), (view.existing, "muted", "Existing road")):
        if other:
            axes.plot(other.station, other.elevation, "--", color=COLOURS[colour], lw=1.4, label=label, zorder=4)
    for control in view.rules.controls:
        marker = CONTROL_MARKERS[control.kind]
        axes.plot(control.station, control.elevation, marker, color=COLOURS["control"], label="Control", zorder=6)
    limits = axes.get_ylim()
    for side in (view.lowest, view.highest):
        axes.plot(view.station, view.ground + side, "--", color=COLOURS["band"], lw=0.7, label="Band")
    # With no profile to look at, the band is what matters.
    bottom, _ = axes.set_ylim(limits if view.line else axes.get_ylim())
    if view.layer_top is None:
        axes.fill_between(view.station, view.ground, bottom, color=layer_colours(1)[0], lw=0)
    else:
        materials = result.project.settings.materials
        for top, material, colour in zip(view.layer_top, materials, layer_colours(len(materials)), strict=True):
            axes.fill_between(view.station, np.fmax(top, bottom), bottom, color=colour, lw=0, label=material.name)
    for span in view.rules.structures:
        axes.axvspan(span.start, span.end, color=COLOURS["structure"], alpha=0.2, lw=0, label=span.label.title())
    for flag in view.rules.flags:
        label = "Clash" if flag.clash else "Broken rule"
        axes.axvspan(flag.start, flag.end, color=COLOURS["flag"], alpha=0.2, lw=1.5, label=label)
        if flag.slope:
            axes.plot([flag.start, flag.end], flag.slope, color=COLOURS["flag"], label="Steepest grade allowed")
    _landmarks(axes, view)
    _legend(figure, axes)
    return figure


def plot_mass_haul(result: Result, road: str | None = None) -> Figure:
    network = Network(result)
    view, units = network.road(_position(result, road)), network.units
    if (mass := view.mass) is None:
        raise InputError(f"This result is '{result.status}' and has no earthwork to draw. Use plot_profile().")
    figure, axes = _sheet(view.name, f"Station ({units['length']})", f"Mass haul ({units['volume']})", 3.6)
    axes.axhline(0, color=COLOURS["band"], lw=0.8)
    if mass.hauled is not None:
        axes.fill_between(mass.station, mass.hauled, color=COLOURS["mass_area"], lw=0)
        axes.plot(
            mass.station, mass.hauled, color=COLOURS["mass"], label="As hauled, with junctions, pits and roadside"
        )
    axes.plot(mass.station, mass.surplus, ":", color=COLOURS["muted"], label="This road's usable cut less its fill")
    _landmarks(axes, view)
    _legend(figure, axes)
    return figure


def plot_plan(result: Result) -> Figure:
    plan, name = plan_view(Network(result)), result.project.settings.name
    if plan.schematic:
        height = min(2 + 0.2 * len(plan.tracks), 10)
        figure, axes = _sheet(f"{name} (schematic)", f"Length along the roads ({plan.unit})", "", height)
        axes.set_yticks([])
        axes.set_ylim(-len(plan.tracks), 1)
        axes.margins(x=0.06)
    else:
        figure, axes = _sheet(name, f"Easting ({plan.unit})", f"Northing ({plan.unit})", 6.5)
        axes.set_aspect("equal", adjustable="datalim")
    axes.grid(False)
    if ground := plan.relief:
        shades = LinearSegmentedColormap.from_list("relief", SHADES)
        extent = (ground.x[0], ground.x[-1], ground.y[0], ground.y[-1])
        axes.imshow(ground.light, shades, vmin=0, vmax=1, origin="lower", extent=extent, interpolation="bilinear")
        axes.contour(ground.x, ground.y, ground.height, 14, colors=COLOURS["ground"], linewidths=0.3, alpha=0.5)
    axes.plot(*plan.ties, color=COLOURS["band"], lw=0.8)
    for shape in plan.shapes:
        _shape(axes, shape)
    for stroke in plan.strokes:
        edge = [withStroke(linewidth=0.6 * stroke.width + 1, foreground=COLOURS["ink"])]
        style: dict[str, Any] = {"lw": 0.6 * stroke.width, "solid_capstyle": "butt", "path_effects": edge}
        axes.plot(stroke.x, stroke.y, color=stroke.colour, label=stroke.label, **style)
    for kind, (label, marker, colour) in PINS.items():
        if places := [(pin.x, pin.y) for pin in plan.pins if pin.kind == kind]:
            size = 5 if kind == "junction" else 8
            axes.plot(*np.transpose(places), marker, ms=size, mfc=colour, mec=COLOURS["ink"], label=label)
    _plan_labels(axes, plan, [withStroke(linewidth=2, foreground="white")])
    _legend(figure, axes)
    return figure


def _shape(axes: Axes, shape: Shape) -> None:
    """The view stays on the roads, however far a zone or a stream runs."""
    points = np.column_stack([shape.x, shape.y])
    style: dict[str, Any] = {"lw": 0.6 * shape.width, "label": shape.label, "zorder": 3 if shape.on_top else 1}
    if shape.fill:
        axes.add_artist(PathPatch(Path(points), facecolor=shape.fill, edgecolor=shape.colour, **style))
    else:
        axes.add_artist(Line2D(shape.x, shape.y, color=shape.colour, solid_capstyle="butt", **style))


def _plan_labels(axes: Axes, plan: PlanView, halo: list[Any]) -> None:
    style: dict[str, Any] = AS_TEXT | {"textcoords": "offset points", "fontsize": 8, "path_effects": halo}
    for track in plan.tracks if len(plan.tracks) <= MOST_LABELS else ():
        at, shift, side = (-1, (6, 0), "left") if plan.schematic else (len(track.x) // 2, (0, 11), "center")
        axes.annotate(track.name, (track.x[at], track.y[at]), shift, ha=side, va="center", weight="bold", **style)
    for pin in plan.pins:
        if pin.kind != "junction" or len(plan.pins) <= MOST_LABELS / 2:
            axes.annotate(pin.label, (pin.x, pin.y), (0, -7), ha="center", va="top", **style)


def _position(result: Result, road: str | None) -> int:
    project = result.project
    if road is not None and road not in project.road_position:
        raise InputError(f"There is no road '{road}'. {InputError.suggest(str(road), project.roads)}")
    return 0 if road is None else project.road_position[road]


def _sheet(title: str, across: str, up: str, height: float) -> tuple[Figure, Axes]:
    figure = ShownFigure(figsize=(10, height), layout="constrained")
    axes = figure.add_subplot(xlabel=across, ylabel=up, axisbelow=True)
    axes.set_title(title, loc="left", weight="bold", **AS_TEXT)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.grid(color=COLOURS["grid"])
    return figure, axes


def _landmarks(axes: Axes, view: RoadView) -> None:
    axes.set_xlim(view.station[0], view.station[-1])
    for mark in view.landmarks:
        axes.axvline(mark.station, color=COLOURS["band"], lw=0.7, ls=":")
        side = "left" if mark.station < view.station.mean() else "right"
        place: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "rotation": 90, "ha": side, "va": "top"}
        axes.text(mark.station, 0.98, mark.label, fontsize=8, **place, **AS_TEXT)


def _legend(figure: Figure, axes: Axes) -> None:
    entries = {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    legend = figure.legend(entries.values(), entries, loc="outside lower center", ncols=7, frameon=False, fontsize=8)
    for text in legend.get_texts():
        text.set(**AS_TEXT)
