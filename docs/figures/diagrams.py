"""The figures that explain an idea. Gradeline works out their roads, and the labels are added."""

import numpy as np
import shapely
import xarray as xr
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

import gradeline
from gradeline.plugin import as_built
from gradeline.plugins.report.style import COLOURS, layer_colours
from gradeline.testing import side_hill_network

INK, GROUND, MUTED = COLOURS["ink"], COLOURS["ground"], COLOURS["muted"]
KEY = {"family": "monospace", "color": COLOURS["mass"], "weight": "bold"}
SOIL = {"name": "soil", "cut_slope": 1.25, "excavation": 4, "embankment": 2}


def road_on(height, line, **tables):
    x = y = np.arange(-60.0, 461, 2)
    settings = {
        "units": "metric",
        "terrain": xr.DataArray(height(*np.meshgrid(x, y)), {"y": y, "x": x}),
        "roads": [{"name": "Road", "centreline": line, "ranges": tables.pop("ranges", [])}],
        "template": {"width": 6, "fill_slope": 1.5},
        "materials": [SOIL],
        "hauls": [{"name": "dozer", "loading": 0, "rate": 0.008}],
    }
    return gradeline.Project.from_dict(settings | tables)


def level_road(project, height):
    profile = gradeline.Profile.symmetric(project.extents[0], [height, height])
    return as_built(gradeline.price(project, {"Road": profile})).roads[0]


def label(axes, text, point, at, **style):
    leader = {"arrowstyle": "-", "color": MUTED, "lw": 0.7, "shrinkB": 0}
    axes.annotate(text, point, at, arrowprops=leader, ha="center", va="center", **style)


def dimension(axes, text, start, end, shift=(0, 8), **style):
    axes.annotate("", start, end, arrowprops={"arrowstyle": "|-|,widthA=0.25,widthB=0.25", "shrinkA": 0, "shrinkB": 0})
    middle = np.mean([start, end], axis=0)
    axes.annotate(text, middle, shift, textcoords="offset points", ha="center", va="center", **style)


def section():
    depth, stripping, reach = 0.4, 0.3, 6.5
    template = {"width": 6, "depth": depth, "fill_slope": 1.5, "crossfall": 5, "ditch_depth": 0.6, "ditch_width": 0.7}
    project = road_on(
        lambda x, y: 100 + 0.3 * y,
        shapely.LineString([(0, 0), (40, 0)]),
        template=template | {"stripping": stripping},
        materials=[SOIL | {"thickness": 1.3}, SOIL | {"name": "rock", "cut_slope": 0.4}],
    )
    road = level_road(project, 100.6)
    drawing, outlines = road.drawing, road.at_stations
    across, height = drawing.outline_across[2], drawing.outline_height[2]
    left, right = (np.column_stack([(2 * s - 1) * outlines.distance[2, s], outlines.height[2, s]]) for s in (0, 1))
    x = np.linspace(-10.5, 10.7, 600)
    ground, rock = (np.interp(x, drawing.across[2], top) for top in drawing.tops[2].T)
    finished = np.where((x > across[0]) & (x < across[-1]), np.interp(x, across, height), ground)

    figure = Figure((9, 3.7), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=x[[0, -1]], ylim=(95.6, 104.5))
    axes.axis("off")
    for top, colour in zip((ground, rock), layer_colours(2), strict=True):
        axes.fill_between(x, top, 95.6, color=colour, lw=0)
    axes.fill_between(x, ground, finished, where=finished < ground, color=COLOURS["cut_area"], lw=0)
    axes.fill_between(x, ground, finished, where=finished > ground, color=COLOURS["fill_area"], lw=0)
    stripped = (x > left[1, 0]) & (x < across[-1]) & (finished > ground - stripping)
    axes.fill_between(x, ground - stripping, np.minimum(ground, finished), stripped, color=COLOURS["fill"], lw=0)
    top = np.array([left[1], left[0], right[1]]).T
    axes.fill_between(top[0], top[1], top[1] + depth, color=COLOURS["formation_area"], lw=0)
    axes.plot(x, ground, color=GROUND, lw=1)
    axes.plot(across, height, color=INK, lw=1.8)
    axes.plot(0, 100.6, "o", color=INK, mfc="white")

    dimension(axes, "width", (-3, 103.3), (3, 103.3), **KEY)
    dimension(axes, "max_reach, at most", (3, 101), (3 + reach, 101), **KEY)
    dimension(axes, "ditch_width", left[2] - (0, 0.3), left[3] - (0, 0.3), (0, -10), **KEY)
    dimension(axes, "", (left[2, 0] + 0.1, left[2, 1]), (left[2, 0] + 0.1, left[1, 1]))
    label(axes, "ditch_depth", (left[2, 0] + 0.1, left[1, 1]), (-3, 102.4), **KEY)
    label(axes, "depth", (2.2, 100.3), (3.4, 102.2), **KEY)
    label(axes, "crossfall,\ncrossfall_to", (-1.5, 100.12), (-2.3, 97.8), **KEY)
    label(axes, "stripping", (4, 98.65), (3.6, 97.4), **KEY)
    label(axes, "fill_slope", (right[1] + right[-1]) / 2, (7, 99.9), **KEY)
    label(axes, "cut_slope of each material", (left[-1] + left[-2]) / 2, (-6.3, 104), **KEY)
    label(axes, "full_bench_above: no fill if the\nground under the road is steeper", (1, 99.7), (-0.3, 96.3), **KEY)
    label(axes, "profile", (0, 100.6), (0.4, 102.2))
    label(axes, "daylight point", right[-1], (8.8, 98.8))
    for text, at in {"soil": (-9.6, 102.1), "rock": (-9.6, 100.2), "cut": (-4.6, 100.6), "fill": (3, 99.45)}.items():
        axes.text(*at, text, ha="center", color=MUTED)
    return figure


def widths():
    project = road_on(
        lambda x, y: 100 + 0 * x,
        gradeline.Traverse.through([(0, 0), (115, 0), (150, 30)], radius=40).plan(),
        design={"design_speed": 30},
        template={"width": 6, "fill_slope": 1.5, "widening": [{"radius": 40, "width": 2.5}], "superelevation": 6},
        ranges=[{"from": 20, "to": 40, "template": {"extra_right": 4, "taper": 10}}],
    )
    outlines = level_road(project, 100).corridor
    figure = Figure((9, 2.9), layout="constrained")
    axes = figure.add_subplot(aspect="equal", ylim=(-18, 34))
    axes.axis("off")
    edge = np.r_[outlines.points[:, 0, 1], outlines.points[::-1, 1, 1]]
    axes.fill(edge.real, edge.imag, facecolor=COLOURS["formation_area"], edgecolor=INK)
    axes.plot(outlines.place.real, outlines.place.imag, "-.", color=MUTED, lw=0.7)
    for side in (3j, -3j):
        plain = outlines.place + side * np.exp(1j * outlines.heading)
        axes.plot(plain.real, plain.imag, ":", color=INK, lw=0.7)
    dimension(axes, "taper", (10, -10), (20, -10), (0, -10), **KEY)
    dimension(axes, "the range", (20, -10), (40, -10), (0, -10))
    dimension(axes, "taper", (40, -10), (50, -10), (0, -10), **KEY)
    label(axes, "extra_right (or extra_left)", (30, -5), (32, 13), **KEY)
    label(axes, "widening", (113, 6.5), (101, 19), **KEY)
    label(axes, "superelevation raises\nthe outer edge", (115.5, 0), (134, -10), **KEY)
    axes.text(58, -9, "stations increase \N{RIGHTWARDS ARROW}", color=MUTED)
    return figure


def knots():
    def rolling(x, y):
        return 100 + 2.2 * np.sin(x / 37 + 0.4) + 0.7 * np.sin(x / 17) + 0.008 * x

    design = {"max_grade": 8, "min_k_crest": 3, "min_k_sag": 3, "segment_length": 60}
    project = road_on(
        rolling, shapely.LineString([(0, 0), (400, 0)]), design=design, roadside={"borrow": 4, "waste": 4}
    )
    results = {
        "Fixed knots": gradeline.solve(project),
        "Free knots": gradeline.solve(project.with_changes({"design.knots": "free"})),
        "Fixed knots, then --tidy 20": gradeline.solve(project, tidy=20, time_limit=600),
    }
    figure, station = Figure((9, 5.8), layout="constrained"), np.arange(401)
    for axes, (title, result) in zip(figure.subplots(3, sharex=True, sharey=True), results.items(), strict=True):
        profile = result.profiles["Road"]
        axes.plot(station, rolling(station, 0), color=GROUND, lw=1, label="Ground")
        axes.plot(station, profile.elevation_at(station), color=INK, lw=1.8, label="Profile")
        axes.plot(profile.station, profile.elevation, "o:", color=COLOURS["mass"], lw=0.8, mfc="white", label="PVI")
        ends = np.r_[profile.station - profile.before, profile.station + profile.after]
        axes.plot(ends, profile.elevation_at(ends), "s", color=COLOURS["cut"], ms=5, label="Knot")
        curves = np.count_nonzero(profile.curve_length)
        axes.set_title(f"{title}: {curves} curves, cost {result.cost:,.0f}", loc="left", size=10)
        axes.set_ylabel("Elevation (m)")
    axes.set_xlabel("Station (m)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def hull():
    project = side_hill_network(stations=60, kind="caprock")
    steps = []
    result = gradeline.solve(project, gap=1e-4, progress=steps.append)
    figure = Figure((9, 3.4), layout="constrained")
    table, search = figure.subplots(1, 2)

    cap = [SOIL | {"name": "rock", "thickness": 1, "excavation": 40}, SOIL | {"excavation": 2}]
    capped = road_on(lambda x, y: 100 + 0 * x, shapely.LineString([(0, 0), (40, 0)]), materials=cap)
    rows = capped.data.isel(section=2)
    prices = [material["excavation"] + material["embankment"] for material in cap]
    shown = (rows["has_row"] & (rows["row_offset"] > -6)).values
    offset, cost = rows["row_offset"].values[shown], rows["cut_area"].values[shown] @ prices
    corners = np.sort(ConvexHull(np.c_[np.r_[offset, offset[[0, -1]]], np.r_[cost, 1e6, 1e6]]).vertices)[:-2]
    below = np.interp(offset, offset[corners], cost[corners])
    table.fill_between(offset, cost, below, color=COLOURS["cut_area"], lw=0, label="What the hull leaves out")
    table.plot(offset, cost, "o-", color=INK, ms=3, label="The table's rows")
    table.plot(offset, below, "--", color=COLOURS["mass"], label="The hull")
    table.set(xlabel="Offset (m)", ylabel="Cost of cut for each metre", xlim=(offset[0], 2))
    table.set_title("One station, with dear rock over cheap soil", loc="left", size=10)

    pairs = [(step.cost, step.bound) for step in steps] + [(result.cost, result.lower_bound)]
    best, bound = np.array(list(dict.fromkeys(pair for pair in pairs if None not in pair))).T
    count = np.arange(1, len(best) + 1)
    search.fill_between(count, best, bound, color=COLOURS["mass_area"], lw=0)
    search.plot(count, best, "o-", color=INK, ms=3, label="True cost of the best profile")
    search.plot(count, bound, "o--", color=COLOURS["mass"], ms=3, label="Lower bound")
    search.text(2.3, (best[0] + 3 * bound[0]) / 4, "The gap")
    search.set(xlabel="Step of the search", ylabel="Cost of the road", xticks=count)
    search.set_title("The search on a road of that kind", loc="left", size=10)
    table.legend(frameon=False)
    search.legend(loc="center")
    return figure


def before_and_after(given, moved):
    figure = Figure((9, 5.2), layout="constrained")
    panels = figure.subplot_mosaic([["plan", "plan"], ["As given", "After align"]], height_ratios=(3, 2))
    above, stations = panels["plan"], given.stations
    x, y = (np.arange(stations[axis].min() - 45, stations[axis].max() + 45, 2) for axis in "xy")
    ground = given.project.survey.terrain.heights(*(grid.ravel() for grid in np.meshgrid(x, y))).reshape(len(y), -1)
    contours = above.contour(x, y, ground, np.arange(0, ground.max(), 2), colors=GROUND, linewidths=0.4, alpha=0.6)
    above.clabel(contours, contours.levels[::2], fontsize=7)
    above.set_aspect("equal")
    above.axis("off")
    for name, result, colour in (("As given", given, COLOURS["against"]), ("After align", moved, INK)):
        road, axes = result.stations, panels[name]
        above.plot(road["x"], road["y"], "--" if result is given else "-", color=colour, lw=2, label=name)
        axes.plot(road["station"], road["ground"], color=GROUND, lw=1)
        axes.plot(road["station"], road["elevation"], color=colour, lw=1.6)
        for kind, edge in (("cut", np.minimum), ("fill", np.maximum)):
            shaded = edge(road["ground"], road["elevation"])
            axes.fill_between(road["station"], road["ground"], shaded, color=COLOURS[kind], lw=0)
        axes.set_title(f"{name}: cost {result.cost:,.0f}", loc="left", size=10)
        axes.set(xlabel="Station (m)", ylabel="Elevation (m)")
    above.annotate("Station 0", (stations["x"][0], stations["y"][0]), (6, -4), textcoords="offset points")
    above.legend(loc="lower left")
    return figure
