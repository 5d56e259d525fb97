"""The figures of a first project, for each kind of road. They are typical, and the prices no more than plausible."""

from typing import Any, NamedTuple


class ByUnits(NamedTuple):
    metric: Any
    us: Any


def _by_radius(key: str, *rows: tuple[float, float]) -> list[dict[str, float]]:
    return [{"radius": radius, key: value} for radius, value in rows]


def _lane_and_shoulder(lane: float, shoulder: float) -> list[dict[str, Any]]:
    return [{"name": "lane", "width": lane, "crossfall": 2.5}, {"name": "shoulder", "width": shoulder, "crossfall": 4}]


COMMON: dict[str, Any] = {
    "station_spacing": ByUnits(10, 50),
    "excavation": ByUnits(5, 4),
    "embankment": ByUnits(3, 2.3),
    "dozer_rate": ByUnits(0.02, 0.005),
    "truck_loading": ByUnits(2, 1.5),
    "truck_rate": ByUnits(0.002, 0.0005),
    "gravel_price": ByUnits(30, 23),
    "clearing_price": ByUnits(0.8, 0.075),
    "wall_price": ByUnits(350, 33),
    "topsoil_price": ByUnits(4, 3),
    "tidy": 1,
    "tidy_of": "earthwork",
}
PRESETS: dict[str, dict[str, Any]] = {
    "forest": {
        "kind": "a single-lane gravel forest road",
        "design_speed": ByUnits(30, 20),
        "max_grade": 12,
        "min_grade": 1,
        "segment_length": ByUnits(30, 100),
        "band": ByUnits(6, 20),
        "min_radius": ByUnits(15, 50),
        "corridor": ByUnits(20, 65),
        "width": ByUnits(5, 16),
        "depth": ByUnits(0.3, 1),
        "crossfall": 4,
        "ditch_depth": ByUnits(0.4, 1.25),
        "stripping": ByUnits(0.2, 0.7),
        "curve_grades": ByUnits(_by_radius("max_grade", (20, 8)), _by_radius("max_grade", (65, 8))),
        "widening": ByUnits(
            _by_radius("width", (20, 2.5), (50, 1), (80, 0.5)), _by_radius("width", (65, 8), (165, 3), (260, 1.5))
        ),
        "taper": ByUnits(10, 30),
        "max_reach": ByUnits(12, 40),
        "full_bench_above": 60,
        "wall_height": ByUnits(6, 20),
        "clearing_margin": ByUnits(2, 6),
        "gravel": ByUnits(0.3, 1),
        # Fill and cut, horizontal per vertical, from the flattest to the steepest.
        "slopes": ((2, 1.5), (1.5, 1), (1.33, 0.75)),
    },
    "highway": {
        "kind": "a two-lane rural highway",
        "design_speed": ByUnits(80, 50),
        "max_grade": 6,
        "min_grade": 0.5,
        "segment_length": ByUnits(60, 200),
        "band": ByUnits(12, 40),
        "min_radius": ByUnits(252, 833),
        "min_tangent": ByUnits(80, 260),
        "transition_length": ByUnits(45, 150),
        "corridor": ByUnits(50, 165),
        "parts": ByUnits(_lane_and_shoulder(3.5, 1.5), _lane_and_shoulder(12, 4)),
        "depth": ByUnits(0.45, 1.5),
        "ditch_depth": ByUnits(0.5, 1.5),
        "ditch_width": ByUnits(0.6, 2),
        "stripping": ByUnits(0.2, 0.7),
        "superelevation": 6,
        "widening": ByUnits(_by_radius("width", (252, 0.7), (500, 0.5)), _by_radius("width", (833, 2.5), (1650, 1.5))),
        "taper": ByUnits(30, 100),
        "max_reach": ByUnits(30, 100),
        "wall_height": ByUnits(12, 40),
        "clearing_margin": ByUnits(3, 10),
        "gravel": ByUnits(0.35, 1.15),
        "edge_slope": 2,
        "low_fills": ByUnits([{"height": 1.5, "slope": 4}], [{"height": 5, "slope": 4}]),
        "bench_height": ByUnits(8, 25),
        "bench_width": ByUnits(3, 10),
        "guardrail_price": ByUnits(90, 27),
        "guardrail_above": ByUnits(3, 10),
        "asphalt_density": ByUnits(2.4, 2),
        "shoulder_edge_slope": 2,
        "shoulder_price": ByUnits(40, 31),
        "asphalt": ByUnits(0.1, 0.35),
        "asphalt_price": ByUnits(220, 170),
        "slopes": ((3, 2), (2, 1.5), (1.5, 1)),
    },
    "wind-farm": {
        "kind": "a gravel track for turbine deliveries",
        "design_speed": ByUnits(30, 20),
        "max_grade": 10,
        "min_grade": 1,
        "min_k": ByUnits(7, 23),
        "segment_length": ByUnits(40, 130),
        "band": ByUnits(8, 25),
        "min_radius": ByUnits(50, 165),
        "corridor": ByUnits(30, 100),
        "width": ByUnits(5.5, 18),
        "depth": ByUnits(0.4, 1.25),
        "crossfall": 2,
        "ditch_depth": ByUnits(0.4, 1.25),
        "stripping": ByUnits(0.25, 0.8),
        "curve_grades": ByUnits(_by_radius("max_grade", (60, 8)), _by_radius("max_grade", (200, 8))),
        "widening": ByUnits(
            _by_radius("width", (50, 3), (100, 1.5), (200, 0.5)), _by_radius("width", (165, 10), (330, 5), (650, 1.5))
        ),
        "taper": ByUnits(20, 65),
        "max_reach": ByUnits(15, 50),
        "full_bench_above": 60,
        "wall_height": ByUnits(8, 25),
        "clearing_margin": ByUnits(3, 10),
        "gravel": ByUnits(0.4, 1.25),
        "edge_slope": 1.5,
        "slopes": ((2, 1.5), (1.5, 1), (1.33, 0.75)),
    },
}
# A slope meets the ground within a fair reach if the ground is no steeper than this share of it.
CATCHING = 0.6
# The side slope is measured across more than the road, so under the road it may be this much steeper.
LOCAL_STEEPNESS = 1.25


def figures(preset: str, units: str) -> dict[str, Any]:
    return {
        key: getattr(value, units) if isinstance(value, ByUnits) else value
        for key, value in (COMMON | PRESETS[preset]).items()
    }


def suited(figures: dict[str, Any], side_slope: float, at_ends: float) -> dict[str, Any]:
    """The figures for ground with these side slopes, as fractions: on its steeper parts, and at the steepest end."""
    chosen = dict(figures)
    slopes, bench = chosen.pop("slopes"), chosen.pop("full_bench_above", None)
    fill, cut = next((pair for pair in slopes if side_slope * pair[0] <= CATCHING), slopes[-1])
    # An end meets the ground at the centreline, which takes fill on a side hill, so it cannot be benched.
    if bench and (fill, cut) == slopes[-1] and 100 * at_ends * LOCAL_STEEPNESS < bench:
        chosen["full_bench_above"] = bench
    # Flatter fills would seldom catch on a steep hillside, and the ditch that takes their slope would be wide.
    if (fill, cut) != slopes[0]:
        chosen.pop("low_fills", None)
    return chosen | {"fill_slope": fill, "cut_slope": cut}
